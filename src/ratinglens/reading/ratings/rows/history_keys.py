"""Group the rows by history, which is one agency's ratings of one issuer."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ratinglens.panel import batches
from ratinglens.panel.batches import row_batches
from ratinglens.reading.ratings.rows.stacked import Rows


def whole_histories(agency: pd.Categorical, issuer: pd.Categorical, chosen: np.ndarray) -> Iterator[np.ndarray]:
    """The positions of the chosen rows in each batch, rising. The batches follow the alphabet, by agency and issuer."""
    if np.count_nonzero(chosen) <= batches.ROWS_AT_ONCE:
        yield np.flatnonzero(chosen)
        return
    by_name = issuer.categories.argsort()
    for code in agency.categories.argsort():
        its_rows = chosen & (agency.codes == code)
        rows_so_far = batches.count_codes(issuer.codes, len(by_name), its_rows)[by_name].cumsum()
        count = int(rows_so_far[-1]) // batches.ROWS_AT_ONCE + 1
        batch_of_issuer = np.zeros(len(by_name), dtype=batches.code_type(count))
        batch_of_issuer[by_name] = rows_so_far // batches.ROWS_AT_ONCE
        batch = batch_of_issuer[issuer.codes]
        batch[~its_rows] = -1
        del its_rows
        for number in range(count):
            if len(positions := np.flatnonzero(batch == number)):
                yield positions


def history_key(agency_codes: np.ndarray, issuer_codes: np.ndarray) -> np.ndarray:
    """One number for each agency and issuer, which sorts by agency and then by issuer."""
    return agency_codes.astype(np.int64) * (int(issuer_codes.max(initial=0)) + 1) + issuer_codes


def some_histories(
    rows: Rows, agency: pd.Categorical, issuer: pd.Categorical
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The key, day and rank of one row for each history and day, in that order. Of a large book, it is one batch."""
    used = next(whole_histories(agency, issuer, rows.ledger.kept))
    history = history_key(agency.codes[used], issuer.codes[used])
    _, first = np.unique(history * 2**32 + rows.day[used], return_index=True)
    return history[first], rows.day[used[first]], rows.rank[used[first]]


def rows_of_same_issuers(issuer: pd.Categorical, marked: np.ndarray, among: np.ndarray) -> np.ndarray:
    """The positions, within the mask `among`, of all the rows of the issuers that have a `marked` one."""
    is_marked = np.zeros(len(issuer.categories), dtype=bool)
    is_marked[issuer.codes[marked]] = True
    return np.flatnonzero(among & is_marked[issuer.codes])


def rows_on_other_days(issuer: pd.Categorical, day: np.ndarray, among: np.ndarray) -> int:
    """How many rows within the mask `among` are not on one chosen day of their issuer. Zero means that none has two."""
    some_day = np.zeros(len(issuer.categories), dtype=day.dtype)
    for batch in row_batches(len(among)):
        some_day[issuer.codes[batch][among[batch]]] = day[batch][among[batch]]
    return int(np.count_nonzero(among & (some_day[issuer.codes] != day)))
