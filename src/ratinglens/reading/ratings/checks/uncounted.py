"""Say how many moves and defaults a file shows that the yearly results cannot count."""

import numpy as np
import pandas as pd

from ratinglens.data.agencies import Agency
from ratinglens.data.history import starts_of_histories
from ratinglens.errors import counted, listed, quoted
from ratinglens.panel.months import Calendar, date_of, day_number, month_of
from ratinglens.reading.ratings.rows.stage import IdentifiedRows
from ratinglens.reading.values.cells import lookup
from ratinglens.tables.schema import POOLED


def _moves_and_defaults(moves: int, defaults: int) -> str:
    return f"{counted(moves, 'move')}, {defaults:,} of them {'a default' if defaults == 1 else 'defaults'}"


def before_the_histories(rows: IdentifiedRows, first_rows: np.ndarray) -> list[str]:
    """A column of previous ratings shows each issuer's first move, but not since when that rating had held."""
    if "previous_rating" not in rows.columns:
        return []
    before = lookup(rows.columns["previous_rating"], rows.labels.rank, np.int8)[first_rows]
    after = rows.rank[first_rows]
    moved = (before >= 0) & (after >= 0) & (before != after)
    defaulted = moved & (before < rows.labels.first_default_rank) & (after >= rows.labels.first_default_rank)
    headings = dict.fromkeys(name for layout in rows.layouts for name in layout.headings.get("previous_rating", ()))
    return [
        f"{rows.place}: the previous ratings in {listed(headings)} are not used. They show "
        f"{_moves_and_defaults(int(moved.sum()), int(defaulted.sum()))}, that are not counted, because the file does "
        "not say since when the previous rating had held. To count them, add a row with each issuer's earlier rating "
        "and its date."
    ]


def after_the_last_year(name: str, agency: Agency, coded: pd.DataFrame) -> list[str]:
    """The moves of one agency's coded rows that fall in a year which the data do not complete."""
    if agency.span is None:
        return []
    calendar, end = Calendar(agency.year_end_month), agency.span[1]
    open_year = int(calendar.year_of(month_of(np.array(day_number(end))) + 1))
    last_counted_day = calendar.last_day(open_year - 1)
    day, grade, default = (coded[column].to_numpy() for column in ("date", "grade", "default_grade"))
    changes = (default >= 0) | np.append(False, grade[1:] != grade[:-1])
    late = np.flatnonzero((day > last_counted_day) & changes & ~starts_of_histories(coded))
    before = grade[late - 1]
    defaulted = (before >= 0) & (before < agency.scale.performing) & (default[late] >= 0)
    moved = defaulted | ((before >= 0) & (grade[late] >= 0) & (grade[late] != before))
    if not moved.any():
        return []
    whose = "The data" if name == POOLED else f"The data of {quoted(name)}"
    return [
        f"{whose} end on {end}, part of the way through a year. The yearly results stop at "
        f"{date_of(last_counted_day)}, and leave out {_moves_and_defaults(int(moved.sum()), int(defaulted.sum()))}. "
        "If your year ends in another month, set year_end_month under [ratings]."
    ]
