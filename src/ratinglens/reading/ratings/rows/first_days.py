"""A snapshot that is dated on the first day of a period shows the position at the end of the one before."""

import datetime as dt

import numpy as np
import pandas as pd

from ratinglens.data.account import Guess, Notes
from ratinglens.panel.batches import row_batches
from ratinglens.panel.kinds import NEARLY_ALL, detect_kind
from ratinglens.panel.months import PERIOD_MONTHS, first_day, month_of
from ratinglens.reading.ratings.rows.history_keys import some_histories
from ratinglens.reading.ratings.rows.stacked import Rows, dates_in
from ratinglens.reading.values.dates import NO_DAY, date_range
from ratinglens.reading.values.flags import read_flags
from ratinglens.settings.inputs import RatingsSettings

PREVIOUS, OWN = "previous period", "own period"


def days_of_snapshots(
    rows: Rows, agency: pd.Categorical, issuer: pd.Categorical, settings: RatingsSettings, notes: Notes
) -> np.ndarray:
    """The rows' days, with such snapshots moved back by one."""
    if rows.is_undated or not rows.ledger.kept.any():
        return rows.day
    is_first = _is_first_of_month(rows.day)
    if np.count_nonzero(is_first & rows.ledger.kept) < NEARLY_ALL * np.count_nonzero(rows.ledger.kept):
        return rows.day
    wide = all(layout.wide for layout in rows.layouts)
    kind = settings.kind or detect_kind(*some_histories(rows, agency, issuer), wide)
    if kind not in PERIOD_MONTHS:
        return rows.day
    choice = settings.first_of_month or _guessed(rows, PERIOD_MONTHS[kind], bool(settings.join))
    found = f"each shows the end of {'the period before' if choice == PREVIOUS else 'its own period'}"
    notes.guesses.append(Guess(rows.place, "snapshots on the 1st", found, "first_of_month", choice))
    return rows.day - is_first if choice == PREVIOUS else rows.day


def _is_first_of_month(day: np.ndarray) -> np.ndarray:
    is_first = np.zeros(len(day), dtype=bool)
    for batch in row_batches(len(day)):
        days = np.clip(day[batch], *date_range(dt.date(2200, 1, 1)))
        is_first[batch] = first_day(month_of(days)) == day[batch]
    return is_first


def _guessed(rows: Rows, months: int, has_register: bool) -> str:
    """A monthly file often writes a month as its first day, and without default dates it makes little difference.

    So does any file whose rows already show a default that is dated later in their own period.
    """
    if "default_date" not in rows.columns:
        return PREVIOUS if months > 1 or has_register else OWN
    in_default = rows.rank >= rows.labels.first_default_rank
    if "default_flag" in rows.columns:
        in_default = in_default | read_flags(rows.columns["default_flag"], rows.default_values)[0]
    default_day = dates_in(rows, "default_date")
    chosen = rows.ledger.kept & in_default & (default_day != NO_DAY)
    days_ahead = default_day[chosen] - rows.day[chosen]
    foreseen = np.count_nonzero((days_ahead > 0) & (days_ahead < 31 * months))
    just_past = np.count_nonzero((days_ahead <= 0) & (days_ahead > -31 * months))
    return OWN if foreseen > just_past / 2 else PREVIOUS
