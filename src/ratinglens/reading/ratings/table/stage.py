"""Find a file's table of ratings: its sheet, its header and the rows under it."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from ratinglens.data.account import Guess, Notes
from ratinglens.reading.files.formats import Sheets
from ratinglens.reading.files.grid import Body, Grid, NotData
from ratinglens.reading.files.header import Header, best_sheet, choice_of_sheet
from ratinglens.reading.ratings.table.header_row import header_by_content, header_score
from ratinglens.reading.values.dates import is_date
from ratinglens.reading.values.labels import is_agency_grade
from ratinglens.settings.inputs import Columns


@dataclass(frozen=True)
class Table:
    """A grid of cells whose header is known."""

    grid: Grid
    header: Header
    body: Body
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


def find_table(sheets: Sheets, chosen: Columns) -> Table:
    """The sheet whose header fits best. `chosen` has the columns that the user named."""
    sheet, grid, header = best_sheet(sheets, lambda names: header_score(names, chosen), "ratings")
    if larger := [title for title, other in sheets.items() if other.height > grid.height and _has_ratings(other)]:
        raise choice_of_sheet(grid.name, [sheet, *larger], "ratings")
    if not header.score and not grid.named:
        header = header_by_content(grid) or header
    body = grid.body(header.first_row, max(len(header.names), 1))
    if not len(body.lines):
        raise NotData(f"{grid.name}: no rows under the header. Give a file with issuer, date and rating columns.")
    notes = Notes(list(grid.guesses))
    if len(sheets) > 1:
        notes.guesses.append(Guess(grid.name, "sheet", sheet, "sheet", sheet))
    return Table(grid, header, body, notes)


def _has_ratings(grid: Grid) -> bool:
    """Whether most of a sheet's first rows hold a date and a grade, whatever its header says."""
    rated = [row for row in grid.head if any(map(is_agency_grade, row[:50])) and any(map(is_date, row[:50]))]
    return 2 * len(rated) > len(grid.head)
