"""Where is a habit far more common than elsewhere, such as lifting ratings or reviewing late? No default is needed."""

from typing import Any

import numpy as np
from scipy.special import ndtr

from ratinglens.inference.arrays import Booleans, Floats, Integers
from ratinglens.inference.intervals import ratio
from ratinglens.panel.segment_kinds import Kind
from ratinglens.subjects.weak_spots.methods.obligors import AGE, OVERRIDE, Column, Obligors, Slice

LEAST_FACTOR, LEAST_DIFFERENCE = 2.0, 0.05
"""A slice stands out if its rate is both this many times the rest's, and this much above it."""
FEWEST_OBLIGORS = 20
_LEVEL = 0.001


def is_far_above(rate: Any, other_rate: Any) -> Any:
    """Whether a rate, or each of an array of them, is materially above the rest's."""
    return (rate >= LEAST_FACTOR * other_rate) & (rate - other_rate >= LEAST_DIFFERENCE)


def outstanding(obligors: Obligors, habit: Floats) -> list[Slice]:
    """The slices whose rate stands out, clearest first. `habit` is 1 or 0 for each obligor, or NaN if unknown.

    A habit stays with an obligor from year to year, so the test counts each obligor once. The clearest slice is then
    set aside and the rest are compared again, which keeps the slices that merely overlap it from being named.
    """
    # A new loan cannot be outdated, so neither a vintage nor a quantity has a habit.
    columns = [column for column in obligors.columns if column.kind in (Kind.TEXT, Kind.CODE) and column.values]
    columns = [column for column in columns if column.name not in (OVERRIDE, AGE)]
    level = _LEVEL / max(sum(len(column.values) for column in columns), 1)
    remaining = ~np.isnan(habit)
    found: list[Slice] = []
    while columns:
        scores = [_scores(column, obligors.cohorts.issuer, habit, remaining) for column in columns]
        best = int(np.argmax([of_column.max() for of_column in scores]))
        if ndtr(-scores[best].max()) >= level:
            break
        column, code = columns[best], int(scores[best].argmax())
        found.append(Slice.of(column, code))
        remaining = remaining & (column.codes != code)
    return found


def _scores(column: Column, issuer: Integers, habit: Floats, remaining: Booleans) -> Floats:
    """The z of each value's rate against the rest's, or 0 unless the difference is material."""
    rows = np.flatnonzero(remaining & (column.codes >= 0))
    codes, values = column.codes[rows].astype(int), len(column.values)
    size, count = np.bincount(codes, minlength=values), np.bincount(codes, habit[rows], values)
    is_new = (np.diff(issuer[rows], prepend=-1) != 0) | (np.diff(codes, prepend=-1) != 0)
    inside = np.bincount(codes[is_new], minlength=values)
    outside = inside.sum() - inside

    rate, other_rate = ratio(count, size), ratio(count.sum() - count, size.sum() - size)
    pooled_rate = ratio(inside * rate + outside * other_rate, inside + outside)
    # With few obligors and a rare habit, the pooled variance alone would overstate the evidence.
    variance = np.maximum(pooled_rate * (1 - pooled_rate), rate * (1 - rate)) * ratio(
        inside + outside, inside * outside
    )
    is_large = np.minimum(inside, outside) >= FEWEST_OBLIGORS
    return np.where(is_far_above(rate, other_rate) & is_large, ratio(rate - other_rate, np.sqrt(variance)), 0)
