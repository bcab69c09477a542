"""Three-year default rates by credit quality step, beside the benchmarks of Regulation (EU) 2016/1799."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ratinglens.inference.intervals import ratio
from ratinglens.inference.status import OK, TOO_FEW_DATA, Verdict, not_identified, too_few
from ratinglens.panel.batches import row_batches
from ratinglens.panel.cohorts import DEFAULT, PAID_OFF, monthly_cohorts
from ratinglens.panel.months import last_day_of
from ratinglens.panel.timeline import Timeline
from ratinglens.scales.agency import letter_of
from ratinglens.scales.scale import Scale
from ratinglens.settings.scorecard import ScorecardSettings
from ratinglens.subjects.scorecard.methods import calibration
from ratinglens.subjects.scorecard.methods.matrices import is_agency_scale

SOURCE = "Regulation (EU) 2016/1799"
HORIZON_MONTHS = 36
STEPS = np.arange(1, 7)
LONG_RUN_MID = np.array([0.001, 0.0025, 0.01, 0.075, 0.2, 0.34])
LONG_RUN_UPPER = np.array([0.0016, 0.0054, 0.0239, 0.1099, 0.2649, 1.0])
MONITORING = np.array([0.008, 0.01, 0.024, 0.11, 0.286, np.nan])
TRIGGER = np.array([0.012, 0.013, 0.03, 0.124, 0.35, np.nan])
FEWEST_ISSUERS = np.ceil(1 / LONG_RUN_MID).astype(int)
"""Article 3(1): a pool is large enough if the step's benchmark expects one default of it."""
FEWEST_POOLS, FULL_POOLS = 10, 20
"""A long-run rate needs the latest ten pools, by article 3(2). Article 5(2) averages twenty."""
_TOO_SMALL = np.array([f"the regulation asks for a pool of {fewest:,} issuers" for fewest in FEWEST_ISSUERS])
_STEP_OF_LETTER = {"AAA": 1, "AA": 1, "A": 2, "BBB": 3, "BB": 4, "B": 5, "CCC": 6}


def steps_of_grades(scale: Scale, chosen: Mapping[str, int], is_national: bool) -> np.ndarray:
    """The step of each performing grade, or 0 for none. On an agency scale, a letter's step serves its notches.

    A national scale shares the global letters but not their risk, so it has only the steps that were chosen.
    """
    grades = scale.performing_grades
    if not is_agency_scale(scale):
        return np.array([chosen.get(grade, 0) for grade in grades])
    steps = dict(chosen) if is_national else _STEP_OF_LETTER | dict(chosen)
    return np.array([steps.get(grade, steps.get(letter_of(grade), 0)) for grade in grades])


def _start_months(timeline: Timeline) -> np.ndarray:
    """The months at whose end a pool is formed: June and December, or the one that yearly snapshots show."""
    months = np.arange(timeline.first_month, timeline.last_month - HORIZON_MONTHS + 1)
    if timeline.step == 12:
        return months[months % 12 == timeline.year_end_month - 1]
    return months[months % 6 == 5]


