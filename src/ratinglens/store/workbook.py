"""A run's tables as one Excel workbook, with users' text kept as text."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from ratinglens.errors import InputError
from ratinglens.store.exports import flat
from ratinglens.store.matrix_layout import MATRIX_VALUES, Matrix, matrices_of
from ratinglens.tables.manifest import Doubt, Summary
from ratinglens.tables.schema import POOLED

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
FILED_FIRST = (
    "scorecard",
    "model_scorecard",
    "weak_spots",
    "override_tests",
    "slices",
    "calibration",
    "discrimination",
    "transitions matrix",
    "projected_defaults",
    "reconciliation",
    "row_account",
)
"""The sheets that a validation report usually includes. They follow the findings and the contents."""
_COLUMN_WIDTHS = {"slice": 38, "public_slice": 38, "title": 38, "light": 8, "worse": 8, "measure": 24, "sentence": 110}
_URGENCIES = {"Act": "red", "Watch": "amber", "Doubt": "amber"}
_FILLS = {"green": "#C6EFCE", "amber": "#FFE699", "red": "#FFB3B3"}


def write_workbook(summary: Summary, tables: Mapping[str, pd.DataFrame], about: Mapping[str, str], path: Path) -> None:
    """The findings, the contents, and a sheet for each table and each set of matrices. Empty tables are hidden."""
    import xlsxwriter

    if path.suffix.lower() != ".xlsx":
        raise InputError(f"{path}: a workbook's name must end in .xlsx.")
    laid_out = {name: list(matrices_of(tables[name], value)) for name, value in MATRIX_VALUES.items() if name in tables}
    laid_out = {f"{name} matrix": matrices for name, matrices in laid_out.items() if matrices}
    described = {name: f"The table {name.removesuffix(' matrix')}, laid out as matrices." for name in laid_out}
    described |= {name: about.get(name, "").replace("`", "") for name in tables}
    order = list(dict.fromkeys([*(name for name in FILED_FIRST if name in described), *described]))
    shown = {name: described[name] for name in order if name in laid_out or len(tables[name])}

    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file, xlsxwriter.Workbook(file, _WORKBOOK_OPTIONS) as book:
        _write_findings(book, summary, {name: text for name, text in shown.items() if name in FILED_FIRST})
        _write_contents(book, _title(summary), shown)
        for name in order:
            if name in laid_out:
                _write_matrices(book, name, laid_out[name], "0.0000" if name == "generator matrix" else "0.00%")
            else:
                _write_table(book, name, tables[name])


def _title(summary: Summary) -> str:
    return f"{'SIMULATED DATA. ' * summary['simulated']}{summary['name']}, as of {summary['as_of']}"


def _findings(summary: Summary) -> Iterator[tuple[str, str]]:
    """A label and a text for each line. A run of an earlier release has no doubts or actions in its manifest."""
    # From release 1.3.0 on, which records the day of the run, the actions hold the doubts too.
    doubts: list[Doubt] = [] if "run_day" in summary else summary.get("doubts", [])
    for doubt in doubts:
        yield "Doubt", " ".join([*(f"{agency}:" for agency in doubt["agencies"] if agency != POOLED), doubt["text"]])
    for agency, findings in summary["findings"].items():
        yield "" if agency == POOLED else agency, ""
        for finding in findings:
            yield finding["question"], f"{finding['answer']} {finding['detail']}"
        for action in summary.get("actions", {}).get(agency, []):
            yield action["urgency"].capitalize(), action["text"]


def _write_findings(book: "Workbook", summary: Summary, first_sheets: Mapping[str, str]) -> None:
    sheet = _text_sheet(book, "findings")
    sheet.write_string(0, 0, _title(summary), book.add_format({"bold": True, "font_size": 14}))
    label_style = {"bold": True, "valign": "top", "text_wrap": True}
    plain = book.add_format(label_style)
    urgent = {label: book.add_format(label_style | {"bg_color": _FILLS[light]}) for label, light in _URGENCIES.items()}
    lines = list(_findings(summary))
    for row, (label, text) in enumerate(lines, start=1):
        sheet.write_string(row, 0, label, urgent.get(label, plain))
        sheet.write_string(row, 1, text)
    _write_links(sheet, len(lines) + 2, {**first_sheets, "contents": "Every other sheet."})


def _write_contents(book: "Workbook", title: str, sheets: Mapping[str, str]) -> None:
    sheet = _text_sheet(book, "contents")
    sheet.write_row(0, 0, ["table", "about"], book.add_format({"bold": True}))
    sheet.write_string(1, 1, title)
    _write_links(sheet, 2, sheets)


def _text_sheet(book: "Workbook", name: str) -> "Worksheet":
    """A sheet with a column of labels and a column of sentences."""
    sheet = _add_sheet(book, name, 0)
    sheet.set_column(0, 0, 36)
    sheet.set_column(1, 1, 120, book.add_format({"text_wrap": True, "valign": "top"}))
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    return sheet


def _write_links(sheet: "Worksheet", first_row: int, sheets: Mapping[str, str]) -> None:
    for row, (name, about) in enumerate(sheets.items(), start=first_row):
        sheet.write_url(row, 0, f"internal:'{name}'!A1", string=name)
        sheet.write_string(row, 1, about)


def _add_sheet(book: "Workbook", name: str, part: int) -> "Worksheet":
    sheet = book.add_worksheet(f"{name} {part + 1}" if part else name)
    # Without this, text in the form {=...} would be written as an array formula.
    sheet.add_write_handler(str, type(sheet).write_string)
    return sheet


def _write_table(book: "Workbook", name: str, table: pd.DataFrame) -> None:
    """A table too long for a sheet continues on the next. Lights are coloured."""
    bold = book.add_format({"bold": True})
    fills = {light: book.add_format({"bg_color": colour}) for light, colour in _FILLS.items()}
    light_column = table.columns.get_loc("light") if "light" in table else None
    cells = flat(table).astype(object).where(table.notna(), None)
    for part, first in enumerate(range(0, max(len(cells), 1), _EXCEL_ROWS)):
        sheet = _add_sheet(book, name, part)
        if table.empty:
            sheet.hide()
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
