"""Keep what the expectations need of the rows that were read."""

from itertools import groupby

import numpy as np
import pandas as pd

from ratinglens.data.ingested import IngestedRows, Notation
from ratinglens.reading.ratings.rows import Rows
from ratinglens.reading.values.blanks import WORDS, is_filler
from ratinglens.reading.values.cells import from_codes, stack, texts_of, with_nulls
from ratinglens.reading.values.labels import UNKNOWN, Labels


def ingested_rows(rows: Rows, agency: pd.Categorical, issuer: pd.Categorical, labels: Labels) -> IngestedRows:
    """The rows that the checks cover. Call it only after the last row has been set aside."""
    rating, judged = rows.columns["rating"], rows.ledger.judged
    read = {"issuer": _null_where_unnamed(issuer, rows), "agency": with_nulls(agency, [""]), "day": rows.day}
    ratings = pd.DataFrame(rows.ledger.every_row() | read | {"rating": rating}, copy=False)
    # An action such as a withdrawal can make a row usable whatever its rating cell holds.
    is_spelling = np.array([labels.rank(text) != UNKNOWN for text in texts_of(rating)])
    is_spelling[rating.codes[rows.ledger.kept]] = True
    lines, cells, notations = _by_line(rows, ratings, judged)
    if not judged.all():
        ratings = pd.DataFrame({name: column.array[judged] for name, column in ratings.items()}, copy=False)
    return IngestedRows(ratings, rating.categories[is_spelling].tolist(), lines, cells, notations)


def _null_where_unnamed(issuer: pd.Categorical, rows: Rows) -> pd.Categorical:
    """Only the bad rows' names are looked at, since a large book has many."""
    names = issuer.categories[np.unique(issuer.codes[rows.ledger.bad])]
    return with_nulls(issuer, [name for name in names if is_filler(name) and name not in WORDS])


def _by_line(
    rows: Rows, ratings: pd.DataFrame, judged: np.ndarray
) -> tuple[pd.DataFrame, pd.DataFrame, dict[str, Notation]]:
    """The last three fields of IngestedRows. A line is judged if any rating on it is."""
    tables, notations = [], {}
    for table, members in groupby(range(len(rows.layouts)), lambda number: rows.layouts[number].table):
        if table is None:
            continue
        files = list(members)
        positions = np.flatnonzero(judged & np.isin(rows.file, files))
        lines, first = np.unique(ratings["line"].to_numpy()[positions], return_index=True)
        tables.append((table, positions[first], np.searchsorted(table.lines, lines)))
        notations[table.name] = Notation(rows.styles[files[0]].order, table.point_decimals)
    if not tables:
        return pd.DataFrame(), pd.DataFrame(), {}
    places = ratings[["line", "issuer", "day"]].take(np.concatenate([positions for _, positions, _ in tables]))
    number = np.repeat(np.arange(len(tables)), [len(chosen) for *_, chosen in tables])
    places = places.reset_index(drop=True).assign(source=from_codes(number, [table.name for table, *_ in tables]))
    cells = {name: stack([table.cells[name][chosen] for table, _, chosen in tables]) for name in tables[0][0].cells}
    return places, pd.DataFrame(cells, index=places.index), notations
