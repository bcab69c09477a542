"""The pieces from which the report's sections are built. They hold plain text, which the template escapes."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ratinglens.report.canvas import data_uri
from ratinglens.report.words import MISSING, number
from ratinglens.tables.rows import rows_of
from ratinglens.tables.schema import POOLED

_DARKEST_SHADE = 9
_ZERO = 1e-6
"""A heat map shows a share up to this size as a dot."""


@dataclass(frozen=True)
class Cell:
    """One cell of a table."""

    text: str
    shade: int = 0
    """0 to 9, for heat maps."""
    strong: bool = False
    """Whether the cell stands out, as a significant result does."""
    light: str = ""
    """`green`, `amber` or `red`, for a cell that is a traffic light."""


@dataclass(frozen=True)
class Block:
    """A titled exhibit: an image, a table, or just its note."""

    title: str
    note: str = ""
    image: str = ""
    """A chart, as a data URI."""
    header: list[str] = field(default_factory=list)
    rows: list[list[Cell]] = field(default_factory=list)
    artifact: str = ""
    """The last part of the key under which the Prefect UI shows the chart too, if it does."""
    heat: bool = False
    """Whether the table is a heat map."""
    wide: bool = False
    """Whether the block takes the page's whole width."""
    folded: bool = False
    """Whether the block is detail, which never opens its section."""
    is_grid: bool = False
    """Whether it is a grid of segments, which stays in view below the block that opens its section."""
    prose: tuple[int, ...] = ()
    """The columns after the first that hold words, and so are set to the left."""


@dataclass(frozen=True)
class View:
    """One agency and industry, as the reader selects them."""

    tables: Mapping[str, pd.DataFrame]
    agency: str
    industry: str
    min_pairs: int
    """The fewest issuers with which a year or a matrix is shown."""
    _selected: dict[str, pd.DataFrame] = field(default_factory=dict, init=False, repr=False, compare=False)

    def __getitem__(self, table: str) -> pd.DataFrame:
        """The view's rows of a table, over all years together."""
        if table not in self._selected:
            self._selected[table] = rows_of(self.tables[table], self.agency, self.industry)
        return self._selected[table]

    def where(self, table: str, **values: str) -> pd.DataFrame:
        """Those of the rows that have these values. `DataFrame.query` takes ten times as long."""
        rows = self[table]
        return rows[np.logical_and.reduce([rows[column].values == value for column, value in values.items()])]

    def by_cycle(self, table: str) -> pd.DataFrame:
        """The view's rows of a table, for all years and for each cycle bucket."""
        return rows_of(self.tables[table], self.agency, self.industry, None)

    @property
    def pooled(self) -> bool:
        """Whether the view is of all industries together."""
        return self.industry == POOLED

    @property
    def is_sample(self) -> bool:
        """Whether each issuer is seen only once, so that nothing is known of migration."""
        return bool(self["segments"]["is_sample"].any())


def chart(title: str, note: str, draw: Callable[..., None], *data: Any, artifact: str = "") -> Block:
    """A block that shows what `draw(axes, *data)` draws."""
    return Block(title, note, image=data_uri(draw, *data), artifact=artifact)


def table(title: str, note: str, header: list[str], rows: Iterable[Iterable[Any]], **options: Any) -> Block:
    """A block that shows a table. A value that is not a `Cell` is written as text; `options` are fields of `Block`."""
    cells = [[_as_cell(value) for value in row] for row in rows]
    return Block(title, note, header=header, rows=cells, **options)


def _as_cell(value: Any) -> Cell:
    return value if isinstance(value, Cell) else Cell(str(value))


def shaded(share: float, full: float = 1.0, strong: bool = False) -> Cell:
    """A heat map's cell, in percent, which is darkest at a share of `full`.

    The shade follows the square root, so that small chances show beside the diagonal.
    """
    if pd.isna(share):
        return Cell(MISSING)
    darkness = (max(share, 0) / full) ** 0.5
    shade = min(round(_DARKEST_SHADE * darkness), _DARKEST_SHADE)
    text = number(100 * share, 1) if abs(share) > _ZERO else "·"
    return Cell(text, shade, strong)


def heat_map(
    title: str, note: str, corner: str, cells: pd.DataFrame, value: str = "probability", **options: Any
) -> Block:
    """A block that shows a matrix of shares.

    `cells` lists the whole matrix row by row, with `from_grade`, `to_grade` and the column named by `value`. If it
    has a `count`, each row ends with its total. `corner` heads the rows' labels.
    """
    from_grades = list(dict.fromkeys(cells["from_grade"]))
    to_grades = list(dict.fromkeys(cells["to_grade"]))
    shares = cells[value].to_numpy(dtype=float).reshape(-1, len(to_grades))
    header = [corner, *to_grades]
    rows = [[grade, *map(shaded, row_shares)] for grade, row_shares in zip(from_grades, shares, strict=True)]
    if (abs(shares) <= _ZERO).any():
        note += " A dot is zero."
    if "count" in cells:
        header.append("n")
        totals = cells["count"].to_numpy().reshape(shares.shape).sum(axis=1)
        for row, total in zip(rows, totals, strict=True):
            row.append(number(total, 0))
    return table(title, note, header, rows, heat=True, wide=len(to_grades) > 9, **options)


def sentence(reason: str) -> str:
    """A table's `reason` with a capital and a full stop."""
    return reason[:1].upper() + reason[1:] + "."
