"""Macro series made annual, for complete years only."""

import numpy as np
import pandas as pd

from ratinglens.settings.macro import Aggregation


def month_numbers(dates: pd.DatetimeIndex) -> np.ndarray:
    """Each date's month, counted from January of the year 0."""
    return np.asarray(dates.year * 12 + dates.month - 1)


def months_since_1970(dates: pd.DatetimeIndex) -> np.ndarray:
    """Each date's month, counted as the ratings' timeline counts them."""
    return month_numbers(dates).astype(np.int64) - 1970 * 12


def months_per_period(dates: pd.DatetimeIndex) -> int:
    """12, 6, 3 or 1, by the usual distance between the dates. Daily and weekly series count as monthly."""
    gaps = np.diff(np.unique(month_numbers(dates)))
    usual_gap = np.median(gaps) if len(gaps) else 12
    return next(months for months in (12, 6, 3, 1) if usual_gap >= months)


def annualise(dates: pd.Series, values: pd.Series, how: Aggregation) -> pd.Series:
    """Indexed by year. A year is complete when each of the series' periods in it (month, quarter, half) has a value."""
    series = pd.Series(values.to_numpy(), pd.DatetimeIndex(dates)).sort_index()
    months = months_per_period(series.index)
    periods_a_year = 12 // months
    by_period = series.groupby(month_numbers(series.index) // months).last()
    periods_present = by_period.groupby(by_period.index // periods_a_year).size()
    complete_years = periods_present.index[periods_present == periods_a_year]

    if how == "mean_change":
        every_period = by_period.reindex(range(by_period.index[0], by_period.index[-1] + 1))
        changes = every_period.diff().groupby(every_period.index // periods_a_year)
        annual = changes.mean()[changes.count() == periods_a_year]
    else:
        annual = series.groupby(series.index.year).agg(how)
    annual = annual[annual.index.isin(complete_years)]
    return annual.set_axis(annual.index.astype(np.int64))
