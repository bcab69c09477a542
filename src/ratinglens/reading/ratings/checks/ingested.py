"""Keep what the expectations need of the rows that were read."""

from itertools import groupby

import numpy as np
import pandas as pd

from ratinglens.data.ingested import IngestedRows, Notation
from ratinglens.reading.ratings.rows.stage import IdentifiedRows
from ratinglens.reading.values.blanks import WORDS, is_filler
from ratinglens.reading.values.cells import from_codes, stack, texts_of, with_nulls
from ratinglens.reading.values.labels import UNKNOWN


def ingested_rows(rows: IdentifiedRows) -> IngestedRows:
    """The rows that the checks cover. Call it only after the last row has been set aside."""
    rating, judged = rows.columns["rating"], rows.ledger.judged
    read = {"issuer": _null_where_unnamed(rows), "agency": with_nulls(rows.agency, [""]), "day": rows.day}
    ratings = pd.DataFrame(rows.ledger.every_row() | read | {"rating": rating}, copy=False)
    # An action such as a withdrawal can make a row usable whatever its rating cell holds.
    is_spelling = np.array([rows.labels.rank(text) != UNKNOWN for text in texts_of(rating)])
    is_spelling[rating.codes[rows.ledger.kept]] = True
    lines, cells, notations = _by_line(rows, ratings, judged)
    if not judged.all():
        ratings = pd.DataFrame({name: column.array[judged] for name, column in ratings.items()}, copy=False)
    return IngestedRows(ratings, rating.categories[is_spelling].tolist(), lines, cells, notations, rows.is_undated)


def _null_where_unnamed(rows: IdentifiedRows) -> pd.Categorical:
    """Only the bad rows' names are looked at, since a large book has many."""
    names = rows.issuer.categories[np.unique(rows.issuer.codes[rows.ledger.bad])]
    return with_nulls(rows.issuer, [name for name in names if is_filler(name) and name not in WORDS])


def _by_line(
    rows: IdentifiedRows, ratings: pd.DataFrame, judged: np.ndarray
) -> tuple[pd.DataFrame, pd.DataFrame, dict[str, Notation]]:
    """The last three fields of IngestedRows. A line is judged if any rating on it is."""
    tables, names, notations = [], [], {}
    for origin, members in groupby(range(len(rows.layouts)), lambda number: rows.layouts[number].origin):
        if (table := origin.as_written) is None:
            continue
        files = list(members)
        positions = np.flatnonzero(judged & np.isin(rows.file, files))
        lines, first = np.unique(ratings["line"].to_numpy()[positions], return_index=True)
        tables.append((table, positions[first], np.searchsorted(table.lines, lines)))
        names.append(origin.name)
        notations[origin.name] = Notation(rows.styles[files[0]].order, origin.point_decimals)
    if not tables:
        return pd.DataFrame(), pd.DataFrame(), {}
    places = ratings[["line", "issuer", "day"]].take(np.concatenate([positions for _, positions, _ in tables]))
    number = np.repeat(np.arange(len(tables)), [len(chosen) for *_, chosen in tables])
    places = places.reset_index(drop=True).assign(source=from_codes(number, names))
    cells = {name: stack([table.cells[name][chosen] for table, _, chosen in tables]) for name in tables[0][0].cells}
    return places, pd.DataFrame(cells, index=places.index), notations
