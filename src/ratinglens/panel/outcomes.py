"""From a flag that says "defaults in the next 12 months" to the defaults that it implies.

The coded rows' `outcome` is 1 for yes, 0 for no and -1 where it is not known. It never changes a row's grade.
"""

from enum import StrEnum

import numpy as np
import pandas as pd

from ratinglens.panel.months import PERIOD_MONTHS, first_day, last_day_of, month_of
from ratinglens.scales.scale import WITHDRAWN, Scale

OUTCOME_MONTHS = 12


class Horizon(StrEnum):
    """How far ahead a column of outcomes looks. One-year PDs can be judged only by 12 months."""

    TWELVE_MONTHS = "12 months"
    """The user or the file says so, or the defaults are dated."""
    ASSUMED = "assumed"
    """A sample's flag does not say, and 12 months are assumed."""
    UNCONFIRMED = "unconfirmed"
    """The column holds a loan's status, which is usually its final one."""
    OTHER = "other"
    """The user gives another number of months, or the history shows that the flag looks further."""


def last_outcome_month(rows: pd.DataFrame) -> int | None:
    """The month up to which defaults are known, or None without any outcome.

    It is that in which the latest known outcome ends, unless the rows record defaults of their own for longer.
    """
    day = rows["date"].to_numpy()
    known = day[rows["outcome"].to_numpy() >= 0] if "outcome" in rows else ()
    if not len(known):
        return None
    month = int(month_of(np.max(known))) + OUTCOME_MONTHS
    return max(month, int(month_of(day.max()))) if (rows["default_grade"] >= 0).any() else month


def with_defaults(rows: pd.DataFrame, scale: Scale, kind: str, shift: int, lapsing_rows: np.ndarray) -> pd.DataFrame:
    """The coded rows with a default for each run of flagged ones, unless they record it already.

    The default stands on the issuer's row of that day, if it has one. Else it gets a row of its own, which keeps the
    grade if the issuer is seen again in time, and ends the rating if not. `shift` is the calendar's, and `lapsing_rows`
    are those after which a rating ends without a withdrawal.
    """
    first, last = _flagged_runs(rows, scale)
    issuer, day = rows["issuer"].array.codes, rows["date"].to_numpy()
    moment = _moments(issuer, day)
    default_day = _default_days(rows, first, last, PERIOD_MONTHS.get(kind, 1))
    if kind not in PERIOD_MONTHS:  # Snapshots themselves show who is on the book when a year begins.
        default_day = _within_a_cohort(rows, first, last, default_day, shift)
    default_moment = _moments(issuer[last], default_day)

    recorded = moment[rows["default_grade"].to_numpy() >= 0]
    horizon = _moments(issuer[first], last_day_of(month_of(day[first]) + OUTCOME_MONTHS))
    is_new = np.searchsorted(recorded, horizon, side="right") == np.searchsorted(recorded, moment[first], side="right")
    before = np.searchsorted(moment, default_moment[is_new], side="right") - 1
    default_day = default_day[is_new]
    has_row = day[before] == default_day

    default_grade = rows["default_grade"].to_numpy().copy()
    default_grade[before[has_row]] = scale.performing
    before, default_day = before[~has_row], default_day[~has_row]
    is_seen_again = np.append(issuer[1:] == issuer[:-1], False)[before] & ~np.isin(before, lapsing_rows)
    grade = rows["grade"].to_numpy()

    inserted = rows.iloc[np.insert(np.arange(len(rows)), before + 1, before)].reset_index(drop=True)
    return inserted.assign(
        date=np.insert(day, before + 1, default_day),
        grade=np.insert(grade, before + 1, np.where(is_seen_again, grade[before], WITHDRAWN)),
        default_grade=np.insert(default_grade, before + 1, scale.performing),
    )


def _moments(issuer: np.ndarray, day: np.ndarray) -> np.ndarray:
    """One key for an issuer and a day, which rises as the rows do."""
    return issuer.astype(np.int64) * 2**32 + day


def _flagged_runs(rows: pd.DataFrame, scale: Scale) -> tuple[np.ndarray, np.ndarray]:
    """The first and last row of each run that one default explains: flagged rows in a row, within 12 months."""
    grade, issuer = rows["grade"].to_numpy(), rows["issuer"].array.codes
    flagged = np.flatnonzero((rows["outcome"].to_numpy() == 1) & (grade >= 0) & (grade < scale.performing))
    month = month_of(rows["date"].to_numpy()[flagged])
    opens = (np.diff(flagged, prepend=-2) > 1) | (np.diff(issuer[flagged], prepend=-1) != 0)
    years_in = (month - month[opens][np.cumsum(opens) - 1]) // OUTCOME_MONTHS
    opens |= np.diff(years_in, prepend=0) > 0
    return flagged[opens], flagged[np.roll(opens, -1)]


def _default_days(rows: pd.DataFrame, first: np.ndarray, last: np.ndarray, step: int) -> np.ndarray:
    """The day of each run's default: the end of the period after its last row, as far as the flags allow.

    That is within 12 months of the run's first row, and more than 12 months after a row that said no.
    """
    issuer, month = rows["issuer"].array.codes, month_of(rows["date"].to_numpy())
    follows_no = (first > 0) & (issuer[first - 1] == issuer[first]) & (rows["outcome"].to_numpy()[first - 1] == 0)
    earliest = np.where(follows_no, month[first - 1] + OUTCOME_MONTHS + step, month[last])
    return last_day_of(np.minimum(np.maximum(month[last] + step, earliest), month[first] + OUTCOME_MONTHS))


def _within_a_cohort(
    rows: pd.DataFrame, first: np.ndarray, last: np.ndarray, default_day: np.ndarray, shift: int
) -> np.ndarray:
    """The days, but an issuer that had no rating when that year began defaults in the next, if its flags allow it."""
    issuer, day = rows["issuer"].array.codes, rows["date"].to_numpy()
    opening_month = (month_of(default_day) + shift) // 12 * 12 - shift
    at_opening = np.searchsorted(_moments(issuer, day), _moments(issuer[last], first_day(opening_month))) - 1
    was_rated = (at_opening >= 0) & (issuer[at_opening] == issuer[last]) & (rows["grade"].to_numpy()[at_opening] >= 0)
    later = last_day_of(opening_month + 12)
    following = np.minimum(last + 1, len(day) - 1)
    is_in_force = (
        (following == last) | (issuer[following] != issuer[last]) | (month_of(day[following]) >= opening_month + 12)
    )
    is_allowed = is_in_force & (opening_month + 12 <= month_of(day[first]) + OUTCOME_MONTHS)
    return np.where(~was_rated & is_allowed, later, default_day)