def benchmark_tables(timeline: Timeline, chosen_steps: Mapping[str, int]) -> dict[str, pd.DataFrame]:
    """The tables `eu_default_rates`, with a row for each pool and step, and `eu_long_run`.

    A pool of N issuers, of which D default within three years and W others are withdrawn, has the rate D / (N − W/2).
    A withdrawal counts even if the issuer is rated again. The long-run rate is the mean of the rates of the pools that
    are large enough, weighted by N. A pool holds the ratings with which 1 January or 1 July opens.
    """
    step_of_grade = steps_of_grades(timeline.scale, chosen_steps, bool(timeline.national_scale))
    if not step_of_grade.any():
        grades = f"the grades of the {timeline.national_scale}" if timeline.national_scale else "the grades"
        return _without_rates(not_identified(f"{grades} have no steps; set supervision.credit_quality_steps"))
    months = _start_months(timeline)
    first_days = last_day_of(months) + 1
    outcomes = [
        replace(monthly_cohorts(timeline, months[batch], HORIZON_MONTHS), exit_is_final=True).outcomes
        for batch in row_batches(len(months), timeline.issuers)
    ]
    # (pools, steps, outcomes)
    by_step = (STEPS[:, None] == step_of_grade) @ np.concatenate(outcomes)
    if not by_step.any():
        return _without_rates(too_few("the data follow no pool through three years"))

    issuers = by_step.sum(axis=-1)
    defaults = by_step[..., DEFAULT]
    withdrawn = by_step[..., PAID_OFF:].sum(axis=-1)
    is_large = issuers >= FEWEST_ISSUERS
    rate = np.where(is_large, ratio(defaults, issuers - withdrawn / 2), np.nan)
    held = issuers > 0
    pool, step = np.nonzero(held)
    short_run = {
        "start": first_days[pool].astype("datetime64[D]").astype("datetime64[us]"),
        "step": STEPS[step],
        "issuers": issuers[held],
        "defaults": defaults[held],
        "withdrawn": withdrawn[held],
        "default_rate": rate[held],
        "monitoring_level": MONITORING[step],
        "trigger_level": TRIGGER[step],
        "status": np.where(is_large[held], OK, TOO_FEW_DATA),
        "reason": np.where(is_large[held], "", _TOO_SMALL[step]),
    }
    long_run = _long_run_table(issuers * is_large, rate)[held.any(axis=0)]
    return {"eu_default_rates": pd.DataFrame(short_run), "eu_long_run": long_run}


def _long_run_table(issuers: np.ndarray, rate: np.ndarray) -> pd.DataFrame:
    """A row for each step. Both arguments are (pools, steps), and a pool that is too small has no issuers."""
    pools = (issuers > 0).sum(axis=0)
    has_enough = (issuers[-FEWEST_POOLS:] > 0).sum(axis=0) == FEWEST_POOLS
    lacking = [f"the latest {FEWEST_POOLS} pools each need {fewest:,} issuers" for fewest in FEWEST_ISSUERS]
    caveat = f"the regulation averages {FULL_POOLS} pools and estimates any that are missing, which is not done here"
    table = {
        "step": STEPS,
        "pools": pools,
        "issuers": issuers.sum(axis=0),
        "default_rate": np.where(has_enough, ratio(np.nansum(rate * issuers, axis=0), issuers.sum(axis=0)), np.nan),
        "mid_value": LONG_RUN_MID,
        "upper_bound": LONG_RUN_UPPER,
        "status": np.where(has_enough, OK, TOO_FEW_DATA),
        "reason": np.where(has_enough, np.where(pools < FULL_POOLS, caveat, ""), lacking),
    }
    return pd.DataFrame(table)


def chance_at_trigger(row: Mapping[str, Any], options: ScorecardSettings, design_effect: float = 1.0) -> float:
    """For a row of `eu_default_rates`, the chance of as many defaults if the step's true rate is its trigger level.

    Defaults are correlated. The mean economy of three years varies less than one year's, so the asset correlation is
    scaled by that variance.
    """
    trigger = np.array([row["trigger_level"]])
    years = np.arange(HORIZON_MONTHS // 12)
    variance_of_mean = calibration.variance_of_sum(years, options.year_correlation) / len(years) ** 2
    correlation = calibration.asset_correlation(trigger / len(years), options) * variance_of_mean
    at_risk, defaults = np.array([[row["issuers"] - row["withdrawn"] // 2], [row["defaults"]]])
    rate_by_state = calibration.conditional_pd(trigger, correlation)
    return calibration.correlated_tail(at_risk / design_effect, defaults / design_effect, rate_by_state).item()


def _without_rates(verdict: Verdict) -> dict[str, pd.DataFrame]:
    return dict.fromkeys(("eu_default_rates", "eu_long_run"), pd.DataFrame([verdict.columns()]))
