"""Read what each row says: its grade, its default or outcome, and what describes the obligor."""

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ratinglens.data.account import Notes
from ratinglens.panel.outcomes import Horizon
from ratinglens.reading.ratings.grades.coding import Grades, code_grades
from ratinglens.reading.ratings.grades.default_dates import default_dates
from ratinglens.reading.ratings.grades.described import Described, describe_rows
from ratinglens.reading.ratings.grades.facilities import join_facilities
from ratinglens.reading.ratings.grades.flag_doubts import (
    check_default_values,
    check_flag_looks_back,
    doubt_missed_defaults,
)
from ratinglens.reading.ratings.grades.other_dates import OtherDates, other_dates
from ratinglens.reading.ratings.grades.outcomes import read_outcomes
from ratinglens.reading.ratings.grades.segments import read_segments
from ratinglens.reading.ratings.rows.agencies import check_one_agency_each
from ratinglens.reading.ratings.rows.stage import IdentifiedRows
from ratinglens.settings.inputs import RatingsSettings
from ratinglens.settings.run import Settings


@dataclass(frozen=True)
class GradedRows:
    """Rows with their content coded."""

    rows: IdentifiedRows
    grades: Grades
    dates: OtherDates
    described: Described
    """With `outcome`, if the files have one."""
    default_dates: pd.DataFrame
    """As `grades.default_dates` has them."""
    horizon: Horizon
    run_day: dt.date | None
    """Today, if the reading depends on it."""
    notes: Notes


def grade_rows(rows: IdentifiedRows, settings: Settings) -> GradedRows:
    """Code the rows, and set aside those whose grade, flag or dates cannot be used."""
    rows, notes = replace(rows, ledger=rows.ledger.copy()), Notes()
    dates = other_dates(rows, settings.as_of)
    outcomes = read_outcomes(rows, settings, notes)
    grades = code_grades(rows, dates, notes)
    described: Described = {}
    if rows.ledger.kept.any():
        check_one_agency_each(rows, rows.agency, rows.issuer, notes)
        described = _described(rows, grades, outcomes.code if outcomes else None, settings.ratings, notes)
    dating = np.flatnonzero(grades.dates_a_default)
    dated = default_dates(dating, dating if dates.default_day is None else dates.default_day[dating], False)
    horizon, run_day = (outcomes.horizon, outcomes.run_day) if outcomes else (Horizon.TWELVE_MONTHS, None)
    return GradedRows(rows, grades, dates, described, dated, horizon, run_day, rows.notes + notes)


def _described(
    rows: IdentifiedRows, grades: Grades, outcome: np.ndarray | None, settings: RatingsSettings, notes: Notes
) -> Described:
    """All that the rows say beside their grades, with the doubts about their defaults."""
    defaults = (grades.code >= grades.first_default) | grades.dates_a_default | grades.withdrawn_on_default
    defaults = rows.ledger.kept & (defaults | (outcome == 1))
    described = describe_rows(rows, grades, defaults, settings, notes)
    described |= read_segments(rows, settings.segments, notes)
    if outcome is not None:
        described["outcome"] = outcome
    elif not defaults.any() and not settings.join:
        doubt_missed_defaults(rows, settings.columns, notes)
    check_default_values(rows, notes)
    check_flag_looks_back(rows, described.get("pd"), settings.columns, notes)
    return join_facilities(rows, grades, described, bool(settings.row_order), notes)
