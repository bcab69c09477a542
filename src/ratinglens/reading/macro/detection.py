"""Find the sheet and the header of a macro table, and tell whether its periods run down or across."""

import re
from dataclasses import replace

from ratinglens.data.account import Guess
from ratinglens.reading.files.grid import Grid
from ratinglens.reading.files.header import Header, best_sheet
from ratinglens.reading.macro.layout import MacroLayout
from ratinglens.reading.macro.long import date_columns, read_long
from ratinglens.reading.macro.wide import has_periods_across, read_wide
from ratinglens.reading.values.dates import is_date
from ratinglens.reading.values.numbers import is_number


def read_macro_layout(sheets: dict[str, Grid], source_name: str) -> MacroLayout:
    """The macro table among a file's sheets."""
    sheet, grid, header = best_sheet(sheets, _header_score, "macro")
    if header.score and _is_wide(grid, header):
        layout = read_wide(grid, header)
    else:
        if not grid.named:
            header = _past_preamble(grid, header) if header.score else _above_first_date(grid)
        layout = read_long(grid, header, source_name)
    sheet_guess = [Guess(grid.name, "sheet", sheet, "sheet", sheet)] if len(sheets) > 1 else []
    return replace(layout, guesses=[*grid.guesses, *sheet_guess, *layout.guesses])


def _header_score(names: list[str]) -> int:
    """2 for a row that has periods over its columns or names a date column, and 0 for any other."""
    gives_release_dates = bool(names and re.search("release|update|stand vom", names[0], re.I))
    if has_periods_across(names) and not gives_release_dates:
        return 2
    return 2 if date_columns(names) and not any(map(is_number, names[1:])) else 0


def _is_wide(grid: Grid, header: Header) -> bool:
    """Eurostat's workbooks write "TIME" before the periods, over a column that holds countries and no dates."""
    dated = date_columns(header.names)
    cells_under = [row[index] for row in grid.head[header.first_row :] for index in dated if index < len(row)]
    return has_periods_across(header.names) and not any(map(is_date, cells_under))


def _past_preamble(grid: Grid, header: Header) -> Header:
    """Lines such as Bloomberg's "Start Date" and "Period" look like a header too. The last before the dates is it."""
    for at, row in enumerate(grid.head[header.first_row :], header.first_row):
        date_index = date_columns(header.names)[0]
        if date_index < len(row) and is_date(row[date_index]):
            break
        if sum(map(bool, row)) > 1 and date_columns(row) and _header_score(row):
            header = Header(row, at + 1, header.score)
    return header


def _above_first_date(grid: Grid) -> Header:
    """Where no row names a date column, the header is whatever stands above the first row that starts with a date."""
    first_row = next((at for at, row in enumerate(grid.head) if len(row) > 1 and is_date(row[0])), 0)
    if first_row and len(grid.head[first_row - 1]) > 1:
        return Header(grid.head[first_row - 1], first_row, 0)
    width = len(grid.head[first_row]) if grid.head else 0
    return Header([""] * width, first_row, 0)
