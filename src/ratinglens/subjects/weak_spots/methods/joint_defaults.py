"""Do many defaults share a day and a grade, as those of connected obligors do?"""

from dataclasses import dataclass

import numpy as np
from scipy.special import bdtrc

from ratinglens.inference.arrays import Integers
from ratinglens.panel.timeline import Timeline

_LEVEL = 0.01
_FEWEST_TOGETHER = 4
_LEAST_FACTOR = 3
"""On the odds that a default is from the grade."""
_FEWEST_IN_ALL, _LEAST_SHARE = 10, 0.1


@dataclass(frozen=True)
class JointDefaults:
    """The batches in which a book's defaults come."""

    batches: Integers
    """The size of each."""
    defaults: int
    """All of the book's defaults from a grade."""

    @property
    def design_effect(self) -> float:
        """The variance of a count of such defaults, over that of as many independent ones."""
        return 1 + float(self.batches @ (self.batches - 1)) / max(self.defaults, 1)


def joint_defaults(timeline: Timeline) -> JointDefaults:
    """There are no batches unless they hold many defaults, nor where the file names the groups.

    A batch is a day's defaults from one grade, where they far exceed that grade's share of the other days' defaults.
    Snapshots put all of a period's defaults on one day, which alone makes no batch.
    """
    counted = timeline.is_default & (timeline.grade_before >= 0)
    days, day = np.unique(timeline.day[counted], return_inverse=True)
    grades, total = timeline.scale.performing, int(counted.sum())
    cell = day * grades + timeline.grade_before[counted]
    counts = np.bincount(cell, minlength=len(days) * grades).reshape(-1, grades)
    of_day = counts.sum(axis=1, keepdims=True)
    share = (counts.sum(axis=0) - counts + 1) / (total - of_day + 1)
    is_large = (counts >= _FEWEST_TOGETHER) & (counts * (1 - share) >= _LEAST_FACTOR * share * (of_day - counts))
    is_batch = is_large & (bdtrc(counts - 1, of_day, share) * np.count_nonzero(counts) < _LEVEL)
    are_many = counts[is_batch].sum() >= max(_FEWEST_IN_ALL, _LEAST_SHARE * total)
    return JointDefaults(counts[is_batch & are_many & ("group" not in timeline.descriptions)], total)
