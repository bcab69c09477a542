"""A run's tables as CSV files or one Excel workbook, with users' text kept as text."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from ratinglens.errors import InputError
from ratinglens.store.matrix_layout import MATRIX_VALUES, Matrix, matrices_of

if TYPE_CHECKING:
    from xlsxwriter import Workbook
    from xlsxwriter.worksheet import Worksheet

_EXCEL_ROWS = 1_048_575
_WORKBOOK_OPTIONS = {
    "strings_to_formulas": False,
    "strings_to_urls": False,
    "nan_inf_to_errors": True,
    "constant_memory": True,
    "default_date_format": "yyyy-mm-dd",
}
_FIRST_TABLE = "scorecard"
_COLUMN_WIDTHS = {"table": 26, "about": 110, "title": 38, "light": 8, "worse": 8, "measure": 24, "sentence": 110}
_FILLS = {"green": "#C6EFCE", "amber": "#FFE699", "red": "#FFB3B3"}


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
    """The scorecard if the run has one, the contents, the matrices laid out as such, and then a sheet a table."""
    import xlsxwriter

    if path.suffix.lower() != ".xlsx":
        raise InputError(f"{path}: a workbook's name must end in .xlsx.")
    laid_out = {name: list(matrices_of(tables[name], value)) for name, value in MATRIX_VALUES.items() if name in tables}
    laid_out = {name: matrices for name, matrices in laid_out.items() if matrices}
    contents = [
        ("", note),
        *((f"{name} matrix", f"The `{MATRIX_VALUES[name]}` of `{name}`, laid out as matrices.") for name in laid_out),
        *((name, about.get(name, "")) for name in tables),
    ]
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file, xlsxwriter.Workbook(file, _WORKBOOK_OPTIONS) as book:
        if _FIRST_TABLE in tables:
            _write_table(book, _FIRST_TABLE, tables[_FIRST_TABLE])
        _write_table(book, "contents", pd.DataFrame(contents, columns=["table", "about"]))
        for name, matrices in laid_out.items():
            _write_matrices(book, f"{name} matrix", matrices, "0.00%" if name != "generator" else "0.0000")
        for name, table in tables.items():
            if name != _FIRST_TABLE:
                _write_table(book, name, table)


def _add_sheet(book: "Workbook", name: str, part: int) -> "Worksheet":
    sheet = book.add_worksheet(f"{name} {part + 1}" if part else name)
    # Without this, text in the form {=...} would be written as an array formula.
    sheet.add_write_handler(str, type(sheet).write_string)
    return sheet


def _write_table(book: "Workbook", name: str, table: pd.DataFrame) -> None:
    """A table too long for a sheet continues on the next. The scorecard's lights are coloured."""
    bold = book.add_format({"bold": True})
    fills = {light: book.add_format({"bg_color": colour}) for light, colour in _FILLS.items()}
    light_column = table.columns.get_loc("light") if name == _FIRST_TABLE else None
    cells = _flat(table).astype(object).where(table.notna(), None)
    for part, first in enumerate(range(0, max(len(cells), 1), _EXCEL_ROWS)):
        sheet = _add_sheet(book, name, part)
        sheet.freeze_panes(1, 0)
        for column, heading in enumerate(table.columns):
            sheet.set_column(column, column, _COLUMN_WIDTHS.get(heading, 15))
        sheet.write_row(0, 0, list(table.columns), bold)
        rows = cells.iloc[first : first + _EXCEL_ROWS].itertuples(index=False, name=None)
        for row, values in enumerate(rows, start=1):
            sheet.write_row(row, 0, values)
            if light_column is not None and (light := values[light_column]):
                sheet.write_string(row, light_column, light, fills[light])


def _write_matrices(book: "Workbook", name: str, matrices: list[Matrix], number_format: str) -> None:
    """One matrix below the other, each under its title. One that does not fit starts the next sheet."""
    bold = book.add_format({"bold": True})
    heading = book.add_format({"bold": True, "align": "right", "bottom": 1, "text_wrap": True})
    figure = book.add_format({"num_format": number_format})
    row, part = _EXCEL_ROWS, 0
    for matrix in matrices:
        if row + len(matrix.rows) + 2 > _EXCEL_ROWS:
            sheet = _add_sheet(book, name, part)
            sheet.set_column(0, max(len(matrix.columns) for matrix in matrices) + 1, 11)
            row, part = 0, part + 1
        is_counted = matrix.rows[0][1] is not None
        leading = ["From", "Issuers"] if is_counted else ["From"]
        sheet.write_string(row, 0, matrix.title, bold)
        sheet.write_row(row + 1, 0, [*leading, *matrix.columns], heading)
        row += 2
        for grade, issuers, values in matrix.rows:
            sheet.write_string(row, 0, grade, bold)
            if is_counted:
                sheet.write_number(row, 1, issuers)
            sheet.write_row(row, len(leading), values, figure)
            row += 1
        row += 1
