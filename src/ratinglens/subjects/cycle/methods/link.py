"""The primary test: are there more downgrades when the economy is worse?"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ratinglens.economy.buckets import Economy
from ratinglens.economy.recessions import Recessions
from ratinglens.errors import counted
from ratinglens.inference.arrays import Floats
from ratinglens.inference.slope import Slope
from ratinglens.inference.status import Verdict, not_identified, too_few
from ratinglens.panel.moves import QUARTER, YEAR, PeriodMoves

GROWTH = "gdp_growth"
RECESSION = "recession"
FREQUENCIES = {QUARTER: "quarterly", YEAR: "yearly"}
MIN_YEARS = 6
MIN_DOWNGRADES = 20
MIN_DOWNGRADES_A_QUARTER = 3
"""On average, in the quietest quarter of the calendar."""
MIN_SEASON_SHARE = 0.05
GROWTH_CAP = 5
"""In percentage points from the median. Without it, the collapse and rebound of 2020 and 2021 would set the slope."""


@dataclass(frozen=True)
class _Sample:
    """Periods, with how bad the economy was in each: points less of GDP growth, or the share spent in recession."""

    driver: str
    moves: PeriodMoves
    badness: Floats

    @classmethod
    def where_known(cls, driver: str, moves: PeriodMoves, badness: Floats) -> "_Sample":
        known = ~np.isnan(badness)
        return cls(driver, moves.where(known), badness[known])


def _seasons(moves: PeriodMoves) -> Floats:
    """An indicator for each quarter of the calendar that occurs, as (periods, seasons). For years it is a constant."""
    month_of_year = moves.last_months % YEAR
    return np.equal.outer(month_of_year, np.unique(month_of_year)).astype(float)


def suits_quarters(quarters: PeriodMoves) -> bool:
    """Whether downgrades come all the year round, and often enough. A book that is reviewed each December fails."""
    seasons = _seasons(quarters)
    if seasons.shape[1] < YEAR // QUARTER:
        return False
    usual = quarters.downgrades.sum(axis=1) @ seasons / seasons.sum(axis=0)
    return bool(usual.min() >= max(MIN_DOWNGRADES_A_QUARTER, MIN_SEASON_SHARE * usual.sum()))


def link_table(
    years: PeriodMoves, quarters: PeriodMoves | None, economy: Economy, recessions: Recessions
) -> pd.DataFrame:
    """The one row of `cycle_link`. `quarters` is None where the ratings do not suit them.

    The test is made on the first of these that has enough periods: GDP by quarter, GDP by year, recession dates by
    quarter, recession dates by year. The choice never looks at how the ratings and the economy move together.
    """
    samples = []
    if quarters is not None:
        samples.append(_on_growth(quarters, economy.quarterly_growth.reindex(quarters.last_months)))
    samples.append(_on_growth(years, economy.growth.reindex(years.years)))
    for moves in (quarters, years):
        if moves is not None:
            shares = recessions.shares(moves.last_months, moves.months)
            samples.append(_Sample.where_known(RECESSION, moves, shares))

    for sample in samples:
        if _can_test(sample).ok:
            shares = recessions.shares(sample.moves.last_months, sample.moves.months)
            in_recession = np.nan if np.isnan(shares).any() else (shares > 0).sum()
            return pd.DataFrame([_test(sample) | {"periods_in_recession": in_recession}])
    if economy.growth.empty and recessions.months.empty:
        verdict = too_few("no GDP was given")
    else:
        verdict = _can_test(max(samples, key=lambda sample: len(sample.badness) * sample.moves.months))
    return pd.DataFrame([verdict.columns()])


def _on_growth(moves: PeriodMoves, growth: pd.Series) -> _Sample:
    points = 100 * growth
    shortfall = (points.dropna().median() - points).clip(-GROWTH_CAP, GROWTH_CAP)
    return _Sample.where_known(GROWTH, moves, shortfall.to_numpy(dtype=float))


def _can_test(sample: _Sample) -> Verdict:
    years = len(sample.badness) * sample.moves.months // YEAR
    if years < MIN_YEARS:
        return too_few(
            f"enough issuers and macro data are at hand for {counted(years, 'year')}, and {MIN_YEARS} are needed"
        )
    downgrades = sample.moves.downgrades.sum()
    if downgrades < MIN_DOWNGRADES:
        return too_few(f"the book has {counted(downgrades, 'downgrade')}, and {MIN_DOWNGRADES} are needed")
    seasons = _seasons(sample.moves)
    if np.linalg.matrix_rank(np.column_stack([seasons, sample.badness]), tol=1e-6) <= seasons.shape[1]:
        cause = "GDP grows at one pace" if sample.driver == GROWTH else "the dates show no turn in the economy"
        return not_identified(f"{cause} in these years")
    return Verdict()


def _test(sample: _Sample) -> dict:
    """Regress log((D + ½) / (E + ½)) on the economy's badness and the seasons.

    D is a period's downgrades. E is the number expected from its issuers' grades, at the rates of all periods
    together, and from its season. So neither a growing book nor a drift in its mix of grades looks like a cycle.
    """
    moves, seasons = sample.moves, _seasons(sample.moves)
    issuers = moves.counts.sum(axis=2)
    downgrades = moves.downgrades.sum(axis=1)
    rate_by_grade = moves.downgrades.sum(axis=0) / np.maximum(issuers.sum(axis=0), 1)
    by_grades = issuers @ rate_by_grade
    season_factor = (downgrades @ seasons + 0.5) / (by_grades @ seasons + 0.5)
    expected = by_grades * (seasons @ season_factor)

    excess = np.log((downgrades + 0.5) / (expected + 0.5))
    if np.ptp(excess) < 1e-9:
        return not_identified("the downgrade rate is the same in every period").columns()
    slope = Slope(moves.last_months / YEAR, excess, sample.badness, seasons, 1 / (expected + 0.5))
    return {
        "driver": sample.driver,
        "frequency": FREQUENCIES[moves.months],
        "periods": len(excess),
        "first_year": moves.years[0],
        "last_year": moves.years[-1],
        "downgrades": downgrades.sum(),
        "effect": slope.estimate,
        "ci_low": slope.estimate - slope.margin,
        "ci_high": slope.estimate + slope.margin,
        "p_value": slope.p_value,
        "detectable": slope.detectable,
        **Verdict().columns(),
    }
