"""How a file writes its dates, decided over whole columns: the order of day and month, and where counts start."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ratinglens.data.account import Guess
from ratinglens.errors import InputError, quoted
from ratinglens.panel.months import day_number
from ratinglens.reading.values.cells import texts_of
from ratinglens.reading.values.dates import NO_DAY, THREE_NUMBERS, parse_date, separated
from ratinglens.settings.files import FileSettings

_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_DAY_ZERO = {"sas": day_number(dt.date(1960, 1, 1)), "stata": day_number(dt.date(1960, 1, 1)), "unix": 0}
_DAY_COUNT = re.compile(r"(-?\d{1,5})(?:[.,]\d*)?")
_SERIAL = re.compile(r"\d{5}(?:[.,]\d*)?")


@dataclass(frozen=True)
class Dates:
    """A column of dates, with one entry a row."""

    day: np.ndarray
    """Days since 1970-01-01, or NO_DAY. A bare year, quarter or month stands at its last day."""
    second: np.ndarray | None
    """The time of day, where any is given. It only orders the rows of one day: the date stays as written."""


@dataclass(frozen=True)
class DateStyle:
    """How one file writes its dates."""

    order: str | None
    """Of day, month and year: "dmy", "mdy" or "ymd". None if no date needs it."""
    origin: str | None
    """The program whose day counts the file holds, if it holds any."""
    year_last: bool
    """Whether eight digits are DDMMYYYY or MMDDYYYY."""

    def parse(self, column: pd.Categorical) -> Dates:
        """The dates in a column of this file."""
        if (iso := _iso_days(column)) is not None:
            return Dates(iso[column.codes], None)
        texts = texts_of(column)
        # A column of years can stand beside one of day counts.
        counted = self.origin in _DAY_ZERO and not all(re.fullmatch(r"(19|20)\d\d|\D*", text) for text in texts)
        day, second = np.array([self._parse(text, counted) for text in texts]).reshape(-1, 2).T
        return Dates(day.astype(np.int32)[column.codes], second[column.codes] if second.any() else None)

    def _parse(self, text: str, counted: bool) -> tuple[int, float]:
        if counted and (count := _DAY_COUNT.fullmatch(text)):
            return _DAY_ZERO[str(self.origin)] + int(count[1]), 0.0
        return parse_date(separated(text) if self.year_last else text, self.order)

    def guesses(self, source: str) -> list[Guess]:
        """The parts of the style that a setting can decide."""
        decided = (("date order", "date_order", self.order), ("day counts", "date_origin", self.origin))
        return [Guess(source, subject, value, key, value) for subject, key, value in decided if value]


def date_style(columns: Sequence[pd.Categorical], settings: FileSettings, place: str, section: str) -> DateStyle:
    """The one style that fits the columns, where the settings do not say. ISO dates need none."""
    texts_by_column = [set(texts_of(column)) for column in columns if _iso_days(column) is None]
    texts = set().union(*texts_by_column)
    packed = [text for text in texts if re.match(r"\d{7}", text)]
    year_last = 2 * sum(separated(text) != text for text in packed) > len(packed)
    written = set(map(separated, texts)) if year_last else texts
    order = settings.date_order or _order(written, place, section)
    origins = [settings.date_origin or _origin(cells, place, section) for cells in texts_by_column]
    return DateStyle(order, next(filter(None, origins), None), year_last)


def _iso_days(column: pd.Categorical) -> np.ndarray | None:
    """The day of each text, if all are YYYY-MM-DD or blank. Arrow is quicker, and an agency's file has thousands."""
    texts = pa.array(column.categories.array)
    try:
        dates = pc.if_else(pc.match_substring_regex(texts, "^$|^0000-"), None, texts).cast(pa.date32())
    except pa.ArrowInvalid:
        return None
    return dates.cast(pa.int32()).fill_null(NO_DAY).to_numpy()


def _origin(texts: set[str], place: str, section: str) -> str | None:
    """Five digits are an Excel serial, unless they make as much sense as something else."""
    serials = sorted(filter(_SERIAL.fullmatch, texts))
    setting = f'date_origin = "excel" under [{section}]'
    if len(serials) > 1 and all(re.fullmatch(r"(19|20)\d\d[1-4]", serial) for serial in serials):
        raise InputError(
            f"{place}: {quoted(serials[0])} may be a quarter or an Excel serial. Write it as "
            f"{serials[0][:4]}Q{serials[0][4]}, or set {setting}."
        )
    today = day_number(dt.date.today()) - _DAY_ZERO["sas"]
    # The ninth decile, so that a few placeholders far in the future do not decide.
    if serials and int(serials[len(serials) * 9 // 10][:5]) <= today:
        count = int(serials[-1][:5])
        excel, sas, unix = (np.datetime64(zero) + count for zero in ("1899-12-30", "1960-01-01", "1970-01-01"))
        raise InputError(
            f"{place}: the day count {count} is {excel} in Excel, {sas} in SAS and Stata, and {unix} in R and Unix. "
            f'Set {setting}, or "sas", "stata" or "unix".'
        )
    return "excel" if serials else None


def _are_month_starts(days: np.ndarray, section: str) -> bool:
    """Whether these are first days of many months. Read the other way, they would crowd into early January."""
    if (days == NO_DAY).any():
        return False
    dates = days.astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    if (dates != months).any() or len(set(months.astype(int) % 12)) < 4:
        return False
    # A few ratings may well fall in early January of several years. A regular series never does.
    spans_years = len(set(dates.astype("datetime64[Y]"))) > 1
    return len(days) > 12 or (section == "macro" and spans_years)


def _order(written: set[str], place: str, section: str) -> str | None:
    """The order of day, month and year that reads the most texts. It is an error if another is as plausible."""
    texts = sorted(filter(THREE_NUMBERS.match, written))
    days = {order: np.array([parse_date(text, order)[0] for text in texts]) for order in _ORDER_NAMES}
    valid = {order: day != NO_DAY for order, day in days.items()}
    best = max(valid, key=lambda order: valid[order].sum())
    if not valid[best].any():
        return None
    for order in ("dmy", "mdy"):
        if _are_month_starts(days[order], section):
            return order

    flag = ", or pass --date-order" if section == "ratings" else ""
    remedy = f'Set date_order = "dmy", "mdy" or "ymd" under [{section}]{flag}.'
    marks = {numbers[2] for text in texts if (numbers := THREE_NUMBERS.match(text))}
    for rival in valid:
        only_rival = valid[rival] & ~valid[best]
        only_best = valid[best] & ~valid[rival]
        if only_rival.sum() > 0.1 * only_best.sum() and rival != "ymd":
            raise InputError(
                f"{place}: {quoted(texts[only_best.argmax()])} is {_ORDER_NAMES[best]} but "
                f"{quoted(texts[only_rival.argmax()])} is {_ORDER_NAMES[rival]}. Write all the dates one way. "
                f"Or, to set the others aside: {remedy}"
            )
        # Nobody writes month.day.year or yy/mm/dd, so those readings are rivals only on evidence of their own.
        is_unusual = (rival != "dmy" and marks == {"."}) or (rival == "ymd" and marks != {"-"})
        differs = valid[best] & (days[rival] != days[best])
        if not is_unusual and not only_best.any() and differs.any():
            raise InputError(
                f"{place}: dates such as {quoted(texts[differs.argmax()])} can be read {_ORDER_NAMES[best]} or "
                f"{_ORDER_NAMES[rival]}. {remedy}"
            )
    return best
