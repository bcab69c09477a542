"""A ratings table as long columns under their roles, whether it was long, wide, or had its ratings side by side."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ratinglens.data.account import Guess
from ratinglens.reading.files.grid import NotData
from ratinglens.reading.values import cells
from ratinglens.reading.values.amounts import Amounts
from ratinglens.reading.values.dates import is_date

FILTER = "filter: "
"""With a column's name, the role of a column that the user filters on."""
OPENING = "opening grade"
"""The role of the grade at the start of the year, in a table whose rating is the grade at its end."""
AMOUNTS = ("pd", "exposure")
"""The roles whose columns are not held as text."""


class NotRatings(NotData):
    """The table has none of the shape of a rating history."""


@dataclass(frozen=True, eq=False)
class TableAsWritten:
    """The columns of a table that the user's expectations need, under the names that those give them."""

    name: str
    lines: np.ndarray
    cells: dict[str, pd.Categorical]
    point_decimals: bool


@dataclass(frozen=True)
class Layout:
    """One table's rows, with its columns under their roles."""

    name: str
    lines: np.ndarray
    columns: dict[str, pd.Categorical]
    headings: dict[str, list[str]]
    """The file's own names for the columns in each role."""
    issuers: dict[str, pd.Categorical]
    """The columns that could identify an issuer, by heading, most preferred first."""
    overlong: np.ndarray
    wide: bool = False
    guesses: list[Guess] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    whole_name: str = ""
    """The name of the table that this is one agency's part of."""
    ordered: bool = True
    """Whether the order of its rows means anything."""
    table: TableAsWritten | None = None
    """Only where the user has expectations. The layouts of one table share it."""
    point_decimals: bool = True
    """Whether a point can be trusted to be the decimal mark."""
    unused: tuple[str, ...] = ()
    """The headings of the columns that have no role. Those that may be segments are among `columns` too."""
    possible_flags: tuple[str, ...] = ()
    """Those of `unused` that are named like a default flag, and are set on some row."""
    lacks: tuple[str, ...] = ()
    """Which of `issuer` and `date` a validation sample does not have."""
    is_external: bool = False
    """Whether these are the rows of another layout that have an agency's rating."""
    pd_unit: str | None = None
    """The unit in which its PDs were read, if they gave it grades."""
    amounts: dict[str, Amounts] = field(default_factory=dict)
    """The columns of the roles in AMOUNTS. The others are in `columns`."""

    @property
    def has_grades(self) -> bool:
        """Whether the file gives grades, and not only PDs."""
        return self.wide or "rating" in self.headings

    def with_agency(self, agency: str) -> "Layout":
        """The same table, with every row given to one agency."""
        return replace(self, columns=self.columns | {"agency": cells.constant(agency, len(self.lines))})

    def take(self, rows: np.ndarray) -> "Layout":
        """The table of the rows at these positions."""
        columns = {role: column[rows] for role, column in self.columns.items()}
        issuers = {name: column[rows] for name, column in self.issuers.items()}
        amounts = {role: Amounts.of(column.cells_at(rows)) for role, column in self.amounts.items()}
        lines, overlong = self.lines[rows], self.overlong[rows]
        return replace(self, lines=lines, columns=columns, issuers=issuers, overlong=overlong, amounts=amounts)

    def with_cells(self, columns: dict[str, pd.Categorical]) -> "Layout":
        """The same table with further columns, given with a cell a line. A wide table repeats its lines in turn."""
        repeated = {name: cells.stack([column] * (len(self.lines) // len(column))) for name, column in columns.items()}
        return replace(self, columns=self.columns | repeated)

    def not_data(self) -> np.ndarray:
        """Empty rows, footnotes and repeated headers."""
        date, rating = self.columns["date"], self.columns["rating"]
        if "date" in self.lacks:
            role = "outcome" if "outcome" in self.columns else "rating"
            outcome = self.columns[role]
            return outcome.isin(self.headings.get(role, [])) | (cells.is_blank(outcome) & cells.is_blank(rating))
        grade_headings = self.headings.get("rating") or self.headings.get("pd", [])
        repeated_header = cells.is_among(rating, grade_headings) & cells.is_among(date, self.headings.get("date", []))
        note = cells.is_blank(rating)
        if note.any():
            note = note & ~cells.lookup(date, is_date)
        note_under_ratings = cells.lookup(rating, lambda text: len(text) > 25) & cells.is_blank(date)
        for column in self.issuers.values():
            note_under_ratings &= cells.is_blank(column)
        return repeated_header | note | note_under_ratings


def stacked(layouts: Sequence[Layout], columns: Sequence[pd.Categorical | None]) -> pd.Categorical:
    """One column a layout, end to end. A layout that lacks it contributes blanks."""
    pairs = zip(layouts, columns, strict=True)
    return cells.stack(
        [cells.constant("", len(layout.lines)) if column is None else column for layout, column in pairs]
    )
