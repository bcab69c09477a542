"""The chance of falling to the default boundary within the horizon, and its inverse: equation 8."""

from collections.abc import Callable
from functools import cache
from typing import Protocol

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import comb, log_ndtr

from ratinglens.equilibrium.diffusion import Diffusion, extrapolated, from_top, midpoints, solve_cells
from ratinglens.errors import InputError

_DAMPING = 23.0
"""Abate and Whitt's A: the inversion's aliasing error is e^−A of the probability at three times the horizon."""
_AVERAGED = 10
MAX_TERMS = 1_500


class FirstPassage(Protocol):
    def probability(self, boundary: np.ndarray, y: np.ndarray) -> np.ndarray:
        """From log cash flow y, at or above the log boundary."""

    def offsets(self, boundary: np.ndarray, cutoffs: np.ndarray) -> np.ndarray:
        """For each log boundary (rows) and cutoff (columns), how far above it the default probability equals that."""


def _solve_offsets(
    probability: Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]],
    cutoffs: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
) -> np.ndarray:
    """Bracketed Newton steps on log(−log P) against log offset, which is nearly a straight line.

    `probability` takes the positions still unsolved and their offsets, and returns P and its slope.
    """
    low, high, target = np.log(low), np.log(high), np.log(-np.log(cutoffs))
    guess, todo = 0.3 * low + 0.7 * high, np.arange(len(low))
    for attempt in range(100):
        offset = np.exp(guess[todo])
        chance, slope = probability(todo, offset)
        held = np.clip(chance, 1e-300, 1 - 1e-15)
        miss = np.log(-np.log(held)) - target[todo]
        low[todo], high[todo] = np.where(miss < 0, guess[todo], low[todo]), np.where(miss < 0, high[todo], guess[todo])
        with np.errstate(all="ignore"):
            step = -miss * held * np.log(held) / (slope * offset)
        newton = guess[todo] + step
        sound = (newton >= low[todo]) & (newton <= high[todo]) & (held == chance) & (attempt % 8 < 7)
        guess[todo] = np.where(sound, newton, (low[todo] + high[todo]) / 2)
        todo = todo[~(sound & (np.abs(step) < 2e-5) & (np.abs(miss) < 1e-3)) & (high[todo] - low[todo] > 1e-10)]
        if not len(todo):
            break
    return np.exp(guess)


