"""Static pools and the scorecard."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Literal

import pandas as pd

from ratinglens.api.arguments import as_date, suggests_keywords, without_none
from ratinglens.api.estimation import estimate
from ratinglens.api.result import Result
from ratinglens.data.history import RatingHistory
from ratinglens.errors import InputError, quoted, suggestion
from ratinglens.panel.months import day_number
from ratinglens.pipeline.books import Book, StudyData
from ratinglens.pipeline.declaration import Frames, Scope
from ratinglens.settings.run import Settings
from ratinglens.subjects.scorecard import analyses
from ratinglens.subjects.scorecard.methods import matrices
from ratinglens.subjects.scorecard.scoring import exit_is_final
from ratinglens.tables.schema import POOLED

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LEVELS = (matrices.GRADE, matrices.LETTER, matrices.CATEGORY)
_LONGEST_HORIZON = 100


class PoolResult(Result):
    """What `static_pools` returns. `plot` draws the share of each grade that defaulted or left.

    Attributes
    ----------
    table : DataFrame
        The table `static_pools`, one row for each pool, `from_grade` and `to_grade`, with its `count`. The `outcome`
        is `rated`, `default`, `paid off` or `withdrawn`. A pool that cannot be followed has one row, with the reason.
    tables : dict of DataFrame
        Without a `start`, also `pool_averages`, with the pools added up, and the SEC's layout `sec_exhibit_1`.
    """

    def _shown(self, rows: pd.DataFrame) -> pd.DataFrame:
        if (rows["status"] != "ok").all():
            return rows[["years", "status", "reason"]]
        cells = rows[rows["count"] > 0]
        return cells[["start", "from_grade", "outcome", "to_grade", "count", "probability"]].assign(
            start=cells["start"].dt.date
        )

    def _draw(self, axes: "Axes", tables: Mapping[str, pd.DataFrame]) -> None:
        from ratinglens.subjects.scorecard.charts import outcomes

        outcomes(axes, self._drawable(tables.get("pool_averages", tables["static_pools"])))


class ScorecardResult(Result):
    """What `score_ratings` returns. `plot` draws the lights.

    Attributes
    ----------
    table : DataFrame
        The table `scorecard`, one row a `test`, with its `value`, `amber_threshold`, `red_threshold`, `light` and
        `sentence`. A row that cannot be tested has no light.
    tables : dict of DataFrame
        Also the tests for every year and grade: `exits`, `exit_tests`, `discrimination`, `auc_tests`,
        `grades_before_default`, `neighbouring_grades`, `calibration`, `prudent_pds`, `population_stability`,
        `outlook_outcomes`, `window_dressing`, `eu_default_rates` and `eu_long_run`. A book too thin for any test has
        none of them. With several rating models, `model_scorecard` and `model_years` have rows for each.
    """

    _SHOWN = ("test", "measure", "value", "amber_threshold", "red_threshold", "light", "status")

    def _draw(self, axes: "Axes", tables: Mapping[str, pd.DataFrame]) -> None:
        from ratinglens.subjects.scorecard.charts import lights

        lights(axes, self._drawable(tables["scorecard"]))


@suggests_keywords
def static_pools(
    history: RatingHistory,
    *,
    start: dt.date | str | int | None = None,
    years: int = 1,
    level: Literal["grade", "letter", "category"] = "grade",
    rerated: Literal["rated", "withdrawn"] = "rated",
    industry: str = POOLED,
) -> PoolResult:
    """Count what became of the issuers that held each grade on a date.

    A default at any time in the horizon outranks the other outcomes. Nothing is estimated, and withdrawn issuers stay
    in the denominator.

    Parameters
    ----------
    history : RatingHistory
        What `read_ratings` returns.
    start : date, str or int, optional
        The pool is the performing ratings in force at the end of this day. A bare year or month stands for its last
        day. Without it, a pool is formed at each year's end.
    years : int, default 1
        The horizon. It ends with the same day of the month, that many years later.
    level : {"grade", "letter", "category"}, default "grade"
        Show the grades of the scale in use, or roll an agency's up to letters, or to investment and speculative grade.
    rerated : {"rated", "withdrawn"}, default "rated"
        Whether an issuer that is withdrawn and then rated again counts by its grade at the end, or as withdrawn.
    industry : str, default "all"
        Use only the issuers of this industry.

    Returns
    -------
    PoolResult
        `.table` has one row for each agency, pool and cell of the matrix.

    Examples
    --------
    >>> import ratinglens as rl
    >>> history = rl.read_ratings(rl.example_ratings())
    >>> result = rl.static_pools(history, start="2003-12-31", years=5, level="category")
    >>> result.table.query("from_grade == 'speculative'")["to_grade"].tolist()
    ['investment', 'speculative', 'D', 'paid off', 'NR']
    >>> figure = result.plot()
    """
    if not pd.api.types.is_integer(years) or not 1 <= years <= _LONGEST_HORIZON:
        raise InputError(f"years: {quoted(years)} is no horizon. Give a whole number from 1 to {_LONGEST_HORIZON}.")
    if level not in _LEVELS:
        raise InputError(f"level: {quoted(level)} is no level. {suggestion(str(level), _LEVELS)}")
    settings = Settings.parse({"supervision": {"rerated": rerated}}, "static_pools")
    start_date = None if start is None else as_date(start, "start", last=True)
    compute = partial(_chosen_pools, history=history, start=start_date, years=int(years), level=level)
    analysis = replace(analyses.POOLS, scope=Scope.INDUSTRY, compute=compute)
    return PoolResult("static_pools", estimate(history, settings, [analysis], industry=industry))


def _chosen_pools(book: Book, history: RatingHistory, start: dt.date | None, years: int, level: str) -> Frames:
    if level != matrices.GRADE and not matrices.is_agency_scale(book.timeline.scale):
        raise InputError(f'level: only an agency scale rolls up to a {level}. Use level="grade" for your own scale.')
    if start is None:
        return analyses.pool_tables(book, [years], [level]) | analyses.exhibit_tables(book)
    if start.year + years > dt.MAXYEAR:
        raise InputError(f"start: a horizon from {start} ends after the year {dt.MAXYEAR}. Give a date in the data.")
    end = (pd.Timestamp(start) + pd.DateOffset(years=years)).date()
    span = history._reading.agencies[book.agency].span
    data_end = day_number(span[1]) if span else book.timeline.last_day
    days = day_number(start), day_number(end)
    table = matrices.pool_table(book.timeline, days, years, data_end, level, exit_is_final(book))
    return {"static_pools": table}


@suggests_keywords
def score_ratings(
    history: RatingHistory,
    *,
    industry: str = POOLED,
    asset_correlation: float | None = None,
    year_correlation: float = 0.3,
    initial_auc: float | None = None,
    prudent_confidence: float = 0.9,
    credit_quality_steps: Mapping[str, int] | None = None,
    thresholds: Mapping[str, float] | None = None,
    min_pairs: int = 30,
    model_initial_auc: Mapping[str, float] | None = None,
    rerated: Literal["rated", "withdrawn"] = "rated",
    initial_auc_by_grade: bool = False,
) -> ScorecardResult:
    """Run the tests of a yearly validation, and give each a green, amber or red light.

    The tests of calibration need PDs, in a column of the file or on the scale that `read_ratings` takes.

    Parameters
    ----------
    history : RatingHistory
        What `read_ratings` returns.
    industry : str, default "all"
        Use only the issuers of this industry.
    asset_correlation : float, optional
        For the correlated binomial tests. Without it, Basel's corporate formula gives 0.12 to 0.24, by PD, and
        the test of all years lets the book's own years decide it.
    year_correlation : float, default 0.3
        The correlation of one year's economy with the next's, in the test of all years together.
    initial_auc : float, optional
        The area under the ROC curve at the initial validation. Without it, the first year with enough defaults serves.
    prudent_confidence : float, default 0.9
        The confidence of Pluto and Tasche's upper bounds.
    credit_quality_steps : mapping, optional
        The EU's step, from 1 to 6, for each grade. An agency scale needs none.
    thresholds : mapping, optional
        Keys of the settings' `[supervision.thresholds]`, such as `{"accuracy_amber": 0.6}`.
    min_pairs : int, default 30
        The fewest issuers with which a test is run.
    model_initial_auc : mapping, optional
        The AUC of each rating model at its initial validation. A model without one is compared with its first years.
    rerated : {"rated", "withdrawn"}, default "rated"
        How the tests of exits and outlooks count an issuer that is withdrawn and then rated again within the year.
    initial_auc_by_grade : bool, default False
        Whether the initial AUCs ranked by grade. If not, they are compared with the file's finer score or PD, if any.

    Returns
    -------
    ScorecardResult
        `.table` has one row for each agency and test.

    Examples
    --------
    >>> import ratinglens as rl
    >>> history = rl.read_ratings(rl.example_ratings())
    >>> result = rl.score_ratings(history, thresholds={"accuracy_amber": 0.99})
    >>> result.table.set_index("test").loc["accuracy_1y", "light"]
    'amber'
    >>> figure = result.plot()
    """
    options = without_none(
        asset_correlation=asset_correlation,
        year_correlation=year_correlation,
        initial_auc=initial_auc,
        prudent_confidence=prudent_confidence,
        credit_quality_steps=credit_quality_steps,
        thresholds=thresholds,
        model_initial_auc=model_initial_auc,
        rerated=rerated,
        initial_auc_by_grade=initial_auc_by_grade,
    )
    chosen = {"draws": 0, "supervision": options, "stability": {"min_pairs": min_pairs}}
    settings = Settings.parse(chosen, "score_ratings")
    tables = estimate(history, settings, [analyses.SCORECARD], joins=[analyses.mark_watched], industry=industry)
    analyses.check(StudyData.of(history, None, settings))
    return ScorecardResult("scorecard", tables)
