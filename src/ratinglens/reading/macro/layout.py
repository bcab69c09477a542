"""The layouts of macro files, each brought to one long form: a series, a date and a value for each cell."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ratinglens.data.account import Guess
from ratinglens.errors import InputError, listed
from ratinglens.reading.files.grid import Body, Grid
from ratinglens.reading.files.header import Header, best_sheet, period_columns, whole_numbers, with_year
from ratinglens.reading.macro.names import VALUE_NAMES, Key, Series, column_series, keyed_series
from ratinglens.reading.macro.periods import parts_of_year
from ratinglens.reading.values.cells import constant, from_codes, is_blank, join, stack, texts_of
from ratinglens.reading.values.column_names import matches, name_key
from ratinglens.reading.values.dates import is_date
from ratinglens.reading.values.numbers import is_missing, is_number

_DATE_NAMES = ("timeperiod", "observationdate", "periodunit")
_SERIES_NAMES = ("series", "seriesid", "seriesname", "variable", "indicator")
_SIDE_COLUMN = re.compile(
    r"flag|status|comment|note|lastupdate|realtime|dataflow|structure|^index$|^unnamed|^volume$|^periodname$"
)
_PART = "\x1f"


class NotMacro(InputError):
    """The table has none of the shape of a macro file."""


@dataclass(frozen=True)
class MacroLayout:
    grid: Grid
    series: list[Series]
    member: np.ndarray
    """Each cell's position in `series`."""
    date: pd.Categorical
    value: pd.Categorical
    lines: np.ndarray
    overlong: np.ndarray
    named_by_user: bool
    """Whether a `series` column lists what the user put together, so that no choice is needed."""
    guesses: list[Guess]


def _date_columns(names: list[str]) -> list[int]:
    return [index for index, name in enumerate(names) if name_key(name) in _DATE_NAMES] or matches(names, "date")


def _score(names: list[str]) -> int:
    """A header names a date column, or has periods over its columns."""
    periods = period_columns(names)
    filled = [index for index, name in enumerate(names) if name]
    if re.search("release|update|stand vom", names[0] if names else "", re.I):  # Each series' date of publication.
        periods = {}
    if len(periods) > 2 and 0 not in periods and all(index in periods for index in filled if index > min(periods)):
        return 2
    return 2 * bool(_date_columns(names)) if not any(map(is_number, names[1:])) else 0


def read_macro_layout(sheets: dict[str, Grid], source_name: str) -> MacroLayout:
    sheet, grid, header = best_sheet(sheets, _score, "macro")
    guesses = [*grid.guesses, *([Guess(grid.name, "sheet", sheet, "sheet", sheet)] if len(sheets) > 1 else [])]
    periods = {} if _date_columns(header.names) or not header.score else period_columns(header.names)
    if periods:
        return _wide(grid, header, periods, guesses)
    if header.score and not grid.named:
        header = _past_preamble(grid, header)
    dates = _date_columns(header.names)[:1] or [0]
    if not header.score and not grid.named:
        first = next((i for i, row in enumerate(grid.head) if len(row) > 1 and is_date(row[0])), None)
        names = grid.head[first - 1] if first and len(grid.head[first - 1]) > 1 else [""] * len(grid.head[first or 0])
        header = Header(names, first or 0, 0)
    return _long(grid, header, dates[0], source_name, guesses)


def _past_preamble(grid: Grid, header: Header) -> Header:
    """Lines such as Bloomberg's "Start Date" and "Period" look like a header too. The last before the dates is it."""
    for at, row in enumerate(grid.head[header.first_row :], header.first_row):
        if any(is_date(row[index]) for index in _date_columns(header.names)[:1] if index < len(row)):
            break
        if sum(map(bool, row)) > 1 and _date_columns(row) and _score(row):
            header = Header(row, at + 1, header.score)
    return header


def _keys(columns: list[pd.Categorical], rows: int) -> tuple[np.ndarray, list[Key]]:
    """Each row's combination of key cells, and those combinations."""
    if not columns:
        return np.zeros(rows, dtype=np.int64), [()]
    joined = join(columns, _PART)
    return joined.codes.astype(np.int64), [tuple(filter(None, text.split(_PART))) for text in texts_of(joined)]


def _layout(
    grid: Grid,
    body: Body,
    series: list[Series],
    member: np.ndarray,
    date: pd.Categorical,
    columns: list[int],
    **rest: object,
) -> MacroLayout:
    overlong = np.zeros(len(body.lines), dtype=bool) if body.overlong is None else body.overlong
    value = stack([body.column(index) for index in columns])
    lines, overlong = np.tile(body.lines, len(columns)), np.tile(overlong, len(columns))
    return MacroLayout(grid, series, member, date, value, lines, overlong, **rest)  # type: ignore[arg-type]


