"""The issuers that deserve a second look, each with its reason."""

import numpy as np
import pandas as pd

from ratinglens.inference.arrays import Integers
from ratinglens.panel.months import last_day_of, month_of
from ratinglens.panel.timeline import Timeline
from ratinglens.subjects.bias.methods.overlap import Overlap, Rater

FAR_APART = "far from another agency"
SOON_CUT = "upgraded and soon cut"
HIGH_DEFAULT = "defaulted from a high grade"
LARGE_MOVE = "moved by many steps"
UNREVIEWED = "long unreviewed"
REASONS = (FAR_APART, HIGH_DEFAULT, UNREVIEWED, SOON_CUT, LARGE_MOVE)
"""The most telling first."""

SOON_DAYS = 366
FAR_LETTERS = 2
"""Letters are wide, so this many are far apart whatever counts as many steps."""


def _entries(reason: str, issuer: Integers, day: Integers, **columns: object) -> pd.DataFrame:
    return pd.DataFrame({"issuer": issuer, "reason": reason, "day": day, **columns})


def _labels(timeline: Timeline, grades: Integers) -> np.ndarray:
    return np.array(timeline.scale.grades)[grades]


def _changes(reason: str, timeline: Timeline, events: Integers, before: Integers, after: Integers) -> pd.DataFrame:
    """The entries of some events, each with the grades that it led from and to."""
    grades = {"grade": _labels(timeline, after), "earlier_grade": _labels(timeline, before)}
    return _entries(reason, timeline.issuer[events], timeline.day[events], **grades, steps=before - after)


def suspect_moves(timeline: Timeline, many_steps: int) -> list[pd.DataFrame]:
    """Single moves of many steps, and upgrades whose next move was a downgrade or a default within a year."""
    grade = timeline.grade_reached.astype(int)
    goes_on = timeline.is_performing[:-1] & ~timeline.is_last[:-1] & (grade[1:] >= 0)
    moves = np.flatnonzero(goes_on & (grade[1:] != timeline.grade[:-1])) + 1
    moves = moves[~np.isin(timeline.day[moves], timeline.breaks)]
    before, after = timeline.grade[moves - 1].astype(int), grade[moves]
    large = (abs(after - before) >= many_steps) & (after < timeline.scale.performing)

    cut = np.zeros(len(moves), dtype=bool)
    soon = (np.diff(timeline.issuer[moves]) == 0) & (np.diff(timeline.day[moves]) <= SOON_DAYS)
    cut[1:] = soon & (after < before)[:-1] & (after > before)[1:]
    return [
        _changes(reason, timeline, moves[chosen], before[chosen], after[chosen])
        for reason, chosen in ((SOON_CUT, cut), (LARGE_MOVE, large))
    ]


def high_defaults(rater: Rater) -> pd.DataFrame:
    """Defaults within a year of holding investment grade, or the better half of a scale that has none."""
    timeline, translation = rater.timeline, rater.translation
    high_grades = translation.investment_grades or len(translation.labels) // 2
    position = translation.applied(timeline.grade)
    is_high = (position >= 0) & (position < high_grades)

    defaults = np.flatnonzero(timeline.is_default[1:]) + 1
    high = timeline.latest_of(is_high)[defaults - 1]
    same_issuer = (high >= 0) & (timeline.issuer[high] == timeline.issuer[defaults])
    recent = same_issuer & (timeline.day[defaults] - timeline.day[high + 1] <= SOON_DAYS)
    high, first = np.unique(high[recent], return_index=True)  # A default may be recorded several times.
    defaults = defaults[recent][first]
    return _changes(HIGH_DEFAULT, timeline, defaults, timeline.grade[high], timeline.default[defaults])


def unreviewed(rater: Rater, stale_months: int) -> pd.DataFrame:
    """Ratings that are in force when the data end, and whose last review is older than `stale_months`.

    That is the rating's own date where the file gives one, and else the issuer's last row.
    """
    timeline = rater.timeline
    current = timeline.events_on(np.array([timeline.last_day]))[:, 0]
    current = current[(current >= 0) & timeline.is_performing[current]]
    reviewed = rater.last_review
    if "rating_date" in rater.latest:
        reviewed = rater.latest["rating_date"].fillna(pd.Series(reviewed)).to_numpy().astype(np.int32)
    reviewed = reviewed[timeline.issuer[current]]
    is_old = timeline.last_month - month_of(reviewed) > stale_months
    old = current[is_old]
    return _entries(UNREVIEWED, timeline.issuer[old], reviewed[is_old], grade=_labels(timeline, timeline.grade[old]))


def far_apart(overlap: Overlap, many_steps: int) -> pd.DataFrame:
    """Issuers that the other agency rates many steps away at the last date that both show, on their common scale."""
    far = min(many_steps, FAR_LETTERS) if overlap.basis == "letter" else many_steps
    row = np.flatnonzero(abs(overlap.gap[:, -1]) >= far)
    labels = np.array(overlap.ours.translation.labels)
    return _entries(
        FAR_APART,
        overlap.ours.issuers[row],
        np.repeat(last_day_of(overlap.months[-1:]), len(row)),
        grade=labels[overlap.ours.grade[row, -1]],
        other=overlap.theirs.rater.name,
        other_grade=labels[overlap.theirs.grade[row, -1]],
        steps=overlap.gap[row, -1],
    )
