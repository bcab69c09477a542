"""How long issuers stay in some grades before a downgrade, how far they then fall, and what follows.

Time is counted in the periods at which the file shows ratings, so that snapshots and actions are read alike.
"""

from dataclasses import dataclass

import numpy as np

from ratinglens.panel.months import month_of
from ratinglens.panel.stays import Stays, stays_of
from ratinglens.panel.timeline import Timeline
from ratinglens.scales.scale import WITHDRAWN

AGAIN_MONTHS = 12
DEFAULT_MONTHS = 36
_MONTH_SPAN = 1 << 20
"""More than twice any month's number, so that an issuer and a month make one sortable key."""


@dataclass(frozen=True)
class Trials:
    """One record for each piece of exposure: part of an issuer's year in a grade, or one downgrade from it."""

    issuer: np.ndarray
    year: np.ndarray
    grade: np.ndarray
    """A position among the grades that were asked for."""
    exposure: np.ndarray
    """In years, or 1 for a downgrade."""
    events: np.ndarray


def _shown_month(timeline: Timeline, day: np.ndarray) -> np.ndarray:
    """The first month, from each day on, at which the file shows ratings."""
    month = month_of(day).astype(np.int64)
    return month + (timeline.phase - month) % timeline.step


def _time_in_grade(timeline: Timeline, stays: Stays, position: np.ndarray) -> Trials:
    """Each stay in the chosen grades, cut at the years' ends. A downgrade belongs to its stay's last piece."""
    chosen = np.flatnonzero(position >= 0)
    step, calendar = timeline.step, timeline.calendar
    first = _shown_month(timeline, stays.start[chosen]) + step
    last = _shown_month(timeline, stays.stop[chosen])
    if step > 1:  # Snapshots do not show whether an issuer was downgraded in the period in which it left.
        last -= step * (stays.to[chosen] == WITHDRAWN)
    last_year = calendar.year_of(last)
    first_year = np.minimum(calendar.year_of(first), last_year)

    piece_counts = last_year - first_year + 1
    stay = np.repeat(np.arange(len(chosen)), piece_counts)
    years_to_last = np.cumsum(piece_counts)[stay] - 1 - np.arange(len(stay))
    year = last_year[stay] - years_to_last
    year_end = calendar.last_month(1970) + 12 * (year - 1970)
    periods_to_end = (np.minimum(last[stay], year_end) - timeline.phase) // step
    periods_before = (np.maximum(first[stay] - 1, year_end - 12) - timeline.phase) // step
    exposure = np.maximum(periods_to_end - periods_before, 0) * step / 12
    downgraded = (stays.to > stays.grade)[chosen][stay] & (years_to_last == 0)
    return Trials(stays.issuer[chosen][stay], year, position[chosen][stay], exposure, downgraded)


def count_downgrades(timeline: Timeline, grades: tuple[int, ...]) -> dict[str, Trials]:
    """The records of each measure of `cliff_evidence`, for the grades with these codes. A default is a downgrade.

    What follows a downgrade is counted only where the data reach far enough past it. An issuer that is withdrawn
    meanwhile counts as having had no further event.
    """
    stays = stays_of(timeline)
    performing = timeline.scale.performing
    position_of_grade = np.full(performing, -1)
    position_of_grade[list(grades)] = np.arange(len(grades))
    position = position_of_grade[stays.grade]

    falls = stays.to > stays.grade
    issuer, start, end = stays.issuer[falls], stays.grade[falls], stays.to[falls]
    month = _shown_month(timeline, stays.stop[falls])
    months_left = _shown_month(timeline, np.array(timeline.last_day)) - month
    in_default = end >= performing
    # Stays run by issuer and day, so keys rise, and another issuer's lie too far on to count.
    keys = issuer.astype(np.int64) * _MONTH_SPAN + month
    never = keys.max(initial=0) + _MONTH_SPAN
    months_to_next = np.diff(keys, append=never)
    next_default = np.minimum.accumulate(np.where(in_default, keys, never)[::-1])[::-1]

    def among(counted: np.ndarray, events: np.ndarray) -> Trials:
        kept = counted & (position[falls] >= 0)
        year = timeline.calendar.year_of(month[kept])
        return Trials(issuer[kept], year, position[falls][kept], np.ones(kept.sum()), events[kept])

    return {
        "downgrade_rate": _time_in_grade(timeline, stays, position),
        "multi_notch_share": among(np.ones(len(keys), dtype=bool), end - start >= 2),
        "downgraded_again": among(~in_default & (months_left >= AGAIN_MONTHS), months_to_next <= AGAIN_MONTHS),
        "default_share": among(months_left >= DEFAULT_MONTHS, next_default - keys <= DEFAULT_MONTHS),
    }
