"""The game between firm and agency: both best responses, and every boundary at which they agree.

Both rest on the firm's surplus at a boundary: the coupon under which it would default just there, less the weighted
mean of the after-tax coupons that it pays (see `discounting`). The firm defaults where the surplus is zero.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from ratinglens.errors import InputError
from ratinglens.inference.arrays import Floats, Integers
from ratinglens.subjects.feedback.methods.diffusion import Diffusion, midpoints
from ratinglens.subjects.feedback.methods.discounting import Discounting, GbmDiscounting, GridDiscounting
from ratinglens.subjects.feedback.methods.first_passage import FirstPassage, GbmPassage, GridPassage
from ratinglens.subjects.feedback.methods.scenario import CashFlow, Scenario

EXACT = 2e-6
"""The interpolation error at which the response curve stops being refined, as a share of the coupon step-up."""
ROUGH = 2e-4
"""The same, for scans over many scenarios."""
_NEAR_ZERO = 1e-4
_REACH_STEP = 16.0
"""A grid's reach is rounded up to a power of this, so that similar scenarios share one cached solution."""


@dataclass(frozen=True)
class Root:
    """An equilibrium's default boundary, and whether best responses return to it after a small shock."""

    boundary: float
    stable: bool


class Response(NamedTuple):
    """The agency's best response along rising boundaries: (points,) and (points, K − 1)."""

    log_boundaries: Floats
    log_thresholds: Floats


class Curves(NamedTuple):
    """What the surplus is made of, under accurate ratings, at boundaries from zero up. No part depends on coupons."""

    boundaries: Floats
    """(points,)"""
    break_even: Floats
    """(points,)"""
    grade_weights: Floats
    """The weight on each grade's coupon: (points, K). Rows sum to one."""

    def surplus(self, coupons: Floats) -> Floats:
        """The surplus at each boundary under K after-tax coupons. It is zero in equilibrium."""
        return self.break_even - self.grade_weights @ coupons


class _Grid(NamedTuple):
    diffusion: Diffusion
    nodes: Floats


@lru_cache(maxsize=128)
def _grid(flow: CashFlow, horizon: float, highest: float) -> _Grid:
    """Nodes from near zero to well past the highest threshold that any boundary up to `highest` can have."""
    if flow.process == "mean-reverting":  # Equation 15
        speed = float(flow.speed)  # type: ignore[arg-type]
        mean = float(flow.mean)  # type: ignore[arg-type]
        volatility = float(flow.volatility)  # type: ignore[arg-type]
        diffusion = Diffusion(lambda x: speed * (mean - x), lambda x: volatility * x)
        lowest = _NEAR_ZERO * mean * min(1, 2 * speed / volatility**2)
    else:
        diffusion = Diffusion(flow.drift, flow.volatility)  # type: ignore[arg-type]
        lowest = 1e-3 * _NEAR_ZERO * highest
    drift, variance = diffusion.in_logs(np.log(highest) + np.arange(12.0))
    # Within the horizon, log cash flow falls by no more than its drift and seven standard deviations.
    longest_fall = np.max(np.maximum(-drift, 0) * horizon + 7 * np.sqrt(variance * horizon))
    top = np.log(highest) + min(longest_fall + 8, 250)
    return _Grid(diffusion, diffusion.grid(np.log(lowest), top))


@lru_cache(maxsize=256)
def _discounting(flow: CashFlow, horizon: float, highest: float, rate: float) -> Discounting:
    if flow.process == "gbm":
        return GbmDiscounting(flow.drift, flow.volatility, rate)  # type: ignore[arg-type]
    grid = _grid(flow, horizon, highest)
    return GridDiscounting(grid.diffusion, grid.nodes, rate)


@lru_cache(maxsize=96)
def _passage(flow: CashFlow, horizon: float, highest: float) -> FirstPassage:
    if flow.process == "gbm":
        return GbmPassage(flow.drift, flow.volatility, horizon)  # type: ignore[arg-type]
    grid = _grid(flow, horizon, highest)
    return GridPassage(grid.diffusion, grid.nodes, horizon)


def passage_near_mean(flow: CashFlow) -> FirstPassage:
    """One-year default probabilities for boundaries up to the mean cash flow, on the grid that games share."""
    return _passage(flow.model_copy(update={"initial": 1.0}), 1.0, _REACH_STEP * (flow.mean or 1.0))


