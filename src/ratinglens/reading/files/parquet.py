"""A Parquet file's columns, each read when it is needed, whichever program wrote them."""

import base64
import json
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any, BinaryIO

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ratinglens.errors import InputError
from ratinglens.panel.batches import row_batches
from ratinglens.reading.files.columns import coded_column, plain, with_progress
from ratinglens.reading.files.grid import (
    HEAD_ROWS,
    Body,
    Grid,
    check_height,
    check_width,
    damage_refused,
    named_grid,
    numbered,
    with_index_as_columns,
)
from ratinglens.reading.files.typed_values import typed_column
from ratinglens.reading.sources.contents import Bytes, LargeFile, as_stream
from ratinglens.reading.values.amounts import Amounts
from ratinglens.reading.values.cells import take
from ratinglens.settings.files import Limits

_INT96_UNIT = "us"
"""For Spark's timestamps. In nanoseconds, an end date of 9999-12-31 would wrap round to 1816."""
_FIRST_DAY, _LAST_DAY = -719_161, 2_932_895
"""The days from 1970 to 0001-01-02 and to 9999-12-30, which are within Python's calendar in every time zone."""
_IN_A_DAY = {"s": 86_400, "ms": 86_400 * 10**3, "us": 86_400 * 10**6, "ns": 86_400 * 10**9}
_LARGEST_COUNT = 2**63 - 2
BATCH_ROWS = 1 << 18
_BUFFER_BYTES = 1 << 22
_ZONE_ASSUMED = b"ratinglens.zone_assumed"
"""In a field's metadata, marks timestamps that are taken to be in UTC, though the file does not say so."""


def is_parquet(data: Bytes) -> bool:
    """Whether the file starts as Parquet does."""
    return data[:4] == b"PAR1"


def open_parquet(stream: BinaryIO | pa.NativeFile, about: pq.FileMetaData | None = None) -> pq.ParquetFile:
    """A file, whether it stands alone or is a part. `about` is its footer, if that has been read."""
    return pq.ParquetFile(
        stream, metadata=about, coerce_int96_timestamp_unit=_INT96_UNIT, pre_buffer=False, buffer_size=_BUFFER_BYTES
    )


def read_parquet(name: str, data: Bytes, limits: Limits) -> Grid:
    """The grid of one file."""
    with as_stream(data) as stream, damage_refused(name, "Parquet file"):
        file = open_parquet(stream)
        about = file.metadata
        check_unpacked_size(name, [about], limits)
        schema = with_zones(file.schema_arrow, about)
        first = next(file.iter_batches(HEAD_ROWS, use_threads=False), None)
        head = pa.Table.from_batches([first] if first else [], file.schema_arrow).cast(schema)

    def batches_of(position: int) -> Iterator[pa.Array]:
        field = schema.field(position)
        namesakes_before = schema.names[:position].count(field.name)
        with as_stream(data) as stream:
            file = open_parquet(stream, about)
            for batch in file.iter_batches(BATCH_ROWS, columns=[field.name], use_threads=False):
                yield batch.column(namesakes_before).cast(field.type)
        if isinstance(data, LargeFile):
            data.check_unchanged()

    return grid_of_columns(name, "Parquet file", head, about.num_rows, batches_of)


def grid_of_columns(
    name: str, kind: str, head: pa.Table, rows: int, batches_of: Callable[[int], Iterator[pa.Array]]
) -> Grid:
    """The grid of a table of which `head` has the first rows, and `batches_of` reads the field at a position."""
    with damage_refused(name, kind):
        first_rows, origins = _head_and_origins(head)

    def values_of(index: int) -> Iterator[pa.Array]:
        origin = origins[index]
        if isinstance(origin, pd.RangeIndex):
            yield from (pa.array(origin[batch]) for batch in row_batches(rows))
            return
        parts, done = with_progress(batches_of(origin), head.schema.names[origin], rows), 0
        while True:
            with damage_refused(name, kind):
                if (values := next(parts, None)) is None:
                    if done != rows:
                        raise ValueError("A column's number of rows differs from the footer's.")
                    return
                values.validate(full=True)
            done += len(values)
            yield plain(values)

    def as_text(values: pa.Array | pa.ChunkedArray, index: int) -> pd.Categorical:
        origin = origins[index]
        heading = "" if isinstance(origin, pd.RangeIndex) else head.schema.names[origin]
        with damage_refused(name, kind):
            if heading and _ZONE_ASSUMED in (head.schema.field(origin).metadata or {}):
                values = _without_zone_if_dates(values)
            cells = as_frame(pa.table({heading: values}, metadata=_types_alone(head.schema))).iloc[:, 0]
        return typed_column(cells)

    @cache
    def column(index: int) -> pd.Categorical:
        try:
            codes, distinct = coded_column(values_of(index))
        except pa.ArrowNotImplementedError:  # Cells such as lists cannot be hashed.
            return as_text(pa.chunked_array(values_of(index)), index)
        return take(as_text(distinct, index), codes)

    def amounts(index: int) -> Amounts:
        return Amounts(lambda: values_of(index), rows, lambda values: as_text(values, index))

    return named_grid(name, first_rows, Body(numbered(rows), column, unread=amounts))


