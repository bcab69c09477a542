"""Put events in time order, and settle which of one history's events on one day comes last."""

from collections import Counter
from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from ratinglens.scales.scale import WITHDRAWN


def _by_day(events: pd.DataFrame) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The events' positions by `series` and day; and in that order, a key for the two, and whether it is shared."""
    series, day = events["series"].to_numpy(), events["date"].to_numpy()
    key = series * (int(day.max()) - int(day.min()) + 1) + (day - day.min())
    position_bits = len(key).bit_length()
    if int(key.max()).bit_length() + position_bits < 64:  # Sorting numbers is several times faster than ranking them.
        packed = np.sort(key << position_bits | np.arange(len(key)))
        order, key = packed & ((1 << position_bits) - 1), packed >> position_bits
    else:
        order = np.argsort(key, kind="stable")
        key = key[order]
    same_day = key[1:] == key[:-1]
    return order, key, np.append(same_day, False) | np.append(False, same_day)


def time_order(events: pd.DataFrame, direction_of: Callable[[int], str]) -> tuple[np.ndarray, dict[int, str]]:
    """The positions of the events by `series` and time, and the row order of each file in which it decided a day.

    Within a day, these decide in turn, where the events have the column: `stage`, the time (`second`), how long the
    rating lasts (`end`), the file, and the file's direction. A file with no direction gives no clue, so there the
    worst grade stands and a withdrawal ends the day, whatever the order of the rows.
    """
    order, key, is_tied = _by_day(events)
    if not is_tied.any():
        return order, {}

    tied_positions, tied_key = order[is_tied], key[is_tied]
    tied = events.take(tied_positions)
    grade = tied["grade"].to_numpy().astype(np.int64)
    severity = np.where(grade == WITHDRAWN, 127, grade) * 8 + tied["outlook"].to_numpy()
    contested = pd.Series(severity).groupby(tied_key).transform("nunique").to_numpy() > 1
    file = tied["file"].to_numpy()
    sequence, deciding_orders = severity.copy(), {}
    for number in np.unique(file):
        in_file = file == number
        row_order = direction_of(int(number))
        if row_order != "unordered":
            sequence[in_file] = tied_positions[in_file] * (1 if row_order == "oldest-first" else -1)
        if (in_file & contested).any():
            deciding_orders[int(number)] = row_order
    tie_breaks = [tied[name].to_numpy() for name in ("file", "end", "second", "stage") if name in tied]
    order[is_tied] = tied_positions[np.lexsort((sequence, *tie_breaks, tied_key))]
    return order, deciding_orders


def shares_downwards(batches: Iterable[pd.DataFrame]) -> dict[int, float]:
    """By file, how often a history's next day stands further down the file, as a share of its steps to a later day."""
    steps: Counter[int] = Counter()
    downwards: Counter[int] = Counter()
    for events in batches:
        order, key, _ = _by_day(events)
        series, file = events["series"].to_numpy()[order], events["file"].to_numpy()[order]
        moves_on = (series[1:] == series[:-1]) & (key[1:] != key[:-1]) & (file[1:] == file[:-1])
        steps.update(dict(enumerate(np.bincount(file[1:][moves_on]))))
        downwards.update(dict(enumerate(np.bincount(file[1:][moves_on & (order[1:] > order[:-1])]))))
    return {file: downwards[file] / count for file, count in steps.items() if count}


def direction(share: float) -> str:
    """Whether a file with this share downwards has its later rows below its earlier ones, above them, or neither."""
    if share >= 0.75:
        return "oldest-first"
    return "newest-first" if share <= 0.25 else "unordered"
