"""The cycle: its link with migration, the credit-cycle index, and the yearly measures against the macro series."""

import numpy as np
import pandas as pd

from ratinglens.economy.buckets import BUCKETS
from ratinglens.inference.one_factor import thresholds_of
from ratinglens.inference.status import Verdict, joined_reasons, too_few
from ratinglens.panel.months import first_day, last_day_of
from ratinglens.panel.moves import QUARTER, PeriodMoves, quarterly_moves, yearly_moves
from ratinglens.pipeline.books import Book
from ratinglens.pipeline.declaration import Analysis, Frames, Joined, Scope, Stage, Subject
from ratinglens.scales.scale import Scale
from ratinglens.subjects.cycle.methods.backtest import backtest_tables
from ratinglens.subjects.cycle.methods.bucket_tests import cycle_tests
from ratinglens.subjects.cycle.methods.comparison import comparison_table
from ratinglens.subjects.cycle.methods.diagnostics import correlation_table, stationarity_table
from ratinglens.subjects.cycle.methods.index import CycleIndex, fit_index, index_table
from ratinglens.subjects.cycle.methods.link import link_table, suits_quarters
from ratinglens.subjects.cycle.methods.regressions import regression_tables, yearly_data
from ratinglens.subjects.cycle.methods.shrinkage import quantile_table, shrinkage_table
from ratinglens.subjects.stability.analyses import migrations, yearly_measures

NO_HISTORY = too_few("each issuer is seen only once, so the file shows no migration from year to year")


def break_note(book: Book) -> str:
    """The caveat that names the years whose moves are left out, or nothing."""
    cohorts = book.cohorts
    years = cohorts.years[cohorts.spans_break & cohorts.members.any(axis=1)]
    return f"moves across the break in {', '.join(map(str, years))} are left out" if len(years) else ""


def _with_break_noted(book: Book, table: pd.DataFrame) -> pd.DataFrame:
    if note := break_note(book):
        return table.assign(reason=[joined_reasons(reason, note) for reason in table["reason"]])
    return table


def economy_tables(book: Book) -> Frames:
    """The cycle bucket and the macro series of each of the agency's years, and the recessions among them."""
    series = book.economy.series()
    in_sample = series[series.index.isin(book.timeline.years)]
    values = in_sample.rename_axis(index="year", columns="series").stack().dropna()
    return {
        "cycle": book.buckets,
        "annual_macro": values.rename("value").reset_index(),
        "recessions": _recession_rows(book),
    }


def _recession_rows(book: Book) -> pd.DataFrame:
    timeline = book.timeline
    spells = [spell for spell in book.recessions.spells() if spell[1] >= timeline.first_month]
    first, last = np.array(spells, dtype=np.int64).reshape(-1, 2).T
    columns = {
        "source": book.recessions.source,
        "start": pd.to_datetime(first_day(first), unit="D"),
        "end": pd.to_datetime(last_day_of(last), unit="D"),
        "start_time": 1970 + (first + timeline.calendar.shift) / 12,
        "end_time": 1970 + (last + 1 + timeline.calendar.shift) / 12,
    }
    return pd.DataFrame(columns)


def moves_by_year(book: Book, _cycle: str) -> PeriodMoves:
    """Analyses ask for `book.shared(moves_by_year)`."""
    return yearly_moves(book.cohorts)


def cycle_index(book: Book, _cycle: str) -> CycleIndex | Verdict:
    """Analyses ask for `book.shared(cycle_index)`."""
    if book.timeline.is_sample:
        return NO_HISTORY
    return fit_index(book.shared(moves_by_year), book.settings.stability.min_pairs)


def state_names(scale: Scale) -> list[str]:
    """The performing grades, and one name for all the default grades."""
    has_default = len(scale.grades) > scale.performing
    return [*scale.performing_grades, scale.grades[-1] if has_default else "default"]


