"""The book's defaults by year and grade, with the years before a change of scale restated on today's scale."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from ratinglens.inference.arrays import Booleans, Floats, Integers, Numbers
from ratinglens.inference.intervals import ratio
from ratinglens.panel.cohorts import PAID_OFF, WITHDRAWN, Cohorts

LEAVER_WEIGHT = 0.5
"""An issuer that leaves during a year was at risk for half of it, on average."""
_WIDEST_SHIFT = 8


@dataclass(frozen=True)
class DefaultYears:
    """The counts are (years, performing grades). Restating them across a break makes them fractional."""

    years: Integers
    followed: Numbers
    """The issuers that started the year in the grade, of whom those that `left_early` count as half."""
    defaults: Numbers

    @property
    def rates(self) -> Floats:
        """Each grade's default rate over all years, or NaN for a grade that nobody was followed from."""
        return ratio(self.defaults.sum(axis=0), self.followed.sum(axis=0))

    def where(self, kept: Booleans) -> "DefaultYears":
        """The years in a mask."""
        return DefaultYears(self.years[kept], self.followed[kept], self.defaults[kept])


def left_early(cohorts: Cohorts) -> Booleans:
    """Whether each member left without a default before its year was over. A column of outcomes follows everyone."""
    return np.isin(cohorts.outcome, [PAID_OFF, WITHDRAWN]) & (cohorts.timeline.last_outcome_month is None)


def default_years(cohorts: Cohorts, today: Integers) -> DefaultYears:
    """From the one-year cohorts. `today` is the number of issuers in each grade at the end of the data."""
    followed = cohorts.by_grade(cohorts.is_member, weights=np.where(left_early(cohorts), LEAVER_WEIGHT, 1.0))
    defaults = cohorts.defaults.astype(float)

    next_mixes = np.vstack([cohorts.members, today])[1:]
    next_days = np.append(cohorts.start_days, cohorts.timeline.last_day)[1:]
    for period in np.flatnonzero(cohorts.timeline.spans_break(cohorts.start_days, next_days)):
        to_new_scale = matched_by_rank(cohorts.members[period], next_mixes[period])
        followed[: period + 1] = followed[: period + 1] @ to_new_scale
        defaults[: period + 1] = defaults[: period + 1] @ to_new_scale
    return DefaultYears(cohorts.years, followed, defaults).where(followed.sum(axis=1) > 0)


def matched_by_rank(before: Numbers, after: Numbers) -> Floats:
    """The share of each old grade that lies in each new one, as (grades, grades), from the book's mix on each scale.

    A break changes grades and not risk, so the best tenth of the book before it is taken to be the best tenth after.
    """
    if not before.any() or not after.any():
        return np.eye(len(before))
    # The trace keeps a place in the ranking for a grade that is empty just before the break.
    before = before + 1e-6
    old, new = (np.append(0, np.cumsum(mix)) / mix.sum() for mix in (before, after))
    overlap = np.maximum(np.minimum.outer(old[1:], new[1:]) - np.maximum.outer(old[:-1], new[:-1]), 0)
    return overlap / overlap.sum(axis=1, keepdims=True)


def scaled_to(pds: Floats, issuers: Numbers, rate: float) -> Floats | None:
    """The PDs after one shift of their probits that gives these issuers this default rate. None if no shift does."""
    probits = ndtri(pds)

    def excess(shift: float) -> float:
        return float(issuers @ np.nan_to_num(ndtr(probits + shift)) - rate * issuers.sum())

    if not excess(-_WIDEST_SHIFT) < 0 < excess(_WIDEST_SHIFT):
        return None
    return ndtr(probits + brentq(excess, -_WIDEST_SHIFT, _WIDEST_SHIFT))
