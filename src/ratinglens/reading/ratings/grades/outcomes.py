"""A flag that says whether the obligor defaults in the 12 months after its row."""

import datetime as dt
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ratinglens.data.account import Guess, Notes, Reason
from ratinglens.errors import counted, quoted
from ratinglens.panel.months import day_number, month_of
from ratinglens.panel.outcomes import OUTCOME_MONTHS, Horizon
from ratinglens.reading.ratings.rows.history_keys import history_key, rows_of_same_issuers
from ratinglens.reading.ratings.rows.stage import IdentifiedRows
from ratinglens.reading.values.blanks import holds_nothing, says_yes
from ratinglens.reading.values.cells import lookup
from ratinglens.reading.values.column_names import COLUMN_WORDS, name_key
from ratinglens.reading.values.flags import read_flags, unknown_flags
from ratinglens.reading.values.numbers import is_number
from ratinglens.settings.inputs import RatingsSettings
from ratinglens.settings.run import Settings

UNKNOWN_OUTCOME = -1


@dataclass(frozen=True)
class Outcomes:
    """What a column of outcomes says."""

    code: np.ndarray
    """Each row's, as `panel.outcomes` codes it."""
    horizon: Horizon
    """As far as the settings and the column's name tell. A history can show more."""
    run_day: dt.date | None
    """Today, if some outcome is not used because its months have not ended by today."""


def read_outcomes(rows: IdentifiedRows, settings: Settings, notes: Notes) -> Outcomes | None:
    """The outcomes, if there is such a column. An empty cell is not known, unless the column marks only defaults."""
    if "outcome" not in rows.columns:
        return None
    column, heading = rows.columns["outcome"], rows.heading("outcome")
    flagged, unreadable = read_flags(column, rows.default_values)
    rows.ledger.set_aside(unreadable, Reason.BAD_DEFAULT, column)
    kept, empty = rows.ledger.kept, lookup(column, holds_nothing)
    unknown = ~rows.in_files_with("outcome")
    if (kept & ~empty & ~flagged).any():
        unknown |= empty
    if (minus_one := kept & unknown_flags(column) & ~flagged).any():
        unknown |= minus_one
        notes.warnings.append(
            f"{rows.ledger.place(int(minus_one.argmax()))}: {quoted(heading)} is -1 in "
            f"{counted(int(minus_one.sum()), 'row')}. Beside 0 and 1, that is read as not known. If it means default, "
            'set default_values = ["1", "-1"] under [ratings].'
        )
    is_arrears = "days_past_due" in rows.columns and rows.heading("days_past_due") == heading
    if is_arrears and not settings.ratings.outcome_months:
        notes.doubt(
            f"{rows.place}: the days past due in {quoted(heading)} serve as the outcome. If they are of the same day "
            "as the grades, they cannot show how well the grades predict. If they were taken a year later, confirm "
            "that with outcome_months = 12 under [ratings]."
        )
    months, limit = settings.ratings.outcome_months or OUTCOME_MONTHS, settings.as_of or dt.date.today()
    unfinished = kept & ~unknown & (rows.day >= first_unfinished_day(limit, months)) & (not rows.is_undated)
    if unfinished.any():
        found = f"{counted(int(unfinished.sum()), 'row')}, whose {months} months had not ended by {limit}"
        notes.guesses.append(Guess(rows.place, "outcomes not used", found))
    code = np.where(unknown | unfinished, UNKNOWN_OUTCOME, flagged).astype(np.int8)
    run_day = limit if unfinished.any() and not settings.as_of else None
    return Outcomes(code, _stated_horizon(rows, settings.ratings), run_day)


def first_unfinished_day(limit: dt.date, months: int = OUTCOME_MONTHS) -> int:
    """The first day from which these months run past the end of `limit`."""
    return day_number((pd.Timestamp(limit + dt.timedelta(1)) - pd.DateOffset(months=months)).date())


def _stated_horizon(rows: IdentifiedRows, settings: RatingsSettings) -> Horizon:
    if settings.outcome_months:
        return Horizon.TWELVE_MONTHS if settings.outcome_months == OUTCOME_MONTHS else Horizon.OTHER
    says = {
        name for name, words in COLUMN_WORDS["horizons"].items() if re.search(words, name_key(rows.heading("outcome")))
    }
    if "twelve_months" in says:
        return Horizon.TWELVE_MONTHS
    if "other" in says:
        return Horizon.OTHER
    is_in_words = any(not (says_yes(text) or is_number(text)) for text in rows.default_values)
    is_status = "status" in says or is_in_words or "days_past_due" in rows.columns
    return Horizon.UNCONFIRMED if is_status else Horizon.ASSUMED


def horizon_in_history(
    rows: IdentifiedRows, outcome: np.ndarray, stated: Horizon, settings: RatingsSettings, notes: Notes
) -> Horizon:
    """How far a history's outcomes look. If it is past 12 months, each run of flags keeps only its last year's."""
    runs = _flagged_runs(rows, outcome)
    by_run = runs.groupby("run")
    is_long = by_run["month"].max() - by_run["month"].min() >= OUTCOME_MONTHS
    from_the_start = by_run["is_first"].any().mean() > 0.9
    shows_more = is_long.sum() >= 3 and is_long.mean() > (0.2 if from_the_start else 0.5)
    if stated is not Horizon.OTHER and (settings.outcome_months or not shows_more):
        return Horizon.TWELVE_MONTHS
    outcome[runs.loc[runs["month"] <= by_run["month"].transform("max") - OUTCOME_MONTHS, "row"]] = 0
    if stated is not Horizon.OTHER:
        notes.doubt(
            f"{rows.place}: {is_long.mean():.0%} of the obligors that {quoted(rows.heading('outcome'))} flags are "
            "still rated and flagged a year later, so it says who ever defaults, and not who does within 12 months. "
            "Each counts once, after its last flagged row, and the PDs are not judged. Give a default date, or confirm "
            "the horizon with outcome_months = 12 under [ratings]."
        )
    return Horizon.OTHER


def _flagged_runs(rows: IdentifiedRows, outcome: np.ndarray) -> pd.DataFrame:
    """The flagged rows outside default: each one's `row`, `month` and unbroken `run`, and whether it `is_first`."""
    usable = rows.ledger.kept & (rows.rank >= 0) & (outcome != UNKNOWN_OUTCOME)
    flagged = usable & (outcome == 1) & (rows.rank < rows.labels.first_default_rank)
    row = rows_of_same_issuers(rows.issuer, flagged, usable)
    history = history_key(rows.agency.codes[row], rows.issuer.codes[row])
    order = np.lexsort((rows.day[row], history))
    row, is_first = row[order], np.diff(history[order], prepend=-1) != 0
    run = np.cumsum(is_first | ~flagged[row])
    return pd.DataFrame({"row": row, "month": month_of(rows.day[row]), "run": run, "is_first": is_first})[flagged[row]]
