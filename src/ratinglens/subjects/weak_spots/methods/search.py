"""The search for slices that default more than their grades imply, with control of false alarms.

Each value of each column is a candidate, and so is each pair of values. The clearest joins the fit, and the rest are
tested again. So a cause is reported once, and not again through every column that overlaps it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.special import expit, ndtri

from ratinglens.inference.arrays import Booleans, Floats, Integers
from ratinglens.inference.intervals import TAIL
from ratinglens.inference.status import LEVEL
from ratinglens.panel.cohorts import Cohorts
from ratinglens.subjects.weak_spots.methods.excess import (
    PROCESS_SHOCKS,
    SEGMENT_SHOCKS,
    Excess,
    excess_among,
    excess_of,
)
from ratinglens.subjects.weak_spots.methods.logit import Fit, fit_logit
from ratinglens.subjects.weak_spots.methods.obligors import AGE, OUTDATED, OVERRIDE, SIZE, UP, Column, Obligors, Slice

ACT, WATCH = "act", "watch"
ACT_LEVEL = 0.01
"""Strict, since other tests can say "Act" too, and together they should do so for under 5% of sound books."""
SUSPECT, SINGLE, PAIR = range(3)
SHARES = np.array([0.4, 0.4, 0.2])
"""How those kinds of candidate share the allowance for false alarms. The share of a kind with none goes to the rest."""
SUSPECTS = {SIZE: "top tenth", OVERRIDE: UP, AGE: OUTDATED}
"""Where a validator looks first, in any book."""
FEWEST_DEFAULTS = 5
MOST_FINDINGS = 10
MOST_PAIRED_VALUES = 60
"""A column with more values is searched singly. Its pairs would hold too few defaults to tell anything."""
_LEAST_INFORMATION = 0.5
"""A slice that expects fewer defaults of its own than about this is no candidate."""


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
    """The grades by which it is rated too well."""

    def strict_p_value(self, shock_variance: float) -> float:
        """See `Excess.strict_p_value`."""
        return self.excess.strict_p_value(np.log(self.odds_ratio), shock_variance).item()

    def columns(self) -> dict[str, float]:
        """Its cells in a table."""
        return {name: value for name, value in vars(self).items() if name != "excess"}


def compare(cohorts: Cohorts, inside: Booleans, others: Sequence[Booleans]) -> Comparison:
    """The interval is Wald's, widened by the group's dispersion over the years."""
    excess = excess_among(fit_logit(cohorts, others), inside)
    fit = fit_logit(cohorts, [*others, inside])
    log_ratio = fit.coefficients[-1]
    margin = ndtri(1 - TAIL) * np.sqrt(fit.covariance[-1, -1] * excess.dispersion.item())
    ratio, low, high = np.exp(log_ratio + np.array([0, -margin, margin])).tolist()
    expected = float(expit(fit.log_odds_without_last()[inside]).sum())
    defaults = int(excess.defaults.item())
    return Comparison(excess, int(inside.sum()), defaults, expected, ratio, low, high, log_ratio / fit.log_odds_a_grade)


def missing_values(obligors: Obligors) -> list[Booleans]:
    """For each column with gaps, who has no value. In the fit, they make a value compare with other values alone."""
    return [column.codes < 0 for column in obligors.columns if 0 < (column.codes < 0).mean() < 1]


def leaking_columns(obligors: Obligors, fit: Fit) -> list[str]:
    """The columns that give the outcome away, as a loan's final status does.

    They have a value, or a gap, that nearly all defaulters share or that nearly always defaults, far beyond the fit.
    """
    leaking = []
    for column in obligors.columns:
        group = column.codes.astype(int) + 1
        size = np.bincount(group, minlength=len(column.values) + 1)
        excess = excess_of(fit, group, len(size))
        nearly_always = (excess.defaults >= 0.9 * size) & (excess.expected < 0.5 * size)
        nearly_all = (excess.defaults >= 0.95 * excess.defaults.sum()) & (excess.expected < 0.3 * excess.defaults)
        if not column.is_derived and ((nearly_always | nearly_all) & (excess.defaults >= 2 * FEWEST_DEFAULTS)).any():
            leaking.append(column.name)
    return leaking


@dataclass(frozen=True)
class WeakSpot:
    """A finding of the search."""

    slice: Slice
    comparison: Comparison
    """Against a fit that holds all the other findings."""
    against_column: Comparison
    """Against all the other values of its columns. Leaving out the bad ones would flatter the rest with their luck."""
    tests: float
    """Bonferroni's factor for a slice of its kind."""

    @property
    def adjusted_p_value(self) -> float:
        """Against sampling noise."""
        return min(self.comparison.excess.p_value.item() * self.tests, 1.0)

    @property
    def strict_p_value(self) -> float:
        """Against the slice's own bad years too. It is NaN on a single year."""
        variance = sum(_shock_variance(column) for column, _ in self.slice.conditions)
        return float(np.minimum(self.against_column.strict_p_value(variance) * self.tests, 1))

    @property
    def verdict(self) -> str:
        """ACT or WATCH."""
        return ACT if self.strict_p_value < ACT_LEVEL else WATCH


