"""Transition matrices."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Literal

import pandas as pd

from ratinglens.api.arguments import as_date, suggests_keywords
from ratinglens.api.estimation import estimate
from ratinglens.api.result import Result
from ratinglens.data.history import RatingHistory
from ratinglens.data.macro import MacroData
from ratinglens.errors import InputError, quoted, suggestion
from ratinglens.panel.months import day_number
from ratinglens.pipeline.books import Book
from ratinglens.pipeline.declaration import Analysis, Frames, Scope
from ratinglens.settings.run import Settings
from ratinglens.subjects.stability.analyses import HORIZONS, TRANSITIONS, multi_year_tables
from ratinglens.subjects.stability.methods.horizons import ESTIMATORS, window_table
from ratinglens.tables.schema import POOLED

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FAR_DAY = 2**30


def _as_matrix(cells: pd.DataFrame) -> pd.DataFrame:
    matrix = cells.pivot(index="from_grade", columns="to_grade", values="probability")
    return matrix.reindex(index=cells["from_grade"].unique(), columns=cells["to_grade"].unique())


class TransitionResult(Result):
    """What `estimate_transitions` returns. It prints as a matrix, and `plot` draws that as a heat map.

    Attributes
    ----------
    table : DataFrame
        One row a cell: `from_grade`, `to_grade`, `probability`, and its interval from `ci_low` to `ci_high`. It is
        the table `transitions`, with each cell's `count`, for the one-year cohort matrix, and else `horizon_matrices`.
    tables : dict of DataFrame
        Beside `horizon_matrices` over all dates: `default_curves`, the cumulative default probabilities by grade,
        and for the duration method `generator`, the yearly intensities.
    """

    def _shown(self, rows: pd.DataFrame) -> pd.DataFrame:
        return _as_matrix(rows).round(4).rename_axis(index="from", columns=None).reset_index()

    def _draw(self, axes: "Axes", tables: Mapping[str, pd.DataFrame]) -> None:
        from ratinglens.subjects.stability.matrix_chart import heat_map

        heat_map(axes, _as_matrix(tables[self._main]))


def _window(start: dt.date | str | int | None, end: dt.date | str | int | None) -> tuple[int, int]:
    first = -_FAR_DAY if start is None else day_number(as_date(start, "start", last=False))
    last = _FAR_DAY if end is None else day_number(as_date(end, "end", last=True))
    if first >= last:
        raise InputError("start: it must come before end.")
    return first, last


def _window_tables(book: Book, method: str, days: tuple[int, int]) -> Frames:
    options = book.settings.stability
    table = window_table(book.timeline, method, days, options.horizons[0], options.withdrawals, book.resampler)
    return {"horizon_matrices": table}


@suggests_keywords
def estimate_transitions(
    history: RatingHistory,
    *,
    draws: int = 0,
    seed: int = 0,
    method: Literal["cohort", "duration", "aalen-johansen"] = "cohort",
    horizon: int = 1,
    withdrawals: Literal["remove", "column"] = "remove",
    start: dt.date | str | int | None = None,
    end: dt.date | str | int | None = None,
    industry: str = POOLED,
    cycle: str = POOLED,
    macro: MacroData | None = None,
) -> TransitionResult:
    """Estimate the chance of moving from each grade to each other one.

    By default this is the one-year cohort matrix, the only one that can be had by `cycle`. In the matrices of any
    other method or horizon, an issuer that defaults stays in default.

    Parameters
    ----------
    history : RatingHistory
        What `read_ratings` returns.
    draws : int, default 0
        How many resamples stand behind each interval: 0 for no intervals, or at least 19. A run uses 199.
    seed : int, default 0
        The seed of the resampling. With the same `draws` and `seed`, the numbers are those of a run.
    method : {"cohort", "duration", "aalen-johansen"}, default "cohort"
        The cohort method compares grades at year ends. The duration method uses the date of every move and takes
        the rates to be constant. Aalen-Johansen uses the dates too, and lets the rates vary.
    horizon : int, default 1
        The years that the matrix spans, up to 30.
    withdrawals : {"remove", "column"}, default "remove"
        Whether withdrawn issuers are left out, or shown in a column `NR`.
    start, end : date, str or int, optional
        The duration method uses only the moves between these dates, and Aalen-Johansen gives the matrix from the one
        to the other. A bare year or month is its first day as `start`, and its last day as `end`.
    industry : str, default "all"
        Use only the issuers of this industry.
    cycle : {"all", "boom", "normal", "recession", "peak", "trough"}, default "all"
        Use only the years of this bucket: a third of the years by GDP growth, or those with GDP above or below its
        trend. It needs `macro`.
    macro : MacroData, optional
        What `read_macro` returns.

    Returns
    -------
    TransitionResult
        `.table` has one row for each agency and cell.

    Examples
    --------
    >>> import ratinglens as rl
    >>> history = rl.read_ratings(rl.example_ratings())
    >>> cells = rl.estimate_transitions(history).table
    >>> round(float(cells.query("from_grade == 'BBB'")["probability"].sum()), 6)
    1.0
    >>> recent = rl.estimate_transitions(history, method="duration", horizon=5, start=2000, end=2008)
    >>> figure = recent.plot()
    """
    options = {"withdrawals": withdrawals, "horizons": [horizon]}
    settings = Settings.parse({"draws": draws, "seed": seed, "stability": options}, "estimate_transitions")
    if method not in ESTIMATORS:
        raise InputError(f"method: {quoted(method)} is unknown. {suggestion(str(method), ESTIMATORS)}")
    is_one_year_cohort = method == "cohort" and horizon == 1
    is_dated = start is not None or end is not None
    if (is_dated and method == "cohort") or (cycle != POOLED and not is_one_year_cohort):
        raise InputError(
            "start and end go with the duration and aalen-johansen methods, and cycle with one-year cohorts."
        )
    if is_one_year_cohort:
        analysis = TRANSITIONS
    elif is_dated:
        analysis = Analysis("window", Scope.INDUSTRY, partial(_window_tables, method=method, days=_window(start, end)))
    else:
        analysis = replace(HORIZONS, compute=partial(multi_year_tables, estimators=[method]))
    tables = estimate(history, settings, [analysis], macro=macro, industry=industry, cycle=cycle)
    return TransitionResult("transitions" if is_one_year_cohort else "horizon_matrices", tables)
