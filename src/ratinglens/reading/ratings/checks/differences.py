"""Why an issuer, a default or an exposure of the source is in no cohort. None means that it should be in one."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ratinglens.data.account import FIRST_BAD_REASON, REASONS, Reason
from ratinglens.data.agencies import Agency
from ratinglens.panel.cohorts import Cohorts
from ratinglens.panel.months import PERIOD_MONTHS, month_of
from ratinglens.panel.updates import latest_before
from ratinglens.reading.ratings.checks.source import Cells
from ratinglens.reading.values.dates import NO_DAY

BEFORE, AFTER = "before the first cohort", "after the last full year"
OTHER_TYPE = "of another rating type or category"
UNREADABLE = "in a row that cannot be read"
IN_DEFAULT_AT_FIRST = "in default when first seen"
NOT_IN_THE_RATINGS = "of an issuer that is not in the ratings"
PAST_TWELVE_MONTHS = "after the first 12 months"
RATED_IN_THAT_YEAR = "first rated during the year of the default"
NO_OUTCOME = "with no known outcome"
OUTSIDE_THE_YEARS = (BEFORE, AFTER, OTHER_TYPE, PAST_TWELVE_MONTHS, NO_OUTCOME, REASONS[Reason.TOO_YOUNG])
"""These take nothing from the years that are analysed."""


@dataclass(frozen=True)
class Years:
    """When the cohorts are formed, and how long a row holds."""

    start_days: np.ndarray
    """Those of the cohorts that have members."""
    last_day: int
    months_in_force: int | None
    """After its own month, or None if a rating holds until the next row."""
    has_end_dates: bool


def first_reason(reasons: Mapping[str, Any]) -> np.ndarray:
    """For each case, the first of the reasons whose mask holds, or None."""
    position = np.select([np.asarray(holds) for holds in reasons.values()], range(len(reasons)), -1)
    return np.array([*reasons, None], dtype=object)[position]


def years_of(cohorts: Cohorts, agency: Agency, has_end_dates: bool) -> Years:
    """From the one-year cohorts."""
    has_members = cohorts.members.any(axis=1)
    months = PERIOD_MONTHS[agency.kind] - 1 if agency.kind in PERIOD_MONTHS else agency.max_age_months
    last_day = int(cohorts.end_days.max(initial=NO_DAY))
    return Years(
        cohorts.start_days[has_members].astype(np.int64), last_day, months, has_end_dates and agency.kind == "actions"
    )


def _is_member(
    days: pd.DataFrame, dated: pd.DataFrame, issuer: np.ndarray, start: np.ndarray, years: Years
) -> np.ndarray:
    """Whether each issuer surely has a performing grade at the end of its `start` day."""
    at = latest_before(days, issuer, start)
    shown = days.reindex(at)
    is_member = (at >= 0) & shown["is_performing"].eq(True).to_numpy() & (not years.has_end_dates)
    shown_on = shown["day"].fillna(0).to_numpy(dtype=np.int64)
    if years.months_in_force is not None:
        is_member &= month_of(start) - month_of(shown_on) <= years.months_in_force
    dated = dated.sort_values(["issuer", "day"])
    defaulted_on = np.append(dated["day"].to_numpy(), NO_DAY)[latest_before(dated, issuer, start)]
    has_several_types = np.isin(issuer, days.loc[days["is_joined_type"], "issuer"])
    return is_member & (defaulted_on < shown_on - 366) & ~has_several_types


def reasons_for_defaults(defaults: pd.DataFrame, days: pd.DataFrame, dated: pd.DataFrame, years: Years) -> pd.Series:
    """For the defaults of a history, which run by issuer and day."""
    issuer, day = defaults["issuer"].to_numpy(), defaults["day"].to_numpy()
    is_outcome = defaults["is_outcome"].to_numpy(dtype=bool)
    # An outcome belongs to the next cohort, and any other default to the one that was formed before it.
    cohort = np.searchsorted(years.start_days, day) - ~is_outcome
    is_after = np.where(is_outcome, cohort >= len(years.start_days), day > years.last_day)
    start = np.append(years.start_days, 0)[cohort]
    by_issuer = days.groupby("issuer")
    first_graded = days[days["has_grade"]].groupby("issuer")["day"].min().reindex(issuer).to_numpy(dtype=float)
    is_bad = by_issuer["is_bad"].any().reindex(issuer, fill_value=True).to_numpy()
    is_member = _is_member(days, dated, issuer, start, years)
    is_again = pd.DataFrame({"issuer": issuer, "cohort": cohort}).duplicated().to_numpy()
    reasons = {
        BEFORE: cohort < 0,
        AFTER: is_after,
        UNREADABLE: is_bad,
        IN_DEFAULT_AT_FIRST: ~(first_graded < day + is_outcome),
        RATED_IN_THAT_YEAR: first_graded > start,
        "a second default within one year": is_again,
        "not rated, or in default, when the year began": ~is_member,
    }
    return pd.Series(first_reason(reasons), issuer, dtype=object)


def reasons_for_issuers(issuers: np.ndarray, days: pd.DataFrame, dated: pd.DataFrame, years: Years) -> pd.Series:
    """For the issuers of a history that are in no cohort."""
    graded = days[days["has_grade"] & days["is_used"]]
    first_graded = graded.groupby("issuer")["day"].min().reindex(issuers).to_numpy(dtype=float)
    cohort = np.searchsorted(years.start_days, graded["day"])
    issuer, cohort = (values[cohort < len(years.start_days)] for values in (graded["issuer"].to_numpy(), cohort))
    members = issuer[_is_member(days, dated, issuer, years.start_days[cohort], years)]
    reasons = {
        "with no usable row that has a performing grade": np.isnan(first_graded),
        "first rated after the last cohort was formed": first_graded > years.start_days.max(initial=NO_DAY),
        "not rated, or in default, at each year's end": ~np.isin(issuers, members),
    }
    return pd.Series(first_reason(reasons), issuers, dtype=object)


def reasons_for_rows(source: Cells, row: np.ndarray, in_default: np.ndarray, has_cohorts: bool) -> np.ndarray:
    """For the rows of a sample, each of which is an obligor."""
    reason, rank = source.rows.ledger.reasons_at(row), source.rows.rank[row]
    reasons = {
        UNREADABLE: reason >= FIRST_BAD_REASON,
        NO_OUTCOME: (reason == Reason.UNKNOWN_OUTCOME) | (not has_cohorts),
        **{
            REASONS[each]: reason == each
            for each in np.unique(reason)
            if each not in (Reason.USED, Reason.UNKNOWN_OUTCOME)
        },
        IN_DEFAULT_AT_FIRST: in_default,
        "not rated": rank < 0,
    }
    return first_reason(reasons)
