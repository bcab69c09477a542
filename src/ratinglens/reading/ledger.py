"""The ledger in which a reader notes why each unused row was set aside."""

import copy

import numpy as np
import pandas as pd

from ratinglens.data.account import FIRST_BAD_REASON, NEVER_JUDGED, REASONS, Reason


class Ledger:
    """Gives each row its first reason for being set aside, with the value at fault."""

    def __init__(self, source: pd.Categorical, lines: np.ndarray) -> None:
        self._source = source
        self._lines = lines
        self._reason = np.zeros(len(lines), dtype=np.int8)
        self._culprits: list[tuple[np.ndarray, pd.Categorical]] = []

    def copy(self) -> "Ledger":
        """A ledger that starts as this one stands, and leaves it unchanged."""
        copied = copy.copy(self)
        copied._reason, copied._culprits = self._reason.copy(), list(self._culprits)
        return copied

    @property
    def kept(self) -> np.ndarray:
        """Whether each row is still in use."""
        return self._reason == Reason.USED.value

    @property
    def bad(self) -> np.ndarray:
        """Whether each row is bad."""
        return self._reason >= FIRST_BAD_REASON.value

    @property
    def judged(self) -> np.ndarray:
        """Whether each row counts in the denominator of the share of bad rows."""
        return ~np.isin(np.arange(len(Reason)), NEVER_JUDGED)[self._reason]

    def has(self, *reasons: Reason) -> np.ndarray:
        """Whether each row was set aside for one of these reasons."""
        return np.isin(np.arange(len(Reason)), reasons)[self._reason]

    def reasons_at(self, rows: np.ndarray) -> np.ndarray:
        """What became of the rows at these positions, as values of `Reason`."""
        return self._reason[rows]

    def set_aside(self, rows: np.ndarray, reason: Reason, culprit: pd.Categorical | None = None) -> None:
        """Set aside `rows`, a mask or positions. `culprit` is the column that holds the cell at fault."""
        positions = np.flatnonzero(rows) if rows.dtype == bool else rows
        positions = positions[self._reason[positions] == Reason.USED]
        self._reason[positions] = reason
        if culprit is not None and len(positions):
            self._culprits.append((positions, culprit[positions]))

    def place(self, row: int) -> str:
        """The file and line of a row, for a message."""
        return f"{self._source[row]}, line {self._lines[row]}"

    def every_row(self) -> dict[str, np.ndarray | pd.Categorical]:
        """The source, line and reason of each row, used or not."""
        reason = pd.Categorical.from_codes(self._reason, REASONS)
        return {"source": self._source, "line": self._lines, "reason": reason}

    def table(self) -> pd.DataFrame:
        """The rows that were set aside: source, line, reason, whether that makes them bad, and the value at fault."""
        rows = np.flatnonzero(~self.kept)
        reason = self._reason[rows]
        value = np.full(len(rows), None, dtype=object)
        for positions, cells in self._culprits:
            value[np.searchsorted(rows, positions)] = np.asarray(cells, dtype=object)
        return pd.DataFrame(
            {
                "source": self._source[rows],
                "line": self._lines[rows].astype(np.int64),
                "reason": pd.Categorical.from_codes(reason, REASONS),
                "bad": reason >= FIRST_BAD_REASON,
                "value": pd.array(value, dtype="str"),
            }
        )
