"""How programs write a cell that holds nothing."""

import re

from ratinglens.reading.vocabulary import words

MARKS = frozenset(words("labels")["blanks"]["marks"])
WORDS = frozenset(words("labels")["blanks"]["words"])
"""Unlike a mark such as "#N/A", one of these words could be an issuer's name."""
_NOT_AVAILABLE = "#N/A.*"
"""Bloomberg adds a reason, as in "#N/A Field Not Applicable"."""
_BLANK = re.compile("|".join([*map(re.escape, sorted(MARKS | WORDS)), r"#?n\.?/?a\.?", _NOT_AVAILABLE]), re.I)
_ERROR = re.compile(rf"{_NOT_AVAILABLE}|#NV|#[A-Z/0]{{3,8}}[!?]")
_YES, _NO = (frozenset(words("labels")["flags"][answer]) for answer in ("yes", "no"))
_ONE = re.compile(r"[-+]?0*1([.,]0*)?(e[-+]?0+)?", re.I)
_ZERO = re.compile(r"[-+]?(0+[.,]?0*|[.,]0+)(e[-+]?\d+)?", re.I)


def holds_nothing(text: str) -> bool:
    """Whether a cell is as good as empty. A spreadsheet's error other than #N/A is not: a value was lost there."""
    return bool(_BLANK.fullmatch(text))


def is_filler(text: str) -> bool:
    """For a column of names. Errors such as #REF! count, and the tickers NA, NAN and NAT do not."""
    return text in MARKS or text in WORDS or (text.startswith("#") and bool(_ERROR.fullmatch(text)))


def label_or_blank(text: str) -> str:
    """For a column of ids, agencies, types or industries, where any text would otherwise become one of them."""
    return "" if holds_nothing(text) or is_filler(text) else text


def says_yes(text: str) -> bool:
    """Whether a flag is set."""
    return text.casefold() in _YES or bool(_ONE.fullmatch(text))


def says_no(text: str) -> bool:
    """Whether a flag is clear, or the cell empty."""
    return text.casefold() in _NO or bool(_ZERO.fullmatch(text)) or holds_nothing(text)
