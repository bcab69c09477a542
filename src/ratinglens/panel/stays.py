"""Each stay of an issuer in a performing grade, for the estimators that work in continuous time."""

from dataclasses import dataclass

import numpy as np

from ratinglens.panel.timeline import Timeline

CENSORED = -2
"""In place of the next grade, where a stay ends with no move seen."""


@dataclass(frozen=True)
class Stays:
    """One record for each stay, which covers the days after `start` up to and including `stop`."""

    issuer: np.ndarray
    grade: np.ndarray
    start: np.ndarray
    stop: np.ndarray
    to: np.ndarray
    """The grade entered on the day `stop`, or -1 for a withdrawal. CENSORED where the data end, and where only the
    outlook or the watch changes, after which a new stay carries on."""


def stays_of(timeline: Timeline) -> Stays:
    """A stay from each event in a performing grade to the issuer's next event.

    The data end here on the day of their last row: nothing is known of the rest of that month. A sample has none.
    """
    is_last = timeline.is_last
    stop = np.where(is_last, timeline.last_day, np.roll(timeline.day, -1))
    outlasts_data = is_last | (stop > timeline.last_day)
    stop = np.minimum(stop, timeline.last_day)

    # A default counts even if another grade replaced it on the same day.
    entered = np.where(timeline.default >= 0, timeline.default, timeline.grade)
    next_grade = np.roll(entered, -1)
    to = np.where(outlasts_data | (next_grade == timeline.grade), CENSORED, next_grade)

    performing = (timeline.grade >= 0) & (timeline.grade < timeline.scale.performing)
    kept = performing & (stop > timeline.day) & (not timeline.is_sample)
    return Stays(
        issuer=timeline.issuer[kept], grade=timeline.grade[kept], start=timeline.day[kept], stop=stop[kept], to=to[kept]
    )
