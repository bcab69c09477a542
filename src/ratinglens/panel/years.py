"""Each issuer's year: the grade at its start and at its end."""

from dataclasses import dataclass, replace

import numpy as np

from ratinglens.panel.months import month_of
from ratinglens.panel.timeline import Timeline


@dataclass(frozen=True)
class IssuerYears:
    """One record for each issuer and year in which it had a grade at either end or defaulted. -1 is no grade."""

    issuer: np.ndarray
    year: np.ndarray
    """A position in `years`."""
    start: np.ndarray
    end: np.ndarray
    """A default grade for an issuer that started outside default and defaulted in the year, whatever came after."""
    in_force: np.ndarray
    """The grade in force at the year's end, with which the issuer starts the next."""
    new_default: np.ndarray
    """The default grade entered in the year by an issuer, entrant or not, that did not start in default."""
    previous_move: np.ndarray
    """Last year's steps down the scale; 0 if it did not move or had no pair."""
    years: np.ndarray
    issuers: int

    def in_years(self, years: np.ndarray) -> "IssuerYears":
        rows = np.isin(self.years, years)[self.year]
        names = ("issuer", "year", "start", "end", "in_force", "new_default", "previous_move")
        return replace(self, **{name: getattr(self, name)[rows] for name in names})

    @property
    def paired(self) -> np.ndarray:
        return (self.start >= 0) & (self.end >= 0)

    @property
    def years_with_pairs(self) -> np.ndarray:
        return self.years[np.bincount(self.year[self.paired], minlength=len(self.years)) > 0]


def issuer_years(timeline: Timeline) -> IssuerYears:
    years, performing = timeline.years, timeline.scale.performing
    calendar, first_year = timeline.calendar, timeline.first_year
    grades = timeline.in_force(calendar.last_month(first_year - 1), 12, len(years) + 1, timeline.grade)
    start, in_force = grades[:, :-1], grades[:, 1:]

    events = np.flatnonzero(timeline.default >= 0)
    column = calendar.year_of(month_of(timeline.day[events])) - first_year
    events, column = events[column < len(years)], column[column < len(years)]
    new_default = np.full(start.shape, -1, dtype=np.int8)
    np.maximum.at(new_default, (timeline.issuer[events], column), timeline.default[events])
    new_default = np.where(in_force >= performing, in_force, new_default)
    new_default[start >= performing] = -1

    end = np.where((start >= 0) & (new_default >= 0), new_default, in_force)
    previous_move = np.zeros(start.shape, dtype=np.int8)
    previous_move[:, 1:] = np.where((start >= 0) & (end >= 0), end - start, 0)[:, :-1]
    held = np.nonzero((start >= 0) | (end >= 0) | (new_default >= 0))
    issuer, year = (positions.astype(np.int32) for positions in held)
    start, end, in_force, new_default, previous_move = (
        g[held] for g in (start, end, in_force, new_default, previous_move)
    )
    return IssuerYears(issuer, year, start, end, in_force, new_default, previous_move, years, timeline.issuers)
