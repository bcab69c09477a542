"""Moves between grades, counted by calendar quarter or by year, with the default grades taken as one."""

from dataclasses import dataclass, replace

import numpy as np

from ratinglens.panel.cohorts import PAID_OFF, Cohorts, monthly_cohorts
from ratinglens.panel.months import last_day_of, month_of
from ratinglens.panel.timeline import Timeline

QUARTER = 3
YEAR = 12
_ROWS_AT_ONCE = 4_000_000
"""The quarterly cohorts of a large book are counted a few at a time, to bound the memory that they take."""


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
    """The moves in each calendar quarter whose last month the data reach, but for any that spans a break."""
    first_end = timeline.first_month // QUARTER * QUARTER + QUARTER - 1
    starts = np.arange(first_end, timeline.last_month - QUARTER + 1, QUARTER)
    batches = np.array_split(starts, 1 + len(starts) * timeline.issuers // _ROWS_AT_ONCE)
    counts = np.concatenate([_move_counts(monthly_cohorts(timeline, batch, QUARTER)) for batch in batches])
    last_months = starts + QUARTER
    moves = PeriodMoves(counts, last_months, timeline.calendar.year_of(last_months), QUARTER)
    return moves.where(~timeline.spans_break(last_day_of(starts), last_day_of(last_months)))


def yearly_moves(cohorts: Cohorts) -> PeriodMoves:
    """The moves of the one-year cohorts, from the first year that can have any, but for any that spans a break."""
    moves = PeriodMoves(_move_counts(cohorts), month_of(cohorts.end_days), cohorts.years, YEAR)
    return moves.where((cohorts.years > cohorts.timeline.first_year) & ~cohorts.spans_break)


def _move_counts(cohorts: Cohorts) -> np.ndarray:
    return cohorts.outcomes[..., :PAID_OFF]
