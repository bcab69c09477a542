"""Migration and default under the scenarios that the settings name."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from ratinglens.data.scenarios import LONG_RUN, Scenario
from ratinglens.errors import counted, quoted
from ratinglens.inference.status import OK, Verdict, not_identified, too_few
from ratinglens.panel.cohorts import current_grades
from ratinglens.pipeline.books import Book, StudyData
from ratinglens.pipeline.declaration import Analysis, Frames, Joined, Scope, Subject
from ratinglens.reading.macro.scenarios import read_scenarios
from ratinglens.settings.run import Settings
from ratinglens.subjects.cycle.analyses import cycle_index, link_tables, moves_by_year, state_names
from ratinglens.subjects.cycle.methods.forecast import fit_growth_model
from ratinglens.subjects.cycle.methods.index import CycleIndex
from ratinglens.subjects.cycle.methods.link import MIN_YEARS
from ratinglens.subjects.projection.methods.paths import Path, one_in
from ratinglens.subjects.projection.methods.projection import Start, projection_tables
from ratinglens.subjects.projection.scenarios import carries_scenarios, from_growth, replayed
from ratinglens.tables.schema import POOLED

_GIVE_RHO = "set rho to project all the same"


def scenarios_of(settings: Settings) -> list[Scenario]:
    """Those of the scenario file, if the settings name one."""
    source = settings.projection.scenarios
    return read_scenarios(source, settings.limits) if source else []


def project(book: Book, scenarios: Sequence[Scenario]) -> Frames:
    """The projection along these scenarios, those of the settings' other keys, and the long run."""
    options, index = book.settings.projection, book.shared(cycle_index)
    paths = _paths_from_file(book, scenarios)
    if options.z:
        paths.append(Path("path of Z", options.z))
    if options.replay:
        paths.append(replayed(options.replay, index))
    if options.one_in:
        paths.append(one_in(options.one_in))

    rho, verdict = _rho(book)
    if not verdict.ok:
        paths = [replace(path, verdict=verdict) for path in paths]
    pooled = book.shared(moves_by_year).counts.sum(axis=0)
    paths.append(Path(LONG_RUN))
    if pooled.sum() < (fewest := book.settings.stability.min_pairs):
        verdict = too_few(f"the book has {counted(pooled.sum(), 'issuer-year')}, and {fewest} are needed")
        paths = [replace(path, verdict=verdict) for path in paths]
    start = Start(state_names(book.timeline.scale), pooled, current_grades(book.timeline), rho)
    return projection_tables(start, paths, options.horizon, options.reversion_years)


def _rho(book: Book) -> tuple[float, Verdict]:
    """The ρ to use, and whether a scenario can be projected with it."""
    index = book.shared(cycle_index)
    if book.settings.projection.rho:
        return book.settings.projection.rho, Verdict()
    if isinstance(index, Verdict):
        return 0.0, Verdict(index.status, f"ρ cannot be estimated, since {index.reason}; {_GIVE_RHO}")
    if index.rho == 0:
        return 0.0, not_identified(f"the years differ by no more than sampling noise, so ρ is zero; {_GIVE_RHO}")
    if len(index.years) < MIN_YEARS:
        return 0.0, too_few(f"ρ rests on {len(index.years)} years, and a projection needs {MIN_YEARS}; {_GIVE_RHO}")
    return index.rho, Verdict()


def _paths_from_file(book: Book, scenarios: Sequence[Scenario]) -> list[Path]:
    if all(scenario.variable == "z" for scenario in scenarios):
        paths = [Path(scenario.name, scenario.values, weight=scenario.weight) for scenario in scenarios]
    else:
        index = book.shared(cycle_index)
        model = fit_growth_model(index, book.economy.growth) if isinstance(index, CycleIndex) else None
        verdict = carries_scenarios(link_tables(book)["cycle_link"].iloc[0], model)
        if model is None or not verdict.ok:
            return [Path(scenario.name, weight=scenario.weight, verdict=verdict) for scenario in scenarios]
        paths = [from_growth(scenario, model) for scenario in scenarios]
    return [_with_late_start_noted(book, *pair) for pair in zip(paths, scenarios, strict=True)]


def _with_late_start_noted(book: Book, path: Path, scenario: Scenario) -> Path:
    """A scenario's first year always follows the end of the data, whatever the file calls it."""
    last_year = int(book.timeline.calendar.year_of(book.timeline.last_month))
    if scenario.first_year in (None, last_year, last_year + 1):
        return path
    note = f"the path starts in {scenario.first_year}, but is applied from the end of the data, in {last_year}"
    return replace(path, verdict=Verdict(OK, "; ".join(filter(None, [path.verdict.reason, note]))))


def tables_from_settings(book: Book) -> Frames:
    """The projection, or nothing where the settings name no scenario."""
    return project(book, scenarios_of(book.settings)) if book.settings.projection.has_scenarios else {}


def check(data: StudyData) -> None:
    """Refuse a bad scenario file before any work starts."""
    scenarios_of(data.settings)


def warnings(joined: Joined) -> list[str]:
    """Name the scenarios that were asked for and could not be projected for an agency as a whole."""
    paths: pd.DataFrame = joined.tables["projection_paths"]
    refused = paths[(paths["industry"] == POOLED) & (paths["status"] != OK)].drop_duplicates(["agency", "reason"])
    return [
        f"The scenario {quoted(row.scenario)} is not projected{_for_agency(row.agency)}: {row.reason}."
        for row in refused.itertuples()
    ]


def _for_agency(agency: str) -> str:
    return "" if agency == POOLED else f" for {quoted(agency)}"


SUBJECT = Subject(
    (Analysis("projection", Scope.INDUSTRY, tables_from_settings),),
    check=check,
    warnings=warnings,
    sections=("projection",),
)
