"""The commands that work on files alone: init, inspect and export."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from ratinglens.cli import options
from ratinglens.cli.terminal import paragraph, records, reported_errors, say, say_json
from ratinglens.errors import InputError, ValidationFailed

if TYPE_CHECKING:
    from ratinglens.data.account import Guess
    from ratinglens.data.history import RatingHistory
    from ratinglens.data.macro import MacroData


def init(path: Annotated[Path, typer.Argument(help="The file to write.")] = Path("ratinglens.toml")) -> None:
    """Write a commented settings file."""
    with reported_errors():
        from ratinglens.settings.reference import settings_template

        if path.exists():
            raise InputError(f"{path}: exists already, and is left as it is. Give another name.")
        path.write_text(settings_template(), encoding="utf-8")
        say(f"Wrote {path}. Name your files in it, then: ratinglens run {path}")


def _pinning_settings(guesses: list["Guess"], section: str) -> str:
    """The guesses as settings, in TOML. A guess that differs between files or agencies is left out."""
    from ratinglens.settings.reference import toml_value

    pins_by_key: dict[str, list[Any]] = {}
    for guess in guesses:
        if guess.key:
            key = guess.key if guess.key.startswith("scale.") else f"{section}.{guess.key}"
            pins_by_key.setdefault(key, []).append(guess.pin)
    lines_by_table: dict[str, list[str]] = {}
    for key, pins in pins_by_key.items():
        table, _, name = key.rpartition(".")
        if isinstance(pins[0], dict):  # Each series has an entry of its own in one setting.
            pins = [{series: use for pin in pins for series, use in pin.items()}]
        if all(pin == pins[0] for pin in pins):
            lines_by_table.setdefault(table, []).append(f"{name} = {toml_value(pins[0])}")
    return "\n\n".join("\n".join([f"[{table}]", *lines]) for table, lines in sorted(lines_by_table.items()))


def _show_reading(data: "RatingHistory | MacroData", pins: str, warnings: list[str]) -> None:
    say(f"{data!r}\n\nGuesses")
    for source, guesses in data.guesses.groupby("source", sort=False):
        say(f"  {source}")
        for row in guesses.itertuples():
            say(f"    {row.subject}: {row.guess}")
    say(f"\nTo keep these choices, put this in your settings file:\n\n{pins}")
    for warning in warnings:
        say("\n" + paragraph(f"Warning: {warning}"))


def inspect(
    file: Annotated[str, typer.Argument(help="A ratings or macro file, glob, URL or env:NAME.")],
    kind: Annotated[
        Literal["ratings", "macro"] | None, typer.Option("--as", help="What it holds.  [default: detected]")
    ] = None,
    config: Annotated[str | None, typer.Option(metavar="CONFIG.toml", help="Read it under these settings.")] = None,
    query: Annotated[str | None, typer.Option(metavar="SQL", help="The query, if it is a database.")] = None,
    join: options.Join = None,
    industries: options.Industries = None,
    scale: options.Scale = None,
    series: options.Series = None,
    sheet: options.Sheet = None,
    date_order: options.DateOrder = None,
    agency: options.Agency = None,
    filter: options.Filter = None,
    json: options.Json = False,
    debug: options.Debug = False,
) -> None:
    """Show how a file is read: each guess, what became of every row and default, and the settings to keep."""
    with reported_errors(debug):
        from ratinglens.data.account import describe_failure, is_too_bad
        from ratinglens.reading.either import read_either
        from ratinglens.settings.run import load_settings

        for_either_kind = {"sheet": sheet, "date_order": date_order}
        settings = load_settings(
            config,
            join=join,
            industries=industries,
            scale=scale,
            series=series,
            agency=agency,
            filter=filter,
            **for_either_kind,
        )
        macro = settings.macro.model_copy(update={name: value for name, value in for_either_kind.items() if value})
        kind, data = read_either(file, kind, settings.model_copy(update={"macro": macro}), query)
        used = int(data.account["rows"].iloc[0])
        limit = getattr(settings, kind).max_bad_share
        failed = is_too_bad(used, data.set_aside, limit)
        pins = _pinning_settings(data._reading.guesses, kind)
        if json:
            say_json(
                {
                    "kind": kind,
                    "passes": not failed,
                    "rows_read": used + len(data.set_aside),
                    "rows_used": used,
                    "summary": records(data._sections()[0][1].astype(str)),
                    "guesses": records(data.guesses),
                    "account": records(data.account),
                    "reconciliation": records(getattr(data, "reconciliation", data.account[:0])),
                    "warnings": data.warnings,
                    "settings": pins,
                }
            )
        else:
            _show_reading(data, pins, [] if failed else data.warnings)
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
