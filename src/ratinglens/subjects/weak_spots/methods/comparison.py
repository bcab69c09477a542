"""The size of one slice's excess of defaults."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, ndtri

from ratinglens.inference.arrays import Booleans
from ratinglens.inference.intervals import TAIL
from ratinglens.subjects.weak_spots.methods.excess import Excess, excess_among
from ratinglens.subjects.weak_spots.methods.logit import Fit, fit_by_grade, fit_logit, log_odds_a_grade
from ratinglens.subjects.weak_spots.methods.obligors import Obligors, Slice
from ratinglens.subjects.weak_spots.methods.population import population_of


def least_departure(least_odds_ratio: float) -> float:
    """The least factor between a finding's defaults and those that the grades imply. A low odds ratio lowers it."""
    return min(1.1, least_odds_ratio**0.5)


@dataclass(frozen=True)
class Comparison:
    """A group against the obligors outside it in the same grades, years and other slices."""

    excess: Excess
    issuer_years: int
    defaults: int
    expected: float
    """The group's defaults, were it like those outside."""
    odds_ratio: float
    ci_low: float
    ci_high: float
    grades: float
    """The grades by which it is rated too well. NaN if the scale has no room for so many."""

    def strict_p_value(self, shock_variance: float) -> float:
        """See `Excess.strict_p_value`."""
        return self.excess.strict_p_value(np.log(self.odds_ratio), shock_variance).item()

    def columns(self) -> dict[str, float]:
        """Its cells in a table."""
        return {name: value for name, value in vars(self).items() if name != "excess"}


class Yardstick:
    """The fits of a whole book, with no slice in them, against which every slice is measured."""

    def __init__(self, obligors: Obligors) -> None:
        population = population_of(obligors.cohorts)
        self.fit = fit_logit(population)
        """For tests. A group that defaults as one counts once in it."""
        self.counting_fit = self.fit if population.weight is None else fit_logit(population.unweighted())
        """For what the grades imply. Every obligor counts in it."""
        self.by_grade = fit_by_grade(population)

    def implied(self, part: Slice, obligors: Obligors) -> float:
        """The defaults that the whole book has at the slice's grades or PDs, in the same years.

        Obligors with no value in the slice's columns are no part of that book.
        """
        fit = self.counting_fit.among(part.has_values(obligors))
        return float(fit.rate[fit.cell[part.among(obligors)]].sum())

    def compare(self, inside: Booleans, others: Fit) -> Comparison:
        """`others` holds the other slices. The interval is Wald's, widened by the dispersion over the years."""
        cohorts, excess, fit = others.cohorts, excess_among(others, inside), others.adding(inside)
        log_ratio = fit.coefficients[-1]
        defaults = int(cohorts.defaulted[inside].sum())
        expected = float(expit(fit.log_odds_without_last()[inside]).sum())
        if defaults:
            variance = fit.covariance[-1, -1] * max(excess.dispersion.item(), excess.design_effect)
            margin = ndtri(1 - TAIL) * np.sqrt(variance)
            ratio, low, high = np.exp(log_ratio + np.array([0, -margin, margin])).tolist()
        else:
            ratio, low, high = 0.0, 0.0, -np.log(TAIL) * excess.design_effect / excess.expected.item()
        grades = log_ratio / log_odds_a_grade(self.by_grade)
        if not defaults or abs(grades) >= cohorts.scale.performing - 1:
            grades = np.nan
        return Comparison(excess, int(inside.sum()), defaults, expected, ratio, low, high, grades)
