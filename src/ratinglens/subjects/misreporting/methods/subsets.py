"""Misreporting in chosen sub-periods, and along a continuous characteristic."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ratinglens.inference.resampling import Resampler
from ratinglens.panel.triples import Triples
from ratinglens.settings.misreporting import MisreportingSettings
from ratinglens.subjects.misreporting.methods.estimate import rate_table
from ratinglens.subjects.misreporting.methods.total import estimate_total

QUANTILES = (0.1, 0.3, 0.5, 0.7, 0.9)
MIN_KERNEL_YEARS = 5


def by_period(
    triples: Triples, periods: Sequence[tuple[int, int]], resampler: Resampler, settings: MisreportingSettings
) -> pd.DataFrame:
    """The table of rates for each period. A period is its first and last year, and a triple has its middle year."""
    tables = []
    for first, last in periods:
        in_period = triples.weighted((triples.year >= first) & (triples.year <= last))
        total = estimate_total(in_period, resampler, settings)
        tables.append(rate_table(in_period, total).assign(first_year=first, last_year=last))
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def along(triples: Triples, by_year: pd.Series, resampler: Resampler, settings: MisreportingSettings) -> pd.DataFrame:
    """Gaussian-kernel estimates at five quantiles of a yearly characteristic.

    A triple takes its own year's value v, and at each point has the weight exp(−½·((v − point) / h)²), or none past
    four bandwidths. Unless set, h follows Silverman's rule: 1.06·(standard deviation)·years^(−1/5).
    """
    values = by_year.reindex(np.unique(triples.year)).dropna()
    if values.nunique() < MIN_KERNEL_YEARS:
        reason = (
            f"the characteristic has {values.nunique()} values over the triples' years; {MIN_KERNEL_YEARS} are needed"
        )
        return pd.DataFrame([{"characteristic": by_year.name, "status": "too_few_data", "reason": reason}])
    bandwidth = settings.bandwidth or 1.06 * values.std() * len(values) ** -0.2
    value_by_triple = values.reindex(triples.year).to_numpy()
    tables = []
    for point in values.quantile(QUANTILES):
        distance = np.abs(value_by_triple - point) / bandwidth
        weight = np.where(distance < 4, np.exp(-0.5 * distance**2), 0)
        nearby = triples.weighted(weight)
        table = rate_table(nearby, estimate_total(nearby, resampler, settings))
        tables.append(table.assign(characteristic=by_year.name, point=point, bandwidth=bandwidth))
    return pd.concat(tables, ignore_index=True)
