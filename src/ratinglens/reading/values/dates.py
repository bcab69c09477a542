"""One date, in any of the forms that exports have."""

import calendar
import datetime as dt
import re
import unicodedata

import numpy as np

from ratinglens.panel.months import day_number

NO_DAY = np.iinfo(np.int32).min
_EXCEL_EPOCH = dt.date(1899, 12, 30)
_MONTH_NAMES = (
    "january januar janvier enero ene",
    "february februar fevrier febrero",
    "march marz mrz mars marzo maart",
    "april avril abril",
    "may mai mayo maj mei",
    "june juni juin junio",
    "july juli juillet julio",
    "august aout agosto augusti",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember decembre desember diciembre",
)
_TIME = re.compile(
    r"(?:T|,? |(?<=[A-Z]{3}\d{4}):)(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([AP]M)? ?(?:Z|[A-Z]{2,4})? "
    r"?(?:([+-]\d\d):?(\d\d)?)?$",
    re.I,
)
_OTHER_TIMES = (
    (re.compile(r"^(\d{8})[T ]?([0-2]\d)([0-5]\d)([0-5]\d)(?=Z?$)"), r"\1 \2:\3:\4"),
    (re.compile(r"(?<=\d\d) (\d\d?)\.(\d\d)\.(\d\d)(?=[.,]\d+|$| [AP]M)"), r" \1:\2:\3"),  # Oracle's.
)
_YEAR_FIRST = re.compile(r"(\d{4})([-/. ])(\d{1,2})\2(\d{1,2})")
_MONTHS = (
    re.compile(r"(?P<year>\d{4})(?:[-/]|-? ?M)(?P<month>\d{1,2})"),
    re.compile(r"(?P<month>\d{1,2})[-/.](?P<year>\d{4})"),
)
_QUARTERS_AND_HALVES = (
    re.compile(r"(?P<year>\d{4})[-/: ]?(?P<unit>[QKHS])(?P<number>[1-4])"),
    re.compile(r"(?P<unit>[QH])(?P<number>[1-4])[-/ ]?(?P<year>\d{4}|\d\d)"),
    re.compile(r"(?P<number>[1-4])(?P<unit>[QH])[-/ ]?(?P<year>\d{4}|\d\d)"),
)
THREE_NUMBERS = re.compile(r"(\d{1,2})([-/. ]) ?(\d{1,2})\2 ?(\d{4}|\d\d)\.?")


def _year(digits: str) -> int:
    """A two-digit year is the latest that is not in the future."""
    if len(digits) != 2:
        return int(digits)
    now = dt.date.today().year
    return now - (now - int(digits)) % 100


def _month_end(year: int, month: int) -> dt.date:
    return dt.date(year, month, calendar.monthrange(year, month)[1])


def _month(word: str) -> int:
    """The number of the one month whose name, in any of the languages, starts with `word`."""
    word = unicodedata.normalize("NFKD", word.lower()).encode("ascii", "ignore").decode()
    months = [i + 1 for i, names in enumerate(_MONTH_NAMES) if any(name.startswith(word) for name in names.split())]
    if len(word) < 3 or len(months) != 1:
        raise ValueError(word)
    return months[0]


def _with_month_name(text: str, order: str | None) -> dt.date | None:
    """A date such as "3rd March 2020" or "Mar-20"."""
    text = re.sub(r"(?<=\d)(ST|ND|RD|TH)\b|^(MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*,? ", "", text)
    words, numbers = re.findall(r"[^\W\d_]+", text), re.findall(r"\d+", text)
    if len(words) != 1 or not 1 <= len(numbers) <= 2 or any(len(number) not in (1, 2, 4) for number in numbers):
        return None
    if len(numbers) == 1:
        return _month_end(_year(numbers[0]), _month(words[0])) if len(numbers[0]) > 1 else None
    day, year = numbers[::-1] if len(numbers[0]) == 4 or order == "ymd" else numbers
    return dt.date(_year(year), _month(words[0]), int(day))


