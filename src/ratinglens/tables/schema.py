"""A table's schema, declared once. It yields the Parquet schema, the expectations and the column reference."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from functools import cached_property
from typing import Any

import pandas as pd
import pyarrow as pa

POOLED = "all"
_ARROW_TYPES = {
    "text": pa.string(),
    "integer": pa.int64(),
    "number": pa.float64(),
    "boolean": pa.bool_(),
    "numbers": pa.list_(pa.float64()),
    "date": pa.timestamp("us"),
}


@dataclass(frozen=True)
class Column:
    """One column. `kind` is a key of `_ARROW_TYPES`, and `meaning` goes into the manual."""

    name: str
    kind: str
    meaning: str
    required: bool = False


def text(name: str, meaning: str, required: bool = False) -> Column:
    return Column(name, "text", meaning, required)


def integer(name: str, meaning: str) -> Column:
    return Column(name, "integer", meaning)


def number(name: str, meaning: str) -> Column:
    return Column(name, "number", meaning)


def boolean(name: str, meaning: str) -> Column:
    return Column(name, "boolean", meaning)


def interval(of: str = "") -> tuple[Column, Column]:
    prefix, subject = (f"{of}_", f" for `{of}`") if of else ("", "")
    return (
        number(f"{prefix}ci_low", f"Lower end of the 95% interval{subject}."),
        number(f"{prefix}ci_high", f"Upper end of the 95% interval{subject}."),
    )


@dataclass(frozen=True)
class Segment:
    """A part of the ratings. Its fields are the dimensions by which the work is split and the tables are labelled."""

    agency: str = field(metadata={"meaning": "The agency; `all` where the file names none.", "required": True})
    industry: str = field(default=POOLED, metadata={"meaning": "The industry, or `all`."})
    cycle: str = field(
        default=POOLED, metadata={"meaning": "`all`, `boom`, `normal`, `recession`, `peak` or `trough`."}
    )

    @property
    def labels(self) -> dict[str, str]:
        """The values of the segment's columns."""
        return asdict(self)

    def __str__(self) -> str:
        return " · ".join(self.labels.values())


BY_SEGMENT = tuple(text(dimension.name, **dimension.metadata) for dimension in fields(Segment))
AGENCY, INDUSTRY, CYCLE = BY_SEGMENT
BY_INDUSTRY = (AGENCY, INDUSTRY)
STATUS = (
    text("status", "`ok`, `too_few_data` or `not_identified`."),
    text("reason", "Why the numbers are null, or what to know about them."),
)
CELL = (text("from_grade", "The row's grade."), text("to_grade", "The column's grade."))
YEAR = integer("year", "The year. One that does not end in December is named for the year that holds most of it.")


@dataclass(frozen=True)
class Table:
    """A published table: its name, what one row is, and its columns in order."""

    name: str
    about: str
    columns: tuple[Column, ...]

    @cached_property
    def arrow_schema(self) -> pa.Schema:
        return pa.schema([(column.name, _ARROW_TYPES[column.kind]) for column in self.columns])

    def conform(self, frame: pd.DataFrame, labels: Mapping[str, Any] | None = None) -> pa.Table:
        """The frame under this schema. `labels` fill whole columns; a column that the frame lacks is null."""
        given = {name: column.values for name, column in frame.items()}
        if stray := given.keys() - set(self.arrow_schema.names):
            raise KeyError(f"{self.name} declares no column {sorted(stray)}")
        rows, labels = len(frame), labels or {}
        arrays = []
        for column in self.columns:
            kind = _ARROW_TYPES[column.kind]
            if rows and column.name in given:
                arrays.append(_as_arrow(given[column.name], kind))
            elif column.name in labels:
                arrays.append(pa.repeat(pa.scalar(labels[column.name], kind), rows))
            else:
                arrays.append(pa.nulls(rows, kind))
        return pa.Table.from_arrays(arrays, schema=self.arrow_schema)


def _as_arrow(values: Any, kind: pa.DataType) -> pa.Array:
    array = pa.array(values, from_pandas=True)  # A Series takes three times as long as its values.
    if array.null_count == len(array):
        return pa.nulls(len(array), kind)
    return array if array.type == kind else array.cast(kind)
