"""The commands that work on files alone: init, inspect and export."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from ratinglens.cli import options
from ratinglens.cli.terminal import paragraph, records, reported_errors, say, say_json
from ratinglens.errors import InputError, ValidationFailed

if TYPE_CHECKING:
    from ratinglens.data.account import Guess


def init(path: Annotated[Path, typer.Argument(help="The file to write.")] = Path("ratinglens.toml")) -> None:
    """Write a commented settings file."""
    with reported_errors():
        from ratinglens.settings.reference import settings_template

        if path.exists():
            raise InputError(f"{path}: exists already, and is left as it is. Give another name.")
        path.write_text(settings_template(), encoding="utf-8")
        say(f"Wrote {path}. Name your files in it, then: ratinglens run {path}")


def _pins(guesses: list["Guess"], section: str) -> str:
    """The settings that fix the guesses. One that differs between files or agencies cannot be fixed for all."""
    from ratinglens.settings.reference import toml_value

    found: dict[str, list[Any]] = {}
    for guess in guesses:
        if guess.key:
            key = guess.key if guess.key.startswith("scale.") else f"{section}.{guess.key}"
            found.setdefault(key, []).append(guess.pin)
    tables: dict[str, list[str]] = {}
    for key, pins in found.items():
        table, _, name = key.rpartition(".")
        if isinstance(pins[0], dict):
            pins = [{series: use for pin in pins for series, use in pin.items()}]
        if all(pin == pins[0] for pin in pins):
            tables.setdefault(table, []).append(f"{name} = {toml_value(pins[0])}")
    return "\n\n".join("\n".join([f"[{table}]", *lines]) for table, lines in sorted(tables.items()))


def inspect(
    file: Annotated[str, typer.Argument(help="A ratings or macro file, glob or URL.")],
    kind: Annotated[
        Literal["ratings", "macro"] | None, typer.Option("--as", help="What it holds.  [default: detected]")
    ] = None,
    config: Annotated[str | None, typer.Option(metavar="CONFIG.toml", help="Read it under these settings.")] = None,
    industries: options.Industries = None,
    scale: options.Scale = None,
    series: options.Series = None,
    sheet: options.Sheet = None,
    date_order: options.DateOrder = None,
    json: options.Json = False,
    debug: options.Debug = False,
) -> None:
    """Show how a file is read: each guess, the account of rows, and the settings that would fix the guesses."""
    with reported_errors(debug):
        from ratinglens.data.account import bad_share, describe_failure
        from ratinglens.reading.either import read_either
        from ratinglens.settings.run import load_settings

        settings = load_settings(
            config, industries=industries, scale=scale, series=series, sheet=sheet, date_order=date_order
        )
        shared = {name: value for name, value in (("sheet", sheet), ("date_order", date_order)) if value}
        settings = settings.model_copy(update={"macro": settings.macro.model_copy(update=shared)})
        kind, data = read_either(file, kind, settings)
        used, limit = int(data.account["rows"].iloc[0]), getattr(settings, kind).max_bad_share
        failed, pins = bad_share(used, data.set_aside) > limit, _pins(data._reading.guesses, kind)
        if json:
            tables = {"summary": data._sections()[0][1].astype(str), "guesses": data.guesses, "account": data.account}
            facts = {"kind": kind, "passes": not failed, "rows_read": used + len(data.set_aside), "rows_used": used}
            say_json(
                facts
                | {name: records(table) for name, table in tables.items()}
                | {"warnings": data.warnings, "settings": pins}
            )
        else:
            say(f"{data!r}\n\nGuesses")
            for source, own in data.guesses.groupby("source", sort=False):
                say("\n".join([f"  {source}", *(f"    {row.subject}: {row.guess}" for row in own.itertuples())]))
            say(f"\nTo fix these guesses, put this in your settings file:\n\n{pins}")
            for warning in [] if failed else data.warnings:
                say(f"\n{paragraph(f'Warning: {warning}')}")
        if failed:
            raise ValidationFailed(describe_failure(used, data.set_aside, limit))


def export(
    run: Annotated[Path, typer.Argument(help="A run's folder, or a store for its latest run.")] = Path(
        "ratinglens-store"
    ),
    xlsx: Annotated[Path | None, typer.Option(metavar="FILE", help="Write one Excel workbook.")] = None,
    csv: Annotated[Path | None, typer.Option(metavar="DIR", help="Write one CSV file a table.")] = None,
) -> None:
    """Export a published run's tables."""
    with reported_errors():
        from ratinglens.api.runs import load_run

        if not xlsx and not csv:
            raise InputError("Nothing to write. Give --xlsx FILE, --csv DIR, or both.")
        loaded = load_run(run)
        for target, write in ((xlsx, loaded.to_excel), (csv, loaded.to_csv)):
            if target:
                write(target)
                say(f"Wrote {len(loaded.tables)} tables to {target}")
