"""The commands that need no data: equilibrium and simulate.

The numerical packages are imported inside the commands, so that `--help` does not wait for them.
"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ratinglens.cli import options
from ratinglens.cli.terminal import records, reported_errors, say, say_json
from ratinglens.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from ratinglens.settings.run import Settings
    from ratinglens.simulation.design import Design
    from ratinglens.simulation.raters import Rater

_MAX_EXAMPLE_ISSUERS = 100_000


def _show(title: str, table: "pd.DataFrame") -> None:
    from ratinglens.tables.display import as_text

    say(f"\n{title}\n{as_text(table, len(table)).to_string(index=False)}")


def equilibrium(
    scenario: Annotated[
        Path, typer.Argument(metavar="SCENARIO.toml", help="A scenario file, such as examples/figure6.toml.")
    ],
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the best-response plot (.png, .svg, .pdf).")
    ] = None,
    cliff: Annotated[bool, typer.Option("--cliff", help="Add the distance to the cliff.")] = False,
    competition: Annotated[
        bool, typer.Option("--competition", help="Add which equilibria survive a second agency.")
    ] = False,
    json: options.Json = False,
    debug: options.Debug = False,
) -> None:
    """Find every equilibrium of one scenario."""
    with reported_errors(debug):
        from ratinglens.subjects.feedback.equilibria_api import solve_equilibria

        equilibria = solve_equilibria(scenario)
        extra_tables = {}
        if cliff:
            extra_tables["cliff_distances"] = equilibria.cliff_distances()
        if competition:
            extra_tables["competition"] = equilibria.competition()
        if plot:
            equilibria.plot(plot)
            say(f"Wrote {plot}", error=True)
        if json:
            tables = {"equilibria": equilibria.table, **extra_tables}
            say_json({name: records(table) for name, table in tables.items()})
            return
        say(repr(equilibria))
        for name, table in extra_tables.items():
            _show(name.replace("_", " ").capitalize(), table)


def _write(table: "pd.DataFrame", path: Path, what: str) -> None:
    if path.suffix == ".parquet":
        table.to_parquet(path)
    else:
        table.to_csv(path, index=False)
    say(f"Wrote {len(table):,} rows of {what} to {path}")


def _write_panel(design: "Design", seed: int, path: Path) -> None:
    from ratinglens.simulation.design import SIX_GRADES
    from ratinglens.simulation.panels import simulate_panel

    _write(simulate_panel(design, seed), path, "simulated ratings")
    if design.labels != SIX_GRADES:
        say(f"Read it with these grades under [scale]: grades = {list(design.labels)}")


def _study(designs: list["Design"], panels: int, settings: "Settings", out: Path | None) -> None:
    """Show how well each design's error rates are estimated. The file, if asked for, has the matrix cells too."""
    import pandas as pd

    from ratinglens.subjects.misreporting.error_study import run_study

    studies = [run_study(design, panels, settings.draws, settings.seed, settings.misreporting) for design in designs]
    table = pd.concat(studies)
    rates = table[table["matrix"] == "rate"]
    rates = rates.drop(columns=["matrix", "to_grade"]).rename(columns={"from_grade": "grade"})
    _show(f"Error rates over {panels} simulated panels", rates)
    if out:
        _write(table, out, "the study, matrix cells included,")


def _write_book(rater: "Rater", seed: int, path: Path) -> None:
    """Write a rater's panel and, if its issuers follow the economy, GDP growth beside it."""
    from ratinglens.subjects.misreporting.inflation_study import books

    book = next(books(rater, 1, seed))
    if rater.gdp_effect:
        macro_path = path.with_name(f"{path.stem}_gdp.csv")
        _refuse_to_overwrite(macro_path)
        _write(book.macro(), macro_path, "simulated GDP growth")
    _write(book.panel(), path, "simulated ratings")
    if rater.grades != type(rater)().grades:
        say(f"Read it with these grades under [scale]: grades = {list(rater.grades)}")


