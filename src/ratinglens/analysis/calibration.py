"""From a segment's ratings to a feedback scenario, with each input marked as estimated or assumed."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ratinglens.analysis import default_rates
from ratinglens.analysis.segments import Book
from ratinglens.equilibrium.game import Game
from ratinglens.equilibrium.scenario import Scenario
from ratinglens.errors import InputError, counted
from ratinglens.inference.status import Verdict, too_few
from ratinglens.settings.methods import Assumptions
from ratinglens.tables.schema import POOLED

FALLBACK_RATE, LOWEST_RATE = 0.06, 0.005
_STEEPNESS = 3.0
"""Spreads grow about geometrically down the scale; the last step is e³ times the first on a fine one."""


@dataclass(frozen=True)
class Calibration:
    scenario: Scenario
    inputs: pd.DataFrame
    rates: np.ndarray
    cohort: np.ndarray
    note: str
    unit: float
    """The cash flow against which leverage is measured."""


def _interpolated(grid: Mapping[str, float], grades: tuple[str, ...]) -> np.ndarray:
    at = np.array(sorted(grades.index(grade) for grade in grid))
    return np.interp(np.arange(len(grades)), at, [grid[grades[index]] for index in at])


def _default_rates(book: Book, cycle: str, own: Assumptions) -> tuple[np.ndarray, str, str] | Verdict:
    """The rates, their origin, and how they were had."""
    scale, fewest = book.timeline.scale, book.settings.equilibrium.min_defaults
    if own.default_rates:
        logs = {grade: np.log(rate) for grade, rate in own.default_rates.items()}
        if (np.diff(given := _interpolated(logs, scale.grades[: scale.performing])) < 0).any():
            raise InputError("equilibrium.default_rates: they fall as the grades worsen. Correct them.")
        return default_rates.rising(np.exp(given)), "assumed", "from the settings"
    cohort, defaults = default_rates.count_defaults(book.records_in(cycle), scale.performing)
    all_cohort, all_defaults = default_rates.count_defaults(book.whole.records, scale.performing)
    if not defaults.any():
        return too_few("no issuer of this segment defaulted, so its ratings reveal no default probabilities")
    if all_defaults.sum() < fewest:
        return too_few(
            f"the agency has {counted(all_defaults.sum(), 'default')} in all; {fewest} are needed for cutoffs"
        )
    pooled = default_rates.shrunk(all_cohort, all_defaults, default_rates.trend(all_cohort, all_defaults))
    seen = counted(defaults.sum(), "default")
    if book.whole is book and cycle == POOLED:
        return pooled, "estimated", f"from {seen}, shrunk towards a logistic curve and made to rise"
    if defaults.sum() < fewest:
        return pooled, "estimated", f"borrowed from the pooled segment, as this one has only {seen}"
    return default_rates.shrunk(cohort, defaults, pooled), "estimated", f"from {seen}, shrunk towards the pooled rates"


def _interest_rate(book: Book, cycle: str, own: Assumptions) -> tuple[float, str, str]:
    if own.interest_rate:
        return own.interest_rate, "assumed", "from the settings"
    years = np.intersect1d(book.years_of(cycle), book.whole.records.years_with_pairs)
    known = book.economy.interest_rate.reindex(years).dropna()
    if known.empty:
        return FALLBACK_RATE, "assumed", "the default, as the macro data have no interest rate"
    lowest = LOWEST_RATE + max(own.drift, 0) * (own.process == "gbm")
    if not lowest <= known.mean() <= 1:
        return (
            float(np.clip(known.mean(), lowest, 1)),
            "assumed",
            f"the nearest usable value to the macro data's {known.mean():.2%}",
        )
    return float(known.mean()), "estimated", "the macro data's mean over the segment's years"


def _coupons(own: Assumptions, grades: tuple[str, ...], rate: float) -> tuple[np.ndarray, str]:
    if own.coupons:
        return _interpolated(own.coupons, grades), "from the coupon grid"
    if own.spreads:
        yields = rate + _interpolated(own.spreads, grades)
        return own.leverage * own.mean * yields / yields[0], "from leverage and the spread grid"
    share = np.expm1(_STEEPNESS * np.linspace(0, 1, len(grades))) / np.expm1(_STEEPNESS)
    return own.leverage * own.mean * (1 + own.step_up * share), "from leverage and step-up"


def _initial(scenario: Scenario, own: Assumptions, rate: float, grade: str) -> tuple[float, str, str]:
    """Issuers do default, so the book is not in an equilibrium of never defaulting. Take the softest other one."""
    if own.initial:
        return own.initial, "assumed", "from the settings"
    game = Game(scenario)
    boundary = next((root.boundary for root in game.roots if root.stable and root.boundary > 0), None)
    if boundary is None:
        return own.mean, "assumed", "the mean cash flow, as no equilibrium has defaults by which to place the issuers"
    level = boundary * np.exp(game.passage.offsets(np.log([boundary]), np.array([rate]))[0, 0])
    return (
        float(level),
        "estimated",
        f"where the median issuer ({grade}) has its default rate, given the assumed inputs",
    )


def calibrate(book: Book, cycle: str) -> Calibration | Verdict:
    own, scale = book.settings.equilibrium.for_industry(book.industry), book.timeline.scale
    grades = scale.grades[: scale.performing]
    cohort = default_rates.count_defaults(book.records_in(cycle), scale.performing)[0]
    found = _default_rates(book, cycle, own) if cohort.any() else too_few("no issuer is followed through a year")
    if isinstance(found, Verdict):
        return found
    rates, rates_origin, note = found
    interest = _interest_rate(book, cycle, own)
    coupons, how = _coupons(own, grades, interest[0])
    process = ("speed", "mean", "volatility") if own.process == "mean-reverting" else ("drift", "volatility")
    data = {
        "interest_rate": interest[0],
        "tax_rate": own.tax_rate,
        "bankruptcy_loss": own.bankruptcy_loss,
        "grades": grades,
        "coupons": coupons.tolist(),
        "default_cutoffs": default_rates.cutoffs(rates).tolist(),
        "cash_flow": {"process": own.process, "initial": own.mean} | {name: getattr(own, name) for name in process},
    }
    scenario = Scenario.parse(data, "[equilibrium]")
    median = int(np.searchsorted(np.cumsum(cohort), cohort.sum() / 2))
    initial = _initial(scenario, own, rates[median], grades[median])
    rows = [
        ("interest_rate", None, *interest),
        ("initial", None, *initial),
        ("leverage", None, coupons[0] / own.mean, "assumed", "the best grade's coupon over mean cash flow"),
        ("step_up", None, scenario.step_up, "assumed", "how far the worst grade's coupon exceeds the best's"),
        *((name, None, getattr(own, name), "assumed", f"{own.process} cash flow") for name in process),
        *((name, None, getattr(own, name), "assumed", "") for name in ("tax_rate", "bankruptcy_loss")),
        ("horizon", None, scenario.horizon, "assumed", "years, to match the one-year default rates"),
        *(("default_rate", grade, rate, rates_origin, note) for grade, rate in zip(grades, rates, strict=True)),
        *(
            ("default_cutoff", g, cutoff, rates_origin, note)
            for g, cutoff in zip(grades, scenario.default_cutoffs, strict=False)
        ),
        *(("coupon", grade, coupon, "assumed", how) for grade, coupon in zip(grades, coupons, strict=True)),
    ]
    inputs = pd.DataFrame(rows, columns=["input", "grade", "value", "origin", "note"])
    borrowed = f"cutoffs {note}" if note.startswith("borrowed") else ""
    return Calibration(scenario.moved("initial", initial[0]), inputs, rates, cohort, borrowed, own.mean)
