"""The chance of falling to the default boundary within the horizon, and its inverse: equation 8.

An offset is the distance from the boundary up to a cash flow, in logarithms.
"""

from collections.abc import Callable
from functools import cache
from typing import Protocol

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import comb, log_ndtr

from ratinglens.errors import InputError
from ratinglens.inference.arrays import Floats, Integers, Numbers
from ratinglens.subjects.feedback.methods.diffusion import Diffusion, extrapolated, from_top, midpoints, solve_cells

_DAMPING = 23.0
"""Abate and Whitt's A: the inversion's aliasing error is e^−A of the probability at three times the horizon."""
_AVERAGED = 10
"""The order of the binomial average over the last partial sums."""
MAX_TERMS = 1_500


class FirstPassage(Protocol):
    """Default probabilities under one process and horizon."""

    def probability(self, boundary: Floats, y: Floats) -> Floats:
        """The chance of default from log cash flow y, at or above the log boundary."""

    def offsets(self, boundary: Floats, cutoffs: Floats) -> Floats:
        """How far above each log boundary the default probability equals each cutoff: (boundaries, cutoffs)."""


def _solve_offsets(
    probability: Callable[[Integers, Floats], tuple[Floats, Floats]], cutoffs: Floats, low: Floats, high: Floats
) -> Floats:
    """The offsets between `low` and `high` at which P equals `cutoffs`. All four are (problems,).

    The method is bracketed Newton steps on log(−log P) against log offset, which is nearly a straight line.
    `probability` takes the positions still unsolved and their offsets, and returns P and its slope.
    """
    log_low = np.log(low)
    log_high = np.log(high)
    target = np.log(-np.log(cutoffs))
    log_offset = 0.3 * log_low + 0.7 * log_high
    unsolved = np.arange(len(low))
    for attempt in range(100):
        guess = log_offset[unsolved]
        offset = np.exp(guess)
        chance, slope = probability(unsolved, offset)
        clipped = np.clip(chance, 1e-300, 1 - 1e-15)
        miss = np.log(-np.log(clipped)) - target[unsolved]

        too_near = miss < 0
        lower = np.where(too_near, guess, log_low[unsolved])
        upper = np.where(too_near, log_high[unsolved], guess)
        log_low[unsolved] = lower
        log_high[unsolved] = upper

        with np.errstate(all="ignore"):
            step = -miss * clipped * np.log(clipped) / (slope * offset)
        newton = guess + step
        may_step = attempt % 8 < 7  # Every eighth attempt bisects, so that the bracket is sure to shrink.
        use_newton = (newton >= lower) & (newton <= upper) & (clipped == chance) & may_step
        log_offset[unsolved] = np.where(use_newton, newton, (lower + upper) / 2)

        converged = use_newton & (np.abs(step) < 2e-5) & (np.abs(miss) < 1e-3)
        unsolved = unsolved[~converged & (upper - lower > 1e-10)]
        if not len(unsolved):
            break
    return np.exp(log_offset)


class GbmPassage:
    """`FirstPassage` under geometric Brownian motion: the inverse Gaussian law.

    At offset d, P = Φ((−d − m)/s) + e^(−2md/s²)·Φ((m − d)/s), with the move m = (μ − σ²/2)·T and spread s = σ·√T.
    """

    def __init__(self, drift: float, volatility: float, horizon: float) -> None:
        self._move = (drift - volatility**2 / 2) * horizon
        self._spread = volatility * np.sqrt(horizon)

    def _probability_and_slope(self, offset: Floats) -> tuple[Floats, Floats]:
        pull = 2 * self._move / self._spread**2
        score = (-offset - self._move) / self._spread
        ends_below = np.exp(log_ndtr(score))
        touches_and_returns = np.exp(log_ndtr((self._move - offset) / self._spread) - pull * offset)
        density = np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi) / self._spread
        slope = -2 * density - pull * touches_and_returns
        return ends_below + touches_and_returns, slope

    def probability(self, boundary: Floats, y: Floats) -> Floats:
        """P at the offset y − boundary."""
        chance, _ = self._probability_and_slope(y - boundary)
        return chance

    def offsets(self, boundary: Floats, cutoffs: Floats) -> Floats:
        """(boundaries, cutoffs), with equal rows: offsets do not depend on the boundary (equation 13)."""
        low = np.full(len(cutoffs), 1e-12)
        high = np.full(len(cutoffs), abs(self._move) + 8 * self._spread)
        offsets = _solve_offsets(lambda _, offset: self._probability_and_slope(offset), cutoffs, low, high)
        return np.broadcast_to(offsets, (len(boundary), len(cutoffs)))


def _euler_weights(terms: int, size: int) -> Floats:
    """Alternating signs, tapered after `terms` by the binomial average of the last partial sums: (size,)."""
    binomials = comb(_AVERAGED, np.arange(_AVERAGED + 1))
    taper = np.cumsum(binomials[::-1])[::-1] / 2**_AVERAGED
    padding = np.zeros(size - terms - _AVERAGED - 1)
    weights = np.concatenate([[0.5], np.ones(terms - 1), taper, padding])
    return weights * (-1.0) ** np.arange(size)


