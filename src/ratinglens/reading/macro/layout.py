"""The one long form to which every layout of macro file is brought: a series, a date and a value for each cell."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ratinglens.data.account import Guess
from ratinglens.reading.files.grid import Body, Grid, NotData
from ratinglens.reading.macro.names import Series
from ratinglens.reading.values.cells import stack


class NotMacro(NotData):
    """The table has none of the shape of a macro file."""


@dataclass(frozen=True)
class Cells:
    """The columns of values, end to end. Each field has one entry a cell."""

    member: np.ndarray
    """The position of the cell's series in the layout's list."""
    date: pd.Categorical
    value: pd.Categorical
    lines: np.ndarray
    overlong: np.ndarray
    """Whether the cell's row has more fields than the header."""


@dataclass(frozen=True)
class MacroLayout:
    """One table of macro series, still as text."""

    grid: Grid
    series: list[Series]
    cells: Cells
    guesses: list[Guess]
    named_by_user: bool = False
    """Whether a `series` column lists what the user put together, so that no choice is needed."""
    usual: tuple[int, ...] = ()
    """The positions of the series to take from a well-known table, unless the user chooses."""


def cells_of(body: Body, columns: list[int], member: np.ndarray, date: pd.Categorical) -> Cells:
    """The cells in `columns`, whose series and dates are `member` and `date`."""
    overlong = np.zeros(len(body.lines), dtype=bool) if body.overlong is None else body.overlong
    value = stack([body.column(index) for index in columns])
    return Cells(member, date, value, np.tile(body.lines, len(columns)), np.tile(overlong, len(columns)))
