"""The command that projects migration under scenarios. It starts no Prefect."""

from pathlib import Path
from typing import Annotated

import typer

from ratinglens.cli import options
from ratinglens.cli.terminal import paragraph, records, reported_errors, say, say_json
from ratinglens.errors import InputError


def _values(given: list[str] | None) -> list[str]:
    """A repeatable option's values, of which each may hold several between commas."""
    return [value.strip() for text in given or [] for value in text.split(",")]


def project(
    config: options.Config = None,
    ratings: options.Ratings = None,
    macro: options.Macro = None,
    z: Annotated[
        list[str] | None, typer.Option("--z", metavar="Z,Z,...", help="A path of the index, such as -2,-1. Low is bad.")
    ] = None,
    replay: Annotated[
        list[str] | None, typer.Option(metavar="YEAR,...", help="Past years to live through again.")
    ] = None,
    one_in: Annotated[
        float | None, typer.Option(metavar="N", help="Make the first year the worst one in N years.")
    ] = None,
    scenarios: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="A supervisor's scenario file, or your own. For several, quote a glob."),
    ] = None,
    scenario_series: Annotated[
        str | None, typer.Option(metavar="NAME", help="The GDP to take from a scenario file that has several.")
    ] = None,
    horizon: Annotated[int | None, typer.Option(metavar="N", help="Years to project.  [default: 5]")] = None,
    reversion_years: Annotated[
        int | None, typer.Option(metavar="N", help="Years over which a path fades to the long run.  [default: 0]")
    ] = None,
    rho: Annotated[
        float | None, typer.Option(metavar="R", help="The correlation to use.  [default: estimated]")
    ] = None,
    anchor: Annotated[
        str | None, typer.Option(metavar="pds|RATE", help="Set the long run to the stated PDs or to a default rate.")
    ] = None,
    gdp_sensitivity: Annotated[
        float | None,
        typer.Option(
            metavar="S", help="The assumed rise in each PD's probit for each point less of GDP growth. S&P's is 0.08."
        ),
    ] = None,
    smooth_pds: Annotated[
        bool | None,
        typer.Option(
            help="Make PDs rise with the grade, or keep the observed rates.  [default: smooth]", show_default=False
        ),
    ] = None,
    industry: Annotated[str, typer.Option(metavar="NAME", help="Project one industry alone.")] = "all",
    as_of: Annotated[str | None, typer.Option(metavar="DATE", help="Use no row dated later.")] = None,
    industries: options.Industries = None,
    scale: options.Scale = None,
    series: options.Series = None,
    sheet: options.Sheet = None,
    date_order: options.DateOrder = None,
    agency: options.Agency = None,
    filter: options.Filter = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write every table there as CSV.")] = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the chart (.png, .svg, .pdf).")] = None,
    json: options.Json = False,
    debug: options.Debug = False,
) -> None:
    """Project matrices, default probabilities and today's book under scenarios."""
    with reported_errors(debug):
        from ratinglens.api.arguments import as_date
        from ratinglens.api.study import load_macro, load_ratings
        from ratinglens.economy.chaining import gdp_history
        from ratinglens.settings.run import load_settings
        from ratinglens.store.exports import write_csv
        from ratinglens.subjects.projection.analyses import scenarios_of
        from ratinglens.subjects.projection.api import projected

        settings = load_settings(
            config,
            ratings=ratings,
            macro=macro,
            z=_values(z),
            replay=_values(replay),
            one_in=one_in,
            scenarios=scenarios,
            scenario_series=scenario_series,
            horizon=horizon,
            reversion_years=reversion_years,
            rho=rho,
            anchor=anchor,
            gdp_sensitivity=gdp_sensitivity,
            smooth_pds=smooth_pds,
            as_of=as_date(as_of, "--as-of", last=True) if as_of else None,
            industries=industries,
            scale=scale,
            series=series,
            sheet=sheet,
            date_order=date_order,
            agency=agency,
            filter=filter,
        )
        if not settings.ratings.sources:
            raise InputError("No ratings are given. Add --ratings, or sources under [ratings].")
        if not settings.projection.has_scenarios:
            raise InputError("No scenario is given. Add --z, --replay, --one-in or --scenarios.")
        macro_data, _ = load_macro(None, settings)
        from_file = scenarios_of(settings, gdp_history(macro_data))
        history, _ = load_ratings(None, settings)
        if not history._reading.rows_used:
            raise InputError("No row of the ratings can be used. Check the file, and that --as-of is not too early.")
        for warning in [*history.warnings, *(macro_data.warnings if macro_data else [])]:
            say(paragraph(f"Warning: {warning}"), error=True)

        result = projected(history, macro_data, settings, from_file, industry)
        if out:
            write_csv(result.tables, out)
            say(f"Wrote {len(result.tables)} tables to {out}", error=True)
        if json:
            say_json({name: records(table) for name, table in result.tables.items()})
        else:
            say(repr(result))
        if plot:
            result.plot(plot)
            say(f"Wrote {plot}", error=True)
