"""A ratings table as long columns under their roles, whether it was long, wide, or had its ratings side by side."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ratinglens.reading.files.grid import NotData
from ratinglens.reading.ratings.columns.unused import Unused
from ratinglens.reading.values import cells
from ratinglens.reading.values.amounts import Amounts, decimal_mark_of, read_amounts
from ratinglens.reading.values.dates import is_date
from ratinglens.settings.inputs import RatingsSettings

FILTER = "filter: "
"""With a column's name, the role of a column that the user filters on."""
OPENING = "opening grade"
"""The role of the grade at the start of the year, in a table whose rating is the grade at its end."""
ACCOUNT = "account"
"""The role of a column that tells apart the accounts of an issuer that the user named."""
REPORT_DATE = "report date"
"""The role of the day on which a loan book was exported."""
AMOUNTS = ("pd", "exposure", "score", "count", "defaults")
"""The roles whose columns are not held as text."""


class NotRatings(NotData):
    """The table has none of the shape of a rating history."""


_TOTAL = r"(sub|grand)?[- ]?totals?:?|summe|gesamt"


@dataclass(frozen=True)
class TableAsWritten:
    """The columns of a table that the user's expectations need, under the names that those give them."""

    lines: np.ndarray
    cells: dict[str, pd.Categorical]


@dataclass(frozen=True, eq=False)
class Origin:
    """What holds for a whole table. The layouts of its agencies share it."""

    name: str
    ordered: bool
    """Whether the order of its rows means anything."""
    point_decimals: bool
    """Whether a point can be trusted to be the decimal mark."""
    unused: Unused
    as_written: TableAsWritten | None
    """Only where the user has expectations."""


@dataclass(frozen=True)
class Copies:
    """How a table's lines were multiplied by their counts. Each array has one entry a row."""

    number: np.ndarray
    """1 for the first obligor of a line, 2 for the second, and 0 for the one row of a line whose count is zero."""
    share: np.ndarray
    """The row's share of its line's exposure."""


@dataclass(frozen=True)
class Layout:
    """One table's rows, or one agency's part of them, with the columns under their roles."""

    name: str
    origin: Origin
    lines: np.ndarray
    overlong: np.ndarray
    """Whether each row has more fields than the header."""
    headings: dict[str, list[str]]
    """The file's own names for the columns in each role."""
    issuers: dict[str, pd.Categorical]
    """The columns that could identify an issuer, by heading, most preferred first."""
    columns: dict[str, pd.Categorical]
    """The cells of each role, and of each unused column that may be a segment."""
    amounts: dict[str, Amounts]
    """The columns of the roles in AMOUNTS, which are not among `columns`."""
    wide: bool
    """Whether a line of the file gives an issuer's grades at several dates."""
    lacks: tuple[str, ...]
    """Which of `issuer` and `date` a validation sample does not have."""
    is_external: bool = False
    """Whether these are the rows of another layout that have an agency's rating."""
    pd_unit: str | None = None
    """The unit in which its PDs were read, if they gave it grades."""
    is_loan_book: bool = False
    """Whether each row is a loan, dated by its origination."""
    copies: Copies | None = None
    """Only where a line stands for a count of obligors, each of which has a row."""

    @property
    def has_grades(self) -> bool:
        """Whether the file gives grades, and not only PDs or scores."""
        return self.wide or "rating" in self.headings

    @cached_property
    def decimal_mark(self) -> str | None:
        """The mark with which its amounts are written, or None if it makes no difference."""
        return decimal_mark_of(list(self.amounts.values()), self.origin.point_decimals, self.name)

    def with_columns(self, **columns: pd.Categorical) -> "Layout":
        """The same rows with these cells in these roles."""
        return replace(self, columns=self.columns | columns)

    def of_agency(self, agency: str | None) -> "Layout":
        """The same rows, all given to one agency if one is named."""
        return self.with_columns(agency=cells.constant(agency, len(self.lines))) if agency else self

    def take(self, rows: np.ndarray) -> "Layout":
        """The table of the rows at these positions."""
        columns = {role: column[rows] for role, column in self.columns.items()}
        issuers = {name: column[rows] for name, column in self.issuers.items()}
        amounts = {role: Amounts.of(column.cells_at(rows)) for role, column in self.amounts.items()}
        lines, overlong = self.lines[rows], self.overlong[rows]
        copies = self.copies and Copies(self.copies.number[rows], self.copies.share[rows])
        return replace(
            self, lines=lines, columns=columns, issuers=issuers, overlong=overlong, amounts=amounts, copies=copies
        )

    def not_data(self) -> np.ndarray:
        """Empty rows, footnotes, totals and repeated headers."""
        date, rating = self.columns["date"], self.columns["rating"]
        if "date" in self.lacks:
            role = "outcome" if "outcome" in self.columns else "rating"
            outcome = self.columns[role]
            return outcome.isin(self.headings.get(role, [])) | (cells.is_blank(outcome) & cells.is_blank(rating))
        grade_headings = self.headings.get("rating") or self.headings.get("pd") or self.headings.get("score", [])
        repeated_header = cells.is_among(rating, grade_headings) & cells.is_among(date, self.headings.get("date", []))
        note = cells.is_blank(rating)
        if note.any():
            note = note & (~cells.lookup(date, is_date) | self._is_total())
        note_under_ratings = cells.lookup(rating, lambda text: len(text) > 25) & cells.is_blank(date)
        for column in self.issuers.values():
            note_under_ratings &= cells.is_blank(column)
        return repeated_header | note | note_under_ratings

    def _is_total(self) -> np.ndarray:
        is_total = np.zeros(len(self.lines), dtype=bool)
        for column in self.issuers.values():
            is_total |= column.isin(column.categories[column.categories.str.fullmatch(_TOTAL, case=False)])
        return is_total


def stacked(layouts: Sequence[Layout], columns: Sequence[pd.Categorical | None]) -> pd.Categorical:
    """One column a layout, end to end. A layout that lacks it contributes blanks."""
    pairs = zip(layouts, columns, strict=True)
    return cells.stack(
        [cells.constant("", len(layout.lines)) if column is None else column for layout, column in pairs]
    )


def stretches(layouts: Sequence[Layout]) -> Iterator[tuple[Layout, slice]]:
    """Each layout with the positions of its rows, when all stand end to end."""
    start = 0
    for layout in layouts:
        yield layout, slice(start, start + len(layout.lines))
        start += len(layout.lines)


def read_numbers(
    layouts: Sequence[Layout], role: str, settings: RatingsSettings, divisors: np.ndarray | None = None
) -> np.ndarray:
    """One role's amounts end to end, with NaN for none. `divisors` is filled as `read_amounts` fills it."""
    numbers = np.full(sum(len(layout.lines) for layout in layouts), np.nan)
    for layout, its in stretches(layouts):
        if role in layout.amounts:
            mark = settings.decimal or layout.decimal_mark or "."
            its_divisors = None if divisors is None else divisors[its]
            read_amounts(layout.amounts[role], mark, numbers[its], its_divisors, -np.inf if role == "score" else 0)
            if role == "exposure" and layout.copies:
                numbers[its] *= layout.copies.share
    return numbers


def amount_cells(layouts: Sequence[Layout], role: str, positions: np.ndarray) -> pd.Categorical:
    """The text of one role's amounts at these rising positions. It is empty in a layout that lacks the role."""
    parts = []
    for layout, its in stretches(layouts):
        rows = positions[(positions >= its.start) & (positions < its.stop)] - its.start
        parts.append(layout.amounts[role].cells_at(rows) if role in layout.amounts else cells.constant("", len(rows)))
    return cells.stack(parts)
