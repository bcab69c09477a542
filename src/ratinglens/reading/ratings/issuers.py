"""Which column identifies the issuer."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ratinglens.data.account import Guess, Reason
from ratinglens.errors import counted, listed
from ratinglens.reading.ledger import Ledger
from ratinglens.reading.ratings.layout import Layout
from ratinglens.reading.values.blanks import MARKS, WORDS, is_filler
from ratinglens.reading.values.cells import counts, is_blank, stack, without_fillers
from ratinglens.reading.values.column_names import ISSUER_IDS, name_key


def _fillers(names: pd.Categorical) -> list[str]:
    """Narrowed down by Arrow, since a book may have millions of names."""
    texts = pa.array(names.categories.array)
    possible = pc.or_(pc.is_in(texts, pa.array(MARKS + WORDS, texts.type)), pc.starts_with(texts, "#"))
    return list(filter(is_filler, texts.filter(possible).to_pylist()))


def set_aside_unnamed(issuer: pd.Categorical, ledger: Ledger) -> list[str]:
    """Rows under a mark such as "#N/A" would all become one issuer. Returns a warning for words such as "NULL"."""
    found = _fillers(issuer)
    if not found:
        return []
    ledger.set_aside(issuer.isin([text for text in found if text not in WORDS]), Reason.NO_ISSUER)
    doubtful = ledger.kept & issuer.isin(found)
    if not doubtful.any():
        return []
    return [
        f"{ledger.place(int(doubtful.argmax()))}: {listed(counts(issuer, doubtful))} is read as an issuer's name "
        f"({counted(int(doubtful.sum()), 'row')}). If it means that the issuer is unknown, empty those cells."
    ]


def _distinct(column: pd.Categorical, rows: np.ndarray) -> int:
    return int(np.count_nonzero(np.bincount(column.codes[rows])))


def _usable(layout: Layout, rows: np.ndarray) -> list[str]:
    """The candidates, best first: those filled on every row, then by how many rows they fill."""
    if len(layout.issuers) == 1:
        return list(layout.issuers)
    distinct = {name: _distinct(column, rows) for name, column in layout.issuers.items()}

    def demerit(name: str) -> tuple[bool, int]:
        is_id = name_key(name) in ISSUER_IDS
        # A bare "id" that differs on every row, while the names repeat, numbers the rows and not the issuers.
        numbers_rows = name_key(name) == "id" and rows.sum() == distinct[name] > min(distinct.values())
        column = layout.issuers[name]
        unfilled = is_blank(without_fillers(column)) if is_id else column.isin(_fillers(column))
        gaps = int(unfilled[rows].sum())
        # A name column with a few gaps still beats one that means something else, such as a country.
        return numbers_rows, gaps if is_id or gaps > 0.05 * rows.sum() else 0

    return sorted(layout.issuers, key=demerit)


def choose_issuers(layouts: Sequence[Layout], kept: np.ndarray) -> tuple[pd.Categorical, list[Guess]]:
    """Each row's issuer. Several files use the same kind of column wherever they all have it."""
    parts = np.split(kept, np.cumsum([len(layout.lines) for layout in layouts])[:-1])
    ranked = [
        {name_key(name): name for name in _usable(layout, rows)} for layout, rows in zip(layouts, parts, strict=True)
    ]
    shared = [key for key in ranked[0] if all(key in own for own in ranked)]
    best = min(shared, key=lambda key: max(list(own).index(key) for own in ranked), default=None)
    names = [next(iter(own.values())) if best is None else own[best] for own in ranked]
    chosen = list(zip(layouts, names, strict=True))
    return (
        stack([layout.issuers[name] for layout, name in chosen]),
        [Guess(layout.name, "issuer column", name, "columns.issuer", name) for layout, name in chosen],
    )
