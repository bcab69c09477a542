"""The rule that turns the scorecard's measurements into green, amber and red."""

from dataclasses import dataclass

import numpy as np

GREEN, AMBER, RED = LIGHTS = ("green", "amber", "red")
CONVENTION = "convention"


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
    """What is added to the sentence if only the p-value keeps the row from red."""
    concern: str = ""
    """A finding beside the value that makes the row at least amber. It is added to the sentence."""


def thresholds_of(measurement: Measurement, amber_level: float, row_level: float) -> tuple[float, float]:
    """The amber and the red threshold of a row's value. Red is NaN for a row that cannot be red."""
    if measurement.amber is not None:
        return measurement.amber, np.nan if measurement.red is None else measurement.red
    return amber_level, np.nan if measurement.p_value is None else min(row_level, amber_level)


def light_of(measurement: Measurement, amber_level: float, row_level: float) -> tuple[str, bool]:
    """A row's light, and whether only its p-value keeps it from red.

    Red needs a value past the red threshold and a p-value below `row_level`. That is the row's share of the chance
    allowed for any false red, so by Bonferroni's inequality the scorecard keeps to it, whatever links the rows.
    """
    amber, red = thresholds_of(measurement, amber_level, row_level)
    sign = 1 if measurement.worse == "above" else -1
    is_past_red = sign * measurement.value > sign * red
    if is_past_red and measurement.p_value is not None and measurement.p_value < row_level:
        return RED, False
    is_past_amber = sign * measurement.value > sign * amber
    return (AMBER if is_past_amber or measurement.concern else GREEN), is_past_red
