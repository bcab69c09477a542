"""Group the rows by history, which is one agency's ratings of one issuer."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ratinglens.panel import batches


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
