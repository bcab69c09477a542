"""A Parquet file's rows as a frame, whichever program wrote its dates and numbers."""

import io
from collections.abc import Sequence

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ratinglens.errors import InputError
from ratinglens.reading.files.grid import check_width, damage_refused
from ratinglens.settings.files import Limits

INT96_UNIT = "us"
"""For Spark's timestamps. In nanoseconds, an end date of 9999-12-31 would wrap round to 1816."""
_FIRST_DAY, _LAST_DAY = -719_161, 2_932_895
"""The days from 1970 to 0001-01-02 and to 9999-12-30, which are within Python's calendar in every time zone."""
_IN_A_DAY = {"s": 86_400, "ms": 86_400 * 10**3, "us": 86_400 * 10**6, "ns": 86_400 * 10**9}
_LARGEST_COUNT = 2**63 - 2


def read_parquet(name: str, data: bytes, limits: Limits) -> pd.DataFrame:
    """The rows of one file."""
    with damage_refused(name, "Parquet file"):
        file = pq.ParquetFile(io.BytesIO(data), coerce_int96_timestamp_unit=INT96_UNIT)
        check_unpacked_size(name, [file.metadata], limits)
        table = file.read()
        schema = with_zones(table.schema, file.metadata)
        return as_frame(table if schema == table.schema else table.cast(schema))


def check_unpacked_size(name: str, files: Sequence[pq.FileMetaData], limits: Limits) -> None:
    """Refuse, from their footers alone, files that are too wide or would together take too much memory."""
    size = 0
    for about in files:
        check_width(name, about.num_columns, limits)
        # Parquet stores a repeated value once, so its own sizes understate what the table takes in memory.
        stored = sum(about.row_group(index).total_byte_size for index in range(about.num_row_groups))
        size += max(stored, 4 * about.num_rows * about.num_columns)
    if size > limits.unpacked_mb * 1e6:
        raise InputError(f"{name}: unpacks to more than {limits.unpacked_mb:g} MB. Raise limits.unpacked_mb.")


def with_zones(schema: pa.Schema, about: pq.FileMetaData) -> pa.Schema:
    """The schema with Spark's INT96 timestamps marked as UTC, which they are, though the file does not say so."""
    columns = map(about.schema.column, range(about.num_columns))
    in_utc = {column.path for column in columns if column.physical_type == "INT96"}
    fields = [field.with_type(pa.timestamp(INT96_UNIT, "UTC")) if field.name in in_utc else field for field in schema]
    return pa.schema(fields, schema.metadata)


def as_frame(table: pa.Table) -> pd.DataFrame:
    """Decimals stay in Arrow, where they need no Python object for each row."""
    table.validate(full=True)
    for index, field in enumerate(table.schema):
        if pa.types.is_date32(field.type) or pa.types.is_timestamp(field.type):
            table = table.set_column(index, field, _without_infinity(table.column(index)))
    return table.to_pandas(
        date_as_object=False, types_mapper=lambda kind: pd.ArrowDtype(kind) if pa.types.is_decimal(kind) else None
    )


def _without_infinity(moments: pa.ChunkedArray) -> pa.ChunkedArray:
    """A moment at or past either end of the calendar, as infinity is written, becomes an empty cell."""
    is_date = pa.types.is_date32(moments.type)
    counts = moments.cast(pa.int32() if is_date else pa.int64())
    in_a_day = 1 if is_date else _IN_A_DAY[moments.type.unit]
    margin = 0 if getattr(moments.type, "tz", None) else 1
    first = max((_FIRST_DAY - margin) * in_a_day, -_LARGEST_COUNT)
    last = min((_LAST_DAY + margin + 1) * in_a_day - 1, _LARGEST_COUNT)
    is_outside = pc.or_(pc.less(counts, first), pc.greater(counts, last))
    return pc.if_else(is_outside, None, moments) if pc.any(is_outside).as_py() else moments
