"""How often the scorecard is red on sound books, for low PDs, for window dressing and for a model that decays."""

from dataclasses import replace

import pandas as pd

from benchmarks.table import Line, accused, found, promised, report
from ratinglens.simulation.bank import DECAYING_MODEL, Bank
from ratinglens.simulation.bank_extract import TRIAL, bank_extract, bank_scale
from worlds.bank import COLUMNS
from worlds.lenders import RETAIL, SMALL_BANK, WHOLESALE, lender_rows, lender_scale
from worlds.rows import read
from worlds.scorecard import World
from worlds.scorecard_trials import YEARS_LEVEL, all_rows, years_are_red

SOUND_BANKS = {
    "ten years": (Bank(), 0),
    "correlation 0.12": (Bank(correlation=0.12), 0),
    "a recalibration": (Bank(recalibration_year=2020), 0),
    "shocks to industries and countries": (Bank(segment_shocks=0.3), 0.02),
    "three years": (Bank(years=4), 0),
    "six times the risk": (Bank(risk=6), 0.04),
}
"""Each with its baseline, the share of runs with any red."""
TRIAL_RUNS, SOUND_RUNS = 100, 50
SCORED_COLUMNS = [*COLUMNS.values(), "rating_model", "pd", "default_flag"]
"""No red light rests on the extract's other columns, and they take time to read."""

_YEARS = World("", issuers=5_000, persistence=0.3, runs=500)
SOUND_YEARS = (
    replace(_YEARS, name="correlation 0.03", correlation=0.03),
    replace(_YEARS, name="correlation 0.12", correlation=0.12),
    replace(_YEARS, name="correlation 0.12, four years", correlation=0.12, years=4),
    replace(_YEARS, name="correlation 0.12, 500 obligors", correlation=0.12, issuers=500),
    replace(_YEARS, name="correlation 0.24", correlation=0.24),
    replace(_YEARS, name="correlation 0.12, a lasting cycle", correlation=0.12, persistence=0.6, is_assumed=False),
    replace(_YEARS, name="correlation 0.01, five years", correlation=0.01, years=5),
    replace(_YEARS, name="correlation 0.12, three years", correlation=0.12, years=3),
)
UNDERSTATED = {
    replace(_YEARS, name="eight years, correlation 0.03", correlation=0.03, years=8, understated=2): 0.87,
    replace(_YEARS, name="five years, correlation 0.01", correlation=0.01, years=5, understated=2): 0.95,
}
"""Each with its baseline, the share of runs that were red."""
HARDER_CASES = {
    replace(_YEARS, name="five years, correlation 0.03", correlation=0.03, years=5, understated=2): 0.59,
    replace(_YEARS, name="eight years, correlation 0.12", correlation=0.12, years=8, understated=2): 0.36,
    replace(_YEARS, name="three years, correlation 0.01", correlation=0.01, years=3, understated=2): 0.5,
}


SCORED_LENDERS = ["obligor_id", "date", "grade", "pd", "score", "model", "group_id"]
_AWKWARD = {"largest_group": 40, "second_model": 2}
SOUND_LENDERS = {
    "retail, by quarter": (RETAIL, 3, 40),
    "retail, with groups and two models' own PDs": (replace(RETAIL, **_AWKWARD), 12, 40),
    "wholesale": (WHOLESALE, 12, 60),
    "wholesale, with groups and two models' own PDs": (replace(WHOLESALE, **_AWKWARD), 12, 100),
    "a small bank, by month": (SMALL_BANK, 1, 100),
    "a small bank, with groups and two models' own PDs, by quarter": (replace(SMALL_BANK, **_AWKWARD), 3, 100),
}
"""Each with the months between its snapshots, and its runs."""
FAULTY_LENDERS = {
    "PDs half the truth: retail, correlation 0.01": (
        replace(RETAIL, correlation=0.01, understatement=2),
        12,
        40,
        "binomial_years",
        0.975,
    ),
    "a quarter of the middling accounts dressed: retail, by month": (
        replace(RETAIL, dressed_share=0.25),
        1,
        10,
        "window_dressing",
        1,
    ),
    "the same by quarter": (replace(RETAIL, dressed_share=0.25), 3, 20, "window_dressing", 1),
    "the same in a small bank, by quarter": (replace(SMALL_BANK, dressed_share=0.25), 3, 40, "window_dressing", 1),
}
"""Each with the months between its snapshots, its runs, the test that should be red, and its baseline."""


def bank_lights(bank, first_seed, books):
    """The light of each model and test (a column) in each run (a row)."""
    extracts = (bank_extract(bank, seed, 12)[SCORED_COLUMNS] for seed in range(first_seed, first_seed + books))
    return pd.DataFrame([all_rows(read(rows, scale=bank_scale(), columns=COLUMNS))["light"] for rows in extracts])


def lender_lights(lender, months_apart, first_seed, books):
    """The same for another kind of lender."""
    seeds = range(first_seed, first_seed + books)
    extracts = (lender_rows(lender, seed, months_apart).filter(SCORED_LENDERS) for seed in seeds)
    return pd.DataFrame([all_rows(read(rows, scale=lender_scale(lender)))["light"] for rows in extracts])


def lender_lines():
    for number, (name, (lender, months_apart, runs, test, baseline)) in enumerate(FAULTY_LENDERS.items(), start=50):
        red = (lender_lights(lender, months_apart, 10_000 * number, runs)["all", test] == "red").mean()
        yield found(f"`{test}` red, {name}", red, runs, baseline)
    for number, (name, (lender, months_apart, runs)) in enumerate(SOUND_LENDERS.items(), start=60):
        lights = lender_lights(lender, months_apart, 10_000 * number, runs)
        red = (lights == "red").any(axis=1).mean()
        yield promised(f"Any red in a sound book: {name}", red, runs, allow_chance=False)
        dressed = lights["all", "window_dressing"].isin(["amber", "red"])
        yield Line("The same: `window_dressing` amber or red", f"{dressed.sum()} of {runs}")


def power_lines():
    decayed = (bank_lights(TRIAL, 150_000, TRIAL_RUNS)[DECAYING_MODEL, "auc_change"] == "red").mean()
    yield found("A decaying model is red", decayed, TRIAL_RUNS, baseline=0.71)
    for number, (world, baseline) in (*enumerate(UNDERSTATED.items(), 11), *enumerate(HARDER_CASES.items(), 40)):
        red = years_are_red(world, 10_000 * number).mean()
        yield found(f"`binomial_years` red, PDs half the truth: {world.name}", red, world.runs, baseline)


def sound_bank_lines():
    shares = []
    for number, (name, (bank, baseline)) in enumerate(SOUND_BANKS.items(), start=20):
        shares.append((bank_lights(bank, 10_000 * number, SOUND_RUNS) == "red").any(axis=1).mean())
        yield accused(f"Any red in a sound bank or its models: {name}", shares[-1], SOUND_RUNS, baseline)
    yield accused("All of them together", sum(shares) / len(shares), SOUND_RUNS * len(shares), baseline=0.01)


def years_lines():
    for number, world in enumerate(SOUND_YEARS, start=30):
        what, red = f"`binomial_years` red, right PDs: {world.name}", years_are_red(world, 10_000 * number).mean()
        if world.is_assumed:
            yield promised(what, red, world.runs, YEARS_LEVEL)
        else:
            yield accused(what, red, world.runs, baseline=0.056)


def lines():
    yield from power_lines()
    yield from years_lines()
    yield from sound_bank_lines()
    yield from lender_lines()


if __name__ == "__main__":
    report(lines())
