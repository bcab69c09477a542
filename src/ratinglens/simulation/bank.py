"""A simulated bank's book with a known truth: sound, or with chosen problems. `bank_extract` writes it as rows.

An obligor's model PD is log-normal and persistent, and is looked at again once a year. Its true PD for a calendar
year is the PD that an honest review would have given it at the end of the year before, times shocks with a mean of one.
So a sound book is calibrated in every slice, and each problem is a known departure from that.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from ratinglens.inference.arrays import Booleans, Floats, Integers
from ratinglens.inference.one_factor import conditional_rate
from ratinglens.simulation.paths import autoregression, persisted

GRADE_PDS = np.geomspace(0.0003, 0.2, 20)
GRADE_STEP = float(np.log(GRADE_PDS[1] / GRADE_PDS[0]))
"""The rise in the logarithm of the PD from one grade to the next."""

MODELS = {"SME": 0.52, "Corporate": 0.30, "Real estate": 0.18}
UNITS = dict.fromkeys(("North", "East", "South", "West", "Central"), 0.2)
COUNTRIES = {"DE": 0.4, "NL": 0.2, "AT": 0.15, "PL": 0.15, "FR": 0.1}
INDUSTRIES = {"C25": 0.25, "G46": 0.25, "F41": 0.2, "L68": 0.15, "H49": 0.15}
"""Each with its share of the obligors. The industries are NACE codes."""
DECAYING_MODEL, LENIENT_MODEL, LIFTING_UNIT, STALE_COUNTRY = "SME", "Real estate", "South", "PL"

_MEDIAN_PD, _PD_SPREAD, _PD_PERSISTENCE = 0.0085, 1.05, 0.92
_EXIT_RATE, _CURE_RATE, _MOVE_RATE = 0.07, 0.25, 0.02
"""A year's exits, the defaulters that cure after a year, and a year's moves to another model or unit."""
_OVERRIDE_RATE, _LATE_RATE = 0.12, 0.03
_SHOCK_PERSISTENCE = 0.5


@dataclass(frozen=True)
class Bank:
    """The truth about a book. With the defaults it is sound, and 12% of its ratings get an honest override."""

    obligors: int = 4_400
    """On the book at any one time. Each that leaves is replaced."""
    years: int = 11
    """Of quarterly snapshots. The year ends among them open one cohort fewer."""
    last_year: int = 2024
    risk: float = 1.0
    """A factor on all PDs, stated and true."""
    correlation: float = 0.03
    """Of defaults with the economy."""
    year_correlation: float = 0.3
    worst_year: int | None = None
    """The year that gets the worst of the economies drawn."""
    cycle_in_grades: float = 0.0
    """The grades by which a standard deviation of the economy moves all ratings. They look through the cycle at 0."""
    segment_shocks: float = 0.0
    """The standard deviation of each industry's and country's own shocks to the log PD, which persist."""
    recalibration_year: int | None = None
    """The master scale changes in June of this year. That changes everyone's grade and nobody's PD."""

    understatement: float = 1.0
    """The true PD over the stated one, in the whole book."""
    leniency: float = 1.0
    """The same in LENIENT_MODEL alone."""
    decay: float = 0.0
    """The share of its correlation with risk that the score of DECAYING_MODEL has lost by the end."""
    lifted_share: float = 0.0
    """The ratings that LIFTING_UNIT lifts by two to four grades for no reason."""
    favour: int = 0
    """The grades by which each model rates its largest tenth of exposures too well."""
    stale_share: float = _LATE_RATE
    """The reviews in STALE_COUNTRY that are skipped."""

    @property
    def first_year(self) -> int:
        """The year of the first snapshot."""
        return self.last_year - self.years + 1


@dataclass(frozen=True)
class Snapshot:
    """The book at a quarter's end. Each array has an entry for each obligor on it."""

    obligor: Integers
    model: Integers
    unit: Integers
    country: Integers
    industry: Integers
    exposure: Floats
    model_pd: Floats
    override: Integers
    """The grades by which the final rating is worse than the model's."""
    honest_pd: Floats
    reviewed: Integers
    """The quarter of the last review, counted from the first snapshot's."""
    defaulted: Integers
    """The quarter of the default that the obligor is in, or -1."""


