"""From default probabilities to grades."""

from collections.abc import Sequence

import numpy as np

from ratinglens.scales.scale import Scale

STANDARD_BOUNDS = (0.001, 0.0015, 0.0025, 0.005, 0.0075, 0.0175, 0.025, 0.05, 0.1, 0.2, 0.3, 1.0)
"""The upper ends of the bands that stand in for a scale, where a file has PDs and no grades."""
_SMALLEST_PD = 1e-9
_ROUNDING = 1.01
"""Two PDs within this factor of each other are taken as one."""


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


def steps_off_scale(pds: np.ndarray, grades: np.ndarray, scale: Scale) -> np.ndarray | None:
    """How many grades worse than its PD's each performing grade is, or None if the scale does not tell.

    A scale with PDs but no bounds does not say where a grade ends. A PD then fits until it reaches a neighbour's.
    """
    cutoffs = cutoffs_of(scale)
    if cutoffs is None:
        return None
    steps = grades - grades_of(pds, cutoffs)
    if scale.pd_bounds:
        return steps
    neighbours = np.concatenate([[-np.inf], scale.stated_pds, [np.inf]])
    is_between = (pds > neighbours[grades] * _ROUNDING) & (pds < neighbours[grades + 2] / _ROUNDING)
    is_its_own = np.abs(log_pd(pds) - log_pd(scale.stated_pds)[grades]) <= np.log(_ROUNDING)
    return np.where(is_between | is_its_own, 0, steps)


def learnt_cutoffs(pds: np.ndarray, grades: np.ndarray, performing: int) -> np.ndarray:
    """The cutoffs that put as many of these PDs in each grade as it has rows."""
    between = np.concatenate([[0], midpoints(np.sort(pds)), [np.inf]])
    return between[np.cumsum(np.bincount(grades, minlength=performing))[:-1]]
