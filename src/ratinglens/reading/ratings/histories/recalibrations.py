"""Find, from the PDs on the rows, a day on which grades changed because the master scale did."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ratinglens.data.reratings import SMALLEST_BOOK
from ratinglens.panel.batches import history_batches
from ratinglens.scales.pd_bands import cutoffs_of, grades_of, learnt_cutoffs
from ratinglens.scales.scale import Scale

MOST_MISFITS = 0.05
"""If more of the latest grades than this differ from their PD's, then PDs do not decide the grades."""
FEWEST_REGRADED = 0.15
"""The share of the book whose grades must come into line with their PDs on one day."""


@dataclass(frozen=True)
class Recalibration:
    """The latest change of one agency's master scale."""

    day: int
    """The first day of the latest scale."""
    grade: np.ndarray
    """For each row, the grade that its PD has on the latest scale, or -1."""


def find_recalibration(
    issuer: np.ndarray, day: np.ndarray, grade: np.ndarray, pds: np.ndarray, scale: Scale, are_snapshots: bool
) -> Recalibration | None:
    """The last day on which much of the book took the grades that its PDs have today, if that explains its moves.

    The arrays are one agency's rows, by issuer and day. New PDs for unchanged grades are no such day: restating the
    grades would add moves, where it should remove them.
    """
    is_usable = (grade >= 0) & (grade < scale.performing) & (pds < 1)
    if np.count_nonzero(is_usable) < 2 * SMALLEST_BOOK:
        return None

    def usable_rows() -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """By batch, the usable rows' positions, and whether each has the same issuer as the one before."""
        for batch in history_batches(issuer):
            if len(usable := batch.start + np.flatnonzero(is_usable[batch])):
                yield usable, np.append(False, np.diff(issuer[usable]) == 0)

    last = np.concatenate([usable[np.append(~continues[1:], True)] for usable, continues in usable_rows()])
    in_force = last[day[last] > day[last].max() - 28] if are_snapshots else last[day[last] >= np.median(day[last])]
    cutoffs = _cutoffs(pds[in_force], grade[in_force], scale)

    first_day = int(day.min())
    days = int(day.max()) - first_day + 1
    regraded, entries = np.zeros(days), np.zeros(days, dtype=np.int64)
    for usable, continues in usable_rows():
        later, offset = np.flatnonzero(continues), day[usable] - first_day
        misfit = (grades_of(pds[usable], cutoffs) != grade[usable]).astype(np.int8)
        regraded += np.bincount(offset[later], misfit[later - 1] - misfit[later], days)
        entries += np.bincount(offset[~continues], minlength=days)
    book = entries.cumsum()
    book[1:] -= np.bincount(day[last] - first_day, minlength=days).cumsum()[:-1]
    changes = np.flatnonzero((regraded >= FEWEST_REGRADED * book) & (book >= SMALLEST_BOOK))
    if not len(changes):
        return None

    change = first_day + int(changes[-1])
    since = is_usable & (day >= change)
    cutoffs = _cutoffs(pds[since], grade[since], scale)
    implied = np.full(len(day), -1, dtype=np.int8)
    moves_given = moves_restated = 0
    for usable, continues in usable_rows():
        implied[usable] = grades_of(pds[usable], cutoffs)
        across = np.flatnonzero(continues & (day[usable] == change))
        before, after = usable[across - 1], usable[across]
        moves_given += int((grade[before] != grade[after]).sum())
        moves_restated += int((implied[before] != grade[after]).sum())
    if (implied != grade)[since].mean() > MOST_MISFITS or moves_restated >= moves_given:
        return None
    return Recalibration(change, implied)


def _cutoffs(pds: np.ndarray, grade: np.ndarray, scale: Scale) -> np.ndarray:
    """The scale's cutoffs, unless these rows, which are the latest, clearly follow others."""
    learnt, stated = learnt_cutoffs(pds, grade, scale.performing), cutoffs_of(scale)
    if stated is None:
        return learnt
    stated_misfits, learnt_misfits = ((grades_of(pds, cutoffs) != grade).mean() for cutoffs in (stated, learnt))
    return stated if stated_misfits <= learnt_misfits + 0.01 else learnt
