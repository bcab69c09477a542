"""From default probabilities to grades."""

from collections.abc import Sequence

import numpy as np

from ratinglens.scales.scale import Scale

STANDARD_BOUNDS = (0.001, 0.0015, 0.0025, 0.005, 0.0075, 0.0175, 0.025, 0.05, 0.1, 0.2, 0.3, 1.0)
"""The upper ends of the bands that stand in for a scale, where a file has PDs and no grades."""
_SMALLEST_PD = 1e-9


def log_pd(pds: np.ndarray | Sequence[float]) -> np.ndarray:
    """Grades are about evenly spaced in it."""
    return np.log(np.maximum(pds, _SMALLEST_PD))


def midpoints(pds: np.ndarray) -> np.ndarray:
    """The geometric mean of each PD and the next."""
    return np.exp((log_pd(pds[1:]) + log_pd(pds[:-1])) / 2)


def cutoffs_of(scale: Scale) -> np.ndarray | None:
    """The PD at which each performing grade gives way to the next: its bound, or else midway. None if unknown."""
    if scale.pd_bounds:
        return np.array(scale.pd_bounds[: scale.performing - 1])
    pds = scale.stated_pds
    return midpoints(pds) if (np.diff(pds) >= 0).all() else None


def grades_of(pds: np.ndarray, cutoffs: np.ndarray) -> np.ndarray:
    """The performing grade of each PD. One that is on a cutoff has the worse grade, even after a change of unit."""
    return np.searchsorted(cutoffs * (1 - 1e-12), pds, side="right").astype(np.int8)


def learnt_cutoffs(pds: np.ndarray, grades: np.ndarray, performing: int) -> np.ndarray:
    """The cutoffs that put as many of these PDs in each grade as it has rows."""
    between = np.concatenate([[0], midpoints(np.sort(pds)), [np.inf]])
    return between[np.cumsum(np.bincount(grades, minlength=performing))[:-1]]