def _head_and_origins(head: pa.Table) -> tuple[pd.DataFrame, list[int | pd.RangeIndex]]:
    """The first rows as a frame, and the field that each column is. pandas stores its index as fields or as a range."""
    levels = (head.schema.pandas_metadata or {}).get("index_columns", [])
    frame = as_frame(head)
    of_index: list[int | pd.RangeIndex] = []
    for level in levels:
        if isinstance(level, dict):
            of_index.append(whole := pd.RangeIndex(level["start"], level["stop"], level["step"], name=level["name"]))
            frame = frame.set_axis(whole[: len(frame)]) if len(whole) >= len(frame) else frame
        elif level in head.schema.names:
            of_index.append(head.schema.names.index(level))
    others = [position for position, field in enumerate(head.schema.names) if field not in levels]
    frame = with_index_as_columns(frame)
    return frame, [*of_index, *others] if frame.shape[1] > len(others) else [*others]


def _types_alone(schema: pa.Schema) -> dict[str, Any] | None:
    """What pandas noted of its own types, such as periods, without what it noted of its index and headings."""
    noted = schema.pandas_metadata
    return noted and {"pandas": json.dumps(noted | {"index_columns": [], "column_indexes": []})}


def check_unpacked_size(name: str, files: Sequence[pq.FileMetaData], limits: Limits) -> None:
    """Refuse, from their footers alone, files that are too wide or long, or would together take too much memory."""
    stored: Counter[str] = Counter()
    for about in files:
        check_width(name, about.num_columns, limits)
        for group in map(about.row_group, range(about.num_row_groups)):
            for chunk in map(group.column, range(group.num_columns)):
                stored[chunk.path_in_schema] += chunk.total_uncompressed_size
    check_height(name, sum(about.num_rows for about in files), limits)
    # The columns are unpacked one at a time, and each cell is kept as a code.
    codes = sum(4 * about.num_rows * about.num_columns for about in files)
    if max([codes, *stored.values()]) > limits.unpacked_mb * 1e6:
        raise InputError(f"{name}: unpacks to more than {limits.unpacked_mb:g} MB. Raise limits.unpacked_mb.")


def with_zones(schema: pa.Schema, about: pq.FileMetaData) -> pa.Schema:
    """The schema with the zones of INT96 timestamps, which that type cannot hold.

    Arrow notes beside them which zone they had, if any. Spark and Hive note nothing, and write them in UTC.
    """
    columns = map(about.schema.column, range(about.num_columns))
    int96 = {column.path for column in columns if column.physical_type == "INT96"}
    noted = (about.metadata or {}).get(b"ARROW:schema") if int96 else None
    originals = pa.ipc.read_schema(pa.py_buffer(base64.b64decode(noted))) if noted else []
    zones = {field.name: field.type.tz for field in originals if pa.types.is_timestamp(field.type)}

    def with_zone(field: pa.Field) -> pa.Field:
        if field.name in zones:
            return field.with_type(pa.timestamp(_INT96_UNIT, zones[field.name]))
        return field.with_type(pa.timestamp(_INT96_UNIT, "UTC")).with_metadata({_ZONE_ASSUMED: b""})

    return pa.schema([with_zone(field) if field.name in int96 else field for field in schema], schema.metadata)


def _without_zone_if_dates(moments: pa.Array | pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
    """Times that are mostly midnight are plain dates, which a zone west of UTC would move to the day before."""
    counts = _without_infinity(moments).cast(pa.int64()).drop_null().to_numpy()
    at_midnight = counts % _IN_A_DAY[moments.type.unit] == 0
    return moments.cast(pa.timestamp(moments.type.unit)) if 2 * at_midnight.sum() > len(counts) else moments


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
