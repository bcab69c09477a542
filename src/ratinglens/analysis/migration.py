"""The stability side of one segment."""

from collections.abc import Sequence

import pandas as pd

from ratinglens.analysis.segments import Book
from ratinglens.cycle.buckets import BUCKETS
from ratinglens.stability.cohort import transition_table
from ratinglens.stability.counts import Migrations, count_migrations
from ratinglens.stability.cycle_tests import cycle_tests
from ratinglens.stability.descriptives import describe_years
from ratinglens.stability.diagnostics import correlation_table, stationarity_table
from ratinglens.stability.ecb import ecb_tables
from ratinglens.stability.horizons import ESTIMATORS, horizon_tables
from ratinglens.stability.measures import cap_curves, pooled_measures, stability_table
from ratinglens.stability.momentum import momentum_tests
from ratinglens.stability.regressions import regression_tables, yearly_data
from ratinglens.stability.shrinkage import quantile_table, shrinkage_table
from ratinglens.tables.schema import POOLED

Frames = dict[str, pd.DataFrame]


def migrations_of(book: Book, cycle: str) -> Migrations:
    return count_migrations(book.records_in(cycle), book.timeline.scale, book.resampler)


def yearly_tables(book: Book, migrations: Migrations) -> Frames:
    options, records, scale = book.settings.stability, book.records, book.timeline.scale
    return {
        "stability": stability_table(migrations, book.records, options.large_change),
        "cap_curves": cap_curves(migrations),
        "momentum": momentum_tests(records, scale.performing),
        **describe_years(records, scale),
        **ecb_tables(migrations, options.min_pairs),
    }


def multi_year_tables(book: Book, migrations: Migrations, estimators: Sequence[str] = ESTIMATORS) -> Frames:
    return horizon_tables(book.timeline, migrations, estimators, book.settings.stability, book.resampler)


def cycle_tables(book: Book, migrations: Migrations, stability: pd.DataFrame) -> Frames:
    settings, options = book.settings, book.settings.stability
    data, macro = yearly_data(stability, book.economy.regressors, options.min_pairs)
    return {
        "cycle_tests": cycle_tests(
            migrations, {bucket: book.years_of(bucket) for bucket in BUCKETS}, options.min_pairs
        ),
        **regression_tables(data, macro, book.periods, options.vif_limit),
        "shrinkage": shrinkage_table(data, macro, settings.seed),
        "quantile_regressions": quantile_table(data, settings.seed, settings.draws),
        "stationarity": stationarity_table(data),
        "correlations": correlation_table(data),
    }


def migration_tables(book: Book, cycle: str) -> Frames:
    """Series by year, and estimates that need years in a row, belong to the segment of all years."""
    migrations = migrations_of(book, cycle)
    tables = {
        "transitions": transition_table(migrations, book.settings.stability.withdrawals),
        "pooled_measures": pooled_measures(migrations),
    }
    if cycle == POOLED:
        tables |= yearly_tables(book, migrations) | multi_year_tables(book, migrations)
        tables |= cycle_tables(book, migrations, tables["stability"])
    return tables
