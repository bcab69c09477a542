"""What a bank's rows say beside the grade: the PD, the exposure, the model and its grade, and the last review."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from ratinglens.data.account import Guess
from ratinglens.data.history import Reading, starts_of_histories
from ratinglens.errors import counted, listed, quoted
from ratinglens.panel.batches import row_batches
from ratinglens.reading.ratings.grades import Grades
from ratinglens.reading.ratings.layout import AMOUNTS, Layout
from ratinglens.reading.ratings.pds import DIVISORS, Evidence, pd_unit
from ratinglens.reading.ratings.rows import Rows, dates_in
from ratinglens.reading.values import cells
from ratinglens.reading.values.amounts import decimal_mark_of, is_unfilled, read_amounts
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

    If a cell cannot be read, its row is used without that value, and a warning counts such cells.
    """
    marks = [_decimal_mark(layout, settings, reading) for layout in rows.layouts]
    roles = {role for layout in rows.layouts for role in layout.amounts}
    numbers = {}
    if "pd" in roles:
        numbers["pd"], divisor = _numbers(rows, "pd", marks)
        _to_fractions(numbers["pd"], divisor, rows, agency, issuer, grades, defaults, settings, reading)
    if "exposure" in roles:
        numbers["exposure"] = _numbers(rows, "exposure", marks)[0]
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


def _decimal_mark(layout: Layout, settings: RatingsSettings, reading: Reading) -> str:
    """Each file has one, for its PDs and its exposures."""
    if not layout.amounts:
        return "."
    decimal = settings.decimal or decimal_mark_of(list(layout.amounts.values()), layout.point_decimals, layout.name)
    if decimal:
        reading.guesses.append(Guess(layout.name, "decimal mark", decimal, "decimal", decimal))
    return decimal or "."


def _files(rows: Rows) -> Iterator[tuple[Layout, slice]]:
    """Each file with its stretch of the rows."""
    start = 0
    for layout in rows.layouts:
        yield layout, slice(start, start + len(layout.lines))
        start += len(layout.lines)


def _numbers(rows: Rows, role: str, marks: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """The numbers as they are written, and the divisor that each PD's cell states, or 0."""
    numbers, divisors = np.full(len(rows.day), np.nan), np.zeros(len(rows.day), dtype=np.int16)
    for (layout, its), mark in zip(_files(rows), marks, strict=True):
        if role in layout.amounts:
            read_amounts(layout.amounts[role], mark, numbers[its], divisors[its] if role == "pd" else None)
    return numbers, divisors


def _to_fractions(
    number: np.ndarray,
    divisor: np.ndarray,
    rows: Rows,
    agency: pd.Categorical,
    issuer: pd.Categorical,
    grades: Grades,
    defaults: np.ndarray,
    settings: RatingsSettings,
    reading: Reading,
) -> None:
    """Divide the PDs, in place, by each file's unit, unless the cell states its own. One above 100% is none."""
    kept, in_default = rows.ledger.kept, grades.code >= grades.first_default
    signed = kept & ~in_default & (divisor > 0) & (number > 0)
    usual = np.median(number[signed] / divisor[signed], overwrite_input=True) if signed.any() else np.nan
    for layout, its in _files(rows):
        bare = kept[its] & (divisor[its] == 0) & ~np.isnan(number[its])
        if not bare.any():
            continue
        if not (unit := settings.pd_unit or layout.pd_unit):
            issuers, defaulters = (cells.distinct_count(issuer[its], chosen[its]) for chosen in (kept, defaults))
            expected = _expected_pds(agency[its][bare], grades.code[its][bare], grades, usual)
            evidence = Evidence(number[its][bare], expected, in_default[its][bare], issuers, defaulters)
            unit = pd_unit(evidence, layout.headings["pd"][0], layout.name)
        reading.guesses.append(Guess(layout.name, "PD unit", unit, "pd_unit", unit))
        divisor[its][bare] = DIVISORS[unit]
    for batch in row_batches(len(number)):
        whole = np.where(divisor[batch] > 0, divisor[batch], np.nan)
        number[batch] = np.where(number[batch] <= whole, number[batch] / whole, np.nan)


def _expected_pds(agency: pd.Categorical, code: np.ndarray, grades: Grades, usual: float) -> np.ndarray:
    """Roughly the PD of each row: its grade's on the scale, or else the usual one."""
    scales = {name: scale for name, scale in grades.scales.items() if scale.pds}
    if not scales:
        return np.broadcast_to(usual, len(code))
    expected = np.full(len(code), usual, dtype=np.float32)
    for name, scale in scales.items():
        graded = (agency == name) & (code >= 0) & (code < scale.performing)
        expected[graded] = scale.stated_pds.astype(np.float32)[code[graded]]
    return expected


def _model_grades(column: pd.Categorical, agency: pd.Categorical, grades: Grades, labels: Labels) -> np.ndarray:
    code = np.full(len(column), -1, dtype=np.int8)
    for name, scale in grades.scales.items():
        np.copyto(code, cells.lookup(column, partial(labels.code, scale=scale), np.int8), where=agency == name)
    return np.maximum(code, -1)


def _cells_at(rows: Rows, role: str, positions: np.ndarray) -> pd.Categorical:
    """The text at these rising positions, which are all in files that have the role."""
    if role not in AMOUNTS:
        return rows.columns[role][positions]
    parts = [
        layout.amounts[role].cells_at(positions[(positions >= its.start) & (positions < its.stop)] - its.start)
        for layout, its in _files(rows)
        if role in layout.amounts
    ]
    return cells.stack(parts)


def _count_gaps(rows: Rows, role: str, lacking: np.ndarray) -> list[str]:
    """A warning for the performing rows at these positions, which have no value in a column that their file has."""
    if not len(lacking):
        return []
    column = _cells_at(rows, role, lacking)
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


def of_events(described: Described, events: pd.DataFrame, row_day: np.ndarray) -> Described:
    """Move the columns out of `described`, one at a time, into ones with an entry for each event.

    A default date has no row: all but the PD stay as they were before.
    """
    if not described:
        return {}
    origin = events["row"].to_numpy()
    without_row = np.flatnonzero(row_day[origin] != events["date"].to_numpy())
    if len(without_row):
        latest = np.arange(len(origin), dtype=origin.dtype)
        latest[without_row[~starts_of_histories(events)[without_row]]] = 0
        origin = origin[np.maximum.accumulate(latest, out=latest)]
    columns: Described = {}
    for name in list(described):
        if isinstance(described[name], pd.Categorical):
            columns[name] = cells.with_nulls(cells.alphabetical(cells.take(described.pop(name), origin)), [""])
        else:
            columns[name] = described.pop(name)[origin]
    for name, missing in (("pd", np.nan), ("outcome", -1)):
        if name in columns:
            columns[name][without_row] = missing
    return columns
