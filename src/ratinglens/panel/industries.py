"""The industry of each member of a cohort, for comparisons between industries."""

from ratinglens.inference.arrays import Integers
from ratinglens.panel.cohorts import Cohorts
from ratinglens.panel.descriptions import INDUSTRY_THEN


def industries_at_start(cohorts: Cohorts) -> tuple[tuple[str, ...], Integers]:
    """The industries' names, and each row's position among them at its cohort's start, or -1.

    The latest industry would not do. Once an industry is renamed, only those that left or defaulted keep the old name.
    """
    timeline = cohorts.timeline
    if INDUSTRY_THEN not in timeline.descriptions:
        return timeline.industries, timeline.industry[cohorts.issuer]
    industry = cohorts.described[INDUSTRY_THEN]
    return tuple(industry.cat.categories), industry.array.codes
