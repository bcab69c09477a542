"""An industry against the other industries: its defaults and downgrades in the same grades and years."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ratinglens.errors import counted
from ratinglens.inference.arrays import Floats, Integers
from ratinglens.inference.clusters import Estimate
from ratinglens.inference.mantel_haenszel import (
    Contrast,
    Outcomes,
    contrast,
    design_effect,
    expected_events,
    odds_ratio,
)
from ratinglens.inference.status import LEVEL, OK, Verdict, too_few
from ratinglens.panel.cohorts import Cohorts

DEFAULT, DOWNGRADE = "default", "downgrade"
FEWEST_YEARS = 4
FEWEST_EVENTS = 5


def count_outcomes(cohorts: Cohorts, group: Integers, groups: int, event: str) -> list[Outcomes]:
    """The outcomes of each group of issuers, by year and starting grade. `group` gives each row's, from 0.

    Every issuer that starts a year outside default is at risk of default. It is at risk of a downgrade, of which a
    default is one, only if it also ends the year with a grade.
    """
    if event == DEFAULT:
        at_risk, happened = cohorts.is_member, cohorts.defaulted
    else:
        at_risk = cohorts.paired & ~cohorts.spans_break[cohorts.period]
        happened = at_risk & (cohorts.end > cohorts.start)
    by_group = (group, groups)
    issuers, events = cohorts.by_grade(at_risk, by_group), cohorts.by_grade(happened, by_group)
    return [Outcomes(issuers[..., position], events[..., position]) for position in range(groups)]


def together(parts: Sequence[Outcomes]) -> Outcomes:
    """The outcomes of several groups as one."""
    return Outcomes(np.sum([part.at_risk for part in parts], axis=0), np.sum([part.events for part in parts], axis=0))


def compare_with_rest(parts: Sequence[Outcomes], event: str) -> list[tuple[dict[str, Any], Estimate]]:
    """For each industry, the counts and status of its row, and its odds ratio against the other industries.

    Issuers with no industry are no part of the rest. A list of today's companies omits those that failed, so beside
    them every listed industry would look safe.
    """
    classified = together(parts)
    described = [_describe(industry, classified, event) for industry in parts]
    effects = {place: design_effect(sums) for place, (row, sums) in enumerate(described) if row["status"] == OK}
    compared = []
    for place, (row, sums) in enumerate(described):
        peer_effects = [effect for peer, effect in effects.items() if peer != place]
        compared.append((row, odds_ratio(sums, peer_effects) if place in effects else Estimate()))
    return compared


def _describe(industry: Outcomes, classified: Outcomes, event: str) -> tuple[dict[str, Any], Contrast]:
    """`expected` is what the industry's issuers would have had at all industries' rate in each grade and year."""
    rest = classified - industry
    observed = int(industry.events.sum())
    expected, _ = expected_events(industry, rest)
    sums = contrast(industry, rest)
    if not rest.at_risk.any():
        verdict = too_few("no other industry has an issuer to compare; a second industry is needed")
    elif max(observed, expected) < FEWEST_EVENTS:
        verdict = too_few(f"{counted(observed, event)} seen and {expected:.1f} expected; {FEWEST_EVENTS} are needed")
    elif sums.years < FEWEST_YEARS:
        verdict = too_few(
            f"the grades that it shares with the rest have a {event} in {counted(sums.years, 'year')}; "
            f"{FEWEST_YEARS} are needed"
        )
    elif not sums.shortfall.any():
        verdict = Verdict(reason=f"the rest had no {event} in the same grades, so the ratio has only a lower limit")
    else:
        verdict = Verdict()
    counts = {"issuer_years": int(industry.at_risk.sum()), "years": sums.years, "observed": observed}
    return {**counts, "expected": expected, **verdict.columns()}, sums


def log_odds_a_step(book: Outcomes) -> float:
    """How much the log odds of default rise with each step down the scale, or NaN unless they clearly do.

    It is the Mantel-Haenszel ratio of each grade against the next better one in the same year, so the grades with
    the most defaults weigh most, as they do in an industry's ratio.
    """
    sums = contrast(book.in_grades(slice(1, None)), book.in_grades(slice(None, -1)))
    if sums.years < FEWEST_YEARS:
        return np.nan
    step = odds_ratio(sums)
    return float(np.log(step.value)) if step.value > 1 and step.p_value < LEVEL else np.nan


def in_steps(ratio: Estimate, log_odds_of_step: float) -> dict[str, float]:
    """An odds ratio and its limits as steps of the scale: positive where the grades are better than the defaults."""
    columns = {"steps": ratio.value, "steps_ci_low": ratio.low, "steps_ci_high": ratio.high}
    return {name: np.log(odds) / log_odds_of_step if odds > 0 else np.nan for name, odds in columns.items()}


def expected_at_constant_rates(outcomes: Outcomes) -> Floats:
    """Each year's events, (years,), had every grade kept its rate over all the years."""
    rates = outcomes.events.sum(axis=0) / np.maximum(outcomes.at_risk.sum(axis=0), 1)
    return outcomes.at_risk @ rates
