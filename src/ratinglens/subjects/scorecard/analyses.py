"""The scorecard, the tests behind it, static pools and the supervisors' layouts."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from ratinglens.errors import InputError, counted, quoted, suggestion
from ratinglens.inference.status import too_few
from ratinglens.panel.cohorts import Cohorts, yearly_cohorts
from ratinglens.pipeline.books import Book, StudyData
from ratinglens.pipeline.declaration import Analysis, Frames, Joined, Scope, Subject
from ratinglens.scales.agency import NOTCH
from ratinglens.subjects.scorecard.methods import calibration, discrimination, exits, matrices, scorecard
from ratinglens.subjects.scorecard.methods.benchmarks import benchmark_tables
from ratinglens.subjects.scorecard.methods.lights import AMBER, LIGHTS, RED
from ratinglens.subjects.scorecard.methods.measurements import Evidence, Record
from ratinglens.subjects.scorecard.methods.outlooks import outlook_table
from ratinglens.subjects.scorecard.methods.population import population_table
from ratinglens.subjects.stability.analyses import migrations
from ratinglens.subjects.stability.methods.ecb import ecb_tables
from ratinglens.tables.rows import Tables, rows_of
from ratinglens.tables.schema import POOLED

HIDDEN_DEFAULTS = "Exits from the worst grades are so many that they probably hide defaults."


def exit_is_final(book: Book) -> bool:
    """Whether an issuer that was withdrawn and then rated again counts as withdrawn."""
    return book.settings.supervision.rerated == "withdrawn"


def pools_of(book: Book, years: int) -> Cohorts:
    """The year-end pools whose defaults are known through a horizon. For moves and exits, take the completed ones."""
    cohorts = book.default_cohorts if years == 1 else yearly_cohorts(book.timeline, years)
    return replace(cohorts.only_members(), exit_is_final=exit_is_final(book))


def pool_tables(book: Book, horizons: Sequence[int] = (), levels: Sequence[str] = ()) -> Frames:
    """Every year-end pool at each horizon, at the first of `levels`, and their averages at all of them.

    By default the horizons are those of the multi-year matrices, and the levels are all that the scale has.
    """
    levels = levels or matrices.levels_of(book.timeline.scale)
    single, averages = [], []
    for years in dict.fromkeys(horizons or book.settings.stability.horizons):
        pools = pools_of(book, years).completed()
        single.append(matrices.yearly_pool_table(pools, years, levels[0]))
        averages.append(matrices.average_table(pools, years, levels))
    return {"static_pools": pd.concat(single), "pool_averages": pd.concat(averages)}


def exhibit_tables(book: Book) -> Frames:
    """The SEC's Exhibit 1."""
    return {"sec_exhibit_1": matrices.sec_exhibit(book.timeline, exit_is_final(book))}


def scorecard_tables(book: Book) -> Frames:
    """The scorecard and the tests behind it. A book that is too thin for any test has only a scorecard that says so."""
    options, fewest = book.settings.supervision, book.settings.stability.min_pairs
    one_year = pools_of(book, 1)
    issuer_years = one_year.members.sum()
    if issuer_years < fewest:
        verdict = too_few(f"the book has {counted(issuer_years, 'issuer-year')}, and {fewest} are needed")
        return {"scorecard": scorecard.untested_table(verdict)}

    accuracy = [discrimination.accuracy_table(pools_of(book, years), years) for years in discrimination.HORIZONS]
    judged = {
        "exit_tests": exits.exit_tests(one_year.completed(), options.thresholds.exit_allowance, fewest),
        "discrimination": pd.concat(accuracy),
        "auc_tests": discrimination.auc_tests(one_year, options.initial_auc, options.thresholds.auc_fall),
        "neighbouring_grades": discrimination.neighbour_tests(one_year),
        "calibration": calibration.calibration_table(one_year, options),
        "population_stability": population_table(book.cohorts, fewest),
        **benchmark_tables(book.timeline, options.credit_quality_steps, exit_is_final(book)),
    }
    of_the_ecb = ecb_tables(book.default_cohorts, book.shared(migrations).without_draws(), fewest)
    records = {name: _records(table) for name, table in (judged | of_the_ecb).items()}
    evidence = Evidence(records, int(one_year.years[-1]), options, fewest)
    return {
        "scorecard": scorecard.scorecard_table(evidence),
        **judged,
        "exits": exits.exit_table(book.timeline),
        "grades_before_default": discrimination.grades_before_default(book.timeline),
        "prudent_pds": calibration.prudent_table(one_year, options.prudent_confidence),
        "outlook_outcomes": outlook_table(one_year.completed()),
    }


def _records(table: pd.DataFrame) -> list[Record]:
    """The rows as dicts, with None for a null."""
    rows = table.to_numpy(dtype=object, na_value=None)
    names = list(table.columns)
    return [dict(zip(names, row, strict=True)) for row in rows]


def check(data: StudyData) -> None:
    """Every grade that is given a credit quality step must be a performing grade."""
    scales = [book.timeline.scale for book in data.books.values()]
    scales = [NOTCH if matrices.is_agency_scale(scale) else scale for scale in scales]
    known = [grade for scale in scales for grade in scale.performing_grades]
    for grade in data.settings.supervision.credit_quality_steps:
        if known and grade not in known:
            remedy = suggestion(grade, dict.fromkeys(known))
            raise InputError(f"supervision.credit_quality_steps: {quoted(grade)} is no performing grade. {remedy}")


def mark_watched(joined: Joined) -> Frames:
    """Mark the scorecard's rows that an alert names. Their lights become headline figures."""
    if "scorecard" not in joined.tables:
        return {}
    table = joined.tables["scorecard"]
    watched = {alert.figure for alert in joined.data.settings.alerts}
    return {"scorecard": table.assign(watched=(table["test"] + "_light").isin(watched))}


def warnings(joined: Joined) -> list[str]:
    """Say so for each agency whose exits may hide defaults."""
    table = joined.tables["scorecard"]
    doubtful = table[(table["test"] == "exits") & (table["industry"] == POOLED) & table["light"].isin([AMBER, RED])]
    remedy = "Find out why those ratings were withdrawn, and record any default."
    return [
        ("" if row.agency == POOLED else f"{row.agency}: ") + f"{HIDDEN_DEFAULTS} {row.sentence} {remedy}"
        for row in doubtful.itertuples()
    ]


def figures(tables: Tables, agency: str) -> dict[str, float | None]:
    """The numbers of red and amber lights, and the light of each row that an alert names."""
    rows = rows_of(tables["scorecard"], agency)
    lights = rows["light"].dropna()
    values = {f"{light}_lights": (lights == light).sum() if len(lights) else None for light in (RED, AMBER)}
    for row in rows.itertuples():
        if row.watched:
            values[f"{row.test}_light"] = LIGHTS.index(row.light) if row.light in LIGHTS else None
    return values


POOLS = Analysis("static pools", Scope.AGENCY, pool_tables)
EXHIBIT = Analysis("SEC exhibit", Scope.AGENCY, exhibit_tables)
SCORECARD = Analysis("scorecard", Scope.INDUSTRY, scorecard_tables)

SUBJECT = Subject(
    analyses=(POOLS, EXHIBIT, SCORECARD),
    check=check,
    joins=(mark_watched,),
    warnings=warnings,
    figures=figures,
    sections=("supervision",),
)
