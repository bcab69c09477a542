"""The further columns by which a book is sliced. Their values may be people's names, so no message shows one."""

import re
from collections.abc import Sequence

import pandas as pd

from ratinglens.data.account import Guess, Notes
from ratinglens.errors import listed
from ratinglens.panel.descriptions import SEGMENT
from ratinglens.reading.ratings.columns.layout import Origin, stacked
from ratinglens.reading.ratings.rows.stage import IdentifiedRows
from ratinglens.reading.values import cells
from ratinglens.reading.values.agency_names import agency_in
from ratinglens.reading.values.blanks import is_filler
from ratinglens.reading.values.column_names import COLUMN_WORDS, name_key
from ratinglens.reading.values.dates import is_date
from ratinglens.reading.values.numbers import is_number

MOST_VALUES = 60


def read_segments(rows: IdentifiedRows, listed_names: Sequence[str] | None, notes: Notes) -> dict[str, pd.Categorical]:
    """The listed columns as they are written, or else the unused ones that hold a few dozen texts at most."""
    columns = {name: column for name, column in rows.columns.items() if name.startswith(SEGMENT)}
    if listed_names is None:
        for heading in dict.fromkeys(heading for places in rows.places for heading in places):
            parts = [None if layout.is_external else layout.issuers.get(heading) for layout in rows.layouts]
            columns[SEGMENT + heading] = stacked(rows.layouts, parts)
        columns = {
            name: cells.one_spelling(cells.relabel(column, _text_or_blank), rows.ledger.kept)
            for name, column in columns.items()
            if _is_a_segment(name.removeprefix(SEGMENT), column, rows)
        }
    names = [name.removeprefix(SEGMENT) for name in columns]
    if names and listed_names is None:
        notes.guesses.append(Guess(rows.place, "segments", listed(names, len(names)), "segments", names))
    places_of: dict[Origin, list[str]] = {}
    for layout, places in zip(rows.layouts, rows.places, strict=True):
        places_of.setdefault(layout.origin, places)
    for origin, places in places_of.items():
        if unused := [name for name in (*origin.unused.headings, *places) if name not in names]:
            notes.guesses.append(Guess(origin.name, "columns not used", listed(unused)))
    return columns


def _text_or_blank(text: str) -> str:
    """NA stays, since it is also Namibia and North America."""
    return "" if is_filler(text) else text


def _is_a_segment(name: str, column: pd.Categorical, rows: IdentifiedRows) -> bool:
    kept = rows.ledger.kept
    if cells.distinct_count(column, kept) > 2 * MOST_VALUES:  # Merging spellings may halve the count.
        return False
    rows_by_text = cells.counts(cells.one_spelling(column, kept), kept)
    rows_by_text = {text: count for text, count in rows_by_text.items() if _text_or_blank(text)}
    if not 2 <= len(rows_by_text) <= MOST_VALUES or max(rows_by_text.values()) < 2:
        return False
    if re.search(COLUMN_WORDS["no_segments"], name_key(name)) or agency_in(name):
        return False
    # Three letters such as A, B and C could be anything.
    holds_grades = sum(rows.labels.rank(text) >= 0 for text in rows_by_text) > max(3, len(rows_by_text) / 2)
    return not holds_grades and 2 * sum(is_number(text) or is_date(text) for text in rows_by_text) < len(rows_by_text)