def _number(text: str) -> dt.date | None:
    """An Excel serial, or a date written as YYYY, YYYYMM or YYYYMMDD."""
    digits, _, fraction = text.replace(",", ".").partition(".")
    if len(digits) == 5 and int(digits) < 80_000:
        return _EXCEL_EPOCH + dt.timedelta(int(digits))
    if fraction.strip("0") or len(digits) not in (4, 6, 8) or not 1700 <= int(digits[:4]) <= 2200:
        return None
    if len(digits) == 8:
        return dt.date(int(digits[:4]), int(digits[4:6]), int(digits[6:]))
    return _month_end(int(digits[:4]), int(digits[4:] or 12))


def _three_numbers(numbers: re.Match[str], order: str | None) -> dt.date | None:
    """A date such as 1/2/2020, which cannot be read without its order."""
    if not order:
        return None
    parts = dict(zip(order, (numbers[1], numbers[3], numbers[4]), strict=True))
    return dt.date(_year(parts["y"]), int(parts["m"]), int(parts["d"])) if len(parts["y"]) > 1 else None


def _date(text: str, order: str | None) -> dt.date | None:
    """The date in an upper-case text without a time. A month, quarter, half or year stands at its last day."""
    if numbers := _YEAR_FIRST.fullmatch(text):
        return dt.date(int(numbers[1]), int(numbers[3]), int(numbers[4]))
    if numbers := THREE_NUMBERS.fullmatch(text):
        return _three_numbers(numbers, order)
    for form in _MONTHS:
        if period := form.fullmatch(text):
            return _month_end(int(period["year"]), int(period["month"]))
    for form in _QUARTERS_AND_HALVES:
        if period := form.fullmatch(text):
            months = 3 if period["unit"] in "QK" else 6
            return _month_end(_year(period["year"]), int(period["number"]) * months)
    if number := re.fullmatch(r"(?:FY ?)?(\d+(?:[.,]\d+)?)", text):
        return _number(number[1])
    return _with_month_name(text, order)


def _second_of(time: re.Match[str]) -> float:
    """The seconds from midnight to a match of `_TIME`, less its offset from UTC."""
    hours, minutes, seconds, half_of_day, zone_hours, zone_minutes = time.groups()
    hour = int(hours)
    if half_of_day:
        hour = hour % 12 + (12 if half_of_day == "PM" else 0)
    offset = 0
    if zone_hours:
        sign = -1 if zone_hours.startswith("-") else 1
        offset = int(zone_hours) * 3600 + sign * int(zone_minutes or 0) * 60
    return hour * 3600 + int(minutes) * 60 + float((seconds or "0").replace(",", ".")) - offset


def _split_off_time(text: str) -> tuple[str, float]:
    """The text without its time or zone, and the second of the day."""
    for written, usual in _OTHER_TIMES:
        text = written.sub(usual, text)
    second = 0.0
    if time := _TIME.search(text):
        text, second = text[: time.start()], _second_of(time)
    elif serial := re.fullmatch(r"\d{5}[.,](\d+)", text):
        second = float("." + serial[1]) * 86_400
    return re.sub(r"(?<=\d{4}-\d\d-\d\d)(Z|[+-]\d\d:\d\d)$", "", text), second


def parse_date(text: str, order: str | None = None) -> tuple[int, float]:
    """The day (NO_DAY if unreadable) and the second within it. `order` is "dmy", "mdy" or "ymd"."""
    if not 4 <= len(text) <= 60:
        return NO_DAY, 0.0
    text = re.sub("[‐‑–—−]", "-", text.upper().lstrip("'"))
    text, second = _split_off_time(text)
    try:
        date = _date(text, order)
    except (ValueError, OverflowError):
        date = None
    return (day_number(date) if date else NO_DAY), second


def separated(text: str) -> str:
    """The text with slashes put in, if it is DDMMYYYY or MMDDYYYY, with or without its leading zero.

    No month is 19 or 20, so YYYYMMDD never fits.
    """
    packed = re.fullmatch(r"(\d\d?)(\d\d)((?:19|20)\d\d)(?:\.0)?", text)
    return "/".join(packed.groups()) if packed else text


def is_date(text: str) -> bool:
    """Whether the text is a date, with either the day or the month first."""
    return any(parse_date(separated(text), order)[0] != NO_DAY for order in ("dmy", "mdy"))


def date_range(as_of: dt.date | None) -> tuple[int, int]:
    """The first and last plausible day. A mistyped future year would carry every rating forward to it."""
    return day_number(dt.date(1900, 1, 2)), day_number(max(dt.date(dt.date.today().year, 12, 31), as_of or dt.date.min))
