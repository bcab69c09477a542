"""How the issuers are spread over the grades, and how far that has shifted: the population stability index (PSI)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from ratinglens.inference.status import Verdict, too_few
from ratinglens.panel.cohorts import Cohorts, cohorts_of
from ratinglens.panel.grade_counts import exposure_at_start
from ratinglens.panel.months import last_day_of
from ratinglens.subjects.scorecard.methods.groups import design_effect_of_grades


@dataclass(frozen=True)
class Spreads:
    """The performing issuers by grade at each year's end, and in a last row at the end of the data."""

    grades: tuple[str, ...]
    years: np.ndarray
    """(year ends,)"""
    issuers: np.ndarray
    """(year ends + 1, grades)"""
    exposure: np.ndarray
    """(grades,), at the end of the data."""
    design_effect: float
    """That of `issuers`, where the obligors of a group share their grade."""


def standing_of(cohorts: Cohorts) -> Cohorts:
    """Who holds a grade at the end of each complete one-year cohort, and at the end of the data.

    A sample has no such ends, and stands as it was drawn.
    """
    if cohorts.timeline.is_sample:
        return cohorts
    days = np.append(cohorts.end_days[cohorts.is_complete], last_day_of(np.array([cohorts.timeline.last_month])))
    return cohorts_of(cohorts.timeline, days, days)


def spreads_of(standing: Cohorts, years: np.ndarray, chosen: np.ndarray) -> Spreads:
    """The spreads of the chosen rows of `standing_of`. `years` are those of the complete cohorts."""
    issuers, exposure = standing.by_grade(chosen), standing.by_grade(chosen, weights=exposure_at_start(standing))
    if standing.timeline.is_sample:
        issuers, exposure = issuers.sum(axis=0, keepdims=True), exposure.sum(axis=0, keepdims=True)
    return Spreads(
        standing.scale.performing_grades, years, issuers, exposure[-1], design_effect_of_grades(standing, chosen)
    )


def stability_index(before: np.ndarray, now: np.ndarray, design_effect: float = 1.0) -> tuple[float, float]:
    """PSI = Σ (a − b)·log(a / b) over the grades' shares a now and b before, and its p-value.

    Both arguments are counts by grade. A grade that is empty on one side counts half an issuer there. For independent
    samples of n and m issuers, PSI / (1/n + 1/m) is chi-square with one degree of freedom fewer than there are grades.
    A book mostly keeps its issuers, so the p-value errs on the high side.
    """
    in_use = (before > 0) | (now > 0)
    share_before = np.maximum(before[in_use], 0.5) / before.sum()
    share_now = np.maximum(now[in_use], 0.5) / now.sum()
    index = float(((share_now - share_before) * np.log(share_now / share_before)).sum())
    statistic = index / design_effect / (1 / before.sum() + 1 / now.sum())
    return index, float(chdtrc(max(in_use.sum() - 1, 1), statistic))


def population_table(population: Spreads, fewest: int) -> pd.DataFrame:
    """Each year's end against the one before and against the first. Each end needs `fewest` performing issuers."""
    at_ends = zip(population.years, population.issuers[:-1], strict=True)
    spreads = {year: spread for year, spread in at_ends if spread.sum() >= fewest}
    rows = []
    for year, spread in spreads.items():
        if year - 1 in spreads:
            index, p_value = stability_index(spreads[year - 1], spread, population.design_effect)
            since_first, _ = stability_index(spreads[min(spreads)], spread)
            row = {"year": year, "issuers": spread.sum(), "psi": index, "p_value": p_value}
            rows.append(row | {"first_year": min(spreads), "psi_since_first": since_first, **Verdict().columns()})
    return pd.DataFrame(rows or [too_few(f"it takes two year ends in a row with {fewest} issuers").columns()])
