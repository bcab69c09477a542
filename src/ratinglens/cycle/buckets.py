"""The business cycle: GDP's growth and its gap from trend, and the buckets into which they sort the years."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ratinglens.settings.macro import Role

BUCKETS = ("boom", "normal", "recession", "peak", "trough")
SMOOTHING = 100
MIN_TREND_YEARS = 5


@dataclass(frozen=True)
class Economy:
    """Annual macro data. Both frames and the series are indexed by year."""

    regressors: pd.DataFrame
    """`gdp_gap` first, if there is GDP."""
    growth: pd.Series
    interest_rate: pd.Series
    """As a fraction."""

    def series(self) -> pd.DataFrame:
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
            tercile[growth <= low + 1e-12], tercile[growth > high + 1e-12] = "recession", "boom"
        phase = pd.Series(np.where(gap > 0, "peak", "trough"), index=years, dtype=object).where(gap.notna())
        columns = {"year": years, "gdp_growth": growth, "gdp_gap": gap, "tercile": tercile, "phase": phase}
        return pd.DataFrame(columns).reset_index(drop=True)


def years_in(buckets: pd.DataFrame, bucket: str) -> np.ndarray:
    return buckets.loc[(buckets["tercile"] == bucket) | (buckets["phase"] == bucket), "year"].to_numpy()


def _gap(growth: pd.Series) -> pd.Series:
    """The Hodrick-Prescott cycle of log GDP (equation 4.9), over the latest unbroken run of years."""
    runs = (growth.index.to_series().diff() != 1).cumsum()
    growth = growth[runs == runs.max()]
    if len(growth) + 1 < MIN_TREND_YEARS:
        return pd.Series(dtype=float)
    from statsmodels.tsa.filters.hp_filter import hpfilter

    log_level = np.append(0, np.cumsum(np.log1p(growth.to_numpy())))
    return pd.Series(hpfilter(log_level, SMOOTHING)[0], index=[growth.index[0] - 1, *growth.index])


def _as_fraction(rates: pd.Series) -> pd.Series:
    """Rates come in percent, unless all are so small that they must be fractions already."""
    return rates if rates.abs().quantile(0.75) < 0.15 and rates.abs().max() < 0.3 else rates / 100


def build_economy(
    annual: Mapping[str, pd.Series],
    roles: Mapping[str, Role],
    differences: Mapping[str, tuple[str, str]],
    last_year: int,
) -> Economy:
    """No year after `last_year`, the ratings' last, is used: it would move the trend."""
    annual = {name: values[values.index <= last_year] for name, values in annual.items()}
    growth = rate = pd.Series(dtype=float, index=pd.Index([], dtype=np.int64))
    regressors = {}
    for name, values in annual.items():
        if roles[name] == "gdp":
            growth = (values / values.reindex(values.index - 1).to_numpy() - 1).dropna()
        elif roles[name] == "gdp_growth":
            growth = _as_fraction(values)
        elif roles[name] == "interest_rate" and rate.empty:
            rate = _as_fraction(values)
        elif roles[name] != "ignore":
            regressors[name] = values
    for name, (first, second) in differences.items():
        if first in annual and second in annual:
            regressors[name] = annual[first] - annual[second]
    gap = _gap(growth)
    return Economy(pd.DataFrame(({"gdp_gap": gap} if len(gap) else {}) | regressors), growth, rate)
