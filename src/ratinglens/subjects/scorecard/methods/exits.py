"""Exits by last grade, and whether those from the worst grades are so many that they may hide defaults."""

import numpy as np
import pandas as pd

from ratinglens.inference.intervals import binomial_interval, binomial_tail, holm, ratio
from ratinglens.inference.status import Verdict, not_identified, too_few
from ratinglens.panel.cohorts import (
    PAID_OFF,
    WITHDRAWN,
    Cohorts,
)
from ratinglens.panel.months import month_of
from ratinglens.panel.timeline import Timeline
from ratinglens.scales.agency import letter_of
from ratinglens.scales.scale import Scale
from ratinglens.subjects.scorecard.methods.groups import design_effects
from ratinglens.subjects.scorecard.methods.matrices import is_agency_scale, no_pool

WORST_SHARE = 0.05
"""On a user's own scale, the worst grades are the fewest that hold this share of the issuer-years."""


def exit_table(timeline: Timeline) -> pd.DataFrame:
    """The ratings that ended without a default in each whole year, by the last grade that they had."""
    ended = timeline.is_exit_without_default
    day, grade, paid_off = timeline.day[ended], timeline.grade_before[ended], timeline.paid_off[ended]
    year = timeline.calendar.year_of(month_of(day)) - timeline.first_year
    in_whole_year = year < len(timeline.years)
    counts = np.zeros((len(timeline.years), timeline.scale.performing, 2), dtype=int)
    np.add.at(counts, (year[in_whole_year], grade[in_whole_year], paid_off[in_whole_year].astype(int)), 1)
    year, grade = np.nonzero(counts.any(axis=-1))
    columns = {
        "year": timeline.years[year],
        "grade": np.array(timeline.scale.grades, dtype=object)[grade],
        "withdrawn": counts[year, grade, 0],
        "paid_off": counts[year, grade, 1],
    }
    return pd.DataFrame(columns)


def first_of_worst_grades(issuer_years: np.ndarray, scale: Scale, fewest: int) -> int | None:
    """The best of the grades that count as the worst, or None if they, or the rest, have under `fewest` issuer-years.

    On an agency scale they start with CCC, or with B if that leaves too few.
    """
    in_or_below = np.cumsum(issuer_years[::-1])[::-1]
    if is_agency_scale(scale):
        letters = [letter_of(grade) for grade in scale.grades]
        candidates = [letters.index("CCC"), letters.index("B")]
    else:
        candidates = np.flatnonzero(in_or_below >= WORST_SHARE * in_or_below[0])[::-1].tolist()
    return next((grade for grade in candidates if fewest <= in_or_below[grade] <= in_or_below[0] - fewest), None)


def _counts(pools: Cohorts, first_worst: int) -> dict[str, np.ndarray]:
    """Each count by year, and last for all the years together."""
    in_worst = pools.start >= first_worst
    withdrawn = pools.outcome == WITHDRAWN
    chosen = {
        "cohort": pools.is_member,
        "defaults": pools.defaulted,
        "withdrawn": withdrawn,
        "doubtful_exits": withdrawn & (pools.last_grade >= first_worst),
        "worst_cohort": in_worst,
        "worst_defaults": in_worst & pools.defaulted,
        "worst_withdrawn": in_worst & withdrawn,
    }
    return {name: np.append(pools.by_period(rows), rows.sum()) for name, rows in chosen.items()}


def exit_tests(pools: Cohorts, allowance: float, fewest: int) -> pd.DataFrame:
    """The table `exit_tests`, from the one-year pools: a row for each year, and a last one for all years together.

    Weak issuers leave more often than others even where every default is recorded. So the normal rate of withdrawal
    from the worst grades is taken as the other grades' rate, at its upper 95% limit, plus `allowance` times the worst
    grades' default rate. The p-value is the binomial chance of as many withdrawals at that rate. Repaid debt hides no
    default, and is no withdrawal here.
    """
    if not len(pools.years):
        return pd.DataFrame([no_pool(1).columns()])
    counts = pools.outcomes.sum(axis=0)
    if not counts[:, PAID_OFF:].any():
        return pd.DataFrame([not_identified("no rating ends in these data, so exits cannot be seen").columns()])
    first_worst = first_of_worst_grades(counts.sum(axis=1), pools.scale, fewest)
    if first_worst is None:
        return pd.DataFrame([too_few(f"the worst grades and the rest each need {fewest} issuer-years").columns()])

    table = _counts(pools, first_worst)
    other_cohort = table["cohort"] - table["worst_cohort"]
    other_rate = ratio(table["withdrawn"] - table["worst_withdrawn"], other_cohort)
    _, other_limit = binomial_interval(other_rate, other_cohort)
    normal_rate = np.minimum(other_limit + allowance * ratio(table["worst_defaults"], table["worst_cohort"]), 1)
    effects = design_effects(pools, pools.is_member, (pools.start >= first_worst) & (pools.outcome == WITHDRAWN))
    effect = np.append(effects.by_year, effects.overall)
    p_value = binomial_tail(table["worst_withdrawn"] / effect, table["worst_cohort"] / effect, normal_rate)
    results = {
        "year": [*pools.years, None],
        "worst_from": pools.scale.grades[first_worst],
        "default_rate": table["defaults"] / table["cohort"],
        "default_rate_with_exits": (table["defaults"] + table["doubtful_exits"]) / table["cohort"],
        "worst_exit_rate": ratio(table["worst_withdrawn"], table["worst_cohort"]),
        "other_exit_rate": other_rate,
        "p_value": p_value,
        "adjusted_p_value": holm(p_value),
    }
    return pd.DataFrame(table | results | Verdict().columns())
