"""Macro tables with a row a date: FRED's, Cboe's, the ECB's, SDMX and plain ones."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ratinglens.data.account import Guess
from ratinglens.errors import listed
from ratinglens.reading.files.grid import Body, Grid
from ratinglens.reading.files.header import Header, whole_numbers, with_year
from ratinglens.reading.macro.layout import MacroLayout, NotMacro, cells_of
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


def read_long(grid: Grid, header: Header, source_name: str) -> MacroLayout:
    """The table under `header`. Its columns of numbers are series, and its columns of text tell series apart."""
    names, vocabulary = header.names, words("series")["columns"]
    keys = [name_key(name) for name in names]
    body = grid.body(header.first_row, max(len(names), 1))
    above = [] if grid.named else grid.head[: header.first_row]
    date_index = next(iter(date_columns(names)), 0)
    block_dates = _block_dates(keys, date_index) if header.score else [date_index]

    candidates = _data_columns(names, above, block_dates)
    texts = {index: [text for text in texts_of(body.column(index)) if not is_missing(text)] for index in candidates}
    numeric = [index for index in candidates if _mostly_numbers(texts[index])]
    named_values = [index for index in candidates if keys[index] in vocabulary["value"]]
    value_columns = named_values[: len(block_dates)] or numeric
    has_rows = any(len(row) > date_index and any(row) for row in grid.head[header.first_row :])
    if not has_rows or not value_columns:
        raise _not_macro(grid)

    worded = [index for index in candidates if texts[index] and index not in (*numeric, *value_columns)]
    other_dates = [index for index in worded if _mostly_dates(texts[index])]
    date, date_name = with_year(header, date_index, body.column), names[date_index]
    for index in other_dates:
        if _dates_better(body.column(index), date):
            date, date_name = body.column(index), names[index]
    if not _has_dates(date):
        raise _not_macro(grid)
    guesses = [Guess(grid.name, "date column", date_name or "the first")]

    parts = parts_of_year(names, date)
    restated = [index for index in other_dates if _restates(body.column(index), date)]
    key_columns = [index for index in worded if index not in (*parts, *restated)]
    is_historic_table = is_supervisory(names) and key_columns == [0] and all(map(is_history, texts[0]))
    if is_historic_table:
        key_columns = []
    member, keyed = keyed_series([_key_cells(body, index, date_index) for index in key_columns], len(body.lines))
    if parts:
        if unused := [names[index] for index in numeric if index not in parts]:
            guesses.append(Guess(grid.name, "columns not used", listed(unused)))
        value_columns = list(parts)
        series = column_series(above, header, None, keyed, source_name)
        members = [member] * len(parts)
        dates = [join([whole_numbers(date), constant(part, len(date))], "-") for part in parts.values()]
    else:
        series, members, dates = [], [], []
        for index in value_columns:
            members.append(member + len(series))
            series += column_series(above, header, index, keyed, source_name)
            nearest_date = max((column for column in block_dates if column < index), default=date_index)
            dates.append(date if nearest_date == date_index else body.column(nearest_date))

    cells = cells_of(body, value_columns, np.concatenate(members), stack(dates))
    if is_historic_table:
        return MacroLayout(grid, [_annualised(each) for each in series], cells, guesses, usual=_usual_series(series))
    named_by_user = len(key_columns) == 1 and keys[key_columns[0]] in vocabulary["series"]
    return MacroLayout(grid, series, cells, guesses, named_by_user)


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