def link_tables(book: Book) -> Frames:
    """The primary test, and migration in and out of recessions: by quarter where the ratings allow."""
    if book.timeline.is_sample:
        return {"cycle_link": pd.DataFrame([NO_HISTORY.columns()])}
    min_pairs = book.settings.stability.min_pairs
    years = book.shared(moves_by_year)
    years = years.where(years.pairs >= min_pairs)
    quarters = None
    has_macro_data = len(book.economy.quarterly_growth) or len(book.recessions.months)
    if has_macro_data and book.timeline.step <= QUARTER and book.timeline.issuers >= min_pairs:
        quarters = quarterly_moves(book.timeline)
        quarters = quarters.where(quarters.pairs >= min_pairs)
        if not suits_quarters(quarters):
            quarters = None
    return {
        "cycle_link": _with_break_noted(book, link_table(years, quarters, book.economy, book.recessions)),
        "recession_comparison": comparison_table(quarters or years, book.recessions),
    }


def index_tables(book: Book) -> Frames:
    """Z by year, with the thresholds that it shifts."""
    index = book.shared(cycle_index)
    tables = {"credit_cycle": _with_break_noted(book, index_table(index))}
    if isinstance(index, CycleIndex):
        pooled = book.shared(moves_by_year).counts.sum(axis=0)
        states = np.array(state_names(book.timeline.scale))
        followed = pooled.any(axis=1)
        thresholds = thresholds_of(pooled[followed])
        rows, columns = np.nonzero(np.isfinite(thresholds))
        cells = {"from_grade": states[:-1][followed][rows], "to_grade": states[columns]}
        tables["cycle_thresholds"] = pd.DataFrame(cells | {"threshold": thresholds[rows, columns]})
    return tables


def forecast_tables(book: Book) -> Frames:
    """The backtest, one year ahead."""
    if book.timeline.is_sample:
        return {"backtest": pd.DataFrame([NO_HISTORY.columns()])}
    tables = backtest_tables(book.shared(moves_by_year), book.economy.growth, book.settings.stability.min_pairs)
    return tables | {"backtest": _with_break_noted(book, tables["backtest"])}


def cycle_tables(book: Book) -> Frames:
    """The tests between buckets, and the regressions of the yearly measures on the macro series."""
    settings, options = book.settings, book.settings.stability
    broken_years = book.cohorts.broken_years
    years_by_bucket = {bucket: np.setdiff1d(book.years_of(bucket), broken_years) for bucket in BUCKETS}
    measures = book.shared(yearly_measures)
    unbroken = measures[~measures["year"].isin(broken_years)]
    data, macro = yearly_data(unbroken, book.economy.regressors, options.min_pairs)
    return {
        "cycle_tests": cycle_tests(book.shared(migrations), years_by_bucket, options.min_pairs),
        **regression_tables(data, macro, book.periods, options.vif_limit, options.allow_few_years),
        "shrinkage": shrinkage_table(data, macro, settings.seed),
        "quantile_regressions": quantile_table(data, settings.seed, settings.draws),
        "stationarity": stationarity_table(data),
        "correlations": correlation_table(data),
    }


def warnings(joined: Joined) -> list[str]:
    """Say so if no year is in a bucket. A sample has no use for buckets."""
    if all(book.timeline.is_sample for book in joined.data.books.values()):
        return []
    if any(book.buckets[["tercile", "phase"]].notna().any(axis=None) for book in joined.data.books.values()):
        return []
    if joined.data.macro is None:
        cause = "No macro data were given"
    else:
        cause = "The macro data have no GDP for enough of the sample's years"
    remedy = "Give real GDP with --macro, or mark a series as GDP under [macro.series]."
    return [f"{cause}, so there are no cycle buckets. {remedy}"]


# Every industry's charts need the buckets, so they must not be lost with a failed estimate.
ECONOMY = Analysis("economy", Scope.AGENCY, economy_tables, Stage("economy"))
REGRESSIONS = Analysis("regressions", Scope.INDUSTRY, cycle_tables)
LINK = Analysis("cycle link", Scope.INDUSTRY, link_tables)
INDEX = Analysis("credit cycle", Scope.INDUSTRY, index_tables)
BACKTEST = Analysis("backtest", Scope.INDUSTRY, forecast_tables)

SUBJECT = Subject(
    analyses=(ECONOMY, LINK, INDEX, BACKTEST, REGRESSIONS),
    warnings=warnings,
    sections=("cycle",),
)
