"""Macro tables with a row a date: FRED's, Cboe's, the ECB's, SDMX and plain ones."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ratinglens.data.account import Guess
from ratinglens.errors import listed
from ratinglens.reading.files.grid import Body, Grid
from ratinglens.reading.files.header import Header, whole_numbers, with_year
from ratinglens.reading.macro.layout import Cells, MacroLayout, NotMacro, cells_of
from ratinglens.reading.macro.names import Series, column_series, keyed_series
from ratinglens.reading.macro.periods import holds_years, parts_of_year
from ratinglens.reading.macro.subjects import is_history, is_real_gdp, is_supervisory, mentions, subject_of
from ratinglens.reading.values.cells import constant, is_blank, join, stack, texts_of
from ratinglens.reading.values.column_names import matches, name_key
from ratinglens.reading.values.dates import THREE_NUMBERS, is_date
from ratinglens.reading.values.numbers import is_missing, is_number
from ratinglens.reading.vocabulary import words

_TEXTS_TRIED = 20_000
"""A column with no date among this many distinct texts holds none."""


def date_columns(names: list[str]) -> list[int]:
    """The positions of the columns that are named as dates, the likeliest first."""
    macro_names = words("series")["columns"]["date"]
    return [index for index, name in enumerate(names) if name_key(name) in macro_names] or matches(names, "date")


@dataclass(frozen=True)
class _Columns:
    """The positions of a table's columns, by what their cells hold."""

    date: int
    block_dates: list[int]
    """`date`, and the date column of each further block of series beside the first."""
    numeric: list[int]
    values: list[int]
    """Those that hold series: the ones that are named as values, or else all that are numeric."""
    worded: list[int]
    other_dates: list[int]
    """Those of `worded` that hold dates."""


def read_long(grid: Grid, header: Header, source_name: str) -> MacroLayout:
    """The table under `header`. Its columns of numbers are series, and its columns of text tell series apart."""
    names = header.names
    body = grid.body(header.first_row, max(len(names), 1))
    above = [] if grid.named else grid.head[: header.first_row]
    columns = _columns_of(header, body, above)
    has_rows = any(len(row) > columns.date and any(row) for row in grid.head[header.first_row :])
    if not has_rows or not columns.values:
        raise _not_macro(grid)
    date, date_name = _best_dates(header, body, columns)
    if not _has_dates(date):
        raise _not_macro(grid)
    guesses = [Guess(grid.name, "date column", date_name or "the first")]

    parts = parts_of_year(names, date)
    key_columns = _key_columns(body, columns, date, parts)
    is_historic_table = is_supervisory(names) and key_columns == [0] and all(map(is_history, _filled_texts(body, 0)))
    if is_historic_table:
        key_columns = []
    member, keyed = keyed_series([_key_cells(body, index, columns.date) for index in key_columns], len(body.lines))
    if parts:
        if unused := [names[index] for index in columns.numeric if index not in parts]:
            guesses.append(Guess(grid.name, "columns not used", listed(unused)))
        series = column_series(above, header, None, keyed, source_name)
        cells = _cells_by_part_of_year(body, parts, member, date)
    else:
        series = [each for index in columns.values for each in column_series(above, header, index, keyed, source_name)]
        cells = _cells_by_series(body, columns, member, len(keyed), date)

    if is_historic_table:
        return MacroLayout(grid, list(map(_annualised, series)), cells, guesses, usual=_usual_series(series))
    of_series = words("series")["columns"]["series"]
    named_by_user = len(key_columns) == 1 and name_key(names[key_columns[0]]) in of_series
    return MacroLayout(grid, series, cells, guesses, named_by_user)


def _filled_texts(body: Body, index: int) -> list[str]:
    return [text for text in texts_of(body.column(index)) if not is_missing(text)]


def _columns_of(header: Header, body: Body, above: list[list[str]]) -> _Columns:
    keys = [name_key(name) for name in header.names]
    date = next(iter(date_columns(header.names)), 0)
    block_dates = _block_dates(keys, date) if header.score else [date]
    texts = {index: _filled_texts(body, index) for index in _data_columns(header.names, above, block_dates)}
    numeric = [index for index in texts if _mostly_numbers(texts[index])]
    named_values = [index for index in texts if keys[index] in words("series")["columns"]["value"]]
    values = named_values[: len(block_dates)] or numeric
    worded = [index for index in texts if texts[index] and index not in (*numeric, *values)]
    other_dates = [index for index in worded if _mostly_dates(texts[index])]
    return _Columns(date, block_dates, numeric, values, worded, other_dates)


def _best_dates(header: Header, body: Body, columns: _Columns) -> tuple[pd.Categorical, str]:
    """The cells that date the rows best, and their column's name."""
    date, name = with_year(header, columns.date, body.column), header.names[columns.date]
    for index in columns.other_dates:
        if _dates_better(body.column(index), date):
            date, name = body.column(index), header.names[index]
    return date, name


