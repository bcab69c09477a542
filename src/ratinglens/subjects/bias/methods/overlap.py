"""Two agencies' grades of the issuers that they share, side by side at the dates that both can show."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ratinglens.inference.arrays import Booleans, Integers
from ratinglens.panel.descriptions import entries_at
from ratinglens.panel.months import last_day_of, month_of
from ratinglens.panel.timeline import Timeline, latest_entries
from ratinglens.subjects.bias.methods.common_scale import Translation, on_one_scale
from ratinglens.subjects.bias.methods.matching import Match


@dataclass(frozen=True)
class Rater:
    """One agency's ratings, with the dates of its rows. A row that repeats a grade is no event, but it is a review."""

    name: str
    timeline: Timeline
    translation: Translation
    review_issuer: Integers
    """For each row, the issuer's number in the timeline. An issuer's rows stand together, oldest first."""
    review_day: Integers
    shows_exits: bool

    @cached_property
    def latest(self) -> pd.DataFrame:
        """What described each issuer when it was last seen, in the columns of `panel.descriptions`."""
        entries = self.timeline.descriptions
        last_day = np.array([self.timeline.last_day])
        positions = latest_entries(
            entries["issuer"].to_numpy(), entries["day"].to_numpy(), self.timeline.issuers, last_day
        )
        return entries_at(entries, positions[:, 0])

    @cached_property
    def last_review(self) -> Integers:
        """The day of each issuer's last row."""
        is_last = np.append(self.review_issuer[1:] != self.review_issuer[:-1], True)
        day = np.zeros(self.timeline.issuers, dtype=np.int32)
        day[self.review_issuer[is_last]] = self.review_day[is_last]
        return day


@dataclass(frozen=True)
class Side:
    """One agency's part of an overlap. The tables are (shared issuers, dates)."""

    rater: Rater
    issuers: Integers
    """Their numbers in its timeline."""
    translation: Translation
    grade: Integers
    """A position on the scale of `translation`, or -1 in default and with no rating."""
    fresh: Booleans
    """Whether the issuer has a recent row."""
    lapsed: Booleans
    """Whether the rating may have ended unseen: the agency shows no exits, and the issuer's last row is old."""


@dataclass(frozen=True)
class Overlap:
    """What two agencies said of the same issuers at the same month ends."""

    ours: Side
    theirs: Side
    months: Integers
    """The dates, as months from January 1970. None is past the end of either agency's data."""
    basis: str
    """The name of the common scale, or RANKS."""

    def mirrored(self) -> "Overlap":
        """The same from the other agency's side."""
        return replace(self, ours=self.theirs, theirs=self.ours)

    @cached_property
    def in_force(self) -> Booleans:
        """Where both have a grade outside default."""
        return (self.ours.grade >= 0) & (self.theirs.grade >= 0)

    @cached_property
    def compared(self) -> Booleans:
        """Where, besides, neither rating has lapsed. Every measure uses these cells alone."""
        return self.in_force & ~self.ours.lapsed & ~self.theirs.lapsed

    @cached_property
    def gap(self) -> Integers:
        """The steps by which our grade is the better, and 0 where none is compared."""
        return (self.theirs.grade - self.ours.grade) * self.compared

    @property
    def years(self) -> Integers:
        """The year of each date, on our calendar."""
        return self.ours.rater.timeline.calendar.year_of(self.months)

    @property
    def last_month(self) -> int:
        """The month with which the earlier of the two agencies' data end."""
        return min(self.ours.rater.timeline.last_month, self.theirs.rater.timeline.last_month)


def overlap_of(ours: Rater, theirs: Rater, match: Match, fresh_months: int, stale_months: int) -> Overlap:
    """Lay two agencies' ratings of the matched issuers side by side."""
    our_translation, their_translation, basis = on_one_scale(ours.translation, theirs.translation)
    months = _common_dates(ours.timeline, theirs.timeline)
    days = last_day_of(months)

    def side(rater: Rater, issuers: Integers, translation: Translation) -> Side:
        timeline = rater.timeline
        row = row_numbers(issuers, timeline.issuers)
        latest_event = latest_entries(row[timeline.issuer], timeline.day, len(issuers), days)
        grade = np.append(translation.applied(timeline.grade), np.int8(-1))[latest_event]
        latest_review = latest_entries(row[rater.review_issuer], rater.review_day, len(issuers), days)
        fresh = month_of(rater.review_day)[latest_review] >= months - fresh_months
        if rater.shows_exits:
            lapsed = np.zeros(grade.shape, dtype=bool)
        else:
            lapsed = month_of(rater.last_review[issuers])[:, None] < months - stale_months
        return Side(rater, issuers, translation, grade, fresh, lapsed)

    return Overlap(
        side(ours, match.ours, our_translation), side(theirs, match.theirs, their_translation), months, basis
    )


def row_numbers(chosen: Integers, issuers: int) -> Integers:
    """For each of a timeline's issuers, its position in `chosen`, or -1."""
    row = np.full(issuers, -1, dtype=np.int32)
    row[chosen] = np.arange(len(chosen))
    return row


def _common_dates(ours: Timeline, theirs: Timeline) -> Integers:
    """The months within both agencies' data at which the less frequent shows its ratings, or either one at a tie.

    Between its snapshots, an agency would seem to lag.
    """
    months = np.arange(max(ours.first_month, theirs.first_month), min(ours.last_month, theirs.last_month) + 1)
    step = max(ours.step, theirs.step)
    phases = [timeline.phase for timeline in (ours, theirs) if timeline.step == step]
    return months[np.isin(months % step, phases)]
