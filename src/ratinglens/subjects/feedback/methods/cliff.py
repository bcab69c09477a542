"""Cliffs: the parameter values at which an equilibrium jumps (section 6), and the map of regimes.

The equilibrium that is followed is the scenario's observed one, or else the soft one.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from itertools import pairwise, product

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline

from ratinglens.inference.arrays import Floats
from ratinglens.subjects.feedback.methods.amplification import amplification
from ratinglens.subjects.feedback.methods.game import ROUGH, Game
from ratinglens.subjects.feedback.methods.scenario import Scenario

SMALLEST_JUMP = 0.01
"""As a share of the higher boundary."""
_PRECISION = 2e-4
"""How closely a cliff is located, as a share of the parameter, or of `_SMALLEST_SCALE` if that is larger."""
_SMALLEST_SCALE = 0.01
_DENSITY = 6
_RATES = np.geomspace(0.002, 0.3, 16)
_VOLATILITIES = np.geomspace(0.05, 1, 10)
_NEAR_VOLATILITIES = np.array([0.7, 1.3])
"""Those of a quick scan, as multiples of the scenario's."""


@dataclass(frozen=True)
class _Curve:
    """The firm's surplus against the boundary, both (points,)."""

    boundary: Floats
    surplus: Floats
    start: float
    """The boundary from which the two sides begin to respond. From zero they reach the soft equilibrium."""

    @property
    def resting(self) -> float:
        """The boundary at which best responses from `start` come to rest: they rise while the surplus is negative."""
        above_start = self.boundary > self.start
        if np.interp(self.start, self.boundary, self.surplus) < 0:
            crossing = int((above_start & (self.surplus >= 0)).argmax())
        else:
            crossing = int(np.flatnonzero(~above_start & (self.surplus < 0)).max(initial=-1)) + 1
        if crossing == 0:
            return 0.0
        around = slice(crossing - 1, crossing + 1)
        return float(np.interp(0, self.surplus[around], self.boundary[around]))

    def falls_between(self, low: float, high: float) -> bool:
        """An equilibrium can only jump across a stretch in which the surplus falls."""
        inside = (self.boundary[1:] > low) & (self.boundary[:-1] < high)
        rounding = 1e-9 * abs(self.surplus).max()
        return bool((np.diff(self.surplus)[inside] < -rounding).any())


@dataclass(frozen=True)
class _Scan:
    """The curve as a function of one parameter, and the rising values at which to try it."""

    curve_at: Callable[[float], _Curve]
    values: Floats


@dataclass(frozen=True)
class _Jump:
    """A parameter value, and the boundary on the scenario's side of it and on the other."""

    at: float
    boundary_before: float
    boundary_after: float

    @property
    def is_up(self) -> bool:
        """Whether it leads to a tougher equilibrium."""
        return self.boundary_after > self.boundary_before


def _jump_between(curve_at: Callable[[float], _Curve], near: float, far: float) -> _Jump | None:
    """The jump nearest to the parameter value `near`, by bisection."""
    near_curve = curve_at(near)
    far_curve = curve_at(far)
    low, high = sorted((near_curve.resting, far_curve.resting))
    if high - low <= SMALLEST_JUMP * high:
        return None
    if not (near_curve.falls_between(low, high) or far_curve.falls_between(low, high)):
        return None
    middle = (near + far) / 2
    if abs(far - near) < _PRECISION * max(abs(middle), _SMALLEST_SCALE):
        return _Jump(middle, near_curve.resting, far_curve.resting)
    return _jump_between(curve_at, near, middle) or _jump_between(curve_at, middle, far)


def _jumps(scan: _Scan, value: float) -> list[_Jump]:
    """The first jump on each side of `value`, the nearer one first."""
    curve_at = cache(scan.curve_at)
    higher = scan.values[scan.values > value]
    lower = scan.values[scan.values < value][::-1]
    jumps = []
    for outwards in (higher, lower):
        for near, far in pairwise([value, *outwards.tolist()]):
            jump = _jump_between(curve_at, near, far)
            if jump is not None:
                jumps.append(jump)
                break
    return sorted(jumps, key=lambda jump: abs(jump.at - value))