def _shock_variance(column: Column) -> float:
    """That of one value's shock less the mean shock of the others, with which it is compared."""
    spread = PROCESS_SHOCKS if column.is_derived else SEGMENT_SHOCKS
    return spread**2 * (1 + 1 / max(len(column.values) - 1, 1))


class Search:
    """The search of one book."""

    def __init__(self, obligors: Obligors, least_odds_ratio: float) -> None:
        self._obligors, self.least_odds_ratio = obligors, least_odds_ratio
        self._gaps = missing_values(obligors)
        self.fit = fit_logit(obligors.cohorts, self._gaps)
        """Without any slice."""
        self._first_tests = list(self._test_all(self.fit))
        counts = np.zeros(len(SHARES), dtype=int)
        for columns, excess in self._first_tests:
            counts += np.bincount(_kinds(columns)[excess.information >= _LEAST_INFORMATION], minlength=len(SHARES))
        self._factors = np.maximum(counts * SHARES[counts > 0].sum() / SHARES, 1)

    def factors(self, *columns: Column) -> Floats:
        """Bonferroni's factor for each value of a column, or each pair of values of two."""
        return self._factors[_kinds(columns)]

    def weak_spots(self) -> list[WeakSpot]:
        """The findings, clearest first. Each is measured against a fit that holds all the others."""
        found: list[Slice] = []
        tests = self._first_tests
        while len(found) < MOST_FINDINGS and (clearest := self._clearest(tests)):
            found.append(clearest)
            tests = list(self._test_all(fit_logit(self._obligors.cohorts, self._indicators(found))))
        while True:  # A later finding can explain an earlier one.
            spots = sorted((self._measured(part, found) for part in found), key=lambda spot: spot.adjusted_p_value)
            unproven = [spot.slice for spot in spots if not self._holds(spot)]
            if not unproven:
                return spots
            found = [part for part in found if part is not unproven[-1]]

    def _test_all(self, fit: Fit) -> Iterator[tuple[tuple[Column, ...], Excess]]:
        singles = [(column,) for column in self._obligors.columns]
        paired = [column for column in self._obligors.columns if len(column.values) <= MOST_PAIRED_VALUES]
        for columns in (*singles, *combinations(paired, 2)):
            yield columns, excess_of(fit, *_groups(columns))

    def _clearest(self, tests: list[tuple[tuple[Column, ...], Excess]]) -> Slice | None:
        """The candidate with the smallest adjusted p-value, if that is significant and its excess is material."""
        clearest, least_p_value = None, LEVEL
        for columns, excess in tests:
            # The excess over the information is at least the log odds ratio, which `_holds` then checks exactly.
            is_material = excess.defaults - excess.expected >= np.log(self.least_odds_ratio) * excess.information
            counts = is_material & (excess.information >= _LEAST_INFORMATION) & (excess.defaults >= FEWEST_DEFAULTS)
            p_values = np.where(counts, excess.p_value * self.factors(*columns), 1)
            if p_values.min() < least_p_value:
                codes = np.unravel_index(p_values.argmin(), [len(column.values) for column in columns])
                values = [column.values[code] for column, code in zip(columns, codes, strict=True)]
                clearest, least_p_value = Slice(tuple(zip(columns, values, strict=True))), p_values.min()
        return clearest

    def _indicators(self, slices: Sequence[Slice]) -> list[Booleans]:
        return [*self._gaps, *(part.among(self._obligors) for part in slices)]

    def _measured(self, part: Slice, found: list[Slice]) -> WeakSpot:
        cohorts, inside = self._obligors.cohorts, part.among(self._obligors)
        others = [other for other in found if other is not part]
        elsewhere = [other for other in others if other.names.isdisjoint(part.names)]
        comparison = compare(cohorts, inside, self._indicators(others))
        is_alone = len(elsewhere) == len(others)
        against_column = comparison if is_alone else compare(cohorts, inside, self._indicators(elsewhere))
        (column, value), *second = part.conditions
        factor = self._factors[PAIR] if second else self.factors(column)[column.values.index(value)]
        return WeakSpot(part, comparison, against_column, float(factor))

    def _holds(self, spot: WeakSpot) -> bool:
        return spot.adjusted_p_value < LEVEL and spot.comparison.odds_ratio >= self.least_odds_ratio


def _kinds(columns: Sequence[Column]) -> Integers:
    """The kind of each candidate of one column or of two, in the order of `_groups`."""
    if len(columns) == 2:
        return np.full(len(columns[0].values) * len(columns[1].values), PAIR)
    (column,) = columns
    suspect = SUSPECTS.get(column.name) if column.is_derived else None
    return np.array([SUSPECT if value == suspect else SINGLE for value in column.values], dtype=int)


def _groups(columns: Sequence[Column]) -> tuple[Integers, int]:
    """Each obligor's combination of values as one code, or -1 if it lacks one, and the number of combinations."""
    group, groups = columns[0].codes.astype(np.int32), len(columns[0].values)
    for column in columns[1:]:
        group = np.where((group >= 0) & (column.codes >= 0), group * len(column.values) + column.codes, -1)
        groups *= len(column.values)
    return group, groups
