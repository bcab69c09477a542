"""Simulated raters, honest or not, of issuers whose credit quality is continuous."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from ratinglens.inference.arrays import Floats, Integers
from ratinglens.panel.triples import Grid
from ratinglens.scales.agency import LETTER
from ratinglens.settings.base import Model, Text, read_toml
from ratinglens.simulation.columns import LAST_YEAR, issuer_names, period_ends
from ratinglens.simulation.design import BUNDLED_RATERS, MAX_ROWS
from ratinglens.simulation.paths import LETTER_SHARES, cut_into_grades

_WARM_UP_YEARS = 5
"""Simulated before the panel starts, so that buffers, smoothing and spells of inflation have settled."""
_SECTORS = 5
_WITHDRAWN = -1
_DEFAULTED = -2
_GONE = -3


class Rater(Model):
    """How credit quality moves, and how it becomes a rating. Quality has a variance of about one."""

    grades: tuple[Text, ...] = LETTER.grades[: LETTER.performing]
    shares: tuple[float, ...] = Field(LETTER_SHARES, min_length=2, max_length=24)
    issuers: int = Field(2_000, ge=1)
    years: int = Field(15, ge=3, le=100)
    frequency: Literal["yearly", "monthly"] = "yearly"

    persistence: float = Field(0.99, gt=0, lt=1)
    volatile_share: float = Field(0, ge=0, le=1)
    volatile_persistence: float = Field(0.93, gt=0, lt=1)
    own_mean_variance: float = Field(0, ge=0, lt=1)
    passing_variance: float = Field(0, ge=0, lt=1)
    tail_degrees: float | None = Field(None, gt=2)
    jump_chance: float = Field(0, ge=0, le=1)
    jump_size: float = -0.8
    setback_chance: float = Field(0, ge=0, le=1)
    setback_size: float = 0.6
    gdp_effect: float = 0
    sector_shock: float = Field(0, ge=0)
    weak_volatility: float = Field(1, gt=0, le=10)

    buffer: float = Field(0, ge=0)
    smoothing: float = Field(0, ge=0, lt=1)
    review_chance: float = Field(1, ge=0, le=1)
    upgrade_chance: float = Field(1, ge=0, le=1)
    slip_chance: float = Field(0, ge=0, le=1)
    staggered: bool = False
    withdrawal: float = Field(0, ge=0, le=1)
    withdrawal_after_downgrade: float | None = Field(None, ge=0, le=1)
    default_chance: float = Field(0, ge=0, le=1)

    inflated_share: float = Field(0, ge=0, le=0.9)
    inflated_grade: Text = "BBB"
    inflated_years: int = Field(1, ge=1, le=10)

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if len(set(self.grades)) != len(self.shares) or min(self.shares) <= 0:
            raise ValueError("give one distinct name in grades for each of shares, and make every share positive")
        if self.inflated_share and self.inflated_grade not in self.grades[1:]:
            raise ValueError("inflated_grade must be one of grades, and not the best")
        if self.issuers * self.years * 12 // self.step > MAX_ROWS:
            raise ValueError(f"issuers and years give over {MAX_ROWS:,} rows, which is the limit. Lower them")
        return self

    @property
    def step(self) -> int:
        """Months between snapshots. Staggered reviews show only in monthly ones."""
        return 1 if self.staggered or self.frequency == "monthly" else 12


def bundled_raters() -> dict[str, dict[str, Any]]:
    """The keys of each bundled rater, by its name."""
    return read_toml(BUNDLED_RATERS)


def find_rater(source: str, **overrides: Any) -> Rater | None:
    """The bundled rater of that name, or the one under [rater] in that TOML file. None if it is neither."""
    path = Path(source)
    if path.is_file():
        keys = read_toml(path).get("rater") if path.suffix.lower() == ".toml" else None
    else:
        keys = bundled_raters().get(source)
    if not isinstance(keys, dict):
        return None
    return Rater.parse(keys | {key: value for key, value in overrides.items() if value is not None}, source)


@dataclass(frozen=True)
class RatedBook:
    """One simulated book. The grades are (issuers, dates), and negative from an issuer's exit on."""

    rater: Rater
    honest: Integers
    """The grades before any inflation."""
    reported: Integers
    growth: pd.Series
    """GDP growth by year, in standard deviations."""

    def grid(self) -> Grid:
        """The reported grades, as the estimators take them."""
        year = np.repeat(self.growth.index.to_numpy(), 12 // self.rater.step)
        return Grid(np.maximum(self.reported, -1), year, self.rater.step, list(self.rater.grades))

    def panel(self) -> pd.DataFrame:
        """Snapshots in the plain layout, with the honest grade beside each rating."""
        dates = period_ends(self.growth.index[0], self.rater.years, self.rater.step)
        issuer, date = np.nonzero(self.reported != _GONE)
        # The codes of a default and a withdrawal count from the end.
        labels = np.array([*self.rater.grades, "D", "NR"], dtype=object)
        columns = {
            "issuer": issuer_names(issuer),
            "date": dates[date],
            "rating": labels[self.reported[issuer, date]],
            "simulated_truth": labels[self.honest[issuer, date]],
        }
        return pd.DataFrame(columns)

    def macro(self) -> pd.DataFrame:
        """Yearly GDP growth in percent, with a mean of 2.5 and a standard deviation of 2."""
        return pd.DataFrame({"year": self.growth.index, "GDP growth (%)": (2.5 + 2 * self.growth).round(3).to_numpy()})


def _quality(rater: Rater, growth: Floats, random: np.random.Generator) -> Floats:
    """Credit quality, (years, issuers): an AR(1), with each issuer's own mean and whatever lasts just one year."""
    shape = (len(growth), rater.issuers)
    if rater.tail_degrees:
        news = random.standard_t(rater.tail_degrees, shape) * np.sqrt(1 - 2 / rater.tail_degrees)
    else:
        news = random.standard_normal(shape)
    is_volatile = random.random(rater.issuers) < rater.volatile_share
    persistence = np.where(is_volatile, rater.volatile_persistence, rater.persistence)
    jumps = rater.jump_size * ((random.random(shape) < rater.jump_chance) - rater.jump_chance)
    quality = np.sqrt(1 - persistence**2) * news + jumps
    quality[0] = random.standard_normal(rater.issuers)
    for year in range(1, len(growth)):
        volatility = rater.weak_volatility ** np.clip(-quality[year - 1], -2, 2)
        quality[year] = persistence * quality[year - 1] + volatility * quality[year]

    for variance, part_shape in ((rater.own_mean_variance, rater.issuers), (rater.passing_variance, shape)):
        if variance:
            quality = np.sqrt(1 - variance) * quality + np.sqrt(variance) * random.standard_normal(part_shape)
    setbacks = rater.setback_size * (random.random(shape) < rater.setback_chance)
    sector_shocks = random.standard_normal((len(growth), _SECTORS))[:, np.arange(rater.issuers) % _SECTORS]
    return quality - setbacks + rater.gdp_effect * growth[:, None] + rater.sector_shock * sector_shocks


def _honest_grades(rater: Rater, quality: Floats, random: np.random.Generator) -> Integers:
    """The grades of a rater that means no harm, but may smooth, wait for a buffer, or slip: (years, issuers)."""
    risk = -quality[0]
    grades = np.empty(quality.shape, dtype=np.int8)
    grades[0] = cut_into_grades(risk, rater.shares)
    for year in range(1, len(quality)):
        risk = rater.smoothing * risk - (1 - rater.smoothing) * quality[year]
        best = cut_into_grades(risk - rater.buffer, rater.shares)
        worst = cut_into_grades(risk + rater.buffer, rater.shares)
        due = np.clip(grades[year - 1], best, worst)
        upgrade_waits = random.random(rater.issuers) >= rater.upgrade_chance
        due = np.where(upgrade_waits, np.maximum(due, grades[year - 1]), due)
        grades[year] = np.where(random.random(rater.issuers) < rater.review_chance, due, grades[year - 1])
    luck = random.random(quality.shape)
    slips = (luck < rater.slip_chance / 2).astype(np.int8) - (luck > 1 - rater.slip_chance / 2)
    return np.clip(grades + slips, 0, len(rater.shares) - 1)


def _inflated(rater: Rater, honest: Integers, random: np.random.Generator) -> Integers:
    """Each issuer's years fall into spells, of which `inflated_share` show `inflated_grade` one grade better."""
    if not rater.inflated_share:
        return honest
    years, issuers = honest.shape
    spell = (np.arange(years)[:, None] + random.integers(rater.inflated_years, size=issuers)) // rater.inflated_years
    favoured = random.random((spell.max() + 1, issuers)) < rater.inflated_share
    in_grade = honest == rater.grades.index(rater.inflated_grade)
    return honest - (in_grade & np.take_along_axis(favoured, spell, axis=0))


def _exits(rater: Rater, reported: Integers, random: np.random.Generator) -> Integers:
    """The code of each year's default or withdrawal, or 0: (years, issuers). The first year has none.

    The worst grade defaults with `default_chance`, and each better one a fifth as often as the next.
    """
    last_year = np.vstack([reported[:1], reported[:-1]])
    was_downgraded = last_year > np.vstack([last_year[:1], last_year[:-1]])
    after_downgrade = rater.withdrawal if rater.withdrawal_after_downgrade is None else rater.withdrawal_after_downgrade
    withdraws = random.random(reported.shape) < np.where(was_downgraded, after_downgrade, rater.withdrawal)
    default_chances = rater.default_chance * 0.2 ** np.arange(len(rater.grades))[::-1]
    defaults = random.random(reported.shape) < default_chances[last_year]
    exits = np.select([defaults, withdraws], [_DEFAULTED, _WITHDRAWN], 0).astype(np.int8)
    exits[0] = 0
    return exits


def simulate_book(rater: Rater, random: np.random.Generator) -> RatedBook:
    """Simulate a book. Every issuer is reviewed once a year, in January unless reviews are staggered."""
    growth = random.standard_normal(_WARM_UP_YEARS + rater.years)
    honest = _honest_grades(rater, _quality(rater, growth, random), random)
    reported = _inflated(rater, honest, random)[_WARM_UP_YEARS:]
    exits = _exits(rater, reported, random)

    month = np.arange(rater.step - 1, 12 * rater.years, rater.step)
    review_month = random.integers(12 if rater.staggered else 1, size=(rater.issuers, 1))
    latest_review = np.maximum((month - review_month) // 12, 0)
    exit_code = np.take_along_axis(exits.T, latest_review, axis=1)
    is_gone = np.zeros(exit_code.shape, dtype=bool)
    is_gone[:, 1:] = np.logical_or.accumulate(exit_code < 0, axis=1)[:, :-1]
    exit_code[is_gone] = _GONE

    def by_date(grades: Integers) -> Integers:
        return np.where(exit_code < 0, exit_code, np.take_along_axis(grades.T, latest_review, axis=1))

    years = np.arange(LAST_YEAR - rater.years + 1, LAST_YEAR + 1)
    growth_by_year = pd.Series(growth[_WARM_UP_YEARS:], index=years)
    return RatedBook(rater, by_date(honest[_WARM_UP_YEARS:]), by_date(reported), growth_by_year)
