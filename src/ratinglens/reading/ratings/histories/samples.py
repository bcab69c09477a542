"""Validation samples: rows that show each issuer once, often with no id or no date."""

import numpy as np

from ratinglens.data.account import Notes, Reason
from ratinglens.data.agencies import Agencies
from ratinglens.errors import counted, quoted
from ratinglens.panel.batches import row_batches
from ratinglens.panel.events import SAMPLE
from ratinglens.reading.ratings.grades.other_dates import OPEN_END, OtherDates
from ratinglens.reading.ratings.grades.outcomes import UNKNOWN_OUTCOME
from ratinglens.reading.ratings.grades.stage import GradedRows
from ratinglens.reading.ratings.rows.stage import IdentifiedRows
from ratinglens.reading.values.dates import NO_DAY
from ratinglens.settings.inputs import RatingsSettings
from ratinglens.tables.schema import POOLED


def find_samples(graded: GradedRows, settings: RatingsSettings) -> tuple[list[str], list[str]]:
    """The agencies that rate no issuer twice, and those of them whose rows are a sample and no history."""
    rows = graded.rows
    is_called_a_history = (settings.kind or settings.max_age_months) and not rows.layouts[0].lacks
    seen_once = [] if is_called_a_history else _agencies_seen_once(rows)
    return seen_once, [] if _dates_later_events(rows, graded.dates) else seen_once


def _agencies_seen_once(rows: IdentifiedRows) -> list[str]:
    """The agencies that rate no issuer on two days."""
    kept, seen_once = rows.ledger.kept, []
    some_day = np.zeros(len(rows.issuer.categories), dtype=rows.day.dtype)
    for code, name in enumerate(rows.agency.categories):
        its_rows = kept & (rows.agency.codes == code)
        if its_rows.any():
            for batch in row_batches(len(kept)):
                some_day[rows.issuer.codes[batch][its_rows[batch]]] = rows.day[batch][its_rows[batch]]
            if not (its_rows & (some_day[rows.issuer.codes] != rows.day)).any():
                seen_once.append(name)
    return seen_once


def _dates_later_events(rows: IdentifiedRows, dates: OtherDates) -> bool:
    """Whether dates of defaults or of ends make a history even of one row for each issuer."""
    kept = rows.ledger.kept
    has_defaults = dates.default_day is not None and (dates.default_day[kept] != NO_DAY).any()
    has_ends = dates.ends is not None and (dates.ends.day[kept] != OPEN_END).any()
    return bool(has_defaults or has_ends) and not rows.layouts[0].lacks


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


def warn_of_no_history(rows: IdentifiedRows, seen_once: list[str], agencies: Agencies, notes: Notes) -> None:
    """For the agencies whose rows have ids and dates, yet show each issuer once."""
    for name in seen_once:
        if rows.layouts[0].lacks or name not in agencies:
            continue
        whose = "no issuer" if name == POOLED else f"no issuer of {quoted(name)}"
        message = f"{rows.place}: {whose} is seen twice, so migration cannot be estimated."
        if agencies[name].kind == SAMPLE:
            notes.warnings.append(f"{message} If issuers do recur, name their column under [ratings.columns].")
        else:
            notes.doubt(f"{message} Each keeps its one grade until its default or end date.")
