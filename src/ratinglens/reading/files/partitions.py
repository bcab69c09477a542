"""An export keeps some columns only in the names of its folders, such as `reporting_date=2024-12-31`."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from urllib.parse import unquote

import pandas as pd

from ratinglens.reading.files.grid import Body, Grid
from ratinglens.reading.values.amounts import Amounts
from ratinglens.reading.values.cells import clean, constant

_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"


def partition_values(folder: str) -> dict[str, str]:
    """The column and value of each `name=value` in a folder's path. The values stay text, so that 007 stays 007."""
    pairs = [name.split("=", 1) for name in folder.split("/") if "=" in name]
    return {unquote(column): "" if value == _NO_VALUE else unquote(value) for column, value in pairs}


def differing_values(folders: Iterable[str]) -> dict[str, dict[str, str]]:
    """For each folder, the partition values that differ among the given folders of the same export.

    A value that all of them share is left out, since it often says only when a whole history was exported.
    """
    exports: dict[str, dict[str, dict[str, str]]] = defaultdict(dict)
    for folder in folders:
        exports[folder.partition("=")[0]][folder] = partition_values(folder)
    differing = {}
    for export in exports.values():
        seen = defaultdict(set)
        for values in export.values():
            for column, value in values.items():
                seen[column].add(value)
        for folder, values in export.items():
            differing[folder] = {column: value for column, value in values.items() if len(seen[column]) > 1}
    return differing


def lacking(values: Mapping[str, str], headings: Iterable[str]) -> dict[str, str]:
    """The partition values for which a file has no column. Where it has one of its own, that one is read."""
    own = {heading.casefold() for heading in headings}
    return {column: value for column, value in values.items() if column.casefold() not in own}


def with_partition(grid: Grid, values: Mapping[str, str]) -> Grid:
    """The grid with a further column for each partition value."""
    filled = [sum(map(bool, row)) for row in grid.head]
    titles = 0 if grid.named else next((row for row, cells in enumerate(filled) if 2 * cells > max(filled)), 0)
    header = grid.head[titles]
    added = {clean(column): clean(value) for column, value in lacking(values, header).items()}
    if not added:
        return grid
    own_width, texts = len(header), list(added.values())
    rows = [(row + [""] * own_width)[:own_width] + texts for row in grid.head[titles + 1 :]]

    def body(start: int, width: int) -> Body:
        own = grid.body(start, own_width)

        def column(index: int) -> pd.Categorical:
            return own.column(index) if index < own_width else constant(texts[index - own_width], len(own.lines))

        def amounts(index: int) -> Amounts:
            return own.amounts(index) if index < own_width else Amounts.of(column(index))

        return replace(own, column=column, unread=amounts)

    return replace(grid, head=[*grid.head[:titles], [*header, *added], *rows], body=body)
