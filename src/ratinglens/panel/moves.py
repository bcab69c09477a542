"""Moves between grades, counted by calendar quarter or by year, with the default grades taken as one."""

from dataclasses import dataclass, replace

import numpy as np

from ratinglens.panel.months import month_of
from ratinglens.panel.timeline import Timeline

QUARTER = 3
YEAR = 12


@dataclass(frozen=True)
class PeriodMoves:
    """The moves of issuers that start a period outside default, and either default in it or end it with a grade."""

    counts: np.ndarray
    """(periods, grades, grades + 1), from each performing grade to each, best first, and last to default."""
    last_months: np.ndarray
    """The month with which each period ends, counted from January 1970."""
    years: np.ndarray
    """The year of the ratings' calendar in which each period ends."""
    months: int
    """The length of a period."""

    @property
    def pairs(self) -> np.ndarray:
        """The issuers followed through each period."""
        return self.counts.sum(axis=(1, 2))

    @property
    def downgrades(self) -> np.ndarray:
        """(periods, grades), by starting grade. A default is a downgrade."""
        return np.triu(self.counts, 1).sum(axis=2)

    @property
    def upgrades(self) -> np.ndarray:
        """(periods, grades), by starting grade."""
        return np.tril(self.counts, -1).sum(axis=2)

    @property
    def defaults(self) -> np.ndarray:
        """(periods, grades), by starting grade."""
        return self.counts[:, :, -1]

    def where(self, kept: np.ndarray) -> "PeriodMoves":
        """The periods in a mask."""
        return replace(self, counts=self.counts[kept], last_months=self.last_months[kept], years=self.years[kept])


def quarterly_moves(timeline: Timeline) -> PeriodMoves:
    """The moves in each calendar quarter whose last month the data reach."""
    first_end = timeline.first_month // QUARTER * QUARTER + QUARTER - 1
    return _moves(timeline, first_end, QUARTER)


def yearly_moves(timeline: Timeline) -> PeriodMoves:
    """The moves in each whole year of the ratings' calendar."""
    return _moves(timeline, timeline.calendar.last_month(timeline.first_year), YEAR)


def current_grades(timeline: Timeline) -> np.ndarray:
    """The number of issuers in each performing grade at the end of the data."""
    performing = timeline.scale.performing
    grades = timeline.in_force(timeline.last_month, 1, 1, timeline.grade)[:, 0]
    return np.bincount(grades[grades >= 0], minlength=performing)[:performing]


def _moves(timeline: Timeline, first_end: int, months: int) -> PeriodMoves:
    """The periods of this length that follow the month `first_end`."""
    performing = timeline.scale.performing
    periods = max((timeline.last_month - first_end) // months, 0)
    grades = timeline.in_force(first_end, months, periods + 1, timeline.grade).T
    ends = np.minimum(grades[1:], performing)

    # A default stands, even if the issuer is withdrawn or rated again before the period ends.
    defaults = np.flatnonzero(timeline.default >= 0)
    default_period = (month_of(timeline.day[defaults]) - first_end - 1) // months
    counted = (default_period >= 0) & (default_period < periods)
    ends[default_period[counted], timeline.issuer[defaults[counted]]] = performing

    counts = np.zeros((periods, performing, performing + 1), dtype=np.int64)
    for period, (start, end) in enumerate(zip(grades[:-1], ends, strict=True)):
        followed = (start >= 0) & (start < performing) & (end >= 0)
        cells = start[followed].astype(np.intp) * (performing + 1) + end[followed]
        counts[period].flat = np.bincount(cells, minlength=counts[period].size)
    last_months = first_end + months * np.arange(1, periods + 1)
    return PeriodMoves(counts, last_months, timeline.calendar.year_of(last_months), months)
