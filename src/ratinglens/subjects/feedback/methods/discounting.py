"""Present values at the interest rate: what the firm's default decision and all its valuations need.

Algorithm 1's conditions reduce to one equation. Weight each cash-flow level z above the boundary b by ψ_r(z) times
the speed density; the firm defaults where the weighted mean of z (`break_even`) equals that of its after-tax coupon.
"""

from functools import cached_property
from typing import Protocol

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import expit, exprel

from ratinglens.errors import InputError
from ratinglens.inference.arrays import Floats
from ratinglens.subjects.feedback.methods.diffusion import Diffusion, extrapolated, from_top, midpoints, solve_cells

_ABOVE = 1
_BELOW = -1

# The columns of the spline that `_side` returns.
_LOG_PSI = 0
_LOG_WEIGHT = 1
_LOG_MEAN = 2
_LOG_STEEPNESS = 3


class Discounting(Protocol):
    """Present values under one process and rate. Every argument is a log cash flow, and arrays keep their shape."""

    def break_even(self, y: Floats) -> Floats:
        """The fixed after-tax coupon under which the firm would default just at y."""

    def log_weight_above(self, y: Floats) -> Floats:
        """The log of the total weight above y, up to a constant."""

    def log_discount(self, y: Floats) -> Floats:
        """log ψ_r: differences give the value of one unit paid on first falling to a lower level."""

    def assets(self, y: float) -> float:
        """The unlevered firm's value, E ∫ e^(−rt)·δ_t dt (equation 2)."""

    def time_above(self, y: float, levels: Floats) -> Floats:
        """From y, the discounted share of all future time spent above each level, with no default."""


class GbmDiscounting:
    """`Discounting` under geometric Brownian motion, in the closed form behind equation 12.

    −down and up are the roots k of ½σ²k² + (μ − σ²/2)·k = r.
    """

    def __init__(self, drift: float, volatility: float, rate: float) -> None:
        variance = volatility**2
        log_drift = drift - variance / 2
        root = np.sqrt(log_drift**2 + 2 * rate * variance)
        self._down = (root + log_drift) / variance
        self._up = (root - log_drift) / variance
        self._yield = rate - drift

    def break_even(self, y: Floats) -> Floats:
        """x·up / (up − 1)."""
        return np.exp(y) * self._up / (self._up - 1)

    def log_weight_above(self, y: Floats) -> Floats:
        """The log of x^(−up)."""
        return -self._up * y

    def log_discount(self, y: Floats) -> Floats:
        """The log of x^(−down)."""
        return -self._down * y

    def assets(self, y: float) -> float:
        """x / (r − μ)."""
        return float(np.exp(y) / self._yield)

    def time_above(self, y: float, levels: Floats) -> Floats:
        """A share down / (down + up) of the time is spent above y. It thins out exponentially on either side."""
        share_above = self._down / (self._down + self._up)
        distance = np.abs(levels - y)
        if_higher = share_above * np.exp(-self._up * distance)
        if_lower = 1 - (1 - share_above) * np.exp(-self._down * distance)
        return np.where(levels > y, if_higher, if_lower)


def _solve_side(diffusion: Diffusion, points: Floats, rate: float, direction: int) -> Floats:
    """The columns of `_side`, (points, 4), on one rising grid of direction·y.

    At height t within a cell, ψ times the speed density is a·e^(−rising·t) + b·e^(−falling·(t − width)), which
    integrates exactly. Past the last point, the last cell's drift and variance are taken to hold for ever.
    """
    drift, variance = diffusion.in_logs(direction * midpoints(points))
    cells = solve_cells(points, direction * drift, variance, np.array([rate]))
    width = cells.width[:, 0]
    falling = cells.falling[:, 0]
    rising = cells.rising[:, 0]
    slope = cells.slope[:, 0]
    if direction == _ABOVE and rising[-1] <= 1:
        raise InputError(
            "cash_flow.drift: high cash flows grow as fast as interest_rate, so the firm's value is infinite."
        )

    # Each cell's two exponentials are mixed to give the slope at its top.
    mix = (slope[1:] - falling) / (rising - falling)
    log_mix_at_bottom = np.log1p(mix * np.expm1(-(rising - falling) * width))
    log_density = np.append(0, np.cumsum(-log_mix_at_bottom - rising * width))

    def log_integral(power: int) -> Floats:
        """log ∫ e^(power·t)·weight(t) dt, from each point onwards."""
        rising_exponent = (rising - power) * width
        falling_exponent = (falling - power) * width
        rising_part = (1 - mix) * exprel(-rising_exponent)
        falling_part = mix * np.exp(-rising_exponent) * exprel(falling_exponent)
        log_scale = log_density[:-1] - log_mix_at_bottom + power * points[:-1]
        by_cell = log_scale + np.log((rising_part + falling_part) * width / variance)
        past_grid = log_density[-1] + power * points[-1] - np.log((rising[-1] - power) * variance[-1])
        return np.logaddexp.accumulate(np.append(by_cell, past_grid)[::-1])[::-1]

    log_psi = from_top(cells.increment[:, 0])
    log_weight = log_integral(0)
    log_mean = log_integral(direction) - log_weight
    return np.column_stack([log_psi, log_weight, log_mean, np.log(-slope)])


