"""A run's tables as CSV files or one Excel workbook, with users' text kept as text."""

import json
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from ratinglens.errors import InputError

_EXCEL_ROWS = 1_048_575


def _flat(table: pd.DataFrame) -> pd.DataFrame:
    """Lists become JSON text."""
    if "thresholds" not in table:
        return table
    lists = [None if levels is None else json.dumps(list(map(float, levels))) for levels in table["thresholds"]]
    return table.assign(thresholds=pd.array(lists, dtype="str"))


def write_csv(tables: Mapping[str, pd.DataFrame], folder: Path) -> None:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        table = _flat(table)
        texts = table.select_dtypes("str").items()
        escaped = {column: text.str.replace(r"^([=+\-@\t\r])", r"'\1", regex=True) for column, text in texts}
        table.assign(**escaped).to_csv(folder / f"{name}.csv", index=False, encoding="utf-8-sig")


def write_workbook(tables: Mapping[str, pd.DataFrame], about: Mapping[str, str], note: str, path: Path) -> None:
    """A sheet a table, after a sheet of contents. A table too long for a sheet continues on the next."""
    import xlsxwriter
    from xlsxwriter.worksheet import Worksheet

    if path.suffix.lower() != ".xlsx":
        raise InputError(f"{path}: a workbook's name must end in .xlsx.")
    options = {
        "strings_to_formulas": False,
        "strings_to_urls": False,
        "nan_inf_to_errors": True,
        "constant_memory": True,
    }
    contents = pd.DataFrame([("", note), *((name, about.get(name, "")) for name in tables)], columns=["table", "about"])
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file, xlsxwriter.Workbook(file, options) as book:
        bold = book.add_format({"bold": True})
        for name, table in {"contents": contents, **tables}.items():
            cells = _flat(table).astype(object).where(table.notna(), None)
            for part, first in enumerate(range(0, max(len(cells), 1), _EXCEL_ROWS)):
                sheet = book.add_worksheet(f"{name} {part + 1}" if part else name)
                # Without this, text in the form {=...} would be written as an array formula.
                sheet.add_write_handler(str, Worksheet.write_string)
                sheet.freeze_panes(1, 0)
                sheet.set_column(0, table.shape[1] - 1, 26 if name == "contents" else 15)
                sheet.write_row(0, 0, list(table.columns), bold)
                rows = cells.iloc[first : first + _EXCEL_ROWS].itertuples(index=False, name=None)
                for row, values in enumerate(rows, start=1):
                    sheet.write_row(row, 0, values)
