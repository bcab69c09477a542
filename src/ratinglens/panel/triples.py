"""Triples of ratings a fixed lag apart, none in default or withdrawn."""

from dataclasses import dataclass, replace

import numpy as np

from ratinglens.errors import InputError
from ratinglens.panel.timeline import Timeline

OUTLOOK_STATES = 3
"""Positive, stable and negative. Any other outlook is coded OUTLOOK_STATES."""


@dataclass(frozen=True)
class Triples:
    """One record for each run of equal triples of an issuer within a year."""

    issuer: np.ndarray
    year: np.ndarray
    """The year of the middle rating."""
    cell: np.ndarray
    """The groups before, now and after, as a position in a K×K×K table."""
    outlook: np.ndarray
    count: np.ndarray
    groups: list[str]
    issuers: int
    overlap: float
    """Triples that one issuer yields in one lag: 12 for monthly triples a year apart."""

    def weighted(self, weight: np.ndarray) -> "Triples":
        """With each record's count multiplied by its weight; records of no weight are dropped."""
        rows = np.flatnonzero(weight)
        kept = {name: getattr(self, name)[rows] for name in ("issuer", "year", "cell", "outlook")}
        return replace(self, **kept, count=self.count[rows] * weight[rows])

    def in_years(self, years: np.ndarray) -> "Triples":
        return self.weighted(np.isin(self.year, years))


def count_triples(timeline: Timeline, groups: list[str], group_of_grade: np.ndarray, lag_months: int) -> Triples:
    """Taken at every month end from actions, and at the file's own frequency from snapshots."""
    step, size = timeline.step, len(groups)
    if lag_months % step:
        raise InputError(
            f"misreporting.lag_months: the file has a rating every {step} months. Use a multiple of {step}."
        )
    lag = lag_months // step
    first = timeline.first_month + (timeline.phase - timeline.first_month) % step
    dates = max((timeline.last_month - first) // step + 1, 2 * lag)
    group_of = np.full(128, -1, dtype=np.int8)  # The last entry serves the code of no rating.
    group_of[: len(group_of_grade)] = group_of_grade
    group = timeline.in_force(first, step, dates, group_of[timeline.grade])
    known = (timeline.outlook >= 0) & (timeline.outlook < OUTLOOK_STATES)
    outlook = timeline.in_force(first, step, dates, np.where(known, timeline.outlook, OUTLOOK_STATES).astype(np.int8))

    middle = slice(lag, dates - lag)
    before, now, after = group[:, : dates - 2 * lag], group[:, middle], group[:, 2 * lag :]
    outlook, year = outlook[:, middle], timeline.calendar.year_of(first + step * np.arange(dates)[middle])
    cell = np.where((before | now | after) >= 0, (before.astype(np.int16) * size + now) * size + after, -1)
    fresh = np.ones(cell.shape, dtype=bool)
    fresh[:, 1:] = (cell[:, 1:] != cell[:, :-1]) | (outlook[:, 1:] != outlook[:, :-1]) | (year[1:] != year[:-1])
    starts = np.flatnonzero(fresh)
    length = np.diff(starts, append=cell.size)
    counted = cell.ravel()[starts] >= 0
    issuer, column = np.divmod(starts[counted], max(cell.shape[1], 1))
    return Triples(
        issuer,
        year[column],
        cell[issuer, column],
        outlook[issuer, column],
        length[counted].astype(float),
        groups,
        timeline.issuers,
        lag,
    )
