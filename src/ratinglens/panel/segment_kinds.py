"""Whether a segment holds texts, codes, years or quantities. Its heading and its values tell."""

import re
from collections.abc import Sequence
from enum import Enum

MOST_VALUES = 60
"""Of a column of texts, codes or years that is searched unasked."""
_FEWEST_STEPS = 5
"""Whole numbers with fewer values are searched by value, even if they count something."""
_PLAIN_NUMBER = re.compile(r"-?\d+(\.\d+)?(e[-+]?\d+)?")
_YEAR = re.compile(r"(19|20)\d\d")
_DATE_WORDS = re.compile(r"date|datum|vintage|cohort|\b(dt|year|month|opened|originat(ed|ion)|since)\b")
_CODE_WORDS = re.compile(r"(code|\b(id|no|nr|number|key|ref|zip|branch|cik|cusip|sic|naics|gvkey|permno|permco))$")
_QUANTITY_WORDS = re.compile(
    r"amount|balance|income|ratio\b|score|\b(c?ltv|dti|age|amt|count|days|dpd|months|years|pct|rate|tenor|term)\b"
)


class Kind(Enum):
    """Quantities are searched in bands, and the others by value."""

    TEXT = "text"
    CODE = "code"
    YEAR = "year"
    QUANTITY = "quantity"


def words_of(heading: str) -> str:
    """A heading in lower case with a space between its words, however they were joined."""
    return " ".join(re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).lower()))


def names_a_date(heading: str) -> bool:
    """Whether the heading is like `origination_date` or `vintage`."""
    return bool(_DATE_WORDS.search(words_of(heading)))


def names_a_code(heading: str) -> bool:
    """Whether the heading is like `branch` or `account_no`, whose numbers have no order."""
    return bool(_CODE_WORDS.search(words_of(heading)))


def kind_of(heading: str, values: Sequence[str]) -> Kind:
    """From a segment's distinct values, as the reader leaves them: numbers with a decimal point, and dates as years."""
    if not values or not all(map(_PLAIN_NUMBER.fullmatch, values)):
        return Kind.TEXT
    if all(map(_YEAR.fullmatch, values)):
        return Kind.YEAR
    if names_a_code(heading):
        return Kind.CODE
    if len(values) > MOST_VALUES or any("." in value for value in values):
        return Kind.QUANTITY
    counts_something = len(values) >= _FEWEST_STEPS and _QUANTITY_WORDS.search(words_of(heading))
    return Kind.QUANTITY if counts_something else Kind.CODE
