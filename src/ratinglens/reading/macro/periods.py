"""Macro tables whose periods are of several lengths, or are split between the rows and the columns."""

import re

import numpy as np
import pandas as pd

from ratinglens.panel.months import month_of
from ratinglens.reading.values.cells import lookup, texts_of
from ratinglens.reading.values.column_names import name_key
from ratinglens.reading.values.dates import is_date

_LENGTHS = (
    (12, r"(FY ?)?\d{4}(\.0)?"),
    (6, r".*(?<![A-Z])[HS][12].*|[12]H.*"),
    (3, r".*(?<![A-Z])[QK][1-4].*|[1-4]Q.*"),
)


def _months_in(text: str) -> int:
    """A month and a day both count as 1."""
    return next((months for months, pattern in _LENGTHS if re.fullmatch(pattern, text, re.I)), 1)


def other_frequencies(member: np.ndarray, date: pd.Categorical, day: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """Where a series gives some year at two frequencies, the rows of all but one: that with the most complete years,
    and of equals the highest. They are never spliced, since the years may be sums of the quarters."""
    length, other = lookup(date, _months_in, np.int8)[kept], np.zeros(len(kept), dtype=bool)
    if len(np.unique(length)) < 2:
        return other
    year, month = np.divmod(month_of(day[kept]), 12)
    rows = pd.DataFrame({"series": member[kept], "length": length, "year": year, "part": month // length})
    years = rows.groupby(["series", "length", "year"], as_index=False)["part"].nunique()
    years["complete"] = years["part"] * years["length"] == 12
    mixed = years["series"].isin(years.loc[years.duplicated(["series", "year"]), "series"])
    complete = years[mixed].groupby(["series", "length"])["complete"].sum()
    chosen = rows["series"].map(dict(complete.groupby("series").idxmax().tolist()))
    other[kept] = chosen.notna() & (chosen != length)
    return other


def parts_of_year(names: list[str], date: pd.Categorical) -> dict[int, str]:
    """The columns of a table that has a row a year, and the twelve months or the four quarters across."""
    quarters = {i: f"Q{n}" for i, name in enumerate(names) for n in range(1, 5) if _is_quarter(name_key(name), n)}
    months = {index: name for index, name in enumerate(names) if name.isalpha() and is_date(f"2000-{name}")}
    parts = months if len(months) == 12 else quarters if len(quarters) == 4 else {}
    return parts if parts and all(_months_in(text) == 12 for text in texts_of(date) if is_date(text)) else {}


def _is_quarter(key: str, number: int) -> bool:
    roman = ("i", "ii", "iii", "iv")[number - 1]
    return bool(re.fullmatch(rf"(q|qtr|quarter){number}|{number}(st|nd|rd|th)?(q|qtr|quarter)|{roman}", key))
