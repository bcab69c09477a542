"""Least squares with errors that hold up on a dozen serially correlated years.

Newey-West errors are far too small at that length. Here the errors are taken as AR(1), with a persistence
corrected for the bias of residuals, and the t distribution gets Satterthwaite's degrees of freedom.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr, stdtrit

from ratinglens.errors import counted
from ratinglens.inference.status import Verdict, not_identified, too_few

YEARS_A_COEFFICIENT = 3
MIN_RESIDUAL_DF = 5
_PERSISTENCES = np.linspace(0, 0.9, 19)


@dataclass(frozen=True)
class Regression:
    """The intercept comes first."""

    coefficient: np.ndarray
    standard_error: np.ndarray
    df: float
    r_squared: float
    persistence: float

    @property
    def p_value(self) -> np.ndarray:
        return 2 * stdtr(self.df, -np.abs(self.coefficient) / self.standard_error)

    @property
    def margin(self) -> np.ndarray:
        return stdtrit(self.df, 0.975) * self.standard_error


def standardised(regressors: np.ndarray) -> np.ndarray:
    spread = regressors.std(axis=0)
    return (regressors - regressors.mean(axis=0)) / np.where(spread > 0, spread, 1)


def can_fit(response: np.ndarray, regressors: np.ndarray) -> Verdict:
    count, coefficients = len(response), regressors.shape[1] + 1
    needed = max(YEARS_A_COEFFICIENT * coefficients, coefficients + MIN_RESIDUAL_DF)
    if count < needed:
        return too_few(f"{counted(count, 'usable year')} cannot carry {coefficients} coefficients; {needed} are needed")
    return is_identified(response, regressors)


def is_identified(response: np.ndarray, regressors: np.ndarray) -> Verdict:
    if np.ptp(response) < 1e-12:
        return not_identified("the measure is the same in every year")
    if np.linalg.matrix_rank(standardised(np.column_stack([regressors, response])), tol=1e-7) <= regressors.shape[1]:
        return not_identified("a series is constant, or an exact combination of the others")
    return Verdict()


def fit(years: np.ndarray, response: np.ndarray, regressors: np.ndarray) -> Regression:
    design = np.column_stack([np.ones(len(years)), regressors])
    unit = np.abs(design).max(axis=0)
    weights = np.linalg.pinv(design / unit) / unit[:, None]
    annihilator = np.eye(len(years)) - design @ weights
    residual = annihilator @ response
    apart = np.abs(np.subtract.outer(years, years))
    correlation = _PERSISTENCES[:, None, None] ** apart
    of_residuals = annihilator @ correlation @ annihilator
    spread = np.einsum("rii->r", of_residuals)
    squares = np.einsum("rij,rij->r", of_residuals, of_residuals)
    neighbours = (apart == 1) / 2
    lagged = np.einsum("rij,ij->r", of_residuals, neighbours)
    # The mean of a ratio of quadratic forms, to second order: what the residuals' autocorrelation would be.
    expected = lagged / spread * (1 + 2 * squares / spread**2)
    expected -= 2 * np.einsum("rij,rij->r", of_residuals @ neighbours, of_residuals) / spread**2
    seen = residual @ neighbours @ residual / (residual @ residual)
    at = int(np.abs(np.maximum.accumulate(expected) - seen).argmin())
    variance = np.einsum("ki,ij,kj->k", weights, correlation[at], weights) * (residual @ residual) / spread[at]
    # A year of crisis is both far out and noisy, which the HC2 estimate allows for.
    unequal = weights**2 @ (residual**2 / np.maximum(np.diag(annihilator), 1e-9))
    classical = (weights**2).sum(axis=1) * (residual @ residual) / spread[0]
    error = np.sqrt(np.maximum.reduce([variance, unequal, classical]))
    r_squared = 1 - residual.var() / response.var()
    return Regression(weights @ response, error, spread[at] ** 2 / squares[at], r_squared, float(_PERSISTENCES[at]))
