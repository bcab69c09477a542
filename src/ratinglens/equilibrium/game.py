"""The game between firm and agency: both best responses, and every boundary at which they agree."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.interpolate import CubicSpline

from ratinglens.equilibrium.diffusion import Diffusion, midpoints
from ratinglens.equilibrium.discounting import Discounting, GbmDiscounting, GridDiscounting
from ratinglens.equilibrium.first_passage import FirstPassage, GbmPassage, GridPassage
from ratinglens.equilibrium.scenario import CashFlow, Scenario
from ratinglens.errors import InputError

EXACT = 2e-6
"""The interpolation error at which the response curve stops being refined, as a share of the coupon step-up."""
ROUGH = 2e-4
_NEAR_ZERO = 1e-4


@dataclass(frozen=True)
class Root:
    boundary: float
    stable: bool


@lru_cache(maxsize=64)
def _grid(flow: CashFlow, horizon: float, highest: float) -> tuple[Diffusion, np.ndarray]:
    """Nodes from near zero to well past the highest threshold that any boundary up to `highest` can have."""
    if flow.process == "mean-reverting":
        speed, mean, volatility = float(flow.speed), float(flow.mean), float(flow.volatility)  # type: ignore[arg-type]
        diffusion = Diffusion(lambda x: speed * (mean - x), lambda x: volatility * x)
        lowest = _NEAR_ZERO * mean * min(1, 2 * speed / volatility**2)
    else:
        diffusion, lowest = Diffusion(flow.drift, flow.volatility), 1e-3 * _NEAR_ZERO * highest  # type: ignore[arg-type]
    drift, variance = diffusion.in_logs(np.log(highest) + np.arange(12.0))
    reach = np.max(np.maximum(-drift, 0) * horizon + 7 * np.sqrt(variance * horizon))
    return diffusion, diffusion.grid(np.log(lowest), np.log(highest) + min(reach + 8, 250))


@lru_cache(maxsize=256)
def _discounting(flow: CashFlow, horizon: float, highest: float, rate: float) -> Discounting:
    if flow.process == "gbm":
        return GbmDiscounting(flow.drift, flow.volatility, rate)  # type: ignore[arg-type]
    return GridDiscounting(*_grid(flow, horizon, highest), rate)


@lru_cache(maxsize=48)
def _passage(flow: CashFlow, horizon: float, highest: float) -> FirstPassage:
    if flow.process == "gbm":
        return GbmPassage(flow.drift, flow.volatility, horizon)  # type: ignore[arg-type]
    return GridPassage(*_grid(flow, horizon, highest), horizon)


def clear_caches() -> None:
    for cached in (_grid, _discounting, _passage):
        cached.cache_clear()


def _log(x: np.ndarray | float) -> np.ndarray:
    with np.errstate(divide="ignore"):
        return np.log(x)


class Game:
    """`headroom` widens the grid so that the same game can price coupons up to that multiple of the scenario's."""

    def __init__(self, scenario: Scenario, tolerance: float = EXACT, headroom: float = 1.0) -> None:
        self.scenario, self._tolerance = scenario, tolerance
        self.coupons = (1 - scenario.tax_rate) * np.array(scenario.coupons)
        self._cutoffs = np.array(scenario.default_cutoffs)
        flow = scenario.cash_flow
        # The firm never defaults at a cash flow above its highest coupon.
        self._ceiling = 1.02 * headroom * (self.coupons[-1] or flow.mean or flow.initial)
        unit = flow.mean or 1.0
        highest = unit * 16.0 ** np.ceil(
            np.log(max(self._ceiling, flow.initial, 2 * (flow.mean or 0)) / unit) / np.log(16)
        )
        self._key = (flow.model_copy(update={"initial": 1.0}), scenario.horizon, float(highest))
        self.passage = _passage(*self._key)
        self.discounting = self.discounting_at(scenario.interest_rate)
        self._floor = np.log(self._ceiling) - 40 if flow.process == "gbm" else _grid(*self._key)[1][0]
        self._ceiling = max(self._ceiling, 10 * np.exp(self._floor))

    def discounting_at(self, rate: float) -> Discounting:
        return _discounting(*self._key, rate)

    def thresholds(self, boundaries: np.ndarray) -> np.ndarray:
        """The agency's best response (equation 8): for each boundary, the cash flow at which each grade gives way."""
        offsets = self.passage.offsets(np.maximum(_log(boundaries), self._floor), self._cutoffs)
        return boundaries[:, None] * np.exp(offsets)

    def default_probability(self, boundary: float, cash_flow: float) -> float:
        if not 0 < boundary < cash_flow:
            return float(boundary > 0)
        low = np.maximum(np.log(boundary), self._floor)
        return float(np.clip(self.passage.probability(low, np.maximum(np.log(cash_flow), low)), 0, 1))

    def weights_above(
        self, y: np.ndarray, log_thresholds: np.ndarray, discounting: Discounting | None = None
    ) -> np.ndarray:
        """The share of the firm's weight above log boundary y that lies above each threshold."""
        weight, y = (discounting or self.discounting).log_weight_above, np.asarray(y)[..., None]
        return np.exp(weight(np.maximum(log_thresholds, y)) - weight(y)) * (log_thresholds < np.inf)

    def default_boundaries(self, thresholds: np.ndarray) -> np.ndarray:
        """The firm's best response (Algorithm 1) to each row of thresholds."""
        log_thresholds = _log(thresholds)

        def surplus(x: np.ndarray, rows: np.ndarray) -> np.ndarray:
            above = self.weights_above(np.log(x), log_thresholds[rows])
            return self.discounting.break_even(np.log(x)) - self.coupons[-1] + above @ np.diff(self.coupons)

        rows = np.arange(len(thresholds))
        nodes = np.exp(np.linspace(self._floor, np.log(self._ceiling), 40))
        values = surplus(np.tile(nodes, len(rows)), np.repeat(rows, len(nodes))).reshape(len(rows), -1)
        rows = rows[values[:, 0] < 0]
        at = (values[rows] >= 0).argmax(axis=1)
        found = np.zeros(len(thresholds))
        found[rows] = _refine(
            lambda x, todo: surplus(x, rows[todo]), nodes[at - 1], nodes[at], values[rows, at - 1], values[rows, at]
        )
        return found

    def default_boundary(self, thresholds: np.ndarray) -> float:
        return float(self.default_boundaries(thresholds[None])[0])

    @cached_property
    def response(self) -> tuple[np.ndarray, np.ndarray]:
        """Log boundaries, and the log thresholds of each. Nodes are added until a spline through them is exact, so
        that a pair of close equilibria cannot hide between two."""
        top = np.log(self._ceiling)
        if self.scenario.cash_flow.process == "gbm":
            y = np.linspace(top - 12, top, 200)
            return y, y[:, None] + self.passage.offsets(y, self._cutoffs)
        grid = _grid(*self._key)[1]
        y = np.append(grid[grid < top - 1e-3][:: -12 if self._tolerance == EXACT else -16][::-1], top)
        y = np.union1d(y[y > self._floor + 0.1], np.linspace(self._floor, top, 4))
        levels = y[:, None] + self.passage.offsets(y, self._cutoffs)
        weights, doubtful = self.weights_above(y, levels), np.ones(len(y) - 1, dtype=bool)
        while doubtful.any() and len(self._cutoffs):
            at, middle = np.flatnonzero(doubtful) + 1, midpoints(y)[doubtful]
            new_levels = middle[:, None] + self.passage.offsets(middle, self._cutoffs)
            new_weights = self.weights_above(middle, new_levels)
            # Halving a cell cuts a cubic spline's error sixteen-fold.
            miss = np.abs(CubicSpline(y, weights)(middle) - new_weights).max(axis=1) / 16
            doubtful[at - 1] = (miss > self._tolerance) & (np.diff(y)[at - 1] > 1e-7)
            doubtful = np.insert(doubtful, at, doubtful[at - 1])
            y, levels, weights = (
                np.insert(a, at, b, axis=0) for a, b in ((y, middle), (levels, new_levels), (weights, new_weights))
            )
        return y, levels

    def curves(
        self, discounting: Discounting | None = None, density: int = 1
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Boundaries from zero up, the break-even coupon at each, and the weight that an accurate agency's ratings
        put on each grade's coupon. The firm's surplus, break-even less weighted coupon, is zero in equilibrium."""
        discounting = discounting or self.discounting
        y, levels = self.response
        above = self.weights_above(y, levels, discounting)
        weights = np.diff(above, axis=1, prepend=0, append=1)
        if density > 1:
            finer = np.interp(np.arange(density * (len(y) - 1) + 1) / density, np.arange(len(y)), y)
            y, weights = finer, CubicSpline(y, weights)(finer)
        x, values = np.exp(y), np.column_stack([discounting.break_even(y), weights])
        at_zero = values[0] - x[0] * (values[1] - values[0]) / (x[1] - x[0])
        values = np.vstack([at_zero, values])
        return np.append(0, x), values[:, 0], values[:, 1:]

    def surplus(self, boundaries: np.ndarray) -> np.ndarray:
        y = np.log(boundaries)
        above = self.weights_above(y, _log(self.thresholds(boundaries)))
        return self.discounting.break_even(y) - self.coupons[-1] + above @ np.diff(self.coupons)

    @cached_property
    def roots(self) -> list[Root]:
        """Every equilibrium boundary, lowest first. One is stable where the surplus crosses zero upwards."""
        if self.scenario.cash_flow.process == "gbm":  # Equation 14
            coupon = self.discounting.break_even(np.zeros(1)) - self.surplus(np.ones(1))
            return [Root(max(float((coupon / self.discounting.break_even(np.zeros(1)))[0]), 0.0), True)]
        x, surplus = self._monotone_pieces
        crossings = np.flatnonzero((surplus[:-1] >= 0) != (surplus[1:] >= 0))
        found = _refine(
            lambda at, _: self.surplus(at), x[crossings], x[crossings + 1], surplus[crossings], surplus[crossings + 1]
        )
        roots = [Root(float(root), bool(surplus[at] < 0)) for root, at in zip(found, crossings, strict=True)]
        if surplus[0] < 0:
            return roots
        if len(self._cutoffs) and self.response[1][0, 0] - self._floor > 3:
            raise InputError(
                "cash_flow: this process can reach zero, but the model needs cash flows that stay positive."
            )
        return [Root(0.0, True), *roots]

    @cached_property
    def _monotone_pieces(self) -> tuple[np.ndarray, np.ndarray]:
        """The surplus at the nodes and, computed afresh, at each turning point between them."""
        x, break_even, weights = self.curves(density=4)
        spline = CubicSpline(np.log(x[1:]), (break_even - weights @ self.coupons)[1:])
        turns = np.exp(spline.derivative().roots(extrapolate=False))
        turns = turns[np.abs(spline(np.log(turns))) < 0.01 * self.coupons[-1]]
        x, break_even, weights = self.curves()
        surplus = np.append(break_even - weights @ self.coupons, self.surplus(turns) if len(turns) else [])
        x, order = np.unique(np.append(x, turns), return_index=True)
        return x, surplus[order]

    @property
    def is_on_an_edge(self) -> bool:
        """Whether the surplus turns so near zero that a pair of equilibria may exist or not, within rounding."""
        if self.scenario.cash_flow.process == "gbm":
            return False
        surplus = self._monotone_pieces[1]
        turning = np.diff(surplus)[:-1] * np.diff(surplus)[1:] < 0
        return bool((np.abs(surplus[1:-1][turning]) < EXACT * self.coupons[-1]).any())


def _refine(
    function: Callable, low: np.ndarray, high: np.ndarray, at_low: np.ndarray, at_high: np.ndarray
) -> np.ndarray:
    """Secant steps kept within each bracket, on all the brackets at once (the Anderson-Björck rule)."""
    guess = (low * at_high - high * at_low) / (at_high - at_low)
    todo = np.flatnonzero(low > 0)  # Below the grid's first node the surplus is linear.
    for _ in range(60):
        if not len(todo):
            break
        value = function(guess[todo], todo)
        same = (value >= 0) == (at_high[todo] >= 0)
        with np.errstate(all="ignore"):
            shrink = 1 - value / at_high[todo]
        low[todo] = np.where(same, low[todo], high[todo])
        at_low[todo] = np.where(same, at_low[todo] * np.where(shrink > 0, shrink, 0.5), at_high[todo])
        high[todo], at_high[todo] = guess[todo], value
        guess[todo] = (low * at_high - high * at_low)[todo] / (at_high - at_low)[todo]
        todo = todo[np.abs(guess[todo] / high[todo] - 1) > 1e-8]
    return guess