class GridPassage:
    """`FirstPassage` for any diffusion, by Abate and Whitt's Euler inversion of ψ_p(x)/(p·ψ_p(b)).

    P = e^(A/2)/T · Σ_k w_k·Re[ψ_p(x)/(p·ψ_p(b))] at p = (A/2 + iπk)/T, with w from `_euler_weights`. These p keep to
    the right half-plane, where the transform is bounded; Talbot's contour leaves it and fails when the drift dominates.
    """

    def __init__(self, diffusion: Diffusion, nodes: Floats, horizon: float, terms: int | None = None) -> None:
        if terms is None:
            drift, variance = diffusion.in_logs(nodes)
            # A strong downward drift makes the time of default nearly certain, and its law needs more terms.
            terms = int(15 + 2 * np.max(np.maximum(-drift, 0) * np.sqrt(horizon / variance)))
        if terms > MAX_TERMS:
            raise InputError(
                "cash_flow: the drift so dominates the volatility that default probabilities cannot be computed "
                "reliably. Raise volatility, or shorten horizon."
            )
        rate_count = terms + _AVERAGED + 1
        rates = (_DAMPING / 2 + 1j * np.pi * np.arange(rate_count)) / horizon

        def log_psi_at(points: Floats) -> Numbers:
            drift, variance = diffusion.in_logs(midpoints(points))
            return from_top(solve_cells(points, drift, variance, rates).increment)

        log_psi = extrapolated(log_psi_at, nodes)
        self._nodes = nodes
        self._log_psi = CubicSpline(nodes, log_psi)
        self._log_psi_at_real_rate = log_psi[:, 0].real
        # Column 0 gives the probability. Column 1 stops two terms short, to show whether the sum has settled.
        signs = np.column_stack([_euler_weights(terms, rate_count), _euler_weights(terms - 2, rate_count)])
        self._weights = (np.exp(_DAMPING / 2) / (horizon * rates))[:, None] * signs
        self._with_more_terms = cache(lambda: GridPassage(diffusion, nodes, horizon, 2 * terms))

    def probability(self, boundary: Floats, y: Floats) -> Floats:
        """The Euler sum, with y held at the top of the grid."""
        transform = np.exp(self._log_psi(np.minimum(y, self._nodes[-1])) - self._log_psi(boundary))
        return (transform @ self._weights[:, 0]).real

    def _bracket(self, boundary: Floats, cutoffs: Floats) -> tuple[Floats, Floats]:
        """Offsets below and above the answer, for each pair of boundary and cutoff.

        With R = ψ_p(x)/ψ_p(b) at the one real rate, R − e^(−A/2) ≤ P ≤ R·e^(A/2).
        """
        log_psi = self._log_psi_at_real_rate
        at_boundary = np.interp(boundary, self._nodes, log_psi)

        def offset_at(log_ratio: Floats) -> Floats:
            return np.interp(-at_boundary - log_ratio, -log_psi, self._nodes) - boundary

        low = 0.5 * offset_at(np.log(cutoffs + np.exp(-_DAMPING / 2)))
        high = 1.3 * offset_at(np.log(cutoffs) - _DAMPING / 2)
        high = np.minimum(high, self._nodes[-1] - boundary)
        return np.maximum(low, 1e-14), np.maximum(high, 2e-14)

    def offsets(self, boundary: Floats, cutoffs: Floats) -> Floats:
        """(boundaries, cutoffs). The terms are doubled until the sum has settled at every answer."""
        # One flat list of problems: each boundary with each cutoff.
        flat_boundary = np.repeat(boundary, len(cutoffs))
        flat_cutoffs = np.tile(cutoffs, len(boundary))
        log_psi_at_boundary = np.repeat(self._log_psi(boundary), len(cutoffs), axis=0)
        weights = self._weights[:, 0]

        def probability_and_slope(problems: Integers, offset: Floats) -> tuple[Floats, Floats]:
            y = flat_boundary[problems] + offset
            transform = np.exp(self._log_psi(y) - log_psi_at_boundary[problems])
            transform_slope = transform * self._log_psi(y, 1)
            return (transform @ weights).real, (transform_slope @ weights).real

        low, high = self._bracket(flat_boundary, flat_cutoffs)
        offsets = _solve_offsets(probability_and_slope, flat_cutoffs, low, high)

        transform = np.exp(self._log_psi(flat_boundary + offsets) - log_psi_at_boundary)
        full_sum, shorter_sum = (transform @ self._weights).real.T
        if np.max(np.abs(shorter_sum - full_sum) / flat_cutoffs, initial=0) > 1e-4:
            return self._with_more_terms().offsets(boundary, cutoffs)
        if np.max(np.abs(full_sum / flat_cutoffs - 1), initial=0) > 1e-2:
            raise InputError(
                "cash_flow: a rating threshold lies beyond any cash flow that can be computed. Shorten horizon."
            )
        return offsets.reshape(len(boundary), len(cutoffs))
