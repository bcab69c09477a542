"""Where the survivors of a mean-reverting cash flow settle, and how often they then default.

Firms that have not yet fallen to the boundary tend to one distribution (the quasi-stationary one), and leave it at
the constant yearly rate 1 − exp(−η). η is the smallest eigenvalue of minus the generator, killed at the boundary. In
y = log(cash flow / mean) the generator is ½σ²·e^U·(e^(−U)·f′)′, with the potential U(y) = (1 + a)·y + a·e^(−y) and
a = 2·speed/σ². Finite volumes make that a symmetric tridiagonal matrix.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg import eigh_tridiagonal
from scipy.optimize import brentq

from ratinglens.inference.arrays import Floats
from ratinglens.subjects.feedback.methods.diffusion import midpoints
from ratinglens.subjects.feedback.methods.scenario import CashFlow

LOWEST_DEFAULT_RATE = 1e-6
_STRETCH = np.expm1(3 * np.linspace(0, 1, 301)) / np.expm1(3)
"""Nodes from 0 to 1, which crowd at the boundary."""
_TAIL = 30.0
"""The grid ends where the potential has risen by this much."""
_DEEPEST = 20.0
"""A boundary at which the potential has risen by more than this is reached far less often than the lowest rate."""


@dataclass(frozen=True)
class Settled:
    """The survivors' distribution above one boundary, and the share of them that defaults in a year."""

    default_rate: float
    cash_flows: Floats
    """Rising from the boundary: (points,)."""
    share_below: Floats
    """The share of survivors below each: (points,)."""

    def mix(self, thresholds: Floats) -> Floats:
        """The share in each of K grades, best first, under K − 1 falling thresholds."""
        below = np.interp(thresholds, self.cash_flows, self.share_below)
        return -np.diff(below, prepend=1, append=0)

    def quantile(self, share: Floats | float) -> Floats:
        """The cash flow below which this share of the survivors stands."""
        return np.asarray(np.interp(share, self.share_below, self.cash_flows))


def _potential(y: Floats | float, pull: float) -> Floats:
    """U(y) above its lowest value, which is at `_mode`. `pull` is a."""
    from_mode = y - _mode(pull)
    return (1 + pull) * (from_mode + np.expm1(-from_mode))


def _mode(pull: float) -> float:
    return -float(np.log1p(1 / pull))


def _solve(speed: float, volatility: float, log_boundary: float) -> tuple[float, Floats, Floats]:
    """η, the nodes in y, and the share of survivors below each node."""
    pull = 2 * speed / volatility**2
    start = max(log_boundary, _mode(pull))
    top = brentq(lambda y: _potential(y, pull) - _potential(start, pull) - _TAIL, start, start + 2 * _TAIL)
    nodes = log_boundary + (top - log_boundary) * _STRETCH
    widths = np.diff(nodes)
    at_nodes = _potential(nodes, pull)
    at_faces = _potential(midpoints(nodes), pull)

    # The rates at which the firm steps to the next node down and up. The top node reflects.
    volumes = (widths + np.append(widths[1:], 0)) / 2
    conductance = volatility**2 / 2 / widths
    down = conductance * np.exp(at_nodes[1:] - at_faces) / volumes
    up = conductance[1:] * np.exp(at_nodes[1:-1] - at_faces[1:]) / volumes[:-1]
    diagonal = down + np.append(up, 0)
    values, vectors = eigh_tridiagonal(diagonal, -np.sqrt(up * down[1:]), select="i", select_range=(0, 0), tol=1e-14)

    density = np.abs(vectors[:, 0]) * np.exp((at_nodes.min() - at_nodes[1:]) / 2) / np.sqrt(volumes)
    mass = np.cumsum(midpoints(np.append(0, density)) * widths)
    return max(float(values[0]), 0.0), nodes, np.append(0, mass / mass[-1])


def _deepest_boundary(speed: float, volatility: float) -> float:
    """The y below which default is too rare to compute."""
    pull = 2 * speed / volatility**2
    return brentq(lambda y: _potential(y, pull) - _DEEPEST, _mode(pull) - 10, _mode(pull))


def _parameters(flow: CashFlow) -> tuple[float, float, float]:
    """Speed, mean and volatility, which a mean-reverting process always has as numbers."""
    return float(flow.speed), float(flow.mean), float(flow.volatility)  # type: ignore[arg-type]


def settle(flow: CashFlow, boundary: float) -> Settled:
    """The settled state of a mean-reverting cash flow above a positive default boundary."""
    speed, mean, volatility = _parameters(flow)
    log_boundary = float(np.log(boundary / mean))
    deepest = _deepest_boundary(speed, volatility)
    hazard, nodes, share_below = _solve(speed, volatility, max(log_boundary, deepest))
    default_rate = -float(np.expm1(-hazard)) if log_boundary > deepest else 0.0
    return Settled(default_rate, mean * np.exp(nodes), share_below)


def highest_default_rate(speed: float) -> float:
    """The rate with the boundary at the mean cash flow. There x − mean is the eigenfunction, and η is the speed."""
    return -float(np.expm1(-speed))


@lru_cache(maxsize=256)
def _log_boundary_by_log_hazard(speed: float, volatility: float) -> CubicSpline:
    """Solved once for a process, from the deepest boundary up to the mean, and shared by every default rate."""
    log_boundaries = _deepest_boundary(speed, volatility) * (1 - np.linspace(0, 1, 24) ** 1.5)
    hazards = [_solve(speed, volatility, float(y))[0] for y in log_boundaries]
    return CubicSpline(np.log(hazards), log_boundaries)


def boundary_for(flow: CashFlow, default_rate: float) -> float:
    """The boundary at which survivors default at this yearly rate, from the lowest to `highest_default_rate`."""
    speed, mean, volatility = _parameters(flow)
    log_hazard = np.log(-np.log1p(-default_rate))
    return mean * float(np.exp(_log_boundary_by_log_hazard(speed, volatility)(log_hazard)))
