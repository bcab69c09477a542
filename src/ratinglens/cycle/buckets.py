"""The business cycle: GDP's growth and its gap from trend, and the buckets into which they sort the years."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ratinglens.cycle.annual import annualise
from ratinglens.cycle.growth import as_fractions, yearly_growth
from ratinglens.data.macro import MacroData

BUCKETS = ("boom", "normal", "recession", "peak", "trough")
SMOOTHING = 100
"""The Hodrick-Prescott λ for annual data."""
MIN_TREND_YEARS = 5
_ROUNDING = 1e-12
"""Growth this close to a tercile's bound counts as on it."""


@dataclass(frozen=True)
class Economy:
    """Annual macro data. Both frames and the series are indexed by year."""

    regressors: pd.DataFrame
    """`gdp_gap` first, if there is GDP."""
    growth: pd.Series
    """Of GDP, as a fraction."""
    interest_rate: pd.Series
    """As a fraction."""

    def series(self) -> pd.DataFrame:
        """A column for each series that has any value."""
        named = {"gdp_growth": self.growth, "interest_rate": self.interest_rate} | dict(self.regressors.items())
        return pd.DataFrame(named).sort_index().dropna(axis=1, how="all")

    def buckets(self, years: np.ndarray) -> pd.DataFrame:
        """For each of the sample's years, its tercile of growth among them, and the sign of its gap."""
        growth = self.growth.reindex(years)
        gap = self.regressors.reindex(index=years, columns=["gdp_gap"])["gdp_gap"]
        tercile = pd.Series(None, index=years, dtype=object)
        if growth.nunique() >= 3:
            low, high = growth.quantile([1 / 3, 2 / 3])
            tercile[growth.notna()] = "normal"
            tercile[growth <= low + _ROUNDING] = "recession"
            tercile[growth > high + _ROUNDING] = "boom"
        phase = pd.Series(np.where(gap > 0, "peak", "trough"), index=years, dtype=object).where(gap.notna())
        columns = {"year": years, "gdp_growth": growth, "gdp_gap": gap, "tercile": tercile, "phase": phase}
        return pd.DataFrame(columns).reset_index(drop=True)


def years_in(buckets: pd.DataFrame, bucket: str) -> np.ndarray:
    """The years that a table from `Economy.buckets` puts in one of `BUCKETS`."""
    return buckets.loc[(buckets["tercile"] == bucket) | (buckets["phase"] == bucket), "year"].to_numpy()


def _gap_from_trend(growth: pd.Series) -> pd.Series:
    """The Hodrick-Prescott cycle of log GDP (equation 4.9), over the latest unbroken run of years."""
    run = (growth.index.to_series().diff() != 1).cumsum()
    growth = growth[run == run.max()]
    if len(growth) + 1 < MIN_TREND_YEARS:
        return pd.Series(dtype=float)
    from statsmodels.tsa.filters.hp_filter import hpfilter

    log_level = np.append(0, np.cumsum(np.log1p(growth.to_numpy())))
    gap, _trend = hpfilter(log_level, SMOOTHING)
    return pd.Series(gap, index=[growth.index[0] - 1, *growth.index])


def economy_of(macro: MacroData | None, last_year: int) -> Economy:
    """The macro series made annual. No year after `last_year`, the ratings' last, is used: it would move the trend."""
    growth = interest_rate = pd.Series(dtype=float, index=pd.Index([], dtype=np.int64))
    if macro is None:
        return Economy(pd.DataFrame({}), growth, interest_rate)

    annual, regressors = {}, {}
    for name, rows in macro.table.groupby("series"):
        use = macro._reading.uses[name]
        annual[name] = annualise(rows["date"], rows["value"], use.aggregation).loc[:last_year]
        if use.role in ("gdp", "gdp_growth"):
            growth = yearly_growth(rows.set_index("date")["value"], use).loc[:last_year]
        elif use.role == "interest_rate" and interest_rate.empty:
            interest_rate = as_fractions(annual[name], use.percent)
        elif use.role != "ignore":
            regressors[name] = annual[name]
    for name, (first, second) in macro._reading.differences.items():
        if first in annual and second in annual:
            regressors[name] = annual[first] - annual[second]

    gap = _gap_from_trend(growth)
    if len(gap):
        regressors = {"gdp_gap": gap} | regressors
    return Economy(pd.DataFrame(regressors), growth, interest_rate)
