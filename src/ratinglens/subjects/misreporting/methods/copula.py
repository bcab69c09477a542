"""How round trips across a cut divide between upward and downward, if credit quality is Gaussian.

A table is (…, 2, 2, 2): counts by the side of the cut before, now and after, with 0 for the better side. An upward
round trip is the cell (1, 0, 1), and a downward one (0, 1, 0). A Gaussian copula has six parameters, which match the
table's three margins and its three tables of pairs. These fix the number of round trips, but not their direction.
"""

import numpy as np
from scipy.special import ndtr, ndtri, owens_t

from ratinglens.inference.arrays import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_ANGLE_LIMITS = (1e-3, 1.5)
"""Bounds on arccos ρ, which keep each correlation ρ between 0.07 and just under one."""
_HALVINGS = 9
_EMPTY_CELL = 0.01
"""Added to every count, so that a table with empty cells has finite thresholds."""


def bivariate_normal(first: Floats, second: Floats, correlation: Floats) -> Floats:
    """P(X ≤ first, Y ≤ second) for two standard normals, by Owen's T function (Owen, 1956). Arguments broadcast."""
    first = np.where(first == 0, 1e-12, first)
    second = np.where(second == 0, 1e-12, second)
    spread = np.sqrt(1 - correlation**2)
    first_wedge = owens_t(first, (second / first - correlation) / spread)
    second_wedge = owens_t(second, (first / second - correlation) / spread)
    opposite_signs = first * second < 0
    return (ndtr(first) + ndtr(second) - opposite_signs) / 2 - first_wedge - second_wedge


def _correlation(first: Floats, second: Floats, both: Floats) -> Floats:
    """The ρ at which `bivariate_normal` equals `both`, by bisection on log arccos ρ and a last linear step."""

    def surplus(log_angle: Floats) -> Floats:
        return bivariate_normal(first, second, np.cos(np.exp(log_angle))) - both

    low = np.full(both.shape, np.log(_ANGLE_LIMITS[0]))
    width = np.log(_ANGLE_LIMITS[1] / _ANGLE_LIMITS[0])
    for _ in range(_HALVINGS):
        width /= 2
        low = np.where(surplus(low + width) > 0, low + width, low)
    at_low = surplus(low)
    fall = np.maximum(at_low - surplus(low + width), 1e-300)
    return np.cos(np.exp(low + width * np.clip(at_low, 0, fall) / fall))


def _round_trips(now: Floats, ends: Floats, to_now: Floats, partial: Floats) -> Floats:
    """P(X_now ≤ now, X_before > ends[0], X_after > ends[1]), by Gauss-Legendre quadrature over X_now.

    `ends` and `to_now`, (2, …), hold the outer dates' thresholds and their correlations with X_now. `partial` is the
    correlation between the outer dates given X_now.
    """
    spread = np.sqrt(1 - to_now**2)
    # Further from the cut than this, one of the two crossings is out of reach.
    farthest = ((ends - 4.5 * spread) / to_now).max(axis=0)
    width = np.maximum(now - np.maximum(farthest, -6), 0)
    quality = now[..., None] - width[..., None] * (_NODES + 1) / 2
    crossing = (to_now[..., None] * quality - ends[..., None]) / spread[..., None]
    both_cross = np.maximum(bivariate_normal(crossing[0], crossing[1], partial[..., None]), 0)
    density = np.exp(-(quality**2) / 2) / np.sqrt(2 * np.pi)
    return width * ((both_cross * density) @ _WEIGHTS) / 2


def upward_share(tables: Floats) -> Floats:
    """The share of round trips that go up first, under the copula of each table: (…, 2, 2, 2) gives (…)."""
    padded = tables + _EMPTY_CELL
    shares = padded / padded.sum(axis=(-3, -2, -1), keepdims=True)
    before_now = shares.sum(axis=-1)
    now_after = shares.sum(axis=-3)
    before_after = shares.sum(axis=-2)
    before = ndtri(before_now[..., 0, :].sum(axis=-1))
    now = ndtri(now_after[..., 0, :].sum(axis=-1))
    after = ndtri(now_after[..., 0].sum(axis=-1))

    both_better = np.stack([before_now[..., 0, 0], now_after[..., 0, 0], before_after[..., 0, 0]])
    correlations = _correlation(np.stack([before, after, before]), np.stack([now, now, after]), both_better)
    to_now = correlations[:2]
    partial = (correlations[2] - to_now.prod(axis=0)) / np.sqrt((1 - to_now**2).prod(axis=0))
    partial = np.clip(partial, -0.98, 0.98)

    ends = np.stack([before, after])
    upward = _round_trips(now, ends, to_now, partial) + 1e-15
    downward = _round_trips(-now, -ends, to_now, partial) + 1e-15
    return upward / (upward + downward)
