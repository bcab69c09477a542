"""Present values at the interest rate: what the firm's default decision and all its valuations need.

Algorithm 1's conditions reduce to one equation. Weight each cash-flow level z above the boundary b by ψ_r(z) times
the speed density; the firm defaults where the weighted mean of z (`break_even`) equals that of its after-tax coupon.
"""

from functools import cached_property
from typing import Protocol

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import expit, exprel

from ratinglens.equilibrium.diffusion import Diffusion, extrapolated, from_top, midpoints, solve_cells
from ratinglens.errors import InputError


class Discounting(Protocol):
    """Every argument is a log cash flow."""

    def break_even(self, y: np.ndarray) -> np.ndarray:
        """The fixed after-tax coupon under which the firm would default just at y."""

    def log_weight_above(self, y: np.ndarray) -> np.ndarray:
        """The log of the total weight above y, up to a constant."""

    def log_discount(self, y: np.ndarray) -> np.ndarray:
        """log ψ_r: differences give the value of one unit paid on first falling to a lower level."""

    def assets(self, y: float) -> float:
        """Equation 2."""

    def time_above(self, y: float, levels: np.ndarray) -> np.ndarray:
        """From y, the discounted share of all future time spent above each level, with no default."""


class GbmDiscounting:
    """Equation 12 in closed form."""

    def __init__(self, drift: float, volatility: float, rate: float) -> None:
        log_drift, variance = drift - volatility**2 / 2, volatility**2
        root = np.sqrt(log_drift**2 + 2 * rate * variance)
        self._down, self._up = (root + log_drift) / variance, (root - log_drift) / variance
        self._yield = rate - drift

    def break_even(self, y: np.ndarray) -> np.ndarray:
        return np.exp(y) * self._up / (self._up - 1)

    def log_weight_above(self, y: np.ndarray) -> np.ndarray:
        return -self._up * y

    def log_discount(self, y: np.ndarray) -> np.ndarray:
        return -self._down * y

    def assets(self, y: float) -> float:
        return float(np.exp(y) / self._yield)

    def time_above(self, y: float, levels: np.ndarray) -> np.ndarray:
        above, distance = self._down / (self._down + self._up), np.abs(levels - y)
        return np.where(
            levels > y, above * np.exp(-self._up * distance), 1 - (1 - above) * np.exp(-self._down * distance)
        )


def _side(diffusion: Diffusion, nodes: np.ndarray, rate: float, sign: int) -> CubicSpline:
    """log ψ, log weight, log weighted mean and log(−ψ′/ψ) beyond each level: above it for sign 1, below for −1."""

    def solve(points: np.ndarray) -> np.ndarray:
        drift, variance = diffusion.in_logs(sign * midpoints(points))
        cells = solve_cells(points, sign * drift, variance, np.array([rate]))
        width, falling, rising, slope, increment = (
            part[:, 0] for part in (cells.width, cells.falling, cells.rising, cells.slope, cells.increment)
        )
        if sign == 1 and rising[-1] <= 1:
            raise InputError(
                "cash_flow.drift: high cash flows grow as fast as interest_rate, so the firm's value is infinite."
            )
        # ψ times the speed density is a·e^(−rising·t) + b·e^(−falling·(t − width)) at height t within a cell.
        mix = (slope[1:] - falling) / (rising - falling)
        bottom = np.log1p(mix * np.expm1(-(rising - falling) * width))
        level = np.append(0, np.cumsum(-bottom - rising * width))

        def log_total(power: int) -> np.ndarray:
            near, far = (rising - power) * width, (falling - power) * width
            within = (1 - mix) * exprel(-near) + mix * np.exp(-near) * exprel(far)
            cell = level[:-1] - bottom + power * points[:-1] + np.log(within * width / variance)
            beyond = level[-1] + power * points[-1] - np.log((rising[-1] - power) * variance[-1])
            return np.logaddexp.accumulate(np.append(cell, beyond)[::-1])[::-1]

        weight = log_total(0)
        return np.column_stack([from_top(increment), weight, log_total(sign) - weight, np.log(-slope)])

    oriented = sign * nodes[::sign]
    return CubicSpline(nodes, extrapolated(solve, oriented)[::sign])


class GridDiscounting:
    """For any diffusion. Arguments outside the grid are held at its ends."""

    def __init__(self, diffusion: Diffusion, nodes: np.ndarray, rate: float) -> None:
        self._diffusion, self._nodes, self._rate = diffusion, nodes, rate
        self._above = _side(diffusion, nodes, rate, 1)

    @cached_property
    def _below(self) -> CubicSpline:
        return _side(self._diffusion, self._nodes, self._rate, -1)

    def _at(self, side: CubicSpline, y: np.ndarray | float) -> np.ndarray:
        return side(np.clip(y, self._nodes[0], self._nodes[-1]))

    def break_even(self, y: np.ndarray) -> np.ndarray:
        return np.exp(self._at(self._above, y)[..., 2])

    def log_weight_above(self, y: np.ndarray) -> np.ndarray:
        return self._at(self._above, y)[..., 1]

    def log_discount(self, y: np.ndarray) -> np.ndarray:
        return self._at(self._above, y)[..., 0]

    def _share_above(self, y: float) -> float:
        return float(expit(self._at(self._above, y)[3] - self._at(self._below, y)[3]))

    def assets(self, y: float) -> float:
        above, means = self._share_above(y), np.exp([self._at(self._above, y)[2], self._at(self._below, y)[2]])
        return float(above * means[0] + (1 - above) * means[1]) / self._rate

    def time_above(self, y: float, levels: np.ndarray) -> np.ndarray:
        above = self._share_above(y)
        higher = self._at(self._above, np.maximum(levels, y))[:, 1] - self._at(self._above, y)[1]
        lower = self._at(self._below, np.minimum(levels, y))[:, 1] - self._at(self._below, y)[1]
        return above * np.exp(higher) - (1 - above) * np.expm1(lower)
