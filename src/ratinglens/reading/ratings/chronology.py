"""Put rows in time order, settle those of one issuer and day, and tell snapshots from actions."""

from dataclasses import dataclass

import numpy as np

from ratinglens.panel.months import PERIOD_MONTHS, month_of
from ratinglens.scales.scale import WITHDRAWN


@dataclass(frozen=True)
class Chronology:
    order: np.ndarray
    """Positions of the rows by history and time."""
    in_force: np.ndarray
    """Along `order`: whether the row is the last of its history and day."""
    row_orders: dict[int, str]
    """For each file with rows of one day that differ, the order that settled them."""


def _row_order(files: np.ndarray, order: np.ndarray, history: np.ndarray, key: np.ndarray, file: int) -> str:
    own = files[order] == file
    moves_on = (history[1:] == history[:-1]) & (key[1:] != key[:-1]) & own[1:] & own[:-1]
    forward = (order[1:] > order[:-1])[moves_on]
    share = forward.mean() if len(forward) else 1.0
    return "oldest-first" if share >= 0.75 else "newest-first" if share <= 0.25 else "unordered"


def _sort(history: np.ndarray, day: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A key that grows with history and day, sorted, and the rows in that order."""
    first, row_bits = int(day.min()), len(day).bit_length()
    key = np.multiply(history, int(day.max()) - first + 1, dtype=np.int64)
    key += day
    key -= first
    if (key[1:] >= key[:-1]).all():
        return key, np.arange(len(day))
    if int(key.max()).bit_length() + row_bits > 63:
        order = np.argsort(key, kind="stable")
        return key[order], order
    # Sorting keys that carry their row is three times faster than argsort.
    order = np.arange(len(day))
    key <<= row_bits
    key |= order
    key.sort()
    np.bitwise_and(key, (1 << row_bits) - 1, out=order)
    key >>= row_bits
    return key, order


def arrange(
    history: np.ndarray,
    day: np.ndarray,
    second: np.ndarray | None,
    grade: np.ndarray,
    outlook: np.ndarray,
    files: np.ndarray,
    row_order: str | None,
) -> Chronology:
    """Within a day the time decides, then the file's direction. A file with no direction gives no clue, so there
    the worst grade stands and a withdrawal ends the day, whatever the order of the rows."""
    key, order = _sort(history, day)
    same = key[1:] == key[:-1]
    tied = np.flatnonzero(np.append(same, False) | np.append(False, same))
    rows = order[tied]
    severity = np.where(grade[rows] == WITHDRAWN, 127, grade[rows]).astype(np.int64) * 8 + outlook[rows]
    sequence = severity.copy()
    contested = np.isin(key[tied], key[tied][1:][(np.diff(key[tied]) == 0) & (np.diff(severity) != 0)])
    row_orders = {}
    for file in np.unique(files[rows]):
        own = files[rows] == file
        direction = row_order or _row_order(files, order, history[order], key, file)
        if direction != "unordered":
            sequence[own] = rows[own] if direction == "oldest-first" else -rows[own]
        if (own & contested).any():
            row_orders[int(file)] = direction
    clock = np.zeros(len(rows)) if second is None else second[rows]
    order[tied] = rows[np.lexsort((sequence, files[rows], clock, key[tied]))]
    return Chronology(order, np.append(~same, True), row_orders)


def detect_kind(issuer: np.ndarray, day: np.ndarray, grade: np.ndarray, wide: bool) -> str:
    """Snapshots have a row for each issuer and period, changed or not. The arrays are sorted by issuer and day."""
    same = issuer[1:] == issuer[:-1]
    pairs = np.count_nonzero(same)
    if not pairs:
        return "yearly" if wide else "actions"
    repeats = np.count_nonzero(same & (grade[1:] == grade[:-1]))
    if not wide and pairs >= 20 and repeats < 0.05 * pairs:
        return "actions"
    first = int(day.min())
    month = month_of(np.arange(first, day.max() + 1)).astype(np.int16)[day - first]
    for kind, months in PERIOD_MONTHS.items():
        apart = np.diff(month // months)
        consecutive = np.count_nonzero(same & (apart == 1))
        if not consecutive:
            continue
        together = np.count_nonzero(same & (apart == 0))
        # Daily and weekly snapshots are read as monthly ones; otherwise a period holds one row.
        if (months > 1 and together > 0.1 * pairs) or together > 40 * consecutive:
            continue
        unbroken = consecutive / (pairs - together)
        if unbroken >= 0.9 and pairs >= 20 and (months == 1 or not (grade == WITHDRAWN).any()):
            return kind
        if unbroken >= 0.5 and (months > 1 or pairs > 1) and _on_fixed_dates(day, months):
            return kind
    return "yearly" if wide else "actions"


def _on_fixed_dates(day: np.ndarray, months: int) -> bool:
    """Whether nearly all rows fall on one day of each period, and in the same month of it."""
    rows_by_day = np.bincount(day - day.min())
    days = np.flatnonzero(rows_by_day)
    month = month_of(days + day.min())
    on_busiest_days = np.sort(rows_by_day)[::-1][: len(np.unique(month // months))].sum()
    return min(on_busiest_days, np.bincount(month % months, rows_by_day[days]).max()) >= 0.9 * len(day)
