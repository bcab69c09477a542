"""The layouts of macro files, each brought to one long form: a series, a date and a value for each cell."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ratinglens.errors import InputError
from ratinglens.reading.account import Guess
from ratinglens.reading.cells import constant, from_codes, join, stack, texts_of
from ratinglens.reading.column_names import matches, name_key
from ratinglens.reading.dates import is_date
from ratinglens.reading.grid import Body, Grid
from ratinglens.reading.header import Header, best_sheet, period_columns, with_year
from ratinglens.reading.macro_periods import parts_of_year
from ratinglens.reading.numbers import is_missing, is_number

_DATE_NAMES = ("timeperiod", "observationdate", "periodunit")
_VALUE_NAMES = ("obsvalue", "value", "close")
_SERIES_NAMES = ("series", "seriesid", "seriesname", "variable", "indicator")
_SIDE_COLUMN = re.compile(
    r"flag|status|comment|note|lastupdate|realtime|dataflow|structure|^index$|^unnamed|^volume$|^periodname$"
)
_TITLE_NAMES = ("title", "seriestitle", "seriesid", "security")
_PART = "\x1f"


class NotMacro(InputError):
    """The table has none of the shape of a macro file."""


@dataclass(frozen=True)
class Series:
    name: str
    labels: tuple[str, ...]
    """Every name and code under which the file lists it."""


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


def _keys(columns: list[pd.Categorical], rows: int) -> tuple[np.ndarray, list[tuple[str, ...]]]:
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
    series = [_keyed_series(key, keys) for key in keys]
    date = from_codes(np.repeat(np.arange(len(periods)), len(body.lines)), list(periods.values()))
    member = np.tile(member, len(periods))
    return _layout(grid, body, series, member, date, list(periods), named_by_user=False, guesses=guesses)


def _keyed_series(key: tuple[str, ...], keys: list[tuple[str, ...]]) -> Series:
    """Named by as few of its key cells as set it apart. Eurostat packs its codes into one cell, between commas."""
    packed = key[0].split(",") if len(key) == 1 and " " not in key[0] else []
    for length in range(1, len(key) + 1):
        if length == len(key) or sum(other[:length] == key[:length] for other in keys) == 1:
            return Series(" / ".join(key[:length]), (*key, *packed))
    return Series("", ())


def _long(grid: Grid, header: Header, date_index: int, source_name: str, guesses: list[Guess]) -> MacroLayout:
    """A row a date: FRED, Cboe, the ECB, SDMX and plain tables."""
    names, keys = header.names, [name_key(name) for name in header.names]
    body = grid.body(header.first_row, max(len(names), 1))
    sample = [row for row in grid.head[header.first_row :] if len(row) > date_index and any(row)]
    others = [
        index
        for index, key in enumerate(keys)
        if index != date_index
        and (key or index > date_index)
        and index not in matches(names, "date")
        and not _SIDE_COLUMN.search(key)
    ]
    cells = {index: [text for text in texts_of(body.column(index)) if not is_missing(text)] for index in others}
    numeric = [index for index, texts in cells.items() if 2 * sum(map(is_number, texts)) > len(texts)]
    values = [index for index in others if keys[index] in _VALUE_NAMES][:1] or numeric
    date = with_year(header, date_index, body.column) if sample and values else None
    if date is None or not any(map(is_date, texts_of(date)[:20_000])):
        raise NotMacro(
            f"{grid.name}: no macro series found. Give a table with a date column and a column of numbers, as "
            "FRED does."
        )
    key_columns = [index for index in others if index not in (*numeric, *values) and cells[index]]
    # The Bureau of Labor Statistics repeats the date in words.
    key_columns = [i for i in key_columns if keys[i] != "label" or not all(map(is_date, cells[i]))]
    member, combinations = _keys([body.column(index) for index in key_columns], len(body.lines))
    by_user = len(key_columns) == 1 and keys[key_columns[0]] in _SERIES_NAMES
    guesses = [*guesses, Guess(grid.name, "date column", names[date_index] or "the first")]
    if keys[date_index] == "year" and (parts := parts_of_year(names)):
        series = _named(grid, header, None, combinations, source_name)
        dates = stack([join([date, constant(part, len(date))], "-") for part in parts.values()])
        member, values = np.tile(member, len(parts)), list(parts)
    else:
        series = [one for index in values for one in _named(grid, header, index, combinations, source_name)]
        member = np.concatenate([member + i * len(combinations) for i in range(len(values))])
        dates = date[np.tile(np.arange(len(body.lines)), len(values))]
    return _layout(grid, body, series, member, dates, values, named_by_user=by_user, guesses=guesses)


def _named(
    grid: Grid, header: Header, index: int | None, combinations: list[tuple[str, ...]], source_name: str
) -> list[Series]:
    """The series in the column at `index`, or with none, in all the columns together."""
    names, above = header.names, [] if grid.named else grid.head[: header.first_row]
    titles = [row[0] for row in above if sum(map(bool, row)) == 1 and row[0]]
    captions = {name_key(row[0]): row[1] for row in above if any(row[1:2]) and not any(row[2:])}
    described = [captions[key] for key in _TITLE_NAMES if key in captions]
    own, heading = [], ""
    if index is not None:
        rows = [row for row in above if len(row) == len(names) and row[index]]
        own, heading = [row[index] for row in rows] or [names[index]], names[index]
        # Rows such as "Unit:" or "Last update" describe the column. Those with no caption name it.
        naming = [row for row in rows if not row[0]] or rows
        # Of the ECB's, the country is the short one that differs between columns.
        varying = [row[index] for row in naming if len(set(row[1:])) > 1]
        if not header.score and described:
            heading = ""
        elif len(own) > 2 and (varying or not header.score):
            heading = min(varying or [naming[0][index]], key=len)
    heading = "" if name_key(heading) in _VALUE_NAMES else heading
    stem = re.sub(r"(\.\w{2,7})+$", "", re.split(r"[/\\]", source_name.split("?")[0])[-1])
    series = []
    for combination in combinations:
        keyed = _keyed_series(combination, combinations)
        name = " / ".join(filter(None, (keyed.name, heading))) or [*described, stem][0]
        series.append(Series(name, (name, *keyed.labels, *own, *titles, *described)))
    return series
