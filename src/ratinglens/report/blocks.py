"""The pieces from which the report's sections are built. They hold plain text, which the template escapes."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ratinglens.analysis.headlines import rows_of
from ratinglens.report.canvas import data_uri
from ratinglens.report.words import MISSING, number
from ratinglens.tables.schema import POOLED


@dataclass(frozen=True)
class Cell:
    text: str
    shade: int = 0
    """0 to 9, for heat maps."""
    strong: bool = False


@dataclass(frozen=True)
class Block:
    """A titled exhibit: an image, a table, or just its note."""

    title: str
    note: str = ""
    image: str = ""
    header: list[str] = field(default_factory=list)
    rows: list[list[Cell]] = field(default_factory=list)
    heat: bool = False
    wide: bool = False
    folded: bool = False
    prose: tuple[int, ...] = ()
    """The columns after the first that hold words, and so are set to the left."""


@dataclass(frozen=True)
class View:
    """One agency and industry, as the reader selects them."""

    tables: Mapping[str, pd.DataFrame]
    agency: str
    industry: str
    min_pairs: int

    def __getitem__(self, table: str) -> pd.DataFrame:
        return rows_of(self.tables[table], self.agency, self.industry)

    def by_cycle(self, table: str) -> pd.DataFrame:
        return rows_of(self.tables[table], self.agency, self.industry, None)

    @property
    def pooled(self) -> bool:
        return self.industry == POOLED


def chart(title: str, note: str, draw: Callable[..., None], *data: Any) -> Block:
    return Block(title, note, image=data_uri(draw, *data))


def table(title: str, note: str, header: list[str], rows: Iterable[Iterable[Any]], **options: Any) -> Block:
    cells = [[cell if isinstance(cell, Cell) else Cell(str(cell)) for cell in row] for row in rows]
    return Block(title, note, header=header, rows=cells, **options)


def shaded(share: float, full: float = 1.0, strong: bool = False) -> Cell:
    """In percent. The shade follows the square root, so that small chances show beside the diagonal."""
    if pd.isna(share):
        return Cell(MISSING)
    shade = min(round(9 * (max(share, 0) / full) ** 0.5), 9)
    return Cell(number(100 * share, 1) if abs(share) > 1e-6 else "·", shade, strong)


def heat_map(
    title: str, note: str, corner: str, cells: pd.DataFrame, value: str = "probability", **options: Any
) -> Block:
    columns = list(dict.fromkeys(cells["to_grade"]))
    shares = cells[value].to_numpy(dtype=float).reshape(-1, len(columns))
    rows = [[grade, *map(shaded, own)] for grade, own in zip(dict.fromkeys(cells["from_grade"]), shares, strict=True)]
    header = [corner, *columns]
    if (abs(shares) <= 1e-6).any():
        note += " A dot is zero."
    if "count" in cells:
        header.append("n")
        rows = [
            [*row, number(n, 0)]
            for row, n in zip(rows, cells["count"].to_numpy().reshape(shares.shape).sum(axis=1), strict=True)
        ]
    return table(title, note, header, rows, heat=True, wide=len(columns) > 9, **options)


def sentence(reason: str) -> str:
    return reason[:1].upper() + reason[1:] + "."
