"""The estimators, called on a rating history. Each gives one block of rows an agency, with the flow's own numbers."""

import datetime as dt
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal

import pandas as pd

from ratinglens.analysis import migration, reporting_errors
from ratinglens.analysis.migration import Frames
from ratinglens.analysis.segments import Book, Segment, economy_of
from ratinglens.cycle.buckets import BUCKETS
from ratinglens.data.history import RatingHistory
from ratinglens.data.macro import MacroData
from ratinglens.errors import InputError, quoted, suggestion
from ratinglens.panel.months import day_number
from ratinglens.settings.run import Settings
from ratinglens.stability.cohort import transition_table
from ratinglens.stability.horizons import ESTIMATORS, window_table
from ratinglens.stability.measures import pooled_measures, stability_table
from ratinglens.tables.catalogue import labelled, stacked
from ratinglens.tables.display import Printable
from ratinglens.tables.schema import POOLED

_SHOWN = {
    "stability": ["year", "pairs", "ratvol", "large_change_rate", "reversal_rate", "default_rate", "accuracy_ratio"],
    "misreporting": ["grade", "rate", "ci_low", "ci_high", "honest_rate", "evidence", "status", "reason"],
    "regressions": ["period", "model", "response", "term", "coefficient", "adjusted_p_value", "n", "status"],
}


class Result(Printable):
    """Tables, as the manual describes them."""

    def __init__(self, main: str, tables: Mapping[str, pd.DataFrame]) -> None:
        self._main = main
        self.tables = dict(tables)
        """Every table of the result, by its published name."""

    @property
    def table(self) -> pd.DataFrame:
        """The main one."""
        return self.tables[self._main]

    @property
    def matrices(self) -> pd.DataFrame:
        """The error matrices of a misreporting result."""
        if "error_matrices" not in self.tables:
            raise AttributeError("only a misreporting result has matrices")
        return self.tables["error_matrices"]

    def _sections(self) -> list[tuple[str, pd.DataFrame]]:
        sections = []
        for agency, part in self.table.groupby("agency", sort=False):
            if self._main in _SHOWN:
                part = part[_SHOWN[self._main]]
            else:
                order = {"index": part["from_grade"].unique(), "columns": part["to_grade"].unique()}
                part = part.pivot(index="from_grade", columns="to_grade", values="probability").reindex(**order)
                part = part.round(4).rename_axis(index="from", columns=None).reset_index()
            sections.append((self._main.replace("_", " ").capitalize() + f": {agency}" * (agency != POOLED), part))
        others = [name for name in self.tables if name != self._main]
        closing = [("More in .tables: " + ", ".join(others), pd.DataFrame())] if others else []
        return (sections or [("No issuer is followed through a whole year.", pd.DataFrame())]) + closing


def _estimate(
    history: RatingHistory,
    settings: Settings,
    work: Callable[[Book], Frames],
    industry: str,
    macro: MacroData | None = None,
    cycle: str = POOLED,
) -> dict[str, pd.DataFrame]:
    if not isinstance(history, RatingHistory):
        raise InputError("history: give what read_ratings returns, not a path or a DataFrame.")
    if macro is not None and not isinstance(macro, MacroData):
        raise InputError("macro: give what read_macro returns, not a path or a DataFrame.")
    if cycle not in (POOLED, *BUCKETS):
        raise InputError(f"cycle: {quoted(cycle)} is no bucket. {suggestion(str(cycle), BUCKETS)}")
    books = [Book(name, own, economy_of(macro, own), settings) for name, own in history._timelines.items()]
    holding = [book for book in books if industry in (POOLED, *book.timeline.industries)]
    if cycle != POOLED and not any(len(book.years_of(cycle)) for book in books):
        raise InputError(
            f"cycle: no year is in the bucket {quoted(cycle)}. Pass macro, with GDP for the ratings' years."
        )
    parts = [
        labelled(work(b.of_industry(industry)), Segment(b.agency, industry, cycle).labels) for b in holding or books
    ]
    return {name: table.to_pandas() for name, table in stacked(parts).items()}


def _day(value: dt.date | str | None, name: str, default: int) -> int:
    try:
        return default if value is None else day_number(pd.Timestamp(value).date())
    except (ValueError, TypeError):
        raise InputError(f"{name}: {quoted(value)} is no date. Write it as 2019-12-31.") from None


