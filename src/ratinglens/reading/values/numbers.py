"""Numbers as exports write them, with the decimal mark decided over all the cells."""

import re
from collections.abc import Iterable

import numpy as np

from ratinglens.errors import InputError, quoted
from ratinglens.reading.values.blanks import holds_nothing

_NOT_PUBLISHED = re.compile(r":( ?[a-z]+)?|n\.?d\.?", re.I)
"""Eurostat's mark, with any flag, and the Federal Reserve's."""
_FLAGGED = re.compile(r"[$€£]?([-+]?[\d.,]+(?:e[-+]?\d+)?)(?:%|\|flag)?", re.I)
_FORMS = {
    ".": re.compile(r"[-+]?(\d*|[1-9]\d{0,2}(,\d{3})+)(\.\d*)?(e[-+]?\d+)?", re.I),
    ",": re.compile(r"[-+]?(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?(e[-+]?\d+)?", re.I),
}


def is_missing(text: str) -> bool:
    """Whether the cell is empty, or says that no value is published."""
    return holds_nothing(text) or bool(_NOT_PUBLISHED.fullmatch(text))


def _digits(text: str) -> str:
    """The number alone: no Eurostat or BLS flag, percent or currency sign, or spaces between thousands."""
    text = re.sub("[−–]", "-", text)
    text = re.sub(r"^\((.*)\)$", r"-\1", text)  # Accountants put a negative number in brackets.
    text = re.sub(r"(?<=\d)( [a-z]{1,3}| ?\([A-Za-z]\))$", "|flag", text)
    text = re.sub(r"[ '’]", "", text)
    number = _FLAGGED.fullmatch(text)
    return number[1] if number and re.search(r"\d", number[1]) else ""


def parse_number(text: str, decimal: str) -> float:
    """The number, given the decimal mark. NaN if the text is no number."""
    digits = _digits(text)
    if not digits or not _FORMS[decimal].fullmatch(digits):
        return np.nan
    thousands = "," if decimal == "." else "."
    try:
        number = float(digits.replace(thousands, "").replace(decimal, "."))
    except ValueError:
        return np.nan
    return number if np.isfinite(number) else np.nan


def is_number(text: str) -> bool:
    """Whether the text is a number with either decimal mark."""
    return bool(_digits(text))


def decimal_mark(texts: Iterable[str], point_is_likely: bool, place: str) -> str:
    """The mark with which more of the texts are numbers. A tie is refused, unless the file's kind favours a point."""
    numbers = [digits for text in texts if (digits := _digits(text)) and re.search("[.,]", digits)]
    fits = {mark: sum(bool(form.fullmatch(digits)) for digits in numbers) for mark, form in _FORMS.items()}
    if fits["."] != fits[","]:
        return max(fits, key=fits.__getitem__)
    if not fits["."] or (point_is_likely and not any("," in digits for digits in numbers)):
        return "."
    raise InputError(
        f"{place}: in numbers such as {quoted(numbers[0])} the point or comma may be a decimal mark or separate "
        'thousands. Set decimal = "." or "," under [macro].'
    )
