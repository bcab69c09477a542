"""One agency's results by industry and cycle bucket, as the report and the Prefect UI both show them."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import pandas as pd

from ratinglens.report.blocks import Block, Cell, View, table
from ratinglens.report.words import MISSING, cycle_name, industry_name
from ratinglens.tables.rows import rows_of

_MOST_ROWS_IN_VIEW = 16


def segment_grid(
    title: str, note: str, view: View, results: pd.DataFrame, cell: Callable[[pd.DataFrame], Cell]
) -> Block:
    """A row for each industry and a column for each bucket. `cell` sums up one segment's rows of `results`.

    A segment that has no rows there, since its task failed, is marked like one that could not be estimated.
    """
    own = rows_of(results, view.agency, None, None)
    keys = ["industry", "cycle"]
    cells = {segment: cell(rows) for segment, rows in own.groupby(keys, sort=False)}
    planned = pd.concat([rows_of(view.tables["segments"], view.agency, None, None)[keys], own[keys]])
    cycles = list(planned["cycle"].unique())
    rows = [
        [industry_name(industry), *(cells.get((industry, cycle), MISSING) for cycle in cycles)]
        for industry in planned["industry"].unique()
    ]
    note += " A dash or n/a marks what could not be estimated."
    if len(cycles) > 1:
        note += " The columns group the years by GDP growth, and by GDP against its trend."
    header = ["Industry", *(cycle_name(cycle).capitalize() for cycle in cycles)]
    return table(title, note, header, rows, wide=True, is_grid=True)


def in_report(grid: Callable[[View], Block], view: View) -> Iterator[Block]:
    """A subject's grid, on the page of an agency that has several segments. A long one is folded away."""
    if view.pooled and len(rows_of(view.tables["segments"], view.agency, None, None)) > 1:
        block = grid(view)
        yield replace(block, folded=len(block.rows) > _MOST_ROWS_IN_VIEW)


def pair(first: str, second: str, strong: bool = False) -> Cell:
    """A cell with two results, either of which can be `MISSING`. A dash beside a number would read as a minus sign."""
    if first == second == MISSING:
        return Cell(MISSING)
    return Cell(" · ".join("n/a" if text == MISSING else text for text in (first, second)), strong=strong)
