"""A folder of Parquet parts, as Spark and Databricks export a table, opened as one dataset."""

import hashlib
import json
import posixpath
import re
from collections.abc import Callable, Iterator
from functools import partial, reduce
from operator import and_
from typing import TypeVar
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.dataset as ds
from pyarrow.fs import FSSpecHandler, PyFileSystem

from ratinglens.errors import InputError, TransientError, listed
from ratinglens.reading.files import parquet
from ratinglens.reading.files.grid import HEAD_ROWS, Grid, damage_refused
from ratinglens.reading.sources.storage import Storage, StoredFile
from ratinglens.reading.sources.transfers import check_size, in_time
from ratinglens.settings.files import Limits

_FORMAT = ds.ParquetFileFormat(coerce_int96_timestamp_unit=parquet.INT96_UNIT)
_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"
_PART = re.compile(r"(\.(parquet|parq|pq)|(^|/)[^./]+)$", re.I)
"""Hive and Athena give their parts no extension."""
_SIDE_FILE = re.compile(r"(^|/)[._][^/=]*(/|$)|(^|/)(readme|manifest)[^/]*$|\.(json|md|crc)$|_\$folder\$$", re.I)
_LOGGED_TABLE = re.compile(r"(^|/)(_delta_log|\.hoodie)/|(^|/)metadata/.*\.metadata\.json$")
_CHUNK_BYTES = 1 << 22
_KIND = "folder of Parquet files"
Read = TypeVar("Read")


class Parts:
    """The parts that the folder held when it was listed. Their rows stay where they are until they are asked for."""

    def __init__(self, storage: Storage, listing: list[StoredFile], limits: Limits) -> None:
        self._storage, self._listing, self._limits = storage, listing, limits
        files = {file.path.removeprefix(f"{storage.path}/"): file for file in listing}
        self._parts = {path: files[path] for path in sorted(_parts_among(files, storage), key=_natural_order)}
        check_size(storage.name, sum(part.size for part in self._parts.values()), limits)

    def dataset(self) -> ds.Dataset:
        """All the parts in order, with each `name=value` folder as a column of text, so that 007 stays 007."""
        name, files = self._storage.name, PyFileSystem(FSSpecHandler(self._storage.files))
        fragments, schemas = [], {}
        for path, part in self._parts.items():
            with damage_refused(f"{name}/{path}", "Parquet file"), self._storage.reached():
                fragment, schemas[path] = _opened(part, _partition_values(path), files)
            fragments.append(fragment)
        parquet.check_unpacked_size(name, [fragment.metadata for fragment in fragments], self._limits)
        return ds.FileSystemDataset(fragments, _common_schema(name, schemas), _FORMAT, files)

    def grid(self) -> Grid:
        """The table, each of whose columns is read from all the parts when it is needed."""
        dataset = self._read(self.dataset)
        fragments = list(dataset.get_fragments())
        head = self._read(lambda: dataset.head(HEAD_ROWS, batch_readahead=0, fragment_readahead=0))
        self._read(self._check_unchanged)

        def batches_of(position: int) -> Iterator[pa.Array]:
            columns = {"cells": ds.field(dataset.schema.names[position])}
            for fragment in fragments:
                batches = fragment.to_batches(dataset.schema, columns, batch_size=parquet.BATCH_ROWS, batch_readahead=1)
                while (batch := self._read(partial(next, batches, None))) is not None:
                    yield batch.column(0)
            self._read(self._check_unchanged)

        rows = sum(fragment.metadata.num_rows for fragment in fragments)
        return parquet.grid_of_columns(self._storage.name, _KIND, head, rows, batches_of)

    def _read(self, step: Callable[[], Read]) -> Read:
        """The result of one step, within the time limit. Where it fails, a changed export is the likelier cause."""

        def read() -> Read:
            try:
                with damage_refused(self._storage.name, _KIND), self._storage.reached():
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
            digest.update(json.dumps([_partition_values(path), part.size]).encode())
            with self._storage.reached(), self._storage.files.open(part.path) as stream:
                while chunk := stream.read(_CHUNK_BYTES):
                    digest.update(chunk)
        self._check_unchanged()
        return digest.hexdigest()

    def _check_unchanged(self) -> None:
        """The parts are read for the hash and for each column, and all must be of the same export."""
        if self._storage.listing() != self._listing:
            raise TransientError(f"{self._storage.name}: changed while it was read. Run again once the export is done.")


