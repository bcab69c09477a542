"""Books with stated PDs, whose defaults are correlated."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from ratinglens.inference.one_factor import conditional_rate
from ratinglens.panel.grade_counts import GradeCounts
from ratinglens.scales.scale import Scale
from ratinglens.simulation.bank import GRADE_PDS
from ratinglens.simulation.bank_extract import GRADES
from ratinglens.simulation.columns import period_ends
from ratinglens.simulation.paths import autoregression, persisted
from ratinglens.subjects.scorecard.methods.calibration import basel_correlation
from worlds.rows import Ledger

PDS = {"AAA": 0.0001, "AA": 0.0003, "A": 0.0008, "BBB": 0.0025, "BB": 0.01, "B": 0.045, "CCC": 0.22}
ENTRY_SHARES = [0.02, 0.08, 0.2, 0.27, 0.21, 0.18, 0.04]


@dataclass(frozen=True)
class World:
    """A simulated book of constant size, whose defaults follow a one-factor model."""

    name: str
    issuers: int = 2_000
    years: int = 10
    correlation: float | None = None
    """None is Basel's formula, which the tests assume."""
    persistence: float = 0.0
    """The correlation of the factor from one year to the next."""
    cyclical_moves: float = 0.0
    """The grades by which all issuers tend to fall for each standard deviation of a bad year."""
    understated: float = 1.0
    """The true PDs over the stated ones."""
    runs: int = 200
    is_assumed: bool = True
    """Whether defaults are no more correlated than the tests assume."""


def simulate(world, seed):
    """Yearly snapshots. An issuer that defaults or leaves is replaced by a new one."""
    random = np.random.default_rng(seed)
    true_pd = np.array(list(PDS.values())) * world.understated
    correlation = basel_correlation(true_pd) if world.correlation is None else np.full(len(PDS), world.correlation)
    ledger = Ledger(period_ends(2000, world.years + 1), [*PDS, "D"])
    issuer = np.arange(world.issuers)
    grade = random.choice(len(PDS), world.issuers, p=ENTRY_SHARES)
    factor = random.normal()
    ledger.record(issuer, 0, grade)
    for year in range(1, world.years + 1):
        factor = persisted(factor, world.persistence, random.normal())
        rate = ndtr((ndtri(true_pd) - np.sqrt(correlation) * factor) / np.sqrt(1 - correlation))
        defaulted = random.random(world.issuers) < rate[grade]
        ledger.record(issuer[defaulted], year, len(PDS))
        replaced = defaulted | (random.random(world.issuers) < 0.06)
        moves = np.rint(random.normal(-world.cyclical_moves * factor, 0.35, world.issuers)).astype(int)
        entrants = random.choice(len(PDS), world.issuers, p=ENTRY_SHARES)
        grade = np.where(replaced, entrants, np.clip(grade + moves, 0, len(PDS) - 1))
        issuer = np.where(replaced, issuer + world.issuers, issuer)
        ledger.record(issuer, year, grade)
    return ledger.rows()


def simulate_counts(world, seed):
    """The yearly counts alone of a book on a bank's 20 grades, which are quick enough to test by the thousand."""
    random = np.random.default_rng(seed)
    shares = np.exp(-((np.log(GRADE_PDS / 0.0085) / 1.05) ** 2) / 2)
    members = random.multinomial(world.issuers, shares / shares.sum(), world.years)
    correlation = basel_correlation(GRADE_PDS) if world.correlation is None else world.correlation
    economy = autoregression(random, world.years, world.persistence)[:, None]
    defaults = random.binomial(members, conditional_rate(ndtri(GRADE_PDS * world.understated), correlation, economy))
    no_exposure = np.zeros((3, *members.shape))
    scale = Scale("own", GRADES, len(GRADE_PDS), {})
    return GradeCounts(
        scale, np.arange(world.years), members, defaults, members, defaults, members * GRADE_PDS, *no_exposure
    )
