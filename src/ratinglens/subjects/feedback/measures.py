"""What is measured from the equilibrium in which a segment stands: the rows of `feedback` and `grade_mix`."""

from collections.abc import Iterable
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from ratinglens.inference.status import Verdict, joined_reasons
from ratinglens.pipeline.books import Book
from ratinglens.subjects.feedback.calibration import Calibration
from ratinglens.subjects.feedback.methods import default_rates
from ratinglens.subjects.feedback.methods.amplification import Amplification, amplification
from ratinglens.subjects.feedback.methods.game import Game
from ratinglens.subjects.feedback.methods.scenario import Scenario
from ratinglens.subjects.feedback.methods.settled import LOWEST_DEFAULT_RATE, boundary_for, highest_default_rate, settle
from ratinglens.subjects.feedback.methods.solution import observed_root

Row = dict[str, Any]

PLAUSIBLE_SPEEDS = (0.1, 0.4)
PLAUSIBLE_VOLATILITIES = (0.25, 0.5)
_MOST_RATES = 5
_FAR_APART = 2.0
"""The factor between an implied and an observed default rate past which the terms do not fit."""


def observed_defaults(book: Book, cycle: str) -> Row:
    """The columns of `feedback` that need no model."""
    cohorts = book.default_cohorts_in(cycle)
    cohort, defaults = int(cohorts.members.sum()), int(cohorts.defaults.sum())
    row: Row = {"issuer_years": cohort, "defaults": defaults, "default_rate": defaults / cohort if cohort else np.nan}
    if defaults:
        low, high = default_rates.pooled_rate_interval(cohorts)
        row |= {"default_rate_ci_low": low, "default_rate_ci_high": high}
    return row


def _finite(value: float) -> float:
    return value if np.isfinite(value) else np.nan


def _recalibrated(scenario: Scenario, default_rate: float, speed: float, volatility: float) -> Amplification:
    """The feedback at another default rate or process, under the same cutoffs. A rate is held within reach."""
    flow = scenario.cash_flow.model_copy(update={"speed": speed, "volatility": volatility})
    within_reach = float(np.clip(default_rate, LOWEST_DEFAULT_RATE, highest_default_rate(speed)))
    return amplification(scenario.model_copy(update={"cash_flow": flow}), boundary_for(flow, within_reach))


def _limits(name: str, values: Iterable[float]) -> Row:
    ordered = sorted(values)
    return {f"{name}_low": _finite(ordered[0]), f"{name}_high": _finite(ordered[-1])}


def _sampling_intervals(calibration: Calibration, estimate: Amplification, observed: Row) -> Row:
    """The span of each figure over the default rate's interval, and over the ends of the speed's if it has one.

    The multiplier peaks at a low default rate, so a wide interval is solved at points within it too.
    """
    scenario = calibration.scenario
    low, high = observed["default_rate_ci_low"], observed["default_rate_ci_high"]
    rates = np.geomspace(low, high, min(2 + int(np.log(high / low)), _MOST_RATES))
    speeds = (calibration.speed and calibration.speed.interval) or (scenario.value_of("speed"),)
    volatility = scenario.value_of("volatility")
    cases = [estimate, *(_recalibrated(scenario, rate, speed, volatility) for rate, speed in product(rates, speeds))]
    return {
        **_limits("leverage_ci", (case.best_coupon / scenario.unit for case in cases)),
        **_limits("multiplier_ci", (case.multiplier for case in cases)),
        **_limits("critical_step_up_ci", (case.critical_step_up for case in cases)),
    }


def _under_plausible_processes(scenario: Scenario, default_rate: float | None) -> list[Amplification]:
    """The feedback under the scenario's own process, and under each plausible one that can reach the default rate.

    GBM has no such rate, and its feedback is the same at every boundary.
    """
    if default_rate is None:
        volatilities = (scenario.value_of("volatility"), *PLAUSIBLE_VOLATILITIES)
        return [amplification(scenario.moved("volatility", volatility), scenario.unit) for volatility in volatilities]
    own = (scenario.value_of("speed"), scenario.value_of("volatility"))
    speeds = [speed for speed in PLAUSIBLE_SPEEDS if default_rate < highest_default_rate(speed)]
    processes = [own, *product(speeds, PLAUSIBLE_VOLATILITIES)]
    return [_recalibrated(scenario, default_rate, *process) for process in processes]


def _assumption_ranges(calibration: Calibration, estimate: Amplification, default_rate: float | None) -> Row:
    """The span of each figure over plausible processes and, if the interest rate is a default, plausible rates."""
    cases = [estimate]
    for scenario in calibration.at_plausible_rates or (calibration.scenario,):
        cases += _under_plausible_processes(scenario, default_rate)
    return {
        **_limits("multiplier_range", (case.multiplier for case in cases)),
        **_limits("critical_step_up_range", (case.critical_step_up for case in cases)),
    }


