"""The further columns by which a book is sliced. Their values may be people's names, so no message shows one."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ratinglens.data.account import Guess, Notes
from ratinglens.errors import listed
from ratinglens.panel.batches import row_batches
from ratinglens.panel.descriptions import SEGMENT
from ratinglens.panel.months import month_of
from ratinglens.panel.segment_kinds import MOST_VALUES, Kind, kind_of, words_of
from ratinglens.reading.ratings.columns.layout import Origin, stacked
from ratinglens.reading.ratings.rows.history_keys import rows_on_other_days
from ratinglens.reading.ratings.rows.stage import IdentifiedRows
from ratinglens.reading.values import cells
from ratinglens.reading.values.agency_names import agency_in
from ratinglens.reading.values.blanks import is_filler
from ratinglens.reading.values.column_names import COLUMN_WORDS, name_key
from ratinglens.reading.values.dates import is_date
from ratinglens.reading.values.numbers import is_missing, is_number

NOT_USED = "columns not used"
"""The subject of the guess that lists a file's other columns."""
_RISK_MEASURES = re.compile(r"\b(pd|rwa?|el|risk weight)\b")
"""Columns that are computed from the rating, and so are no part of the book."""
_MOST_NUMBERS = 30_000
"""Rounded numbers have fewer values than this, so a column with more holds texts."""
_LEAST_REPEATED = 0.25
"""The share of a history's rows whose issuer is seen on another day too. A loan book has a few such borrowers."""
_STRAY_DATES = 0.01


def read_segments(rows: IdentifiedRows, listed_names: Sequence[str] | None, notes: Notes) -> dict[str, pd.Categorical]:
    """The listed columns, or else the unused ones that hold a few dozen texts or codes, or dated numbers or years."""
    columns = {name: column for name, column in rows.columns.items() if name.startswith(SEGMENT)}
    if listed_names is None:
        for heading in dict.fromkeys(heading for places in rows.places for heading in places):
            parts = [None if layout.is_external else layout.issuers.get(heading) for layout in rows.layouts]
            columns[SEGMENT + heading] = stacked(rows.layouts, parts)
        columns = {
            name: cells.one_spelling(cells.relabel(column, _text_or_blank), rows.ledger.kept)
            for name, written in columns.items()
            if _is_a_segment(name.removeprefix(SEGMENT), column := _without_missing_numbers(written), rows)
        }
    names = [name.removeprefix(SEGMENT) for name in columns]
    if names and listed_names is None:
        notes.guesses.append(Guess(rows.place, "segments", listed(names, len(names)), "segments", names))
    places_of: dict[Origin, list[str]] = {}
    for layout, places in zip(rows.layouts, rows.places, strict=True):
        places_of.setdefault(layout.origin, places)
    for origin, places in places_of.items():
        if unused := [name for name in (*origin.unused.headings, *places) if name not in names]:
            notes.guesses.append(Guess(origin.name, NOT_USED, listed(unused, MOST_VALUES)))
    return columns


def _text_or_blank(text: str) -> str:
    """NA stays, since it is also Namibia and North America."""
    return "" if is_filler(text) else text


def _without_missing_numbers(column: pd.Categorical) -> pd.Categorical:
    """Among codes, a text such as NA is no value."""
    if len(column.categories) > 2 * MOST_VALUES:
        return column
    if not all(is_missing(text) or is_number(text) for text in cells.texts_of(column)):
        return column
    return cells.relabel(column, lambda text: "" if is_missing(text) else text)


def _is_a_segment(name: str, column: pd.Categorical, rows: IdentifiedRows) -> bool:
    if re.search(COLUMN_WORDS["no_segments"], name_key(name)) or agency_in(name):
        return False
    kept = rows.ledger.kept
    distinct = cells.distinct_count(column, kept)
    if distinct > _MOST_NUMBERS:
        return False
    kind = kind_of(name, [text for text in cells.counts(column, kept) if _text_or_blank(text)])
    if kind is not Kind.TEXT and _RISK_MEASURES.search(words_of(name)):
        return False
    if kind is Kind.QUANTITY:
        return distinct > 1 and _are_dated(rows)
    if kind is Kind.YEAR and not (_are_dated(rows) and _lie_in_the_past(column, rows)):
        return False
    return distinct <= 2 * MOST_VALUES and _has_few_values(column, kind, rows)  # Merging spellings may halve the count.


def _has_few_values(column: pd.Categorical, kind: Kind, rows: IdentifiedRows) -> bool:
    """Whether they divide the book, and are neither a second rating nor a mixture of numbers and texts."""
    kept = rows.ledger.kept
    rows_by_text = cells.counts(cells.one_spelling(column, kept), kept)
    rows_by_text = {text: count for text, count in rows_by_text.items() if _text_or_blank(text)}
    if not 2 <= len(rows_by_text) <= MOST_VALUES or max(rows_by_text.values()) < 2:
        return False
    if kind is not Kind.TEXT:
        return True
    # Three letters such as A, B and C could be anything.
    holds_grades = sum(rows.labels.rank(text) >= 0 for text in rows_by_text) > max(3, len(rows_by_text) / 2)
    return not holds_grades and 2 * sum(is_number(text) or is_date(text) for text in rows_by_text) < len(rows_by_text)


def _are_dated(rows: IdentifiedRows) -> bool:
    """Whether issuers have a line for each date. A single line may have been filled in after the outcome."""
    if any(layout.wide or layout.lacks for layout in rows.layouts):
        return False
    kept = rows.ledger.kept
    on_other_days = rows_on_other_days(rows.issuer, rows.day, kept)
    return bool(on_other_days >= _LEAST_REPEATED * np.count_nonzero(kept))


def _lie_in_the_past(years: pd.Categorical, rows: IdentifiedRows) -> bool:
    """Whether they are like years of origination. A later one tells the future, and the row's own says nothing."""
    year_of_code = np.array([int(text) if text.isdecimal() else 0 for text in cells.texts_of(years)], dtype=np.int16)
    signs = np.zeros(3, dtype=int)
    for batch in row_batches(len(years)):
        year = year_of_code[years.codes[batch]]
        ahead = year - (1970 + month_of(rows.day[batch]) // 12)
        signs += np.bincount(1 + np.sign(ahead[rows.ledger.kept[batch] & (year > 0)]), minlength=3)
    earlier, _, later = signs
    return bool(later <= _STRAY_DATES * signs.sum() < earlier)
