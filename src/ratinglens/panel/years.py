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
    """The grade in force at the end of the year before."""
    end: np.ndarray
    """A default grade for an issuer that started outside default and defaulted in the year, whatever came after."""
    in_force: np.ndarray
    """The grade in force at the year's end, with which the issuer starts the next."""
    new_default: np.ndarray
    """The default grade entered in the year by an issuer, entrant or not, that did not start in default."""
    previous_move: np.ndarray
    """Last year's steps down the scale; 0 if it did not move or had no pair."""
    years: np.ndarray
    """All of the timeline's years, with or without a record."""
    issuers: int
    """The number of issuers in the timeline, with or without a record."""

    def in_years(self, years: np.ndarray) -> "IssuerYears":
        """The records of some calendar years. The field `years` stays whole."""
        kept = np.isin(self.years, years)[self.year]
        fields = ("issuer", "year", "start", "end", "in_force", "new_default", "previous_move")
        return replace(self, **{name: getattr(self, name)[kept] for name in fields})

    @property
    def paired(self) -> np.ndarray:
        """Whether each record has a grade at both ends, default grades included."""
        return (self.start >= 0) & (self.end >= 0)

    @property
    def years_with_pairs(self) -> np.ndarray:
        """The calendar years in which some issuer has a grade at both ends."""
        pairs = np.bincount(self.year[self.paired], minlength=len(self.years))
        return self.years[pairs > 0]


def issuer_years(timeline: Timeline) -> IssuerYears:
    """The records of a timeline's whole years. Year t runs from the end of t − 1 to the end of t.

    Each field is first worked out as a table of (issuers, years), whose cells that are in use become the records.
    """
    years = timeline.years
    month_before_first_year = timeline.calendar.last_month(timeline.first_year - 1)
    year_end_grades = timeline.in_force(month_before_first_year, 12, len(years) + 1, timeline.grade)
    start = year_end_grades[:, :-1]
    in_force = year_end_grades[:, 1:]
    new_default = _new_defaults(timeline, start, in_force)
    end = np.where((start >= 0) & (new_default >= 0), new_default, in_force)

    previous_move = np.zeros(start.shape, dtype=np.int8)
    previous_move[:, 1:] = np.where((start >= 0) & (end >= 0), end - start, 0)[:, :-1]

    issuer, year = np.nonzero((start >= 0) | (end >= 0) | (new_default >= 0))
    return IssuerYears(
        issuer=issuer.astype(np.int32),
        year=year.astype(np.int32),
        start=start[issuer, year],
        end=end[issuer, year],
        in_force=in_force[issuer, year],
        new_default=new_default[issuer, year],
        previous_move=previous_move[issuer, year],
        years=years,
        issuers=timeline.issuers,
    )


def _new_defaults(timeline: Timeline, start: np.ndarray, in_force: np.ndarray) -> np.ndarray:
    """The default grade entered in each year, or -1. Like both arguments, it is (issuers, years).

    Of several, it is the one in force at the year's end, or else the worst.
    """
    performing = timeline.scale.performing
    defaults = np.flatnonzero(timeline.default >= 0)
    year = timeline.calendar.year_of(month_of(timeline.day[defaults])) - timeline.first_year
    in_whole_year = year < start.shape[1]
    defaults = defaults[in_whole_year]
    year = year[in_whole_year]

    worst = np.full(start.shape, -1, dtype=np.int8)
    np.maximum.at(worst, (timeline.issuer[defaults], year), timeline.default[defaults])
    new_default = np.where(in_force >= performing, in_force, worst)
    new_default[start >= performing] = -1
    return new_default
