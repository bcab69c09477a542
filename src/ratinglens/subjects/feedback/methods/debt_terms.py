"""The coupon of each grade, from the debt's terms in whichever way the settings state them."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ratinglens.scales.agency import LETTER, NOTCH
from ratinglens.scales.scale import Scale
from ratinglens.settings.feedback import STEP_UP, Assumptions

_STEEPNESS = 3.0
"""Spreads grow about geometrically down the scale; the last step is e³ times the first on a fine one."""
_BASIS_POINT = 1e-4


class Schedule(NamedTuple):
    """A coupon for each performing grade, and where its step-up came from."""

    coupons: np.ndarray
    given: bool
    note: str


def interpolated(grid: Mapping[str, float], grades: tuple[str, ...]) -> np.ndarray:
    """A value for every grade: linear between those that the grid names, and level beyond them."""
    named = np.array(sorted(grades.index(grade) for grade in grid))
    return np.interp(np.arange(len(grades)), named, [grid[grades[index]] for index in named])


def _notches_down(scale: Scale) -> np.ndarray:
    """How far each performing grade is below the best. A letter stands at its middle notch."""
    if scale.name == LETTER.name:
        return np.array([NOTCH.grades.index(grade) for grade in scale.performing_grades])
    return np.arange(scale.performing)


def _markups(assumed: Assumptions, scale: Scale, interest_rate: float) -> tuple[np.ndarray, str | None]:
    """How far each grade's coupon on debt that reprices exceeds the best's, and the setting that says so, if any."""
    if assumed.spreads:
        yields = interest_rate + interpolated(assumed.spreads, scale.performing_grades)
        return yields / yields[0] - 1, "spreads"
    if assumed.basis_points_per_notch is not None:
        spreads = assumed.basis_points_per_notch * _BASIS_POINT * _notches_down(scale)
        return spreads / interest_rate, "basis_points_per_notch"
    shape = np.expm1(_STEEPNESS * np.linspace(0, 1, scale.performing)) / np.expm1(_STEEPNESS)
    if assumed.step_up is not None:
        return assumed.step_up * shape, "step_up"
    return STEP_UP * shape, None


def schedule(assumed: Assumptions, scale: Scale, interest_rate: float, leverage: float) -> Schedule:
    """The settings' coupons, or else leverage·mean·(1 + repricing_share·markup) for each grade."""
    if assumed.coupons:
        coupons = interpolated(assumed.coupons, scale.performing_grades)
        return Schedule(coupons, True, "from the settings (coupons)")
    markups, setting = _markups(assumed, scale, interest_rate)
    note = f"from the settings ({setting})" if setting else "the default, as ratings do not reveal it"
    if assumed.repricing_share != 1:
        note += f", on {assumed.repricing_share:.0%} of the debt"
    return Schedule(leverage * assumed.mean * (1 + assumed.repricing_share * markups), setting is not None, note)
