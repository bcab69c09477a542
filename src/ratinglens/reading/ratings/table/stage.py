"""Find a file's table of ratings: its sheet, its header and the rows under it."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

from ratinglens.data.account import Guess, Notes
from ratinglens.reading.files.formats import Sheets
from ratinglens.reading.files.grid import Body, Grid, NotData
from ratinglens.reading.files.header import Header, best_sheets, choice_of_sheet
from ratinglens.reading.ratings.table.header_row import header_by_content, header_score, roles_in
from ratinglens.reading.ratings.table.periods import Period, days_of, period_of_table
from ratinglens.reading.values.cells import texts_of
from ratinglens.reading.values.column_names import matches, name_key
from ratinglens.reading.values.dates import is_date
from ratinglens.reading.values.labels import is_agency_grade
from ratinglens.settings.inputs import Columns


@dataclass(frozen=True)
class Table:
    """A grid of cells whose header is known."""

    grid: Grid
    header: Header
    body: Body
    period: Period | None
    """The date that its name or its title gives, if any."""
    notes: Notes

    @property
    def name(self) -> str:
        """The file, and the sheet if there are several."""
        return self.grid.name

    @property
    def first_rows(self) -> list[list[str]]:
        """The first hundred or so rows under the header, as text."""
        return self.grid.head[self.header.first_row :]

    def without_columns(self, hidden: Collection[int]) -> "Table":
        """The same table with no names over these columns, so that no role finds them."""
        names = ["" if index in hidden else name for index, name in enumerate(self.header.names)]
        return replace(self, header=replace(self.header, names=names))


def find_tables(sheets: Sheets, chosen: Columns) -> list[Table]:
    """The sheet whose header fits best, or several that fit as well and each cover other dates.

    `chosen` has the columns that the user named.
    """
    headers = best_sheets(sheets, lambda names: header_score(names, chosen))
    rated = {title: header for title, header in headers.items() if "rating" in roles_in(header.names, chosen)}
    headers = rated or headers
    grid = sheets[next(iter(headers))]
    height = max(sheets[title].height for title in headers)
    if larger := [title for title, other in sheets.items() if other.height > height and _has_ratings(other)]:
        raise choice_of_sheet(grid.name, [*headers, *larger], "ratings")
    tables = [table_under(sheets[title], header, title) for title, header in headers.items()]
    if len(tables) > 1 and not _cover_other_dates(tables, chosen):
        raise choice_of_sheet(grid.name, list(headers), "ratings")
    if len(sheets) > 1:
        setting = "sheet" if len(tables) == 1 else ""
        tables[0].notes.guesses.append(Guess(grid.name, "sheet", ", ".join(headers), setting, next(iter(headers))))
    return tables


def table_under(grid: Grid, header: Header, sheet: str) -> Table:
    """The table of a grid, given the row that looks most like its header."""
    if not header.score and not grid.named:
        header = header_by_content(grid) or header
    body = grid.body(header.first_row, max(len(header.names), 1))
    if not len(body.lines):
        raise NotData(f"{grid.name}: no rows under the header. Give a file with issuer, date and rating columns.")
    path = grid.name.removesuffix(f", sheet {sheet}")
    period = period_of_table(path, sheet, grid.head[: max(header.first_row - 1, 0)])
    return Table(grid, header, body, period, Notes(list(grid.guesses)))


def _cover_other_dates(tables: list[Table], chosen: Columns) -> bool:
    """Whether each table has a name with a date of its own, or dates that lie outside the span of every other's."""
    for dates_of in (_named_date, partial(_dates_of_rows, chosen=chosen)):
        texts = list(map(dates_of, tables))
        for order in ("dmy", "mdy"):
            days = sorted(sorted(days_of(its_texts, order)) for its_texts in texts)
            if all(days) and all(earlier[-1] < later[0] for earlier, later in pairwise(days)):
                return not _repeat_a_snapshot(tables, chosen)
    return False


def _named_date(table: Table) -> list[str]:
    return [table.period.text] if table.period else []


def _dates_of_rows(table: Table, chosen: Columns) -> list[str]:
    names = table.header.names
    named = [index for index, name in enumerate(names) if chosen.date and name_key(name) == name_key(chosen.date)]
    index = next(iter(named or matches(names, "snapshot_date") or matches(names, "date")), None)
    return [] if index is None else texts_of(table.body.column(index))


def _repeat_a_snapshot(tables: list[Table], chosen: Columns) -> bool:
    """Whether the rows of two tables have a date in common, whatever their names say. A review's date may recur."""
    dated = [table for table in tables if chosen.date or matches(table.header.names, "snapshot_date")]
    dates = [text for table in dated for text in _dates_of_rows(table, chosen) if is_date(text)]
    return len(set(dates)) < len(dates)


def _has_ratings(grid: Grid) -> bool:
    """Whether most of a sheet's first rows hold a date and a grade, whatever its header says."""
    rated = [row for row in grid.head if any(map(is_agency_grade, row[:50])) and any(map(is_date, row[:50]))]
    return 2 * len(rated) > len(grid.head)
