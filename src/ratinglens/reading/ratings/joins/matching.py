"""Which issuers of the ratings each row of a joined table is about."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ratinglens.data.account import Reason
from ratinglens.errors import InputError, listed
from ratinglens.panel.batches import row_batches
from ratinglens.reading.ratings.columns.layout import stacked
from ratinglens.reading.ratings.rows.stacked import Rows
from ratinglens.reading.ratings.rows.stage import IdentifiedRows
from ratinglens.reading.values.blanks import is_filler
from ratinglens.reading.values.column_names import kind_of_identifier, name_key
from ratinglens.reading.values.company_names import company_key, id_key


@dataclass(frozen=True)
class Match:
    """A joined table's rows beside the ratings' issuers."""

    pairs: pd.DataFrame
    """A `row` of the joined table and the code of an `issuer`. A customer's row is about each of its accounts."""
    headings: tuple[str, str]
    """The columns that matched, in the ratings and in the joined table."""


def match_issuers(rows: IdentifiedRows, joined: Rows) -> Match:
    """By the two columns of the same name, or else by those that have most values in common."""
    theirs = {
        heading: stacked(joined.layouts, [layout.issuers.get(heading) for layout in joined.layouts])
        for heading in dict.fromkeys(heading for layout in joined.layouts for heading in layout.issuers)
    }
    found = []
    for ours, column in rows.identifiers():
        for heading, keys in theirs.items():
            key = _positions(keys.categories, column.categories, kind_of_identifier(ours) == "name")
            if matched := np.count_nonzero(key >= 0):
                found.append((name_key(ours) == name_key(heading), matched, ours, heading, column, key[keys.codes]))
    if not found:
        raise InputError(
            f"{joined.place}: nothing in {listed(theirs) or 'its columns'} matches an issuer of the ratings. Give both "
            "files the same ids, under the same heading."
        )
    _, _, ours, heading, column, key = max(found, key=lambda candidate: candidate[:2])
    kept = rows.ledger.kept | rows.ledger.has(Reason.FACILITY)
    known = pd.concat(
        pd.DataFrame({"key": column.codes[batch], "issuer": rows.issuer.codes[batch]})[kept[batch]].drop_duplicates()
        for batch in row_batches(len(kept))
    )
    pairs = pd.DataFrame({"row": np.arange(len(key)), "key": key})[joined.ledger.kept]
    return Match(pairs.merge(known.drop_duplicates())[["row", "issuer"]], (ours, heading))


def _positions(theirs: pd.Index, ours: pd.Index, are_names: bool) -> np.ndarray:
    """The position among `ours` of each of `theirs`, or -1. Leading zeros, case and legal forms may differ."""
    position = np.where(theirs.map(is_filler).to_numpy(dtype=bool), -2, ours.get_indexer(theirs))
    for form in (id_key, company_key) if are_names else (id_key,):
        if len(open_ones := np.flatnonzero(position == -1)):
            forms = pd.Series(np.arange(len(ours)), ours.map(form))
            forms = forms[~forms.index.duplicated(keep=False)]
            position[open_ones] = forms.reindex(theirs[open_ones].map(form), fill_value=-1)
    return np.maximum(position, -1)
