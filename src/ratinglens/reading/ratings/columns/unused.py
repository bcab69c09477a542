"""The columns that have no role. Some are segments, and some may hold what should have been read."""

import re
from dataclasses import dataclass

import pandas as pd

from ratinglens.errors import quoted
from ratinglens.panel.descriptions import SEGMENT
from ratinglens.reading.ratings.columns.roles_by_cells import mostly, names_an_agency_or_code
from ratinglens.reading.ratings.columns.segment_cells import segment_cells
from ratinglens.reading.ratings.table.stage import Table
from ratinglens.reading.values.blanks import label_or_blank, says_no
from ratinglens.reading.values.column_names import COLUMN_WORDS, matches, name_key
from ratinglens.reading.values.dates import is_date
from ratinglens.settings.inputs import Columns, RatingsSettings


@dataclass(frozen=True)
class Unused:
    """The headings of a table's columns that have no role."""

    headings: tuple[str, ...] = ()
    possible_flags: tuple[str, ...] = ()
    """Those that are named like a default flag, and are set on some row."""

    @classmethod
    def of(cls, table: Table, indexes: list[int]) -> "Unused":
        """From their positions."""
        names = table.header.names
        flags = [index for index in indexes if _may_flag_defaults(table, index)]
        return cls(tuple(names[index] for index in indexes), tuple(names[index] for index in flags))


def _may_flag_defaults(table: Table, index: int) -> bool:
    is_so_named = re.search(COLUMN_WORDS["unused_defaults"]["name"], name_key(table.header.names[index]))
    return bool(is_so_named) and not all(map(says_no, table.body.column(index).categories))


def possible_segments(table: Table, unused: list[int], settings: RatingsSettings) -> dict[str, pd.Categorical]:
    """The listed columns, or else the unused ones that hold no ids."""
    indexes = unused
    if settings.segments is not None:
        indexes = [table.header.position(name, table.name, "ratings.segments") for name in settings.segments]
    columns = {index: segment_cells(table, index, settings.segments is not None, settings.decimal) for index in indexes}
    return {SEGMENT + table.header.names[index]: column for index, column in columns.items() if column is not None}


def warnings_about_unused(table: Table, unused: list[int], chosen: Columns) -> list[str]:
    """A warning for each unused column that may date defaults, or keep apart what is now one history."""
    warnings = _about_default_dates(table, unused, chosen)
    for index in unused:
        name = table.header.names[index]
        cells = {row[index] for row in table.first_rows if index < len(row) and label_or_blank(row[index])}
        looks_like = {role for role, pattern in COLUMN_WORDS["unused"].items() if re.search(pattern, name_key(name))}
        if 2 * sum(len(cell) < 40 and names_an_agency_or_code(cell) for cell in cells) > len(cells):
            looks_like.add("agency")
        if name_key(name).endswith(("rating", "grade")):
            continue  # It holds a second rating, and keeps nothing apart.
        for role in sorted(looks_like):
            if getattr(chosen, role) is None:
                warnings.append(
                    f"{table.name}: the column {quoted(name)} looks like an {role}, but is not used, so ratings that "
                    f"differ only in it are merged. Under [ratings.columns], set {role} to its name to use it, or to "
                    '"" to ignore it.'
                )
    return warnings


def _about_default_dates(table: Table, unused: list[int], chosen: Columns) -> list[str]:
    names = table.header.names
    if chosen.default_date is not None or matches(names, "default_date"):
        return []
    return [
        f"{table.name}: the column {quoted(names[index])} may date defaults, but is not used, so any that only it "
        'shows are not counted. Under [ratings.columns], set default_date to its name to use it, or to "" to ignore it.'
        for index in unused
        if _may_flag_defaults(table, index) and mostly(table.body, index, is_date)
    ]
