"""Ridge, lasso and elastic net (Hua and Jacobsen, equations 4.27 to 4.29), and quantile regressions."""

import math

import numpy as np
import pandas as pd

from ratinglens.errors import counted
from ratinglens.inference.intervals import percentile_interval
from ratinglens.inference.least_squares import can_fit, standardised
from ratinglens.inference.status import Verdict, not_identified, too_few
from ratinglens.subjects.cycle.methods.diagnostics import quietly
from ratinglens.subjects.cycle.methods.regressions import candidates
from ratinglens.subjects.cycle.methods.yearly_series import YearlySeries

RESPONSES = ("ratvol", "ratvol_up", "ratvol_down", "accuracy_ratio")
MIN_SHRINKAGE_YEARS = 8
MIN_QUANTILE_YEARS = 20
QUANTILES = (0.25, 0.5, 0.75)
_PENALTIES = np.geomspace(3, 3e-3, 16)
_LASSO_SHARES = {"ridge": (0.0,), "lasso": (1.0,), "elastic net": (0.25, 0.5, 0.75)}
"""For each method, the lasso's shares of the penalty among which cross-validation chooses."""
_FOLDS = 5
_BLOCK_YEARS = 3


def shrinkage_table(data: pd.DataFrame, macro: list[str], seed: int) -> pd.DataFrame:
    """Each response's standardised coefficients by ridge, lasso and elastic net, from what `yearly_data` returns.

    Cross-validation chooses the penalty. `relative_error` is its squared error over that of predicting by the mean.
    """
    series = YearlySeries.of(data)
    rows = []
    for response in RESPONSES:
        names = candidates(series, macro, response)
        sample = series.complete(response, *names).values
        labels = {"response": response, "n": len(sample)}
        verdict = _can_shrink(sample[:, 0], macro)
        if not verdict.ok:
            rows.append(labels | verdict.columns())
            continue
        scaled = standardised(sample)
        with quietly():
            # The copy is contiguous, as scikit-learn needs when it does not check its input.
            fits = _cross_validated(scaled[:, 1:], scaled[:, 0].copy(), seed)
        for method, fit in fits.items():
            caveat = "" if fit["relative_error"] < 1 else "predicts no better than the mean"
            model = {**labels, "method": method, **fit, **Verdict(reason=caveat).columns()}
            for name, coefficient in zip(names, fit["coefficient"], strict=True):
                rows.append(model | {"term": name, "coefficient": coefficient})
    return pd.DataFrame(rows)


def _can_shrink(response: np.ndarray, macro: list[str]) -> Verdict:
    if not macro:
        return not_identified("no macro series was given")
    if len(response) < MIN_SHRINKAGE_YEARS:
        return too_few(f"{counted(len(response), 'year')}; cross-validation needs {MIN_SHRINKAGE_YEARS}")
    if np.ptp(response) < 1e-12:
        return not_identified("the measure is the same in every year")
    return Verdict()


def _path(regressors: np.ndarray, response: np.ndarray, lasso_share: float) -> np.ndarray:
    """The coefficients at each penalty, as (k, penalties), for centred `regressors` (n, k) and `response` (n,).

    They minimise ‖y − X·β‖² / 2n + λ·(α·‖β‖₁ + (1 − α)·‖β‖² / 2), where α is `lasso_share`. That is equation 4.29 on
    scikit-learn's scale of the penalty λ. With α = 0 it is ridge (4.27), and with α = 1 the lasso (4.28).
    """
    from sklearn.linear_model import enet_path

    gram = regressors.T @ regressors
    moments = regressors.T @ response
    if lasso_share == 0:
        ridges = len(response) * _PENALTIES[:, None, None] * np.eye(len(gram))
        return np.linalg.solve(gram + ridges, moments).T
    _, coefficients, _ = enet_path(
        np.asfortranarray(regressors),
        response,
        l1_ratio=lasso_share,
        alphas=_PENALTIES,
        precompute=gram,
        Xy=moments,
        check_input=False,
        max_iter=5_000,
    )
    return coefficients


def _cross_validated(regressors: np.ndarray, response: np.ndarray, seed: int) -> dict[str, dict]:
    """Each method's fit to all the years, at the lasso share and penalty that best predict held-out years.

    `regressors` (n, k) and `response` (n,) are standardised.
    """
    errors, error_of_mean = _held_out_errors(regressors, response, seed)
    fits = {}
    for method, shares in _LASSO_SHARES.items():
        best_share = min(shares, key=lambda share: errors[share].min())
        best_penalty = errors[best_share].argmin()
        fits[method] = {
            "coefficient": _path(regressors, response, best_share)[:, best_penalty],
            "penalty": _PENALTIES[best_penalty],
            "lasso_share": best_share,
            "relative_error": errors[best_share][best_penalty] / error_of_mean,
        }
    return fits


