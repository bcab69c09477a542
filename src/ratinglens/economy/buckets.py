"""The business cycle: GDP's growth and its gap from trend, and the buckets into which they sort the years."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import spsolve

from ratinglens.data.macro import MacroData
from ratinglens.economy.annual import annualise
from ratinglens.economy.chaining import GdpHistory, gdp_history
from ratinglens.economy.growth import as_fractions, growth_by_quarter, yearly_growth
from ratinglens.economy.recessions import Recessions, from_gdp, from_indicator
from ratinglens.panel.months import Calendar

BUCKETS = ("boom", "normal", "recession", "peak", "trough")
SMOOTHING = 100
"""The Hodrick-Prescott λ for annual data."""
MIN_TREND_YEARS = 5
_ROUNDING = 1e-12
"""Growth this close to a tercile's bound counts as on it."""


@dataclass(frozen=True)
class Economy:
    """The macro data as the analyses see them. The first three fields are indexed by year."""

    regressors: pd.DataFrame
    """`gdp_gap` first, if there is GDP."""
    growth: pd.Series
    """Of GDP, as a fraction."""
    interest_rate: pd.Series
    """As a fraction."""
    quarterly_growth: pd.Series = field(default_factory=lambda: pd.Series(dtype=float))
    """Of GDP on the same quarter a year earlier, indexed by the quarter's last month, counted from January 1970."""
    recessions: Recessions = field(default_factory=Recessions)
    """From an indicator if there is one, and else from quarterly GDP."""
    gdp_history: GdpHistory | None = None
    """GDP with its dates past the ratings' end too. It serves only to chain a scenario to the year before its start."""

    def series(self) -> pd.DataFrame:
        """A column for each series that has any value."""
        named = {"gdp_growth": self.growth, "interest_rate": self.interest_rate} | dict(self.regressors.items())
        return pd.DataFrame(named).sort_index().dropna(axis=1, how="all")

    def buckets(self, years: np.ndarray, full_years: np.ndarray) -> pd.DataFrame:
        """For each of the sample's years, its tercile of growth, and the sign of its gap.

        The terciles' bounds come from `full_years`, those with enough issuers, unless they are too few to have any.
        """
        growth = self.growth.reindex(years)
        gap = self.regressors.reindex(index=years, columns=["gdp_gap"])["gdp_gap"]
        tercile = pd.Series(None, index=years, dtype=object)
        bounding = growth[full_years] if growth[full_years].nunique() >= 3 else growth
        if bounding.nunique() >= 3:
            low, high = bounding.quantile([1 / 3, 2 / 3])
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
    log_level = np.append(0, np.cumsum(np.log1p(growth.to_numpy())))
    return pd.Series(log_level - _trend(log_level), index=[growth.index[0] - 1, *growth.index])


def _trend(series: np.ndarray) -> np.ndarray:
    """The τ that solves (I + λ·D'D)·τ = series, where D takes second differences.

    A test holds this to statsmodels' `hpfilter`, whose import would cost each worker half a second.
    """
    years = len(series)
    differences = sparse.diags_array([1.0, -2.0, 1.0], offsets=[0, 1, 2], shape=(years - 2, years))
    return spsolve((sparse.eye_array(years) + SMOOTHING * (differences.T @ differences)).tocsc(), series)


def economy_of(macro: MacroData | None, last_year: int, last_month: int | None = None) -> Economy:
    """The macro series up to the ratings' last year, and the quarters and recessions up to their last month.

    No period that ends after `last_month` is used. It is counted from January 1970, and is by default December of
    `last_year`.
    """
    if last_month is None:
        last_month = Calendar().last_month(last_year)
    last_year = min(last_year, int(Calendar().year_of(last_month + 1)) - 1)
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
    quarterly_growth, recessions = _gdp_by_quarter(macro, 4, last_month), _recessions(macro, last_month)
    return Economy(pd.DataFrame(regressors), growth, interest_rate, quarterly_growth, recessions, gdp_history(macro))


def _values_of(macro: MacroData, name: str) -> pd.Series:
    return macro.table[macro.table["series"] == name].set_index("date")["value"]


def _gdp_by_quarter(macro: MacroData, quarters: int, last_month: int) -> pd.Series:
    if gdp := gdp_history(macro):
        return growth_by_quarter(gdp.values, gdp.use, quarters).loc[:last_month]
    return pd.Series(dtype=float, index=pd.Index([], dtype=np.int64))


def _recessions(macro: MacroData, last_month: int) -> Recessions:
    for name, use in macro._reading.uses.items():
        if use.marks_recessions:
            recessions = from_indicator(name, _values_of(macro, name), last_month)
            if len(recessions.months):
                return recessions
    return from_gdp(_gdp_by_quarter(macro, 1, last_month))
