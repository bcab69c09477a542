"""From GDP in any of its units to levels at its own frequency, and from those to yearly and quarterly growth.

Each function takes one series' values, indexed by date in rising order.
"""

import numpy as np
import pandas as pd

from ratinglens.data.macro import Use
from ratinglens.economy.annual import annualise, month_numbers, months_per_period, months_since_1970

ON_PREVIOUS_PERIOD = ("period_growth", "annualised_growth", "log_growth", "annualised_log_growth")
"""The units of growth that can be chained to an index."""


def look_like_fractions(rates: pd.Series) -> bool:
    """Whether yearly rates are all too small to be taken for percent."""
    return bool(rates.abs().quantile(0.75) < 0.15 and rates.abs().max() < 0.3)


def as_fractions(rates: pd.Series, percent: bool | None) -> pd.Series:
    """The rates with 2.5% as 0.025. Where `percent` is not settled, their size decides."""
    if percent is None:
        percent = not look_like_fractions(rates)
    return rates / 100 if percent else rates


def level_runs(values: pd.Series, use: Use) -> list[pd.Series]:
    """GDP's level at the series' own frequency, as runs within each of which the levels can be compared.

    Levels are one run. Growth on the previous period is chained, level(t) = level(t-1) * (1 + g(t)), from 1 in the
    period before the run; a missing period starts a new run. Growth on a year earlier fixes no levels, and gives none.
    """
    if use.role == "gdp":
        return [np.exp(values - values.max()) if use.unit == "log_level" else values]
    if use.unit not in ON_PREVIOUS_PERIOD:
        return []

    months = months_per_period(values.index)
    rates = as_fractions(values, use.percent)
    log_growth = rates if use.unit in ("log_growth", "annualised_log_growth") else np.log1p(rates)
    if use.unit in ("annualised_growth", "annualised_log_growth"):
        log_growth = log_growth * months / 12

    period = month_numbers(values.index) // months
    follows_a_break = np.diff(period, prepend=period[0]) > 1
    runs = []
    for _, steps in log_growth.groupby(np.cumsum(follows_a_break)):
        base = pd.Series([1.0], index=[steps.index[0] - pd.DateOffset(months=months)])
        runs.append(pd.concat([base, np.exp(steps.cumsum())]))
    return runs


def yearly_growth(values: pd.Series, use: Use) -> pd.Series:
    """GDP's growth from each complete year to the next, as a fraction, indexed by the later year."""
    runs = level_runs(values, use)
    if not runs:
        return as_fractions(annualise(values.index.to_series(), values, use.aggregation), use.percent)
    growth = []
    for levels in runs:
        annual = annualise(levels.index.to_series(), levels, use.aggregation)
        year_before = annual.reindex(annual.index - 1).to_numpy()
        growth.append((annual / year_before - 1).dropna())
    return pd.concat(growth)


def growth_by_quarter(values: pd.Series, use: Use, quarters: int) -> pd.Series:
    """GDP's growth over this many quarters, as a fraction, indexed by the last month of the quarter that it reaches.

    Months are counted from January 1970. The result is empty unless the series is quarterly or monthly. Growth on a
    year earlier gives it only over four quarters.
    """
    months = months_per_period(values.index)
    runs = level_runs(values, use)
    if months > 3 or (not runs and quarters != 4):
        return pd.Series(dtype=float, index=pd.Index([], dtype=np.int64))
    if not runs:
        return as_fractions(_quarterly_means(values, months), use.percent)
    growth = []
    for levels in runs:
        quarterly = _quarterly_means(levels, months)
        earlier = quarterly.reindex(quarterly.index - 3 * quarters).to_numpy()
        growth.append((quarterly / earlier - 1).dropna())
    return pd.concat(growth)


def _quarterly_means(values: pd.Series, months: int) -> pd.Series:
    """Of the complete quarters of a series whose periods are `months` long, indexed by their last month."""
    by_quarter = values.groupby(months_since_1970(values.index) // 3 * 3 + 2)
    return by_quarter.mean()[by_quarter.size() >= 3 // months]
