"""The slices that are tested together: those of one column, or of a pair of columns."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from ratinglens.inference.arrays import Floats, Integers
from ratinglens.panel.segment_kinds import MOST_VALUES, Kind
from ratinglens.subjects.weak_spots.methods.excess import Excess, excess_of
from ratinglens.subjects.weak_spots.methods.logit import Fit
from ratinglens.subjects.weak_spots.methods.obligors import AGE, OUTDATED, OVERRIDE, SIZE, UP, Column, Condition, Slice

SUSPECT, SINGLE, PAIR, CUT = range(4)
SHARES = np.array([0.4, 0.4, 0.2, 0.25])
"""The proportions in which those kinds of candidate share the allowance for false alarms, if a book has them."""
SUSPECTS = {SIZE: "top tenth", OVERRIDE: UP, AGE: OUTDATED}
"""Where a validator looks first, in any book."""


@dataclass(frozen=True)
class Family:
    """The candidates of one column or of two: each value, each pair of values, or each side of a quantity's cuts."""

    columns: tuple[Column, ...]

    @cached_property
    def _conditions(self) -> list[list[Condition]]:
        return [column.conditions() for column in self.columns]

    @property
    def kinds(self) -> Integers:
        """That of each candidate."""
        column, sizes = self.columns[0], [len(conditions) for conditions in self._conditions]
        if len(self.columns) == 2 or column.kind is Kind.QUANTITY:
            return np.full(np.prod(sizes), PAIR if len(self.columns) == 2 else CUT)
        suspect = SUSPECTS.get(column.name) if column.is_derived else None
        return np.array([SUSPECT if value == suspect else SINGLE for value in column.values], dtype=int)

    def slice(self, candidate: int) -> Slice:
        """The candidate at a position."""
        places = np.unravel_index(candidate, [len(conditions) for conditions in self._conditions])
        return Slice(tuple(conditions[place] for conditions, place in zip(self._conditions, places, strict=True)))

    def excess(self, fit: Fit) -> Excess:
        """Each candidate against the other obligors that have a value in these columns."""
        group, groups = self._groups()
        return excess_of(fit.among(group >= 0), group, groups, self.bands())

    def totals(self, values: Floats) -> Floats:
        """Each candidate's sum of a number that every obligor has."""
        group, groups = self._groups()
        totals, bands = np.bincount(group + 1, values, groups + 1)[1:].astype(float), self.bands()
        return totals if bands is None else bands @ totals

    def _groups(self) -> tuple[Integers, int]:
        """Each obligor's combination of values as one code, or -1 if it lacks one, and the number of combinations."""
        group, groups = self.columns[0].codes.astype(np.int32), len(self.columns[0].values)
        for column in self.columns[1:]:
            group = np.where((group >= 0) & (column.codes >= 0), group * len(column.values) + column.codes, -1)
            groups *= len(column.values)
        return group, groups

    def bands(self) -> Floats | None:
        """Of a quantity: whether each candidate holds each band."""
        column = self.columns[0]
        if column.kind is not Kind.QUANTITY:
            return None
        bands = np.arange(len(column.values))
        return np.array([condition.holds(bands) for condition in self._conditions[0]], float).reshape(-1, len(bands))


def families(columns: tuple[Column, ...]) -> Iterator[Family]:
    """Each column, and each pair of columns of few texts. Other pairs would be many, and hold too few defaults."""
    columns = tuple(column for column in columns if column.conditions() and (column.codes >= 0).any())
    paired = [column for column in columns if column.is_paired and len(column.values) <= MOST_VALUES]
    yield from (Family((column,)) for column in columns)
    yield from map(Family, combinations(paired, 2))
