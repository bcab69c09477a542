"""Macro tables with a row a series and a column a period: the World Bank's, Eurostat's and the IMF's."""

import re
from dataclasses import replace

import numpy as np

from ratinglens.reading.files.grid import Grid
from ratinglens.reading.files.header import Header, period_columns
from ratinglens.reading.macro.layout import MacroLayout, cells_of
from ratinglens.reading.macro.names import captioned_units, keyed_series
from ratinglens.reading.values.cells import from_codes
from ratinglens.reading.values.column_names import name_key
from ratinglens.reading.vocabulary import words


def has_periods_across(names: list[str]) -> bool:
    """Whether a row has key columns and then periods, which only notes or the IMF's last columns may follow."""
    periods = period_columns(names)
    if len(periods) < 3 or 0 in periods:
        return False
    later = [
        name_key(name) for index, name in enumerate(names) if name and index > min(periods) and index not in periods
    ]
    return words("series")["columns"]["estimates_after"] in later or all(map(_is_note, later))


def read_wide(grid: Grid, header: Header) -> MacroLayout:
    """The table under a header that has periods across."""
    body = grid.body(header.first_row, len(header.names))
    periods = period_columns(header.names)
    keys = [name_key(name) for name in header.names]
    key_columns = _key_columns(keys, min(periods))
    member, series = keyed_series([body.column(index) for index in key_columns], len(body.lines))
    units = captioned_units(grid.head[: header.first_row])
    series = [replace(keyed, labels=(*keyed.labels, *units)) for keyed in series]

    estimates = words("series")["columns"]["estimates_after"]
    if estimates in keys:
        for position, cell in zip(member, body.column(keys.index(estimates)), strict=True):
            if year := re.fullmatch(r"(\d{4})(\.0)?", cell):
                series[position] = replace(series[position], estimates_after=int(year[1]))

    date = from_codes(np.repeat(np.arange(len(periods)), len(body.lines)), list(periods.values()))
    return MacroLayout(grid, series, cells_of(body, list(periods), np.tile(member, len(periods)), date), [])


def _is_note(key: str) -> bool:
    return bool(re.search(words("series")["columns"]["notes"], key))


def _key_columns(keys: list[str], first_period: int) -> list[int]:
    """The columns that say what a row is, in the order in which they name it. The IMF leads with a numeric code."""
    columns = [index for index in range(first_period) if not index or not _is_note(keys[index])]
    if "subjectdescriptor" not in keys:
        return columns
    leading = [keys.index(key) for key in words("series")["columns"]["imf_names"] if key in keys[:first_period]]
    return [*leading, *(index for index in columns if index not in leading)]
