"""Two agencies' accuracy ratios, on the same issuers and the same defaults."""

from typing import Any

import numpy as np

from ratinglens.errors import counted
from ratinglens.inference.arrays import Booleans, Floats, Integers
from ratinglens.inference.clusters import t_test
from ratinglens.inference.status import Verdict, too_few
from ratinglens.panel.months import month_of
from ratinglens.subjects.bias.methods.overlap import Overlap, row_numbers

FEWEST_DEFAULTERS = 10


def accuracy_row(overlap: Overlap) -> dict[str, Any]:
    """Both ratios over the cohorts of each year's last date, and a test of their difference.

    An issuer defaults if either agency says so in the next twelve months. The variance is DeLong's, clustered by
    issuer (Obuchowski, 1997).
    """
    ends_a_year = np.diff(overlap.years, append=np.iinfo(np.int32).max) > 0
    dates = np.flatnonzero(ends_a_year & (overlap.months + 12 <= overlap.last_month))
    in_cohort = overlap.compared[:, dates]
    issuer = np.nonzero(in_cohort)[0]
    defaulted = _defaults_after(overlap, overlap.months[dates])[in_cohort]
    size = {"issuer_years": len(issuer), "defaults": int(defaulted.sum())}
    defaulters = len(np.unique(issuer[defaulted]))
    if defaulters < FEWEST_DEFAULTERS:
        return (
            size
            | too_few(f"{counted(defaulters, 'shared issuer')} defaulted; {FEWEST_DEFAULTERS} are needed").columns()
        )
    if defaulted.all():
        return size | too_few("every shared issuer defaulted, so there is nothing to rank").columns()

    our_ratio, our_influence = _accuracy(overlap.ours.grade[:, dates][in_cohort], defaulted)
    their_ratio, their_influence = _accuracy(overlap.theirs.grade[:, dates][in_cohort], defaulted)
    by_issuer = np.bincount(issuer, our_influence - their_influence)
    variance = (by_issuer**2).sum() * defaulters / (defaulters - 1)
    difference = t_test(our_ratio - their_ratio, variance, defaulters)
    ratios = {"accuracy_ratio": our_ratio, "other_accuracy_ratio": their_ratio}
    return size | ratios | difference.columns("difference") | Verdict().columns()


def _defaults_after(overlap: Overlap, months: Integers) -> Booleans:
    """Whether either agency records a default in the twelve months after each month, as (shared issuers, months)."""
    defaulted = np.zeros((len(overlap.ours.issuers), len(months)), dtype=bool)
    for side in (overlap.ours, overlap.theirs):
        timeline = side.rater.timeline
        row = row_numbers(side.issuers, timeline.issuers)[timeline.issuer]
        events = np.flatnonzero((timeline.default >= 0) & (row >= 0))
        delay = month_of(timeline.day[events])[:, None] - months
        event, date = np.nonzero((delay > 0) & (delay <= 12))
        defaulted[row[events[event]], date] = True
    return defaulted


def _accuracy(grade: Integers, defaulted: Booleans) -> tuple[float, Floats]:
    """2·AUC − 1, and each issuer-year's influence on it.

    A defaulter is placed by the share of survivors in better grades, and a survivor by the share of defaulters in
    worse ones, a tie counting half. AUC is the mean of either.
    """
    grades = int(grade.max()) + 1
    defaults, survivals = defaulted.sum(), (~defaulted).sum()
    of_defaulters = np.bincount(grade[defaulted], minlength=grades) / defaults
    of_survivors = np.bincount(grade[~defaulted], minlength=grades) / survivals
    survivors_above = np.cumsum(of_survivors) - of_survivors / 2
    defaulters_below = 1 - np.cumsum(of_defaulters) + of_defaulters / 2
    area = float(of_defaulters @ survivors_above)
    influence = np.where(
        defaulted, (survivors_above[grade] - area) / defaults, (defaulters_below[grade] - area) / survivals
    )
    return 2 * area - 1, 2 * influence
