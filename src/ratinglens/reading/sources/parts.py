"""A folder of Parquet parts, as Spark and Databricks export a table, read as one table."""

import hashlib
import json
import posixpath
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import BinaryIO, TypeVar

import pyarrow as pa
import pyarrow.parquet as pq

from ratinglens.errors import InputError, listed
from ratinglens.reading.files import parquet
from ratinglens.reading.files.grid import HEAD_ROWS, Grid, damage_refused
from ratinglens.reading.files.partitions import lacking, partition_values
from ratinglens.reading.files.schemas import as_common_type, common_schema
from ratinglens.reading.sources.markers import committed, refuse_log_above, refuse_log_among
from ratinglens.reading.sources.storage import Storage, StoredFile
from ratinglens.reading.sources.transfers import check_size, in_time
from ratinglens.settings.files import Limits

_PART = re.compile(r"(\.(parquet|parq|pq)|(^|/)[^./]+)$", re.I)
"""Hive and Athena give their parts no extension."""
_SIDE_FILE = re.compile(r"(^|/)[._][^/=]*(/|$)|(^|/)(readme|manifest)[^/]*$|\.(json|md|crc)$|_\$folder\$$", re.I)
_CHUNK_BYTES = 1 << 22
_KIND = "folder of Parquet files"
Read = TypeVar("Read")


@dataclass(frozen=True)
class _Footer:
    """What is known of a part before its rows are read."""

    about: pq.FileMetaData
    schema: pa.Schema
    """Its own columns, and then those of `values`."""
    values: dict[str, str]
    """The partition values for which it has no column."""


