"""Leave out rows by the user's filter."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ratinglens.data.account import Reason
from ratinglens.errors import InputError, quoted, suggestion
from ratinglens.reading.ledger import Ledger
from ratinglens.reading.ratings.columns.layout import FILTER
from ratinglens.reading.values.cells import cell_text, counts, texts_of


def has_one_of(column: pd.Categorical, values: Sequence[str], place: str) -> np.ndarray:
    """Whether each cell is one of the values, in any case. A value that no cell has is probably misspelt."""
    texts = texts_of(column)
    wanted = {cell_text(value).casefold(): value for value in values}
    for missing in wanted.keys() - {text.casefold() for text in texts}:
        choices = list(counts(column))[:12]
        raise InputError(f"{place}: no row has {quoted(wanted[missing])}. {suggestion(wanted[missing], choices)}")
    return column.isin([text for text in texts if text.casefold() in wanted])


def apply_filter(
    columns: Mapping[str, pd.Categorical], values_by_column: Mapping[str, Sequence[str]], ledger: Ledger, place: str
) -> None:
    """Set aside the rows that lack one of the wanted values in any of the filtered columns."""
    for name, values in values_by_column.items():
        passes = has_one_of(columns[FILTER + name], values, f"{place}, column {quoted(name)} (ratings.filter)")
        ledger.set_aside(~passes, Reason.FILTERED)
