"""The table of cohorts. It alone decides who is in a cohort, who defaults and who leaves.

A cohort is the issuers that hold a performing grade at the end of a start day. It is followed to the end of a later
day. A default at any time between the two outranks every other outcome, even after a withdrawal or before a cure.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ratinglens.inference.arrays import Booleans, Floats, Integers, Numbers
from ratinglens.panel.descriptions import entries_at
from ratinglens.panel.months import last_day_of, month_of
from ratinglens.panel.timeline import Timeline, latest_entries
from ratinglens.scales.scale import Scale

DEFAULT, PAID_OFF, WITHDRAWN = range(-3, 0)
"""The outcomes other than a performing grade. As positions, they are the last three columns of `Cohorts.outcomes`."""
OTHER_OUTCOMES = 3

_ROW_FIELDS = ("issuer", "period", "start", "in_force", "new_default", "previous_move", "start_event", "end_event")


@dataclass(frozen=True)
class Cohorts:
    """One row for each issuer and period in which it had a grade at either end, or defaulted. -1 is no grade.

    Rows run by issuer and then by period. Beside the members of each cohort, they hold the entrants and the issuers
    that start in default, which the measures of migration count.
    """

    timeline: Timeline
    start_days: Integers
    """(periods,)"""
    end_days: Integers
    """(periods,)"""
    issuer: Integers
    period: Integers
    """A position in `start_days`."""
    start: Integers
    """The grade in force at the start."""
    in_force: Integers
    """The grade in force at the end."""
    new_default: Integers
    """The default grade entered in the period by an issuer, entrant or not, that did not start in default."""
    previous_move: Integers
    """The steps down the scale in the period that ended on this one's start day; 0 if there was no such pair, and
    where either period spans a break."""
    start_event: Integers
    """The position in the timeline of the event in force at the start, or -1."""
    end_event: Integers
    """Likewise at the end."""
    exit_is_final: bool = False
    """Whether the `outcome` of a member that left and was then rated again is its exit."""

    @property
    def scale(self) -> Scale:
        """The scale of the grades."""
        return self.timeline.scale

    @cached_property
    def years(self) -> Integers:
        """The first year through which each cohort is followed, as (periods,). That of an undated period is None."""
        if self.timeline.is_undated:
            return np.full(len(self.start_days), None)
        return self.timeline.calendar.year_of(month_of(self.start_days + 1))

    @cached_property
    def is_complete(self) -> Booleans:
        """Whether the grades at each period's end are known. If not, a column of outcomes shows its defaults alone."""
        return (month_of(self.end_days) <= self.timeline.last_month) & (not self.timeline.is_sample)

    @cached_property
    def spans_break(self) -> Booleans:
        """Whether each period holds a break, so that the tests of migration leave its moves out."""
        return self.timeline.spans_break(self.start_days, self.end_days)

    @property
    def broken_years(self) -> Integers:
        """The years of the periods that span a break."""
        return self.years[self.spans_break]

    @property
    def rescaled_years(self) -> Integers:
        """The years in which the grades changed their meaning, so that their mix cannot be compared across them."""
        return self.years[self.timeline.with_shifts_counted().spans_break(self.start_days, self.end_days)]

    @cached_property
    def end(self) -> Integers:
        """The grade at the end, which is a default grade if the issuer had a grade at the start and defaulted."""
        return _end_grade(self.start, self.in_force, self.new_default)

    @cached_property
    def is_member(self) -> Booleans:
        """Whether each row starts in a performing grade, and so belongs to its period's cohort."""
        return (self.start >= 0) & (self.start < self.scale.performing)

    @cached_property
    def defaulted(self) -> Booleans:
        """Whether each row is a member that defaulted in the period."""
        return self.is_member & (self.new_default >= 0)

    @cached_property
    def paired(self) -> Booleans:
        """Whether each row has a grade at both ends, default grades included."""
        return (self.start >= 0) & (self.end >= 0) & self.is_complete[self.period]

    @cached_property
    def outcome(self) -> Integers:
        """What became of each member: its performing grade at the end, or else DEFAULT, PAID_OFF or WITHDRAWN."""
        way_out = np.where(self.timeline.paid_off[self._latest_exit], PAID_OFF, WITHDRAWN)
        return np.select([self.defaulted, self._has_left], [DEFAULT, way_out], self.in_force).astype(np.int8)

    @property
    def last_grade(self) -> Integers:
        """The grade that each member held when it left, or else at the end."""
        return np.where(self._has_left, self.timeline.grade_before[self._latest_exit], self.in_force)

    @property
    def _latest_exit(self) -> Integers:
        return self.timeline.latest_exit[self.end_event]

    @property
    def _has_left(self) -> Booleans:
        return self._latest_exit > self.start_event if self.exit_is_final else self.in_force < 0

    def at_start(self, values: Numbers) -> Numbers:
        """What described each row's issuer at the start, or -1. `values` has an entry for each event."""
        return _value_at(self.start_event, values)

    @cached_property
    def described(self) -> pd.DataFrame:
        """Each row's issuer as it stood at the start, in the columns of `panel.descriptions` that the file has."""
        entries, calendar = self.timeline.descriptions, self.timeline.calendar
        days, column = np.unique(self.start_days, return_inverse=True)
        ends_year = calendar.year_of(month_of(days)) != calendar.year_of(month_of(days + 1))
        if len(entries) and not (ends_year | (days >= self.timeline.last_day)).all():
            raise ValueError("Issuers are described only at the end of a year, and at the end of the data.")
        latest = latest_entries(entries["issuer"].to_numpy(), entries["day"].to_numpy(), self.timeline.issuers, days)
        return entries_at(entries, latest[self.issuer, column[self.period]])

    @cached_property
    def stated_pd(self) -> Floats:
        """Each member's PD at the start: its row's, or else the scale's for its grade, or else NaN."""
        of_scale = _value_at(np.where(self.is_member, self.start, -1), self.scale.stated_pds)
        of_row = self.described["pd"].to_numpy() if "pd" in self.described else np.nan
        return np.where(self.is_member, np.where(np.isnan(of_row), of_scale, of_row), np.nan)

    @cached_property
    def risk(self) -> Floats | None:
        """Each row's score at the start, or else its PD, turned so that higher is riskier. None without either."""
        if "score" in self.timeline.descriptions:
            return self.described["score"].to_numpy() * (1 if self.timeline.high_score_is_bad else -1)
        return self.described["pd"].to_numpy() if "pd" in self.timeline.descriptions else None

    @cached_property
    def group(self) -> Integers:
        """A number for each row's group of connected obligors at the start. An obligor with none stands alone."""
        if "group" not in self.timeline.descriptions:
            return self.issuer
        code = self.described["group"].array.codes.astype(np.int32)
        return np.where(code < 0, self.issuer, self.timeline.issuers + code)

    def by_period(self, chosen: Booleans) -> Integers:
        """The number of chosen rows in each period."""
        return np.bincount(self.period[chosen], minlength=len(self.start_days))

    def count(self, chosen: Booleans, *axes: tuple[Integers, int], weights: Floats | None = None) -> Numbers:
        """The chosen rows, or the sum of their `weights`, by period and along each axis, as (periods, *sizes).

        An axis is each row's position along it, and its size. A negative position counts from the end.
        """
        cell = self.period[chosen].astype(np.int64)
        for position, size in axes:
            cell = cell * size + position[chosen].astype(np.int64) % size
        shape = (len(self.start_days), *(size for _, size in axes))
        return np.bincount(cell, None if weights is None else weights[chosen], int(np.prod(shape))).reshape(shape)

    def by_grade(self, chosen: Booleans, *axes: tuple[Integers, int], weights: Floats | None = None) -> Numbers:
        """The chosen members by period, by starting grade and along any further axes of `count`."""
        return self.count(chosen & self.is_member, (self.start, self.scale.performing), *axes, weights=weights)

    def by_risk(self, chosen: Booleans) -> tuple[Integers, Integers]:
        """The chosen members and their defaults for each value of `risk`, safest first."""
        assert self.risk is not None, "the file has a score or PDs"
        ranked = chosen & self.is_member & ~np.isnan(self.risk)
        values, rank = np.unique(self.risk[ranked], return_inverse=True)
        return np.bincount(rank, minlength=1), np.bincount(rank[self.defaulted[ranked]], minlength=max(len(values), 1))

    @cached_property
    def members(self) -> Integers:
        """The size of each cohort by starting grade, as (periods, performing grades). Those that leave are in it."""
        return self.by_grade(self.is_member)

    @cached_property
    def defaults(self) -> Integers:
        """Those of `members` that defaulted, in the same shape."""
        return self.by_grade(self.defaulted)

    @cached_property
    def outcomes(self) -> Integers:
        """The members by outcome, as (periods, performing grades, performing grades + 3)."""
        return self.by_grade(self.is_member, (self.outcome, self.scale.performing + OTHER_OUTCOMES))

    @property
    def periods_with_starters(self) -> Integers:
        """The positions of the periods in which some issuer has a grade at the start."""
        return np.flatnonzero(self.by_period(self.start >= 0))

    @property
    def years_with_pairs(self) -> Integers:
        """The years in which some issuer has a grade at both ends."""
        return self.years[self.by_period(self.paired) > 0]

    def where(self, kept: Booleans) -> "Cohorts":
        """The rows in a mask. The periods stay as they are."""
        return replace(self, **{name: getattr(self, name)[kept] for name in _ROW_FIELDS})

    def in_years(self, years: Integers) -> "Cohorts":
        """The rows of some years. The periods stay as they are."""
        return self.where(np.isin(self.years, years)[self.period])

    def in_periods(self, kept: Booleans) -> "Cohorts":
        """The periods in a mask, with their rows."""
        if kept.all():
            return self
        rows = self.where(kept[self.period])
        period = (np.cumsum(kept, dtype=np.int32) - 1)[rows.period]
        return replace(rows, period=period, start_days=self.start_days[kept], end_days=self.end_days[kept])

    def completed(self) -> "Cohorts":
        """The periods whose grades at the end are known. Only they can show moves and exits."""
        return self.in_periods(self.is_complete)

    def only_members(self) -> "Cohorts":
        """The members alone, and only the periods that have any. These are static pools."""
        return self.where(self.is_member).in_periods(self.members.sum(axis=1) > 0)