def _inputs(calibration: Calibration) -> Row:
    scenario = calibration.scenario
    return {
        "terms": calibration.terms,
        "speed": scenario.cash_flow.speed,
        "speed_origin": calibration.speed.chosen.origin if calibration.speed else None,
        "mean": scenario.cash_flow.mean,
        "volatility": scenario.cash_flow.volatility,
        "leverage": scenario.coupons[0] / scenario.unit,
        "step_up": scenario.step_up,
        "step_up_given": calibration.step_up_given,
    }


def _implied_rate(calibration: Calibration, observed: Row) -> Row:
    """The model's settled default rate, and whether it is near enough to the book's."""
    scenario = calibration.scenario
    boundary = scenario.observed_boundary
    implied = settle(scenario.cash_flow, boundary).default_rate if boundary else 0.0
    low = min(calibration.default_rate / _FAR_APART, observed.get("default_rate_ci_low", 0))
    high = max(calibration.default_rate * _FAR_APART, observed.get("default_rate_ci_high", 0))
    return {"implied_default_rate": implied, "terms_fit": low <= implied <= high}


def _neighbours(game: Game, boundary: float, distances: pd.DataFrame) -> Row:
    """The other stable equilibria that have defaults, and the moves in mean cash flow that lead over a cliff."""
    book_root = observed_root(game) or min(game.roots, key=lambda root: abs(root.boundary - boundary))
    others = [root.boundary for root in game.roots if root.stable and root.boundary > 0 and root is not book_root]
    row: Row = {
        "softer_equilibrium": any(other < boundary for other in others),
        "tougher_equilibrium": any(other > boundary for other in others),
    }
    for cliff in distances[distances["parameter"] == "mean"].itertuples():
        row["move_to_tougher"] = cliff.tougher_at / cliff.value - 1
        row["move_to_softer"] = cliff.softer_at / cliff.value - 1
    return row


def _reasons(calibration: Calibration, row: Row, estimate: Amplification | None) -> str:
    reasons = [calibration.note]
    if calibration.scenario.cash_flow.process == "gbm":
        reasons.append("under GBM the debt terms are assumed, and not fitted to the default rate")
    if estimate is None:
        reasons.append("under these terms no stable equilibrium has defaults, so there is no multiplier")
    elif row.get("terms_fit") is False:
        reasons.append("these terms imply a default rate far from the observed one")
    if estimate and estimate.slope >= 1:
        reasons.append("the slope is one or more: at this step-up the book would be unstable, so it has no multiplier")
    if estimate and np.isinf(estimate.critical_step_up):
        reasons.append("no step-up would make the book unstable")
    return joined_reasons(*reasons)


def feedback_row(calibration: Calibration, game: Game, distances: pd.DataFrame, observed: Row) -> Row:
    """A solved segment's row of `feedback`, from its game, its `cliff_distances` and its `observed_defaults`.

    Only a calibrated scenario has intervals: under given terms nothing is fitted to the default rate, and the ranges
    keep the rate that the terms imply.
    """
    scenario = calibration.scenario
    row = observed | _inputs(calibration)
    if scenario.cash_flow.process == "gbm":
        boundary: float | None = game.roots[0].boundary
    else:
        boundary = scenario.observed_boundary
        row |= _implied_rate(calibration, observed)
    estimate = None
    if boundary:
        estimate = amplification(scenario, boundary)
        row |= _neighbours(game, boundary, distances) | {
            "default_boundary": boundary,
            "slope": estimate.slope,
            "multiplier": _finite(estimate.multiplier),
            "critical_step_up": _finite(estimate.critical_step_up),
        }
        is_calibrated = calibration.terms == "calibrated"
        default_rate = calibration.default_rate if is_calibrated else row.get("implied_default_rate")
        row |= _assumption_ranges(calibration, estimate, default_rate)
        if is_calibrated and observed["defaults"]:
            row |= _sampling_intervals(calibration, estimate, observed)
    return row | Verdict(reason=_reasons(calibration, row, estimate)).columns()


def grade_mix(calibration: Calibration, game: Game) -> pd.DataFrame:
    """Each grade's share of the book, and of the model's settled survivors if they have an observed equilibrium."""
    scenario = calibration.scenario
    shares = calibration.cohort / calibration.cohort.sum()
    mix = pd.DataFrame({"grade": scenario.grades, "share": shares, "defaults": calibration.defaults})
    if boundary := scenario.observed_boundary:
        thresholds = game.thresholds(np.array([boundary]))[0]
        mix["model_share"] = settle(scenario.cash_flow, boundary).mix(thresholds)
    return mix
