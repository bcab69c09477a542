"""The cliff in the ratings themselves: the threshold grade and its controls, and the rows of `cliff_evidence`."""

from dataclasses import asdict, fields
from typing import Any

import numpy as np
import pandas as pd

from ratinglens.inference.intervals import holm, ratio
from ratinglens.inference.status import LEVEL, Verdict, joined_reasons, not_identified
from ratinglens.panel.cohorts import latest_cohort
from ratinglens.panel.downgrades import Trials, count_downgrades
from ratinglens.panel.months import month_of
from ratinglens.panel.timeline import Timeline
from ratinglens.scales.agency import LETTER, NOTCH
from ratinglens.scales.scale import Scale
from ratinglens.subjects.feedback.methods.edge import edge_ratio

INVESTMENT_GRADE_EDGE = "BBB-"
MEASURES = ("downgrade_rate", "multi_notch_share", "downgraded_again", "default_share")
NO_HISTORY = not_identified(
    "the file shows each issuer only once, so it has no downgrades whose effect could be measured"
)
_BREAK_NOTE = "the years with a change of scale or a mass re-rating are left out"
_NOTCH_DISTANCE = 3
"""From the threshold to each control on notches: the same place in the next letter."""
_OWN_DISTANCE = 2
"""On a bank's own scale. The grade just above a trigger is no fair control, since its long falls would set it off."""


def _edge(scale: Scale, named: str | None) -> int | Verdict:
    """The threshold grade's code."""
    if scale.name == LETTER.name:
        return not_identified("the test for a cliff needs notches, such as BBB-, and these ratings are whole letters")
    if named is None and scale.name != NOTCH.name:
        return not_identified(
            "the test needs the grade below which loans reprice, as the setting equilibrium.cliff_grade"
        )
    grade = named or INVESTMENT_GRADE_EDGE
    if grade not in scale.performing_grades:
        return not_identified("the grade named by cliff_grade is not on this agency's scale")
    return scale.grades.index(grade)


def _bracket(scale: Scale, edge: int) -> tuple[int, int, int] | Verdict:
    """The edge between two controls at equal distances. The worse one must be able to fall by one grade or by more."""
    usual = _NOTCH_DISTANCE if scale.name == NOTCH.name else _OWN_DISTANCE
    distance = min(usual, edge, scale.performing - 2 - edge)
    if distance < 1:
        return not_identified("the threshold grade is too near an end of the scale to have a control on each side")
    return edge - distance, edge, edge + distance


def _without_breaks(timeline: Timeline, measure: str, trials: Trials) -> Trials:
    """The records outside the years that show a break, since a move across one is no downgrade.

    A second downgrade is looked for twelve months ahead, so for that measure the year before goes too.
    """
    months = month_of(np.array(timeline.breaks, dtype=np.int32))
    first_shown = months + (timeline.phase - months) % timeline.step
    years = timeline.calendar.year_of(first_shown)
    if measure == "downgraded_again":
        years = np.append(years, years - 1)
    kept = ~np.isin(trials.year, years)
    return Trials(*(getattr(trials, part.name)[kept] for part in fields(trials)))


def _measure_row(measure: str, trials: Trials) -> dict[str, Any]:
    base = np.bincount(trials.grade, trials.exposure, 3)
    events = np.bincount(trials.grade, trials.events, 3)
    better, value, worse = ratio(events, base)
    row = {"measure": measure, "base": float(base[1]), "events": int(events[1])}
    is_share = measure != "downgrade_rate"
    estimate = edge_ratio(trials.issuer, trials.year, trials.grade, trials.exposure, trials.events, is_share)
    if isinstance(estimate, Verdict):
        return row | {"ratio": np.nan, "p_value": np.nan} | estimate.columns()
    values = {"value": value, "better_value": better, "worse_value": worse}
    return row | values | asdict(estimate) | Verdict().columns()


def cliff_evidence(timeline: Timeline, named_grade: str | None) -> pd.DataFrame:
    """One row a measure, at the grade that the settings name or else at the edge of investment grade."""
    scale = timeline.scale
    edge = NO_HISTORY if timeline.is_sample else _edge(scale, named_grade)
    if isinstance(edge, Verdict):
        return pd.DataFrame({"measure": MEASURES, **edge.columns()})
    today = latest_cohort(timeline).members[0]
    on_edge = {
        "grade": scale.grades[edge],
        "issuers_on_edge": today[edge],
        "share_on_edge": float(ratio(today[edge], today.sum())),
    }
    grades = _bracket(scale, edge)
    if isinstance(grades, Verdict):
        return pd.DataFrame({"measure": MEASURES, **on_edge, **grades.columns()})

    labels = on_edge | {"better_control": scale.grades[grades[0]], "worse_control": scale.grades[grades[2]]}
    trials = count_downgrades(timeline, grades)
    rows = [labels | _measure_row(measure, _without_breaks(timeline, measure, trials[measure])) for measure in MEASURES]
    if timeline.breaks:
        rows = [row | {"reason": joined_reasons(row["reason"], _BREAK_NOTE)} for row in rows]
    table = pd.DataFrame(rows)
    adjusted = holm(table["p_value"].to_numpy())
    like_a_cliff = np.where(table["measure"] == "downgrade_rate", table["ratio"] < 1, table["ratio"] > 1)
    evidence = pd.Series(like_a_cliff & (adjusted < LEVEL), dtype="boolean").mask(np.isnan(adjusted))
    return table.assign(adjusted_p_value=adjusted, evidence=evidence)
