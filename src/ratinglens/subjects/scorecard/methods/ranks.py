"""The members and defaults of each year by rank: by grade, or by the score or PD itself."""

from dataclasses import dataclass

import numpy as np

from ratinglens.inference.arrays import Booleans, Floats, Integers, Numbers
from ratinglens.inference.ranking import area_under_curve
from ratinglens.panel.cohorts import Cohorts
from ratinglens.panel.grade_counts import GradeCounts
from ratinglens.subjects.scorecard.methods.groups import design_effects

BY_GRADE, BY_SCORE, BY_PD = "grade", "score", "PD"
LEAST_COVER = 0.95
"""A score or PD speaks for a book that has grades only if this share of the members have one."""
_PERCENTILES = np.linspace(0, 1, 101)


@dataclass(frozen=True)
class Ranks:
    """Counts for the years that have members. The safest rank comes first."""

    ranked_by: str
    years: Integers
    members: Numbers
    """(years, ranks)"""
    defaults: Numbers
    """(years, ranks)"""
    design_effect: Floats
    """That of each year's defaults."""
    implied_auc: Floats
    """The AUC that each year would have if its PDs were right, or NaN."""


def _implied_auc(members: Numbers, members_with_pd: Numbers, expected: Floats) -> Floats:
    is_covered = members_with_pd.sum(axis=1) >= LEAST_COVER * members.sum(axis=1)
    return np.where(is_covered, area_under_curve(members_with_pd, expected), np.nan)


def ranks_by_grade(counts: GradeCounts, design_effect: Floats) -> Ranks:
    """Each grade is a rank."""
    implied_auc = _implied_auc(counts.members, counts.members_with_pd, counts.expected)
    return Ranks(BY_GRADE, counts.years, counts.members, counts.defaults, design_effect, implied_auc)


def ranks_of_pools(pools: Cohorts) -> Ranks:
    """For pools of several years, of which one-year PDs imply nothing. They rank by number if there are no grades."""
    if not pools.timeline.has_grades and (by_number := ranks_by_number(pools, pools.is_member)):
        return by_number
    design_effect = design_effects(pools, pools.is_member, pools.defaulted).by_year
    return Ranks(BY_GRADE, pools.years, pools.members, pools.defaults, design_effect, np.full(len(pools.years), np.nan))


def _is_finer(cohorts: Cohorts, chosen: Booleans, risk: Floats) -> bool:
    """Whether the number tells apart any members of the same year and grade."""
    cell = cohorts.period[chosen], cohorts.start[chosen]
    one_of_each = np.zeros(cohorts.members.shape)
    one_of_each[cell] = risk[chosen]
    return bool((one_of_each[cell] != risk[chosen]).any())


def ranks_by_number(cohorts: Cohorts, chosen: Booleans) -> Ranks | None:
    """The chosen members by their score or PD. None if there is none, or if the file's grades rank as finely.

    An AUC depends only on how each value stands to the defaulters' values. So each of those is a rank, and so is each
    gap between them, which keeps the counts small and the AUC exact. Percentiles are added for the implied AUC.
    """
    if (risk := cohorts.risk) is None:
        return None
    known = chosen & ~np.isnan(risk)
    if not known.any():
        return None
    if cohorts.timeline.has_grades and not (
        known.sum() >= LEAST_COVER * chosen.sum() and _is_finer(cohorts, known, risk)
    ):
        return None
    cuts = np.union1d(risk[known & cohorts.defaulted], np.quantile(risk[known], _PERCENTILES, method="lower"))
    above = np.searchsorted(cuts, risk).clip(max=len(cuts) - 1)
    rank = (2 * above + (cuts[above] == risk), 2 * len(cuts))
    members, with_pd = cohorts.count(known, rank), known & ~np.isnan(cohorts.stated_pd)
    expected = cohorts.count(with_pd, rank, weights=cohorts.stated_pd)
    used = members.any(axis=1)
    return Ranks(
        BY_SCORE if "score" in cohorts.timeline.descriptions else BY_PD,
        cohorts.years[used],
        members[used],
        cohorts.count(known & cohorts.defaulted, rank)[used],
        design_effects(cohorts, known, cohorts.defaulted).by_year,
        _implied_auc(members, cohorts.count(with_pd, rank), expected)[used],
    )