def clear_caches() -> None:
    """Forget the solved grids that games share, so that the next game is solved from nothing."""
    for cached in (_grid, _discounting, _passage):
        cached.cache_clear()


def quiet_log(x: Floats) -> Floats:
    """The logarithm, with −∞ and no warning at zero: the boundary and thresholds of a firm that never defaults."""
    with np.errstate(divide="ignore"):
        return np.log(x)


class Game:
    """One scenario's best responses and equilibria. `coupons` holds the K coupons after tax.

    `tolerance` is `EXACT` or looser. `headroom` widens the grid so that the same game can price coupons up to that
    multiple of the scenario's.
    """

    def __init__(self, scenario: Scenario, tolerance: float = EXACT, headroom: float = 1.0) -> None:
        flow = scenario.cash_flow
        self.scenario = scenario
        self.coupons = (1 - scenario.tax_rate) * np.array(scenario.coupons)
        self._tolerance = tolerance
        self._cutoffs = np.array(scenario.default_cutoffs)
        self._is_gbm = flow.process == "gbm"

        # The firm never defaults at a cash flow above its highest coupon.
        ceiling = 1.02 * headroom * (self.coupons[-1] or flow.mean or flow.initial)
        unit = flow.mean or 1.0
        reach = max(ceiling, flow.initial, 2 * (flow.mean or 0))
        highest = unit * _REACH_STEP ** np.ceil(np.log(reach / unit) / np.log(_REACH_STEP))
        self._grid_key = (flow.model_copy(update={"initial": 1.0}), scenario.horizon, float(highest))

        self.passage = _passage(*self._grid_key)
        self.discounting = self.discounting_at(scenario.interest_rate)
        self._log_floor = np.log(ceiling) - 40 if self._is_gbm else _grid(*self._grid_key).nodes[0]
        self._ceiling = max(ceiling, 10 * np.exp(self._log_floor))

    def discounting_at(self, rate: float) -> Discounting:
        """Present values for this cash flow at any interest rate."""
        return _discounting(*self._grid_key, rate)

    def thresholds(self, boundaries: Floats) -> Floats:
        """The agency's best response: the cash flow H_i at which each grade gives way, (boundaries, K − 1).

        H_i solves P(default within the horizon | δ = H_i) = cutoff i (equation 8).
        """
        log_boundaries = np.maximum(quiet_log(boundaries), self._log_floor)
        offsets = self.passage.offsets(log_boundaries, self._cutoffs)
        return boundaries[:, None] * np.exp(offsets)

    def default_probability(self, boundary: float, cash_flow: float) -> float:
        """The chance of falling from `cash_flow` to `boundary` within the horizon."""
        if not 0 < boundary < cash_flow:
            return 1.0 if boundary > 0 else 0.0
        log_boundary = np.maximum(np.log(boundary), self._log_floor)
        y = np.maximum(np.log(cash_flow), log_boundary)
        return float(np.clip(self.passage.probability(log_boundary, y), 0, 1))

    def weights_above(self, y: Floats, log_thresholds: Floats, discounting: Discounting | None = None) -> Floats:
        """The share of the firm's weight above log boundary y that lies above each threshold.

        It is W(max(threshold, y)) / W(y), where W is the weight above a level. y is (points,); the thresholds and
        the result are (points, thresholds).
        """
        log_weight = (discounting or self.discounting).log_weight_above
        log_boundary = np.asarray(y)[..., None]
        shares = np.exp(log_weight(np.maximum(log_thresholds, log_boundary)) - log_weight(log_boundary))
        return shares * (log_thresholds < np.inf)

    def _surplus_under(self, y: Floats, log_thresholds: Floats) -> Floats:
        """break_even(y) − the worst coupon + Σ_i (the weight above threshold i)·(the step-up there): (points,)."""
        shares_above = self.weights_above(y, log_thresholds)
        return self.discounting.break_even(y) - self.coupons[-1] + shares_above @ np.diff(self.coupons)

    def surplus(self, boundaries: Floats) -> Floats:
        """The firm's surplus at each boundary, when the agency responds to that boundary. Zero in equilibrium."""
        return self._surplus_under(np.log(boundaries), quiet_log(self.thresholds(boundaries)))

    def default_boundaries(self, thresholds: Floats) -> Floats:
        """The firm's best response (Algorithm 1) to each row of thresholds: (rows, K − 1) gives (rows,).

        It is the lowest boundary at which the surplus reaches zero, and 0 if the firm never defaults.
        """
        log_thresholds = quiet_log(thresholds)

        def surplus(x: Floats, rows: Integers) -> Floats:
            return self._surplus_under(np.log(x), log_thresholds[rows])

        all_rows = np.arange(len(thresholds))
        probes = np.exp(np.linspace(self._log_floor, np.log(self._ceiling), 40))
        probed = surplus(np.tile(probes, len(all_rows)), np.repeat(all_rows, len(probes)))
        probed = probed.reshape(len(all_rows), -1)
        defaulting = all_rows[probed[:, 0] < 0]
        crossing = (probed[defaulting] >= 0).argmax(axis=1)

        boundaries = np.zeros(len(thresholds))
        boundaries[defaulting] = _refine(
            lambda x, unsolved: surplus(x, defaulting[unsolved]),
            probes[crossing - 1],
            probes[crossing],
            probed[defaulting, crossing - 1],
            probed[defaulting, crossing],
        )
        return boundaries

    def default_boundary(self, thresholds: Floats) -> float:
        """The firm's best response to one set of K − 1 thresholds."""
        return float(self.default_boundaries(thresholds[None])[0])

    def _log_thresholds(self, y: Floats) -> Floats:
        return y[:, None] + self.passage.offsets(y, self._cutoffs)

    def _first_boundaries(self, top: float) -> Floats:
        """A thin selection of the grid's nodes up to `top`, from which the response is refined."""
        nodes = _grid(*self._grid_key).nodes
        stride = 12 if self._tolerance == EXACT else 16
        from_top_down = nodes[nodes < top - 1e-3][::-stride]
        y = np.append(from_top_down[::-1], top)
        return np.union1d(y[y > self._log_floor + 0.1], np.linspace(self._log_floor, top, 4))

    @cached_property
    def response(self) -> Response:
        """The agency's best response to every boundary that the firm could choose.

        Cells are halved until a spline through the points is within the tolerance, so that a pair of close
        equilibria cannot hide between two.
        """
        top = np.log(self._ceiling)
        if self._is_gbm:
            y = np.linspace(top - 12, top, 200)
            return Response(y, self._log_thresholds(y))

        y = self._first_boundaries(top)
        log_thresholds = self._log_thresholds(y)
        weights = self.weights_above(y, log_thresholds)
        doubtful = np.ones(len(y) - 1, dtype=bool)
        while doubtful.any() and len(self._cutoffs):
            cells = np.flatnonzero(doubtful)
            middles = midpoints(y)[cells]
            middle_thresholds = self._log_thresholds(middles)
            middle_weights = self.weights_above(middles, middle_thresholds)
            # Halving a cell cuts a cubic spline's error sixteen-fold.
            error = np.abs(CubicSpline(y, weights)(middles) - middle_weights).max(axis=1) / 16
            doubtful[cells] = (error > self._tolerance) & (np.diff(y)[cells] > 1e-7)
            doubtful = np.insert(doubtful, cells + 1, doubtful[cells])
            y = np.insert(y, cells + 1, middles)
            log_thresholds = np.insert(log_thresholds, cells + 1, middle_thresholds, axis=0)
            weights = np.insert(weights, cells + 1, middle_weights, axis=0)
        return Response(y, log_thresholds)

    def curves(self, discounting: Discounting | None = None, density: int = 1) -> Curves:
        """The parts of the surplus along `response`, with each of its cells cut into `density` pieces."""
        discounting = discounting or self.discounting
        y, log_thresholds = self.response
        shares_above = self.weights_above(y, log_thresholds, discounting)
        grade_weights = np.diff(shares_above, axis=1, prepend=0, append=1)
        if density > 1:
            positions = np.arange(density * (len(y) - 1) + 1) / density
            finer = np.interp(positions, np.arange(len(y)), y)
            grade_weights = CubicSpline(y, grade_weights)(finer)
            y = finer
        x = np.exp(y)
        columns = np.column_stack([discounting.break_even(y), grade_weights])
        # A grid in logarithms cannot reach zero, so the line through its first two points is extended.
        at_zero = columns[0] - x[0] * (columns[1] - columns[0]) / (x[1] - x[0])
        columns = np.vstack([at_zero, columns])
        return Curves(boundaries=np.append(0, x), break_even=columns[:, 0], grade_weights=columns[:, 1:])

    def _gbm_root(self) -> Root:
        """Equation 14. The weighted coupon is the same at every boundary, and break-even is proportional to it."""
        break_even_at_one = self.discounting.break_even(np.zeros(1))
        weighted_coupon = break_even_at_one - self.surplus(np.ones(1))
        boundary = float((weighted_coupon / break_even_at_one)[0])
        return Root(max(boundary, 0.0), stable=True)

    @cached_property
    def roots(self) -> list[Root]:
        """Every equilibrium (equation 9), lowest first. One is stable where the surplus crosses zero upwards."""
        if self._is_gbm:
            return [self._gbm_root()]
        x, surplus = self._monotone_pieces
        crossings = np.flatnonzero((surplus[:-1] >= 0) != (surplus[1:] >= 0))
        boundaries = _refine(
            lambda guess, _: self.surplus(guess),
            x[crossings],
            x[crossings + 1],
            surplus[crossings],
            surplus[crossings + 1],
        )
        upwards = surplus[crossings] < 0
        roots = [Root(float(boundary), bool(stable)) for boundary, stable in zip(boundaries, upwards, strict=True)]
        if surplus[0] < 0:
            return roots
        # Never defaulting is an equilibrium too, provided that the thresholds fall to zero with the boundary.
        if len(self._cutoffs) and self.response.log_thresholds[0, 0] - self._log_floor > 3:
            raise InputError(
                "cash_flow: this process can reach zero, but the model needs cash flows that stay positive."
            )
        return [Root(0.0, stable=True), *roots]

    @cached_property
    def _monotone_pieces(self) -> tuple[Floats, Floats]:
        """Boundaries and their surplus: at the nodes and, computed afresh, at each turning point near zero."""
        fine = self.curves(density=4)
        spline = CubicSpline(np.log(fine.boundaries[1:]), fine.surplus(self.coupons)[1:])
        turns = np.exp(spline.derivative().roots(extrapolate=False))
        turns = turns[np.abs(spline(np.log(turns))) < 0.01 * self.coupons[-1]]

        at_nodes = self.curves()
        surplus = at_nodes.surplus(self.coupons)
        if len(turns):
            surplus = np.append(surplus, self.surplus(turns))
        boundaries, order = np.unique(np.append(at_nodes.boundaries, turns), return_index=True)
        return boundaries, surplus[order]

    @property
    def is_on_an_edge(self) -> bool:
        """Whether the surplus turns so near zero that a pair of equilibria may exist or not, within rounding."""
        if self._is_gbm:
            return False
        _, surplus = self._monotone_pieces
        rises = np.diff(surplus)
        at_turns = surplus[1:-1][rises[:-1] * rises[1:] < 0]
        return bool((np.abs(at_turns) < EXACT * self.coupons[-1]).any())


