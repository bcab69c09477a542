"""From a segment's ratings to a feedback scenario, with each input marked as estimated or assumed."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from ratinglens.analysis import default_rates
from ratinglens.analysis.segments import Book
from ratinglens.equilibrium.game import Game
from ratinglens.equilibrium.scenario import Scenario
from ratinglens.errors import InputError, counted
from ratinglens.inference.status import Verdict, too_few
from ratinglens.settings.feedback import Assumptions
from ratinglens.tables.schema import POOLED

FALLBACK_RATE, LOWEST_RATE = 0.06, 0.005
_STEEPNESS = 3.0
"""Spreads grow about geometrically down the scale; the last step is e³ times the first on a fine one."""


class Input(NamedTuple):
    """One number of a scenario, and where it came from."""

    value: float
    origin: Literal["estimated", "assumed"]
    note: str


class DefaultRates(NamedTuple):
    """One-year default rates by performing grade, and where they came from."""

    values: np.ndarray
    origin: Literal["estimated", "assumed"]
    note: str


@dataclass(frozen=True)
class Calibration:
    """A segment's scenario, with the account of its inputs."""

    scenario: Scenario
    inputs: pd.DataFrame
    """The rows of `scenario_inputs`."""
    rates: np.ndarray
    """The default rate of each performing grade."""
    cohort: np.ndarray
    """The issuer-years of each performing grade."""
    note: str
    """What a reader of the equilibria must know, or nothing."""


def _interpolated(grid: Mapping[str, float], grades: tuple[str, ...]) -> np.ndarray:
    """A value for every grade: linear between those that the grid names, and level beyond them."""
    named = np.array(sorted(grades.index(grade) for grade in grid))
    return np.interp(np.arange(len(grades)), named, [grid[grades[index]] for index in named])


def _assumed_rates(assumed: Assumptions, grades: tuple[str, ...]) -> DefaultRates:
    logs = _interpolated({grade: np.log(rate) for grade, rate in assumed.default_rates.items()}, grades)
    if (np.diff(logs) < 0).any():
        raise InputError("equilibrium.default_rates: they fall as the grades worsen. Correct them.")
    return DefaultRates(default_rates.rising(np.exp(logs)), "assumed", "from the settings")


def _estimated_rates(book: Book, cycle: str) -> DefaultRates | Verdict:
    performing, fewest = book.timeline.scale.performing, book.settings.equilibrium.min_defaults
    cohort, defaults = default_rates.count_defaults(book.records_in(cycle), performing)
    all_cohort, all_defaults = default_rates.count_defaults(book.whole.records, performing)
    if not defaults.any():
        return too_few("no issuer of this segment defaulted, so its ratings reveal no default probabilities")
    if all_defaults.sum() < fewest:
        in_all = counted(all_defaults.sum(), "default")
        return too_few(f"the agency has {in_all} in all; {fewest} are needed for cutoffs")
    pooled = default_rates.shrunk(all_cohort, all_defaults, default_rates.trend(all_cohort, all_defaults))
    seen = counted(defaults.sum(), "default")
    if book.whole is book and cycle == POOLED:
        return DefaultRates(pooled, "estimated", f"from {seen}, shrunk towards a logistic curve and made to rise")
    if defaults.sum() < fewest:
        return DefaultRates(pooled, "estimated", f"borrowed from the pooled segment, as this one has only {seen}")
    rates = default_rates.shrunk(cohort, defaults, pooled)
    return DefaultRates(rates, "estimated", f"from {seen}, shrunk towards the pooled rates")


def _interest_rate(book: Book, cycle: str, assumed: Assumptions) -> Input:
    if assumed.interest_rate:
        return Input(assumed.interest_rate, "assumed", "from the settings")
    years = np.intersect1d(book.years_of(cycle), book.whole.records.years_with_pairs)
    known = book.economy.interest_rate.reindex(years).dropna()
    if known.empty:
        return Input(FALLBACK_RATE, "assumed", "the default, as the macro data have no interest rate")
    mean = float(known.mean())
    growth = max(assumed.drift, 0) if assumed.process == "gbm" else 0
    usable = float(np.clip(mean, LOWEST_RATE + growth, 1))
    if usable != mean:
        return Input(usable, "assumed", f"the nearest usable value to the macro data's {mean:.2%}")
    return Input(mean, "estimated", "the macro data's mean over the segment's years")


def _coupons(assumed: Assumptions, grades: tuple[str, ...], interest_rate: float) -> tuple[np.ndarray, str]:
    """A coupon for each grade, and how they were had."""
    if assumed.coupons:
        return _interpolated(assumed.coupons, grades), "from the coupon grid"
    best_coupon = assumed.leverage * assumed.mean
    if assumed.spreads:
        yields = interest_rate + _interpolated(assumed.spreads, grades)
        return best_coupon * yields / yields[0], "from leverage and the spread grid"
    share_of_step_up = np.expm1(_STEEPNESS * np.linspace(0, 1, len(grades))) / np.expm1(_STEEPNESS)
    return best_coupon * (1 + assumed.step_up * share_of_step_up), "from leverage and step-up"


