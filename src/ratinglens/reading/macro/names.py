"""What each series of a macro table is called, from its key cells and from the rows above its column."""

import re
from collections import Counter
from dataclasses import dataclass

from ratinglens.reading.files.header import Header
from ratinglens.reading.values.column_names import name_key

VALUE_NAMES = ("obsvalue", "value", "close")
_TITLE_NAMES = ("title", "seriestitle", "seriesid", "security")

Key = tuple[str, ...]


@dataclass(frozen=True)
class Series:
    name: str
    labels: tuple[str, ...]
    """Every name and code under which the file lists it."""


def keyed_series(keys: list[Key]) -> list[Series]:
    """Each is named by as few of its key cells as set it apart. Eurostat packs its codes into one, between commas."""
    sharing = Counter(key[:length] for key in keys for length in range(1, len(key) + 1))
    common = set.intersection(*(set(enumerate(key)) for key in keys if key)) if any(keys) else set()
    series = []
    for key in keys:
        length = next((length for length in range(1, len(key)) if sharing[key[:length]] == 1), len(key))
        name = " / ".join(cell for at, cell in enumerate(key[:length]) if not at or (at, cell) not in common)
        packed = key[0].split(",") if len(key) == 1 and " " not in key[0] else []
        series.append(Series(name, (*key, *packed)))
    return series


def _heading(header: Header, rows: list[list[str]], index: int) -> str:
    """Of the `rows` over a column, those under a caption such as "Unit:" describe it, and those with none name it."""
    naming = [row for row in rows if not row[0]]
    if naming and len(rows) > 2:
        # Of the ECB's, the country is the short one that differs between columns.
        return min([row[index] for row in naming if len(set(row[1:])) > 1] or [naming[0][index]], key=len)
    titled = [row[index] for row in rows if name_key(row[0]) in _TITLE_NAMES]
    return titled[0] if titled and not header.score else header.names[index]


def column_series(
    above: list[list[str]], header: Header, index: int | None, keyed: list[Series], source_name: str
) -> list[Series]:
    """The series in the column at `index`, or with none, in all the columns together. `above` ends with the header."""
    names = header.names
    titles = [row[0] for row in above if sum(map(bool, row)) == 1 and row[0]]
    captions = {name_key(row[0]): row[1] for row in above if any(row[1:2]) and not any(row[2:])}
    described = [captions[key] for key in _TITLE_NAMES if key in captions]
    own, heading = [], ""
    if index is not None:
        rows = [row for row in above if len(row) == len(names) and row[index]]
        own, heading = [row[index] for row in rows] or [names[index]], _heading(header, rows, index)
        if heading == names[index] and names.count(heading) > 1 and len(above) > 1:
            # Blocks side by side, each under its own title.
            heading, titles = next(filter(None, reversed(above[-2][: index + 1])), heading), []
    heading = "" if name_key(heading) in VALUE_NAMES else heading
    stem = re.sub(r"(\.\w{2,7})+$", "", re.split(r"[/\\]", source_name.split("?")[0])[-1])
    series = []
    for one in keyed:
        name = " / ".join(filter(None, (one.name, heading))) or next(iter(described), stem)
        series.append(Series(name, (name, *one.labels, *own, *titles, *described)))
    return series
