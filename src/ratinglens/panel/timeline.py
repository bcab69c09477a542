"""One agency's ratings as changes over time. Every count that an estimator uses is taken from here."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ratinglens.panel.months import PERIOD_MONTHS, Calendar, first_day, month_of
from ratinglens.scales.scale import WITHDRAWN, Scale

LONGEST_FILLED_HOLE = 11
"""In months. Ahead of a longer hole in a file of snapshots, the rating ends."""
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

    @property
    def calendar(self) -> Calendar:
        """The years as these ratings count them."""
        return Calendar(self.year_end_month)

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
        """The years whose last month the data reach."""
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
        return replace(self, **events, names=self.names[chosen], industry=self.industry[chosen])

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


def build_timeline(
    rows: pd.DataFrame, scale: Scale, kind: str, max_age_months: int | None, year_end_month: int
) -> Timeline:
    """The timeline of one agency's coded rows, which are sorted and hold one row for each issuer and day.

    A row that repeats the one before makes no event. A rating that ends without a withdrawal gets an event of no
    rating. `kind` is "actions" or the period of the snapshots, and `max_age_months` applies to actions only.
    """
    name_codes = rows["issuer"].array.codes
    is_first = np.append(True, name_codes[1:] != name_codes[:-1])
    day = rows["date"].to_numpy()
    month = month_of(day)
    step = PERIOD_MONTHS.get(kind, 1)
    shift = Calendar(year_end_month).shift

    lapsing_rows, lapse_days = _lapses(rows, month, is_first, kind, max_age_months, shift)
    events, watch_alone = _events(rows, is_first, lapsing_rows, lapse_days)

    rank = _content_rank(events, left_out=watch_alone)
    events["issuer"] = rank[events["issuer"]]
    event_order = np.argsort(events["issuer"], kind="stable")
    issuer_order = np.argsort(rank)
    industry = rows["industry"].array[is_first].remove_unused_categories()
    return Timeline(
        **{name: values[event_order] for name, values in events.items()},
        names=name_codes[is_first][issuer_order].astype(np.int32),
        industry=industry.codes[issuer_order].astype(np.int32),
        industries=tuple(industry.categories),
        scale=scale,
        first_month=int(month.min()),
        last_day=int(day.max()),
        step=step,
        phase=(_phase(month + shift, step) - shift) % step,
        year_end_month=year_end_month,
    )


def _lapses(
    rows: pd.DataFrame, month: np.ndarray, is_first: np.ndarray, kind: str, max_age_months: int | None, shift: int
) -> tuple[np.ndarray, np.ndarray]:
    """The positions of the rows after which a rating ends without a withdrawal, and the first day without it."""
    is_last = np.append(is_first[1:], True)
    if kind != "actions":
        lapsing_rows, lapse_days = _snapshot_lapses(month, is_last, PERIOD_MONTHS[kind], shift)
    elif max_age_months is not None:
        lapsing_rows, lapse_days = _age_lapses(rows["date"].to_numpy(), month, is_last, max_age_months)
    else:
        return np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int32)
    rated = rows["grade"].to_numpy()[lapsing_rows] != WITHDRAWN
    return lapsing_rows[rated], lapse_days[rated]


def _snapshot_lapses(month: np.ndarray, is_last: np.ndarray, step: int, shift: int) -> tuple[np.ndarray, np.ndarray]:
    """At an issuer's last row, and ahead of a long hole, the rating ends with the row's period."""
    period = (month + shift) // step
    months_missing = (np.diff(period, append=0) - 1) * step
    lapsing_rows = np.flatnonzero(is_last | (months_missing > LONGEST_FILLED_HOLE))
    next_period = period[lapsing_rows] + 1
    return lapsing_rows, first_day(next_period * step - shift)


def _age_lapses(
    day: np.ndarray, month: np.ndarray, is_last: np.ndarray, max_age_months: int
) -> tuple[np.ndarray, np.ndarray]:
    """An action holds to the end of the month in which it reaches the maximum age."""
    aged_rows = np.flatnonzero(is_last | (np.diff(month, append=0) > max_age_months))
    lapse_days = first_day(month[aged_rows] + max_age_months + 1)
    next_rows = np.minimum(aged_rows + 1, len(day) - 1)
    not_renewed = is_last[aged_rows] | (lapse_days < day[next_rows])
    return aged_rows[not_renewed], lapse_days[not_renewed]


def _events(
    rows: pd.DataFrame, is_first: np.ndarray, lapsing_rows: np.ndarray, lapse_days: np.ndarray
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """The arrays of EVENT_FIELDS in the rows' order, and whether each event changes nothing but the watch."""
    grade = rows["grade"].to_numpy()
    default = rows["default_grade"].to_numpy()
    outlook = rows["outlook"].to_numpy()
    watch = rows["watch"].to_numpy() if "watch" in rows else np.broadcast_to(np.int8(-1), len(rows))

    changes_rating = is_first.copy()
    for values in (grade, default, outlook):
        changes_rating[1:] |= values[1:] != values[:-1]
    # A default that another grade replaced on the same day is a new default each time.
    changes_rating |= (default >= 0) & (default != grade)
    after_lapse = lapsing_rows + 1
    changes_rating[after_lapse[after_lapse < len(rows)]] = True
    is_event = changes_rating.copy()
    is_event[1:] |= watch[1:] != watch[:-1]

    event_rows = np.flatnonzero(is_event)
    issuer = np.cumsum(is_first[event_rows], dtype=np.int32) - 1
    lapse_places = np.searchsorted(event_rows, lapsing_rows, side="right")
    events = {
        "issuer": np.insert(issuer, lapse_places, issuer[lapse_places - 1]),
        "day": np.insert(rows["date"].to_numpy()[event_rows], lapse_places, lapse_days),
    }
    for name, values in (("grade", grade), ("default", default), ("outlook", outlook), ("watch", watch)):
        events[name] = np.insert(values[event_rows], lapse_places, -1)
    events["paid_off"] = np.insert(rows["paid_off"].to_numpy()[event_rows], lapse_places, False)
    watch_alone = np.insert(~changes_rating[event_rows], lapse_places, False)
    return events, watch_alone


def _content_rank(events: dict[str, np.ndarray], left_out: np.ndarray) -> np.ndarray:
    """Each issuer's rank by the sum of its events' hashes. Issuers that tie have the same grades and outlooks.

    Watches play no part, and the events `left_out` add nothing, so a file gives the same draws with and without them.
    """
    packed = events["day"].astype(np.int64)
    for name in ("grade", "default", "outlook"):
        packed = packed * 256 + events[name]
    event_hashes = pd.util.hash_array(packed)
    event_hashes[left_out] = 0
    first_events = np.flatnonzero(np.diff(events["issuer"], prepend=-1))
    issuer_hashes = np.add.reduceat(event_hashes, first_events)
    order = np.argsort(issuer_hashes, kind="stable")
    return np.argsort(order).astype(np.int32)


def _phase(month: np.ndarray, step: int) -> int:
    """The month of the period by which nearly all its rows are in: June for a file of June snapshots."""
    if step == 1:
        return 0
    rows_so_far = np.cumsum(np.bincount(month % step))
    return int(np.searchsorted(rows_so_far, 0.99 * len(month)))
