"""The frames on which the critical checks run. Those of the plausibility checks are in the library."""

import numpy as np
import pandas as pd

from ratinglens.data.account import REASONS, Reason, judged_rows

_FAULTS = {
    "bad_date": (Reason.BAD_DATE, Reason.DATE_RANGE),
    "unnamed": (Reason.NO_ISSUER, Reason.NO_AGENCY),
    "bad_value": (Reason.UNKNOWN_GRADE, Reason.UNKNOWN_SCALE, Reason.BAD_NUMBER, Reason.BAD_DEFAULT),
    "repeated": (Reason.REPEATED,),
}


def keyed(table: pd.DataFrame, history: list[str]) -> pd.DataFrame:
    """With one number for each history and date: Great Expectations' check of compound keys is many times slower."""
    key = table["date"].to_numpy().astype("datetime64[D]").astype(np.int64) + 2**21
    size = 2**22
    for name in history:
        column = table[name].astype("category").array
        key, size = key + size * column.codes.astype(np.int64), size * max(len(column.categories), 1)
    return table.assign(key=key)


def row_flags(used: int, set_aside: pd.DataFrame) -> pd.DataFrame:
    """One flag of each kind for each row that the bad share is taken over. Their order is of no account."""
    counts = {name: set_aside["reason"].isin([REASONS[r] for r in reasons]).sum() for name, reasons in _FAULTS.items()}
    position = np.arange(max(judged_rows(used, set_aside), 1), dtype=np.int32)
    return pd.DataFrame(
        {name: (position < count).view(np.int8) for name, count in ({"bad": set_aside["bad"].sum()} | counts).items()}
    )
