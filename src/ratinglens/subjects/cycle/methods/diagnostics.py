"""Stationarity tests and correlations of the yearly series."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import combinations

import numpy as np
import pandas as pd

from ratinglens.errors import counted
from ratinglens.inference import least_squares
from ratinglens.inference.intervals import holm
from ratinglens.inference.status import Verdict, not_identified, too_few
from ratinglens.subjects.cycle.methods.yearly_series import YearlySeries

MIN_STATIONARITY_YEARS = 8
RELIABLE_STATIONARITY_YEARS = 20
_WARNINGS_LOCK = threading.RLock()


@contextmanager
def quietly() -> Iterator[None]:
    """Silence statsmodels' and scikit-learn's warnings about short series, which the statuses already give.

    Warning filters are global, so threads take turns.
    """
    with _WARNINGS_LOCK, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


def stationarity_table(data: pd.DataFrame) -> pd.DataFrame:
    """Two tests of each column of `data`, which is indexed by year, on its latest unbroken run of n years.

    The augmented Dickey-Fuller test (Dickey and Fuller, 1979) has a unit root as its null. It has a constant, and one
    lagged difference from RELIABLE_STATIONARITY_YEARS on. The KPSS test (Kwiatkowski, Phillips, Schmidt and Shin,
    1992) has stationarity about a level as its null, and takes ⌊4·(n/100)^¼⌋ lags.
    """
    rows = []
    series = YearlySeries.of(data)
    for name in series.names:
        values = _latest_run(series.complete(name))
        rows.append({"series": name, "n": len(values)} | _stationarity_tests(values))
    return pd.DataFrame(rows)


def _latest_run(known: YearlySeries) -> np.ndarray:
    """One series' values since its last missing year."""
    after_gaps = np.flatnonzero(np.diff(known.years) != 1) + 1
    return known.values[after_gaps.max(initial=0) :, 0]


def _stationarity_tests(values: np.ndarray) -> dict:
    years = len(values)
    if years < MIN_STATIONARITY_YEARS:
        return too_few(f"{counted(years, 'year')} in a row; {MIN_STATIONARITY_YEARS} are needed").columns()
    if min(np.ptp(values[:-1]), np.ptp(np.diff(values))) < 1e-12:
        return not_identified("the series does not vary, or is a straight line").columns()
    from statsmodels.tsa.stattools import adfuller, kpss

    is_short = years < RELIABLE_STATIONARITY_YEARS
    with quietly():
        adf_statistic, adf_p_value, *_ = adfuller(values, maxlag=0 if is_short else 1, autolag=None)
        kpss_statistic, kpss_p_value, *_ = kpss(values, nlags=int(4 * (years / 100) ** 0.25))
    caveat = "both tests have little power on so few years" if is_short else ""
    return {
        "adf": adf_statistic,
        "adf_p_value": adf_p_value,
        "kpss": kpss_statistic,
        "kpss_p_value": kpss_p_value,
        **Verdict(reason=caveat).columns(),
    }


def correlation_table(data: pd.DataFrame) -> pd.DataFrame:
    """The Pearson correlation of each pair of columns of `data`, over the years that both cover.

    The p-value is that of the first's slope on the second (see `least_squares.fit`), and Holm's method adjusts it.
    """
    values = data.to_numpy(dtype=float)
    years = data.index.to_numpy()
    rows = []
    for first, second in combinations(range(len(data.columns)), 2):
        complete = ~np.isnan(values[:, [first, second]]).any(axis=1)
        response = values[complete, first]
        regressor = values[complete, second : second + 1]
        verdict = least_squares.can_fit(response, regressor)
        row = {
            "first": data.columns[first],
            "second": data.columns[second],
            "n": len(response),
            "correlation": np.nan,
            "p_value": np.nan,
            **verdict.columns(),
        }
        if verdict.ok:
            row["correlation"] = np.corrcoef(response, regressor[:, 0])[0, 1]
            row["p_value"] = least_squares.fit(years[complete], response, regressor).p_value[1]
        rows.append(row)
    table = pd.DataFrame(rows)
    return table.assign(adjusted_p_value=holm(table["p_value"].to_numpy()))
