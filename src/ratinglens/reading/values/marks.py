"""Take a rating cell apart: its grade, and what the marks around the grade say."""

import re
from collections.abc import Container
from dataclasses import dataclass, field, replace

from ratinglens.reading.values.agency_names import AGENCY_PATTERNS
from ratinglens.reading.values.outlooks import Status, read_status
from ratinglens.reading.vocabulary import words

SHORT_TERM = "short-term scale"
PROBABILITY_OF_DEFAULT = "probability of default"
NATIONAL = "national scale"
WITHDRAWALS = frozenset(words("labels")["withdrawals"])
LONGEST_LABEL = 80

_WORDS = words("labels")
_NATIONAL_AGENCIES = words("agencies")["national"]
_DASHES = str.maketrans(dict.fromkeys("‐‑‒–—−﹣－", "-") | {"＋": "+"})
_COUNTRY = "|".join(_WORDS["countries"])
_SHORT_TERM = rf"(?:{'|'.join(_WORDS['short_term'])})(?![A-Z0-9])"
_STATUS = rf"(?:(?:{'|'.join(_WORDS['status_words'])})[ :]*)+"
_MARK = re.compile(
    "|".join(
        [
            r"(?P<pd>-PD)",
            r"(?P<limited_default> ?/ ?LD)",
            r"[ /]*(?P<star>\* ?[+-]?)",
            rf"\.(?P<dotted>{_COUNTRY})\b",
            rf" ?\((?P<bracketed>{_COUNTRY})\)",
            rf"[ /,;(\[]+(?P<status>{_STATUS})\b[)\]]?",
            rf" ?/ ?(?:{_SHORT_TERM}|--)",
            r"(?<=[A-Z]{3})/[BC]$",  # A short-term B or C, after an outlook.
            rf" ?\(?(?:{_WORDS['decorations']})\b\)?",
        ]
    )
)


@dataclass(frozen=True)
class Label:
    """A rating cell, taken apart."""

    key: str
    """The grade alone, as `label_key` writes it. For a cell that is not understood, the whole cell."""
    status: Status = field(default_factory=Status)
    agency: str = ""
    """The agency that the cell names."""
    family: str = ""
    """SHORT_TERM, PROBABILITY_OF_DEFAULT, NATIONAL with its name, or "" for a global long-term rating."""


def label_key(label: str) -> str:
    """A label without its accidents of case, spacing, dashes and number format."""
    key = "".join(label.split()).translate(_DASHES).upper()
    number = re.fullmatch(r"0*(\d+)(?:[.,]0+)?", key)
    return number[1] if number else key


def take_apart(cell: str, grades: Container[str]) -> Label:
    """The longest start of the cell that is one of `grades` or a withdrawal, if known marks explain all the rest."""
    whole = Label(label_key(cell))
    if whole.key in grades or whole.key in WITHDRAWALS or len(cell) > LONGEST_LABEL:
        return whole
    text, label = _without_prefixes(cell.translate(_DASHES), whole)
    is_national = label.family.startswith(NATIONAL)
    if re.match(_SHORT_TERM, text) or (is_national and re.match(_NATIONAL_AGENCIES["short_term"], text)):
        return replace(label, family=SHORT_TERM)
    text = re.sub(r" - (?=[A-Z]{3})", " / ", text)  # In "BBB - Stable" the dash is no modifier.
    for length in range(len(text), 0, -1):
        key = label_key(text[:length])
        if (key in grades or key in WITHDRAWALS) and (marked := _with_marks(replace(label, key=key), text, length)):
            return marked
    return whole


def _without_prefixes(text: str, label: Label) -> tuple[str, Label]:
    """The text in upper case, less an agency's name, a provisional mark and a country; the label gets their meaning."""
    for agency, pattern in AGENCY_PATTERNS.items():
        if named := re.match(rf"\[?(?:{pattern})[\]: ]+", text, re.I):
            text, label = text[named.end() :], replace(label, agency=agency)
    text = re.sub(r"^(\(P\)|provisional) ?", "", text, flags=re.I)
    if named := re.match(rf"\[?({'|'.join(_NATIONAL_AGENCIES['prefixes'])})[\]: ]+", text, re.I):
        agency = named[1].upper()
        text, label = text[named.end() :], replace(label, agency=agency, family=f"{NATIONAL} {agency}")
    elif country := re.match(rf"({_COUNTRY.lower()})(?=[A-D])", text):
        text, label = text[country.end() :], replace(label, family=f"{NATIONAL} {country[1]}")
    return text.upper(), label


def _with_marks(label: Label, text: str, position: int) -> Label | None:
    """The label with the meaning of the marks from `position` on, or None if anything else stands there."""
    while position < len(text):
        mark = _MARK.match(text, position)
        if mark is None:
            return None
        position = mark.end()
        if mark["pd"]:
            label = replace(label, family=PROBABILITY_OF_DEFAULT)
        elif mark["limited_default"]:
            label = replace(label, key="D")
        elif country := mark["dotted"] or mark["bracketed"]:
            label = replace(label, family=f"{NATIONAL} {country.lower()}")
        elif mark["star"]:
            label = replace(label, status=read_status(mark["star"].replace(" ", "")))
        elif mark["status"] and not label.status.on_watch:
            label = replace(label, status=read_status(mark["status"].strip()))
    return label
