"""Default rates by grade, made fit to be an agency's cutoffs: rising, and none of them zero."""

import numpy as np
from scipy.optimize import isotonic_regression, minimize, nnls
from scipy.special import expit, stdtrit

from ratinglens.inference.intervals import TAIL, binomial_interval
from ratinglens.panel.cohorts import Cohorts

PRIOR_DEFAULTS = 2.0
"""The prior counts as much as the sample in which it would expect this many defaults."""
LOWEST, HIGHEST, LEAST_RISE = 1e-5, 0.9, 1.05


def count_defaults(cohorts: Cohorts) -> tuple[np.ndarray, np.ndarray]:
    """Issuer-years and defaults by starting grade."""
    return cohorts.members.sum(axis=0), cohorts.defaults.sum(axis=0)


def pooled_rate_interval(cohorts: Cohorts) -> tuple[float, float]:
    """The 95% interval of the default rate of all grades and years together, which must have a default.

    It spans the binomial interval over issuers, and Student's over years, in logarithms: defaults come in waves.
    """
    cohort, defaults = cohorts.members.sum(axis=1), cohorts.defaults.sum(axis=1)
    rate = defaults.sum() / cohort.sum()
    low, high = binomial_interval(rate, cohort.sum())
    years = np.count_nonzero(cohort)
    if years < 2:
        return float(low), float(high)
    relative_error = np.sqrt(years / (years - 1) * ((defaults - rate * cohort) ** 2).sum()) / defaults.sum()
    factor = np.exp(stdtrit(years - 1, 1 - TAIL) * relative_error)
    return float(min(low, rate / factor)), float(min(max(high, rate * factor), 1))


def trend(cohort: np.ndarray, defaults: np.ndarray) -> np.ndarray:
    """A logistic curve through the grades. A slight penalty keeps it finite when all the defaults are in one."""
    rank = np.linspace(-1, 1, len(cohort))

    def loss(line: np.ndarray) -> tuple[float, np.ndarray]:
        score = line[0] + line[1] * rank
        miss = cohort * expit(score) - defaults
        value = (cohort * np.logaddexp(0, score) - defaults * score).sum() + 0.05 * line[1] ** 2
        return value, np.array([miss.sum(), miss @ rank + 0.1 * line[1]])

    line = minimize(loss, [-4.0, 2.0], jac=True, bounds=[(-30, 10), (0, 20)], tol=1e-12).x
    return np.clip(expit(line[0] + line[1] * rank), LOWEST, HIGHEST)


def rising(rates: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
    """The nearest rates, in logarithms, that rise by at least LEAST_RISE from grade to grade."""
    ramp = np.log(LEAST_RISE) * np.arange(len(rates))
    level = isotonic_regression(np.log(np.maximum(rates, LOWEST)) - ramp, weights=weights).x
    return np.exp(np.minimum(np.maximum(level, np.log(LOWEST)), np.log(HIGHEST) - ramp[-1]) + ramp)


def shrunk(cohort: np.ndarray, defaults: np.ndarray, prior: np.ndarray) -> np.ndarray:
    """Each grade's (defaults + k) / (cohort + k / prior), with k = PRIOR_DEFAULTS, made to rise. Shapes: (grades,)."""
    rates = (defaults + PRIOR_DEFAULTS) / (cohort + PRIOR_DEFAULTS / prior)
    return rising(rates, weights=defaults + PRIOR_DEFAULTS)


def cutoffs(rates: np.ndarray) -> np.ndarray:
    """A grade gives way to the next at the geometric mean of their default rates."""
    return np.sqrt(rates[1:] * rates[:-1])


def corrected(rates: np.ndarray, cohort: np.ndarray, group: np.ndarray, true_given_reported: np.ndarray) -> np.ndarray:
    """A reported group's default rate is a mix of the true groups'. Undo the mix, and scale each grade with its group.

    This takes default to depend on the true group alone. No group's rate moves more than tenfold, since noise
    can put the solution at zero.
    """
    weight, size = cohort + 1e-9, len(true_given_reported)
    mass = np.bincount(group, weight, size)
    held = (mass > 0) & ~np.isnan(true_given_reported).any(axis=1)
    reported = np.bincount(group, weight * rates, size)[held] / mass[held]
    factor = np.ones(size)
    factor[held] = nnls(true_given_reported[held][:, held] * reported / reported[:, None], np.ones(held.sum()))[0]
    return rising(rates * np.clip(factor, 0.1, 10)[group])
