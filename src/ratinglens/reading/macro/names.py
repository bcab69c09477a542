"""What each series of a macro table is called, from its key cells and from the rows above its column."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ratinglens.reading.files.header import Header
from ratinglens.reading.values.cells import join, texts_of
from ratinglens.reading.values.column_names import name_key
from ratinglens.reading.vocabulary import words

_BETWEEN_CELLS = "\x1f"


@dataclass(frozen=True)
class Series:
    """What a file says about one series."""

    name: str
    labels: tuple[str, ...]
    """Every name and code under which the file lists it."""
    estimates_after: int | None = None
    """The last year that the publisher does not mark as an estimate."""
    percent_signs: bool = False
    """Whether its cells end in %."""


def keyed_series(columns: list[pd.Categorical], rows: int) -> tuple[np.ndarray, list[Series]]:
    """A series for each combination of cells in the key columns, and each row's position among those series.

    Each is named by as few of its cells as set it apart.
    """
    if not columns:
        return np.zeros(rows, dtype=np.int64), [Series("", ())]
    joined = join(columns, _BETWEEN_CELLS)
    keys = [tuple(filter(None, text.split(_BETWEEN_CELLS))) for text in texts_of(joined)]
    keys_starting_with = Counter(key[:length] for key in keys for length in range(1, len(key) + 1))
    in_every_key = set.intersection(*(set(enumerate(key)) for key in keys if key)) if any(keys) else set()

    series = []
    for key in keys:
        length = next((length for length in range(1, len(key)) if keys_starting_with[key[:length]] == 1), len(key))
        telling_cells = [cell for at, cell in enumerate(key[:length]) if not at or (at, cell) not in in_every_key]
        # Eurostat packs its codes into one cell, between commas.
        packed_codes = key[0].split(",") if len(key) == 1 and " " not in key[0] else []
        series.append(Series(" / ".join(telling_cells), (*key, *packed_codes)))
    return joined.codes.astype(np.int64), series


def column_series(
    above: list[list[str]], header: Header, index: int | None, keyed: list[Series], source_name: str
) -> list[Series]:
    """The series in the column at `index`, or with none, in all the columns together. `above` ends with the header."""
    names, vocabulary = header.names, words("series")["columns"]
    titles = [row[0] for row in above if sum(map(bool, row)) == 1 and row[0]]
    captioned_titles = _captioned_titles(above)
    # A row as wide as the header gives each column its own unit, and counts among the cells above it.
    units = captioned_units([row for row in above if len(row) != len(names) or index is None])

    cells_above, heading = [], ""
    if index is not None:
        rows = [row for row in above if len(row) == len(names) and row[index]]
        cells_above = [row[index] for row in rows] or [names[index]]
        heading = _heading(header, rows, index)
        if heading == names[index] and names.count(heading) > 1 and len(above) > 1:
            # Blocks side by side, each under its own title.
            heading = next(filter(None, reversed(above[-2][: index + 1])), heading)
            titles = []
    if name_key(heading) in vocabulary["value"]:
        heading = ""

    fallback_name = captioned_titles[0] if captioned_titles else file_stem(source_name)
    series = []
    for part in keyed:
        name = " / ".join(filter(None, (part.name, heading))) or fallback_name
        series.append(Series(name, (name, *part.labels, *cells_above, *titles, *captioned_titles, *units)))
    return series


def _captioned_titles(rows: list[list[str]]) -> list[str]:
    """The titles that `rows` give for the whole table under them, each as a caption and one cell."""
    captions = {name_key(row[0]): row[1] for row in rows if any(row[1:2]) and not any(row[2:])}
    return [captions[key] for key in words("series")["columns"]["title"] if key in captions]


def captioned_units(rows: list[list[str]]) -> list[str]:
    """The units that `rows` give for the whole table under them, each as a caption and one cell."""
    filled_rows = [[cell for cell in row if cell] for row in rows]
    captions = words("series")["columns"]["unit"]
    return [row[1] for row in filled_rows if len(row) == 2 and name_key(row[0]) in captions]


def _heading(header: Header, rows: list[list[str]], index: int) -> str:
    """Of the `rows` over a column, those under a caption such as "Unit:" describe it, and those with none name it."""
    naming = [row for row in rows if not row[0]]
    if naming and len(rows) > 2:
        # The ECB gives a long code and then the country, which is the short one that differs between columns.
        differing = [row[index] for row in naming if len(set(row[1:])) > 1]
        if differing:
            return min(differing, key=len)
        is_ecb = name_key(header.names[0]) == "periodunit"
        return naming[-1 if is_ecb else 0][index]
    titled = [row[index] for row in rows if name_key(row[0]) in words("series")["columns"]["title"]]
    return titled[0] if titled and not header.score else header.names[index]


def file_stem(source_name: str) -> str:
    """The name of a file or of a URL's last part, without its extensions."""
    file_name = re.split(r"[/\\]", source_name.split("?")[0])[-1]
    return re.sub(r"(\.\w{2,7})+$", "", file_name)
