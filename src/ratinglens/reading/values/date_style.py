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
from ratinglens.settings.inputs import FileSettings

_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_DAY_ZERO = {"sas": day_number(dt.date(1960, 1, 1)), "stata": day_number(dt.date(1960, 1, 1)), "unix": 0}
_DAY_COUNT = re.compile(r"(-?\d{1,5})(?:[.,]\d*)?")
_SERIAL = re.compile(r"\d{5}(?:[.,]\d*)?")


@dataclass(frozen=True)
class Dates:
    day: np.ndarray
    """Days since 1970-01-01, or NO_DAY. A bare year, quarter or month stands at its last day."""
    second: np.ndarray | None
    """The time of day, where any is given. It only orders the rows of one day: the date stays as written."""


@dataclass(frozen=True)
class DateStyle:
    order: str | None
    origin: str | None
    year_last: bool
    """Whether eight digits are DDMMYYYY or MMDDYYYY."""

    def parse(self, column: pd.Categorical) -> Dates:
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
        found = (("date order", "date_order", self.order), ("day counts", "date_origin", self.origin))
        return [Guess(source, subject, value, key, value) for subject, key, value in found if value]


def date_style(columns: Sequence[pd.Categorical], settings: FileSettings, place: str, section: str) -> DateStyle:
    """The one style that fits the columns, where the settings do not say. ISO dates need none."""
    each = [set(texts_of(column)) for column in columns if _iso_days(column) is None]
    texts = set().union(*each)
    packed = [text for text in texts if re.match(r"\d{7}", text)]
    year_last = 2 * sum(separated(text) != text for text in packed) > len(packed)
    written = set(map(separated, texts)) if year_last else texts
    order = settings.date_order or _order(written, place, section)
    origins = [settings.date_origin or _origin(own, place, section) for own in each]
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
    if serials and int(serials[len(serials) * 9 // 10][:5]) <= today:
        count = int(serials[-1][:5])
        excel, sas, unix = (np.datetime64(zero) + count for zero in ("1899-12-30", "1960-01-01", "1970-01-01"))
        raise InputError(
            f"{place}: the day count {count} is {excel} in Excel, {sas} in SAS and Stata, and {unix} in R and Unix. "
            f'Set {setting}, or "sas", "stata" or "unix".'
        )
    return "excel" if serials else None


def _order(written: set[str], place: str, section: str) -> str | None:
    texts = sorted(filter(THREE_NUMBERS.match, written))
    days = {order: np.array([parse_date(text, order)[0] for text in texts]) for order in _ORDER_NAMES}
    valid = {order: day != NO_DAY for order, day in days.items()}
    best = max(valid, key=lambda order: valid[order].sum())
    if not valid[best].any():
        return None
    remedy = (
        f'Set date_order = "dmy", "mdy" or "ymd" under [{section}]{", or pass --date-order" * (section == "ratings")}.'
    )
    for order in ("dmy", "mdy"):
        # Month starts over several years, read the other way, would all crowd into the first days of January.
        dates = days[order].astype("datetime64[D]")
        months = dates.astype("datetime64[M]")
        if (
            valid[order].all()
            and (dates == months).all()
            and len(set(months.astype(int) % 12)) >= 4
            and len(texts) > 12
        ):
            return order
    marks = {found[2] for text in texts if (found := THREE_NUMBERS.match(text))}
    for other in valid:
        # Nobody writes month.day.year or yy/mm/dd, so those readings are rivals only on evidence of their own.
        unusual = (other != "dmy" and marks == {"."}) or (other == "ymd" and marks != {"-"})
        only_other, only_best = valid[other] & ~valid[best], valid[best] & ~valid[other]
        if only_other.sum() > 0.1 * only_best.sum() and other != "ymd":
            raise InputError(
                f"{place}: {quoted(texts[only_best.argmax()])} is {_ORDER_NAMES[best]} but "
                f"{quoted(texts[only_other.argmax()])} is {_ORDER_NAMES[other]}. Write all the dates one way. "
                f"Or, to set the others aside: {remedy}"
            )
        if not unusual and not only_best.any() and (differ := valid[best] & (days[other] != days[best])).any():
            raise InputError(
                f"{place}: dates such as {quoted(texts[differ.argmax()])} can be read {_ORDER_NAMES[best]} or "
                f"{_ORDER_NAMES[other]}. {remedy}"
            )
    return best
