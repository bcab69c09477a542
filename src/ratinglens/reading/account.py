"""The account of a reading: each guess that was made, and why each unused row was set aside."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
import pandas as pd

from ratinglens.errors import counted, quoted
from ratinglens.reading.cells import EVERY_ROW, Positions


@dataclass(frozen=True)
class Guess:
    source: str
    subject: str
    value: str
    key: str = ""
    """The setting that decides it, within the file's section unless it starts with a section of its own."""
    pin: Any = None
    """The value of that setting that gives the same reading."""


class Reason(IntEnum):
    """Those from OVERLONG on are bad rows; the earlier ones are left out by design."""

    USED = 0
    NOT_DATA = 1
    AFTER_AS_OF = 2
    OTHER_TYPE = 3
    BLANK_GRADE = 4
    BLANK_VALUE = 5
    NOT_SELECTED = 6
    OTHER_FREQUENCY = 7
    REPEATED = 8
    SUPERSEDED = 9
    OVERLONG = 10
    BAD_DATE = 11
    DATE_RANGE = 12
    NO_ISSUER = 13
    NO_AGENCY = 14
    UNKNOWN_SCALE = 15
    UNKNOWN_GRADE = 16
    BAD_DEFAULT = 17
    BAD_END = 18
    BAD_NUMBER = 19


_WORDING = {
    Reason.USED: ("used", ""),
    Reason.NOT_DATA: ("empty row, note or repeated header", ""),
    Reason.AFTER_AS_OF: ("after the as-of date", ""),
    Reason.OTHER_TYPE: ("another rating type", ""),
    Reason.BLANK_GRADE: ("blank grade", ""),
    Reason.BLANK_VALUE: ("blank value", ""),
    Reason.NOT_SELECTED: ("series not selected", ""),
    Reason.OTHER_FREQUENCY: ("another frequency of the same series", ""),
    Reason.REPEATED: ("repeated line", ""),
    Reason.SUPERSEDED: ("superseded on the same day", ""),
    Reason.OVERLONG: ("more fields than the header", "Put quotes around fields that hold the separator."),
    Reason.BAD_DATE: ("unreadable date", "Correct or delete these rows, or set date_order or date_origin."),
    Reason.DATE_RANGE: (
        "date of 1900-01-01 or before, or in a future year",
        "Correct the dates, or give a later --as-of.",
    ),
    Reason.NO_ISSUER: ("no issuer", "Fill it in, or name another column under [ratings.columns]."),
    Reason.NO_AGENCY: ("no agency", "Fill it in, or name another column under [ratings.columns]."),
    Reason.UNKNOWN_SCALE: ("agency on an unknown scale", "Read that agency's rows on their own, with --scale."),
    Reason.UNKNOWN_GRADE: ("grade not on the scale", "Map it under [scale.aliases], or choose a scale with --scale."),
    Reason.BAD_DEFAULT: ("unreadable default flag or date", "Use 0 or 1, or a date, or turn the column off."),
    Reason.BAD_END: (
        "unreadable end date",
        'Correct it, or set end_date or withdrawal_date to "" under [ratings.columns].',
    ),
    Reason.BAD_NUMBER: ("unreadable number", "Correct it, or set decimal under [macro]."),
}
REASONS = [_WORDING[reason][0] for reason in Reason]
_REMEDIES = dict(_WORDING.values())


class Ledger:
    """Gives each row its first reason for being set aside, with the value at fault."""

    def __init__(self, source: pd.Categorical, lines: np.ndarray) -> None:
        self._source, self._lines = source, lines
        self._reason = np.zeros(len(lines), dtype=np.int8)
        self._culprits: dict[Reason, pd.Categorical] = {}

    @property
    def kept(self) -> np.ndarray:
        return self._reason == Reason.USED.value

    @property
    def kept_rows(self) -> Positions:
        return np.flatnonzero(self.kept) if self._reason.any() else EVERY_ROW

    def set_aside(self, rows: np.ndarray | None, reason: Reason, culprit: pd.Categorical | None = None) -> None:
        """`rows` is a mask or positions."""
        if rows is not None:
            positions = np.flatnonzero(rows) if rows.dtype == bool else rows
            self._reason[positions[self._reason[positions] == Reason.USED]] = reason
            if culprit is not None and len(positions):
                self._culprits[reason] = culprit

    def place(self, row: int) -> str:
        return f"{self._source[row]}, line {self._lines[row]}"

    def table(self) -> pd.DataFrame:
        rows = np.flatnonzero(~self.kept)
        reason = self._reason[rows]
        value = np.full(len(rows), None, dtype=object)
        for why, column in self._culprits.items():
            value[reason == why] = np.asarray(column[rows[reason == why]], dtype=object)
        return pd.DataFrame(
            {
                "source": self._source[rows],
                "line": self._lines[rows].astype(np.int64),
                "reason": pd.Categorical.from_codes(reason, REASONS),
                "bad": reason >= Reason.OVERLONG,
                "value": pd.array(value, dtype="str"),
            }
        )


def row_account(used: int, set_aside: pd.DataFrame) -> pd.DataFrame:
    """Rows by what became of them. The column `rows` sums to the rows read."""
    rows = [("used", "used", used, "")]
    for reason, part in set_aside.groupby("reason", observed=True):
        first = ", ".join(map(str, part["line"].head(5)))
        rows.append(("bad" if part["bad"].iloc[0] else "left out", reason, len(part), first))
    return pd.DataFrame(rows, columns=["outcome", "reason", "rows", "first_lines"])


def judged_rows(used: int, set_aside: pd.DataFrame) -> int:
    """The base of the bad share: the rows that a file cut off at the as-of date would hold, less empty ones."""
    unseen = (REASONS[Reason.AFTER_AS_OF], REASONS[Reason.NOT_DATA], REASONS[Reason.NOT_SELECTED])
    return used + int((~set_aside["reason"].isin(unseen)).sum())


def bad_share(used: int, set_aside: pd.DataFrame) -> float:
    bad = int(set_aside["bad"].sum())
    return bad / judged_rows(used, set_aside) if bad else 0.0


def describe_bad_rows(used: int, set_aside: pd.DataFrame) -> list[str]:
    """One sentence for each kind of bad row, commonest first: where, what, how many, and the remedy."""
    if not set_aside["bad"].any():
        return []
    total = judged_rows(used, set_aside)
    kinds = sorted(set_aside[set_aside["bad"]].groupby("reason", observed=True), key=lambda kind: -len(kind[1]))
    sentences = []
    for reason, part in kinds:
        first = part.iloc[0]
        others = [v for v in part["value"].value_counts().index[:4] if v != first["value"]]
        shown = ", ".join(quoted(value, 30) for value in [first["value"], *others] if isinstance(value, str))
        sentences.append(
            f"{first['source']}, line {first['line']}: {reason}{': ' if shown else ''}{shown} "
            f"({counted(len(part), 'row')}, {len(part) / total:.1%} of the file). {_REMEDIES[reason]}"
        )
    return sentences


def describe_failure(used: int, set_aside: pd.DataFrame, limit: float) -> str:
    headline = (
        f"{bad_share(used, set_aside):.1%} of the rows are bad, past the limit of {100 * limit:g}% (max_bad_share)."
    )
    return "\n".join([headline, *describe_bad_rows(used, set_aside)])
