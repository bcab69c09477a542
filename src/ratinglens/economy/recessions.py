"""The months in which the economy was in recession. Months are counted from January 1970."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ratinglens.economy.annual import months_per_period, months_since_1970

FROM_SETTINGS = "settings"
FROM_GDP = "two falls in GDP"


@dataclass(frozen=True)
class Recessions:
    """Recession dates, and where they come from."""

    source: str = ""
    """`FROM_SETTINGS`, `FROM_GDP` or the name of a series."""
    months: pd.Series = field(default_factory=lambda: pd.Series(dtype=float))
    """1 in a recession and 0 outside, indexed by month. A month of which nothing is known is missing."""

    def shares(self, last_months: np.ndarray, length: int) -> np.ndarray:
        """The share of each period's months that are in recession, or NaN if one is unknown."""
        months = np.subtract.outer(last_months, np.arange(length))
        return self.months.reindex(months.ravel()).to_numpy(dtype=float).reshape(months.shape).mean(axis=1)

    def spells(self) -> list[tuple[int, int]]:
        """The first and last month of each recession."""
        months = self.months.index[self.months == 1].to_numpy()
        runs = np.split(months, np.flatnonzero(np.diff(months) > 1) + 1)
        return [(int(run[0]), int(run[-1])) for run in runs if len(run)]


def _by_month(by_period: pd.Series, length: int) -> pd.Series:
    """From values indexed by the last month of their period to the same values for each of its months."""
    months = np.add.outer(by_period.index.to_numpy(dtype=np.int64), np.arange(1 - length, 1)).ravel()
    return pd.Series(np.repeat(by_period.to_numpy(dtype=float), length), index=months)


def from_indicator(name: str, values: pd.Series, last_month: int) -> Recessions:
    """From a series of ones and zeros, indexed by date. A period that ends after `last_month` is not used."""
    length = months_per_period(values.index)
    period_ends = months_since_1970(values.index) // length * length + length - 1
    in_recession = values.groupby(period_ends).mean().loc[:last_month] >= 0.5
    return Recessions(name, _by_month(in_recession, length))


def from_gdp(quarterly_change: pd.Series) -> Recessions:
    """Every run of two or more quarters in which GDP fell. The changes are indexed by their quarter's last month."""
    fell = quarterly_change < 0
    fell_before = fell.reindex(fell.index - 3, fill_value=False).to_numpy()
    fell_after = fell.reindex(fell.index + 3, fill_value=False).to_numpy()
    return Recessions(FROM_GDP, _by_month(fell & (fell_before | fell_after), 3))


def from_dates(spells: Sequence[tuple[int, int]], first_month: int, last_month: int) -> Recessions:
    """From each recession's first and last month. Every other month of the sample is outside one."""
    months = pd.Series(0.0, index=np.arange(first_month, last_month + 1))
    for first, last in spells:
        months.loc[first:last] = 1.0
    return Recessions(FROM_SETTINGS, months)
