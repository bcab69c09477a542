"""Stability and accuracy: transition matrices, and the measures by year and pooled."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ratinglens.inference.ranking import MIN_DEFAULTS
from ratinglens.panel.cohorts import Cohorts
from ratinglens.panel.grade_counts import GradeCounts, count_grades
from ratinglens.panel.migrations import Migrations, count_migrations
from ratinglens.panel.samples import SEEN_ONCE
from ratinglens.pipeline.books import Book
from ratinglens.pipeline.declaration import Analysis, Frames, Scope, Subject
from ratinglens.subjects.stability.methods.descriptives import describe_years
from ratinglens.subjects.stability.methods.ecb import ecb_tables
from ratinglens.subjects.stability.methods.horizons import ESTIMATORS, horizon_tables
from ratinglens.subjects.stability.methods.measures import (
    cap_curves,
    pooled_measures,
    ranked_by_number,
    stability_table,
)
from ratinglens.subjects.stability.methods.momentum import momentum_tests
from ratinglens.subjects.stability.methods.transitions import transition_table
from ratinglens.tables.rows import Tables, rows_of


def migrations(book: Book, cycle: str) -> Migrations:
    """The segment's moves by draw and year. Analyses ask for `book.shared(migrations, cycle)`."""
    return count_migrations(book.default_cohorts_in(cycle), book.resampler)


def grade_counts(book: Book, cycle: str) -> GradeCounts:
    """The segment's defaults beside its PDs. Analyses ask for `book.shared(grade_counts)`."""
    return count_grades(book.default_cohorts_in(cycle))


def yearly_measures(book: Book, cycle: str) -> pd.DataFrame:
    """The rows of `stability`. Analyses ask for `book.shared(yearly_measures)`."""
    cohorts = book.default_cohorts_in(cycle)
    table = stability_table(book.shared(migrations, cycle), cohorts, book.settings.stability.large_change)
    return ranked_by_number(table, cohorts, (cohorts.period == period for period in cohorts.periods_with_starters))


def transition_tables(book: Book, cycle: str) -> Frames:
    """The one-year cohort matrix."""
    return {"transitions": transition_table(book.shared(migrations, cycle), book.settings.stability.withdrawals)}


def pooled_tables(book: Book, cycle: str) -> Frames:
    """The measures with all of the segment's years added up."""
    cohorts = book.default_cohorts_in(cycle)
    measures = ranked_by_number(pooled_measures(book.shared(migrations, cycle)), cohorts, [cohorts.is_member])
    return {"pooled_measures": measures.assign(reason=_caveat_on_moves(cohorts))}


def _caveat_on_moves(cohorts: Cohorts) -> str:
    if cohorts.timeline.is_sample:
        return SEEN_ONCE
    broken_years = cohorts.years[cohorts.spans_break & (cohorts.by_period(cohorts.paired) > 0)]
    if not len(broken_years):
        return ""
    is_rescaled = np.isin(broken_years, cohorts.rescaled_years)
    causes = {
        "the grades changed their meaning": broken_years[is_rescaled],
        "much of the book was re-rated at once": broken_years[~is_rescaled],
    }
    what = " and ".join(f"{cause} in {', '.join(map(str, years))}" for cause, years in causes.items() if len(years))
    return (
        f"{what}; those moves count in the matrices, the volatility and the share that keeps its grade, but not in "
        "reversals or momentum"
    )


def yearly_tables(book: Book) -> Frames:
    """The measures by year, with descriptives, CAP curves, momentum and the ECB's statistics."""
    return {
        "stability": book.shared(yearly_measures),
        "cap_curves": cap_curves(book.default_cohorts),
        "momentum": momentum_tests(book.cohorts),
        **describe_years(book.cohorts),
        **ecb_tables(book.shared(grade_counts), book.shared(migrations), book.settings.stability.min_pairs),
    }


def multi_year_tables(book: Book, estimators: Sequence[str] = ESTIMATORS) -> Frames:
    """Each estimator's matrices and default curves over several years."""
    return horizon_tables(
        book.default_cohorts, book.shared(migrations), estimators, book.settings.stability, book.resampler
    )


def _latest_rows(tables: Tables, agency: str) -> dict[str, pd.Series]:
    """The latest year's row for each figure that has one. A column of outcomes shows defaults a year past the moves."""
    years = rows_of(tables["stability"], agency)
    rows = {"ratvol": years[years["pairs"] > 0], "default_rate": years, "accuracy_ratio": years}
    return {name: its_years.iloc[-1] for name, its_years in rows.items() if len(its_years)}


def figures(tables: Tables, agency: str) -> dict[str, float | None]:
    """The latest year's size, volatility, default rate and accuracy."""
    issuers, rows = rows_of(tables["turnover"], agency)["issuers"], _latest_rows(tables, agency)
    values = dict.fromkeys(("ratvol", "default_rate", "accuracy_ratio")) | {
        name: row[name] for name, row in rows.items()
    }
    if rows and rows["accuracy_ratio"]["defaults"] < MIN_DEFAULTS:
        values["accuracy_ratio"] = None
    return {"issuers": issuers.iloc[-1] if len(issuers) else None} | values


def intervals(tables: Tables, agency: str) -> dict[str, tuple[float, float]]:
    """The intervals of the latest year's volatility, default rate and accuracy."""
    return {name: (row[f"{name}_ci_low"], row[f"{name}_ci_high"]) for name, row in _latest_rows(tables, agency).items()}


TRANSITIONS = Analysis("transitions", Scope.SEGMENT, transition_tables)
POOLED_MEASURES = Analysis("pooled measures", Scope.SEGMENT, pooled_tables)
YEARLY_MEASURES = Analysis("yearly measures", Scope.INDUSTRY, yearly_tables)
HORIZONS = Analysis("horizons", Scope.INDUSTRY, multi_year_tables)

SUBJECT = Subject(
    analyses=(TRANSITIONS, POOLED_MEASURES, YEARLY_MEASURES, HORIZONS),
    figures=figures,
    intervals=intervals,
    sections=("stability",),
)
