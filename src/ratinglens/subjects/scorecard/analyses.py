"""The scorecard, the tests behind it, static pools and the supervisors' layouts."""

from collections.abc import Sequence

import pandas as pd

from ratinglens.errors import InputError, quoted, suggestion
from ratinglens.pipeline.books import Book, StudyData
from ratinglens.pipeline.declaration import Analysis, Frames, Joined, Scope, Subject
from ratinglens.scales.agency import NOTCH
from ratinglens.subjects.scorecard.methods import matrices
from ratinglens.subjects.scorecard.methods.lights import AMBER, LIGHTS, RED
from ratinglens.subjects.scorecard.scoring import exit_is_final, pools_of, scorecard_tables
from ratinglens.tables.rows import Tables, rows_of
from ratinglens.tables.schema import POOLED

HIDDEN_DEFAULTS = "Exits from the worst grades are so many that they may hide defaults."
SCORECARDS = ("scorecard", "model_scorecard")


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


def check(data: StudyData) -> None:
    """Every grade that is given a credit quality step must be a performing grade, and every model must exist."""
    scales = [book.timeline.scale for book in data.books.values()]
    scales = [NOTCH if matrices.is_agency_scale(scale) else scale for scale in scales]
    known = [grade for scale in scales for grade in scale.performing_grades]
    for grade in data.settings.supervision.credit_quality_steps:
        if known and grade not in known:
            remedy = suggestion(grade, dict.fromkeys(known))
            raise InputError(f"supervision.credit_quality_steps: {quoted(grade)} is no performing grade. {remedy}")
    described = [book.timeline.descriptions for book in data.books.values()]
    models = dict.fromkeys(name for rows in described if "model" in rows for name in rows["model"].cat.categories)
    for model in data.settings.supervision.model_initial_auc:
        if model not in models:
            remedy = suggestion(model, models) if models else "Name the column of models under [ratings.columns]."
            raise InputError(f"supervision.model_initial_auc: {quoted(model)} is no rating model. {remedy}")


def mark_watched(joined: Joined) -> Frames:
    """Mark the scorecard's rows that an alert names. Their lights become headline figures."""
    watched = {alert.figure for alert in joined.data.settings.alerts}
    tables = {name: joined.tables[name] for name in SCORECARDS if name in joined.tables}
    return {name: table.assign(watched=(table["test"] + "_light").isin(watched)) for name, table in tables.items()}


def warnings(joined: Joined) -> list[str]:
    """Say so for each agency whose exits may hide defaults."""
    table = joined.tables["scorecard"]
    doubtful = table[(table["test"] == "exits") & (table["industry"] == POOLED) & (table["light"] == AMBER)]
    remedy = "Find out why those ratings were withdrawn, and record any default."
    return [
        ("" if row.agency == POOLED else f"{row.agency}: ") + f"{HIDDEN_DEFAULTS} {row.sentence} {remedy}"
        for row in doubtful.itertuples()
    ]


def figures(tables: Tables, agency: str) -> dict[str, float | None]:
    """The numbers of red and amber lights, and the worst light of each test that an alert names. Models count too."""
    rows = pd.concat([rows_of(tables[name], agency)[["test", "light", "watched"]] for name in SCORECARDS])
    lights = rows["light"].dropna()
    values = {f"{light}_lights": (lights == light).sum() if len(lights) else None for light in (RED, AMBER)}
    for test, of_test in rows[rows["watched"].astype(bool)].groupby("test")["light"]:
        values[f"{test}_light"] = max(map(LIGHTS.index, of_test.dropna()), default=None)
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
