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
from ratinglens.inference.arrays import Floats, Numbers

_BASE_DENSITY = 3.0
"""Nodes per unit of log cash flow, where drift and variance are constant."""
_CHANGE_DENSITY = 14.0
"""Further nodes per unit of log cash flow, for each unit of their relative change."""
_MAX_NODES = 20_000


@dataclass(frozen=True)
class Diffusion:
    """The cash flow's law, dδ = drift(δ) dt + volatility(δ) dB (equation 1)."""

    drift: Callable[[Floats], Floats]
    volatility: Callable[[Floats], Floats]

    def in_logs(self, y: Floats) -> tuple[Floats, Floats]:
        """The drift and the variance of log cash flow, each in the shape of y.

        By Itô's lemma, variance = (σ(x)/x)² and drift = μ(x)/x − variance/2, at x = e^y.
        """
        x = np.exp(y)
        with np.errstate(all="ignore"):
            variance = (_evaluated(self.volatility, x) / x) ** 2
            drift = _evaluated(self.drift, x) / x - variance / 2
        undefined = ~np.isfinite(drift) | ~(variance > 0)
        if undefined.any():
            raise InputError(
                f"cash_flow: at a cash flow of {x[undefined][0]:.3g}, drift is not finite or volatility is not "
                "positive. Both functions must be defined for every positive cash flow."
            )
        return drift, variance

    def grid(self, low: float, high: float) -> Floats:
        """Rising log cash flows, which crowd where the ratio of drift to variance changes quickly for its size."""
        probe = np.linspace(low, high, int((high - low) * 100))
        drift, variance = self.in_logs(probe)
        pull = 2 * drift / variance
        pull_slope = np.abs(np.gradient(pull, probe))
        pull_change = pull_slope / (np.abs(pull) + np.sqrt(pull_slope) + 1)
        variance_change = np.abs(np.gradient(np.log(variance), probe)) / 2
        change = pull_change + variance_change
        density = _BASE_DENSITY + _CHANGE_DENSITY * np.sqrt(change * np.maximum(change, 1))
        nodes_below = np.cumsum(density) * (probe[1] - low)
        node_count = min(int(nodes_below[-1]) + 2, _MAX_NODES)
        return np.interp(np.linspace(nodes_below[0], nodes_below[-1], node_count), nodes_below, probe)


def _evaluated(function: Callable, x: Floats) -> Floats:
    """A user's function at each cash flow."""
    try:
        return np.broadcast_to(np.asarray(function(x), dtype=float), x.shape)
    except (TypeError, ValueError):  # Written for one number at a time.
        return np.array([function(float(value)) for value in x], dtype=float)


@dataclass(frozen=True)
class Cells:
    """Within each cell, ψ is a sum of e^(falling·y) and e^(rising·y). Arrays are (cells, rates) unless noted."""

    width: Floats
    """(cells, 1)"""
    falling: Numbers
    rising: Numbers
    slope: Numbers
    """ψ′/ψ at each node: (cells + 1, rates)."""
    increment: Numbers
    """log ψ(bottom) − log ψ(top)."""


def solve_cells(nodes: Floats, drift: Floats, variance: Floats, rates: Numbers) -> Cells:
    """Solve for ψ_p in every cell, at every rate p. At p = r this is the homogeneous part of equation 7.

    The exponents are the roots k of ½·variance·k² + drift·k = p. The slope ψ′/ψ equals the falling root at the top
    node. Going down a cell, its offset u from that root becomes u·decay / (1 − u·loss), where
    decay = e^(−(rising − falling)·width) and loss = (1 − decay) / (rising − falling): the exact Riccati flow.

    `nodes` is (cells + 1,), and `drift` and `variance` are (cells,). `rates` is (rates,), real or complex, with a
    positive real part.
    """
    width = np.diff(nodes)[:, None]
    pull = (drift / variance)[:, None]
    scaled_rate = 2 * rates / variance[:, None]
    # The smaller root comes from the roots' product, since the usual formula would lose it to cancellation.
    larger_root = np.sqrt(pull**2 + scaled_rate) + np.abs(pull)
    smaller_root = scaled_rate / larger_root
    falling = np.where(pull > 0, -larger_root, -smaller_root)
    rising = np.where(pull > 0, smaller_root, larger_root)
    gap = rising - falling
    decay = np.exp(-gap * width)
    loss = (1 - decay) / gap

    root_changes = np.diff(falling, axis=0, prepend=falling[:1])
    offset = np.zeros(len(rates), dtype=falling.dtype)
    offsets_from_top = []
    for cell_decay, cell_loss, root_change in zip(decay[::-1], loss[::-1], root_changes[::-1], strict=True):
        offsets_from_top.append(offset)
        offset = offset * cell_decay / (1 - offset * cell_loss) + root_change

    slope = np.empty((len(nodes), len(rates)), dtype=falling.dtype)
    slope[0] = falling[0] + offset
    slope[1:] = falling + np.array(offsets_from_top[::-1])
    increment = np.log1p((falling - slope[1:]) * loss) - falling * width
    return Cells(width, falling, rising, slope, increment)


def from_top(increments: Numbers) -> Numbers:
    """Values at the nodes, (cells + 1, …), from their rises down each cell, (cells, …). The top node has zero."""
    below_top = np.cumsum(increments[::-1], axis=0)[::-1]
    return np.concatenate([below_top, np.zeros_like(increments[:1])])


def extrapolated(solve: Callable[[Floats], Numbers], nodes: Floats) -> Numbers:
    """Richardson's extrapolation, (4·fine − coarse) / 3, where the fine grid has every cell halved.

    `solve` returns one row for each node that it is given, and so does this.
    """
    halved = np.insert(nodes, np.arange(1, len(nodes)), midpoints(nodes))
    fine = solve(halved)[::2]
    coarse = solve(nodes)
    return (4 * fine - coarse) / 3


def midpoints(nodes: Floats) -> Floats:
    """The middle of each cell."""
    return (nodes[1:] + nodes[:-1]) / 2
