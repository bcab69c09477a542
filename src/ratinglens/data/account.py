"""The account of a reading: each guess that was made, and why each unused row was set aside."""

from dataclasses import dataclass, field
from enum import IntEnum, auto
from typing import Any

import pandas as pd

from ratinglens.errors import ValidationFailed, counted, quoted


@dataclass(frozen=True)
class Guess:
    """One choice that a reader made without being told."""

    source: str
    subject: str
    value: str
    key: str = ""
    """The setting that decides it, within the file's section unless it starts with a section of its own."""
    pin: Any = None
    """The value of that setting that gives the same reading."""


@dataclass
class Notes:
    """What a stage of reading guessed, and what it warns of."""

    guesses: list[Guess] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    """Those of the warnings that undermine every answer."""

    def doubt(self, warning: str) -> None:
        """Add a warning that the report puts before its answers."""
        self.warnings.append(warning)
        self.doubts.append(warning)

    def __add__(self, later: "Notes") -> "Notes":
        return Notes(self.guesses + later.guesses, self.warnings + later.warnings, self.doubts + later.doubts)


class Reason(IntEnum):
    """What became of a row. Those from FIRST_BAD_REASON on are bad rows; the earlier ones are left out by design."""

    USED = 0
    NOT_DATA = auto()
    AFTER_AS_OF = auto()
    FILTERED = auto()
    OTHER_CATEGORY = auto()
    OTHER_TYPE = auto()
    OUTRANKED = auto()
    BLANK_GRADE = auto()
    BLANK_VALUE = auto()
    NOT_SELECTED = auto()
    OTHER_FREQUENCY = auto()
    FACILITY = auto()
    UNKNOWN_OUTCOME = auto()
    TOO_YOUNG = auto()
    ZERO_COUNT = auto()
    REPEATED = auto()
    SUPERSEDED = auto()
    OVERLONG = auto()
    BAD_DATE = auto()
    DATE_RANGE = auto()
    NO_ISSUER = auto()
    NO_AGENCY = auto()
    UNKNOWN_SCALE = auto()
    UNKNOWN_GRADE = auto()
    BAD_DEFAULT = auto()
    BAD_END = auto()
    BAD_NUMBER = auto()


FIRST_BAD_REASON = Reason.OVERLONG
_WORDING_AND_REMEDY = {
    Reason.USED: ("used", ""),
    Reason.NOT_DATA: ("empty row, note or repeated header", ""),
    Reason.AFTER_AS_OF: ("after the as-of date", ""),
    Reason.FILTERED: ("left out by the filter", ""),
    Reason.OTHER_CATEGORY: ("another category of obligor", ""),
    Reason.OTHER_TYPE: ("another rating type", ""),
    Reason.OUTRANKED: ("outranked by another rating type", ""),
    Reason.BLANK_GRADE: ("blank grade", ""),
    Reason.BLANK_VALUE: ("blank value", ""),
    Reason.NOT_SELECTED: ("series not selected", ""),
    Reason.OTHER_FREQUENCY: ("another frequency of the same series", ""),
    Reason.FACILITY: ("another facility of the obligor", ""),
    Reason.UNKNOWN_OUTCOME: ("outcome not known", ""),
    Reason.TOO_YOUNG: ("too young to be followed for 12 months", ""),
    Reason.ZERO_COUNT: ("count of zero", ""),
    Reason.REPEATED: ("repeated line", ""),
    Reason.SUPERSEDED: ("superseded on the same day", ""),
    Reason.OVERLONG: ("more fields than the header", "Put quotes around fields that hold the separator."),
    Reason.BAD_DATE: (
        "unreadable date",
        "Write each as 2019-12-31, or name another column with date under [ratings.columns].",
    ),
    Reason.DATE_RANGE: ("date of 1900-01-01 or before, or in a future year", "Correct the dates, or delete the rows."),
    Reason.NO_ISSUER: ("no issuer", "Fill it in, or name another column with issuer under [ratings.columns]."),
    Reason.NO_AGENCY: ("no agency", "Fill it in, or give all the rows one with agency under [ratings]."),
    Reason.UNKNOWN_SCALE: (
        "agency on an unknown scale",
        "List its grades under [scale], with the agencies that use them, or leave it out with filter under [ratings].",
    ),
    Reason.UNKNOWN_GRADE: (
        "grade not on the scale",
        "Map it under [scale.aliases], or list your grades under [scale].",
    ),
    Reason.BAD_DEFAULT: (
        "unreadable default flag or date",
        "Use 0 or 1, or a date. Or list the texts that mean default with default_values under [ratings], or set "
        'default_flag, outcome or default_date to "" under [ratings.columns]. If the column counts defaults, name it '
        "there as defaults, and the obligors' as count.",
    ),
    Reason.BAD_END: (
        "unreadable end date",
        'Correct it, or set end_date or withdrawal_date to "" under [ratings.columns].',
    ),
    Reason.BAD_NUMBER: ("unreadable number", "Correct it, or empty the cell."),
}
REASONS = [_WORDING_AND_REMEDY[reason][0] for reason in Reason]
"""Each reason in words, at the position of its code."""
_REMEDIES = dict(_WORDING_AND_REMEDY.values())
NEVER_JUDGED = (Reason.NOT_DATA, Reason.AFTER_AS_OF, Reason.FILTERED, Reason.NOT_SELECTED, Reason.ZERO_COUNT)


