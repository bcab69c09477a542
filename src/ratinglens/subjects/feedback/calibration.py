"""From a segment's ratings to a feedback scenario, with each input marked as estimated or assumed."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from ratinglens.errors import InputError, counted
from ratinglens.inference.status import Verdict, not_identified, too_few
from ratinglens.pipeline.books import Book
from ratinglens.scales.scale import Scale
from ratinglens.settings.feedback import GBM_LEVERAGE, SPEED, Assumptions
from ratinglens.subjects.feedback.methods import debt_terms, default_rates
from ratinglens.subjects.feedback.methods.amplification import amplification
from ratinglens.subjects.feedback.methods.cliff_evidence import NO_HISTORY
from ratinglens.subjects.feedback.methods.game import Game
from ratinglens.subjects.feedback.methods.scenario import CashFlow, Scenario
from ratinglens.subjects.feedback.methods.settled import LOWEST_DEFAULT_RATE, boundary_for, highest_default_rate, settle
from ratinglens.subjects.feedback.methods.speed import SPEEDS, SpeedFit, fit_speed
from ratinglens.tables.schema import POOLED

FALLBACK_RATE, LOWEST_RATE = 0.06, 0.005
PLAUSIBLE_INTEREST_RATES = (0.02, 0.1)
_FROM_SETTINGS = "from the settings"
_NO_RATE_GIVEN = "the default, as the macro data have no interest rate"
_FAST_SPEEDS = (0.75, 1.0, 1.5)
"""For default rates that none of `SPEEDS` can reach."""

Terms = Literal["calibrated", "given", "assumed"]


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


class Speed(NamedTuple):
    """The speed of mean reversion, and the ends of its interval if the mix of grades bounds it."""

    chosen: Input
    interval: tuple[float, ...] = ()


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
    defaults: np.ndarray
    """The defaults among them."""
    default_rate: float
    """The rate that the book's equilibrium should have."""
    terms: Terms
    """How leverage was had."""
    step_up_given: bool
    speed: Speed | None
    """None under GBM."""
    note: str
    """What a reader of the equilibria must know, or nothing."""
    at_plausible_rates: tuple[Scenario, ...]
    """The scenario at each plausible interest rate, if neither the settings nor the macro data give one."""

    def with_cutoffs(self, cutoffs: np.ndarray) -> Scenario:
        """The scenario under other cutoffs, placed at the book's default rate in the same way."""
        moved = self.scenario.model_copy(update={"default_cutoffs": tuple(cutoffs.tolist())})
        return _placed(moved, self.terms, self.default_rate)


def _assumed_rates(assumed: Assumptions, grades: tuple[str, ...]) -> DefaultRates:
    logs = debt_terms.interpolated({grade: np.log(rate) for grade, rate in assumed.default_rates.items()}, grades)
    if (np.diff(logs) < 0).any():
        raise InputError("equilibrium.default_rates: they fall as the grades worsen. Correct them.")
    return DefaultRates(default_rates.rising(np.exp(logs)), "assumed", _FROM_SETTINGS)


def _estimated_rates(book: Book, cycle: str) -> DefaultRates | Verdict:
    fewest = book.settings.equilibrium.min_defaults
    cohort, defaults = default_rates.count_defaults(book.default_cohorts_in(cycle))
    all_cohort, all_defaults = default_rates.count_defaults(book.whole.default_cohorts)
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
        return Input(assumed.interest_rate, "assumed", _FROM_SETTINGS)
    years = np.intersect1d(book.years_of(cycle), book.whole.cohorts.years_with_pairs)
    known = book.economy.interest_rate.reindex(years).dropna()
    if known.empty:
        return Input(FALLBACK_RATE, "assumed", _NO_RATE_GIVEN)
    mean = float(known.mean())
    growth = max(assumed.drift, 0) if assumed.process == "gbm" else 0
    usable = float(np.clip(mean, LOWEST_RATE + growth, 1))
    if usable != mean:
        return Input(usable, "assumed", f"the nearest usable value to the macro data's {mean:.2%}")
    return Input(mean, "estimated", "the macro data's mean over the segment's years")


def _terms(assumed: Assumptions) -> Terms:
    if assumed.leverage or assumed.coupons:
        return "given"
    return "assumed" if assumed.process == "gbm" else "calibrated"


def _flow(assumed: Assumptions, speed: float | None) -> CashFlow:
    own_keys = {"drift": assumed.drift} if assumed.process == "gbm" else {"speed": speed, "mean": assumed.mean}
    shared_keys = {"process": assumed.process, "volatility": assumed.volatility, "initial": assumed.mean}
    return CashFlow.parse(shared_keys | own_keys, "[equilibrium]")


def _speed_fit(book: Book, assumed: Assumptions) -> SpeedFit | None:
    """Over all years, since the mix of grades does not settle within a cycle bucket."""
    cohort, defaults = default_rates.count_defaults(book.default_cohorts)
    if not defaults.any():
        return None
    return fit_speed(_flow(assumed, SPEED), tuple(cohort.tolist()), tuple(defaults.tolist()))


