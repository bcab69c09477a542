"""A table as found in a file, before anyone knows which row is its header."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ratinglens.data.account import Guess
from ratinglens.errors import InputError
from ratinglens.reading.values.cells import cell_text, text_column
from ratinglens.reading.values.column_names import matches
from ratinglens.settings.inputs import Limits

HEAD_ROWS = 100


@dataclass(frozen=True)
class Body:
    """The rows under the header."""

    lines: np.ndarray
    column: Callable[[int], pd.Categorical]
    """The column at a position, made on first use: most columns of a wide export are never needed."""
    overlong: np.ndarray | None = None
    """Rows with more fields than the header, whose cells may have shifted."""

    def prepare(self, indexes: Sequence[int]) -> None:
        """Make these columns side by side, on as many cores as Arrow uses. The first is made on this thread, where
        the memory that it frees serves the later steps."""
        waiting = iter(indexes[1:])

        def work() -> None:
            for index in waiting:
                self.column(index)

        with ThreadPoolExecutor() as pool:
            helpers = [pool.submit(work) for _ in range(1, min(pa.cpu_count(), len(indexes)))]
            self.column(indexes[0])
            work()
            for helper in helpers:
                helper.result()


@dataclass(frozen=True)
class Grid:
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


def check_width(name: str, width: int, limits: Limits) -> None:
    if width > limits.columns:
        raise InputError(f"{name}: {width:,} columns are past the limit of {limits.columns:,}. Raise limits.columns.")


def grid_of_rows(name: str, rows: Sequence[Sequence[Any]], limits: Limits) -> Grid:
    """A grid from rows of one length, as a worksheet has."""
    check_width(name, len(rows[0]) if rows else 0, limits)

    def body(start: int, width: int) -> Body:
        column = cache(lambda index: text_column([row[index] for row in rows[start:]]))
        return Body(np.arange(start + 1, len(rows) + 1), column)

    return Grid(name, [[cell_text(cell) for cell in row] for row in rows[:HEAD_ROWS]], body)


def grid_of_frame(name: str, frame: pd.DataFrame, limits: Limits, lines: np.ndarray | None = None) -> Grid:
    """A grid from a table with named columns. Its rows are numbered from 1 unless `lines` says otherwise."""
    index = frame.index
    if index.name is None and index.dtype.kind == "i" and len(index) and 1900 < index.min() <= index.max() < 2200:
        years_alone = frame.select_dtypes("number").shape == frame.shape and not matches(list(map(str, frame)), "date")
        frame = frame.rename_axis("year") if years_alone else frame
    if any(level is not None for level in frame.index.names) or isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        frame = frame.reset_index(allow_duplicates=True)
    check_width(name, frame.shape[1], limits)
    header = [" ".join(map(cell_text, c)).strip() if isinstance(c, tuple) else cell_text(c) for c in frame.columns]
    sample = [[cell_text(cell) for cell in row] for row in frame.head(HEAD_ROWS).itertuples(index=False, name=None)]
    numbers = np.arange(1, len(frame) + 1) if lines is None else lines
    rows = Body(numbers, cache(lambda index: text_column(frame.iloc[:, index])))
    return Grid(name, [header, *sample], lambda start, width: rows, named=True)