class GbmPassage:
    """The inverse Gaussian law. Offsets do not depend on the boundary (equation 13)."""

    def __init__(self, drift: float, volatility: float, horizon: float) -> None:
        self._move, self._spread = (drift - volatility**2 / 2) * horizon, volatility * np.sqrt(horizon)

    def _with_slope(self, offset: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        pull, direct = 2 * self._move / self._spread**2, (-offset - self._move) / self._spread
        mirrored = np.exp(log_ndtr((self._move - offset) / self._spread) - pull * offset)
        density = np.exp(-(direct**2) / 2) / np.sqrt(2 * np.pi) / self._spread
        return np.exp(log_ndtr(direct)) + mirrored, -2 * density - pull * mirrored

    def probability(self, boundary: np.ndarray, y: np.ndarray) -> np.ndarray:
        return self._with_slope(y - boundary)[0]

    def offsets(self, boundary: np.ndarray, cutoffs: np.ndarray) -> np.ndarray:
        low, high = np.full(len(cutoffs), 1e-12), np.full(len(cutoffs), abs(self._move) + 8 * self._spread)
        found = _solve_offsets(lambda _, offset: self._with_slope(offset), cutoffs, low, high)
        return np.broadcast_to(found, (len(boundary), len(cutoffs)))


def _euler_weights(terms: int, size: int) -> np.ndarray:
    """Alternating signs, tapered by the binomial average of the last partial sums."""
    taper = np.cumsum(comb(_AVERAGED, np.arange(_AVERAGED + 1))[::-1])[::-1] / 2**_AVERAGED
    weights = np.concatenate([[0.5], np.ones(terms - 1), taper, np.zeros(size - terms - _AVERAGED - 1)])
    return weights * (-1.0) ** np.arange(size)


class GridPassage:
    """For any diffusion: Euler inversion of ψ_p(x)/(p·ψ_p(b)). Its nodes p keep to the right half-plane, where the
    transform is bounded; Talbot's contour leaves it and fails when the drift dominates."""

    def __init__(self, diffusion: Diffusion, nodes: np.ndarray, horizon: float, terms: int | None = None) -> None:
        if terms is None:
            drift, variance = diffusion.in_logs(nodes)
            # A strong downward drift makes the time of default nearly certain, and its law needs more terms.
            terms = int(15 + 2 * np.max(np.maximum(-drift, 0) * np.sqrt(horizon / variance)))
        if terms > MAX_TERMS:
            raise InputError(
                "cash_flow: the drift so dominates the volatility that default probabilities cannot be computed "
                "reliably. Raise volatility, or shorten horizon."
            )
        size = terms + _AVERAGED + 1
        rates = (_DAMPING / 2 + 1j * np.pi * np.arange(size)) / horizon

        def solve(points: np.ndarray) -> np.ndarray:
            return from_top(solve_cells(points, *diffusion.in_logs(midpoints(points)), rates).increment)

        log_psi = extrapolated(solve, nodes)
        self._nodes, self._log_psi, self._real = nodes, CubicSpline(nodes, log_psi), log_psi[:, 0].real
        signs = np.column_stack([_euler_weights(count, size) for count in (terms, terms - 2)])
        self._weights = (np.exp(_DAMPING / 2) / (horizon * rates))[:, None] * signs
        self._with_more_terms = cache(lambda: GridPassage(diffusion, nodes, horizon, 2 * terms))

    def probability(self, boundary: np.ndarray, y: np.ndarray) -> np.ndarray:
        ratio = np.exp(self._log_psi(np.minimum(y, self._nodes[-1])) - self._log_psi(boundary))
        return (ratio @ self._weights[:, 0]).real

    def offsets(self, boundary: np.ndarray, cutoffs: np.ndarray) -> np.ndarray:
        log_psi, weights, real = self._log_psi, self._weights, self._real
        shape = (len(boundary), len(cutoffs))
        base, wanted = np.repeat(boundary, shape[1]), np.tile(cutoffs, shape[0])
        at_base = np.repeat(log_psi(boundary), shape[1], axis=0)

        def offset_at(log_ratio: np.ndarray) -> np.ndarray:
            return np.interp(-np.interp(base, self._nodes, real) - log_ratio, -real, self._nodes) - base

        def probability(rows: np.ndarray, offset: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            y = base[rows] + offset
            ratio = np.exp(log_psi(y) - at_base[rows])
            return (ratio @ weights[:, 0]).real, ((ratio * log_psi(y, 1)) @ weights[:, 0]).real

        # At the real node, ratio − e^(−A/2) ≤ P ≤ ratio·e^(A/2), which brackets the answer.
        low = 0.5 * offset_at(np.log(wanted + np.exp(-_DAMPING / 2)))
        high = np.minimum(1.3 * offset_at(np.log(wanted) - _DAMPING / 2), self._nodes[-1] - base)
        found = _solve_offsets(probability, wanted, np.maximum(low, 1e-14), np.maximum(high, 2e-14))
        full, shorter = (np.exp(log_psi(base + found) - at_base) @ weights).real.T
        if np.max(np.abs(shorter - full) / wanted, initial=0) > 1e-4:
            return self._with_more_terms().offsets(boundary, cutoffs)
        if np.max(np.abs(full / wanted - 1), initial=0) > 1e-2:
            raise InputError(
                "cash_flow: a rating threshold lies beyond any cash flow that can be computed. Shorten horizon."
            )
        return found.reshape(shape)