def _speed_from_mix(book: Book, assumed: Assumptions) -> Speed:
    """The default speed gives way only to an estimate that is bounded on both sides, and that rules it out."""
    fit = _speed_fit(book, assumed)
    if fit and fit.too_slow and fit.too_fast:
        allowed = f"speeds between {fit.too_slow:g} and {fit.too_fast:g}"
        if fit.allows(SPEED):
            chosen = Input(SPEED, "assumed", f"the default; the mix of grades agrees, allowing {allowed}")
        else:
            chosen = Input(fit.best, "estimated", f"from the mix of grades, which allows {allowed}")
        return Speed(chosen, (fit.too_slow, fit.too_fast))
    if book.whole is not book:
        pooled = _speed_from_mix(book.whole, assumed)
        if pooled.chosen.origin == "estimated":
            return pooled._replace(chosen=pooled.chosen._replace(note="from the mix of grades of all industries"))
    if fit is None:
        why = "the defaults are in too few grades to tell"
    elif fit.too_slow and not fit.allows(SPEED):
        why = f"the mix of grades points above {fit.too_slow:g} with no upper limit, as noise in ratings would make it"
    else:
        why = "the mix of grades does not single out a speed"
    return Speed(Input(SPEED, "assumed", f"the default, as {why}"))


def _speed(book: Book, assumed: Assumptions, default_rate: float) -> Speed:
    if assumed.speed:
        return Speed(Input(assumed.speed, "assumed", _FROM_SETTINGS))
    if _terms(assumed) == "given":
        return Speed(Input(SPEED, "assumed", "the default"))
    speed = _speed_from_mix(book, assumed)
    fast_enough = [float(value) for value in (*SPEEDS, *_FAST_SPEEDS) if default_rate < highest_default_rate(value)]
    if fast_enough and default_rate >= highest_default_rate(speed.chosen.value):
        return Speed(Input(fast_enough[0], "assumed", "raised until the model can reach so high a default rate"))
    return speed


def _out_of_reach(default_rate: float, speed: float) -> Verdict | None:
    """The verdict if no boundary below the mean cash flow gives this default rate."""
    if LOWEST_DEFAULT_RATE <= default_rate < highest_default_rate(speed):
        return None
    return not_identified(
        f"at a speed of mean reversion of {speed:g}, no leverage gives a default rate of {default_rate:.2%} a year; "
        "set speed or leverage under [equilibrium]"
    )


def _placed(scenario: Scenario, terms: Terms, default_rate: float) -> Scenario:
    """With the boundary at which the book stands, if any.

    Calibrated coupons are scaled until the boundary that gives the default rate is an equilibrium. Under given ones
    it is the stable equilibrium with defaults whose rate is nearest. Under GBM survivors never settle to a rate.
    """
    flow = scenario.cash_flow
    if flow.process == "gbm":
        return scenario
    if terms == "calibrated":
        boundary = boundary_for(flow, default_rate)
        scale = amplification(scenario, boundary).best_coupon / scenario.coupons[0]
        return scenario.moved("coupon_scale", scale).model_copy(update={"observed_boundary": boundary})
    candidates = [root.boundary for root in Game(scenario).roots if root.stable and root.boundary > 0]
    nearest = min(candidates, key=lambda value: abs(settle(flow, value).default_rate - default_rate), default=None)
    return scenario.model_copy(update={"observed_boundary": nearest})


def _initial(scenario: Scenario, assumed: Assumptions, rates: np.ndarray, cohort: np.ndarray) -> Input:
    """The cash flow of the book's median issuer."""
    if assumed.initial:
        return Input(assumed.initial, "assumed", _FROM_SETTINGS)
    game = Game(scenario)
    median = int(np.searchsorted(np.cumsum(cohort), cohort.sum() / 2))
    boundary = game.roots[0].boundary if assumed.process == "gbm" else scenario.observed_boundary
    if not boundary:
        note = "the mean cash flow, as no equilibrium has defaults by which to place the issuers"
        return Input(assumed.mean, "assumed", note)
    log_distance = game.passage.offsets(np.log([boundary]), rates[[median]])[0, 0]
    note = f"where the median issuer ({scenario.grades[median]}) has its default rate, given the assumed inputs"
    return Input(float(boundary * np.exp(log_distance)), "estimated", note)


def _leverage(scenario: Scenario, terms: Terms) -> Input:
    leverage = scenario.coupons[0] / scenario.unit
    if terms == "calibrated":
        return Input(leverage, "estimated", "the value that reproduces the default rate, given the assumed inputs")
    return Input(leverage, "assumed", _FROM_SETTINGS if terms == "given" else "the default, as GBM is not calibrated")


