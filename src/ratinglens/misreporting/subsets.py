"""Misreporting in chosen sub-periods, and along a continuous characteristic."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ratinglens.inference.resampling import Resampler
from ratinglens.misreporting.estimate import rate_table
from ratinglens.misreporting.total import estimate_total
from ratinglens.panel.triples import Triples
from ratinglens.settings.methods import MisreportingSettings

QUANTILES = (0.1, 0.3, 0.5, 0.7, 0.9)
MIN_KERNEL_YEARS = 5


def by_period(
    triples: Triples, periods: Sequence[tuple[int, int]], resampler: Resampler, settings: MisreportingSettings
) -> pd.DataFrame:
    tables = []
    for first, last in periods:
        own = triples.weighted((triples.year >= first) & (triples.year <= last))
        tables.append(
            rate_table(own, estimate_total(own, resampler, settings)).assign(first_year=first, last_year=last)
        )
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def along(triples: Triples, by_year: pd.Series, resampler: Resampler, settings: MisreportingSettings) -> pd.DataFrame:
    """Gaussian-kernel estimates at five quantiles of a yearly characteristic. A triple takes its own year's."""
    values = by_year.reindex(np.unique(triples.year)).dropna()
    if values.nunique() < MIN_KERNEL_YEARS:
        reason = (
            f"the characteristic has {values.nunique()} values over the triples' years; {MIN_KERNEL_YEARS} are needed"
        )
        return pd.DataFrame([{"characteristic": by_year.name, "status": "too_few_data", "reason": reason}])
    bandwidth = settings.bandwidth or 1.06 * values.std() * len(values) ** -0.2
    own_value = values.reindex(triples.year).to_numpy()
    tables = []
    for point in values.quantile(QUANTILES):
        distance = np.abs(own_value - point) / bandwidth
        own = triples.weighted(np.where(distance < 4, np.exp(-0.5 * distance**2), 0))
        table = rate_table(own, estimate_total(own, resampler, settings))
        tables.append(table.assign(characteristic=by_year.name, point=point, bandwidth=bandwidth))
    return pd.concat(tables, ignore_index=True)
