"""Put rows in time order, settle those of one issuer and day, and tell snapshots from actions."""

from dataclasses import dataclass

import numpy as np

from ratinglens.panel.months import PERIOD_MONTHS, month_of
from ratinglens.scales.scale import WITHDRAWN

_DAY_BITS = 22


@dataclass(frozen=True)
class Chronology:
    order: np.ndarray
    """Positions of the rows by history and time."""
    in_force: np.ndarray
    """Along `order`: whether the row is the last of its history and day."""
    row_orders: dict[int, str]
    """For each file with rows of one day that differ, the order that settled them."""


def _row_order(files: np.ndarray, order: np.ndarray, key: np.ndarray, file: int) -> str:
    history = key >> _DAY_BITS
    own = files[order] == file
    moves_on = (history[1:] == history[:-1]) & (key[1:] != key[:-1]) & own[1:] & own[:-1]
    forward = (order[1:] > order[:-1])[moves_on]
    share = forward.mean() if len(forward) else 1.0
    return "oldest-first" if share >= 0.75 else "newest-first" if share <= 0.25 else "unordered"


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
    key = (history.astype(np.int64) << _DAY_BITS) + (day - day.min())
    nearly_sorted = np.count_nonzero(key[1:] < key[:-1]) < 0.05 * len(key)
    order = np.argsort(key, kind="stable" if nearly_sorted else None)  # Each sort is the quicker on its own kind.
    key = key[order]
    same = key[1:] == key[:-1]
    tied = np.flatnonzero(np.append(same, False) | np.append(False, same))
    rows = order[tied]
    severity = np.where(grade[rows] == WITHDRAWN, 127, grade[rows]).astype(np.int64) * 8 + outlook[rows]
    sequence = severity.copy()
    contested = np.isin(key[tied], key[tied][1:][(np.diff(key[tied]) == 0) & (np.diff(severity) != 0)])
    row_orders = {}
    for file in np.unique(files[rows]):
        own = files[rows] == file
        direction = row_order or _row_order(files, order, key, file)
        if direction != "unordered":
            sequence[own] = rows[own] if direction == "oldest-first" else -rows[own]
        if (own & contested).any():
            row_orders[int(file)] = direction
    clock = np.zeros(len(rows)) if second is None else second[rows]
    order[tied] = rows[np.lexsort((sequence, files[rows], clock, key[tied]))]
    return Chronology(order, np.append(~same, True), row_orders)


def detect_kind(issuer: np.ndarray, day: np.ndarray, grade: np.ndarray, wide: bool) -> str:
    """Snapshots have a row for each issuer and period, changed or not. The arrays are sorted by issuer and day."""
    month = month_of(day)
    same = issuer[1:] == issuer[:-1]
    pairs = int(same.sum())
    if not pairs:
        return "yearly" if wide else "actions"
    repeats = int((same & (grade[1:] == grade[:-1])).sum())
    if not wide and pairs >= 20 and repeats < 0.05 * pairs:
        return "actions"
    rows_by_day = np.bincount(day - day.min())
    days = np.flatnonzero(rows_by_day)
    busiest, their_months = np.sort(rows_by_day)[::-1], month_of(days + day.min())
    for kind, months in PERIOD_MONTHS.items():
        period = month // months
        apart = np.diff(period)
        gaps = [np.count_nonzero(same & rows) for rows in (apart == 0, apart == 1, apart > 1)]
        # Daily and weekly snapshots are read as monthly ones; otherwise a period holds one row.
        if not gaps[1] or (months > 1 and gaps[0] > 0.1 * pairs) or gaps[0] > 40 * gaps[1]:
            continue
        unbroken = gaps[1] / (gaps[1] + gaps[2])
        periods = len(np.unique(their_months // months))
        on_fixed_dates = min(
            busiest[:periods].sum(), np.bincount(their_months % months, rows_by_day[days]).max()
        ) >= 0.9 * len(day)
        if on_fixed_dates and unbroken >= 0.5 and (months > 1 or pairs > 1):
            return kind
        if unbroken >= 0.9 and pairs >= 20 and (months == 1 or not (grade == WITHDRAWN).any()):
            return kind
    return "yearly" if wide else "actions"
