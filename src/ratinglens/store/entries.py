"""What each stage keeps in the cache, and how it is read back. Nothing is pickled."""

import json
from dataclasses import fields
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.feather as feather
import pyarrow.parquet as pq
from pydantic import TypeAdapter

from ratinglens.data.history import CODED_COLUMNS, RatingHistory, Reading
from ratinglens.data.ingested import IngestedRows, Notation
from ratinglens.data.macro import MacroData, MacroReading
from ratinglens.panel.outcomes import Horizon
from ratinglens.panel.timeline import Timeline
from ratinglens.scales.scale import Scale
from ratinglens.tables.inputs import MACRO

_READING, _MACRO_READING, _SCALE = TypeAdapter(Reading), TypeAdapter(MacroReading), TypeAdapter(Scale)
_NOTATION = TypeAdapter(tuple[list[str], dict[str, Notation], bool])
_INGESTED_FRAMES = ("ratings", "lines", "cells")
_CHUNK_ROWS = 1 << 22


def _save_frame(frame: pd.DataFrame, path: Path) -> None:
    """Unlike Parquet, an Arrow file keeps the codes as they are."""
    feather.write_feather(frame, path, chunksize=_CHUNK_ROWS)


def _load_frame(path: Path) -> pd.DataFrame:
    """A column at a time, so that no more than one is held twice."""
    with pa.ipc.open_file(path) as file:
        names = file.schema.names
    frame = pd.DataFrame({name: feather.read_table(path, [name]).column(0).to_pandas() for name in names}, copy=False)
    pa.default_memory_pool().release_unused()
    return frame


def save_history(history: RatingHistory, folder: Path) -> None:
    """The coded rows and the account of their reading. What describes the issuers is kept with the timelines."""
    _save_frame(history._coded[[*CODED_COLUMNS, "industry"]], folder / "coded.arrow")
    history._identifiers.to_parquet(folder / "identifiers.parquet")
    history.set_aside.to_parquet(folder / "set_aside.parquet")
    (folder / "reading.json").write_bytes(_READING.dump_json(history._reading))


def load_reading(folder: Path) -> tuple[Reading, pd.DataFrame]:
    """The account of the ratings' reading, and the rows set aside."""
    return _READING.validate_json((folder / "reading.json").read_bytes()), pd.read_parquet(folder / "set_aside.parquet")


def load_history(folder: Path) -> RatingHistory:
    """What `save_history` wrote."""
    reading, set_aside = load_reading(folder)
    identifiers = pd.read_parquet(folder / "identifiers.parquet")
    coded = _load_frame(folder / "coded.arrow")
    return RatingHistory(coded, set_aside, reading, identifiers)


def save_ingested(ingested: IngestedRows, folder: Path) -> None:
    """The rows as they came in."""
    for name in _INGESTED_FRAMES:
        _save_frame(getattr(ingested, name), folder / f"{name}.arrow")
    (folder / "notation.json").write_bytes(
        _NOTATION.dump_json((ingested.spellings, ingested.notations, ingested.is_undated))
    )


def load_ingested(folder: Path) -> IngestedRows:
    """What `save_ingested` wrote."""
    ratings, lines, cells = (_load_frame(folder / f"{name}.arrow") for name in _INGESTED_FRAMES)
    spellings, notations, is_undated = _NOTATION.validate_json((folder / "notation.json").read_bytes())
    # A frame with no columns is stored with no rows.
    return IngestedRows(ratings, spellings, lines, cells.reindex(lines.index), notations, is_undated)


def save_macro(macro: MacroData, folder: Path) -> None:
    """The series, the values set aside, and the account of their reading."""
    pq.write_table(MACRO.conform(macro.table), folder / "macro.parquet")
    macro.set_aside.to_parquet(folder / "set_aside.parquet")
    (folder / "reading.json").write_bytes(_MACRO_READING.dump_json(macro._reading))


def load_macro(folder: Path) -> MacroData:
    """What `save_macro` wrote."""
    reading = _MACRO_READING.validate_json((folder / "reading.json").read_bytes())
    return MacroData(pd.read_parquet(folder / "macro.parquet"), pd.read_parquet(folder / "set_aside.parquet"), reading)


def save_timelines(timelines: dict[str, Timeline], folder: Path) -> None:
    """Each agency's arrays and descriptions as files of their own, and the timelines' other fields as JSON."""
    described = {}
    for number, (agency, timeline) in enumerate(timelines.items()):
        parts = {field.name: getattr(timeline, field.name) for field in fields(timeline)}
        arrays = {name: part for name, part in parts.items() if isinstance(part, np.ndarray)}
        save_arrays(arrays, folder / f"timeline-{number}.npz")
        _save_frame(parts.pop("descriptions"), folder / f"descriptions-{number}.arrow")
        described[agency] = {name: part for name, part in parts.items() if name not in arrays}
        described[agency]["scale"] = _SCALE.dump_python(timeline.scale)
    (folder / "timelines.json").write_text(json.dumps(described))


def load_timelines(folder: Path) -> dict[str, Timeline]:
    """What `save_timelines` wrote."""
    timelines = {}
    for number, (agency, parts) in enumerate(json.loads((folder / "timelines.json").read_text()).items()):
        parts["scale"] = _SCALE.validate_python(parts["scale"])
        parts |= {name: tuple(part) for name, part in parts.items() if isinstance(part, list)}
        parts["horizon"] = Horizon(parts["horizon"])
        parts["descriptions"] = _load_frame(folder / f"descriptions-{number}.arrow")
        timelines[agency] = Timeline(**parts | load_arrays(folder / f"timeline-{number}.npz"))
    return timelines


def save_arrays(arrays: dict[str, np.ndarray], path: Path) -> None:
    """Named arrays as one .npz file."""
    np.savez(path, allow_pickle=False, **arrays)


def load_arrays(path: Path) -> dict[str, np.ndarray]:
    """What `save_arrays` wrote."""
    with np.load(path, allow_pickle=False) as arrays:
        return dict(arrays)


def save_tables(tables: dict[str, pa.Table], folder: Path) -> None:
    """As Arrow files: a segment's tables are small and many, and Parquet's overhead would outweigh them."""
    for name, table in tables.items():
        with pa.OSFile(str(folder / f"{name}.arrow"), "wb") as file, pa.ipc.new_file(file, table.schema) as writer:
            writer.write_table(table)


def load_tables(folder: Path) -> dict[str, pa.Table]:
    """What `save_tables` wrote."""
    return {path.stem: pa.ipc.open_file(path.read_bytes()).read_all() for path in sorted(folder.glob("*.arrow"))}
