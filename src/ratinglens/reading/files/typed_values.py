"""The values of a database, a Parquet file or a DataFrame as cells of text."""

import datetime as dt
from decimal import Decimal
from typing import Any

import pandas as pd
import pyarrow as pa

from ratinglens.reading.values.cells import cell_text, from_codes, text_column


def typed_text(value: Any) -> str:
    """As `cell_text`, but a decimal 1.00 is the 1 that a flag or an id needs, and a moment keeps its time zone."""
    if isinstance(value, Decimal):
        if not value.is_finite():
            return cell_text(float(value))
        return str(int(value)) if value == value.to_integral_value() else f"{value:f}"
    if isinstance(value, dt.datetime) and value.tzinfo:
        offset = value.utcoffset()
        # Before time zones, offsets had seconds. Such a date is a stand-in for none.
        if offset is not None and offset.seconds % 60 == 0:
            return value.isoformat(" ")
    if isinstance(value, bytes) and value in (b"\0", b"\1"):  # MySQL's BIT.
        return str(value[0])
    return cell_text(value)


def typed_column(cells: pd.Series) -> pd.Categorical:
    """`typed_text` of each cell, found once for each distinct value."""
    kind = cells.dtype
    is_arrow = isinstance(kind, pd.ArrowDtype)
    may_differ = is_arrow and (pa.types.is_decimal(kind.pyarrow_dtype) or pa.types.is_timestamp(kind.pyarrow_dtype))
    if not (may_differ or pd.api.types.is_object_dtype(kind) or isinstance(kind, pd.DatetimeTZDtype)):
        return text_column(cells)
    try:
        codes, distinct = pd.factorize(cells)
    except (TypeError, ValueError, pa.ArrowException):  # Cells such as lists and buffers cannot be hashed.
        return text_column(cells)
    return from_codes(codes, [*map(typed_text, distinct.tolist()), ""])  # A missing cell has the code -1.
