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
    """The outlook of the middle rating."""
    count: np.ndarray
    """The triples that the record stands for."""
    groups: list[str]
    """The names of the K groups, best first."""
    issuers: int
    """The number of issuers in the timeline, with or without a triple."""
    overlap: float
    """Triples that one issuer yields in one lag: 12 for monthly triples a year apart."""

    def weighted(self, weight: np.ndarray) -> "Triples":
        """With each record's count multiplied by its weight; records of no weight are dropped."""
        rows = np.flatnonzero(weight)
        kept = {name: getattr(self, name)[rows] for name in ("issuer", "year", "cell", "outlook")}
        return replace(self, **kept, count=self.count[rows] * weight[rows])

    def in_years(self, years: np.ndarray) -> "Triples":
        """The triples whose middle rating lies in one of `years`."""
        return self.weighted(np.isin(self.year, years))


def count_triples(timeline: Timeline, groups: list[str], group_of_grade: np.ndarray, lag_months: int) -> Triples:
    """Each issuer's groups at t − lag, t and t + lag, with its outlook at t (Lu, Luo and Xiao).

    The dates t are every month end for actions, and the file's own dates for snapshots. `group_of_grade` gives each
    performing grade's position in `groups`. With K groups, a triple's cell is (before·K + now)·K + after.
    """
    step = timeline.step
    if lag_months % step:
        raise InputError(
            f"misreporting.lag_months: the file has a rating every {step} months. Use a multiple of {step}."
        )
    lag = lag_months // step
    first_month = timeline.first_month + (timeline.phase - timeline.first_month) % step
    dates = max((timeline.last_month - first_month) // step + 1, 2 * lag)
    middle = slice(lag, dates - lag)

    # These two tables are (issuers, dates).
    group = timeline.in_force(first_month, step, dates, _group_of_events(timeline, group_of_grade))
    outlook = timeline.in_force(first_month, step, dates, _outlook_of_events(timeline))

    # From here on, only the dates that can be the middle of a triple.
    cell = _cells(group[:, : dates - 2 * lag], group[:, middle], group[:, 2 * lag :], len(groups))
    outlook = outlook[:, middle]
    year = timeline.calendar.year_of(first_month + step * np.arange(dates)[middle])

    starts_run = np.ones(cell.shape, dtype=bool)
    starts_run[:, 1:] = (cell[:, 1:] != cell[:, :-1]) | (outlook[:, 1:] != outlook[:, :-1]) | (year[1:] != year[:-1])
    run_starts = np.flatnonzero(starts_run)
    run_lengths = np.diff(run_starts, append=cell.size)
    is_triple = cell.ravel()[run_starts] >= 0
    issuer, date = np.divmod(run_starts[is_triple], max(cell.shape[1], 1))
    return Triples(
        issuer=issuer,
        year=year[date],
        cell=cell[issuer, date],
        outlook=outlook[issuer, date],
        count=run_lengths[is_triple].astype(float),
        groups=groups,
        issuers=timeline.issuers,
        overlap=lag,
    )


def _group_of_events(timeline: Timeline, group_of_grade: np.ndarray) -> np.ndarray:
    """Each event's group, or -1 in default and with no rating."""
    lookup = np.full(128, -1, dtype=np.int8)  # The last entry serves the code of no rating.
    lookup[: len(group_of_grade)] = group_of_grade
    return lookup[timeline.grade]


def _outlook_of_events(timeline: Timeline) -> np.ndarray:
    known = (timeline.outlook >= 0) & (timeline.outlook < OUTLOOK_STATES)
    return np.where(known, timeline.outlook, OUTLOOK_STATES).astype(np.int8)


def _cells(before: np.ndarray, now: np.ndarray, after: np.ndarray, size: int) -> np.ndarray:
    """Flat positions in a table of size × size × size, or -1 where one of the three groups is -1."""
    complete = (before | now | after) >= 0  # The bitwise or is negative if any of the three is.
    return np.where(complete, (before.astype(np.int16) * size + now) * size + after, -1)
