"""What a bank's rows say beside the grade: the PD, the exposure, the model and its grade, and the last review."""

from functools import partial

import numpy as np
import pandas as pd

from ratinglens.data.account import Guess, Notes
from ratinglens.errors import counted, listed, quoted
from ratinglens.reading.ratings.columns.layout import AMOUNTS, amount_cells, read_numbers
from ratinglens.reading.ratings.grades.coding import Grades
from ratinglens.reading.ratings.rows.pds import RowFacts, read_pds
from ratinglens.reading.ratings.rows.stacked import dates_in
from ratinglens.reading.ratings.rows.stage import IdentifiedRows
from ratinglens.reading.values import cells
from ratinglens.reading.values.amounts import is_unfilled
from ratinglens.reading.values.blanks import label_or_blank
from ratinglens.reading.values.dates import date_range
from ratinglens.reading.values.labels import Labels
from ratinglens.settings.inputs import RatingsSettings

Described = dict[str, np.ndarray | pd.Categorical]
"""Columns of `panel.descriptions`, each with one entry a row. An empty text is missing."""
_NOUNS = {
    "pd": "PD",
    "score": "score",
    "exposure": "exposure",
    "model_grade": "model grade",
    "rating_date": "rating date",
}


def describe_rows(
    rows: IdentifiedRows,
    grades: Grades,
    defaults: np.ndarray,
    settings: RatingsSettings,
    notes: Notes,
) -> Described:
    """The columns that the files have. `defaults` marks the rows that show a default, now or to come.

    If a cell cannot be read, its row is used without that value, and a warning counts such cells.
    """
    for layout in rows.layouts:
        if layout.amounts and (mark := settings.decimal or layout.decimal_mark):
            notes.guesses.append(Guess(layout.name, "decimal mark", mark, "decimal", mark))
    roles = {role for layout in rows.layouts for role in layout.amounts}
    numbers = {}
    if "pd" in roles:
        facts = RowFacts(
            rows.ledger.kept,
            rows.issuer,
            grades.code >= grades.first_default,
            defaults,
            _scale_pds(rows.agency, grades),
        )
        numbers["pd"], units = read_pds(rows.layouts, facts, settings)
        notes.guesses += [Guess(name, "PD unit", unit, "pd_unit", unit) for name, unit in units.items()]
        del facts
    numbers |= {role: read_numbers(rows.layouts, role, settings) for role in ("exposure", "score") if role in roles}
    if "rating_date" in rows.columns:
        day, (first, last) = dates_in(rows, "rating_date"), date_range(None)
        numbers["rating_date"] = np.where((day >= first) & (day <= last), day, np.nan)
    if "model_grade" in rows.columns:
        numbers["model_grade"] = _model_grades(rows.columns["model_grade"], rows.agency, grades, rows.labels)
    performing = rows.ledger.kept & (grades.code >= 0) & (grades.code < grades.first_default)
    for role, values in numbers.items():
        lacking = values < 0 if role == "model_grade" else np.isnan(values)
        notes.warnings += count_gaps(rows, role, np.flatnonzero(lacking & performing & rows.in_files_with(role)))

    described: Described = dict(numbers)
    for role in ("model", "override_reason", "group"):
        if role in rows.columns:
            described[role] = cells.one_spelling(cells.relabel(rows.columns[role], label_or_blank), rows.ledger.kept)
    return described


def _scale_pds(agency: pd.Categorical, grades: Grades) -> np.ndarray | None:
    """The PD of each row's grade on its scale, or NaN. None if no scale has PDs."""
    scales = {name: scale for name, scale in grades.scales.items() if scale.pds}
    if not scales:
        return None
    pds = np.full(len(agency), np.nan, dtype=np.float32)
    for name, scale in scales.items():
        graded = (agency == name) & (grades.code >= 0) & (grades.code < scale.performing)
        pds[graded] = scale.stated_pds.astype(np.float32)[grades.code[graded]]
    return pds


def _model_grades(column: pd.Categorical, agency: pd.Categorical, grades: Grades, labels: Labels) -> np.ndarray:
    code = np.full(len(column), -1, dtype=np.int8)
    for name, scale in grades.scales.items():
        np.copyto(code, cells.lookup(column, partial(labels.code, scale=scale), np.int8), where=agency == name)
    return np.maximum(code, -1)


def count_gaps(rows: IdentifiedRows, role: str, lacking: np.ndarray) -> list[str]:
    """A warning for the performing rows at these positions, which have no value in a column that their file has."""
    if not len(lacking):
        return []
    column = amount_cells(rows.layouts, role, lacking) if role in AMOUNTS else rows.columns[role][lacking]
    is_unreadable = ~is_unfilled(column)
    unreadable = lacking[is_unreadable]
    causes = [f"{len(lacking) - len(unreadable):,} empty"] if len(unreadable) < len(lacking) else []
    if len(unreadable):
        examples = listed(dict.fromkeys(column[is_unreadable][:100]), 3)
        causes.append(f"{len(unreadable):,} unreadable or out of range, such as {examples}")
    first = unreadable[0] if len(unreadable) else lacking[0]
    instead = " The scale's PD stands in where it has one." if role == "pd" else ""
    return [
        f"{rows.ledger.place(int(first))}: no {_NOUNS[role]} in {counted(len(lacking), 'row')} of the column "
        f"{quoted(rows.heading(role))} ({'; '.join(causes)}). The rows are used without it.{instead}"
    ]