def _input_table(scenario: Scenario, fitted: dict[str, Input], rates: DefaultRates) -> pd.DataFrame:
    """The rows of `scenario_inputs`: the inputs that have an account of their own, and then the rest."""
    flow = scenario.cash_flow
    numbers = dict(fitted)
    for name in ("drift" if flow.process == "gbm" else "mean", "volatility"):
        numbers[name] = Input(getattr(flow, name), "assumed", f"{flow.process} cash flow")
    numbers["tax_rate"] = Input(scenario.tax_rate, "assumed", "")
    numbers["bankruptcy_loss"] = Input(scenario.bankruptcy_loss, "assumed", "")
    numbers["horizon"] = Input(scenario.horizon, "assumed", "years, to match the one-year default rates")
    rows: list[tuple] = [(name, None, *number) for name, number in numbers.items()]
    for name, values, origin, note in (
        ("default_rate", rates.values, rates.origin, rates.note),
        ("default_cutoff", scenario.default_cutoffs, rates.origin, rates.note),  # The worst grade has none.
        ("coupon", scenario.coupons, fitted["leverage"].origin, "from leverage and the step-up"),
    ):
        rows += [(name, grade, value, origin, note) for grade, value in zip(scenario.grades, values, strict=False)]
    return pd.DataFrame(rows, columns=["input", "grade", "value", "origin", "note"])


def _unplaced_scenario(
    assumed: Assumptions, grades: tuple[str, ...], coupons: np.ndarray, rates: np.ndarray, rate: float, flow: CashFlow
) -> Scenario:
    keys = {
        "interest_rate": rate,
        "tax_rate": assumed.tax_rate,
        "bankruptcy_loss": assumed.bankruptcy_loss,
        "grades": grades,
        "coupons": coupons.tolist(),
        "default_cutoffs": default_rates.cutoffs(rates).tolist(),
        "leverage_unit": assumed.mean if assumed.process == "gbm" else None,
        "cash_flow": flow,
    }
    return Scenario.parse(keys, "[equilibrium]")


def _at_plausible_rates(scenario: Scenario, assumed: Assumptions, scale: Scale) -> tuple[Scenario, ...]:
    """Spreads and basis points are measured against the interest rate, so the coupons are set again for each."""
    leverage = scenario.coupons[0] / assumed.mean
    growth = assumed.drift if assumed.process == "gbm" else 0
    scenarios = []
    for rate in PLAUSIBLE_INTEREST_RATES:
        usable = max(rate, LOWEST_RATE + growth)
        coupons = debt_terms.schedule(assumed, scale, usable, leverage).coupons
        scenarios.append(scenario.model_copy(update={"interest_rate": usable, "coupons": tuple(coupons.tolist())}))
    return tuple(scenarios)


def calibrate(book: Book, cycle: str) -> Calibration | Verdict:
    """A segment's scenario, or the reason why it has none.

    The default cutoffs come from its default rates by grade, the interest rate from the macro data, and the initial
    cash flow from its median grade. Under mean reversion, leverage comes from its default rate and the speed from its
    mix of grades, unless the settings give them. The other inputs are assumptions.
    """
    if book.timeline.is_sample:
        return NO_HISTORY
    assumed, scale = book.settings.equilibrium.for_industry(book.industry), book.timeline.scale
    grades = scale.performing_grades
    cohort, defaults = default_rates.count_defaults(book.default_cohorts_in(cycle))
    if not cohort.any():
        return too_few("no issuer is followed through a year")
    rates = _assumed_rates(assumed, grades) if assumed.default_rates else _estimated_rates(book, cycle)
    if isinstance(rates, Verdict):
        return rates
    notes = [f"cutoffs {rates.note}"] if rates.note.startswith("borrowed") else []
    default_rate = float(defaults.sum() / cohort.sum())
    if not default_rate:
        default_rate = float(np.average(rates.values, weights=cohort))
        notes.append("no issuer defaulted, so the default rates of the settings stand in for the book's")

    terms = _terms(assumed)
    speed = None if assumed.process == "gbm" else _speed(book, assumed, default_rate)
    if speed and terms == "calibrated" and (verdict := _out_of_reach(default_rate, speed.chosen.value)):
        return verdict
    interest = _interest_rate(book, cycle, assumed)
    # Calibration rescales the coupons, so there the leverage with which they start does not matter.
    schedule = debt_terms.schedule(assumed, scale, interest.value, assumed.leverage or GBM_LEVERAGE)
    flow = _flow(assumed, speed.chosen.value if speed else None)
    scenario = _unplaced_scenario(assumed, grades, schedule.coupons, rates.values, interest.value, flow)
    scenario = _placed(scenario, terms, default_rate)

    initial = _initial(scenario, assumed, rates.values, cohort)
    fitted = {
        "interest_rate": interest,
        "initial": initial,
        "leverage": _leverage(scenario, terms),
        "step_up": Input(scenario.step_up, "assumed", schedule.note),
    }
    if speed:
        fitted["speed"] = speed.chosen
    return Calibration(
        scenario=scenario.moved("initial", initial.value),
        inputs=_input_table(scenario, fitted, rates),
        rates=rates.values,
        cohort=cohort,
        defaults=defaults,
        default_rate=default_rate,
        terms=terms,
        step_up_given=schedule.given,
        speed=speed,
        note="; ".join(notes),
        at_plausible_rates=_at_plausible_rates(scenario, assumed, scale) if interest.note == _NO_RATE_GIVEN else (),
    )
