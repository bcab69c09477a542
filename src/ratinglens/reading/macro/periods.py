"""Macro tables whose periods are of several lengths, or are split between the rows and the columns."""

import re

import numpy as np
import pandas as pd

from ratinglens.panel.months import month_of
from ratinglens.reading.values.cells import lookup, texts_of
from ratinglens.reading.values.column_names import name_key
from ratinglens.reading.values.dates import is_date

_PATTERN_BY_MONTHS = {
    12: r"(FY ?)?\d{4}(\.0)?",
    6: r".*(?<![A-Z])[HS][12].*|[12]H.*",
    3: r".*(?<![A-Z])[QK][1-4].*|[1-4]Q.*",
}


def _months_in(text: str) -> int:
    """The length of the period that a date cell stands for. A month and a day both count as 1."""
    return next((months for months, pattern in _PATTERN_BY_MONTHS.items() if re.fullmatch(pattern, text, re.I)), 1)


def holds_years(date: pd.Categorical) -> bool:
    """Whether every date in the column is a bare year."""
    return all(_months_in(text) == 12 for text in texts_of(date) if is_date(text))


def other_frequencies(member: np.ndarray, date: pd.Categorical, day: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """Whether each cell is at a frequency that its series does not use.

    Where a series gives some year at two frequencies, it uses that with the most complete years, and of equals the
    highest. They are never spliced, since the years may be sums of the quarters.
    """
    is_other = np.zeros(len(kept), dtype=bool)
    length = lookup(date, _months_in, np.int8)[kept]
    if len(np.unique(length)) < 2:
        return is_other
    year, month = np.divmod(month_of(day[kept]), 12)
    cells = pd.DataFrame({"series": member[kept], "length": length, "year": year, "part": month // length})

    years = cells.groupby(["series", "length", "year"], as_index=False)["part"].nunique()
    years["complete"] = years["part"] * years["length"] == 12
    mixed_series = years.loc[years.duplicated(["series", "year"]), "series"]
    complete_years = years[years["series"].isin(mixed_series)].groupby(["series", "length"])["complete"].sum()
    best_length = dict(complete_years.groupby("series").idxmax().tolist())

    length_used = cells["series"].map(best_length)
    is_other[kept] = length_used.notna() & (length_used != length)
    return is_other


def parts_of_year(names: list[str], date: pd.Categorical) -> dict[int, str]:
    """The columns of a table that has a row a year, and the twelve months or the four quarters across."""
    months = {index: name for index, name in enumerate(names) if name.isalpha() and is_date(f"2000-{name}")}
    quarters = {index: quarter for index, name in enumerate(names) if (quarter := _quarter_named(name))}
    if len(months) == 12 and holds_years(date):
        return months
    if len(quarters) == 4 and holds_years(date):
        return quarters
    return {}


def _quarter_named(name: str) -> str | None:
    for number, roman in enumerate(("i", "ii", "iii", "iv"), 1):
        if re.fullmatch(rf"(q|qtr|quarter){number}|{number}(st|nd|rd|th)?(q|qtr|quarter)|{roman}", name_key(name)):
            return f"Q{number}"
    return None
