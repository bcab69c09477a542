"""Books with a known truth: firms that follow Manso's model, and notched books with or without a cliff."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ratinglens.inference.arrays import Floats
from ratinglens.scales.agency import LETTER, NOTCH
from ratinglens.settings.feedback import Assumptions
from ratinglens.simulation.columns import period_ends
from ratinglens.simulation.paths import persisted
from ratinglens.subjects.feedback.methods.amplification import amplification
from ratinglens.subjects.feedback.methods.debt_terms import schedule
from ratinglens.subjects.feedback.methods.game import Game
from ratinglens.subjects.feedback.methods.scenario import CashFlow, Scenario
from ratinglens.subjects.feedback.methods.settled import boundary_for
from worlds.rows import Ledger

_STEPS_A_YEAR = 24
_FIRST_YEAR = 1990
_INTEREST_RATE = 0.06
_CUTOFFS = (1e-5, 3e-5, 1e-4, 3e-4, 0.005, 0.07)


def letter_scenario(speed: float, default_rate: float) -> Scenario:
    """Seven letters under the default assumptions, with the leverage at which survivors default at this rate."""
    assumed = Assumptions()
    flow = CashFlow(process="mean-reverting", speed=speed, mean=assumed.mean, volatility=assumed.volatility)
    unscaled = Scenario(
        interest_rate=_INTEREST_RATE,
        coupons=tuple(schedule(assumed, LETTER, _INTEREST_RATE, leverage=1.0).coupons),
        default_cutoffs=_CUTOFFS,
        grades=LETTER.grades[: LETTER.performing],
        cash_flow=flow,
    )
    boundary = boundary_for(flow, default_rate)
    scaled = unscaled.moved("coupon_scale", amplification(unscaled, boundary).best_coupon)
    return scaled.model_copy(update={"observed_boundary": boundary})


def survive_a_year(flow: CashFlow, boundary: float, log_cash_flows: Floats, random: np.random.Generator) -> Floats:
    """Each firm's log cash flow a year on under mean reversion, or NaN if it touched the boundary.

    Euler steps in logarithms, with the Brownian bridge's chance of a touch between two steps.
    """
    speed, mean, volatility = float(flow.speed), float(flow.mean), float(flow.volatility)
    variance = volatility**2 / _STEPS_A_YEAR
    floor = np.log(boundary)
    y = log_cash_flows
    for _ in range(_STEPS_A_YEAR):
        drift = speed * (mean * np.exp(-y) - 1) / _STEPS_A_YEAR - variance / 2
        moved = y + drift + np.sqrt(variance) * random.standard_normal(len(y))
        touch_chance = np.exp(-2 * (y - floor) * np.maximum(moved - floor, 0) / variance)
        y = np.where(random.random(len(y)) < touch_chance, np.nan, moved)
    return y


def model_book(scenario: Scenario, issuers: int, years: int, seed: int, noise: float = 0.0) -> pd.DataFrame:
    """Year-end ratings of firms that have settled in a scenario's observed equilibrium. A default is rated "D".

    Each firm that defaults is replaced by a new issuer at the cash flow of a random survivor. `noise` is the standard
    deviation of the agency's error in each log cash flow; in the model it has none.
    """
    random = np.random.default_rng(seed)
    flow, boundary = scenario.cash_flow, scenario.observed_boundary or 0.0
    log_thresholds = np.log(Game(scenario).thresholds(np.array([boundary]))[0])
    y = np.full(issuers, np.log(float(flow.mean)))
    names = np.arange(issuers)
    burn_in = int(5 / float(flow.speed))
    ledger = Ledger(period_ends(_FIRST_YEAR, years + 1), [*scenario.grade_names, "D"])
    for year in range(-burn_in, years + 1):
        y = survive_a_year(flow, boundary, y, random)
        failed = np.isnan(y)
        if year > 0:
            ledger.record(names[failed], year, len(scenario.grade_names))
        y[failed] = random.choice(y[~failed], failed.sum())
        names[failed] = names.max() + 1 + np.arange(failed.sum())
        if year >= 0:
            seen = y + noise * random.standard_normal(issuers)
            ledger.record(names, year, (log_thresholds > seen[:, None]).sum(axis=1))
    return ledger.rows()


@dataclass(frozen=True)
class NotchedWorld:
    """How issuers migrate on the notch scale. With the defaults, all notches and years are alike."""

    trend: float = 0.0
    """The growth, a notch down the scale, of the downgrade rate and of the odds of a long fall."""
    linear: bool = False
    """Whether that growth is by equal amounts, and not by equal ratios."""
    shocks: float = 0.0
    """The standard deviation of a persistent yearly shock to the log downgrade rate, common to all issuers."""
    grade_shocks: float = 0.0
    """That of a yearly shock to each notch alone."""
    heterogeneity: float = 0.0
    """That of each issuer's lasting log rate of migration."""
    held: float = 1.0
    """The downgrade rate at BBB-, as a multiple of what it would be."""
    falls: float = 1.0
    """The share of its downgrades that are of two notches or more, likewise."""


ROUGH_WORLD = NotchedWorld(trend=0.08, shocks=0.4, heterogeneity=0.7)
PLANTED = {"held": 0.73, "falls": 1.47}
"""The cliff of S&P's issuers in Compustat: 12.2% downgraded against 16.7%, and 39.6% long falls against 26.9%."""


def notched_book(world: NotchedWorld, issuers: int, years: int, seed: int) -> pd.DataFrame:
    """Rating actions at quarter ends. Near BBB-, 16.7% are downgraded a year, 27% of them by two notches or more."""
    random = np.random.default_rng(seed)
    worst = NOTCH.performing
    edge = NOTCH.grades.index("BBB-")
    from_edge = np.arange(worst) - edge
    growth = np.maximum(1 + world.trend * from_edge, 0.1) if world.linear else np.exp(world.trend * from_edge)
    downgrade_rate = 0.167 * growth
    long_share = 0.27 * growth / (0.73 + 0.27 * growth)
    downgrade_rate[edge] *= world.held
    long_share[edge] *= world.falls

    pace = random.lognormal(-(world.heterogeneity**2) / 2, world.heterogeneity, issuers)
    grade = np.clip(np.rint(random.normal(edge - 1, 3.5, issuers)), 0, worst - 1).astype(int)
    ledger = Ledger(pd.date_range(f"{_FIRST_YEAR}-12-31", periods=4 * years + 1, freq="QE"), NOTCH.grades)
    rated = np.arange(issuers)
    ledger.record(rated, 0, grade)
    shock = random.standard_normal()
    for quarter in range(4 * years):
        if quarter % 4 == 0:
            shock = persisted(shock, 0.5, random.standard_normal())
            stress = np.exp(world.shocks * shock + world.grade_shocks * random.standard_normal(worst))
        start = grade[rated]
        down = random.random(len(rated)) < (downgrade_rate * stress)[start] * pace[rated] / 4
        up = ~down & (start > 0) & (random.random(len(rated)) < 0.15 * pace[rated] / 4)
        fall = 1 + (random.random(len(rated)) < long_share[start]) * random.geometric(0.6, len(rated))
        grade[rated] = np.minimum(start + down * fall - up, worst)
        moved = rated[down | up]
        ledger.record(moved, quarter + 1, grade[moved])
        rated = rated[grade[rated] < worst]
    return ledger.rows()
