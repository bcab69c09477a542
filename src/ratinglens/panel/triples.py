"""Triples of ratings a fixed lag apart, none in default or withdrawn."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ratinglens.errors import InputError
from ratinglens.panel.batches import row_batches
from ratinglens.panel.months import last_day_of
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
    unit: np.ndarray | None = None
    """For each issuer, a number that it shares with its connected obligors, if the file names them."""

    def issuers_by_group(self) -> np.ndarray:
        """The issuers that were ever in each group, as the middle of a triple: (K,)."""
        size = len(self.groups)
        was_in_group = np.zeros((self.issuers, size), dtype=bool)
        was_in_group[self.issuer, self.cell // size % size] = True
        return was_in_group.sum(axis=0)

    def weighted(self, weight: np.ndarray) -> "Triples":
        """With each record's count multiplied by its weight; records of no weight are dropped."""
        rows = np.flatnonzero(weight)
        kept = {name: getattr(self, name)[rows] for name in ("issuer", "year", "cell", "outlook")}
        return replace(self, **kept, count=self.count[rows] * weight[rows])

    def in_years(self, years: np.ndarray) -> "Triples":
        """The triples whose middle rating lies in one of `years`."""
        return self.weighted(np.isin(self.year, years))


@dataclass(frozen=True)
class Grid:
    """Every issuer's group at evenly spaced dates, from which triples are taken at any lag."""

    group: np.ndarray
    """(issuers, dates): a position in `groups`, or -1 in default and with no rating."""
    year: np.ndarray
    """(dates,)"""
    step: int
    """Months between the dates."""
    groups: list[str]
    outlook: np.ndarray | None = None
    """(issuers, dates), if the triples are to carry outlooks."""
    breaks_so_far: np.ndarray | None = None
    """(dates,): the breaks in the grades' meaning up to each date. No triple spans one."""

    def triples(self, lag_months: int) -> Triples:
        """Each issuer's groups at t − lag, t and t + lag, with its outlook at t (Lu, Luo and Xiao).

        With K groups, a triple's cell is (before·K + now)·K + after.
        """
        if lag_months % self.step:
            raise InputError(
                f"misreporting.lag_months: the file has a rating every {self.step} months. "
                f"Use a multiple of {self.step}."
            )
        lag = lag_months // self.step
        parts = [self._runs(issuers, lag) for issuers in row_batches(*self.group.shape)]
        records = {name: np.concatenate([part.pop(name) for part in parts]) for name in list(parts[0])}
        return Triples(**records, groups=self.groups, issuers=len(self.group), overlap=lag)

    def _runs(self, issuers: slice, lag: int) -> dict[str, Any]:
        """The arrays of `Triples` for some of the issuers."""
        group = self.group[issuers]
        middles = max(len(self.year) - 2 * lag, 0)
        before, now, after = (slice(start, start + middles) for start in (0, lag, 2 * lag))

        # From here on, only the dates that can be the middle of a triple.
        cell = _cells(group[:, before], group[:, now], group[:, after], len(self.groups))
        year = self.year[now]
        if self.breaks_so_far is not None:
            cell[:, self.breaks_so_far[before] != self.breaks_so_far[after]] = -1
        starts_run = np.ones(cell.shape, dtype=bool)
        starts_run[:, 1:] = (cell[:, 1:] != cell[:, :-1]) | (year[1:] != year[:-1])
        if self.outlook is None:
            outlook = np.broadcast_to(np.int8(OUTLOOK_STATES), cell.shape)
        else:
            outlook = self.outlook[issuers, now]
            starts_run[:, 1:] |= outlook[:, 1:] != outlook[:, :-1]

        run_starts = np.flatnonzero(starts_run)
        run_lengths = np.diff(run_starts, append=cell.size)
        is_triple = cell.ravel()[run_starts] >= 0
        issuer, date = np.divmod(run_starts[is_triple], max(middles, 1))
        return {
            "issuer": (issuers.start + issuer).astype(np.int32),
            "year": year[date].astype(np.int32),
            "cell": cell[issuer, date],
            "outlook": outlook[issuer, date],
            "count": run_lengths[is_triple].astype(float),
        }


def grid_of(timeline: Timeline, groups: list[str], group_of_grade: np.ndarray, outlooks: bool = False) -> Grid:
    """The groups in force at every month end for actions, and at the file's own dates for snapshots.

    `group_of_grade` gives each performing grade's position in `groups`.
    """
    step = timeline.step
    first_month = timeline.first_month + (timeline.phase - timeline.first_month) % step
    dates = max((timeline.last_month - first_month) // step + 1, 1)
    group = timeline.in_force(first_month, step, dates, _group_of_events(timeline, group_of_grade))
    outlook = timeline.in_force(first_month, step, dates, _outlook_of_events(timeline)) if outlooks else None
    months = first_month + step * np.arange(dates)
    breaks_so_far = np.searchsorted(np.sort(timeline.breaks), last_day_of(months), side="right")
    return Grid(group, timeline.calendar.year_of(months), step, groups, outlook, breaks_so_far)


def count_triples(timeline: Timeline, groups: list[str], group_of_grade: np.ndarray, lag_months: int) -> Triples:
    """The timeline's triples at one lag, with their outlooks."""
    return grid_of(timeline, groups, group_of_grade, outlooks=True).triples(lag_months)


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
    return np.where(complete, (before.astype(np.int32) * size + now) * size + after, -1)
