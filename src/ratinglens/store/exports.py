"""A run's tables as CSV files, with users' text kept as text."""

import json
from collections.abc import Mapping
from pathlib import Path

import pandas as pd


def flat(table: pd.DataFrame) -> pd.DataFrame:
    """Lists become JSON text."""
    if "thresholds" not in table:
        return table
    lists = [None if levels is None else json.dumps(list(map(float, levels))) for levels in table["thresholds"]]
    return table.assign(thresholds=pd.array(lists, dtype="str"))


def write_csv(tables: Mapping[str, pd.DataFrame], folder: Path) -> None:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        table = flat(table)
        texts = table.select_dtypes("str").items()
        escaped = {column: text.str.replace(r"^([=+\-@\t\r])", r"'\1", regex=True) for column, text in texts}
        table.assign(**escaped).to_csv(folder / f"{name}.csv", index=False, encoding="utf-8-sig")