def guess_table(guesses: list[Guess]) -> pd.DataFrame:
    """The guesses as the table of that name."""
    rows = [(guess.source, guess.subject, guess.value) for guess in guesses]
    return pd.DataFrame(rows, columns=["source", "subject", "guess"])


def row_account(used: int, set_aside: pd.DataFrame) -> pd.DataFrame:
    """Rows by what became of them. The column `rows` sums to the rows read."""
    rows = [("used", "used", used, "")]
    for reason, part in set_aside.groupby("reason", observed=True):
        outcome = "bad" if part["bad"].iloc[0] else "left out"
        first_lines = ", ".join(map(str, part["line"].head(5)))
        rows.append((outcome, reason, len(part), first_lines))
    return pd.DataFrame(rows, columns=["outcome", "reason", "rows", "first_lines"])


def judged_rows(used: int, set_aside: pd.DataFrame) -> int:
    """The base of the bad share: the rows that were asked for, up to the as-of date, less empty ones."""
    never_judged = set_aside["reason"].isin([REASONS[reason] for reason in NEVER_JUDGED])
    return used + int((~never_judged).sum())


def bad_share(used: int, set_aside: pd.DataFrame) -> float:
    """The share of the judged rows that are bad."""
    bad = int(set_aside["bad"].sum())
    return bad / judged_rows(used, set_aside) if bad else 0.0


def is_too_bad(used: int, set_aside: pd.DataFrame, limit: float) -> bool:
    """Whether a reading must be refused: its bad share is past `limit`, or bad rows are all that it has."""
    return bad_share(used, set_aside) > limit or (not used and bool(set_aside["bad"].any()))


def describe_bad_rows(used: int, set_aside: pd.DataFrame) -> list[str]:
    """One sentence for each kind of bad row, commonest first: where, what, how many, and the remedy."""
    if not set_aside["bad"].any():
        return []
    total = judged_rows(used, set_aside)
    kinds = set_aside[set_aside["bad"]].groupby("reason", observed=True)
    sentences = []
    for reason, part in sorted(kinds, key=lambda kind: -len(kind[1])):
        first = part.iloc[0]
        others = [value for value in part["value"].value_counts().index[:4] if value != first["value"]]
        shown = ", ".join(quoted(value, 30) for value in [first["value"], *others] if isinstance(value, str))
        fault = f"{reason}: {shown}" if shown else reason
        extent = f"{counted(len(part), 'row')}, {len(part) / total:.1%} of the file"
        sentences.append(f"{first['source']}, line {first['line']}: {fault} ({extent}). {_REMEDIES[reason]}")
    return sentences


def describe_failure(used: int, set_aside: pd.DataFrame, limit: float) -> str:
    """Why a reading was refused, with a line for each kind of bad row."""
    share = bad_share(used, set_aside)
    if share > limit:
        headline = f"{share:.1%} of the rows are bad, past the limit of {100 * limit:g}% (max_bad_share)."
    else:
        headline = "No row can be used."
    return "\n".join([headline, *describe_bad_rows(used, set_aside)])


def refuse_if_too_bad(used: int, set_aside: pd.DataFrame, limit: float) -> None:
    """Raise ValidationFailed, with the account, for a reading that `is_too_bad`."""
    if is_too_bad(used, set_aside, limit):
        raise ValidationFailed(describe_failure(used, set_aside, limit))
