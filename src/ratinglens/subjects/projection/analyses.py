"""Migration and default under the scenarios that the settings name."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from ratinglens.data.scenarios import LONG_RUN, Scenario
from ratinglens.economy.chaining import GdpHistory
from ratinglens.errors import quoted
from ratinglens.inference.resampling import Resampler
from ratinglens.inference.status import OK, Verdict
from ratinglens.pipeline.books import Book, StudyData
from ratinglens.pipeline.declaration import Analysis, Frames, Joined, Scope, Subject
from ratinglens.reading.macro.scenarios import read_scenarios
from ratinglens.settings.run import Settings
from ratinglens.subjects.cycle.analyses import cycle_index
from ratinglens.subjects.projection.basis import basis_table, downturn_note, starting_point, with_shifts_counted
from ratinglens.subjects.projection.doubts import with_doubts
from ratinglens.subjects.projection.growth import from_growth, growth_link
from ratinglens.subjects.projection.methods.model import DRAWS, Model
from ratinglens.subjects.projection.methods.observed import life_table, with_observed
from ratinglens.subjects.projection.methods.paths import Path
from ratinglens.subjects.projection.methods.projection import projection_tables, refusal_tables
from ratinglens.subjects.projection.methods.scale_fit import scale_fit
from ratinglens.subjects.projection.scenarios import along_z, names_in, paths_in
from ratinglens.tables.schema import POOLED


def scenarios_of(settings: Settings, history: GdpHistory | None = None) -> list[Scenario]:
    """Those of the scenario files, if the settings name any."""
    options = settings.projection
    if not options.scenarios:
        return []
    return read_scenarios(options.scenarios, settings.limits, options.scenario_series, history)


def project(book: Book, scenarios: Sequence[Scenario]) -> Frames:
    """The projection along these scenarios, those of the settings' other keys, and the long run."""
    book = with_shifts_counted(book)
    options, start = book.settings.projection, starting_point(book)
    if isinstance(start, Verdict):
        paths = [Path(scenario.name, weight=scenario.weight, verdict=start) for scenario in scenarios]
        paths += [Path(name, verdict=start) for name in (*names_in(options).values(), LONG_RUN)]
        return refusal_tables(paths) | {"projection_basis": pd.DataFrame([start.columns()])}

    model = start.model
    paths = [*_paths_from_files(book, scenarios, model), *paths_in(book.settings, model, book.shared(cycle_index))]
    paths.append(along_z(LONG_RUN, [], model))
    calm = downturn_note(book, model.cycle)
    tables = projection_tables(start, [path.noted(calm) for path in paths], options.horizon, options.reversion_years)
    tables["projected_defaults"] = _beside_observed(book, tables["projected_defaults"])
    return tables | {"projection_basis": basis_table(book, start)}


def _paths_from_files(book: Book, scenarios: Sequence[Scenario], model: Model) -> list[Path]:
    if all(scenario.variable == "z" for scenario in scenarios):
        paths = [along_z(scenario.name, scenario.values, model) for scenario in scenarios]
    elif isinstance(link := growth_link(book, model), Verdict):
        paths = [Path(scenario.name, verdict=link) for scenario in scenarios]
    else:
        paths = [from_growth(scenario, link, model) for scenario in scenarios]
    return [
        replace(path, weight=scenario.weight).noted(*scenario.notes, _late_start_note(book, scenario))
        for path, scenario in zip(paths, scenarios, strict=True)
    ]


def _late_start_note(book: Book, scenario: Scenario) -> str:
    """A scenario's first year always follows the end of the data, whatever the file calls it."""
    last_year = int(book.timeline.calendar.year_of(book.timeline.last_month))
    if scenario.first_year in (None, last_year, last_year + 1):
        return ""
    return f"the path starts in {scenario.first_year}, but is applied from the end of the data, in {last_year}"


def _beside_observed(book: Book, defaults: pd.DataFrame) -> pd.DataFrame:
    timeline, cohorts = book.timeline, book.default_cohorts
    if timeline.breaks:  # Only the cohorts formed after the last one have today's grades.
        cohorts = cohorts.in_periods(cohorts.start_days >= max(timeline.breaks))
    curve = life_table(cohorts, int(defaults["horizon"].max()), Resampler(timeline.issuers, DRAWS, seed=0))
    return with_observed(defaults, curve, timeline.scale.performing_grades)


def tables_from_settings(book: Book) -> Frames:
    """The projection, or nothing where the settings name no scenario."""
    if not book.settings.projection.has_scenarios:
        return {}
    return project(book, scenarios_of(book.settings, book.economy.gdp_history))


def scale_fit_tables(book: Book) -> Frames:
    """How the grades match their PDs. A projection takes today's grades at their word."""
    return {"scale_fit": scale_fit(book.default_cohorts)}


def check(data: StudyData) -> None:
    """Refuse a bad scenario file before any work starts."""
    scenarios_of(data.settings)


def warnings(joined: Joined) -> list[str]:
    """For each agency as a whole, name the scenarios that could not be projected, and a sample with no downturn."""
    paths, bases = (_of_whole_books(joined.tables[name]) for name in ("projection_paths", "projection_basis"))
    refused = paths[paths["status"] != OK].drop_duplicates(["agency", "reason"])
    calm = bases[bases["has_downturn"].eq(False).fillna(False)]
    return [
        *(
            f"The scenario {quoted(row.scenario)} is not projected{_for_agency(row.agency)}: {row.reason}."
            for row in refused.itertuples()
        ),
        *(f"In the projection{_for_agency(row.agency)}, {row.reason}." for row in calm.itertuples()),
    ]


def _of_whole_books(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["industry"] == POOLED]


def _for_agency(agency: object) -> str:
    return "" if agency == POOLED else f" for {quoted(agency)}"


SCALE_FIT = Analysis("scale fit", Scope.AGENCY, scale_fit_tables)
SUBJECT = Subject(
    (Analysis("projection", Scope.INDUSTRY, tables_from_settings), SCALE_FIT),
    check=check,
    joins=(with_doubts,),
    warnings=warnings,
    sections=("projection",),
)
