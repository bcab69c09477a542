"""Macro series made annual, for complete years only."""

import numpy as np
import pandas as pd

from ratinglens.settings.macro import Aggregation


def annualise(dates: pd.Series, values: pd.Series, how: Aggregation) -> pd.Series:
    """Indexed by year. A year is complete when each of the series' periods in it (month, quarter, half) has a value."""
    series = pd.Series(values.to_numpy(), pd.DatetimeIndex(dates)).sort_index()
    month = series.index.year * 12 + series.index.month - 1
    gaps = np.diff(np.unique(month))
    step = max((months for months in (3, 6, 12) if not len(gaps) or np.median(gaps) >= months), default=1)
    by_period = series.groupby(month // step).last()
    periods = by_period.groupby(by_period.index * step // 12).size()
    if how == "mean_change":
        by_period = by_period.reindex(range(by_period.index[0], by_period.index[-1] + 1))
        changes = by_period.diff().groupby(by_period.index * step // 12)
        annual = changes.mean()[changes.count() == 12 // step]
    else:
        annual = series.groupby(series.index.year).agg(how)
    annual = annual[annual.index.isin(periods.index[periods == 12 // step])]
    return annual.set_axis(annual.index.astype(np.int64))
