"""Cliffs: the parameter values at which the soft equilibrium jumps, and the map of regimes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
import pandas as pd

from ratinglens.equilibrium.game import ROUGH, Game
from ratinglens.equilibrium.scenario import Scenario

SMALLEST_JUMP = 0.01
"""As a share of the higher boundary."""
_PRECISION = 2e-4
_DENSITY = 6
_RATES = np.geomspace(0.002, 0.3, 16)
_VOLATILITIES = np.geomspace(0.05, 1, 10)


@dataclass(frozen=True)
class _Curve:
    """The firm's surplus against the boundary. The soft equilibrium is where it first reaches zero."""

    boundary: np.ndarray
    surplus: np.ndarray

    @property
    def soft(self) -> float:
        at = int((self.surplus >= 0).argmax())
        return float(np.interp(0, self.surplus[at - 1 : at + 1], self.boundary[at - 1 : at + 1])) if at else 0.0

    def falls_between(self, low: float, high: float) -> bool:
        """The soft equilibrium can only jump across a stretch in which the surplus falls."""
        inside = (self.boundary[1:] > low) & (self.boundary[:-1] < high)
        return bool((np.diff(self.surplus)[inside] < -1e-9 * abs(self.surplus).max()).any())


def _jump(
    curve_at: Callable[[float], _Curve], near: float, far: float, unit: float
) -> tuple[float, float, float] | None:
    """The jump nearest to `near`, as the parameter and the soft boundary on its near and far side."""
    first, second = curve_at(near), curve_at(far)
    low, high = sorted((first.soft, second.soft))
    if high - low <= SMALLEST_JUMP * high or not (first.falls_between(low, high) or second.falls_between(low, high)):
        return None
    middle = (near + far) / 2
    if abs(far - near) < _PRECISION * max(abs(middle), unit):
        return middle, first.soft, second.soft
    return _jump(curve_at, near, middle, unit) or _jump(curve_at, middle, far, unit)


def _families(scenario: Scenario) -> dict[str, tuple[Callable[[float], _Curve], np.ndarray]]:
    """For each parameter, the curve as a function of it and the values to scan. Only a new volatility changes the
    agency's response; a new mean rescales the cash flow, which is the same as rescaling the coupons."""
    flow, shape = scenario.cash_flow, np.array(scenario.step_shape())
    step_ups = np.linspace(0, max(5.0, 2 * np.nan_to_num(scenario.step_up)), 21)
    headroom = max(4.0, (1 + step_ups[-1]) / (1 + np.nan_to_num(scenario.step_up)))
    game = Game(scenario, ROUGH / 10, headroom)
    x, break_even, weights = game.curves(density=_DENSITY)

    def curve(curves: tuple[np.ndarray, np.ndarray, np.ndarray]) -> _Curve:
        return _Curve(curves[0], curves[1] - curves[2] @ game.coupons)

    def by_mean(mean: float) -> _Curve:
        factor = mean / scenario.value_of("mean")
        return _Curve(x * factor, break_even * factor - weights @ game.coupons)

    families: dict[str, tuple[Callable[[float], _Curve], np.ndarray]] = {}
    rates = _RATES if flow.mean else _RATES[scenario.interest_rate <= _RATES]  # A lower rate may not exceed the growth.
    families["interest_rate"] = (lambda rate: curve(game.curves(game.discounting_at(rate), _DENSITY)), rates)
    if flow.mean:
        families["mean"] = (by_mean, flow.mean * np.geomspace(0.25, 4, 17))
    if not callable(flow.volatility):
        families["volatility"] = (
            lambda value: curve(Game(scenario.moved("volatility", value), ROUGH).curves(density=_DENSITY)),
            _VOLATILITIES,
        )
    if scenario.coupons[0]:
        families["step_up"] = (
            lambda up: _Curve(x, break_even - weights @ (game.coupons[0] * (1 + up * shape))),
            step_ups,
        )
    return families


def cliff_distances(scenario: Scenario) -> pd.DataFrame:
    """One row a parameter. A scenario is before a cliff if some move makes the soft boundary jump up, and else past
    one if some move makes it jump down."""
    rows = []
    for parameter, (family, scan) in _families(scenario).items():
        value, curve_at = scenario.value_of(parameter), cache(family)
        jumps = []
        for side in (scan[scan > value], scan[scan < value][::-1]):
            steps = pairwise([value, *side.tolist()]) if scenario.cash_flow.process != "gbm" else ()
            found = (_jump(curve_at, near, far, 0.01) for near, far in steps)
            jumps += [jump] if (jump := next(filter(None, found), None)) else []
        row = {"parameter": parameter, "value": value, "position": "no_cliff"}
        if jumps:
            at, before, after = min(jumps, key=lambda jump: (jump[2] < jump[1], abs(jump[0] - value)))
            row |= {"position": "before_cliff" if after > before else "past_cliff", "cliff_at": at, "move": at - value}
            row |= {
                "relative_move": at / value - 1 if value else np.nan,
                "boundary_before": before,
                "boundary_after": after,
            }
        rows.append(row | {"searched_from": scan.min(initial=value), "searched_to": scan.max(initial=value)})
    return pd.DataFrame(rows)


def cliff_map(scenario: Scenario, unit: float) -> pd.DataFrame:
    """Regimes over leverage (the best grade's coupon over `unit`) and step-up, with the scenario's own point added."""
    leverage, step_up = scenario.coupons[0] / unit, float(np.nan_to_num(scenario.step_up))
    leverages = np.linspace(0, max(1.5, 1.5 * leverage), 31)[1:]
    step_ups = np.linspace(0, max(4.0, 1.5 * step_up), 21)
    grid = np.array([(leverage, step_up), *((a, b) for a in leverages for b in step_ups)])
    coupons = (1 - scenario.tax_rate) * unit * grid[:, :1] * (1 + grid[:, 1:] * np.array(scenario.step_shape()))
    widest = scenario.model_copy(update={"coupons": tuple(coupons[-1] / (1 - scenario.tax_rate))})
    x, break_even, weights = Game(widest, ROUGH / 10).curves(density=_DENSITY)
    surplus = break_even - coupons @ weights.T
    soft = np.array([_Curve(x, row).soft for row in surplus])
    count = (surplus[:, 0] >= 0) + np.diff(surplus >= 0, axis=1).sum(axis=1)
    initial = scenario.cash_flow.initial
    return pd.DataFrame(
        {
            "leverage": grid[:, 0],
            "step_up": grid[:, 1],
            "assumed": np.arange(len(grid)) == 0,
            "regime": np.where(soft >= initial, "immediate_default", np.where(count > 1, "several", "one")),
            "equilibria": count,
            "soft_boundary": soft,
        }
    )
