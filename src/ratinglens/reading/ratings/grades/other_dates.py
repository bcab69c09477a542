"""The dates that a row gives beside its own: of a default, of the rating's end and of its withdrawal."""

import datetime as dt
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ratinglens.data.account import Reason
from ratinglens.panel.months import day_number
from ratinglens.reading.ratings.rows.stacked import dates_in
from ratinglens.reading.ratings.rows.stage import IdentifiedRows
from ratinglens.reading.values.blanks import says_no
from ratinglens.reading.values.cells import lookup
from ratinglens.reading.values.dates import NO_DAY, date_range

_NO_DATE = re.compile(
    r"(9999|0000).*|(2999|4712)\W?\d\d\W?\d\d.*|.{4,}9999|[0./: -]+|29\d{5}(\.0)?|open|current|present|active",
    re.I,
)
"""How databases write a day that has not come. The seven digits are 9999-12-31 as a day count."""

OPEN_END = day_number(dt.date.max)

_OPEN_IN_TWO_DIGITS = day_number(dt.date(1999, 12, 31))


@dataclass(frozen=True)
class Ends:
    """When each row stops holding, by its own columns."""

    day: np.ndarray
    """The first day on which the row no longer holds."""
    withdrawn: np.ndarray
    """Whether that day is a recorded withdrawal, and not only the end of a period of validity."""
    premature: np.ndarray
    """Whether the row's end date is before its own date, and so was dropped."""

    def __getitem__(self, rows: np.ndarray) -> "Ends":
        return Ends(self.day[rows], self.withdrawn[rows], self.premature[rows])


@dataclass(frozen=True)
class OtherDates:
    """The dates of each row beside its own. None stands for a column that no file has."""

    default_day: np.ndarray | None
    defaults_later: np.ndarray | None
    """Whether the row's default date is after its own date, be it after the as-of date too."""
    ends: Ends | None


def gives_a_date(column: pd.Categorical) -> np.ndarray:
    """Whether each cell is meant as a date, and not as a way to say that there is none."""
    return ~lookup(column, lambda text: says_no(text) or bool(_NO_DATE.fullmatch(text)))


def other_dates(rows: IdentifiedRows, as_of: dt.date | None) -> OtherDates:
    """Read the dates of defaults, ends and withdrawals, and set aside the rows where one cannot be read."""
    first, last = date_range(as_of)
    if rows.is_undated:  # With no date of their own, the rows cannot be placed beside these.
        return OtherDates(None, None, None)

    def days_of(role: str, reason: Reason) -> np.ndarray | None:
        if role not in rows.columns:
            return None
        day = dates_in(rows, role)
        given = gives_a_date(rows.columns[role])
        rows.ledger.set_aside(given & (day == NO_DAY), reason, rows.columns[role])
        return np.where(given & (day >= first), day, NO_DAY)  # 1900-01-01 and earlier stand for none.

    def known_by_then(day: np.ndarray | None) -> np.ndarray | None:
        return None if day is None else np.where(day <= (day_number(as_of) if as_of else last), day, NO_DAY)

    default_day = days_of("default_date", Reason.BAD_DEFAULT)
    defaults_later = None if default_day is None else (default_day > rows.day) & (default_day <= last)
    last_day = known_by_then(days_of("end_date", Reason.BAD_END))
    withdrawal_day = known_by_then(days_of("withdrawal_date", Reason.BAD_END))
    return OtherDates(known_by_then(default_day), defaults_later, _find_ends(rows.day, last_day, withdrawal_day))


def _find_ends(day: np.ndarray, last_day: np.ndarray | None, withdrawal: np.ndarray | None) -> Ends | None:
    """The earlier of each row's two ends, where the file has either column."""
    if last_day is None and withdrawal is None:
        return None
    if last_day is None:
        last_day = np.full(len(day), NO_DAY)
    if withdrawal is None:
        withdrawal = np.full(len(day), NO_DAY)
    if ((last_day == _OPEN_IN_TWO_DIGITS) & (day > last_day + 1)).any():  # 31/12/99 then stands for 9999.
        last_day = np.where(last_day == _OPEN_IN_TWO_DIGITS, NO_DAY, last_day)
    premature = (last_day != NO_DAY) & (last_day + 1 < day)
    expiry = np.where(premature | (last_day == NO_DAY), OPEN_END, last_day + 1)
    # An issuer's withdrawal date is often repeated on the rows after its return.
    withdrawn = (withdrawal != NO_DAY) & (day <= withdrawal) & (withdrawal <= expiry)
    return Ends(np.where(withdrawn, withdrawal, expiry), withdrawn, premature)
