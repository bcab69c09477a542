"""Join an obligor's several rating types, its strands, into one history."""

import numpy as np
import pandas as pd

from ratinglens.reading.ratings.histories.events import NO_DEFAULT
from ratinglens.reading.ratings.rows.rating_types import DEFAULTS_ONLY
from ratinglens.scales.scale import WITHDRAWN

_NONE = -1


def join_strands(events: pd.DataFrame, by_priority: np.ndarray) -> tuple[pd.DataFrame, np.ndarray]:
    """One event for each history and day on which its rating changes hands or is renewed, and which events count.

    `events` has one row for each history, strand and day. Where `by_priority` holds, the first strand that is in
    force is followed, so that withdrawing one strand is an exit only if no other is left. Elsewhere the file does not
    show when a strand ends, and the latest action stands. A default in the strand DEFAULTS_ONLY lasts until that
    strand has a grade that is no default, or until the obligor is no longer rated.
    """
    days = _Days(events)
    strand, grade = events["strand"].to_numpy(), events["grade"].to_numpy()
    default_grade = events["default_grade"].to_numpy()
    is_rating = strand != DEFAULTS_ONLY

    latest_action = days.latest(is_rating)
    followed = latest_action
    for number in np.unique(strand[is_rating])[::-1]:
        latest = days.latest(strand == number)
        in_force = (latest != _NONE) & (grade[latest] != WITHDRAWN)
        is_latest = days.of_event[latest] == days.of_event[latest_action]
        followed = np.where(in_force & (by_priority[latest] | is_latest), latest, followed)
    rated = (followed != _NONE) & (grade[followed] != WITHDRAWN)

    # A withdrawal in that strand says nothing, unless it is due to a default.
    verdict = days.latest(~is_rating & ((grade != WITHDRAWN) | (default_grade != NO_DEFAULT)))
    cured_that_day = (grade[verdict] != WITHDRAWN) & (grade[verdict] != default_grade[verdict])
    last_unrated_day = np.maximum.accumulate(np.where(rated, -1, np.arange(days.count)))
    in_default = (verdict != _NONE) & (default_grade[verdict] != NO_DEFAULT) & ~cured_that_day
    in_default &= last_unrated_day < days.of_event[verdict]
    source = np.where(in_default, verdict, followed)
    joined_grade = np.where(in_default, default_grade[verdict], grade[followed])

    was_in_default = days.before(in_default | (rated & (default_grade[followed] == grade[followed])), False)
    counts_as_default = ~((grade == WITHDRAWN) & was_in_default[days.of_event])
    new_default = np.full(days.count, NO_DEFAULT, dtype=np.int8)
    np.maximum.at(new_default, days.of_event[counts_as_default], default_grade[counts_as_default])

    shown = (source != _NONE) & ((source != days.before(source, _NONE)) | (new_default != NO_DEFAULT))
    joined = events.take(source[shown]).reset_index(drop=True)
    joined["date"] = days.date[shown]
    joined["grade"] = joined_grade[shown].astype(np.int8)
    joined["paid_off"] &= joined["grade"] == WITHDRAWN
    joined["default_grade"] = new_default[shown]

    counts = shown[days.of_event] & counts_as_default & (default_grade != NO_DEFAULT)
    counts[source[shown]] = True
    counts[verdict[days.before(in_default, False) & rated]] = True  # The grades that end a default.
    return joined, counts


class _Days:
    """The distinct days of each history, in order, with the events that fall on them."""

    def __init__(self, events: pd.DataFrame) -> None:
        history, date = events["history"].to_numpy(), events["date"].to_numpy()
        key = history * (int(date.max()) - int(date.min()) + 1) + (date - date.min())
        _, first_events, self.of_event = np.unique(key, return_index=True, return_inverse=True)
        self.count = len(first_events)
        self.date = date[first_events]
        self._starts_history = np.diff(history[first_events], prepend=-1) != 0

    def latest(self, chosen: np.ndarray) -> np.ndarray:
        """For each day, the position of its history's latest chosen event by then, or _NONE."""
        on_the_day = np.full(self.count, _NONE)
        np.maximum.at(on_the_day, self.of_event[chosen], np.flatnonzero(chosen))
        settled = (on_the_day != _NONE) | self._starts_history
        return on_the_day[np.maximum.accumulate(np.where(settled, np.arange(self.count), 0))]

    def before(self, values: np.ndarray, at_start: int | bool) -> np.ndarray:
        """For each day, the value on its history's previous day."""
        return np.where(self._starts_history, at_start, np.roll(values, 1))