def estimate_transitions(
    history: RatingHistory,
    *,
    draws: int = 0,
    seed: int = 0,
    method: Literal["cohort", "duration", "aalen-johansen"] = "cohort",
    horizon: int = 1,
    withdrawals: Literal["remove", "column"] = "remove",
    start: dt.date | str | None = None,
    end: dt.date | str | None = None,
    industry: str = POOLED,
    cycle: str = POOLED,
    macro: MacroData | None = None,
) -> Result:
    """The transition matrix, from row to column. By default the one-year cohort matrix (`transitions`).

    Another method or horizon gives `horizon_matrices`, in which default absorbs. With `start` or `end`, the duration
    method uses only the moves between them, and Aalen-Johansen gives the matrix from the one date to the other.
    """
    options = {"withdrawals": withdrawals, "horizons": [horizon]}
    settings = Settings.parse({"draws": draws, "seed": seed, "stability": options}, "estimate_transitions")
    if method not in ESTIMATORS:
        raise InputError(f"method: {quoted(method)} is unknown. {suggestion(str(method), ESTIMATORS)}")
    plain, dated = method == "cohort" and horizon == 1, start is not None or end is not None
    if (dated and method == "cohort") or (cycle != POOLED and not plain):
        raise InputError(
            "start and end go with the duration and aalen-johansen methods, and cycle with one-year cohorts."
        )
    first, last = _day(start, "start", -(2**30)), _day(end, "end", 2**30)
    if first >= last:
        raise InputError("start: it must come before end.")

    def work(book: Book) -> Frames:
        if dated:
            return {
                "horizon_matrices": window_table(
                    book.timeline, method, (first, last), horizon, withdrawals, book.resampler
                )
            }
        migrations = migration.migrations_of(book, cycle)
        if plain:
            return {"transitions": transition_table(migrations, withdrawals)}
        return migration.multi_year_tables(book, migrations, [method])

    tables = _estimate(history, settings, work, industry, macro, cycle)
    return Result(next(iter(tables)), tables)


def measure_stability(
    history: RatingHistory, *, draws: int = 0, seed: int = 0, industry: str = POOLED, **options: Any
) -> Result:
    """Stability and accuracy by year, with descriptives, CAP curves, momentum and the ECB's statistics in `.tables`.

    `options` are the keys of the `[stability]` settings, such as `large_change=2`.
    """
    settings = Settings.parse({"draws": draws, "seed": seed, "stability": options}, "measure_stability")

    def work(book: Book) -> Frames:
        migrations = migration.migrations_of(book, POOLED)
        return migration.yearly_tables(book, migrations) | {"pooled_measures": pooled_measures(migrations)}

    return Result("stability", _estimate(history, settings, work, industry))


def relate_to_cycle(
    history: RatingHistory,
    macro: MacroData,
    *,
    periods: Sequence[tuple[int, int]] = (),
    draws: int = 199,
    seed: int = 0,
    industry: str = POOLED,
    **options: Any,
) -> Result:
    """Regressions of the yearly measures on the macro series, with the other tests of the cycle in `.tables`."""
    settings = Settings.parse(
        {"draws": draws, "seed": seed, "periods": periods, "stability": options}, "relate_to_cycle"
    )

    def work(book: Book) -> Frames:
        migrations = migration.migrations_of(book, POOLED)
        stability = stability_table(migrations, book.records, settings.stability.large_change)
        return migration.cycle_tables(book, migrations, stability) | {"cycle": book.buckets}

    return Result("regressions", _estimate(history, settings, work, industry, macro))


def estimate_misreporting(
    history: RatingHistory,
    draws: int = 199,
    seed: int = 0,
    *,
    industry: str = POOLED,
    cycle: str = POOLED,
    macro: MacroData | None = None,
    periods: Sequence[tuple[int, int]] = (),
    **options: Any,
) -> Result:
    """Misreporting by true grade group (`.table`), the error matrices (`.matrices`), and more in `.tables`.

    `options` are the keys of the `[misreporting]` settings, such as `method="closed-form"`. `periods` adds estimates
    for sub-periods; `along="gdp_growth"`, with `macro`, adds kernel-weighted ones. `evidence` is adjusted over the
    groups of this one segment; the flow adjusts over all segments, and so is stricter.
    """
    settings = Settings.parse(
        {"draws": draws, "seed": seed, "periods": periods, "misreporting": options}, "estimate_misreporting"
    )

    def work(book: Book) -> Frames:
        frames = reporting_errors.estimate_errors(book, cycle).tables
        frames |= reporting_errors.period_tables(book, cycle) if periods else {}
        return frames | (reporting_errors.kernel_tables(book, cycle) if "along" in options else {})

    tables = _estimate(history, settings, work, industry, macro, cycle)
    return Result("misreporting", tables | {"misreporting": reporting_errors.with_evidence(tables["misreporting"])})
