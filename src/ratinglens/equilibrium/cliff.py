"""Cliffs: the parameter values at which the soft equilibrium jumps (section 6), and the map of regimes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import pairwise, product

import numpy as np
import pandas as pd

from ratinglens.equilibrium.game import ROUGH, Game
from ratinglens.equilibrium.scenario import Scenario
from ratinglens.inference.arrays import Floats

SMALLEST_JUMP = 0.01
"""As a share of the higher boundary."""
_PRECISION = 2e-4
"""How closely a cliff is located, as a share of the parameter, or of `_SMALLEST_SCALE` if that is larger."""
_SMALLEST_SCALE = 0.01
_DENSITY = 6
_RATES = np.geomspace(0.002, 0.3, 16)
_VOLATILITIES = np.geomspace(0.05, 1, 10)


@dataclass(frozen=True)
class _Curve:
    """The firm's surplus against the boundary, both (points,)."""

    boundary: Floats
    surplus: Floats

    @property
    def soft(self) -> float:
        """The soft equilibrium's boundary: where the surplus first reaches zero."""
        crossing = int((self.surplus >= 0).argmax())
        if crossing == 0:
            return 0.0
        around = slice(crossing - 1, crossing + 1)
        return float(np.interp(0, self.surplus[around], self.boundary[around]))

    def falls_between(self, low: float, high: float) -> bool:
        """The soft equilibrium can only jump across a stretch in which the surplus falls."""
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
    """A parameter value, and the soft boundary on the scenario's side of it and on the other."""

    at: float
    boundary_before: float
    boundary_after: float


def _jump_between(curve_at: Callable[[float], _Curve], near: float, far: float) -> _Jump | None:
    """The jump nearest to the parameter value `near`, by bisection."""
    near_curve = curve_at(near)
    far_curve = curve_at(far)
    low, high = sorted((near_curve.soft, far_curve.soft))
    if high - low <= SMALLEST_JUMP * high:
        return None
    if not (near_curve.falls_between(low, high) or far_curve.falls_between(low, high)):
        return None
    middle = (near + far) / 2
    if abs(far - near) < _PRECISION * max(abs(middle), _SMALLEST_SCALE):
        return _Jump(middle, near_curve.soft, far_curve.soft)
    return _jump_between(curve_at, near, middle) or _jump_between(curve_at, middle, far)


def _nearest_jump(scan: _Scan, value: float) -> _Jump | None:
    """Of the first jump on each side of `value`, the nearest one up, or failing that the nearest one down."""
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
    jumps_up = [jump for jump in jumps if jump.boundary_after >= jump.boundary_before]
    return min(jumps_up or jumps, key=lambda jump: abs(jump.at - value), default=None)


def _scans(scenario: Scenario) -> dict[str, _Scan]:
    """A scan for each parameter that can move.

    Only a new volatility changes the agency's response, so the other parameters share one game.
    """
    flow = scenario.cash_flow
    step_shape = np.array(scenario.step_shape())
    current_step_up = np.nan_to_num(scenario.step_up)
    step_ups = np.linspace(0, max(5.0, 2 * current_step_up), 21)
    headroom = max(4.0, (1 + step_ups[-1]) / (1 + current_step_up))
    game = Game(scenario, ROUGH / 10, headroom)
    curves = game.curves(density=_DENSITY)

    def at_rate(rate: float) -> _Curve:
        moved = game.curves(game.discounting_at(rate), _DENSITY)
        return _Curve(moved.boundaries, moved.surplus(game.coupons))

    def at_mean(mean: float) -> _Curve:
        # A new mean rescales every cash flow, and leaves the weights as they are.
        factor = mean / scenario.value_of("mean")
        surplus = curves.break_even * factor - curves.grade_weights @ game.coupons
        return _Curve(curves.boundaries * factor, surplus)

    def at_volatility(volatility: float) -> _Curve:
        moved = Game(scenario.moved("volatility", volatility), ROUGH).curves(density=_DENSITY)
        return _Curve(moved.boundaries, moved.surplus(game.coupons))

    def at_step_up(step_up: float) -> _Curve:
        coupons = game.coupons[0] * (1 + step_up * step_shape)
        return _Curve(curves.boundaries, curves.surplus(coupons))

    # Without mean reversion, a lower rate might not exceed the cash flow's growth.
    rates = _RATES if flow.mean else _RATES[scenario.interest_rate <= _RATES]
    scans = {"interest_rate": _Scan(at_rate, rates)}
    if flow.mean:
        scans["mean"] = _Scan(at_mean, flow.mean * np.geomspace(0.25, 4, 17))
    if not callable(flow.volatility):
        scans["volatility"] = _Scan(at_volatility, _VOLATILITIES)
    if scenario.coupons[0]:
        scans["step_up"] = _Scan(at_step_up, step_ups)
    return scans


def cliff_distances(scenario: Scenario) -> pd.DataFrame:
    """How far each parameter is from a cliff, one row a parameter.

    A scenario is before a cliff if some move makes the soft boundary jump up, and else past one if some move makes
    it jump down. Under geometric Brownian motion the equilibrium is unique (equation 14), so there is none.
    """
    rows = []
    for parameter, scan in _scans(scenario).items():
        value = scenario.value_of(parameter)
        jump = None if scenario.cash_flow.process == "gbm" else _nearest_jump(scan, value)
        row = {"parameter": parameter, "value": value, "position": "no_cliff"}
        if jump is not None:
            row |= {
                "position": "before_cliff" if jump.boundary_after > jump.boundary_before else "past_cliff",
                "cliff_at": jump.at,
                "move": jump.at - value,
                "relative_move": jump.at / value - 1 if value else np.nan,
                "boundary_before": jump.boundary_before,
                "boundary_after": jump.boundary_after,
            }
        row["searched_from"] = scan.values.min(initial=value)
        row["searched_to"] = scan.values.max(initial=value)
        rows.append(row)
    return pd.DataFrame(rows)


def cliff_map(scenario: Scenario, unit: float) -> pd.DataFrame:
    """Regimes over leverage (the best grade's coupon over `unit`) and step-up. The first row is the scenario's own."""
    assumed_leverage = scenario.coupons[0] / unit
    assumed_step_up = float(np.nan_to_num(scenario.step_up))
    leverages = np.linspace(0, max(1.5, 1.5 * assumed_leverage), 31)[1:]
    step_ups = np.linspace(0, max(4.0, 1.5 * assumed_step_up), 21)
    leverage, step_up = np.array([(assumed_leverage, assumed_step_up), *product(leverages, step_ups)]).T

    after_tax = 1 - scenario.tax_rate
    step_shape = np.array(scenario.step_shape())
    coupons = after_tax * unit * leverage[:, None] * (1 + step_up[:, None] * step_shape)
    # The curves do not depend on the coupons, so one game that reaches the highest serves the whole map.
    widest = scenario.model_copy(update={"coupons": tuple(coupons[-1] / after_tax)})
    curves = Game(widest, ROUGH / 10).curves(density=_DENSITY)
    surplus = curves.break_even - coupons @ curves.grade_weights.T

    soft_boundary = np.array([_Curve(curves.boundaries, row).soft for row in surplus])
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
