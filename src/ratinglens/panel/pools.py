"""Static pools: the issuers that hold a performing grade on one day, and what has become of them by another."""

from dataclasses import dataclass

import numpy as np

from ratinglens.panel.timeline import Timeline

DEFAULT, PAID_OFF, WITHDRAWN = range(-3, 0)
"""The last three columns of a pool's matrix. The performing grades come before them."""
OTHER_OUTCOMES = 3


@dataclass(frozen=True)
class Pool:
    """One entry for each member. The members are the issuers with a performing grade at the end of the start day."""

    grade: np.ndarray
    outlook: np.ndarray
    watch: np.ndarray
    outcome: np.ndarray
    """The performing grade at the end, or else DEFAULT, PAID_OFF or WITHDRAWN."""
    last_grade: np.ndarray
    """The last grade that the member held by the end."""
    performing: int

    @property
    def counts(self) -> np.ndarray:
        """The members by starting grade and outcome, as (performing grades, performing grades + 3)."""
        outcomes = self.performing + OTHER_OUTCOMES
        cell = self.grade * outcomes + self.outcome % outcomes
        return np.bincount(cell, minlength=self.performing * outcomes).reshape(self.performing, outcomes)


class Pools:
    """Forms the pools of one timeline.

    A default at any time in the horizon outranks every other outcome, even after a withdrawal or before a cure.
    Otherwise a member counts as it stands at the end. With `exit_is_final`, one that was withdrawn and then rated again
    counts by its withdrawal.
    """

    def __init__(self, timeline: Timeline, exit_is_final: bool = False) -> None:
        self.timeline = timeline
        self._exit_is_final = exit_is_final
        self._first_event = np.searchsorted(timeline.issuer, np.arange(timeline.issuers))
        self._latest_by_day: dict[int, np.ndarray] = {}

        is_first = np.diff(timeline.issuer, prepend=-1) != 0
        self._grade_before = np.where(is_first, -1, np.roll(timeline.grade, 1))
        self._is_exit = (timeline.grade < 0) & (self._grade_before >= 0)
        self._latest_exit = _latest_marked(self._is_exit)
        self._latest_default = _latest_marked(timeline.default >= 0)
        self._latest_rating = _latest_marked(timeline.grade >= 0)

    def follow(self, start: int, end: int) -> Pool:
        """The pool at the end of the day `start`, followed to the end of the day `end`."""
        timeline, performing = self.timeline, self.timeline.scale.performing
        at_start = self._latest_events(start)
        is_member = (at_start >= 0) & (timeline.grade[at_start] >= 0) & (timeline.grade[at_start] < performing)
        at_start = at_start[is_member]
        at_end = self._latest_events(end)[is_member]

        # Events are in time order, so one lies in the horizon if its position is after the one in force at the start.
        latest_exit = self._latest_exit[at_end]
        has_left = latest_exit > at_start if self._exit_is_final else timeline.grade[at_end] < 0
        way_out = np.where(timeline.paid_off[latest_exit], PAID_OFF, WITHDRAWN)
        outcome = np.where(has_left, way_out, timeline.grade[at_end])
        outcome[self._latest_default[at_end] > at_start] = DEFAULT
        last_rating = np.where(has_left, latest_exit - 1, self._latest_rating[at_end])
        return Pool(
            grade=timeline.grade[at_start].astype(int),
            outlook=timeline.outlook[at_start],
            watch=timeline.watch[at_start],
            outcome=outcome,
            last_grade=timeline.grade[last_rating],
            performing=performing,
        )

    def yearly(self, years: int) -> dict[int, Pool]:
        """The pool of each year's end that has members and `years` whole years after it, by that year."""
        last_day = self.timeline.calendar.last_day
        pools = {
            int(year): self.follow(last_day(year), last_day(year + years)) for year in self.timeline.years[:-years]
        }
        return {year: pool for year, pool in pools.items() if len(pool.grade)}

    def grades_on(self, day: int) -> np.ndarray:
        """The issuers in each performing grade at the end of a day."""
        return self.follow(day, day).counts.sum(axis=1)

    def exits(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each end of a performing rating that came without a default: its day, last grade and `paid_off`."""
        timeline = self.timeline
        chosen = self._is_exit & (self._grade_before < timeline.scale.performing) & (timeline.default < 0)
        return timeline.day[chosen], self._grade_before[chosen], timeline.paid_off[chosen]

    def grades_before_default(self, days: int) -> np.ndarray:
        """For each default, the grade `days` days before it. Those that had no performing grade then are left out."""
        timeline, performing = self.timeline, self.timeline.scale.performing
        defaults = np.flatnonzero((timeline.default >= 0) & (self._grade_before < performing))
        moment = timeline.issuer.astype(np.int64) * 2**32 + timeline.day
        earlier = np.searchsorted(moment, moment[defaults] - days, side="right") - 1
        grades = timeline.grade[earlier[earlier >= self._first_event[timeline.issuer[defaults]]]]
        return grades[(grades >= 0) & (grades < performing)]

    def _latest_events(self, day: int) -> np.ndarray:
        """For each issuer, the position of its latest event by the end of a day, or -1."""
        if day not in self._latest_by_day:
            so_far = np.add.reduceat(self.timeline.day <= day, self._first_event, dtype=np.int32)
            self._latest_by_day[day] = np.where(so_far > 0, self._first_event + so_far - 1, -1)
        return self._latest_by_day[day]


def _latest_marked(marked: np.ndarray) -> np.ndarray:
    """For each position, the latest marked one up to it, or -1."""
    return np.maximum.accumulate(np.where(marked, np.arange(len(marked)), -1))