def _side(diffusion: Diffusion, nodes: Floats, rate: float, direction: int) -> CubicSpline:
    """A spline in y of log ψ, the log weight beyond y, the log weighted mean cash flow beyond y, and log(−ψ′/ψ).

    Beyond is above or below, by `direction`. The side below is solved as the side above of the mirrored process.
    """
    oriented_nodes = direction * nodes[::direction]
    columns = extrapolated(lambda points: _solve_side(diffusion, points, rate, direction), oriented_nodes)
    return CubicSpline(nodes, columns[::direction])


class GridDiscounting:
    """`Discounting` for any diffusion. Arguments outside the grid are held at its ends."""

    def __init__(self, diffusion: Diffusion, nodes: Floats, rate: float) -> None:
        self._diffusion = diffusion
        self._nodes = nodes
        self._rate = rate
        self._above = _side(diffusion, nodes, rate, _ABOVE)

    @cached_property
    def _below(self) -> CubicSpline:
        """Solved on demand: valuations need it, but the search for equilibria does not."""
        return _side(self._diffusion, self._nodes, self._rate, _BELOW)

    def _read(self, side: CubicSpline, column: int, y: Floats | float) -> Floats:
        return side(np.clip(y, self._nodes[0], self._nodes[-1]))[..., column]

    def break_even(self, y: Floats) -> Floats:
        """The weighted mean cash flow above y."""
        return np.exp(self._read(self._above, _LOG_MEAN, y))

    def log_weight_above(self, y: Floats) -> Floats:
        """The log of the integral, from y up, of ψ_r times the speed density."""
        return self._read(self._above, _LOG_WEIGHT, y)

    def log_discount(self, y: Floats) -> Floats:
        """log ψ_r, which is zero at the top of the grid."""
        return self._read(self._above, _LOG_PSI, y)

    def _share_above(self, y: float) -> float:
        """The discounted share of time spent above the start y: a / (a + b), for each side's steepness −ψ′/ψ."""
        log_odds = self._read(self._above, _LOG_STEEPNESS, y) - self._read(self._below, _LOG_STEEPNESS, y)
        return float(expit(log_odds))

    def assets(self, y: float) -> float:
        """The mean cash flows above and below y, weighted by the time spent on each side, over r."""
        share_above = self._share_above(y)
        mean_above = np.exp(self._read(self._above, _LOG_MEAN, y))
        mean_below = np.exp(self._read(self._below, _LOG_MEAN, y))
        return float(share_above * mean_above + (1 - share_above) * mean_below) / self._rate

    def time_above(self, y: float, levels: Floats) -> Floats:
        """Each side's share of the time, times the part of that side's weight that lies above the level."""

        def log_share_beyond(side: CubicSpline, level: Floats) -> Floats:
            return self._read(side, _LOG_WEIGHT, level) - self._read(side, _LOG_WEIGHT, y)

        share_above = self._share_above(y)
        log_higher = log_share_beyond(self._above, np.maximum(levels, y))
        log_lower = log_share_beyond(self._below, np.minimum(levels, y))
        return share_above * np.exp(log_higher) - (1 - share_above) * np.expm1(log_lower)