def cohorts_of(timeline: Timeline, start_days: Integers, end_days: Integers) -> Cohorts:
    """The cohort at the end of each start day, followed to the end of its end day. Periods may overlap.

    Each field is first worked out as a table of (issuers, periods), whose cells that are in use become the rows.
    """
    days, column = np.unique(np.append(start_days, end_days), return_inverse=True)
    events = timeline.events_on(days)
    start_event = events[:, column[: len(start_days)]]
    end_event = events[:, column[len(start_days) :]]
    start = _value_at(start_event, timeline.grade)
    in_force = _value_at(end_event, timeline.grade)
    new_default = _new_defaults(timeline, start_event, end_event)
    new_default = np.where(in_force >= timeline.scale.performing, in_force, new_default)
    new_default[start >= timeline.scale.performing] = -1

    end = _end_grade(start, in_force, new_default)
    move = np.where((start >= 0) & (end >= 0), end - start, 0)
    previous_move = np.zeros(start.shape, dtype=np.int8)
    is_migration = ~timeline.spans_break(start_days, end_days)
    previous_move[:, 1:] = move[:, :-1] * (is_migration[:-1] & is_migration[1:] & (end_days[:-1] == start_days[1:]))

    used = (start >= 0) | (in_force >= 0) | (new_default >= 0)
    issuer, period = np.nonzero(used)
    return Cohorts(
        timeline,
        start_days,
        end_days,
        issuer=issuer.astype(np.int32),
        period=period.astype(np.int32),
        start=start[used],
        in_force=in_force[used],
        new_default=new_default[used],
        previous_move=previous_move[used],
        start_event=start_event[used],
        end_event=end_event[used],
    )


