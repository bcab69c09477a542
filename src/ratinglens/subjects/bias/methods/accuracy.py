"""Two agencies' accuracy ratios, on the same issuers and the same defaults."""

from typing import Any

import numpy as np

from ratinglens.errors import counted
from ratinglens.inference.arrays import Booleans, Integers
from ratinglens.inference.clusters import Estimate
from ratinglens.inference.ranking import compare_rankings
from ratinglens.inference.status import Verdict, too_few
from ratinglens.panel.cohorts import monthly_cohorts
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

    ours, theirs = (side.grade[:, dates][in_cohort] for side in (overlap.ours, overlap.theirs))
    our_auc, their_auc, gap = compare_rankings(ours, theirs, defaulted, issuer)
    # An accuracy ratio is 2·AUC − 1.
    difference = Estimate(2 * gap.value, 2 * gap.low, 2 * gap.high, gap.p_value)
    ratios = {"accuracy_ratio": 2 * our_auc - 1, "other_accuracy_ratio": 2 * their_auc - 1}
    return size | ratios | difference.columns("difference") | Verdict().columns()


def _defaults_after(overlap: Overlap, months: Integers) -> Booleans:
    """Whether either agency records a default in the twelve months after each month, as (shared issuers, months)."""
    defaulted = np.zeros((len(overlap.ours.issuers), len(months)), dtype=bool)
    for side in (overlap.ours, overlap.theirs):
        cohorts = monthly_cohorts(side.rater.timeline, months, 12)
        row = row_numbers(side.issuers, cohorts.timeline.issuers)[cohorts.issuer]
        chosen = cohorts.defaulted & (row >= 0)
        defaulted[row[chosen], cohorts.period[chosen]] = True
    return defaulted
