"""How programs write a cell that holds nothing. Every kind of column but the issuer's accepts them all."""

import re

MARKS = ("", "-", "--", "–", "—", ".", "..", "...", "#NA", "#NULL!", "<NA>", "\\N", "(null)", "(blank)")
WORDS = ("N/A", "n/a", "N.A.", "n.a.", "NULL", "null", "None", "nan", "NaN", "NaT")
"""Unlike the marks, one of these could be an issuer's name."""
NOT_AVAILABLE = "#N/A"
"""Bloomberg adds a reason, as in "#N/A Field Not Applicable"."""

_BLANK = re.compile("|".join([*map(re.escape, MARKS + WORDS), r"#?n\.?/?a\.?", f"{NOT_AVAILABLE}.*"]), re.I)


def holds_nothing(text: str) -> bool:
    return bool(_BLANK.fullmatch(text))


def is_filler(text: str) -> bool:
    """As `holds_nothing`, but for a column of names: NA, NAN and NAT are tickers."""
    return text in MARKS or text in WORDS or text.startswith(NOT_AVAILABLE)
