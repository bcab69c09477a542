"""Macro tables whose periods are of several lengths, or are split between the rows and the columns."""

import re

import numpy as np
import pandas as pd

from ratinglens.reading.cells import lookup
from ratinglens.reading.dates import is_date

_LENGTHS = (
    (12, r"(FY ?)?\d{4}(\.0)?"),
    (6, r".*(?<![A-Z])[HS][12].*|[12]H.*"),
    (3, r".*(?<![A-Z])[QK][1-4].*|[1-4]Q.*"),
)


def _months_in(text: str) -> int:
    """A month and a day both count as 1."""
    return next((months for months, pattern in _LENGTHS if re.fullmatch(pattern, text, re.I)), 1)


def summary_rows(member: np.ndarray, date: pd.Categorical, day: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """Where a series gives some year at two frequencies, all its rows but those of the highest.

    The years of the lower frequency alone go too: they may be sums, on another scale than the quarters.
    """
    months = lookup(date, _months_in, np.int8)[kept]
    summary = np.zeros(len(kept), dtype=bool)
    if len(np.unique(months)) > 1:
        year = day[kept].astype("datetime64[D]").astype("datetime64[Y]").astype(int)
        lengths = pd.Series(months)
        overlaps = lengths.groupby([member[kept], year]).transform("nunique") > 1
        shortest = lengths.groupby(member[kept]).transform("min")
        summary[kept] = overlaps.groupby(member[kept]).transform("any") & (lengths > shortest)
    return summary


def parts_of_year(names: list[str]) -> dict[int, str]:
    """The columns of a table that has a row a year, and the twelve months or the four quarters across."""
    quarters = {i: f"Q{n[1]}" for i, name in enumerate(names) if (n := re.fullmatch(r"Q(?:tr)? ?([1-4])", name, re.I))}
    months = {index: name for index, name in enumerate(names) if name.isalpha() and is_date(f"2000-{name}")}
    return months if len(months) == 12 else quarters if len(quarters) == 4 else {}
