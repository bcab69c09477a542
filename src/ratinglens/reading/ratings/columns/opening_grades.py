"""Tables with a row for each issuer and year, and its grades at that year's opening and close."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ratinglens.panel.descriptions import SEGMENT
from ratinglens.reading.files.grid import Body
from ratinglens.reading.ratings.columns.layout import FILTER, OPENING, Layout
from ratinglens.reading.values import cells
from ratinglens.reading.values.amounts import Amounts
from ratinglens.reading.values.column_names import COLUMN_WORDS, matches, name_key
from ratinglens.reading.values.dates import is_date

_LASTING = ("industry", "agency", "instrument", "rating_type", "category")
"""The roles that hold at a year's opening as they do at its close."""
_YEAR = re.compile(r"(19|20)\d\d")


def opening_and_closing(names: list[str], body: Body) -> tuple[int, int, int] | None:
    """The positions of the year, the opening grade and the closing grade, or None for any other table."""
    if matches(names, "rating"):
        return None
    ends = [
        [index for index, name in enumerate(names) if re.search(COLUMN_WORDS["year_ends"][end], name_key(name))]
        for end in ("opening", "closing")
    ]
    if [len(indexes) for indexes in ends] != [1, 1] or any(map(is_date, body.column(ends[0][0]).categories[:50])):
        return None
    for index in matches(names, "date"):
        years = [text for text in cells.texts_of(body.column(index)) if text]
        if 2 * sum(bool(_YEAR.fullmatch(text)) for text in years) > len(years):
            return index, ends[0][0], ends[1][0]
    return None


def _new_openings(
    issuer: pd.Categorical, year: pd.Categorical, opening: pd.Categorical, closing: pd.Categorical
) -> tuple[np.ndarray, pd.Categorical]:
    """The rows whose opening grade is not the close of the year before, and that year for each of them."""
    before = cells.relabel(year, lambda text: str(int(text) - 1) if _YEAR.fullmatch(text) else "")
    keys = [cells.stack([issuer, issuer]), cells.stack([year, before]), cells.stack([closing, opening])]
    is_known = pd.DataFrame({number: key.codes for number, key in enumerate(keys)}).duplicated().to_numpy()
    rows = np.flatnonzero(~is_known[len(year) :] & ~cells.is_blank(before) & ~cells.is_blank(opening))
    return rows, before[rows]


def with_opening_grades(layout: Layout) -> Layout:
    """The table with a further row, at the end of the year before, for each opening grade that says something new."""
    columns, size = layout.columns, len(layout.lines)
    issuer = cells.join(list(layout.issuers.values()), " / ")
    opened, year_before = _new_openings(issuer, columns["date"], columns[OPENING], columns["rating"])
    longer = layout.take(np.append(opened, np.arange(size)))

    def at_opening(role: str) -> pd.Categorical:
        if role in _LASTING or role.startswith((FILTER, SEGMENT)):
            return columns[role][opened]
        return {"date": year_before, "rating": columns[OPENING][opened]}.get(role, cells.constant("", len(opened)))

    joined = {role: cells.stack([at_opening(role), column]) for role, column in columns.items() if role != OPENING}
    blank = cells.constant("", len(opened))
    amounts = {
        role: Amounts.of(cells.stack([blank, column.cells_at(np.arange(size))]))
        for role, column in layout.amounts.items()
    }
    return replace(longer, columns=joined, amounts=amounts)
