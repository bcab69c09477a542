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
    word = unicodedata.normalize("NFKD", word.lower()).encode("ascii", "ignore").decode()
    months = [i + 1 for i, names in enumerate(_MONTH_NAMES) if any(name.startswith(word) for name in names.split())]
    if len(word) < 3 or len(months) != 1:
        raise ValueError(word)
    return months[0]


def _with_month_name(text: str, order: str | None) -> dt.date | None:
    text = re.sub(r"(?<=\d)(ST|ND|RD|TH)\b|^(MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*,? ", "", text)
    words, numbers = re.findall(r"[^\W\d_]+", text), re.findall(r"\d+", text)
    if len(words) != 1 or not 1 <= len(numbers) <= 2 or any(len(number) not in (1, 2, 4) for number in numbers):
        return None
    if len(numbers) == 1:
        return _month_end(_year(numbers[0]), _month(words[0])) if len(numbers[0]) > 1 else None
    day, year = numbers[::-1] if len(numbers[0]) == 4 or order == "ymd" else numbers
    return dt.date(_year(year), _month(words[0]), int(day))


def _number(text: str) -> dt.date | None:
    digits, _, fraction = text.replace(",", ".").partition(".")
    if len(digits) == 5 and int(digits) < 80_000:
        return _EXCEL_EPOCH + dt.timedelta(int(digits))
    if fraction.strip("0") or len(digits) not in (4, 6, 8) or not 1700 <= int(digits[:4]) <= 2200:
        return None
    if len(digits) == 8:
        return dt.date(int(digits[:4]), int(digits[4:6]), int(digits[6:]))
    return _month_end(int(digits[:4]), int(digits[4:] or 12))


def _date(text: str, order: str | None) -> dt.date | None:
    if found := re.fullmatch(r"(\d{4})([-/. ])(\d{1,2})\2(\d{1,2})", text):
        return dt.date(int(found[1]), int(found[3]), int(found[4]))
    if found := THREE_NUMBERS.fullmatch(text):
        parts = dict(zip(order or "", (found[1], found[3], found[4]), strict=False))
        return dt.date(_year(parts["y"]), int(parts["m"]), int(parts["d"])) if parts and len(parts["y"]) > 1 else None
    if found := re.fullmatch(r"(?P<y>\d{4})(?:[-/]|-? ?M)(?P<m>\d{1,2})", text) or re.fullmatch(
        r"(?P<m>\d{1,2})[-/.](?P<y>\d{4})", text
    ):
        return _month_end(int(found["y"]), int(found["m"]))
    if found := re.fullmatch(r"(?P<y>\d{4})[-/: ]?(?P<unit>[QKHS])(?P<n>[1-4])", text) or (
        re.fullmatch(r"(?P<unit>[QH])(?P<n>[1-4])[-/ ]?(?P<y>\d{4}|\d\d)", text)
        or re.fullmatch(r"(?P<n>[1-4])(?P<unit>[QH])[-/ ]?(?P<y>\d{4}|\d\d)", text)
    ):
        return _month_end(_year(found["y"]), int(found["n"]) * (3 if found["unit"] in "QK" else 6))
    if found := re.fullmatch(r"(?:FY ?)?(\d+(?:[.,]\d+)?)", text):
        return _number(found[1])
    return _with_month_name(text, order)


def parse_date(text: str, order: str | None = None) -> tuple[int, float]:
    """The day (NO_DAY if unreadable) and the second within it."""
    if not 4 <= len(text) <= 60:
        return NO_DAY, 0.0
    text, second = re.sub("[‐‑–—−]", "-", text.upper().lstrip("'")), 0.0
    for written, usual in _OTHER_TIMES:
        text = written.sub(usual, text)
    if time := _TIME.search(text):
        hour = int(time[1]) % 12 + 12 * (time[4] == "PM") if time[4] else int(time[1])
        zone = int(time[5] or 0) * 3600 + int((time[5] or "+")[0] + (time[6] or "0")) * 60
        text, second = (
            text[: time.start()],
            hour * 3600 + int(time[2]) * 60 + float((time[3] or "0").replace(",", ".")) - zone,
        )
    elif serial := re.fullmatch(r"\d{5}[.,](\d+)", text):
        second = float("." + serial[1]) * 86_400
    try:
        date = _date(re.sub(r"(?<=\d{4}-\d\d-\d\d)(Z|[+-]\d\d:\d\d)$", "", text), order)
    except (ValueError, OverflowError):
        date = None
    return (day_number(date) if date else NO_DAY), second


def separated(text: str) -> str:
    """DDMMYYYY or MMDDYYYY with slashes, even less its leading zero. No month is 19 or 20, so YYYYMMDD never fits."""
    found = re.fullmatch(r"(\d\d?)(\d\d)((?:19|20)\d\d)(?:\.0)?", text)
    return "/".join(found.groups()) if found else text


def is_date(text: str) -> bool:
    return any(parse_date(separated(text), order)[0] != NO_DAY for order in ("dmy", "mdy"))


def date_range(as_of: dt.date | None) -> tuple[int, int]:
    """The first and last plausible day. A mistyped future year would carry every rating forward to it."""
    return day_number(dt.date(1900, 1, 2)), day_number(max(dt.date(dt.date.today().year, 12, 31), as_of or dt.date.min))
