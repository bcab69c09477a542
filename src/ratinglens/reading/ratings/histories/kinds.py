"""Describe each agency's rows: their scale, whether they are actions or snapshots, and when their year ends."""

import calendar

import numpy as np
import pandas as pd

from ratinglens.data.account import Guess, Notes
from ratinglens.data.agencies import Agency
from ratinglens.errors import quoted
from ratinglens.panel.batches import history_batches
from ratinglens.panel.events import SAMPLE
from ratinglens.panel.months import PERIOD_MONTHS, data_end, date_of, month_of
from ratinglens.reading.ratings.grades.coding import Grades
from ratinglens.reading.ratings.rows.stage import IdentifiedRows
from ratinglens.scales.scale import WITHDRAWN
from ratinglens.settings.run import Settings
from ratinglens.tables.schema import POOLED

ENOUGH_PAIRS = 20
NEARLY_ALL = 0.9


def describe_agency(
    name: str,
    coded: pd.DataFrame,
    grades: Grades,
    is_sample: bool,
    rows: IdentifiedRows,
    settings: Settings,
    notes: Notes,
) -> Agency:
    """One agency's scale, kind of history and calendar, each noted among the guesses."""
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
        if not options.kind and kind == "actions" and "default_date" in rows.columns:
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
    span = None if rows.is_undated else (date_of(day.min()), data_end(int(day.max()), settings.as_of))
    return Agency(
        scale,
        kind,
        span,
        options.max_age_months,
        year_end_month,
        national,
        notation=grades.notations[name],
        has_grades=rows.has_grades,
        high_score_is_bad=options.high_score == "bad",
    )


def detect_kind(issuer: np.ndarray, day: np.ndarray, grade: np.ndarray, wide: bool) -> str:
    """Snapshots have a row for each issuer and period, changed or not. The arrays are sorted by issuer and day."""
    otherwise = "yearly" if wide else "actions"
    same_issuer = issuer[1:] == issuer[:-1]
    pairs = np.count_nonzero(same_issuer)
    if not pairs:
        return otherwise
    repeats = np.count_nonzero(same_issuer & (grade[1:] == grade[:-1]))
    if not wide and pairs >= ENOUGH_PAIRS and repeats < 0.05 * pairs:
        return "actions"
    for kind, months in PERIOD_MONTHS.items():
        consecutive = together = 0
        for batch in history_batches(issuer):
            periods_apart = np.diff(month_of(day[batch]) // months)[same_issuer[batch.start : batch.stop - 1]]
            consecutive += int(np.count_nonzero(periods_apart == 1))
            together += int(np.count_nonzero(periods_apart == 0))
        # Daily and weekly snapshots are read as monthly ones; otherwise a period holds one row.
        if not consecutive or (months > 1 and together > 0.1 * pairs) or together > 40 * consecutive:
            continue
        unbroken = consecutive / (pairs - together)
        if unbroken >= NEARLY_ALL and pairs >= ENOUGH_PAIRS and (months == 1 or not (grade == WITHDRAWN).any()):
            return kind
        if unbroken >= 0.5 and (months > 1 or pairs > 1) and _on_fixed_dates(day, months):
            return kind
    return otherwise


def _on_fixed_dates(day: np.ndarray, months: int) -> bool:
    """Whether nearly all rows fall on one day of each period, and in the same month of it."""
    days, rows = np.unique(day, return_counts=True)
    month = month_of(days)
    periods = len(np.unique(month // months))
    on_busiest_days = np.sort(rows)[::-1][:periods].sum()
    in_busiest_month = np.bincount(month % months, rows).max()
    return min(on_busiest_days, in_busiest_month) >= NEARLY_ALL * len(day)


def snapshot_month(day: np.ndarray) -> int:
    """The month (1 to 12) in which nearly all of these yearly snapshots are taken, or else December."""
    rows_by_month = np.bincount(month_of(day) % 12, minlength=12)
    return int(rows_by_month.argmax()) + 1 if rows_by_month.max() >= NEARLY_ALL * len(day) else 12
