"""How often the scorecard is red on sound books with correlated defaults, and on books whose PDs are too low."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

import ratinglens as rl
from benchmarks.size import holds_size
from benchmarks.table import Line, report
from ratinglens.subjects.scorecard.methods.calibration import basel_correlation

PDS = {"AAA": 0.0001, "AA": 0.0003, "A": 0.0008, "BBB": 0.0025, "BB": 0.01, "B": 0.045, "CCC": 0.22}
ENTRY_SHARES = [0.02, 0.08, 0.2, 0.27, 0.21, 0.18, 0.04]
CORRELATED_TESTS = ("binomial_book", "binomial_grades", "binomial_years")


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


SOUND_WORLDS = (
    World("Basel's correlation"),
    World("correlation 0.12, 300 issuers", issuers=300, correlation=0.12),
    World("correlation 0.12, 20,000 issuers", issuers=20_000, correlation=0.12, runs=40),
    World("grades that move with a lasting cycle", persistence=0.6, cyclical_moves=0.1, is_assumed=False),
    World("correlation 0.24", correlation=0.24, is_assumed=False),
)
UNSOUND_WORLDS = tuple(World(f"true PDs {times} times the stated", understated=times, runs=100) for times in (2, 3))


def simulate(world, seed):
    """Yearly snapshots. An issuer that defaults or leaves is replaced by a new one."""
    random = np.random.default_rng(seed)
    true_pd = np.array(list(PDS.values())) * world.understated
    correlation = basel_correlation(true_pd) if world.correlation is None else np.full(len(PDS), world.correlation)
    labels = np.array([*PDS, "D"])
    issuer = np.arange(world.issuers)
    grade = random.choice(len(PDS), world.issuers, p=ENTRY_SHARES)
    factor = random.normal()
    rows = [(issuer, 2000, grade)]
    for year in range(2001, 2001 + world.years):
        factor = world.persistence * factor + np.sqrt(1 - world.persistence**2) * random.normal()
        rate = ndtr((ndtri(true_pd) - np.sqrt(correlation) * factor) / np.sqrt(1 - correlation))
        defaulted = random.random(world.issuers) < rate[grade]
        rows.append((issuer[defaulted], year, np.full(defaulted.sum(), len(PDS))))
        replaced = defaulted | (random.random(world.issuers) < 0.06)
        moves = np.rint(random.normal(-world.cyclical_moves * factor, 0.35, world.issuers)).astype(int)
        entrants = random.choice(len(PDS), world.issuers, p=ENTRY_SHARES)
        grade = np.where(replaced, entrants, np.clip(grade + moves, 0, len(PDS) - 1))
        issuer = np.where(replaced, issuer + world.issuers, issuer)
        rows.append((issuer, year, grade))
    columns = {
        "issuer": np.concatenate([issuers for issuers, _, _ in rows]),
        "date": np.concatenate([np.full(len(issuers), np.datetime64(f"{year}-12-31")) for issuers, year, _ in rows]),
        "rating": labels[np.concatenate([grades for _, _, grades in rows])],
    }
    return pd.DataFrame(columns)


def scorecard(rows, **options):
    """The scorecard of simulated rows, indexed by test."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rl.DataWarning)
        history = rl.read_ratings(rows, scale={"pds": PDS})
    return rl.score_ratings(history, **options).table.set_index("test")


def lights(world, first_seed):
    """The light of each test (a column) in each run (a row)."""
    seeds = range(first_seed, first_seed + world.runs)
    return pd.DataFrame([scorecard(simulate(world, seed))["light"] for seed in seeds])


def lines():
    for number, world in enumerate(SOUND_WORLDS, start=1):
        results = lights(world, 10_000 * number)
        red = (results == "red").any(axis=1).mean()
        yield Line(f"Any red: {world.name}", f"{red:.1%} of {world.runs} runs", "at most 10%", bool(red <= 0.1))
        alarms = results.isin(["amber", "red"]).sum()
        shares = ", ".join(f"{alarms[test] / world.runs:.1%}" for test in CORRELATED_TESTS)
        what = "… correlated tests below 5% (book, grades, years)"
        if world.is_assumed:
            yield Line(what, shares, "5%", all(holds_size(alarms[test], world.runs) for test in CORRELATED_TESTS))
        else:
            yield Line(what, shares)
        yield Line("… Jeffreys below 5%", f"{alarms['jeffreys'] / world.runs:.1%}")
    for number, world in enumerate(UNSOUND_WORLDS, start=11):
        results = lights(world, 10_000 * number)[list(CORRELATED_TESTS)]
        red, alarmed = ((results.isin(shown)).any(axis=1).mean() for shown in (["red"], ["amber", "red"]))
        yield Line(f"A correlated test: {world.name}", f"red in {red:.0%}, amber or red in {alarmed:.0%}")


if __name__ == "__main__":
    report(lines())
