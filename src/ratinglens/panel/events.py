"""From one agency's coded rows to its timeline."""

from typing import Any

import numpy as np
import pandas as pd

from ratinglens.panel.batches import count_codes, history_batches
from ratinglens.panel.descriptions import descriptions_of
from ratinglens.panel.months import PERIOD_MONTHS, Calendar, first_day, last_day_of, month_of
from ratinglens.panel.outcomes import last_outcome_month, with_defaults
from ratinglens.panel.timeline import Timeline
from ratinglens.scales.scale import WITHDRAWN, Scale

SAMPLE = "sample"
"""The kind of a file that shows each issuer once."""
LONGEST_FILLED_HOLE = 11
"""In months. Ahead of a longer hole in a file of snapshots, the rating ends."""


def build_timeline(
    rows: pd.DataFrame, scale: Scale, kind: str, max_age_months: int | None, year_end_month: int
) -> Timeline:
    """The timeline of one agency's coded rows, which are sorted and hold one row for each issuer and day.

    A row that repeats the one before makes no event. A rating that ends without a withdrawal gets an event of no
    rating. `kind` is "actions", SAMPLE or the period of the snapshots, and `max_age_months` applies to actions only.
    The rows of a SAMPLE count as yearly snapshots, each at the nearest year's end.
    """
    is_sample = kind == SAMPLE
    if is_sample:
        rows, kind = _at_nearest_year_end(rows, year_end_month), "yearly"
    step = PERIOD_MONTHS.get(kind, 1)
    shift = Calendar(year_end_month).shift
    name_codes, day = rows["issuer"].array.codes, rows["date"].to_numpy()
    is_first = _is_first(rows)

    parts = [
        _events_of_histories(rows.iloc[batch], scale, kind, max_age_months, shift)
        for batch in history_batches(name_codes)
    ]
    events = {name: np.concatenate([part.pop(name) for part in parts]) for name in list(parts[0])}
    events["issuer"] = np.cumsum(events.pop("is_first"), dtype=np.int32) - 1
    watch_alone = events.pop("watch_alone")

    rank = _content_rank(events, left_out=watch_alone)
    events["issuer"] = rank[events["issuer"]]
    event_order = np.argsort(events["issuer"], kind="stable")
    issuer_order = np.argsort(rank)
    industry = rows["industry"].array[is_first].remove_unused_categories()
    ordered: dict[str, Any] = {name: values[event_order] for name, values in events.items()}
    return Timeline(
        **ordered,
        names=name_codes[is_first][issuer_order].astype(np.int32),
        industry=industry.codes[issuer_order].astype(np.int32),
        industries=tuple(industry.categories),
        scale=scale,
        first_month=int(month_of(day.min())),
        last_day=int(day.max()),
        step=step,
        phase=(_phase(day, shift, step) - shift) % step,
        year_end_month=year_end_month,
        descriptions=descriptions_of(rows, rank, Calendar(year_end_month)),
        last_outcome_month=last_outcome_month(rows),
        is_sample=is_sample,
    )


def _at_nearest_year_end(rows: pd.DataFrame, year_end_month: int) -> pd.DataFrame:
    month = month_of(rows["date"].to_numpy())
    months_past = (month - year_end_month + 7) % 12 - 6
    return rows.assign(date=last_day_of(month - months_past))


def _events_of_histories(
    rows: pd.DataFrame, scale: Scale, kind: str, max_age_months: int | None, shift: int
) -> dict[str, np.ndarray]:
    if "outcome" in rows:
        lapsing_rows, _ = _lapses(rows, kind, max_age_months, shift)
        rows = with_defaults(rows, scale, kind, shift, lapsing_rows)
    return _events(rows, _is_first(rows), *_lapses(rows, kind, max_age_months, shift))


def _is_first(rows: pd.DataFrame) -> np.ndarray:
    name_codes = rows["issuer"].array.codes
    return np.append(True, name_codes[1:] != name_codes[:-1])


def _lapses(rows: pd.DataFrame, kind: str, max_age_months: int | None, shift: int) -> tuple[np.ndarray, np.ndarray]:
    """The positions of the rows after which a rating ends without a withdrawal, and the first day without it."""
    month, is_last = month_of(rows["date"].to_numpy()), np.append(_is_first(rows)[1:], True)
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
) -> dict[str, np.ndarray]:
    """The events in the rows' order: EVENT_FIELDS with `is_first` in place of the issuer, and `watch_alone` for
    whether an event changes nothing else."""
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
    lapse_places = np.searchsorted(event_rows, lapsing_rows, side="right")
    events = {
        "is_first": np.insert(is_first[event_rows], lapse_places, False),
        "day": np.insert(rows["date"].to_numpy()[event_rows], lapse_places, lapse_days),
    }
    for name, values in (("grade", grade), ("default", default), ("outlook", outlook), ("watch", watch)):
        events[name] = np.insert(values[event_rows], lapse_places, -1)
    events["paid_off"] = np.insert(rows["paid_off"].to_numpy()[event_rows], lapse_places, False)
    events["watch_alone"] = np.insert(~changes_rating[event_rows], lapse_places, False)
    return events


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


def _phase(day: np.ndarray, shift: int, step: int) -> int:
    """The month of the period by which nearly all its rows are in: June for a file of June snapshots."""
    if step == 1:
        return 0
    rows_so_far = np.cumsum(count_codes((month_of(day) + shift) % step, step))
    return int(np.searchsorted(rows_so_far, 0.99 * len(day)))