def monthly_cohorts(timeline: Timeline, months: Integers, horizon_months: int) -> Cohorts:
    """The cohort at the end of each of these months, followed for a number of months."""
    return cohorts_of(timeline, last_day_of(months), last_day_of(months + horizon_months))


def yearly_cohorts(timeline: Timeline, horizon_years: int = 1) -> Cohorts:
    """The cohort with which each year opens, if its defaults are known to the horizon. The first has only entrants."""
    known_until = timeline.last_outcome_month or timeline.last_month
    if timeline.is_sample and timeline.last_outcome_month is None:
        known_until = timeline.first_month
    before_first_year = timeline.calendar.last_month(timeline.first_year - 1)
    horizon = 12 * horizon_years
    return monthly_cohorts(timeline, np.arange(before_first_year, known_until - horizon + 1, 12), horizon)


def latest_cohort(timeline: Timeline) -> Cohorts:
    """The issuers as they stand at the end of the data, as one period."""
    return monthly_cohorts(timeline, np.array([timeline.last_month]), 0)


def _value_at(event: Integers, values: Numbers) -> Numbers:
    """The value of each of these events, and -1 for the event -1."""
    return np.append(values, values.dtype.type(-1))[event]


def _end_grade(start: Integers, in_force: Integers, new_default: Integers) -> Integers:
    return np.where((start >= 0) & (new_default >= 0), new_default, in_force)


def _new_defaults(timeline: Timeline, start_event: Integers, end_event: Integers) -> Integers:
    """The worst default grade given after each start event and up to each end event, or -1, in their shape."""
    worst = np.full(start_event.shape, -1, dtype=np.int8)
    for grade in range(timeline.scale.performing, len(timeline.scale.grades)):
        latest = timeline.latest_of(timeline.default == grade)
        worst[_value_at(end_event, latest) > start_event] = grade
    return worst