def _study_rater(rater: "Rater", runs: int, seed: int, out: Path | None) -> None:
    from ratinglens.subjects.misreporting.inflation_study import study_rater

    table = study_rater(rater, runs, seed)
    _show(f"The share of {runs} simulated books with evidence of inflation, and the median detectable share", table)
    if out:
        _write(table, out, "the study")


def _write_example(issuers: int | None, seed: int, path: Path, has_other_options: bool) -> None:
    from ratinglens.simulation import example

    seats = issuers or example.SEATS
    if has_other_options or seats > _MAX_EXAMPLE_ISSUERS:
        raise InputError(
            f"The example takes only --seed, and --issuers up to {_MAX_EXAMPLE_ISSUERS:,}. "
            "Name a design, such as table3."
        )
    _write(example.example_ratings(seats, example.SEED + seed, second_agency=True), path, "simulated ratings")


def _refuse_to_overwrite(path: Path) -> None:
    if path.exists():
        raise InputError(f"{path}: exists already, and is left as it is. Give another name with --out.")


def simulate(
    design: Annotated[
        str,
        typer.Argument(
            help="example; a design (appendix, table3, honest); a rater (point-in-time, buffer, gdp, "
            "inflates-one-year and others in docs/methods/misreporting.md); or a TOML or JSON file of either."
        ),
    ] = "example",
    name: Annotated[str | None, typer.Option(help="The design to take from a file that holds several.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A .csv or .parquet file.  [default: simulated.csv for a panel]")
    ] = None,
    issuers: Annotated[int | None, typer.Option(min=1, help="Overrides the design.")] = None,
    years: Annotated[int | None, typer.Option(help="Overrides the design.")] = None,
    frequency: Annotated[Literal["yearly", "monthly"] | None, typer.Option(help="Overrides the design.")] = None,
    violation: Annotated[
        str | None, typer.Option(help="second-order, past-true, past-report, past-both, or all for a study of each.")
    ] = None,
    inflate: Annotated[
        float | None, typer.Option(metavar="SHARE", help="For a rater: the share of BBB issuers shown as A.")
    ] = None,
    spell: Annotated[
        int | None, typer.Option(metavar="YEARS", help="For a rater: how long each inflation lasts.")
    ] = None,
    study: Annotated[
        int | None, typer.Option(metavar="N", min=2, max=100_000, help="Run a Monte Carlo study of N panels.")
    ] = None,
    method: Annotated[Literal["likelihood", "closed-form"], typer.Option(help="The study's estimator.")] = "likelihood",
    draws: options.Draws = None,
    seed: options.Seed = None,
    debug: options.Debug = False,
) -> None:
    """Write a simulated panel with a known truth, or study the estimator or the test for inflation on many."""
    with reported_errors(debug):
        from ratinglens.settings.run import load_settings
        from ratinglens.simulation.design import load_design
        from ratinglens.simulation.raters import find_rater
        from ratinglens.subjects.misreporting.error_study import violations_of

        settings = load_settings(seed=seed, draws=draws, misreporting={"method": method})
        path = out or Path("simulated.csv")
        writes_a_file = out is not None or not study
        if writes_a_file:
            _refuse_to_overwrite(path)

        size = {"issuers": issuers, "years": years, "frequency": frequency}
        rater = find_rater(design, **size, inflated_share=inflate, inflated_years=spell)
        if rater:
            if name or violation or method != "likelihood":
                raise InputError(
                    "--name, --violation and --method do not apply to a simulated rater. Leave them out, or name a "
                    "design, such as table3."
                )
            if study:
                _study_rater(rater, study, settings.seed, out)
            else:
                _write_book(rater, settings.seed, path)
            return
        if inflate is not None or spell is not None:
            raise InputError("--inflate and --spell apply only to a simulated rater. Name one, such as point-in-time.")

        if design == "example":
            _write_example(issuers, settings.seed, path, has_other_options=any((study, years, frequency, violation)))
            return

        study_each_violation = violation == "all" and bool(study)
        if study_each_violation:
            violation = None
        chosen = load_design(design, name, **size, violation=violation)
        if study:
            designs = violations_of(chosen) if study_each_violation else [chosen]
            _study(designs, study, settings, out)
        else:
            _write_panel(chosen, settings.seed, path)