def _parts_among(files: dict[str, StoredFile], storage: Storage) -> list[str]:
    """The paths that hold the table's rows. A folder whose rows could be missed or counted twice is refused."""
    name = storage.name
    if any(map(_LOGGED_TABLE.search, files)):
        raise InputError(
            f"{name}: this is a Delta, Iceberg or Hudi table, whose files also hold deleted rows. Export it as plain "
            "Parquet, or read it with a query."
        )
    if any("_temporary" in path.split("/") for path in files):
        raise TransientError(f"{name}: holds _temporary, so its export is under way or has failed. Let it finish.")
    # A blob store can show a folder as an empty file.
    data = [path for path, file in files.items() if not _SIDE_FILE.search(path) and (file.size or "." in path)]
    others = [path for path in data if not _PART.search(path)]
    if others:
        raise InputError(
            f"{name}: this is a folder, and not of Parquet parts alone: it holds {listed(others, 2)}. Name a file, or "
            f"use a glob such as {name.rstrip('/')}/*{posixpath.splitext(others[0])[1]}."
        )
    withdrawn = _not_committed(data, files, storage)
    parts = [path for path in data if path not in withdrawn]
    if not parts:
        raise InputError(f"{name}: this folder holds no Parquet parts. Check the path, and that the export has run.")
    return parts


def _not_committed(parts: list[str], files: dict[str, StoredFile], storage: Storage) -> set[str]:
    """Databricks leaves the parts of overwritten and failed exports in place for days, and notes which they are."""
    withdrawn = set()
    for path, file in files.items():
        folder, marker = posixpath.split(path)
        if marker.startswith("_committed_"):
            content = storage.content(file)
            with damage_refused(f"{storage.name}/{path}", "list of committed parts"):
                withdrawn |= {posixpath.join(folder, part) for part in json.loads(content).get("removed", [])}
    for part in parts:
        if export := re.search(r"-tid-(\d+)-", part):
            folder = posixpath.dirname(part)
            started, committed = (posixpath.join(folder, f"_{step}_{export[1]}") for step in ("started", "committed"))
            if started in files and committed not in files:
                raise TransientError(
                    f"{storage.name}: holds parts of an export that is under way or has failed, such as {part}. Let it "
                    "finish, or remove them with VACUUM."
                )
    return withdrawn


def _natural_order(path: str) -> list[str | int]:
    """So that month=2 comes before month=10."""
    return [int(piece) if index % 2 else piece for index, piece in enumerate(re.split(r"(\d+)", path))]


def _partition_values(path: str) -> dict[str, str]:
    pairs = [folder.split("=", 1) for folder in path.split("/")[:-1] if "=" in folder]
    return {unquote(column): "" if value == _NO_VALUE else unquote(value) for column, value in pairs}


def _opened(part: StoredFile, values: dict[str, str], files: PyFileSystem) -> tuple[ds.Fragment, pa.Schema]:
    """A part and its columns. Where it has a column of its own for a partition's value, that one is read."""
    fragment = _FORMAT.make_fragment(part.path, files, file_size=part.size)
    schema = parquet.with_zones(fragment.physical_schema, fragment.metadata)
    values = {column: value for column, value in values.items() if column not in schema.names}
    if values:
        partition = reduce(and_, [ds.field(column) == value for column, value in values.items()])
        fragment = _FORMAT.make_fragment(part.path, files, partition, file_size=part.size)
        fragment.ensure_complete_metadata()
    return fragment, pa.schema([*schema, *(pa.field(column, pa.string()) for column in values)])


def _common_schema(name: str, schemas: dict[str, pa.Schema]) -> pa.Schema:
    """Older parts may lack columns that were added later. Parts that differ in other ways are not one table."""
    widest = max(schemas, key=lambda path: len(schemas[path]))
    common = _plain(schemas[widest])
    for path, schema in schemas.items():
        differing = [column for column in schema.names if column not in common.names]
        if differing:
            raise InputError(
                f"{name}: {path} has the columns {listed(differing, 3)}, which {widest} lacks. Keep one table in the "
                "folder, or name a file."
            )
        try:
            common = pa.unify_schemas([common, _plain(schema)], promote_options="permissive")
        except pa.ArrowException as error:
            raise InputError(f"{name}: {path} does not fit the other parts ({error}). Export them again.") from None
    return common


def _plain(schema: pa.Schema) -> pa.Schema:
    """Without dictionaries, which one part may use for a column where another does not."""
    kinds = [kind.value_type if pa.types.is_dictionary(kind) else kind for kind in schema.types]
    return pa.schema(zip(schema.names, kinds, strict=True))
