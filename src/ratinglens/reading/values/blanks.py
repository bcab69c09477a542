"""How programs write a cell that holds nothing."""

import re

MARKS = ("", "-", "--", "–", "—", ".", "..", "...", "#NA", "#NULL!", "<NA>", "\\N", "(null)", "(blank)")
WORDS = ("N/A", "n/a", "N.A.", "n.a.", "NULL", "null", "None", "nan", "NaN", "NaT")
"""Unlike the marks, one of these could be an issuer's name."""
_NOT_AVAILABLE = "#N/A.*"
"""Bloomberg adds a reason, as in "#N/A Field Not Applicable"."""
_BLANK = re.compile("|".join([*map(re.escape, MARKS + WORDS), r"#?n\.?/?a\.?", _NOT_AVAILABLE]), re.I)
_ERROR = re.compile(rf"{_NOT_AVAILABLE}|#NV|#[A-Z/0]{{3,8}}[!?]")


def holds_nothing(text: str) -> bool:
    """A spreadsheet's error other than #N/A is not nothing: a grade or a number was lost there."""
    return bool(_BLANK.fullmatch(text))


def is_filler(text: str) -> bool:
    """For a column of names. Errors such as #REF! count, and the tickers NA, NAN and NAT do not."""
    return text in MARKS or text in WORDS or bool(_ERROR.fullmatch(text))


def label_or_blank(text: str) -> str:
    """For a column of ids, agencies, types or industries, where any text would otherwise become one of them."""
    return "" if holds_nothing(text) or is_filler(text) else text
