"""Outlooks and watch statuses in their usual spellings."""

import re

import numpy as np
import pandas as pd

from ratinglens.reading.values.blanks import holds_nothing
from ratinglens.reading.values.cells import counts, lookup

OUTLOOKS = ("positive", "stable", "negative", "developing")
_NONE, _UNKNOWN = -1, -2
_SPELLINGS = (
    (3, r"dev|evolv|evo\b|uncertain|^rwe$|unc$"),
    (0, r"pos|upg|\bup$|^rwp$|^\*?\+1?$|^1$|^p$"),
    (2, r"neg|down|dng|^rwn$|^\*-$|^-1$|^n$"),
    (1, r"^sta|stable|^stb$|^0$|^s$"),
    (3, r"^(under review|on watch|watch|rur|\*)$"),
    (_NONE, r"^(-+|nr|nm|noo|no outlook|no watch|not .*|off.*|rwr|wr|wd|withdrawn)$"),
)


def _code(text: str) -> int:
    if holds_nothing(text):
        return _NONE
    text = text.casefold().replace("−", "-")
    return next((code for code, pattern in _SPELLINGS if re.search(pattern, text)), _UNKNOWN)


def read_outlooks(
    outlook: pd.Categorical | None, watch: pd.Categorical | None, rows: np.ndarray | None, count: int
) -> tuple[np.ndarray, dict[str, int]]:
    """Codes into OUTLOOKS (-1 for none) for the `count` `rows`, and the spellings that were not understood.

    A watch outranks the outlook.
    """
    codes = np.full(count, _NONE, dtype=np.int8)
    unknown: dict[str, int] = {}
    for column in (outlook, watch):
        if column is not None:
            own = lookup(column, _code, np.int8)[rows]
            np.copyto(codes, own, where=own >= 0)
            unknown |= counts(column[rows], own == _UNKNOWN)
    return codes, unknown
