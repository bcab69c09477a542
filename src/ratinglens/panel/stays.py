"""Each stay of an issuer in a performing grade, for the estimators that work in continuous time."""

from dataclasses import dataclass

import numpy as np

from ratinglens.panel.timeline import Timeline

CENSORED = -2


@dataclass(frozen=True)
class Stays:
    issuer: np.ndarray
    grade: np.ndarray
    start: np.ndarray
    stop: np.ndarray
    to: np.ndarray
    """The grade entered on the day `stop`, -1 for a withdrawal, or CENSORED where the data end."""


def stays_of(timeline: Timeline) -> Stays:
    """The data end here on the day of their last row: nothing is known of the rest of that month."""
    last = timeline.is_last
    stop = np.where(last, timeline.last_day, np.roll(timeline.day, -1))
    entered = np.where(timeline.default >= 0, timeline.default, timeline.grade)
    to = np.where(last | (stop > timeline.last_day), CENSORED, np.roll(entered, -1))
    stop = np.minimum(stop, timeline.last_day)
    rows = (timeline.grade >= 0) & (timeline.grade < timeline.scale.performing) & (stop > timeline.day)
    to = np.where(to == timeline.grade, CENSORED, to)
    return Stays(timeline.issuer[rows], timeline.grade[rows], timeline.day[rows], stop[rows], to[rows])
