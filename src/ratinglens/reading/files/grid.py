"""A table as found in a file, before anyone knows which row is its header."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ratinglens.data.account import Guess
from ratinglens.errors import InputError
from ratinglens.panel.batches import row_batches
from ratinglens.reading.files.typed_values import typed_column, typed_text
from ratinglens.reading.values.amounts import Amounts
from ratinglens.reading.values.cells import cell_text, text_column
from ratinglens.reading.values.column_names import matches
from ratinglens.settings.files import Limits

HEAD_ROWS = 100


class NotData(InputError):
    """A file holds nothing of the kind that is being read. Beside one that does, in an archive, it is passed over."""


@dataclass(frozen=True)
class Body:
    """The rows under the header."""

    lines: np.ndarray
    column: Callable[[int], pd.Categorical]
    """The column at a position, made on first use: most columns of a wide export are never needed."""
    overlong: np.ndarray | None = None
    """Rows with more fields than the header, whose cells may have shifted."""
    unread: Callable[[int], Amounts] | None = None
    """The column at a position, for a format that can give it again and again without holding it."""

    def amounts(self, index: int) -> Amounts:
        """A column of numbers, in which nearly every cell can differ."""
        return self.unread(index) if self.unread else Amounts.of(self.column(index))


@dataclass(frozen=True)
class Grid:
    """The cells of one file or sheet."""

    name: str
    head: list[list[str]]
    """The first rows, as clean text."""
    body: Callable[[int, int], Body]
    """The rows from a row of `head` on, given the header's width."""
    guesses: list[Guess] = field(default_factory=list)
    named: bool = False
    """Whether the format itself marks the first row as the header."""
    point_decimals: bool = True
    """Whether a point can be trusted to be the decimal mark."""
    height: int = 0
    """A sheet's number of rows."""


def check_width(name: str, width: int, limits: Limits) -> None:
    """Refuse a table with too many columns."""
    if width > limits.columns:
        raise InputError(f"{name}: {width:,} columns are past the limit of {limits.columns:,}. Raise limits.columns.")


def check_height(name: str, rows: int, limits: Limits) -> None:
    """Refuse a table with too many rows."""
    if rows > limits.rows:
        raise InputError(f"{name}: has more than the limit of {limits.rows:,} rows. Split it, or raise limits.rows.")


@contextmanager
def damage_refused(name: str, kind: str) -> Iterator[None]:
    """Binary parsers fail in many ways on a damaged file, Rust panics (which are no Exception) among them."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except MemoryError:  # A damaged length can ask for any amount.
        raise InputError(
            f"{name}: this {kind} needs more memory than there is, or is damaged. Split it, or export it again."
        ) from None
    except BaseException as error:
        raise InputError(
            f"{name}: not a readable {kind} ({type(error).__name__}). It is damaged or encrypted; export it again."
        ) from None


def grid_of_rows(name: str, rows: Sequence[Sequence[Any]], limits: Limits) -> Grid:
    """A grid from rows of one length, as a worksheet has. Only the sheet that is read must keep to the limits."""

    def body(start: int, width: int) -> Body:
        check_width(name, len(rows[0]) if rows else 0, limits)
        column = cache(lambda index: text_column([row[index] for row in rows[start:]]))
        return Body(np.arange(start + 1, len(rows) + 1), column)

    head = [[cell_text(cell) for cell in row[: limits.columns]] for row in rows[:HEAD_ROWS]]
    return Grid(name, head, body, height=len(rows))


def grid_of_frame(name: str, frame: pd.DataFrame, limits: Limits) -> Grid:
    """A grid from a table with named columns. Its rows are numbered from 1."""
    frame = with_index_as_columns(frame)
    check_width(name, frame.shape[1], limits)
    check_height(name, len(frame), limits)
    column = cache(lambda index: typed_column(frame.iloc[:, index]))

    def amounts(index: int) -> Amounts:
        cells = frame.iloc[:, index]
        if cells.dtype.kind not in "fi":
            return Amounts.of(column(index))
        return Amounts(lambda: (pa.array(cells.iloc[batch]) for batch in row_batches(len(cells))), len(cells))

    return named_grid(name, frame.head(HEAD_ROWS), Body(numbered(len(frame)), column, unread=amounts))


def numbered(rows: int, first: int = 1) -> np.ndarray:
    """The numbers of consecutive lines."""
    return np.arange(first, first + rows, dtype=np.uint32)


def named_grid(name: str, head: pd.DataFrame, body: Body) -> Grid:
    """The grid of a table with named columns, given its first rows."""
    levels = [label if isinstance(label, tuple) else (label,) for label in head.columns]
    header = [" ".join(map(cell_text, parts)).strip() for parts in levels]
    sample = [[typed_text(cell) for cell in row] for row in head.itertuples(index=False, name=None)]
    return Grid(name, [header, *sample], lambda start, width: body, named=True)


def with_index_as_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """An index that has a name, or holds dates or the years of a numeric table, is part of the data."""
    index = frame.index
    like_years = (
        index.name is None and index.dtype.kind == "i" and len(index) and 1900 < index.min() <= index.max() < 2200
    )
    if like_years and frame.select_dtypes("number").shape == frame.shape and not matches(list(map(str, frame)), "date"):
        frame = frame.rename_axis("year")
    if any(level is not None for level in frame.index.names) or isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        return frame.reset_index(allow_duplicates=True)
    return frame
