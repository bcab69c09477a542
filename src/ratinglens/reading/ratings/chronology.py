"""Put events in time order, and settle which of one history's events on one day comes last."""

import numpy as np
import pandas as pd

from ratinglens.scales.scale import WITHDRAWN


def time_order(events: pd.DataFrame, row_order: str | None) -> tuple[np.ndarray, dict[int, str]]:
    """The positions of the events by `series` and time, and the row order of each file in which it decided a day.

    Within a day, these decide in turn, where the events have the column: `stage`, the time (`second`), how long the
    rating lasts (`end`), the file, and the file's direction. A file with no direction gives no clue, so there the
    worst grade stands and a withdrawal ends the day, whatever the order of the rows.
    """
    series, day, file = (events[name].to_numpy() for name in ("series", "date", "file"))
    key = series * (int(day.max()) - int(day.min()) + 1) + (day - day.min())
    order = np.argsort(key)  # A stable sort takes four times as long, so only the ties are put back in order.
    key = key[order]
    same_day = key[1:] == key[:-1]
    is_tied = np.append(same_day, False) | np.append(False, same_day)
    if not is_tied.any():
        return order, {}

    tied_positions, tied_key = order[is_tied], key[is_tied]
    tied_positions = tied_positions[np.lexsort((tied_positions, tied_key))]
    order[is_tied] = tied_positions
    tied = events.take(tied_positions)
    grade = tied["grade"].to_numpy().astype(np.int64)
    severity = np.where(grade == WITHDRAWN, 127, grade) * 8 + tied["outlook"].to_numpy()
    contested = pd.Series(severity).groupby(tied_key).transform("nunique").to_numpy() > 1
    moves_on = (np.diff(series[order]) == 0) & ~same_day
    sequence, deciding_orders = severity.copy(), {}
    for number in np.unique(file[tied_positions]):
        in_file = file[tied_positions] == number
        direction = row_order or _direction(order, moves_on, file[order] == number)
        if direction != "unordered":
            sequence[in_file] = tied_positions[in_file] * (1 if direction == "oldest-first" else -1)
        if (in_file & contested).any():
            deciding_orders[int(number)] = direction
    tie_breaks = [tied[name].to_numpy() for name in ("file", "end", "second", "stage") if name in tied]
    order[is_tied] = tied_positions[np.lexsort((sequence, *tie_breaks, tied_key))]
    return order, deciding_orders


def _direction(order: np.ndarray, moves_on: np.ndarray, in_file: np.ndarray) -> str:
    """Whether a file's later rows mostly stand below its earlier ones, above them, or neither."""
    downwards = (order[1:] > order[:-1])[moves_on & in_file[1:] & in_file[:-1]]
    share = downwards.mean() if len(downwards) else 1.0
    if share >= 0.75:
        return "oldest-first"
    return "newest-first" if share <= 0.25 else "unordered"
