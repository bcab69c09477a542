"""A unit's result as a cache entry. A study has many hundreds, so each takes as few files as it can."""

from pathlib import Path

import pyarrow as pa

from ratinglens.pipeline.declaration import Arrays
from ratinglens.pipeline.work import UnitResult
from ratinglens.store import entries
from ratinglens.store.folders import read_json, write_json
from ratinglens.tables.catalogue import TABLES

_TABLES, _ARRAYS, _FILES = "tables.arrow", "arrays.npz", "files.json"
_PACKED = pa.schema([("table", pa.string()), ("rows", pa.large_binary())])
"""A table's rows are kept without its schema. That is in the code, whose hash is in the entry's key."""


def save_result(result: UnitResult, folder: Path) -> None:
    """All the tables go into one file. Arrays and text files get one each, if there are any."""
    packed = [
        {"table": name, "rows": batch.serialize().to_pybytes()}
        for name, table in result.tables.items()
        for batch in table.to_batches()
    ]
    with pa.OSFile(str(folder / _TABLES), "wb") as file, pa.ipc.new_file(file, _PACKED) as writer:
        writer.write_table(pa.Table.from_pylist(packed, _PACKED))
    if result.arrays:
        entries.save_arrays(result.arrays, folder / _ARRAYS)
    if result.files:
        write_json(folder / _FILES, result.files)


def load_arrays(folder: Path) -> Arrays:
    """The arrays alone, of what `save_result` wrote."""
    return entries.load_arrays(folder / _ARRAYS) if (folder / _ARRAYS).exists() else {}


def load_result(folder: Path) -> UnitResult:
    """What `save_result` wrote. A table with no rows may be left out."""
    batches: dict[str, list[pa.RecordBatch]] = {}
    for packed in pa.ipc.open_file((folder / _TABLES).read_bytes()).read_all().to_pylist():
        batch = pa.ipc.read_record_batch(pa.py_buffer(packed["rows"]), TABLES[packed["table"]].arrow_schema)
        batches.setdefault(packed["table"], []).append(batch)
    tables = {name: pa.Table.from_batches(parts) for name, parts in batches.items()}
    files = read_json(folder / _FILES) if (folder / _FILES).exists() else {}
    return UnitResult(tables, load_arrays(folder), files)
