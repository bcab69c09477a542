"""How often the scorecard is red on sound books, for low PDs, for window dressing and for a model that decays."""

from dataclasses import replace

import pandas as pd

from benchmarks.table import Line, report
from ratinglens.simulation.bank import DECAYING_MODEL, Bank
from ratinglens.simulation.bank_extract import TRIAL, bank_extract, bank_scale
from worlds.bank import COLUMNS
from worlds.lenders import RETAIL, SMALL_BANK, WHOLESALE, lender_rows, lender_scale
from worlds.rows import read
from worlds.scorecard import World
from worlds.scorecard_trials import YEARS_LEVEL, all_rows, years_are_red
from worlds.size import holds_size

SOUND_BANKS = {
    "ten years": Bank(),
    "correlation 0.12": Bank(correlation=0.12),
    "a recalibration": Bank(recalibration_year=2020),
    "shocks to industries and countries": Bank(segment_shocks=0.3),
    "three years": Bank(years=4),
    "six times the risk": Bank(risk=6),
}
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
    replace(_YEARS, name="eight years, correlation 0.03", correlation=0.03, years=8, understated=2): 0.5,
    replace(_YEARS, name="five years, correlation 0.01", correlation=0.01, years=5, understated=2): 0.8,
}
"""Each with the share of runs that should be red."""
HARDER_CASES = (
    replace(_YEARS, name="five years, correlation 0.03", correlation=0.03, years=5, understated=2),
    replace(_YEARS, name="eight years, correlation 0.12", correlation=0.12, years=8, understated=2),
    replace(_YEARS, name="three years, correlation 0.01", correlation=0.01, years=3, understated=2),
)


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
    ),
    "a quarter of the middling accounts dressed: retail, by month": (
        replace(RETAIL, dressed_share=0.25),
        1,
        10,
        "window_dressing",
    ),
    "the same by quarter": (replace(RETAIL, dressed_share=0.25), 3, 20, "window_dressing"),
    "the same in a small bank, by quarter": (replace(SMALL_BANK, dressed_share=0.25), 3, 40, "window_dressing"),
}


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
    for number, (name, (lender, months_apart, runs, test)) in enumerate(FAULTY_LENDERS.items(), start=50):
        red = (lender_lights(lender, months_apart, 10_000 * number, runs)["all", test] == "red").mean()
        yield Line(f"`{test}` red, {name}", f"{red:.0%} of {runs} runs", "at least 80%", bool(red >= 0.8))
    for number, (name, (lender, months_apart, runs)) in enumerate(SOUND_LENDERS.items(), start=60):
        lights = lender_lights(lender, months_apart, 10_000 * number, runs)
        reds, dressed = (lights == "red").any(axis=1).sum(), lights["all", "window_dressing"].isin(["amber", "red"])
        measured = f"{reds} of {runs} runs; `window_dressing` amber or red in {dressed.sum()}"
        yield Line(f"Any red in a sound book: {name}", measured, "at most 5%", bool(reds <= 0.05 * runs))


def power_lines():
    decayed = (bank_lights(TRIAL, 150_000, TRIAL_RUNS)[DECAYING_MODEL, "auc_change"] == "red").mean()
    yield Line("A decaying model is red", f"{decayed:.0%} of {TRIAL_RUNS} runs", "at least 60%", bool(decayed >= 0.6))
    for number, (world, target) in enumerate(UNDERSTATED.items(), start=11):
        red = years_are_red(world, 10_000 * number).mean()
        what = f"`binomial_years` red, PDs half the truth: {world.name}"
        yield Line(what, f"{red:.0%} of {world.runs} runs", f"at least {target:.0%}", bool(red >= target))


def sound_bank_lines():
    reds = []
    for number, (name, bank) in enumerate(SOUND_BANKS.items(), start=20):
        reds.append((bank_lights(bank, 10_000 * number, SOUND_RUNS) == "red").any(axis=1).sum())
        holds = holds_size(reds[-1], SOUND_RUNS, 0.03)
        yield Line(f"Any red in a sound bank or its models: {name}", f"{reds[-1]} of {SOUND_RUNS} runs", "3%", holds)
    share = sum(reds) / (SOUND_RUNS * len(reds))
    yield Line("… all of them together", f"{share:.1%}", "at most 3%", bool(share <= 0.03))


def years_lines():
    for number, world in enumerate(SOUND_YEARS, start=30):
        reds = years_are_red(world, 10_000 * number).sum()
        target = ("2%", holds_size(reds, world.runs, YEARS_LEVEL)) if world.is_assumed else ()
        yield Line(f"`binomial_years` red, right PDs: {world.name}", f"{reds / world.runs:.1%}", *target)
    for number, world in enumerate(HARDER_CASES, start=40):
        red = years_are_red(world, 10_000 * number).mean()
        yield Line(f"`binomial_years` red, PDs half the truth: {world.name}", f"{red:.0%}")


def lines():
    yield from power_lines()
    yield from years_lines()
    yield from sound_bank_lines()
    yield from lender_lines()


if __name__ == "__main__":
    report(lines())
