"""Find, from the PDs on the rows, a day on which grades changed because the master scale did."""

from dataclasses import dataclass

import numpy as np

from ratinglens.data.reratings import SMALLEST_BOOK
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
    usable = np.flatnonzero((grade >= 0) & (grade < scale.performing) & (pds < 1))
    if len(usable) < 2 * SMALLEST_BOOK:
        return None
    size, issuer, day, grade, pds = len(day), issuer[usable], day[usable], grade[usable], pds[usable]
    continues = np.append(False, issuer[1:] == issuer[:-1])
    is_last = np.append(~continues[1:], True)
    in_force = is_last & (day > day.max() - 28) if are_snapshots else is_last & (day >= np.median(day[is_last]))
    implied = _implied_grades(pds, grade, in_force, scale)

    later = np.flatnonzero(continues)
    misfit, offset = (implied != grade).astype(np.int8), day - day.min()
    days = int(offset.max()) + 1
    regraded = np.bincount(offset[later], misfit[later - 1] - misfit[later], days)
    book = np.bincount(offset[~continues], minlength=days).cumsum()
    book[1:] -= np.bincount(offset[is_last], minlength=days).cumsum()[:-1]
    changes = np.flatnonzero((regraded >= FEWEST_REGRADED * book) & (book >= SMALLEST_BOOK))
    if not len(changes):
        return None

    since = offset >= changes[-1]
    implied = _implied_grades(pds, grade, since, scale)
    across = later[offset[later] == changes[-1]]
    moves_given, moves_restated = ((before[across - 1] != grade[across]).sum() for before in (grade, implied))
    if (implied != grade)[since].mean() > MOST_MISFITS or moves_restated >= moves_given:
        return None
    of_rows = np.full(size, -1, dtype=np.int8)
    of_rows[usable] = implied
    return Recalibration(int(day.min() + changes[-1]), of_rows)


def _implied_grades(pds: np.ndarray, grade: np.ndarray, latest: np.ndarray, scale: Scale) -> np.ndarray:
    """The grade of each PD: by the scale's cutoffs, unless the `latest` rows clearly follow others."""
    implied = grades_of(pds, learnt_cutoffs(pds[latest], grade[latest], scale.performing))
    if (cutoffs := cutoffs_of(scale)) is not None:
        stated = grades_of(pds, cutoffs)
        if (stated != grade)[latest].mean() <= (implied != grade)[latest].mean() + 0.01:
            return stated
    return implied
