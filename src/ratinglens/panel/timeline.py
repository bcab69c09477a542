"""One agency's ratings as changes over time. Every count that an estimator uses is taken from here."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ratinglens.panel.months import PERIOD_MONTHS, Calendar, first_day, month_of
from ratinglens.scales.scale import WITHDRAWN, Scale

LONGEST_FILLED_HOLE = 11
EVENT_FIELDS = ("issuer", "day", "grade", "default", "outlook")


@dataclass(frozen=True)
class Timeline:
    """Events sorted by issuer and day. Each holds until the issuer's next, and none is carried past `last_month`."""

    issuer: np.ndarray
    """0, 1, 2, ... in an order that follows from the histories alone, so that ids and row order change no draw."""
    day: np.ndarray
    grade: np.ndarray
    default: np.ndarray
    """The default grade given on that day, or -1."""
    outlook: np.ndarray
    industry: np.ndarray
    """For each issuer, a position in `industries`, or -1."""
    industries: tuple[str, ...]
    scale: Scale
    first_month: int
    last_day: int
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
        return len(self.industry)

    @property
    def last_month(self) -> int:
        return int(month_of(np.array(self.last_day)))

    @property
    def years(self) -> np.ndarray:
        """The years whose last month the data reach."""
        return np.arange(self.first_year, int(self.calendar.year_of(self.last_month + 1)))

    @property
    def first_year(self) -> int:
        """The year of the first rating."""
        return int(self.calendar.year_of(self.first_month))

    @property
    def is_last(self) -> np.ndarray:
        """Whether each event is its issuer's last."""
        return np.append(self.issuer[1:] != self.issuer[:-1], True)[: len(self.issuer)]

    def of_issuers(self, chosen: np.ndarray) -> "Timeline":
        """The timeline of the issuers in a mask, on the same calendar."""
        rows = chosen[self.issuer]
        events = {name: getattr(self, name)[rows] for name in EVENT_FIELDS}
        events["issuer"] = (np.cumsum(chosen, dtype=np.int32) - 1)[events["issuer"]]
        return replace(self, **events, industry=self.industry[chosen])

    def in_industry(self, industry: str) -> np.ndarray:
        return self.industry == self.industries.index(industry)

    def in_force(self, first_month: int, step: int, count: int, values: np.ndarray) -> np.ndarray:
        """`values` of the event in force at the end of `count` months `step` apart: issuers × dates, -1 before any."""
        column = np.clip(-((first_month - month_of(self.day)) // step), 0, count)
        starts = np.concatenate([np.arange(self.issuers) * count, self.issuer.astype(np.int64) * count + column])
        # A stable sort puts each issuer's blank ahead of its events, and after those of the issuer before.
        owner = np.concatenate([np.arange(self.issuers), self.issuer])
        order = np.argsort(owner, kind="stable")
        filled = np.concatenate([np.full(self.issuers, -1, dtype=values.dtype), values])[order]
        return np.repeat(filled, np.diff(starts[order], append=self.issuers * count)).reshape(self.issuers, count)


def build_timeline(
    rows: pd.DataFrame, scale: Scale, kind: str, max_age_months: int | None, year_end_month: int
) -> Timeline:
    """`rows` are one agency's coded rows, one for each issuer and day, sorted."""
    code = rows["issuer"].array.codes
    day, grade, default, outlook = (rows[name].to_numpy() for name in ("date", "grade", "default_grade", "outlook"))
    first = np.append(True, code[1:] != code[:-1])
    last = np.append(first[1:], True)
    month = month_of(day)
    step = PERIOD_MONTHS.get(kind, 1)
    shift = Calendar(year_end_month).shift
    ends, lapse_day = _lapses(day, month, last, kind, max_age_months, shift)
    live = grade[ends] != WITHDRAWN
    ends, lapse_day = ends[live], lapse_day[live]

    changed = first.copy()
    changed[1:] |= (grade[1:] != grade[:-1]) | (outlook[1:] != outlook[:-1]) | (default[1:] != default[:-1])
    changed[1:] |= (default[1:] >= 0) & (default[1:] != grade[1:])
    changed[ends[~last[ends]] + 1] = True
    kept = np.flatnonzero(changed)
    issuer = np.cumsum(first[kept], dtype=np.int32) - 1
    at = np.searchsorted(kept, ends, side="right")
    events = {
        "issuer": np.insert(issuer, at, issuer[at - 1]),
        "day": np.insert(day[kept], at, lapse_day),
        **{n: np.insert(v[kept], at, -1) for n, v in (("grade", grade), ("default", default), ("outlook", outlook))},
    }
    rank = _content_rank(events)
    events["issuer"] = rank[events["issuer"]]
    order = np.argsort(events["issuer"], kind="stable")
    industry = rows["industry"].array[first].remove_unused_categories()
    return Timeline(
        **{name: values[order] for name, values in events.items()},
        industry=industry.codes[np.argsort(rank)].astype(np.int32),
        industries=tuple(industry.categories),
        scale=scale,
        first_month=int(month.min()),
        last_day=int(day.max()),
        step=step,
        phase=(_phase(month + shift, step) - shift) % step,
        year_end_month=year_end_month,
    )


def _phase(month: np.ndarray, step: int) -> int:
    """The month of the period by which nearly all its rows are in: June for a file of June snapshots."""
    if step == 1:
        return 0
    return int(np.searchsorted(np.cumsum(np.bincount(month % step)), 0.99 * len(month)))


def _lapses(
    day: np.ndarray, month: np.ndarray, last: np.ndarray, kind: str, max_age: int | None, shift: int
) -> tuple[np.ndarray, np.ndarray]:
    """The rows after which a rating ends without a withdrawal, and the first day without it."""
    if kind != "actions":
        step = PERIOD_MONTHS[kind]
        period = (month + shift) // step
        ends = np.flatnonzero(last | (np.diff(period, append=0) * step - step > LONGEST_FILLED_HOLE))
        return ends, first_day((period[ends] + 1) * step - shift)
    if max_age is None:
        return np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int32)
    ends = np.flatnonzero(last | (np.diff(month, append=0) > max_age))
    lapse_day = first_day(month[ends] + max_age + 1)
    before_next = last[ends] | (lapse_day < day[np.minimum(ends + 1, len(day) - 1)])
    return ends[before_next], lapse_day[before_next]


def _content_rank(events: dict[str, np.ndarray]) -> np.ndarray:
    """Each issuer's rank by a hash of its history. Issuers that tie are interchangeable."""
    word = events["day"].astype(np.int64)
    for name in ("grade", "default", "outlook"):
        word = word * 256 + events[name]
    starts = np.flatnonzero(np.diff(events["issuer"], prepend=-1))
    order = np.argsort(np.add.reduceat(pd.util.hash_array(word), starts), kind="stable")
    return np.argsort(order).astype(np.int32)
