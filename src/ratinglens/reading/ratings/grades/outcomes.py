"""A flag that says whether the obligor defaults in the 12 months after its row."""

import datetime as dt

import numpy as np
import pandas as pd

from ratinglens.data.account import Guess, Notes, Reason
from ratinglens.errors import counted
from ratinglens.panel.months import day_number
from ratinglens.panel.outcomes import OUTCOME_MONTHS
from ratinglens.reading.ratings.rows.stage import IdentifiedRows
from ratinglens.reading.values.blanks import holds_nothing
from ratinglens.reading.values.cells import lookup
from ratinglens.reading.values.flags import read_flags

UNKNOWN_OUTCOME = -1


def read_outcomes(rows: IdentifiedRows, as_of: dt.date | None, notes: Notes) -> np.ndarray | None:
    """Each row's outcome as `panel.outcomes` codes it, or None without such a column.

    An empty cell is not known, unless the column marks only the defaults.
    """
    if "outcome" not in rows.columns:
        return None
    column = rows.columns["outcome"]
    flagged, unreadable = read_flags(column, rows.default_values)
    rows.ledger.set_aside(unreadable, Reason.BAD_DEFAULT, column)
    kept, empty = rows.ledger.kept, lookup(column, holds_nothing)
    unknown = ~rows.in_files_with("outcome")
    if (kept & ~empty & ~flagged).any():
        unknown |= empty
    if as_of and not rows.is_undated:
        first_unfinished = pd.Timestamp(as_of + dt.timedelta(1)) - pd.DateOffset(months=OUTCOME_MONTHS)
        unfinished = kept & ~unknown & (rows.day >= day_number(first_unfinished.date()))
        unknown |= unfinished
        if unfinished.any():
            found = f"{counted(int(unfinished.sum()), 'row')}, whose 12 months had not ended by {as_of}"
            notes.guesses.append(Guess(rows.place, "outcomes not used", found))
    return np.where(unknown, UNKNOWN_OUTCOME, flagged).astype(np.int8)
