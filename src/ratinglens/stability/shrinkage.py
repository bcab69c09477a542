"""Ridge, lasso and elastic net (equations 4.27 to 4.29), and the quantile regressions that the thesis leaves open."""

import numpy as np
import pandas as pd

from ratinglens.errors import counted
from ratinglens.inference.intervals import percentile_interval
from ratinglens.inference.status import Verdict, not_identified, too_few
from ratinglens.stability.diagnostics import quietly
from ratinglens.stability.least_squares import can_fit, standardised
from ratinglens.stability.regressions import candidates

RESPONSES = ("ratvol", "ratvol_up", "ratvol_down", "accuracy_ratio")
MIN_SHRINKAGE_YEARS = 8
MIN_QUANTILE_YEARS = 20
QUANTILES = (0.25, 0.5, 0.75)
_PENALTIES = np.geomspace(3, 3e-3, 16)
_LASSO_SHARES = {"ridge": (0.0,), "lasso": (1.0,), "elastic net": (0.25, 0.5, 0.75)}


def _path(x: np.ndarray, y: np.ndarray, lasso_share: float) -> np.ndarray:
    """Coefficients (regressors × penalties) for centred data, on scikit-learn's scale of the penalty."""
    from sklearn.linear_model import enet_path

    gram, moments = x.T @ x, x.T @ y
    if not lasso_share:
        return np.linalg.solve(gram + len(y) * _PENALTIES[:, None, None] * np.eye(len(gram)), moments).T
    options = {"precompute": gram, "Xy": moments, "check_input": False, "max_iter": 5_000}
    return enet_path(np.asfortranarray(x), y, l1_ratio=lasso_share, alphas=_PENALTIES, **options)[1]


def _cross_validated(x: np.ndarray, y: np.ndarray, seed: int) -> dict[str, dict]:
    """Five seeded folds, each standardised on its own training years. y has unit variance."""
    from sklearn.model_selection import KFold

    shares = [share for own in _LASSO_SHARES.values() for share in own]
    errors, of_mean = {share: np.zeros(len(_PENALTIES)) for share in shares}, 0.0
    for train, test in KFold(5, shuffle=True, random_state=seed % 2**32).split(x):
        spread = x[train].std(axis=0)
        scaled = (x - x[train].mean(axis=0)) / np.where(spread > 1e-12, spread, np.inf)
        centred = y - y[train].mean()
        of_mean += (centred[test] ** 2).sum()
        for share in shares:
            errors[share] += (
                (scaled[test] @ _path(scaled[train], centred[train], share) - centred[test, None]) ** 2
            ).sum(axis=0)
    found = {}
    for method, own in _LASSO_SHARES.items():
        share = min(own, key=lambda share: errors[share].min())
        at = errors[share].argmin()
        found[method] = {
            "coefficient": _path(x, y, share)[:, at],
            "penalty": _PENALTIES[at],
            "lasso_share": share,
            "relative_error": errors[share][at] / of_mean,
        }
    return found


def shrinkage_table(data: pd.DataFrame, macro: list[str], seed: int) -> pd.DataFrame:
    tables = []
    for response in RESPONSES:
        names = candidates(data, macro, response)
        sample = data[[response, *names]].dropna().to_numpy(dtype=float)
        labels = {"response": response, "n": len(sample)}
        if not macro:
            verdict = not_identified("no macro series was given")
        elif len(sample) < MIN_SHRINKAGE_YEARS:
            verdict = too_few(f"{counted(len(sample), 'year')}; cross-validation needs {MIN_SHRINKAGE_YEARS}")
        elif np.ptp(sample[:, 0]) < 1e-12:
            verdict = not_identified("the measure is the same in every year")
        else:
            scaled = standardised(sample)
            with quietly():
                fits = _cross_validated(scaled[:, 1:], scaled[:, 0].copy(), seed)
            for method, fit in fits.items():
                note = Verdict(reason="" if fit["relative_error"] < 1 else "predicts no better than the mean")
                tables.append(pd.DataFrame(labels | {"method": method, "term": names} | fit | note.columns()))
            continue
        tables.append(pd.DataFrame([labels | verdict.columns()]))
    return pd.concat(tables, ignore_index=True)


def quantile_table(data: pd.DataFrame, seed: int, draws: int) -> pd.DataFrame:
    """Each response's quartiles against the GDP gap, with intervals from resampling blocks of three years."""
    rows = []
    for response in RESPONSES:
        sample = data.reindex(columns=[response, "gdp_gap"]).dropna().to_numpy(dtype=float)
        y, x, labels = sample[:, 0], sample[:, 1], {"response": response, "n": len(sample)}
        verdict = can_fit(y, sample[:, 1:])
        if len(sample) < MIN_QUANTILE_YEARS:
            verdict = too_few(f"{counted(len(sample), 'year')} with GDP; {MIN_QUANTILE_YEARS} are needed")
        if not verdict.ok:
            rows.append(labels | verdict.columns())
            continue
        starts = np.random.default_rng(seed).integers(len(y), size=(draws, -(-len(y) // 3), 1))
        picks = ((starts + np.arange(3)) % len(y)).reshape(draws, 3 * starts.shape[1])[:, : len(y)]
        weights = np.vstack([np.ones(len(y)), (picks[..., None] == np.arange(len(y))).sum(axis=1)])
        # A quantile line passes through two of the points, so trying every pair solves all the draws exactly.
        i, j = np.nonzero(np.subtract.outer(x, x) > 0)
        slope = (y[i] - y[j]) / (x[i] - x[j])
        intercept = y[i] - slope * x[i]
        residual = y[:, None] - intercept - slope * x[:, None]
        for quantile in QUANTILES:
            best = (weights @ (residual * (quantile - (residual < 0)))).argmin(axis=1)
            low, high = percentile_interval(slope[best])
            fit = {"quantile": quantile, "intercept": intercept[best[0]], "slope": slope[best[0]]}
            rows.append(labels | fit | {"ci_low": float(low), "ci_high": float(high)} | verdict.columns())
    return pd.DataFrame(rows)