def _refine(
    function: Callable[[Floats, Integers], Floats], far: Floats, latest: Floats, at_far: Floats, at_latest: Floats
) -> Floats:
    """The root of `function` within each bracket, by secant steps under the Anderson-Björck rule.

    A bracket starts with `far` below `latest`, and the function's values at both. All are (brackets,), and are
    overwritten. `function` takes guesses and the positions of the brackets that they belong to.
    """
    guess = (far * at_latest - latest * at_far) / (at_latest - at_far)
    unsolved = np.flatnonzero(far > 0)  # Below the grid's first node the surplus is linear.
    for _ in range(60):
        if not len(unsolved):
            break
        value = function(guess[unsolved], unsolved)
        # If the sign is as before, the far end stays, and its value shrinks so that the steps do not stall.
        same_sign = (value >= 0) == (at_latest[unsolved] >= 0)
        with np.errstate(all="ignore"):
            shrink = 1 - value / at_latest[unsolved]
        shrink = np.where(shrink > 0, shrink, 0.5)
        far[unsolved] = np.where(same_sign, far[unsolved], latest[unsolved])
        at_far[unsolved] = np.where(same_sign, at_far[unsolved] * shrink, at_latest[unsolved])
        latest[unsolved] = guess[unsolved]
        at_latest[unsolved] = value
        guess[unsolved] = (far * at_latest - latest * at_far)[unsolved] / (at_latest - at_far)[unsolved]
        unsolved = unsolved[np.abs(guess[unsolved] / latest[unsolved] - 1) > 1e-8]
    return guess
