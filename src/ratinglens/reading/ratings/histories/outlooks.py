"""Each row's outlook and watch status, from their own columns and from the marks beside its grade."""

from collections import Counter

import numpy as np
import pandas as pd

from ratinglens.data.account import Notes
from ratinglens.errors import listed
from ratinglens.reading.ratings.rows.stage import IdentifiedRows
from ratinglens.reading.values.cells import counts, is_blank, texts_of
from ratinglens.reading.values.outlooks import NOT_UNDERSTOOD, Status, read_status
from ratinglens.scales.outlooks import NO_OUTLOOK, STABLE


def read_statuses(rows: IdentifiedRows, notes: Notes) -> tuple[np.ndarray, np.ndarray]:
    """The outlook and the watch of every row, as positions in OUTLOOKS or NO_OUTLOOK. A watch is the outlook too."""
    outlook = np.full(len(rows.day), NO_OUTLOOK, dtype=np.int8)
    watch = outlook.copy()
    if "watch_alone" in rows.columns:  # In a file with no outlooks, not being on watch is the stable state.
        outlook[~is_blank(rows.columns["watch_alone"])] = STABLE
    not_understood: Counter[str] = Counter()
    for role in ("rating", "outlook", "watch"):
        if role not in rows.columns:
            continue
        column = rows.columns[role]
        statuses = [
            rows.labels.parse(text).status if role == "rating" else read_status(text) for text in texts_of(column)
        ]
        if all(status == Status() for status in statuses):
            continue
        direction, on_watch = _by_row(column, statuses)
        if role == "watch":
            on_watch = (direction >= 0) & (direction != STABLE)
        np.copyto(watch, direction, where=on_watch)
        np.copyto(outlook, direction, where=(direction >= 0) & ((role != "watch") | (outlook == NO_OUTLOOK)))
        unclear = direction == NOT_UNDERSTOOD
        not_understood.update(counts(column, unclear & rows.ledger.kept))
        if role == "watch" and "watch_alone" in rows.columns:
            outlook[unclear & ~is_blank(rows.columns["watch_alone"])] = NO_OUTLOOK
    if not_understood:
        notes.warnings.append(
            f"{not_understood.total():,} outlooks or watches are not understood and count as none: "
            f"{listed(not_understood, 5)}."
        )
    if outlook.max() == watch.max() == NO_OUTLOOK:  # Most banks have neither, and one value takes no memory.
        none = np.broadcast_to(np.int8(NO_OUTLOOK), len(outlook))
        return none, none
    return np.where(watch != NO_OUTLOOK, watch, outlook), watch


def _by_row(column: pd.Categorical, statuses: list[Status]) -> tuple[np.ndarray, np.ndarray]:
    direction = np.array([status.direction for status in statuses], dtype=np.int8)
    on_watch = np.array([status.on_watch for status in statuses])
    return direction[column.codes], on_watch[column.codes]
