"""Master scales that are no longer in force."""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from ratinglens.scales.pd_bands import cutoffs_of, grades_of, log_pd
from ratinglens.scales.scale import Scale


@dataclass(frozen=True)
class EarlierScale:
    """A master scale, with its performing grades alone, and its last day."""

    until: dt.date
    scale: Scale


def nearest_grades(earlier: Scale, later: Scale) -> np.ndarray | None:
    """The grade that the PD of each earlier grade has on the later scale, or None if that has no PDs."""
    cutoffs = cutoffs_of(later)
    return None if cutoffs is None else grades_of(earlier.stated_pds, cutoffs)


def lines_up(earlier: Scale, later: Scale, nearest: np.ndarray) -> bool:
    """Whether the earlier grades mostly fall within one later grade each. If not, their holders are split by chance."""
    steps = np.diff(log_pd(later.stated_pds))
    if not np.isfinite(steps).all():
        return True
    distance = np.abs(log_pd(earlier.stated_pds) - log_pd(later.stated_pds)[nearest])
    are_coarser = np.median(np.diff(log_pd(earlier.stated_pds))) > 1.5 * np.median(steps)
    return bool(np.median(distance) <= np.median(steps) / 4 and not are_coarser)
