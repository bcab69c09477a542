"""Signs that the grades, the score or the outcome were read the wrong way round, or given after the fact."""

import numpy as np

from ratinglens.data.account import Notes
from ratinglens.errors import quoted
from ratinglens.inference.ranking import MIN_DEFAULTS, area_under_curve
from ratinglens.panel.cohorts import Cohorts

SMALLEST_GRADE = 30
NEARLY_ALL = 0.9
_REMEDY = (
    "Check that the scale lists the best grade first, and which outcome means default. If a high score is bad, set "
    'high_score = "bad" under [ratings].'
)
_CLEARLY = 2.58
"""Standard errors, for one false alarm in 200 among grades that rank no better than chance."""


def doubt_direction(place: str, cohorts: Cohorts, has_outcomes: bool, notes: Notes) -> None:
    """Doubt an AUC that is clearly below 0.5, and a lender's grade in which nearly all obligors default."""
    timeline, scale = cohorts.timeline, cohorts.scale
    members, defaults = cohorts.members.sum(axis=0), cohorts.defaults.sum(axis=0)
    rankings = {"grades" if timeline.has_grades else "scores or PDs": (members, defaults)}
    if timeline.has_grades and "score" in timeline.descriptions:
        rankings["scores"] = cohorts.by_risk(cohorts.is_member)
    for what, counts in rankings.items():
        if (auc := _clearly_reversed(*counts)) is not None:
            notes.doubt(
                f"{place}: the {what} have an AUC of {auc:.2f}, which is worse than chance, so the scale, the score or "
                f"the outcome is probably the wrong way round. {_REMEDY}"
            )
            break
    if not (has_outcomes and timeline.has_grades and scale.name == "own"):
        return
    # A grade whose own PD says so may well default.
    expected = cohorts.by_grade(cohorts.is_member, weights=np.nan_to_num(cohorts.stated_pd)).sum(axis=0)
    is_foregone = (members >= SMALLEST_GRADE) & (defaults >= NEARLY_ALL * members) & (expected < members / 2)
    for grade in np.flatnonzero(is_foregone)[:1]:
        notes.doubt(
            f"{place}: {defaults[grade]:,} of the {members[grade]:,} obligors in grade {quoted(scale.grades[grade])} "
            "default, so that grade was probably given after the outcome, which flatters the AUC. Use the grades as "
            "they stood before, or list it with default_grades under [scale]."
        )


def _clearly_reversed(members: np.ndarray, defaults: np.ndarray) -> float | None:
    if min(defaults.sum(), (members - defaults).sum()) < MIN_DEFAULTS:
        return None
    auc = float(area_under_curve(members, defaults))
    # The variance is that of a ranking by chance, since the estimated one is zero where every default is in one grade.
    error = np.sqrt((1 / defaults.sum() + 1 / (members - defaults).sum()) / 12)
    return auc if auc < 0.5 - _CLEARLY * error else None
