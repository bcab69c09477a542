"""Labels for a matrix, put on once, as it leaves an estimator."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ratinglens.inference.arrays import Booleans


def cell_frame(
    rows: Sequence[str], columns: Sequence[str], keep: Booleans | None = None, **values: Any
) -> pd.DataFrame:
    """One row a cell. Each value is a matrix, a column of one value a row, or a scalar; `keep` masks whole rows."""
    shape = (len(rows), len(columns))
    values = {
        "from_grade": np.array(rows, dtype=object)[:, None],
        "to_grade": np.array(columns, dtype=object),
        **values,
    }
    kept_rows = slice(None) if keep is None else keep
    return pd.DataFrame({name: np.broadcast_to(value, shape)[kept_rows].ravel() for name, value in values.items()})
