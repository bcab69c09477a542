"""Find, from the PDs on the rows, a day on which grades changed because the master scale did."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from ratinglens.data.reratings import SMALLEST_BOOK
from ratinglens.panel.batches import history_batches
from ratinglens.scales.pd_bands import cutoffs_of, grades_of, learnt_cutoffs, steps_off_scale
from ratinglens.scales.scale import Scale

MOST_MISFITS = 0.05
"""If more of the latest grades than this differ from their PD's, then PDs do not decide the grades."""
FEWEST_REGRADED = 0.15
"""The share of the book whose grades must come into line with their PDs on one day."""
_MOST_PDS_A_GRADE = 3
"""With more distinct PDs than this for each grade, they are the obligors' own and not the grades'."""
_LEAST_SHIFT = 0.1
"""In grades. A book's mean grade moves this much in a calm year."""


class Cause(Enum):
    """Why much of a book's grades and PDs came to agree in a new way on one day."""

    NEW_SCALE = auto()
    """The master scale was recalibrated. Only this is restated."""
    OFF_SCALE = auto()
    """The grades left the scale that the user states."""
    NEW_PDS = auto()
    """The same grades were given new PDs."""


@dataclass(frozen=True)
class Recalibration:
    """The latest change in how one agency's grades follow their PDs."""

    day: int
    """The first day of the new relation."""
    cause: Cause
    grade: np.ndarray
    """For each row, the grade that its PD has from that day on, or -1."""
    steps: float
    """How far down the scale that takes the grades which were in force before the day, on average."""
    days_apart: float
    """The usual time from an issuer's last row before the day to its row on it."""


def find_recalibration(
    issuer: np.ndarray, day: np.ndarray, grade: np.ndarray, pds: np.ndarray, scale: Scale, are_snapshots: bool
) -> Recalibration | None:
    """The last day on which much of the book took the grades that its PDs have today, having followed another scale.

    The arrays are one agency's rows, by issuer and day.
    """
    is_usable = (grade >= 0) & (grade < scale.performing) & (pds < 1)
    if np.count_nonzero(is_usable) < 2 * SMALLEST_BOOK:
        return None
    change = _day_of_regrading(issuer, day, grade, pds, is_usable, scale, are_snapshots)
    if change is None:
        return None

    since = is_usable & (day >= change)
    cutoffs = _cutoffs(pds[since], grade[since], scale)
    implied = np.full(len(day), -1, dtype=np.int8)
    pairs = []
    for usable, continues in _usable_rows(issuer, is_usable):
        implied[usable] = grades_of(pds[usable], cutoffs)
        across = np.flatnonzero(continues & (day[usable] == change))
        pairs.append([usable[across - 1], usable[across]])
    before, after = np.hstack(pairs)
    if (implied != grade)[since].mean() > MOST_MISFITS:
        return None
    # Grades that had only gone stale fit no other cutoffs much better than today's.
    earlier_cutoffs = learnt_cutoffs(pds[before], grade[before], scale.performing)
    if (grades_of(pds[before], earlier_cutoffs) != grade[before]).sum() > (implied[before] != grade[before]).sum() / 2:
        return None

    if (
        _share_off_scale(pds[after], grade[after], scale)
        > _share_off_scale(pds[before], grade[before], scale) + MOST_MISFITS
    ):
        cause = Cause.OFF_SCALE
    else:
        has_own_pds = len(np.unique(pds[before])) > _MOST_PDS_A_GRADE * scale.performing
        cause = _cause_of_moves(grade[after] - grade[before], grade[after] - implied[before], has_own_pds)
    steps = float((implied[before] - grade[before]).mean())
    return Recalibration(change, cause, implied, steps, float(np.median(change - day[before])))


def _usable_rows(issuer: np.ndarray, is_usable: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """By batch, the usable rows' positions, and whether each has the same issuer as the one before."""
    for batch in history_batches(issuer):
        if len(usable := batch.start + np.flatnonzero(is_usable[batch])):
            yield usable, np.append(False, np.diff(issuer[usable]) == 0)


def _day_of_regrading(
    issuer: np.ndarray,
    day: np.ndarray,
    grade: np.ndarray,
    pds: np.ndarray,
    is_usable: np.ndarray,
    scale: Scale,
    are_snapshots: bool,
) -> int | None:
    """The last day on which many grades came into line with their PDs, unless they had been in line before."""
    last = np.concatenate(
        [usable[np.append(~continues[1:], True)] for usable, continues in _usable_rows(issuer, is_usable)]
    )
    in_force = last[day[last] > day[last].max() - 28] if are_snapshots else last[day[last] >= np.median(day[last])]
    cutoffs = _cutoffs(pds[in_force], grade[in_force], scale)

    first_day = int(day.min())
    days = int(day.max()) - first_day + 1
    regraded, entries = np.zeros(days), np.zeros(days, dtype=np.int64)
    for usable, continues in _usable_rows(issuer, is_usable):
        later, offset = np.flatnonzero(continues), day[usable] - first_day
        misfit = (grades_of(pds[usable], cutoffs) != grade[usable]).astype(np.int8)
        regraded += np.bincount(offset[later], misfit[later - 1] - misfit[later], days)
        entries += np.bincount(offset[~continues], minlength=days)
    book = entries.cumsum()
    book[1:] -= np.bincount(day[last] - first_day, minlength=days).cumsum()[:-1]
    changes = np.flatnonzero((regraded >= FEWEST_REGRADED * book) & (book >= SMALLEST_BOOK))
    if not len(changes):
        return None
    change = int(changes[-1])
    # A yearly batch of reviews, or the end of a lift, only brings back the grades that had fallen out of line.
    fell_out_of_line = -regraded[:change][::-1].cumsum().min(initial=0)
    return first_day + change if fell_out_of_line < regraded[change] / 2 else None


def _share_off_scale(pds: np.ndarray, grade: np.ndarray, scale: Scale) -> float:
    steps = steps_off_scale(pds, grade, scale)
    return 0.0 if steps is None else float((steps != 0).mean())


def _cause_of_moves(given: np.ndarray, restated: np.ndarray, has_own_pds: bool) -> Cause:
    """A new scale or new PDs, from each issuer's steps across the day, as given and with its earlier grade restated.

    Restating removes the moves that a new scale makes, and adds moves where only the PDs are new. Between distant
    snapshots the economy can offset a new scale, so that most grades move either way. PDs that are the obligors' own
    are then trusted over the grades, unless the grades' mean stood still.
    """
    if np.count_nonzero(restated) < np.count_nonzero(given):
        return Cause.NEW_SCALE
    stood_still = abs(given.mean()) < max(_LEAST_SHIFT, 3 * given.std() / np.sqrt(len(given)))
    most_moved = np.count_nonzero(given) > len(given) / 2
    return Cause.NEW_SCALE if has_own_pds and most_moved and not stood_still else Cause.NEW_PDS


def _cutoffs(pds: np.ndarray, grade: np.ndarray, scale: Scale) -> np.ndarray:
    """The scale's cutoffs, unless these rows, which are the latest, clearly follow others."""
    learnt, stated = learnt_cutoffs(pds, grade, scale.performing), cutoffs_of(scale)
    if stated is None:
        return learnt
    stated_misfits, learnt_misfits = ((grades_of(pds, cutoffs) != grade).mean() for cutoffs in (stated, learnt))
    return stated if stated_misfits <= learnt_misfits + 0.01 else learnt
