"""One agency's ratings as changes over time. Every count that an estimator uses is taken from here."""

import datetime as dt
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ratinglens.panel.descriptions import no_descriptions
from ratinglens.panel.months import Calendar, day_number, month_of
from ratinglens.panel.outcomes import Horizon
from ratinglens.scales.scale import Scale

UNDATED_DAY = day_number(dt.date(1800, 12, 31))
"""Where the rows of a sample with no dates stand, so that a cohort can be formed. `is_undated` tells such a sample."""
EVENT_FIELDS = ("issuer", "day", "grade", "default", "outlook", "watch", "paid_off")
"""The arrays of a timeline that have an entry for each event."""


@dataclass(frozen=True)
class Timeline:
    """Events sorted by issuer and day. Each holds until the issuer's next, and none is carried past `last_month`."""

    issuer: np.ndarray
    """0, 1, 2, ... in an order that follows from the histories alone, so that ids and row order change no draw."""
    day: np.ndarray
    """Days from 1970-01-01."""
    grade: np.ndarray
    """A position on the scale, or -1 for no rating."""
    default: np.ndarray
    """The default grade given on that day, or -1."""
    outlook: np.ndarray
    """The outlook's code, or -1 for none."""
    watch: np.ndarray
    """The watch, coded as the outlook is, or -1 for none."""
    paid_off: np.ndarray
    """Whether the event is a withdrawal of debt that was repaid. That alone makes no event."""
    names: np.ndarray
    """For each issuer, its position among the categories of the coded rows' `issuer`, which all agencies share."""
    industry: np.ndarray
    """For each issuer, a position in `industries`, or -1."""
    industries: tuple[str, ...]
    scale: Scale
    first_month: int
    """The month of the first row, counted from January 1970."""
    last_day: int
    """The day of the last row."""
    step: int
    """Months between the dates at which the file shows ratings: 1 for actions."""
    phase: int
    """A month at which it does."""
    year_end_month: int = 12
    descriptions: pd.DataFrame = field(default_factory=no_descriptions)
    """What the rows say of each issuer beside its grade. See `panel.descriptions`."""
    last_outcome_month: int | None = None
    """The month up to which a column of outcomes shows the defaults. It can lie before or past the data's end."""
    is_sample: bool = False
    """Whether each issuer is seen once, so that nothing is known of migration."""
    is_undated: bool = False
    """Whether it is a sample with no dates, so that its one period has no year."""
    horizon: Horizon = Horizon.TWELVE_MONTHS
    """How far ahead a column of outcomes looks."""
    has_grades: bool = True
    """Whether the grades are the file's or the scale's, and not bands that we made of its PDs or scores."""
    high_score_is_bad: bool = False
    breaks: tuple[int, ...] = ()
    """The days that the tests of the cycle, of reversals and of a cliff leave out. See `rescalings`."""
    unexplained_breaks: tuple[int, ...] = ()
    """Those of `breaks` that are mass re-ratings with no sign of a new scale, and so count as real shifts."""
    model_heading: str = "model"
    """What the file calls its column of rating models."""
    segments_are_listed: bool = False
    """Whether the user chose the segments. A detected one may hold people's names, so its values are not logged."""
    national_scale: str = ""
    """The national scale that the grades are on, if any."""
    notation: str = ""
    """Whose symbols the file wrote the grades in: "S&P", "Moody's" or "DBRS", or "" if they do not tell."""
    rating_classes: tuple[str, ...] = ()
    """The categories of Rule 17g-7 that were read from the file."""

    @property
    def calendar(self) -> Calendar:
        """The years as these ratings count them."""
        return Calendar(self.year_end_month)

    @property
    def rescalings(self) -> tuple[int, ...]:
        """The breaks on which the grades changed their meaning, as the user, the PDs or the rating models say."""
        return tuple(day for day in self.breaks if day not in self.unexplained_breaks)

    def with_shifts_counted(self) -> "Timeline":
        """The timeline in which an unexplained mass re-rating is migration like any other."""
        return replace(self, breaks=self.rescalings, unexplained_breaks=())

    @property
    def issuers(self) -> int:
        """The number of issuers."""
        return len(self.industry)

    @property
    def last_month(self) -> int:
        """The month of the last row, with which the data end."""
        return int(month_of(np.array(self.last_day)))

    @property
    def years(self) -> np.ndarray:
        """The years whose last month the data reach. An undated sample has none."""
        if self.is_undated:
            return np.arange(0)
        first_unfinished = int(self.calendar.year_of(self.last_month + 1))
        return np.arange(self.first_year, first_unfinished)

    @property
    def first_year(self) -> int:
        """The year of the first rating."""
        return int(self.calendar.year_of(self.first_month))

    @property
    def is_last(self) -> np.ndarray:
        """Whether each event is its issuer's last."""
        is_last = np.ones(len(self.issuer), dtype=bool)
        is_last[:-1] = self.issuer[1:] != self.issuer[:-1]
        return is_last

    @property
    def is_first(self) -> np.ndarray:
        """Whether each event is its issuer's first."""
        return np.roll(self.is_last, 1)

    @cached_property
    def grade_before(self) -> np.ndarray:
        """The grade that each event replaced, or -1."""
        return np.where(self.is_first, -1, np.roll(self.grade, 1))

    @property
    def is_exit(self) -> np.ndarray:
        """Whether each event ends a rating."""
        return (self.grade < 0) & (self.grade_before >= 0)

    @property
    def is_performing(self) -> np.ndarray:
        """Whether each event leaves its issuer with a grade outside default."""
        return (self.grade >= 0) & (self.grade < self.scale.performing)

    @property
    def is_default(self) -> np.ndarray:
        """Whether each event records a default of an issuer that did not hold a default grade."""
        return (self.default >= 0) & (self.grade_before < self.scale.performing)

    @property
    def is_exit_without_default(self) -> np.ndarray:
        """Whether each event ends a performing rating, and records no default."""
        return self.is_exit & (self.grade_before < self.scale.performing) & (self.default < 0)

    @property
    def grade_reached(self) -> np.ndarray:
        """The grade to which each event moves. A default outranks a later grade or a withdrawal on its day."""
        return np.where(self.default >= 0, self.default, self.grade)

    @cached_property
    def latest_exit(self) -> np.ndarray:
        """For each event, the position of its issuer's latest exit up to it, or -1."""
        return self.latest_of(self.is_exit)

    def latest_of(self, marked: np.ndarray) -> np.ndarray:
        """For each event, the position of its issuer's latest marked event up to it, or -1."""
        latest = np.maximum.accumulate(np.where(marked, np.arange(len(marked), dtype=np.int32), -1))
        return np.where(self.issuer[latest] == self.issuer, latest, -1)

    def events_on(self, days: np.ndarray) -> np.ndarray:
        """The position of each issuer's latest event by the end of each day, or -1, as (issuers, days)."""
        return latest_entries(self.issuer, self.day, self.issuers, days)

    def of_issuers(self, chosen: np.ndarray) -> "Timeline":
        """The timeline of the issuers in a mask, on the same calendar."""
        kept = chosen[self.issuer]
        events = {name: getattr(self, name)[kept] for name in EVENT_FIELDS}
        new_number = np.cumsum(chosen, dtype=np.int32) - 1
        events["issuer"] = new_number[events["issuer"]]
        described = self.descriptions[chosen[self.descriptions["issuer"].to_numpy()]]
        described = described.assign(issuer=new_number[described["issuer"].to_numpy()]).reset_index(drop=True)
        return replace(self, **events, names=self.names[chosen], industry=self.industry[chosen], descriptions=described)

    def spans_break(self, start_days: np.ndarray, end_days: np.ndarray) -> np.ndarray:
        """Whether a break lies after each start day and no later than its end day."""
        breaks = np.sort(self.breaks)
        return np.searchsorted(breaks, end_days, side="right") > np.searchsorted(breaks, start_days, side="right")

    def in_industry(self, industry: str) -> np.ndarray:
        """Whether each issuer is in an industry."""
        return self.industry == self.industries.index(industry)

    def in_force(self, first_month: int, step: int, count: int, values: np.ndarray) -> np.ndarray:
        """What holds at the end of `count` months that lie `step` apart, from `first_month` on.

        `values` has an entry for each event. The result is (issuers, count): the value of the issuer's latest event
        by each date, or -1 before its first. The table is filled as one flat array, in which each event's value is
        repeated from its first date up to the next event's.
        """
        # Negating before and after the division rounds it up.
        first_date = np.clip(-((first_month - month_of(self.day)) // step), 0, count)
        # Each issuer's row opens with a blank. A stable sort puts it just ahead of that issuer's events.
        issuers = np.arange(self.issuers)
        blanks = np.full(self.issuers, -1, dtype=values.dtype)
        run_starts = np.concatenate([issuers * count, self.issuer.astype(np.int64) * count + first_date])
        order = np.argsort(np.concatenate([issuers, self.issuer]), kind="stable")
        run_values = np.concatenate([blanks, values])[order]
        run_lengths = np.diff(run_starts[order], append=self.issuers * count)
        return np.repeat(run_values, run_lengths).reshape(self.issuers, count)


def latest_entries(row: np.ndarray, day: np.ndarray, rows: int, days: np.ndarray) -> np.ndarray:
    """The position of each row's latest entry by the end of each of the rising `days`, or -1, as (rows, days).

    `row` and `day` describe the entries, each row's oldest first. An entry of the row -1 is ignored.
    """
    date = np.searchsorted(days, day)
    used = np.flatnonzero((row >= 0) & (date < len(days))).astype(np.int32)
    latest = np.full(rows * len(days), -1, dtype=np.int32)
    np.maximum.at(latest, row[used].astype(np.int64) * len(days) + date[used], used)
    return np.maximum.accumulate(latest.reshape(rows, len(days)), axis=1)