def _key_columns(body: Body, columns: _Columns, date: pd.Categorical, parts: dict[int, str]) -> list[int]:
    """The columns of text that tell one series from another."""
    restated = [index for index in columns.other_dates if _restates(body.column(index), date)]
    return [index for index in columns.worded if index not in (*parts, *restated)]


def _cells_by_part_of_year(body: Body, parts: dict[int, str], member: np.ndarray, year: pd.Categorical) -> Cells:
    """The cells of a table with a row for each year, and a column for each of its months or quarters."""
    dates = [join([whole_numbers(year), constant(part, len(year))], "-") for part in parts.values()]
    return cells_of(body, list(parts), np.tile(member, len(parts)), stack(dates))


def _cells_by_series(body: Body, columns: _Columns, member: np.ndarray, keyed: int, date: pd.Categorical) -> Cells:
    """The cells of a table in which each column of values holds `keyed` series."""
    members, dates = [], []
    for number, index in enumerate(columns.values):
        members.append(member + number * keyed)
        nearest_date = max((column for column in columns.block_dates if column < index), default=columns.date)
        dates.append(date if nearest_date == columns.date else body.column(nearest_date))
    return cells_of(body, columns.values, np.concatenate(members), stack(dates))


def _annualised(series: Series) -> Series:
    """The Federal Reserve's historic table gives growth at a yearly rate, and does not say so."""
    is_growth = mentions(series.labels, "growth")
    return replace(series, labels=(*series.labels, "percent, annualised")) if is_growth else series


def _usual_series(series: list[Series]) -> tuple[int, ...]:
    """Real GDP and the other well-known series of that table. With several economies' GDP, the user must choose."""
    gdp = [index for index, each in enumerate(series) if is_real_gdp(each.name)]
    others = [index for index, each in enumerate(series) if subject_of(each.labels).name not in ("", "GDP")]
    return (*gdp, *others) if len(gdp) == 1 else ()


def _not_macro(grid: Grid) -> NotMacro:
    return NotMacro(
        f"{grid.name}: no macro series found. Give a table with a date column and a column of numbers, as FRED does."
    )


def _block_dates(keys: list[str], first: int) -> list[int]:
    """Series side by side each follow a date column of their own. pandas writes a second "Date" as "Date.1"."""
    same_name = [key.rstrip("0123456789") == keys[first] for key in keys]
    later = [index for index in range(first + 2, len(keys) - 1) if same_name[index] and not same_name[index - 1]]
    return [first, *later]


def _data_columns(names: list[str], above: list[list[str]], block_dates: list[int]) -> list[int]:
    """Those that may hold values or keys. The Bundesbank says in its first row which hold flags."""
    naming_rows = [row for row in above if row and not row[0]]
    flags = {index for row in naming_rows for index, cell in enumerate(row) if cell.endswith("_FLAGS")}
    excluded = {*block_dates, *matches(names, "date"), *flags}
    side = words("series")["columns"]["side"]
    return [
        index
        for index, key in enumerate(map(name_key, names))
        if index not in excluded and (key or index > block_dates[0]) and not re.search(side, key)
    ]


def _has_dates(column: pd.Categorical) -> bool:
    return any(map(is_date, texts_of(column)[:_TEXTS_TRIED]))


def _mostly_numbers(texts: list[str]) -> bool:
    """A date such as 31.03.2017 is all digits and points, but no number."""
    return 2 * sum(is_number(text) and not THREE_NUMBERS.fullmatch(text) for text in texts) > len(texts)


def _mostly_dates(texts: list[str]) -> bool:
    sample = texts[:50]
    return 2 * sum(map(is_date, sample)) > len(sample)


def _dates_better(column: pd.Categorical, date: pd.Categorical) -> bool:
    """Whether `column` has the dates: `date` has none, as a column of "Q1" has not, or only their years."""
    if not _has_dates(date):
        return True
    if not holds_years(date) or _restates(column, date):
        return False
    pairs = set(zip(whole_numbers(date), column, strict=True))
    return all(year in text for year, text in pairs if is_date(year))


def _restates(column: pd.Categorical, date: pd.Categorical) -> bool:
    """Whether a second column of dates only repeats the first. A column of vintages has several values a date."""
    filled = ~is_blank(column) & ~is_blank(date)
    pairs = pd.DataFrame({"date": date.codes[filled], "other": column.codes[filled]}).drop_duplicates()
    return bool(pairs["date"].is_unique and pairs["other"].nunique() > 1)


def _key_cells(body: Body, index: int, date_index: int) -> pd.Categorical:
    """The cells with merged ones filled down. A column counts as merged if no cell repeats the one above it."""
    column = body.column(index)
    blank = is_blank(column)
    repeats_above = ~blank[1:] & (column.codes[1:] == column.codes[:-1])
    if index > date_index or blank[0] or repeats_above.any():
        return column
    last_filled_row = np.maximum.accumulate(np.where(blank, 0, np.arange(len(column))))
    return column[last_filled_row]
