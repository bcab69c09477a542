"""What a rating implies: a logit of default on an effect for each year, a smooth curve in the risk, and indicators.

The years absorb the economy and any change of scale. Obligors that are alike in all of these share a cell, so a fit
costs one pass over the obligors however many steps it takes.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import expit, logit

from ratinglens.inference.arrays import Booleans, Floats, Integers
from ratinglens.panel.cohorts import Cohorts
from ratinglens.subjects.weak_spots.methods.population import Population

_SMOOTHNESS = 25.0
"""The penalty on each squared change in the curve's slope. It lets that change by about 0.2 from step to step."""
_CELLS_A_STEP = 8
_RIDGE = 1e-3
"""Keeps the effect of a year without a default finite."""
_LONGEST_STEP = 2.0
_MOST_STEPS = 100


@dataclass(frozen=True)
class Fit:
    """A fitted logit. The coefficients are those of the years, then of the curve's knots, then of the indicators."""

    population: Population
    knots: int
    cell: Integers
    """For each obligor."""
    design: Floats
    """(cells, coefficients)"""
    offset: float
    coefficients: Floats
    covariance: Floats

    @property
    def cohorts(self) -> Cohorts:
        """Those that were fitted."""
        return self.population.cohorts

    @cached_property
    def rate(self) -> Floats:
        """The chance of default in each cell."""
        return expit(self.offset + self.design @ self.coefficients)

    @cached_property
    def design_effect(self) -> float:
        """The variance of the defaults with groups or obligors as clusters, over that with independent years.

        It is above one where an obligor is riskier than its grade year after year, or defaults again after a cure, and
        is never taken to be less.
        """
        residual = self.cohorts.defaulted - self.rate[self.cell]
        weighted = residual if self.population.weight is None else self.population.weight * residual
        by_cluster = np.bincount(self.population.group, weighted)
        return max(float(by_cluster @ by_cluster / (weighted @ residual)), 1) * self.population.unnamed_groups

    @property
    def in_year(self) -> Floats:
        """Whether each cell is in each year, as (cells, years)."""
        return self.design[:, : len(self.cohorts.years)]

    @property
    def curve(self) -> Floats:
        """The effect at each knot. In a fit by grade, the knots are the performing grades."""
        return self.coefficients[len(self.cohorts.years) :][: self.knots]

    def log_odds_without_last(self) -> Floats:
        """Each obligor's log odds of default, had the last indicator no effect."""
        return (self.offset + self.design[:, :-1] @ self.coefficients[:-1])[self.cell]

    def adding(self, *indicators: Booleans) -> "Fit":
        """The fit with further indicators."""
        cell, design = self.cell, self.design
        for indicator in indicators:
            cell, halves = _renumbered(2 * cell + indicator)
            design = np.column_stack([design[halves // 2], halves % 2])
        start = np.append(self.coefficients, np.zeros(len(indicators)))
        return _solved(replace(self, cell=cell, design=design, coefficients=start)) if indicators else self

    def among(self, has_value: Booleans) -> "Fit":
        """The fit in which these obligors are compared only with each other."""
        return self if has_value.all() or not has_value.any() else self.adding(~has_value)


def fit_logit(population: Population, knots: int = 0) -> Fit:
    """By penalised likelihood, with no indicators. The curve is straight between knots, which lie a step apart."""
    cohorts, years = population.cohorts, len(population.cohorts.years)
    level = np.round(population.position * _CELLS_A_STEP).astype(np.int64)
    cell, present = _renumbered(level * years + cohorts.period)
    position = np.bincount(cell, population.position) / np.bincount(cell)
    knots = max(knots, int(np.ceil(position.max())) + 1)
    nearness = np.maximum(1 - np.abs(position[:, None] - np.arange(knots)), 0)
    design = np.column_stack([np.eye(years)[present % years], nearness])
    offset, start = float(logit(cohorts.defaulted.mean())), np.zeros(years + knots)
    return _solved(Fit(population, knots, cell, design, offset, start, np.diag(start)))


def fit_by_grade(population: Population) -> Fit:
    """The same with a curve in the grade, whatever the PDs."""
    return fit_logit(population.by_grade(), population.cohorts.scale.performing)


def log_odds_a_grade(by_grade: Fit) -> float:
    """The slope of the curve where the defaults are. It is NaN unless it rises, and on bands that we made."""
    defaults = by_grade.cohorts.defaults.sum(axis=0)
    if len(defaults) < 2 or not by_grade.cohorts.timeline.has_grades:
        return np.nan
    slope = np.average(np.gradient(by_grade.curve), weights=defaults)
    return float(slope) if slope > 0 else np.nan


def _renumbered(codes: Integers) -> tuple[Integers, Integers]:
    """Each code's position among those that occur, and those."""
    occurs = np.bincount(codes) > 0
    return (np.cumsum(occurs) - 1)[codes], np.flatnonzero(occurs)


def _solved(fit: Fit) -> Fit:
    """By Newton's method, from the fit's coefficients."""
    design, coefficients, weight = fit.design, fit.coefficients.copy(), fit.population.weight
    defaulted = fit.cohorts.defaulted
    size = np.bincount(fit.cell, weight)
    defaults = np.bincount(fit.cell[defaulted], None if weight is None else weight[defaulted], len(size))

    curve = slice(len(fit.cohorts.years), len(fit.cohorts.years) + fit.knots)
    bends = np.diff(np.eye(fit.knots), 2, axis=0)
    penalty = _RIDGE * np.eye(design.shape[1])
    penalty[curve, curve] += _SMOOTHNESS * bends.T @ bends
    for _ in range(_MOST_STEPS):
        rate = expit(fit.offset + design @ coefficients)
        information = (design.T * size * rate * (1 - rate)) @ design + penalty
        step = np.linalg.solve(information, design.T @ (defaults - size * rate) - penalty @ coefficients)
        longest = np.abs(design @ step).max()
        coefficients += step / max(longest / _LONGEST_STEP, 1)
        if longest < 1e-8:
            break
    return replace(fit, coefficients=coefficients, covariance=np.linalg.inv(information))