def _interpolated(scan: _Scan, value: float) -> _Scan:
    """The scan with curves solved at its own values and at `value` alone, and a spline in the log parameter between."""
    knots = np.sort(np.append(scan.values[~np.isclose(scan.values, value, rtol=0.01)], value))
    if len(knots) == 1:
        return scan
    curves = [scan.curve_at(knot) for knot in knots.tolist()]
    present = curves[int(np.searchsorted(knots, value))]
    surpluses = [np.interp(present.boundary, curve.boundary, curve.surplus) for curve in curves]
    spline = CubicSpline(np.log(knots), surpluses)
    return _Scan(lambda moved: _Curve(present.boundary, spline(np.log(moved)), present.start), scan.values)


def _step_ups(scenario: Scenario) -> Floats:
    return np.linspace(0, max(5.0, 2 * np.nan_to_num(scenario.step_up)), 21)


@lru_cache(maxsize=4)
def _wide_game(scenario: Scenario) -> Game:
    """A game that reaches every coupon of the scans, and of a map that is close around the scenario."""
    headroom = max(4.0, (1 + _step_ups(scenario)[-1]) / (1 + np.nan_to_num(scenario.step_up)))
    return Game(scenario, ROUGH / 10, headroom)


def _scans(scenario: Scenario, quick: bool) -> dict[str, _Scan]:
    """A scan for each parameter that can move.

    Only a new volatility changes the agency's response, so the other parameters share one game.
    """
    start = scenario.observed_boundary or 0.0
    flow = scenario.cash_flow
    step_shape = np.array(scenario.step_shape())
    game = _wide_game(scenario)
    curves = game.curves(density=_DENSITY)

    def at_rate(rate: float) -> _Curve:
        moved = game.curves(game.discounting_at(rate), _DENSITY)
        return _Curve(moved.boundaries, moved.surplus(game.coupons), start)

    def at_mean(mean: float) -> _Curve:
        # A new mean rescales every cash flow, and leaves the weights as they are.
        factor = mean / scenario.value_of("mean")
        surplus = curves.break_even * factor - curves.grade_weights @ game.coupons
        return _Curve(curves.boundaries * factor, surplus, start * factor)

    def at_volatility(volatility: float) -> _Curve:
        moved = curves
        if volatility != flow.volatility:
            moved = Game(scenario.moved("volatility", volatility), ROUGH).curves(density=_DENSITY)
        return _Curve(moved.boundaries, moved.surplus(game.coupons), start)

    def at_step_up(step_up: float) -> _Curve:
        coupons = game.coupons[0] * (1 + step_up * step_shape)
        return _Curve(curves.boundaries, curves.surplus(coupons), start)

    # Without mean reversion, a lower rate might not exceed the cash flow's growth.
    rates = _RATES if flow.mean else _RATES[scenario.interest_rate <= _RATES]
    scans = {"interest_rate": _Scan(at_rate, rates)}
    if flow.mean:
        scans["mean"] = _Scan(at_mean, flow.mean * np.geomspace(0.25, 4, 17))
    if not callable(flow.volatility):
        near = np.unique(np.clip(flow.volatility * _NEAR_VOLATILITIES, 0.01, 3))
        scans["volatility"] = _Scan(at_volatility, near if quick else _VOLATILITIES)
    if scenario.coupons[0]:
        scans["step_up"] = _Scan(at_step_up, _step_ups(scenario))
    return scans


def _jumps_from_unstable(scenario: Scenario) -> list[_Jump]:
    """From an unstable equilibrium the least move leads to the stable one on either side. The tougher comes first."""
    observed = scenario.observed_boundary or 0.0
    stable = [root.boundary for root in Game(scenario).roots if root.stable]
    tougher = min((boundary for boundary in stable if boundary > observed), default=observed)
    softer = max((boundary for boundary in stable if boundary < observed), default=observed)
    return [_Jump(np.nan, observed, after) for after in (tougher, softer) if after != observed]


def _describe(jumps: list[_Jump], value: float) -> dict[str, float | str]:
    """The columns of `cliff_distances` for a parameter's jumps, which are listed nearest first."""
    up = next((jump for jump in jumps if jump.is_up), None)
    down = next((jump for jump in jumps if not jump.is_up), None)
    sides = {"tougher_at": up.at if up else np.nan, "softer_at": down.at if down else np.nan}
    jump = up or down
    if jump is None:
        return {"position": "no_cliff", **sides}
    return {
        "position": "before_cliff" if jump.is_up else "past_cliff",
        "cliff_at": jump.at,
        "move": jump.at - value,
        "relative_move": jump.at / value - 1 if value else np.nan,
        "boundary_before": jump.boundary_before,
        "boundary_after": jump.boundary_after,
        **sides,
    }


