"""Values that mark a borrower in trouble, or that give its outcome away.

They follow from the risk and are no cause of it. Were they in the search's fit, they would take the credit for the
defaults of whatever did cause them. So they leave their column, and the other columns are searched without them.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ratinglens.inference.arrays import Booleans
from ratinglens.panel.segment_kinds import Kind, words_of
from ratinglens.subjects.weak_spots.methods.candidates import Family
from ratinglens.subjects.weak_spots.methods.comparison import Yardstick
from ratinglens.subjects.weak_spots.methods.excess import FEWEST_DEFAULTS, Excess, excess_of
from ratinglens.subjects.weak_spots.methods.obligors import INDUSTRY, Column, Obligors, Slice

LEVEL = 1e-4
"""Of one value's test. It is strict, since a book can have hundreds."""
_TROUBLE = (
    r"work ?out|arrear|past ?due|overdue|delinq|\bdpd\b|days late|watch ?list|forbear|forborne|impair|restructur"
    r"|non ?performing|\bnp[le]\b|\bsicr\b|collections?\b|distress"
)
_HEADINGS = re.compile(rf"{_TROUBLE}|ifrs|^((current|credit|risk) )?stage( code)?$|\becl\b|provision")
_VALUES = re.compile(
    rf"{_TROUBLE}|recover|special (assets|mention|credit|loans)|intensive|stage [23]|substandard|doubtful|\blate\b"
)
_NAMED_FACTOR = 2
"""A value whose name tells of trouble must also have this many times the defaults that its grades imply."""
_UNNAMED_FACTOR, _UNNAMED_RATE = 5, 0.2
"""Any value is a sign of distress with this many times those defaults, if this share of its obligors default."""


@dataclass(frozen=True)
class SetApart:
    """The values of one column that are not searched. Each array has an entry for each value."""

    column: Column
    leaks: Booleans
    distress: Booleans

    @property
    def values(self) -> Booleans:
        """Those of either kind."""
        return self.leaks | self.distress


def set_apart(obligors: Obligors, yardstick: Yardstick) -> dict[str, SetApart]:
    """By the name of each column that has any such value."""
    segments = [column for column in obligors.columns if not column.is_derived and column.name != INDUSTRY]
    parts = [_of_column(column, yardstick) for column in segments if column.conditions()]
    return {part.column.name: part for part in parts if part.values.any()}


def _of_column(column: Column, yardstick: Yardstick) -> SetApart:
    cohorts, values = yardstick.fit.cohorts, len(column.values)
    group, bands = column.codes.astype(np.int32), Family((column,)).bands()
    excess = excess_of(yardstick.fit, group, values, bands)
    is_clear = (excess.p_value < LEVEL) & (excess.defaults >= FEWEST_DEFAULTS)
    counts = excess_of(yardstick.counting_fit, group, values, bands)
    size = Family((column,)).totals(np.ones(len(group)))

    nearly_always = (counts.defaults >= 0.9 * size) & (counts.expected < 0.5 * size)
    nearly_all = (counts.defaults >= 0.8 * cohorts.defaulted.sum()) & (counts.expected < 0.3 * counts.defaults)
    leaks = is_clear & (nearly_always | nearly_all)
    is_extreme = (counts.defaults >= _UNNAMED_FACTOR * counts.expected) & (counts.defaults >= _UNNAMED_RATE * size)
    distress = is_clear & is_extreme
    if column.kind is Kind.QUANTITY:  # Its bands stand or fall together.
        leaks, distress = np.full(values, leaks.any()), np.full(values, distress.any())
    else:
        distress |= _is_named(column, counts)
        if leaks.any() and counts.defaults[~leaks & ~distress].sum() < FEWEST_DEFAULTS:
            leaks = np.ones(values, dtype=bool)  # The other values only say who survived.
    if _HEADINGS.search(words_of(column.name)):
        distress = np.ones(values, dtype=bool)
    return SetApart(column, leaks, distress & ~leaks)


def _is_named(column: Column, counts: Excess) -> Booleans:
    tells_of_trouble = np.array([bool(_VALUES.search(words_of(value))) for value in column.values])
    return tells_of_trouble & (counts.defaults >= _NAMED_FACTOR * counts.expected)


def signs(parts: dict[str, SetApart], yardstick: Yardstick, least_odds_ratio: float) -> Iterator[Slice]:
    """Each column's clearest sign of distress, if it defaults more than its grades imply."""
    for part in parts.values():
        family = Family((part.column,))
        excess = excess_of(yardstick.fit, part.column.codes, len(part.column.values), family.bands())
        is_sign = np.array([part.distress[condition.first] for condition in part.column.conditions()])
        is_sign &= (excess.p_value < LEVEL) & (excess.defaults >= least_odds_ratio * excess.expected)
        if is_sign.any():
            yield family.slice(int(np.where(is_sign, excess.z, 0).argmax()))