def _held_out_errors(regressors: np.ndarray, response: np.ndarray, seed: int) -> tuple[dict[float, np.ndarray], float]:
    """The squared errors of each lasso share, as (penalties,), and that of the mean, summed over seeded folds.

    Each fold is standardised on its own training years, and a regressor that is constant in them becomes zero.
    """
    from sklearn.model_selection import KFold

    errors = {share: np.zeros(len(_PENALTIES)) for shares in _LASSO_SHARES.values() for share in shares}
    error_of_mean = 0.0
    folds = KFold(_FOLDS, shuffle=True, random_state=seed % 2**32)
    for train, test in folds.split(regressors):
        spread = regressors[train].std(axis=0)
        scaled = (regressors - regressors[train].mean(axis=0)) / np.where(spread > 1e-12, spread, np.inf)
        centred = response - response[train].mean()
        error_of_mean += (centred[test] ** 2).sum()
        for share in errors:
            predicted = scaled[test] @ _path(scaled[train], centred[train], share)
            errors[share] += ((predicted - centred[test, None]) ** 2).sum(axis=0)
    return errors, error_of_mean


def quantile_table(data: pd.DataFrame, seed: int, draws: int) -> pd.DataFrame:
    """Each response's quartiles against the GDP gap, with intervals from resampling blocks of three years.

    The thesis leaves these regressions to future work. `data` is the table that `yearly_data` returns.
    """
    series = YearlySeries.of(data.reindex(columns=[*RESPONSES, "gdp_gap"]))
    rows = []
    for response in RESPONSES:
        sample = series.complete(response, "gdp_gap").values
        years = len(sample)
        observed = sample[:, 0]
        gdp_gap = sample[:, 1]
        labels = {"response": response, "n": years}
        if years < MIN_QUANTILE_YEARS:
            verdict = too_few(f"{counted(years, 'year')} with GDP; {MIN_QUANTILE_YEARS} are needed")
        else:
            verdict = can_fit(observed, gdp_gap[:, None])
        if not verdict.ok:
            rows.append(labels | verdict.columns())
            continue
        weights = _block_weights(years, draws, seed)
        for quantile in QUANTILES:
            intercept, slope = _quantile_lines(observed, gdp_gap, weights, quantile)
            low, high = percentile_interval(slope)
            fit = {
                "quantile": quantile,
                "intercept": intercept[0],
                "slope": slope[0],
                "ci_low": float(low),
                "ci_high": float(high),
            }
            rows.append(labels | fit | verdict.columns())
    return pd.DataFrame(rows)


def _block_weights(years: int, draws: int, seed: int) -> np.ndarray:
    """How often each year is in each draw, as (1 + draws, years). Row 0 is the sample itself.

    This is the circular block bootstrap (Politis and Romano, 1992): a block that passes the last year wraps round.
    """
    blocks = math.ceil(years / _BLOCK_YEARS)
    block_starts = np.random.default_rng(seed).integers(years, size=(draws, blocks, 1))
    block_years = (block_starts + np.arange(_BLOCK_YEARS)) % years
    picks = block_years.reshape(draws, blocks * _BLOCK_YEARS)[:, :years]
    times_picked = (picks[..., None] == np.arange(years)).sum(axis=1)
    return np.vstack([np.ones(years), times_picked])


def _quantile_lines(
    response: np.ndarray, regressor: np.ndarray, weights: np.ndarray, quantile: float
) -> tuple[np.ndarray, np.ndarray]:
    """The intercept and the slope for each row of `weights` (1 + draws, n). The two series are (n,).

    The line minimises Σ w·u·(τ − [u < 0]) over its residuals u, where τ is `quantile` (Koenker and Bassett, 1978).
    Such a line passes through two of the points, so trying every pair solves all the draws exactly.
    """
    right, left = np.nonzero(np.subtract.outer(regressor, regressor) > 0)
    slope = (response[right] - response[left]) / (regressor[right] - regressor[left])
    intercept = response[right] - slope * regressor[right]
    residual = response[:, None] - intercept - slope * regressor[:, None]
    loss = residual * (quantile - (residual < 0))
    best_line = (weights @ loss).argmin(axis=1)
    return intercept[best_line], slope[best_line]
