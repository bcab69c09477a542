"""Tell whether rows that are about to become one history are in fact several: of two agencies, or of two bonds."""

from dataclasses import dataclass

import numpy as np

from ratinglens.scales.scale import WITHDRAWN


@dataclass(frozen=True)
class Comparisons:
    """How often the parts of a history can be compared, and how often they then disagree."""

    on_one_day: int
    made: int
    conflicts: int
    first_conflict: int
    """The position of a row that disagrees, or -1."""


def compare_parts(history: np.ndarray, part: np.ndarray, day: np.ndarray, rank: np.ndarray) -> Comparisons:
    """Compare the parts (files, say) of each history where they overlap in time. The arrays have one entry a row.

    Two parts conflict where they give different grades on one day. They also conflict where one interrupts another
    with a grade outside those that the other has just before and just after: merged, that is a move and its reversal.
    """
    order = np.flatnonzero(rank >= WITHDRAWN)
    order = order[np.lexsort((part[order], day[order], history[order]))]
    history, part, day, rank = history[order], part[order], day[order], rank[order]
    # Positions at which the same history goes on in another part.
    switch = 1 + np.flatnonzero((history[1:] == history[:-1]) & (part[1:] != part[:-1]))
    same_day = day[switch] == day[switch - 1]
    differing = switch[same_day & (rank[switch] != rank[switch - 1])]

    away, back = switch[:-1], switch[1:]
    interrupts = (history[away] == history[back]) & (part[away - 1] == part[back]) & ~same_day[:-1] & ~same_day[1:]
    away, back = away[interrupts], back[interrupts]
    best, worst = np.minimum(rank[away - 1], rank[back]), np.maximum(rank[away - 1], rank[back])
    outside = away[(rank[away] < best) | (rank[away] > worst)]

    conflicts = np.concatenate([differing, outside])
    first_conflict = int(order[conflicts].min()) if len(conflicts) else -1
    return Comparisons(int(same_day.sum()), int(same_day.sum()) + len(away), len(conflicts), first_conflict)
