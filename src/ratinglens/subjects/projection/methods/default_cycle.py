"""How far defaults move with the cycle: the book's own years, weighed with long-run experience.

A grade with the long-run PD p defaults in a year with the chance Φ(√(1 + s²)·Φ⁻¹(p) − u). The year's shift u is normal
around a level m, with the standard deviation s, which is called the spread. With m = 0 this is Vasicek's formula, for
ρ = s² / (1 + s²) and Z = u / s. A few years reveal neither m nor s well, so both have a posterior distribution.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri, softmax

from ratinglens.inference.arrays import Floats, Integers
from ratinglens.subjects.projection.methods.default_years import DefaultYears

PRIOR_RHO = 0.10
"""That of S&P's published default rates for BB, B and CCC from 1986 to 2023, rounded."""
PRIOR_YEARS = 8
"""The prior counts for as much as this many independent years of a large book."""
PERSISTENCE = 0.5
"""The correlation of one year's shift with the next one's, in the same history."""
DOWNTURN_RATIO = 2
"""A year with this many times the default rate of the median year is a downturn."""

_SPREADS = np.geomspace(0.01, 2, 240)
_LEVEL_PRECISION = 1.0
"""A standard normal prior on the level is vague, and keeps it finite in a book with no default."""
_MOST_STEPS = 50
_LONGEST_STEP = 0.5
_TOLERANCE = 1e-6


def spread_of(rho: float) -> float:
    """s = √(ρ / (1 − ρ))."""
    return float(np.sqrt(rho / (1 - rho)))


def rho_of(spread: float) -> float:
    """ρ = s² / (1 + s²)."""
    return float(spread**2 / (1 + spread**2))


def _log_prior(spreads: Floats) -> Floats:
    """The scaled inverse χ² distribution of s², as a density in log s."""
    return -PRIOR_YEARS * (np.log(spreads) + (spread_of(PRIOR_RHO) / spreads) ** 2 / 2)


@dataclass(frozen=True)
class Posterior:
    """What the years say of the level and the spread. Each field has an entry for each candidate spread."""

    spreads: Floats
    log_likelihood: Floats
    levels: Floats
    level_variances: Floats
    shifts: Floats
    """The mean of each year's shift, as (spreads, years)."""

    @cached_property
    def weights(self) -> Floats:
        """The probability of each spread."""
        return softmax(self.log_likelihood + _log_prior(self.spreads))

    @property
    def spread(self) -> float:
        """The geometric mean."""
        return float(np.exp(self.weights @ np.log(self.spreads)))

    def spread_at(self, probability: Floats) -> Integers:
        """The positions of these quantiles among the spreads."""
        return np.minimum(np.searchsorted(np.cumsum(self.weights), probability), len(self.spreads) - 1)

    @property
    def book_share(self) -> float:
        """The share of the prior's variance of log s that the book's years have removed."""
        prior = softmax(_log_prior(self.spreads))
        before, after = (np.cov(np.log(self.spreads), aweights=each, ddof=0) for each in (prior, self.weights))
        return float(max(1 - after / before, 0))


@dataclass(frozen=True)
class DefaultCycle:
    """The model, fitted to a book."""

    sample: DefaultYears
    pds: Floats
    """The long-run PD of each grade."""
    measured: Floats
    """Each year's shift as its own defaults show it."""
    noise: Floats
    """The sampling variance of `measured`."""
    posterior: Posterior

    @cached_property
    def spread(self) -> float:
        """The s that is used."""
        return self.posterior.spread

    @property
    def shifts(self) -> Floats:
        """Each year's shift, net of sampling noise."""
        return self.posterior.weights @ self.posterior.shifts

    def rates(self, shift: float) -> Floats:
        """Each grade's chance of default in a year with this shift."""
        return ndtr(np.hypot(1, self.spread) * ndtri(self.pds) - shift)

    def shift_once_in(self, years: float, level_is_known: bool = False) -> float:
        """The shift that a new year falls below once in so many years, allowing for the errors in m and s."""
        posterior = self.posterior
        levels, variances = (0, 0) if level_is_known else (posterior.levels, posterior.level_variances)
        deviations = np.sqrt(posterior.spreads**2 + variances)
        return brentq(lambda shift: posterior.weights @ ndtr((shift - levels) / deviations) - 1 / years, -50, 50)

    @property
    def has_downturn(self) -> bool:
        """Whether the worst year stands out from the median one, at one mix of grades and net of noise."""
        if not len(self.sample.years):
            return False
        mix = self.sample.followed.sum(axis=0)
        worst, usual = (mix @ self.rates(shift) for shift in np.quantile(self.shifts, [0, 0.5]))
        return bool(worst >= DOWNTURN_RATIO * usual)


