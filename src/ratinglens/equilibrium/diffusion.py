"""The decreasing solution ψ_p of ½σ²ψ″ + μψ′ = pψ on a grid in y = log(cash flow).

ψ_p(x)/ψ_p(b) is the Laplace transform of the time from x down to b, so ψ prices every default boundary at once.
Each cell takes the drift and volatility of its midpoint and is then solved exactly. That is itself a diffusion, so
the scheme is stable however strong the drift, and works in logarithms, where Kummer functions overflow. Solving on
the grid and on its halving, and extrapolating, makes the error fourth order.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ratinglens.errors import InputError

_BASE_DENSITY, _CHANGE_DENSITY = 3.0, 14.0


@dataclass(frozen=True)
class Diffusion:
    drift: Callable[[np.ndarray], np.ndarray]
    volatility: Callable[[np.ndarray], np.ndarray]

    def in_logs(self, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The drift and the variance of log cash flow."""
        x = np.exp(y)
        with np.errstate(all="ignore"):
            variance = (_evaluated(self.volatility, x) / x) ** 2
            drift = _evaluated(self.drift, x) / x - variance / 2
        if (bad := ~np.isfinite(drift) | ~(variance > 0)).any():
            raise InputError(
                f"cash_flow: at a cash flow of {x[bad][0]:.3g}, drift is not finite or volatility is not positive. "
                "Both functions must be defined for every positive cash flow."
            )
        return drift, variance

    def grid(self, low: float, high: float) -> np.ndarray:
        """Nodes that crowd where the ratio of drift to variance changes quickly for its size."""
        probe = np.linspace(low, high, int((high - low) * 100))
        drift, variance = self.in_logs(probe)
        pull = 2 * drift / variance
        slope = np.abs(np.gradient(pull, probe))
        change = slope / (np.abs(pull) + np.sqrt(slope) + 1) + np.abs(np.gradient(np.log(variance), probe)) / 2
        count = np.cumsum(_BASE_DENSITY + _CHANGE_DENSITY * np.sqrt(change * np.maximum(change, 1))) * (probe[1] - low)
        return np.interp(np.linspace(count[0], count[-1], min(int(count[-1]) + 2, 20_000)), count, probe)


def _evaluated(function: Callable, x: np.ndarray) -> np.ndarray:
    try:
        return np.broadcast_to(np.asarray(function(x), dtype=float), x.shape)
    except (TypeError, ValueError):  # Written for one number at a time.
        return np.array([function(float(value)) for value in x], dtype=float)


@dataclass(frozen=True)
class Cells:
    """Within each cell, ψ is a sum of e^(falling·y) and e^(rising·y)."""

    width: np.ndarray
    falling: np.ndarray
    rising: np.ndarray
    slope: np.ndarray
    """ψ′/ψ at each node."""
    increment: np.ndarray
    """log ψ(bottom) − log ψ(top)."""


def solve_cells(nodes: np.ndarray, drift: np.ndarray, variance: np.ndarray, rates: np.ndarray) -> Cells:
    """Rows are cells or nodes, columns are `rates` (real or complex, with a positive real part)."""
    width, pull, spread = np.diff(nodes)[:, None], (drift / variance)[:, None], 2 * rates / variance[:, None]
    large = np.sqrt(pull**2 + spread) + np.abs(pull)
    falling, rising = np.where(pull > 0, -large, -spread / large), np.where(pull > 0, spread / large, large)
    gap = rising - falling
    decay = np.exp(-gap * width)
    loss = (1 - decay) / gap
    # Going down, the slope is drawn to the falling root; this is its exact Riccati flow across each cell.
    slope = np.empty((len(nodes), len(rates)), dtype=falling.dtype)
    offset = np.zeros(len(rates), dtype=falling.dtype)
    steps = np.diff(falling, axis=0, prepend=falling[:1])
    offsets = []
    for own_decay, own_loss, step in zip(decay[::-1], loss[::-1], steps[::-1], strict=True):
        offsets.append(offset)
        offset = offset * own_decay / (1 - offset * own_loss) + step
    slope[0], slope[1:] = falling[0] + offset, falling + np.array(offsets[::-1])
    return Cells(width, falling, rising, slope, np.log1p((falling - slope[1:]) * loss) - falling * width)


def from_top(increments: np.ndarray) -> np.ndarray:
    """Values at the nodes from their rises across each cell on the way down, with zero at the top."""
    return np.concatenate([np.cumsum(increments[::-1], axis=0)[::-1], np.zeros_like(increments[:1])])


def extrapolated(solve: Callable[[np.ndarray], np.ndarray], nodes: np.ndarray) -> np.ndarray:
    """Richardson's combination of `solve` on the nodes and on the nodes with every cell halved."""
    halved = np.insert(nodes, np.arange(1, len(nodes)), midpoints(nodes))
    return (4 * solve(halved)[::2] - solve(nodes)) / 3


def midpoints(nodes: np.ndarray) -> np.ndarray:
    return (nodes[1:] + nodes[:-1]) / 2
