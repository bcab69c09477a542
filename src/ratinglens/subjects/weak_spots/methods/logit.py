"""What a grade implies: a logit of default on an effect for each year, a smooth curve in the grade, and indicators.

The years absorb the economy and any change of scale. Obligors that are alike in all of these share a cell, so a fit
costs one pass over the obligors however many steps it takes.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from ratinglens.inference.arrays import Booleans, Floats, Integers
from ratinglens.panel.cohorts import Cohorts

_SMOOTHNESS = 25.0
"""The penalty on each squared change in the curve's slope. It lets that change by about 0.2 from grade to grade."""
_RIDGE = 1e-3
"""Keeps the effect of a year without a default finite."""
_LONGEST_STEP = 2.0
_MOST_STEPS = 100


@dataclass(frozen=True)
class Fit:
    """A fitted logit. The coefficients are those of the years, then of the grades, then of the indicators."""

    cohorts: Cohorts
    cell: Integers
    """For each obligor."""
    design: Floats
    """(cells, coefficients)"""
    size: Integers
    """The obligors in each cell."""
    offset: float
    coefficients: Floats
    covariance: Floats

    @cached_property
    def rate(self) -> Floats:
        """The chance of default in each cell."""
        return expit(self.offset + self.design @ self.coefficients)

    @cached_property
    def design_effect(self) -> float:
        """The variance of the defaults with obligors as clusters, over that with independent years. It is at least one.

        It is above one where an obligor is riskier than its grade year after year, or defaults again after a cure.
        """
        residual = self.cohorts.defaulted - self.rate[self.cell]
        by_obligor = np.bincount(self.cohorts.issuer, residual)
        return max(float(by_obligor @ by_obligor / (residual @ residual)), 1)

    @property
    def in_year(self) -> Floats:
        """Whether each cell is in each year, as (cells, years)."""
        return self.design[:, : len(self.cohorts.years)]

    @property
    def curve(self) -> Floats:
        """The effect of each performing grade."""
        return self.coefficients[len(self.cohorts.years) :][: self.cohorts.scale.performing]

    @property
    def log_odds_a_grade(self) -> float:
        """The slope of the curve where the defaults are, or NaN unless it rises."""
        defaults = self.cohorts.defaults.sum(axis=0)
        if len(defaults) < 2:
            return np.nan
        slope = np.average(np.gradient(self.curve), weights=defaults)
        return float(slope) if slope > 0 else np.nan

    def log_odds_without_last(self) -> Floats:
        """Each obligor's log odds of default, had the last indicator no effect."""
        return (self.offset + self.design[:, :-1] @ self.coefficients[:-1])[self.cell]


def fit_logit(cohorts: Cohorts, indicators: Sequence[Booleans] = ()) -> Fit:
    """By penalised likelihood, on cohorts that hold only members, of which some default and some do not."""
    years, grades = len(cohorts.years), cohorts.scale.performing
    cell, _ = pd.factorize(cohorts.period.astype(np.int64) * grades + cohorts.start)
    for indicator in indicators:
        cell, _ = pd.factorize(2 * cell + indicator)
    size, defaults = np.bincount(cell), np.bincount(cell, cohorts.defaulted)
    example = np.zeros(len(size), dtype=int)
    example[cell] = np.arange(len(cell))
    parts = [np.eye(years)[cohorts.period[example]], np.eye(grades)[cohorts.start[example]]]
    design = np.column_stack([*parts, *(indicator[example] for indicator in indicators)])

    bends = np.diff(np.eye(grades), 2, axis=0)
    penalty = _RIDGE * np.eye(design.shape[1])
    penalty[years : years + grades, years : years + grades] += _SMOOTHNESS * bends.T @ bends
    offset = float(logit(cohorts.defaulted.mean()))
    coefficients = np.zeros(design.shape[1])
    for _ in range(_MOST_STEPS):
        rate = expit(offset + design @ coefficients)
        information = (design.T * size * rate * (1 - rate)) @ design + penalty
        step = np.linalg.solve(information, design.T @ (defaults - size * rate) - penalty @ coefficients)
        longest = np.abs(design @ step).max()
        coefficients += step / max(longest / _LONGEST_STEP, 1)
        if longest < 1e-8:
            break
    return Fit(cohorts, cell, design, size, offset, coefficients, np.linalg.inv(information))