def cliff_distances(scenario: Scenario, quick: bool = False) -> pd.DataFrame:
    """How far each parameter is from a cliff, one row a parameter.

    A scenario is before a cliff if some move makes the boundary jump up, and else past one if some move makes it jump
    down. Under geometric Brownian motion the equilibrium is unique (equation 14), so there is none. A `quick` search
    keeps to volatilities near the scenario's, and interpolates between the rates and volatilities that it solves.
    """
    observed = scenario.observed_boundary
    is_unstable = observed is not None and amplification(scenario, observed).slope >= 1
    without_move = _jumps_from_unstable(scenario) if is_unstable else []
    rows = []
    for parameter, scan in _scans(scenario, quick).items():
        value = scenario.value_of(parameter)
        if scenario.cash_flow.process == "gbm":
            jumps = []
        elif is_unstable:
            jumps = [replace(jump, at=value) for jump in without_move]
        elif quick and parameter in ("interest_rate", "volatility"):
            jumps = _jumps(_interpolated(scan, value), value)
        else:
            jumps = _jumps(scan, value)
        row = {"parameter": parameter, "value": value, **_describe(jumps, value)}
        row["searched_from"] = scan.values.min(initial=value)
        row["searched_to"] = scan.values.max(initial=value)
        rows.append(row)
    return pd.DataFrame(rows)


def _first_zeros(boundaries: Floats, surplus: Floats) -> Floats:
    """Where each row of the surplus, (rows, points), first reaches zero along the boundaries."""
    rows = np.arange(len(surplus))
    after = (surplus >= 0).argmax(axis=1)
    before = np.maximum(after - 1, 0)
    rise = surplus[rows, after] - surplus[rows, before]
    share = np.divide(-surplus[rows, before], rise, out=np.zeros(len(rows)), where=after > 0)
    return boundaries[before] + share * (boundaries[after] - boundaries[before])


def cliff_map(scenario: Scenario, unit: float) -> pd.DataFrame:
    """Regimes over leverage (the best grade's coupon over `unit`) and step-up. The first row is the scenario's own.

    The grid is close around a scenario that has an observed equilibrium.
    """
    assumed_leverage = scenario.coupons[0] / unit
    assumed_step_up = float(np.nan_to_num(scenario.step_up))
    is_close = bool(scenario.observed_boundary and assumed_leverage)
    if is_close:
        leverages = assumed_leverage * np.linspace(0.7, 1.28, 30)
        step_ups = np.linspace(0, max(0.5, 1.5 * assumed_step_up), 21)
    else:
        leverages = np.linspace(0, max(1.5, 1.5 * assumed_leverage), 31)[1:]
        step_ups = np.linspace(0, max(4.0, 1.5 * assumed_step_up), 21)
    leverage, step_up = np.array([(assumed_leverage, assumed_step_up), *product(leverages, step_ups)]).T

    after_tax = 1 - scenario.tax_rate
    step_shape = np.array(scenario.step_shape())
    coupons = after_tax * unit * leverage[:, None] * (1 + step_up[:, None] * step_shape)
    # The curves do not depend on the coupons, so one game that reaches the highest serves the whole map.
    widest = scenario.model_copy(update={"coupons": tuple(coupons[-1] / after_tax)})
    game = _wide_game(scenario) if is_close else Game(widest, ROUGH / 10)
    curves = game.curves(density=_DENSITY)
    surplus = curves.break_even - coupons @ curves.grade_weights.T

    soft_boundary = _first_zeros(curves.boundaries, surplus)
    can_avoid_default = surplus[:, 0] >= 0
    crossings = np.diff(surplus >= 0, axis=1).sum(axis=1)
    equilibria = can_avoid_default + crossings
    defaults_at_once = soft_boundary >= scenario.cash_flow.initial
    return pd.DataFrame(
        {
            "leverage": leverage,
            "step_up": step_up,
            "assumed": np.arange(len(leverage)) == 0,
            "regime": np.select([defaults_at_once, equilibria > 1], ["immediate_default", "several"], "one"),
            "equilibria": equilibria,
            "soft_boundary": soft_boundary,
        }
    )
