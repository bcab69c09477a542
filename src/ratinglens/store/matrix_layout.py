"""The tables that hold one row a cell, laid out again as matrices."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

MATRIX_VALUES = {
    "transitions": "probability",
    "horizon_matrices": "probability",
    "generator": "intensity",
    "sec_exhibit_1": "probability",
    "pool_averages": "probability",
    "static_pools": "probability",
    "error_matrices": "probability",
}
"""The tables that are laid out, each with the column that fills the cells."""
_NAMING_COLUMNS = ("agency", "industry", "cycle", "matrix", "estimator", "horizon", "level", "years", "start", "end")


@dataclass(frozen=True)
class Matrix:
    """One matrix of a table, ready to write."""

    title: str
    columns: list[str]
    rows: list[tuple[str, int | None, list[float | None]]]
    """Each starting grade, with its issuers if the table counts them, and its values."""


def _written(value: object) -> str:
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d}"
    return f"{value:.0f}" if isinstance(value, float) else str(value)


def matrices_of(table: pd.DataFrame, value: str) -> Iterator[Matrix]:
    """Each matrix that has a value, in the table's order. Exhibit 1 has the agency's own symbols, and its caveat."""
    is_exhibit = "from_symbol" in table
    if is_exhibit:
        table = table.assign(from_grade=table["from_symbol"], to_grade=table["to_symbol"])
    keys = [column for column in _NAMING_COLUMNS if column in table]
    for labels, cells in table.dropna(subset="from_grade").groupby(keys, sort=False, dropna=False):
        if cells[value].isna().all():
            continue
        row_of_cell, from_grades = pd.factorize(cells["from_grade"])
        to_grades = list(dict.fromkeys(cells["to_grade"]))
        values = cells[value].to_numpy(dtype=object, na_value=None)
        by_cell = dict(zip(zip(row_of_cell, cells["to_grade"], strict=True), values, strict=True))
        issuers = cells["count"].groupby(row_of_cell).sum().tolist() if "count" in cells else [None] * len(from_grades)
        rows = [
            (grade, issuers[row], [by_cell.get((row, to_grade)) for to_grade in to_grades])
            for row, grade in enumerate(from_grades)
        ]
        title = ", ".join(f"{key}: {_written(label)}" for key, label in zip(keys, labels, strict=True))
        if is_exhibit and (caveat := cells["reason"].iloc[0]):
            title += f" ({caveat})"
        yield Matrix(title, to_grades, rows)
