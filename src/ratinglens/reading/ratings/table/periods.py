"""The date that a file's name, a sheet's name or a title gives to all the rows of a table."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from ratinglens.reading.values.dates import NO_DAY, is_date, parse_date, separated

_YEAR = r"(?:19|20)\d\d"
_FORMS = (
    rf"{_YEAR}[-_./ ]\d\d?[-_./ ]\d\d?|\d\d?[-_./ ]\d\d?[-_./ ]{_YEAR}|\d{{8}}",
    rf"\d\d?(?:st|nd|rd|th)?[-_. ]*[a-zäé]{{3,}}[-_., ]*{_YEAR}|[a-z]{{3,}} \d\d?, {_YEAR}",
    rf"{_YEAR}[-_ ]?[QH]\d|[QH]\d[-_ ]?{_YEAR}|{_YEAR}[-_]?\d\d|\d\d[-_.]{_YEAR}",
    rf"(?<![a-z])[a-zäé]{{3,}}[-_ ]?{_YEAR}",
    _YEAR,
)
"""From the finest to the coarsest."""


@dataclass(frozen=True)
class Period:
    """A date as it is written, and what gave it."""

    text: str
    given_by: str


def date_in(text: str) -> str:
    """The one date that a name or a title holds, or "" if it holds none or several."""
    for form in _FORMS:
        found = {match.replace("_", "-") for match in re.findall(rf"(?<!\d)(?:{form})(?!\d)", text, re.I)}
        if dates := set(filter(is_date, found)):
            is_alone = len(dates) == 1 and len(set(re.findall(rf"(?<!\d){_YEAR}(?!\d)", text))) < 2
            return dates.pop() if is_alone else ""
    return ""


def date_in_path(path: str) -> str:
    """The date in a file's name, or else the name of its folder if that is nothing but a date."""
    *folders, name = re.split(r"[/\\]", path.split("?")[0])
    return date_in(name) or next(filter(is_date, folders[-1:]), "")


def period_of_table(path: str, sheet: str, titles: list[list[str]]) -> Period | None:
    """The sheet's name decides first, and then the file's. A title may also say when the table was printed, so it
    counts only where they give no date, or to say which day of their year is meant."""
    in_title = date_in(" ".join(cell for row in titles for cell in row))
    for text, given_by in ((date_in(sheet), "the sheet's name"), (date_in_path(path), "the file's name")):
        if text and not (re.fullmatch(_YEAR, text) and text in in_title and text != in_title):
            return Period(text, given_by)
        if text:
            break
    return Period(in_title, "its title") if in_title else None


def days_of(texts: Iterable[str], order: str) -> list[int]:
    """The days of those texts that are dates in this order of day and month."""
    return [day for text in texts if (day := parse_date(separated(text), order)[0]) != NO_DAY]
