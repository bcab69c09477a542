"""How often the scorecard is red on sound books with correlated defaults, and on books whose PDs are too low."""

import warnings

import pandas as pd

import ratinglens as rl
from benchmarks.size import holds_size
from benchmarks.table import Line, report
from tests.worlds.scorecard import PDS, World, simulate

CORRELATED_TESTS = ("binomial_book", "binomial_grades", "binomial_years")
SOUND_WORLDS = (
    World("Basel's correlation"),
    World("correlation 0.12, 300 issuers", issuers=300, correlation=0.12),
    World("correlation 0.12, 20,000 issuers", issuers=20_000, correlation=0.12, runs=40),
    World("grades that move with a lasting cycle", persistence=0.6, cyclical_moves=0.1, is_assumed=False),
    World("correlation 0.24", correlation=0.24, is_assumed=False),
)
UNSOUND_WORLDS = tuple(World(f"true PDs {times} times the stated", understated=times, runs=100) for times in (2, 3))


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
