"""A table's schema, declared once. It yields the Parquet schema, the expectations and the column reference."""

from collections.abc import Mapping
from dataclasses import dataclass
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


AGENCY = text("agency", "The agency; `all` where the file names none.", required=True)
INDUSTRY = text("industry", "The industry, or `all`.")
CYCLE = text("cycle", "`all`, `boom`, `normal`, `recession`, `peak` or `trough`.")
BY_INDUSTRY = (AGENCY, INDUSTRY)
BY_SEGMENT = (AGENCY, INDUSTRY, CYCLE)
STATUS = (
    text("status", "`ok`, `too_few_data` or `not_identified`."),
    text("reason", "Why the numbers are null, or what to know about them."),
)
CELL = (text("from_grade", "The row's grade."), text("to_grade", "The column's grade."))
YEAR = integer("year", "The year. One that does not end in December is named for the year that holds most of it.")


@dataclass(frozen=True)
class Table:
    name: str
    about: str
    columns: tuple[Column, ...]

    @cached_property
    def arrow_schema(self) -> pa.Schema:
        return pa.schema([(column.name, _ARROW_TYPES[column.kind]) for column in self.columns])

    def conform(self, frame: pd.DataFrame, labels: Mapping[str, Any] | None = None) -> pa.Table:
        """The frame under this schema. `labels` fill whole columns; a column that the frame lacks is null."""
        if stray := set(frame.columns) - {column.name for column in self.columns}:
            raise KeyError(f"{self.name} declares no column {sorted(stray)}")
        schema, arrays = self.arrow_schema, []
        for field in schema:
            if field.name in frame.columns and len(frame):
                array = pa.array(frame[field.name], from_pandas=True)
                arrays.append(
                    pa.nulls(len(array), field.type) if array.null_count == len(array) else array.cast(field.type)
                )
            else:
                arrays.append(pa.repeat(pa.scalar((labels or {}).get(field.name), field.type), len(frame)))
        return pa.Table.from_arrays(arrays, schema=schema)
