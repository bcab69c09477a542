"""Whole tables, and one segment's rows of them."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ratinglens.tables.schema import POOLED

Tables = Mapping[str, pd.DataFrame]
"""Whole tables, by name."""


def rows_of(
    table: pd.DataFrame, agency: str, industry: str | None = POOLED, cycle: str | None = POOLED
) -> pd.DataFrame:
    """A segment's rows. None takes every industry or bucket."""
    chosen = table["agency"].values == agency
    for column, value in (("industry", industry), ("cycle", cycle)):
        if value is not None and column in table:
            chosen &= table[column].values == value
    return table.take(np.flatnonzero(chosen))
