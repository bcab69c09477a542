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
    cells = {name: _flat(value, shape, kept_rows) for name, value in values.items()}
    return pd.DataFrame(cells, copy=False)


def _flat(value: Any, shape: tuple[int, int], kept_rows: Booleans | slice) -> np.ndarray:
    """A new array, row by row. Text goes in as objects, which pandas takes far faster than NumPy's own strings."""
    value = np.asarray(value)
    matrix = np.empty(shape, dtype=object if value.dtype.kind == "U" else value.dtype)
    matrix[:] = value.astype(matrix.dtype, copy=False)
    return matrix[kept_rows].ravel()