def _wide(grid: Grid, header: Header, periods: dict[int, str], guesses: list[Guess]) -> MacroLayout:
    """A row a series and a column a period: World Bank and Eurostat."""
    body = grid.body(header.first_row, len(header.names))
    member, keys = _keys([body.column(index) for index in range(min(periods))], len(body.lines))
    series = keyed_series(keys)
    date = from_codes(np.repeat(np.arange(len(periods)), len(body.lines)), list(periods.values()))
    member = np.tile(member, len(periods))
    return _layout(grid, body, series, member, date, list(periods), named_by_user=False, guesses=guesses)


def _filled_down(column: pd.Categorical) -> pd.Categorical:
    """Merged cells leave a country on its first row only. They show in that no cell repeats the one above it."""
    blank = is_blank(column)
    if blank[0] or (~blank[1:] & (column.codes[1:] == column.codes[:-1])).any():
        return column
    return column[np.maximum.accumulate(np.where(blank, 0, np.arange(len(column))))]


def _repeated_dates(keys: list[str], first: int) -> list[int]:
    """Series side by side each follow a date column of their own. pandas writes a second "Date" as "Date.1"."""
    same = [key.rstrip("0123456789") == keys[first] for key in keys]
    return [first, *(index for index in range(first + 2, len(keys) - 1) if same[index] and not same[index - 1])]


def _data_columns(names: list[str], above: list[list[str]], date_columns: list[int]) -> list[int]:
    """Those that may hold values or keys. The Bundesbank says in its first row which hold flags."""
    flags = {i for row in above if row and not row[0] for i, cell in enumerate(row) if cell.endswith("_FLAGS")}
    excluded = {*date_columns, *matches(names, "date"), *flags}
    return [
        index
        for index, key in enumerate(map(name_key, names))
        if index not in excluded and (key or index > date_columns[0]) and not _SIDE_COLUMN.search(key)
    ]


def _long(grid: Grid, header: Header, date_index: int, source_name: str, guesses: list[Guess]) -> MacroLayout:
    """A row a date: FRED, Cboe, the ECB, SDMX and plain tables."""
    names, keys = header.names, [name_key(name) for name in header.names]
    body = grid.body(header.first_row, max(len(names), 1))
    above = [] if grid.named else grid.head[: header.first_row]
    sample = [row for row in grid.head[header.first_row :] if len(row) > date_index and any(row)]
    dated = _repeated_dates(keys, date_index) if header.score else [date_index]
    others = _data_columns(names, above, dated)
    cells = {index: [text for text in texts_of(body.column(index)) if not is_missing(text)] for index in others}
    numeric = [index for index, texts in cells.items() if 2 * sum(map(is_number, texts)) > len(texts)]
    values = [index for index in others if keys[index] in VALUE_NAMES][: len(dated)] or numeric
    date = with_year(header, date_index, body.column) if sample and values else None
    if date is None or not any(map(is_date, texts_of(date)[:20_000])):
        raise NotMacro(
            f"{grid.name}: no macro series found. Give a table with a date column and a column of numbers, as "
            "FRED does."
        )
    parts = parts_of_year(names, date)
    # The Bureau of Labor Statistics repeats the date in words, as a label.
    key_columns = [
        index
        for index in others
        if cells[index]
        and index not in (*numeric, *values, *parts)
        and not (keys[index] == "label" and 2 * sum(map(is_date, cells[index])) > len(cells[index]))
    ]
    member, combinations = _keys(
        [_filled_down(body.column(i)) if i < date_index else body.column(i) for i in key_columns], len(body.lines)
    )
    keyed = keyed_series(combinations)
    guesses = [*guesses, Guess(grid.name, "date column", names[date_index] or "the first")]
    if parts:
        if unused := [names[index] for index in numeric if index not in parts]:
            guesses.append(Guess(grid.name, "columns not used", listed(unused)))
        series = column_series(above, header, None, keyed, source_name)
        year = whole_numbers(date)
        dates = [join([year, constant(part, len(date))], "-") for part in parts.values()]
        member, values = np.tile(member, len(parts)), list(parts)
    else:
        series = [one for index in values for one in column_series(above, header, index, keyed, source_name)]
        member = np.concatenate([member + i * len(keyed) for i in range(len(values))])
        nearest = [max((i for i in dated if i < index), default=date_index) for index in values]
        dates = [date if i == date_index else body.column(i) for i in nearest]
    by_user = len(key_columns) == 1 and keys[key_columns[0]] in _SERIES_NAMES
    return _layout(grid, body, series, member, stack(dates), values, named_by_user=by_user, guesses=guesses)