def _initial(scenario: Scenario, assumed: Assumptions, median_rate: float, median_grade: str) -> Input:
    """Issuers do default, so the book is not in an equilibrium of never defaulting. Take the softest other one."""
    if assumed.initial:
        return Input(assumed.initial, "assumed", "from the settings")
    game = Game(scenario)
    boundary = next((root.boundary for root in game.roots if root.stable and root.boundary > 0), None)
    if boundary is None:
        note = "the mean cash flow, as no equilibrium has defaults by which to place the issuers"
        return Input(assumed.mean, "assumed", note)
    log_distance = game.passage.offsets(np.log([boundary]), np.array([median_rate]))[0, 0]
    note = f"where the median issuer ({median_grade}) has its default rate, given the assumed inputs"
    return Input(float(boundary * np.exp(log_distance)), "estimated", note)


def _process_parameters(assumed: Assumptions) -> dict[str, float]:
    names = ("speed", "mean", "volatility") if assumed.process == "mean-reverting" else ("drift", "volatility")
    return {name: getattr(assumed, name) for name in names}


def _input_table(
    scenario: Scenario, assumed: Assumptions, interest: Input, initial: Input, rates: DefaultRates, coupon_note: str
) -> pd.DataFrame:
    numbers = {
        "interest_rate": interest,
        "initial": initial,
        "leverage": Input(scenario.coupons[0] / assumed.mean, "assumed", "the best grade's coupon over mean cash flow"),
        "step_up": Input(scenario.step_up, "assumed", "how far the worst grade's coupon exceeds the best's"),
    }
    for name, value in _process_parameters(assumed).items():
        numbers[name] = Input(value, "assumed", f"{assumed.process} cash flow")
    numbers["tax_rate"] = Input(assumed.tax_rate, "assumed", "")
    numbers["bankruptcy_loss"] = Input(assumed.bankruptcy_loss, "assumed", "")
    numbers["horizon"] = Input(scenario.horizon, "assumed", "years, to match the one-year default rates")
    rows: list[tuple] = [(name, None, *number) for name, number in numbers.items()]
    for name, values, origin, note in (
        ("default_rate", rates.values, rates.origin, rates.note),
        ("default_cutoff", scenario.default_cutoffs, rates.origin, rates.note),  # The worst grade has none.
        ("coupon", scenario.coupons, "assumed", coupon_note),
    ):
        rows += [(name, grade, value, origin, note) for grade, value in zip(scenario.grades, values, strict=False)]
    return pd.DataFrame(rows, columns=["input", "grade", "value", "origin", "note"])


def calibrate(book: Book, cycle: str) -> Calibration | Verdict:
    """A segment's scenario, or the reason why it has none.

    The default cutoffs come from its default rates by grade, the interest rate from the macro data, and the initial
    cash flow from its median grade. The debt terms and the cash-flow process are the settings' assumptions.
    """
    assumed, scale = book.settings.equilibrium.for_industry(book.industry), book.timeline.scale
    grades = scale.grades[: scale.performing]
    cohort, _ = default_rates.count_defaults(book.records_in(cycle), scale.performing)
    if not cohort.any():
        return too_few("no issuer is followed through a year")
    rates = _assumed_rates(assumed, grades) if assumed.default_rates else _estimated_rates(book, cycle)
    if isinstance(rates, Verdict):
        return rates
    interest = _interest_rate(book, cycle, assumed)
    coupons, coupon_note = _coupons(assumed, grades, interest.value)
    terms = {
        "interest_rate": interest.value,
        "tax_rate": assumed.tax_rate,
        "bankruptcy_loss": assumed.bankruptcy_loss,
        "grades": grades,
        "coupons": coupons.tolist(),
        "default_cutoffs": default_rates.cutoffs(rates.values).tolist(),
        "leverage_unit": assumed.mean if assumed.process == "gbm" else None,
        "cash_flow": {"process": assumed.process, "initial": assumed.mean, **_process_parameters(assumed)},
    }
    scenario = Scenario.parse(terms, "[equilibrium]")
    median = int(np.searchsorted(np.cumsum(cohort), cohort.sum() / 2))
    initial = _initial(scenario, assumed, rates.values[median], grades[median])
    inputs = _input_table(scenario, assumed, interest, initial, rates, coupon_note)
    note = f"cutoffs {rates.note}" if rates.note.startswith("borrowed") else ""
    return Calibration(scenario.moved("initial", initial.value), inputs, rates.values, cohort, note)
