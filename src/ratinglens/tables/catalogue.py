"""All the published tables, by name, and the manual's page about them."""

from collections.abc import Iterable, Mapping

import pandas as pd
import pyarrow as pa

from ratinglens.subjects import modules_named
from ratinglens.tables import inputs
from ratinglens.tables.schema import BY_SEGMENT, Table

SUBJECTS = {module.TITLE: module.TABLES for module in (*modules_named("tables"), inputs)}
TABLES: dict[str, Table] = {table.name: table for tables in SUBJECTS.values() for table in tables}


def labelled(frames: Mapping[str, pd.DataFrame], labels: Mapping[str, str]) -> dict[str, pa.Table]:
    """An estimator's frames under their schemas, with the segment's columns filled in."""
    return {name: TABLES[name].conform(frame, labels) for name, frame in frames.items()}


def stacked(parts: Iterable[Mapping[str, pa.Table]]) -> dict[str, pa.Table]:
    """The parts' tables of each name, one below the other."""
    by_name: dict[str, list[pa.Table]] = {}
    for part in parts:
        for name, table in part.items():
            by_name.setdefault(name, []).append(table)
    return {name: pa.concat_tables(tables) for name, tables in by_name.items()}


def table_reference() -> str:
    """The manual's description of every table, as Markdown."""
    dimensions = {column.name for column in BY_SEGMENT}
    lines = []
    for subject, tables in SUBJECTS.items():
        lines += [f"## {subject}", ""]
        for table in tables:
            segment = [c.name for c in table.columns if c.name in dimensions]
            by = f" By {', '.join(f'`{name}`' for name in segment)}." if segment else ""
            lines += [
                f"### `{table.name}`",
                "",
                table.about + by,
                "",
                "| Column | Type | Meaning |",
                "| --- | --- | --- |",
            ]
            lines += [f"| `{c.name}` | {c.kind} | {c.meaning} |" for c in table.columns if c.name not in segment]
            lines.append("")
    return "\n".join(lines)