def fit_default_cycle(sample: DefaultYears, pds: Floats, rho: float | None = None) -> DefaultCycle:
    """Fit the years' shifts, the level and the spread, which a given `rho` fixes. `pds` has no NaN.

    This is penalised quasi-likelihood (Breslow and Clayton, 1993). Each step takes the years' default counts as
    normal measurements of their shifts, linearised at the last step's, so a year with no default needs no correction.
    """
    sample = sample.where(sample.followed @ (pds * (1 - pds)) > 0)
    spreads = _SPREADS if rho is None else np.array([spread_of(rho)])
    correlation = PERSISTENCE ** np.abs(np.subtract.outer(sample.years, sample.years))
    shifts, spread = np.zeros(len(sample.years)), spread_of(rho or PRIOR_RHO)
    for _ in range(_MOST_STEPS):
        measured, noise = _measure(sample, np.hypot(1, spread) * ndtri(pds), shifts)
        posterior = _weigh(measured, noise, correlation, spreads)
        step = np.clip(posterior.weights @ posterior.shifts - shifts, -_LONGEST_STEP, _LONGEST_STEP)
        shifts, spread = shifts + step, posterior.spread
        if np.abs(step).max(initial=0) < _TOLERANCE:
            break
    return DefaultCycle(sample, pds, measured, noise, posterior)


def _measure(sample: DefaultYears, thresholds: Floats, shifts: Floats) -> tuple[Floats, Floats]:
    """One Newton step from `shifts` toward each year's count of defaults, and its sampling variance."""
    cuts = thresholds - shifts[:, None]
    chances = ndtr(cuts)
    expected = (sample.followed * chances).sum(axis=1)
    variance = (sample.followed * chances * ndtr(-cuts)).sum(axis=1)
    slope = (sample.followed * np.exp(-(cuts**2) / 2)).sum(axis=1) / np.sqrt(2 * np.pi)
    return shifts - (sample.defaults.sum(axis=1) - expected) / slope, variance / slope**2


def _weigh(measured: Floats, noise: Floats, correlation: Floats, spreads: Floats) -> Posterior:
    """The posterior for `measured` ~ N(m, s²·correlation + diag(noise)), with m integrated out.

    One rotation makes that covariance diagonal for every s at once.
    """
    error = np.sqrt(noise)
    eigenvalues, rotation = np.linalg.eigh(correlation / np.outer(error, error))
    values, constant = (measured / error) @ rotation, (1 / error) @ rotation
    variances = 1 + np.outer(spreads**2, eigenvalues)

    precision = _LEVEL_PRECISION + (constant**2 / variances).sum(axis=1)
    levels = (constant * values / variances).sum(axis=1) / precision
    residuals = values - np.outer(levels, constant)
    squares = (residuals**2 / variances).sum(axis=1) + _LEVEL_PRECISION * levels**2
    log_likelihood = -(np.log(variances).sum(axis=1) + np.log(precision) + squares) / 2
    shifts = measured - error * ((residuals / variances) @ rotation.T)
    return Posterior(spreads, log_likelihood, levels, 1 / precision, shifts)
