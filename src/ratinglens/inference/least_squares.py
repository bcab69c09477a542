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
"""The AR(1) coefficients among which a fit chooses. The first, 0, is the case of independent errors."""


@dataclass(frozen=True)
class Regression:
    """A fitted regression. Each array has an entry for the intercept, and then one for each regressor."""

    coefficient: np.ndarray
    standard_error: np.ndarray
    df: float
    """The degrees of freedom of the t distribution, which serial correlation lowers."""
    r_squared: float
    persistence: float
    """The errors' AR(1) coefficient from one year to the next."""

    @property
    def p_value(self) -> np.ndarray:
        """Of the two-sided t test that each coefficient is zero."""
        return 2 * stdtr(self.df, -np.abs(self.coefficient) / self.standard_error)

    @property
    def margin(self) -> np.ndarray:
        """Half the width of each coefficient's 95% interval."""
        return stdtrit(self.df, 0.975) * self.standard_error


def standardised(regressors: np.ndarray) -> np.ndarray:
    """Each column of (years, series) less its mean, over its standard deviation. A constant column is only centred."""
    spread = regressors.std(axis=0)
    centred = regressors - regressors.mean(axis=0)
    return centred / np.where(spread > 0, spread, 1)


def can_fit(response: np.ndarray, regressors: np.ndarray) -> Verdict:
    """Whether there are years enough for a regression, and it is identified. The shapes are as for `fit`."""
    years = len(response)
    coefficients = regressors.shape[1] + 1
    needed = max(YEARS_A_COEFFICIENT * coefficients, coefficients + MIN_RESIDUAL_DF)
    if years < needed:
        return too_few(f"{counted(years, 'usable year')} cannot carry {coefficients} coefficients; {needed} are needed")
    return is_identified(response, regressors)


def is_identified(response: np.ndarray, regressors: np.ndarray) -> Verdict:
    """Whether every series varies, and none, the response included, is an exact combination of the others."""
    if np.ptp(response) < 1e-12:
        return not_identified("the measure is the same in every year")
    series = standardised(np.column_stack([regressors, response]))
    if np.linalg.matrix_rank(series, tol=1e-7) < series.shape[1]:
        return not_identified("a series is constant, or an exact combination of the others")
    return Verdict()


def fit(years: np.ndarray, response: np.ndarray, regressors: np.ndarray) -> Regression:
    """Regress `response` (n,) on an intercept and `regressors` (n, k). The calendar `years` (n,) may have gaps.

    With the design X, the coefficients are W·y, where W = (X'X)⁻¹X', and the residuals are e = M·y, where M = I − X·W.
    Errors of persistence ρ have the correlations R(s, t) = ρ^|s − t|, and leave residuals whose covariance is
    proportional to S = M·R·M. The fit takes the ρ under which the expected autocorrelation of e is nearest the one
    seen. Each coefficient's variance is then the largest of three:

    - serial: diag(W·R·W')·e'e / tr S;
    - HC2 (MacKinnon and White, 1985): Σ W(t)²·e(t)² / M(t, t) over the years t;
    - classical: diag(W·W')·e'e / tr M.

    The degrees of freedom are (tr S)² / tr S² (Satterthwaite, 1946). Check `can_fit` or `is_identified` first.
    """
    design = np.column_stack([np.ones(len(years)), regressors])
    # Columns of like size keep the pseudo-inverse accurate, whatever units the series are in.
    column_size = np.abs(design).max(axis=0)
    weights = np.linalg.pinv(design / column_size) / column_size[:, None]
    annihilator = np.eye(len(years)) - design @ weights
    residual = annihilator @ response
    sum_of_squares = residual @ residual

    # R and S, as (persistences, n, n), and the traces of S and S², as (persistences,).
    years_apart = np.abs(np.subtract.outer(years, years))
    correlation = _PERSISTENCES[:, None, None] ** years_apart
    residual_covariance = annihilator @ correlation @ annihilator
    trace = np.einsum("rii->r", residual_covariance)
    trace_of_square = np.einsum("rij,rij->r", residual_covariance, residual_covariance)

    neighbours = (years_apart == 1) / 2
    seen = residual @ neighbours @ residual / sum_of_squares
    expected = _expected_autocorrelation(residual_covariance, neighbours, trace, trace_of_square)
    never_falling = np.maximum.accumulate(expected)
    chosen = int(np.abs(never_falling - seen).argmin())

    serial = np.einsum("ki,ij,kj->k", weights, correlation[chosen], weights) * sum_of_squares / trace[chosen]
    # A year of crisis is both far out and noisy, which the HC2 estimate allows for.
    hc2 = weights**2 @ (residual**2 / np.maximum(np.diag(annihilator), 1e-9))
    classical = (weights**2).sum(axis=1) * sum_of_squares / trace[0]
    return Regression(
        coefficient=weights @ response,
        standard_error=np.sqrt(np.maximum.reduce([serial, hc2, classical])),
        df=trace[chosen] ** 2 / trace_of_square[chosen],
        r_squared=1 - residual.var() / response.var(),
        persistence=float(_PERSISTENCES[chosen]),
    )


def _expected_autocorrelation(
    covariance: np.ndarray, neighbours: np.ndarray, trace: np.ndarray, trace_of_square: np.ndarray
) -> np.ndarray:
    """The mean of e'·A·e / e'e for normal residuals e of covariance S, to second order, as (persistences,).

    It is tr(S·A) / tr S · (1 + 2·tr S² / (tr S)²) − 2·tr(S·A·S) / (tr S)². A is `neighbours` (n, n), which is ½ for
    years that are one apart and 0 elsewhere.
    """
    lagged = np.einsum("rij,ij->r", covariance, neighbours)
    cross = np.einsum("rij,rij->r", covariance @ neighbours, covariance)
    return lagged / trace * (1 + 2 * trace_of_square / trace**2) - 2 * cross / trace**2
