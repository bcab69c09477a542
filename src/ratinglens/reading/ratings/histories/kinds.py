"""Describe each agency's rows: their scale, whether they are actions or snapshots, and when their year ends."""

import calendar
import datetime as dt

import numpy as np
import pandas as pd

from ratinglens.data.account import Guess, Notes
from ratinglens.data.agencies import Agency
from ratinglens.errors import quoted
from ratinglens.panel.events import SAMPLE
from ratinglens.panel.kinds import NEARLY_ALL, detect_kind
from ratinglens.panel.months import data_end, date_of, month_of
from ratinglens.reading.ratings.grades.stage import GradedRows
from ratinglens.settings.run import Settings
from ratinglens.tables.schema import POOLED


def describe_agency(
    name: str,
    coded: pd.DataFrame,
    graded: GradedRows,
    is_sample: bool,
    settings: Settings,
    notes: Notes,
) -> Agency:
    """One agency's scale, kind of history and calendar, each noted among the guesses."""
    rows, grades = graded.rows, graded.grades
    options, scale, day = settings.ratings, grades.scales[name], coded["date"].to_numpy()
    national = grades.national_scales.get(name, "")
    described = ", ".join(filter(None, (scale.name, f"{len(scale.grades)} grades", national)))
    notes.guesses.append(Guess(name, "scale", described, "" if scale.name == "own" else "scale.name", scale.name))
    if national:
        whose = "The grades" if name == POOLED else f"The grades of {quoted(name)}"
        notes.warnings.append(
            f"{whose} are on the {national}. They rank issuers within one country, and do not compare with global ones."
        )

    wide = all(layout.wide for layout in rows.layouts)
    dated = day
    if is_sample:
        kind = SAMPLE
        notes.guesses.append(Guess(name, "kind", "a sample, which shows each issuer once"))
    else:
        issuer, grade = coded["issuer"].array.codes, coded["grade"].to_numpy()
        kind = options.kind or detect_kind(issuer, day, grade, wide)
        if not options.kind and kind == "actions" and len(graded.default_dates):
            # Each default date is a row between the snapshots, and many of them hide the pattern.
            performing = coded["default_grade"].to_numpy() < 0
            kind = detect_kind(issuer[performing], day[performing], grade[performing], wide)
            dated = day[performing] if kind != "actions" else day
        notes.guesses.append(Guess(name, "kind", kind if kind == "actions" else f"{kind} snapshots", "kind", kind))
    year_end_month = options.year_end_month or (snapshot_month(dated) if kind in ("yearly", SAMPLE) else 12)
    if rows.is_undated:
        year_end_month = 12
    if kind == "yearly":
        month_name = calendar.month_name[year_end_month]
        notes.guesses.append(Guess(name, "year ends in", month_name, "year_end_month", year_end_month))
    span = None if rows.is_undated else span_of(coded, settings.as_of)
    return Agency(
        scale,
        kind,
        span,
        options.max_age_months,
        year_end_month,
        national,
        notation=grades.notations[name],
        has_grades=rows.has_grades,
        horizon=graded.horizon,
        high_score_is_bad=options.high_score == "bad",
    )


def span_of(coded: pd.DataFrame, as_of: dt.date | None) -> tuple[dt.date, dt.date]:
    """The first and the last day of one agency's data."""
    return date_of(coded["date"].min()), data_end(int(coded["date"].max()), as_of)


def snapshot_month(day: np.ndarray) -> int:
    """The month (1 to 12) in which nearly all of these yearly snapshots are taken, or else December."""
    rows_by_month = np.bincount(month_of(day) % 12, minlength=12)
    return int(rows_by_month.argmax()) + 1 if rows_by_month.max() >= NEARLY_ALL * len(day) else 12
