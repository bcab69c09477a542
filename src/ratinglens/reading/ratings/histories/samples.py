"""Validation samples: rows that show each issuer once, often with no id or no date."""

import datetime as dt
from dataclasses import replace

import numpy as np

from ratinglens.data.account import Guess, Notes, Reason
from ratinglens.errors import counted, quoted
from ratinglens.panel.events import SAMPLE
from ratinglens.panel.months import a_year_after, data_end, date_of
from ratinglens.reading.ratings.columns.layout import REPORT_DATE
from ratinglens.reading.ratings.grades.other_dates import OPEN_END
from ratinglens.reading.ratings.grades.outcomes import UNKNOWN_OUTCOME, first_unfinished_day
from ratinglens.reading.ratings.grades.stage import GradedRows
from ratinglens.reading.ratings.rows.history_keys import rows_on_other_days
from ratinglens.reading.ratings.rows.stacked import dates_in
from ratinglens.reading.ratings.rows.stage import IdentifiedRows
from ratinglens.reading.values.dates import NO_DAY
from ratinglens.settings.inputs import RatingsSettings
from ratinglens.tables.schema import POOLED


def find_samples(graded: GradedRows, settings: RatingsSettings) -> list[str]:
    """The agencies whose rows are a sample, since they rate no issuer twice."""
    rows = graded.rows
    if settings.kind == SAMPLE or rows.layouts[0].lacks:
        return _agencies_seen_once(rows)
    if settings.kind or settings.max_age_months or _are_periods_of_validity(graded):
        return []
    seen_once = _agencies_seen_once(rows)
    # Where another agency follows the issuers, their default dates are events of that history.
    is_followed = len(graded.default_dates) and len(seen_once) < len(rows.agency[rows.ledger.kept].unique())
    return [] if is_followed else seen_once


def _are_periods_of_validity(graded: GradedRows) -> bool:
    """Whether the rows say how long their grades held. A loan's end, beside its default, says nothing of its grade."""
    ends = graded.dates.ends
    shows_defaults = len(graded.default_dates) > 0 or "outcome" in graded.described
    if ends is None or shows_defaults or graded.rows.layouts[0].is_loan_book:
        return False
    return bool((ends.day != OPEN_END).any() or ends.premature.any())


def with_outcomes_of_dates(
    graded: GradedRows, in_sample: np.ndarray, as_of: dt.date | None, notes: Notes
) -> GradedRows:
    """A sample with default dates is a loan book: each row's outcome is whether it defaults in its first 12 months."""
    rows, dated = graded.rows, graded.default_dates
    is_ours = in_sample[dated["row"]]
    if not is_ours.any():
        return graded
    row, day = dated.loc[is_ours, "row"].to_numpy(), dated.loc[is_ours, "day"].to_numpy()
    graded = replace(graded, default_dates=dated[~is_ours])
    if "outcome" in graded.described:
        return graded
    is_later = day > rows.day[row]
    limit, how = _followed_until(rows, day[is_later], as_of)
    outcome = np.where(in_sample & (rows.day < first_unfinished_day(limit)), 0, UNKNOWN_OUTCOME).astype(np.int8)
    too_young = rows.ledger.kept & in_sample & (outcome == UNKNOWN_OUTCOME)
    defaults = row[is_later & (day <= a_year_after(rows.day[row]))]
    outcome[defaults[outcome[defaults] == 0]] = 1
    code = graded.grades.code.copy()
    code[row[~is_later]] = graded.grades.first_default[row[~is_later]]
    if (outcome >= 0).any():
        rows.ledger.set_aside(too_young, Reason.TOO_YOUNG)
    found = f"each row is judged on its first 12 months; {too_young.sum():,} are too young on {limit}, {how}"
    notes.guesses.append(Guess(rows.place, "loan book", found))
    run_day = limit if limit == dt.date.today() and not as_of else None
    described = graded.described | {"outcome": outcome}
    return replace(graded, grades=replace(graded.grades, code=code), described=described, run_day=run_day)


def _followed_until(rows: IdentifiedRows, later_defaults: np.ndarray, as_of: dt.date | None) -> tuple[dt.date, str]:
    """The last day on which a loan book would show a default, and how that is known."""
    kept, known_by = rows.ledger.kept, as_of or dt.date.today()
    if REPORT_DATE in rows.columns and (exported := dates_in(rows, REPORT_DATE)[kept].max()) != NO_DAY:
        return min(date_of(exported), known_by), "the date of the report"
    latest = min(data_end(int(later_defaults.max(initial=rows.day[kept].max())), None), known_by)
    if len(later_defaults) and rows.day[kept].min() >= first_unfinished_day(latest):
        return known_by, "the day of the run"  # One snapshot with the defaults of the year that followed.
    return latest, "the end of the file's last month"


def _agencies_seen_once(rows: IdentifiedRows) -> list[str]:
    """The agencies that rate no issuer on two days."""
    kept, seen_once = rows.ledger.kept, []
    for code, name in enumerate(rows.agency.categories):
        its_rows = kept & (rows.agency.codes == code)
        if its_rows.any() and not rows_on_other_days(rows.issuer, rows.day, its_rows):
            seen_once.append(name)
    return seen_once


def leave_out_unknown_outcomes(rows: IdentifiedRows, outcome: np.ndarray, in_sample: np.ndarray, notes: Notes) -> None:
    """Set aside a sample's rows with no outcome, which would count as survivors. A history needs their grades."""
    kept, known = rows.ledger.kept, outcome != UNKNOWN_OUTCOME
    if (kept & known & in_sample).any():
        rows.ledger.set_aside(in_sample & ~known, Reason.UNKNOWN_OUTCOME)
    if (kept & known).any():
        gaps = kept & ~known & ~in_sample & rows.in_files_with("outcome") & (rows.day <= rows.day[kept & known].max())
        if gaps.any():
            notes.warnings.append(
                f"{rows.ledger.place(int(gaps.argmax()))}: the outcome is empty in {counted(int(gaps.sum()), 'row')}, "
                "though other rows that are as recent have one. They count as no default."
            )


def warn_of_no_history(rows: IdentifiedRows, samples: list[str], notes: Notes) -> None:
    """For the agencies whose rows have ids and dates, yet show each issuer once."""
    if rows.layouts[0].lacks:
        return
    for name in samples:
        whose = "no issuer" if name == POOLED else f"no issuer of {quoted(name)}"
        seen = "too few issuers are" if rows.has_repeated_ids else f"{whose} is"
        notes.warnings.append(
            f"{rows.place}: {seen} seen twice, so migration cannot be estimated. If issuers do recur, name their "
            "column under [ratings.columns], or set kind under [ratings]."
        )
