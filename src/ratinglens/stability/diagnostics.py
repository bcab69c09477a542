"""Stationarity tests and correlations of the yearly series."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import combinations

import numpy as np
import pandas as pd

from ratinglens.errors import counted
from ratinglens.inference.intervals import holm
from ratinglens.inference.status import Verdict, not_identified, too_few
from ratinglens.stability import least_squares

MIN_STATIONARITY_YEARS = 8
RELIABLE_STATIONARITY_YEARS = 20
_WARNINGS_LOCK = threading.RLock()


@contextmanager
def quietly() -> Iterator[None]:
    """statsmodels and scikit-learn warn about short series, which the statuses already say. Warning filters are
    global, so threads take turns."""
    with _WARNINGS_LOCK, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


def stationarity_table(data: pd.DataFrame) -> pd.DataFrame:
    """ADF (null: a unit root) and KPSS (null: stationary about a level), on each series' latest unbroken run."""
    from statsmodels.tsa.stattools import adfuller, kpss

    rows = []
    for name in data:
        series = data[name].dropna()
        runs = (series.index.to_series().diff() != 1).cumsum()
        values = series[runs == runs.max()].to_numpy(dtype=float)
        row = {"series": name, "n": len(values)}
        if len(values) < MIN_STATIONARITY_YEARS:
            rows.append(
                row | too_few(f"{counted(len(values), 'year')} in a row; {MIN_STATIONARITY_YEARS} are needed").columns()
            )
        elif min(np.ptp(values[:-1]), np.ptp(np.diff(values))) < 1e-12:
            rows.append(row | not_identified("the series does not vary, or is a straight line").columns())
        else:
            short = len(values) < RELIABLE_STATIONARITY_YEARS
            with quietly():
                adf = adfuller(values, maxlag=0 if short else 1, autolag=None)
                level = kpss(values, nlags=int(4 * (len(values) / 100) ** 0.25))
            row |= {"adf": adf[0], "adf_p_value": adf[1], "kpss": level[0], "kpss_p_value": level[1]}
            rows.append(row | Verdict(reason="both tests have little power on so few years" * short).columns())
    return pd.DataFrame(rows)


def correlation_table(data: pd.DataFrame) -> pd.DataFrame:
    """Pearson correlations, tested as the regressions are."""
    rows = []
    values, years = data.to_numpy(dtype=float), data.index.to_numpy()
    for (i, first), (j, second) in combinations(enumerate(data.columns), 2):
        complete = ~np.isnan(values[:, [i, j]]).any(axis=1)
        y, x = values[complete, i], values[complete, j : j + 1]
        verdict = least_squares.can_fit(y, x)
        row = {
            "first": first,
            "second": second,
            "n": len(y),
            "correlation": np.nan,
            "p_value": np.nan,
            **verdict.columns(),
        }
        if verdict.ok:
            row |= {
                "correlation": np.corrcoef(y, x[:, 0])[0, 1],
                "p_value": least_squares.fit(years[complete], y, x).p_value[1],
            }
        rows.append(row)
    table = pd.DataFrame(rows)
    return table.assign(adjusted_p_value=holm(table["p_value"].to_numpy()))
