"""The commands that need no data: equilibrium and simulate."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ratinglens.cli import options
from ratinglens.cli.terminal import records, reported_errors, say, say_json
from ratinglens.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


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
        from ratinglens.api.equilibria import solve_equilibria

        found = solve_equilibria(scenario)
        more = {"cliff_distances": found.cliff_distances()} if cliff else {}
        more |= {"competition": found.competition()} if competition else {}
        if plot:
            found.plot(plot)
            say(f"Wrote {plot}", error=True)
        if json:
            say_json({name: records(table) for name, table in {"equilibria": found.table, **more}.items()})
            return
        say(repr(found))
        for name, table in more.items():
            _show(name.replace("_", " ").capitalize(), table)


def _write(table: "pd.DataFrame", path: Path, what: str) -> None:
    if path.suffix == ".parquet":
        table.to_parquet(path)
    else:
        table.to_csv(path, index=False)
    say(f"Wrote {len(table):,} rows of {what} to {path}")


def simulate(
    design: Annotated[
        str, typer.Argument(help="example, appendix, table3, honest, or a TOML or JSON design file.")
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
    study: Annotated[
        int | None, typer.Option(metavar="N", min=2, max=100_000, help="Run a Monte Carlo study of N panels.")
    ] = None,
    method: Annotated[Literal["likelihood", "closed-form"], typer.Option(help="The study's estimator.")] = "likelihood",
    draws: options.Draws = None,
    seed: options.Seed = None,
    debug: options.Debug = False,
) -> None:
    """Write a simulated panel with a known truth, or study the estimator's bias, spread and coverage on many."""
    with reported_errors(debug):
        import pandas as pd

        from ratinglens.settings.run import load_settings
        from ratinglens.simulation import example, panels
        from ratinglens.simulation.design import SIX_GRADES, load_design
        from ratinglens.simulation.study import run_study, violations_of

        settings = load_settings(seed=seed, draws=draws, misreporting={"method": method})
        path = out or Path("simulated.csv")
        if (out or not study) and path.exists():
            raise InputError(f"{path}: exists already, and is left as it is. Give another name with --out.")
        if design == "example":
            if study or years or frequency or violation or (issuers or 0) > 100_000:
                raise InputError(
                    "The example takes only --seed, and --issuers up to 100,000. Name a design, such as table3."
                )
            _write(
                example.example_ratings(issuers or example.SEATS, example.SEED + settings.seed),
                path,
                "simulated ratings",
            )
            return
        every = violation == "all" and bool(study)
        chosen = load_design(
            design, name, issuers=issuers, years=years, frequency=frequency, violation=None if every else violation
        )
        if not study:
            _write(panels.simulate_panel(chosen, settings.seed), path, "simulated ratings")
            if chosen.labels != SIX_GRADES:
                say(f"Read it with these grades under [scale]: grades = {list(chosen.labels)}")
            return
        designs = violations_of(chosen) if every else [chosen]
        table = pd.concat(
            [run_study(one, study, settings.draws, settings.seed, settings.misreporting) for one in designs]
        )
        rates = (
            table[table["matrix"] == "rate"]
            .drop(columns=["matrix", "to_grade"])
            .rename(columns={"from_grade": "grade"})
        )
        _show(f"Error rates over {study} simulated panels", rates)
        if out:
            _write(table, out, "the study, matrix cells included,")