def _draw(shares: dict[str, float], count: int, random: np.random.Generator) -> Integers:
    return random.choice(len(shares), count, p=list(shares.values()))


def _is(codes: Integers, shares: dict[str, float], name: str) -> Booleans:
    return codes == list(shares).index(name)


class Simulation:
    """A book that moves on by a quarter at a time. An entrant takes the place in the arrays of one that left."""

    def __init__(self, bank: Bank, random: np.random.Generator) -> None:
        self.bank, self._random = bank, random
        self.economy = self._draw_economy()
        """Z for each year. A high one is a good year."""
        self._country_shocks = self._draw_shocks(len(COUNTRIES))
        self._industry_shocks = self._draw_shocks(len(INDUSTRIES))
        self._quarter = self._entered = 0

        self._obligor, self._model, self._unit, self._country, self._industry = np.zeros((5, bank.obligors), dtype=int)
        self._review_quarter, self._reviewed, self._defaulted = np.zeros((3, bank.obligors), dtype=int)
        self._soft_view, self._lift, self._override = np.zeros((3, bank.obligors), dtype=int)
        self._score, self._noise, self._size, self._model_pd, self._true_pd = np.zeros((5, bank.obligors))
        self._enter(np.arange(bank.obligors))
        self._reviewed = -((-self._review_quarter) % 4)

    def snapshots(self) -> list[Snapshot]:
        """Run the book through all its quarters."""
        snapshots = [self._snapshot()]
        for quarter in range(1, 4 * self.bank.years):
            self._quarter = quarter
            if self._quarter % 4 == 0:
                self._fix_risk(np.arange(self.bank.obligors))
            self._turn_over()
            self._reconsider(np.flatnonzero((self._review_quarter == self._quarter % 4) & (self._defaulted < 0)))
            snapshots.append(self._snapshot())
        return snapshots

    def _draw_economy(self) -> Floats:
        economy = autoregression(self._random, self.bank.years, self.bank.year_correlation)
        if self.bank.worst_year:
            swapped = [self.bank.worst_year - self.bank.first_year, int(economy.argmin())]
            economy[swapped] = economy[swapped[::-1]]
        return economy

    def _draw_shocks(self, segments: int) -> Floats:
        """Factors with a mean of one, as (segments, years)."""
        spread = self.bank.segment_shocks
        shocks = autoregression(self._random, (segments, self.bank.years), _SHOCK_PERSISTENCE)
        return np.exp(spread * shocks - spread**2 / 2)

    def _enter(self, places: Integers) -> None:
        random, count = self._random, len(places)
        self._obligor[places] = self._entered + np.arange(count)
        self._entered += count
        self._model[places] = _draw(MODELS, count, random)
        self._unit[places] = _draw(UNITS, count, random)
        self._country[places] = _draw(COUNTRIES, count, random)
        self._industry[places] = _draw(INDUSTRIES, count, random)
        self._score[places], self._noise[places], self._size[places] = random.standard_normal((3, count))
        self._review_quarter[places] = self._quarter % 4 if self._quarter else random.integers(4, size=count)
        self._defaulted[places] = -1
        self._form_views(places)
        self._review(places)
        self._fix_risk(places)

    def _form_views(self, places: Integers) -> None:
        """What the analyst rightly knows beyond the model, and what the lifting unit would add, both in grades."""
        random, count = self._random, len(places)
        soft_view = random.choice([-3, -2, -1, 1, 2, 3], count, p=[0.05, 0.15, 0.3, 0.3, 0.15, 0.05])
        self._soft_view[places] = soft_view * (random.random(count) < _OVERRIDE_RATE)
        self._lift[places] = random.integers(2, 5, count) * (random.random(count) < self.bank.lifted_share)

    def _pd(self, score: Floats) -> Floats:
        return self.bank.risk * _MEDIAN_PD * np.exp(_PD_SPREAD * score)

    @property
    def _honest_pd(self) -> Floats:
        return np.minimum(self._pd(self._score) * np.exp(GRADE_STEP * self._soft_view), 0.5)

    def _review(self, places: Integers) -> None:
        """Give new ratings, with whatever faults the bank has."""
        bank, score = self.bank, self._score[places]
        kept = 1 - bank.decay * self._quarter / (4 * bank.years - 1)
        decayed = persisted(score, kept, self._noise[places])
        score = np.where(_is(self._model[places], MODELS, DECAYING_MODEL), decayed, score)
        too_well = bank.favour * (self._size[places] > ndtri(0.9))
        with_cycle = bank.cycle_in_grades * self.economy[self._quarter // 4]
        self._model_pd[places] = self._pd(score) * np.exp(-GRADE_STEP * (too_well + with_cycle))
        lift = self._lift[places] * _is(self._unit[places], UNITS, LIFTING_UNIT)
        self._override[places] = self._soft_view[places] - lift
        self._reviewed[places] = self._quarter

    def _fix_risk(self, places: Integers) -> None:
        """Set the chance of default in the current year."""
        bank, year = self.bank, self._quarter // 4
        leniency = np.where(_is(self._model, MODELS, LENIENT_MODEL), bank.leniency, 1)
        shocks = self._country_shocks[self._country, year] * self._industry_shocks[self._industry, year]
        long_run = np.minimum(self._honest_pd * bank.understatement * leniency * shocks, 0.95)[places]
        self._true_pd[places] = conditional_rate(ndtri(long_run), bank.correlation, self.economy[year])

    def _turn_over(self) -> None:
        """A quarter's defaults, cures, exits and entrants. Those that leave have not defaulted on the way."""
        random, count = self._random, self.bank.obligors
        resolved = (self._defaulted >= 0) & (self._quarter - self._defaulted >= 4)
        cured = resolved & (random.random(count) < _CURE_RATE)
        performing = self._defaulted < 0
        defaults = performing & (random.random(count) < 1 - (1 - self._true_pd) ** 0.25)
        leaves = performing & ~defaults & (random.random(count) < _EXIT_RATE / 4)
        self._defaulted[defaults] = self._quarter
        self._defaulted[cured] = -1
        self._enter(np.flatnonzero(leaves | (resolved & ~cured)))

    def _reconsider(self, places: Integers) -> None:
        """A year has passed for these obligors. Their risk has moved, and most of them are reviewed."""
        random = self._random
        places = places[self._reviewed[places] < self._quarter]
        count = len(places)
        for values, persistence in ((self._score, _PD_PERSISTENCE), (self._noise, _PD_PERSISTENCE), (self._size, 0.98)):
            values[places] = persisted(values[places], persistence, random.standard_normal(count))
        self._form_views(places[random.random(count) < 0.5])
        for codes, shares in ((self._model, MODELS), (self._unit, UNITS)):
            movers = places[random.random(count) < _MOVE_RATE]
            codes[movers] = _draw(shares, len(movers), random)
        skipped = np.where(_is(self._country[places], COUNTRIES, STALE_COUNTRY), self.bank.stale_share, _LATE_RATE)
        self._review(places[random.random(count) >= skipped])

    def _snapshot(self) -> Snapshot:
        typical_exposure = np.array([250_000, 2_000_000, 1_200_000])[self._model]
        return Snapshot(
            obligor=self._obligor.copy(),
            model=self._model.copy(),
            unit=self._unit.copy(),
            country=self._country.copy(),
            industry=self._industry.copy(),
            exposure=typical_exposure * np.exp(1.1 * self._size),
            model_pd=self._model_pd.copy(),
            override=self._override.copy(),
            honest_pd=self._honest_pd,
            reviewed=self._reviewed.copy(),
            defaulted=self._defaulted.copy(),
        )
