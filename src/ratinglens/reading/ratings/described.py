"""What a bank's rows say beside the grade: the PD, the exposure, the model and its grade, and the last review."""

from functools import partial

import numpy as np
import pandas as pd

from ratinglens.data.account import Guess
from ratinglens.data.history import Reading, starts_of_histories
from ratinglens.errors import counted, listed, quoted
from ratinglens.reading.ratings.grades import Grades
from ratinglens.reading.ratings.pds import DIVISORS, Evidence, pd_unit
from ratinglens.reading.ratings.rows import Rows, dates_in
from ratinglens.reading.values import cells
from ratinglens.reading.values.amounts import decimal_mark_of, is_unfilled, read_amounts, stated_divisors
from ratinglens.reading.values.blanks import label_or_blank
from ratinglens.reading.values.dates import date_range
from ratinglens.reading.values.labels import Labels
from ratinglens.settings.inputs import RatingsSettings

Described = dict[str, np.ndarray | pd.Categorical]
"""Columns of `panel.descriptions`, each with one entry a row. An empty text is missing."""
_NOUNS = {"pd": "PD", "exposure": "exposure", "model_grade": "model grade", "rating_date": "rating date"}


def describe_rows(
    rows: Rows,
    agency: pd.Categorical,
    issuer: pd.Categorical,
    grades: Grades,
    defaults: np.ndarray,
    labels: Labels,
    settings: RatingsSettings,
    reading: Reading,
) -> Described:
    """The columns that the files have. `defaults` marks the rows that show a default, now or to come.

    A cell that cannot be read costs its value and not its row, and is counted in a warning.
    """
    numbers = _numbers(rows, settings, reading)
    if "pd" in numbers:
        numbers["pd"] = _as_fractions(numbers["pd"], rows, agency, issuer, grades, defaults, settings, reading)
    if "rating_date" in rows.columns:
        day, (first, last) = dates_in(rows, "rating_date"), date_range(None)
        numbers["rating_date"] = np.where((day >= first) & (day <= last), day, np.nan)
    if "model_grade" in rows.columns:
        numbers["model_grade"] = _model_grades(rows.columns["model_grade"], agency, grades, labels)
    performing = rows.ledger.kept & (grades.code >= 0) & (grades.code < grades.first_default)
    for role, values in numbers.items():
        lacking = values < 0 if role == "model_grade" else np.isnan(values)
        reading.warnings += _count_gaps(rows, role, np.flatnonzero(lacking & performing & rows.in_files_with(role)))

    described: Described = dict(numbers)
    for role in ("model", "override_reason"):
        if role in rows.columns:
            described[role] = cells.one_spelling(cells.relabel(rows.columns[role], label_or_blank), rows.ledger.kept)
    if "model" in described:
        reading.model_heading = rows.heading("model")
    return described


def _numbers(rows: Rows, settings: RatingsSettings, reading: Reading) -> dict[str, np.ndarray]:
    """The PDs and exposures as they are written. Each file has one decimal mark. A negative number is none."""
    numbers: dict[str, np.ndarray] = {
        role: np.full(len(rows.day), np.nan) for role in ("pd", "exposure") if role in rows.columns
    }
    for index, layout in enumerate(rows.layouts):
        columns = {role: layout.columns[role] for role in numbers if role in layout.columns}
        if not columns:
            continue
        decimal = settings.decimal or decimal_mark_of(list(columns.values()), layout.point_decimals, layout.name)
        if decimal:
            reading.guesses.append(Guess(layout.name, "decimal mark", decimal, "decimal", decimal))
        for role, column in columns.items():
            values = read_amounts(column, decimal or ".")
            numbers[role][rows.file == index] = np.where(values >= 0, values, np.nan)
    return numbers


def _as_fractions(
    number: np.ndarray,
    rows: Rows,
    agency: pd.Categorical,
    issuer: pd.Categorical,
    grades: Grades,
    defaults: np.ndarray,
    settings: RatingsSettings,
    reading: Reading,
) -> np.ndarray:
    """The PDs in each file's unit, unless the cell states its own. One above 100% is none."""
    divisor, kept = stated_divisors(rows.columns["pd"]), rows.ledger.kept
    in_default = grades.code >= grades.first_default
    signed = kept & ~in_default & (number / divisor > 0)
    expected = np.full(len(number), np.median((number / divisor)[signed]) if signed.any() else np.nan)
    for name, scale in grades.scales.items():
        if scale.pds:
            graded = kept & (agency == name) & (grades.code >= 0) & ~in_default
            expected[graded] = scale.stated_pds[grades.code[graded]]
    for index, layout in enumerate(rows.layouts):
        in_file = rows.file == index
        bare = in_file & kept & np.isnan(divisor) & ~np.isnan(number)
        if not bare.any():
            continue
        issuers, defaulters = (cells.distinct_count(issuer, in_file & kept & chosen) for chosen in (True, defaults))
        evidence = Evidence(number[bare], expected[bare], in_default[bare], issuers, defaulters)
        unit = settings.pd_unit or layout.pd_unit or pd_unit(evidence, layout.headings["pd"][0], layout.name)
        reading.guesses.append(Guess(layout.name, "PD unit", unit, "pd_unit", unit))
        divisor[bare] = DIVISORS[unit]
    return np.where(number <= divisor, number / divisor, np.nan)


def _model_grades(column: pd.Categorical, agency: pd.Categorical, grades: Grades, labels: Labels) -> np.ndarray:
    code = np.full(len(column), -1, dtype=np.int8)
    for name, scale in grades.scales.items():
        np.copyto(code, cells.lookup(column, partial(labels.code, scale=scale), np.int8), where=agency == name)
    return np.maximum(code, -1)


def _count_gaps(rows: Rows, role: str, lacking: np.ndarray) -> list[str]:
    """A warning for the performing rows at these positions, which have no value in a column that their file has."""
    if not len(lacking):
        return []
    column = rows.columns[role]
    unreadable = lacking[~is_unfilled(column, lacking)]
    causes = [f"{len(lacking) - len(unreadable):,} empty"] if len(unreadable) < len(lacking) else []
    if len(unreadable):
        examples = listed(dict.fromkeys(column[unreadable[:100]]), 3)
        causes.append(f"{len(unreadable):,} unreadable or out of range, such as {examples}")
    first = unreadable[0] if len(unreadable) else lacking[0]
    instead = " The scale's PD stands in where it has one." if role == "pd" else ""
    return [
        f"{rows.ledger.place(int(first))}: no {_NOUNS[role]} in {counted(len(lacking), 'row')} of the column "
        f"{quoted(rows.heading(role))} ({'; '.join(causes)}). The rows are used without it.{instead}"
    ]


def of_events(described: Described, events: pd.DataFrame, row_day: np.ndarray) -> Described:
    """The columns with one entry an event. A default date has no row: all but the PD stay as they were before."""
    if not described:
        return {}
    origin = events["row"].to_numpy()
    has_row = row_day[origin] == events["date"].to_numpy()
    origin = origin[np.maximum.accumulate(np.where(has_row | starts_of_histories(events), np.arange(len(origin)), 0))]
    columns: Described = {}
    for name, values in described.items():
        if isinstance(values, pd.Categorical):
            texts = cells.alphabetical(values[origin])
            columns[name] = texts.remove_categories([""]) if "" in texts.categories else texts
        elif name in ("pd", "outcome"):
            columns[name] = np.where(has_row, values[origin], np.nan if name == "pd" else np.int8(-1))
        else:
            columns[name] = values[origin]
    return columns
