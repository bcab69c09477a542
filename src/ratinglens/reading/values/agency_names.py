"""Rating agencies, as a column's name, a cell or a file's name mentions them."""

import re

from ratinglens.reading.vocabulary import words

AGENCY_PATTERNS: dict[str, str] = words("agencies")["patterns"]
AGENCY_CODES: dict[str, str] = words("agencies")["codes"]
MOODYS = "Moody's"


def agency_in(text: str) -> str | None:
    """The agency that a text mentions, of the four whose grades are read."""
    return next((agency for agency, pattern in AGENCY_PATTERNS.items() if re.search(pattern, text, re.I)), None)


def names_an_agency(text: str) -> bool:
    """Whether a text mentions any well-known agency."""
    return bool(agency_in(text) or re.search(words("agencies")["others"]["pattern"], text, re.I))


def without_agency(text: str) -> str:
    """The text less any agency's name."""
    return re.sub("|".join(AGENCY_PATTERNS.values()), " ", text, flags=re.I)
