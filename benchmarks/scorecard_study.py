"""How often the scorecard is red on sound books, on books whose PDs are too low, and for a model that decays."""

from dataclasses import replace

import pandas as pd

import ratinglens as rl
from benchmarks.table import Line, report
from ratinglens.simulation.bank import DECAYING_MODEL, Bank
from ratinglens.simulation.bank_extract import TRIAL, bank_extract, bank_scale
from worlds.bank import COLUMNS
from worlds.rows import read
from worlds.scorecard import World
from worlds.scorecard_trials import YEARS_LEVEL, years_p_values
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
)
UNDERSTATED = replace(_YEARS, name="eight years", correlation=0.03, years=8, understated=2)
HARDER_CASES = (
    replace(_YEARS, name="five years", correlation=0.03, years=5, understated=2),
    replace(_YEARS, name="eight years, correlation 0.12", correlation=0.12, years=8, understated=2),
)


def bank_lights(bank, first_seed, books):
    """The same for a bank, with a column for each model and test. The whole book is the model `all`."""
    runs = []
    for seed in range(first_seed, first_seed + books):
        history = read(bank_extract(bank, seed, 12)[SCORED_COLUMNS], scale=bank_scale(), columns=COLUMNS)
        tables = rl.score_ratings(history).tables
        rows = pd.concat([tables["scorecard"].assign(model="all"), tables["model_scorecard"]])
        runs.append(rows.set_index(["model", "test"])["light"])
    return pd.DataFrame(runs)


def power_lines():
    decayed = (bank_lights(TRIAL, 150_000, TRIAL_RUNS)[DECAYING_MODEL, "auc_change"] == "red").mean()
    yield Line("A decaying model is red", f"{decayed:.0%} of {TRIAL_RUNS} runs", "at least 60%", bool(decayed >= 0.6))
    red = (years_p_values(UNDERSTATED, 110_000) < YEARS_LEVEL).mean()
    what = f"`binomial_years` red, PDs half the truth: {UNDERSTATED.name}"
    yield Line(what, f"{red:.0%} of {UNDERSTATED.runs} runs", "at least 50%", bool(red >= 0.5))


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
        reds = (years_p_values(world, 10_000 * number) < YEARS_LEVEL).sum()
        target = ("2%", holds_size(reds, world.runs, YEARS_LEVEL)) if world.is_assumed else ()
        yield Line(f"`binomial_years` red, right PDs: {world.name}", f"{reds / world.runs:.1%}", *target)
    for number, world in enumerate(HARDER_CASES, start=40):
        red = (years_p_values(world, 10_000 * number) < YEARS_LEVEL).mean()
        yield Line(f"`binomial_years` red, PDs half the truth: {world.name}", f"{red:.0%}")


def lines():
    yield from power_lines()
    yield from years_lines()
    yield from sound_bank_lines()


if __name__ == "__main__":
    report(lines())
