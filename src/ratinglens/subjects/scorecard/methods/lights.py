"""The rule that turns the scorecard's measurements into green, amber and red."""

from dataclasses import dataclass

import numpy as np

GREEN, AMBER, RED = LIGHTS = ("green", "amber", "red")
CONVENTION = "convention"
POWER = 0.8
"""A test is said to find a fault if it does so this often."""
ERRORS_TO_FIND = 2.5
"""A one-sided test at 5% has that power against a fault of this many standard errors."""


@dataclass(frozen=True)
class Measurement:
    """What one row of the scorecard found."""

    value: float
    sentence: str
    year: int | None = None
    """None for all the years together."""
    p_value: float | None = None
    """The chance of so bad a result on a sound book. A row without one is never red."""
    amber: float | None = None
    """None if the value is a p-value, whose thresholds the scorecard sets."""
    red: float | None = None
    worse: str = "below"
    """The side of a threshold that is the bad one."""
    source: str = CONVENTION
    reprieve: str = "It is not red, since it could be chance."
    """What is added to the sentence if the value is past the red threshold, and the row is not red."""
    may_be_red: bool = True
    """False if the fault is too small or too harmless for red, however certain it is."""
    measure: str = ""
    """What the value is, if a figure other than the row's usual one decides the light."""
    blind_spot: str = ""
    """A large fault that the data are too few to show. It is added to the sentence of a green row."""


@dataclass(frozen=True)
class Judgement:
    """A row's light, with the thresholds that give it."""

    light: str
    amber: float
    red: float
    """NaN if the value cannot make the row red."""
    is_reprieved: bool


def judge(measurement: Measurement, amber_level: float, row_level: float) -> Judgement:
    """The light follows from the value and the thresholds, so that the figures beside it never say otherwise.

    Red also needs a p-value below `row_level`. That is the row's share of the chance allowed for any false red, so by
    Bonferroni's inequality the scorecard keeps to it, whatever links the rows.
    """
    if measurement.amber is None:
        amber, red = amber_level, np.nan if measurement.p_value is None else min(row_level, amber_level)
    else:
        amber, red = measurement.amber, np.nan if measurement.red is None else measurement.red
    sign = 1 if measurement.worse == "above" else -1
    if not sign * measurement.value > sign * red:
        return Judgement(AMBER if sign * measurement.value > sign * amber else GREEN, amber, red, False)
    if measurement.may_be_red and measurement.p_value is not None and measurement.p_value < row_level:
        return Judgement(RED, amber, red, False)
    # Where the value is a p-value, something else has kept the row from red, so no threshold of the value applies.
    return Judgement(AMBER, amber, np.nan if measurement.amber is None else red, True)