class Parts:
    """The parts that the folder held when it was listed.

    Those on this machine stay where they are until they are asked for. Those in cloud storage are fetched once, here.
    `outer` has partition values from the folder's own path.
    """

    def __init__(self, storage: Storage, listing: list[StoredFile], limits: Limits, outer: Mapping[str, str]) -> None:
        self._storage, self._listing, self._limits, self._outer = storage, listing, limits, dict(outer)
        files = {file.path.removeprefix(f"{storage.path}/"): file for file in listing}
        self._parts = {path: files[path] for path in sorted(_parts_among(files, storage), key=_natural_order)}
        check_size(storage.name, sum(part.size for part in self._parts.values()), limits)
        self._copies: dict[str, pa.Buffer] = {}
        if not storage.is_local:
            copies = self._read(lambda: storage.copies(list(self._parts.values())))
            self._check_unchanged()
            self._copies = dict(zip(self._parts, copies, strict=True))

    def grid(self) -> Grid:
        """The table, each of whose columns is read from all the parts when it is needed."""
        name = self._storage.name
        footers = self._read(lambda: {path: self._footer(path) for path in self._parts})
        parquet.check_unpacked_size(name, [footer.about for footer in footers.values()], self._limits)
        schema, headings = common_schema(name, {path: footer.schema for path, footer in footers.items()})

        def batches(fields: list[pa.Field], size: int) -> Iterator[pa.RecordBatch]:
            for path, footer in footers.items():
                yield from self._batches(path, footer, headings[path], pa.schema(fields), size)

        def first_rows() -> pa.Table:
            head = schema.empty_table()
            for batch in batches(list(schema), HEAD_ROWS):
                head = pa.concat_tables([head, pa.table(batch)])
                if len(head) >= HEAD_ROWS:
                    break
            return head[:HEAD_ROWS]

        def batches_of(position: int) -> Iterator[pa.Array]:
            column = batches([schema.field(position)], parquet.BATCH_ROWS)
            while (batch := self._read(partial(next, column, None))) is not None:
                yield batch.column(0)
            self._read(self._check_unchanged)

        head = self._read(first_rows)
        self._read(self._check_unchanged)
        rows = sum(footer.about.num_rows for footer in footers.values())
        return parquet.grid_of_columns(name, _KIND, head, rows, batches_of)

    def _open(self, path: str) -> BinaryIO | pa.NativeFile:
        return pa.BufferReader(self._copies[path]) if self._copies else open(self._parts[path].path, "rb")

    def _values(self, path: str) -> dict[str, str]:
        return self._outer | partition_values(posixpath.dirname(path))

    def _footer(self, path: str) -> _Footer:
        with damage_refused(f"{self._storage.name}/{path}", "Parquet file"):
            with self._storage.reached():
                stream = self._open(path)
            with stream:
                file = parquet.open_parquet(stream)
                own = parquet.with_zones(file.schema_arrow, file.metadata)
        values = lacking(self._values(path), own.names)
        return _Footer(file.metadata, pa.schema([*own, *(pa.field(column, pa.string()) for column in values)]), values)

    def _batches(
        self, path: str, footer: _Footer, headings: Mapping[str, str], schema: pa.Schema, size: int
    ) -> Iterator[pa.RecordBatch]:
        """A part's rows in these columns of the table. `headings` has its own names for them."""

        def cells(field: pa.Field, stored: pa.RecordBatch) -> pa.Array:
            heading = headings.get(field.name)
            if heading is None:
                return pa.nulls(len(stored), field.type)
            if heading in footer.values:
                return pa.repeat(footer.values[heading], len(stored)).cast(field.type)
            return as_common_type(stored[heading], field.type)

        wanted = [headings[column] for column in schema.names if column in headings]
        columns = [heading for heading in wanted if heading not in footer.values]
        with self._open(path) as stream:
            file = parquet.open_parquet(stream, footer.about)
            for stored in file.iter_batches(size, columns=columns, use_threads=False):
                yield pa.record_batch([cells(field, stored) for field in schema], schema=schema)

    def _read(self, step: Callable[[], Read]) -> Read:
        """The result of one step, within the time limit. Where it fails, a changed export is the likelier cause."""

        def read() -> Read:
            try:
                with damage_refused(self._storage.name, _KIND):
                    return step()
            except InputError:
                self._check_unchanged()
                raise

        return in_time(read, self._storage.name, "download", self._limits)

    def digest(self) -> str:
        """The SHA-256 of each part's partition values and bytes. Spark's file names are random, and are left out."""
        return in_time(self._digest, self._storage.name, "download", self._limits)

    def _digest(self) -> str:
        digest = hashlib.sha256()
        for path, part in self._parts.items():
            digest.update(json.dumps([self._values(path), part.size]).encode())
            with self._storage.reached(), self._open(path) as stream:
                while chunk := stream.read(_CHUNK_BYTES):
                    digest.update(chunk)
        self._check_unchanged()
        return digest.hexdigest()

    def _check_unchanged(self) -> None:
        """All that is read of the parts must be of the same export. Once they are copied, it is."""
        if not self._copies and self._storage.listing() != self._listing:
            raise self._storage.changed()


def _parts_among(files: dict[str, StoredFile], storage: Storage) -> list[str]:
    """The paths that hold the table's rows. A folder whose rows could be missed or counted twice is refused."""
    name = storage.name
    refuse_log_among(files, name)
    # A blob store can show a folder as an empty file.
    data = [path for path, file in files.items() if not _SIDE_FILE.search(path) and (file.size or "." in path)]
    refuse_log_above([storage.path, *storage.link_targets([files[path].path for path in data])], storage)
    parts = committed(data, files, storage.path, storage)
    others = [path for path in data if not _PART.search(path)]
    if others:
        raise InputError(
            f"{name}: this is a folder, and not of Parquet parts alone: it holds {listed(others, 2)}. Name a file, or "
            f"use a glob such as {name.rstrip('/')}/*{posixpath.splitext(others[0])[1]}."
        )
    if not parts:
        raise InputError(f"{name}: this folder holds no Parquet parts. Check the path, and that the export has run.")
    return parts


def _natural_order(path: str) -> list[str | int]:
    """So that month=2 comes before month=10."""
    return [int(piece) if index % 2 else piece for index, piece in enumerate(re.split(r"(\d+)", path))]
