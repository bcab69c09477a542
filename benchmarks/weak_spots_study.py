"""Seeded study of a bank's first page, on simulated books. Run: python -m benchmarks.weak_spots_study"""

import time
from dataclasses import replace
from itertools import cycle
from pathlib import Path

import pandas as pd

import ratinglens as rl
from benchmarks.table import Line, accused, found, promised, report, slower
from ratinglens.simulation.bank import Bank
from ratinglens.simulation.bank_extract import TRIAL
from worlds.bank import bank_history
from worlds.first_page import (
    CHANNEL,
    LTV,
    REGION,
    VINTAGE,
    act_lines,
    named_spots,
    shuffled_findings,
    trial_findings,
    wide_book,
)
from worlds.lenders import RETAIL, SMALL_BANK, WHOLESALE, lender_history
from worlds.rows import read

FIRST_SEED = 20_000
TRIALS = 100
LENDER_RUNS = 50
DRESSED_RUNS = 10
SHUFFLES = 200
DATA = Path(__file__).parents[2] / "shared" / "data" / "ratings"

SOUND = Bank(years=11)
SHOCKED = replace(SOUND, segment_shocks=0.3)
CORPORATE_BOOKS = (
    replace(SOUND, worst_year=2020, recalibration_year=2020),
    SHOCKED,
    replace(SHOCKED, years=4),
    replace(SHOCKED, risk=6),
)
AWKWARD = {"renames_industry": True, "second_model": 2.5}
SOUND_LENDERS = {
    "retail": replace(RETAIL, largest_group=3, **AWKWARD),
    "wholesale": replace(WHOLESALE, largest_group=40, **AWKWARD),
    "small bank": replace(SMALL_BANK, largest_group=5, **AWKWARD),
}
SOUND_RUNS = {"retail": 40, "wholesale": 20, "small bank": 20, "corporate": 20}
"""Few, since the whole first page takes seconds, and more where a book has industries."""
FAULTY_RETAIL = replace(RETAIL, channel=1.8, high_ltv=2.5, vintage=2.2, region=0.35)
BASELINES = {
    "the lenient model": 1,
    "the favoured large exposures": 0.77,
    "the overriding unit": 1,
    "the stale country": 1,
    "the harm of its overrides": 0.99,
}


def trial_lines():
    shares = pd.DataFrame([trial_findings(bank_history(TRIAL, FIRST_SEED + run)) for run in range(TRIALS)]).mean()
    for what, baseline in BASELINES.items():
        yield found(f"Found in {TRIALS} trial books: {what}", shares[what], TRIALS, baseline)
    yield Line("A slice that was not planted is named too", f"{shares['another slice']:.0%}")


def _seeds(block, runs):
    return range(FIRST_SEED + 1_000 * block, FIRST_SEED + 1_000 * block + runs)


def _found(what, count, runs):
    return found(f"Named in {runs} retail books: {what}", count / runs, runs, baseline=1)


def retail_lines():
    spots = [named_spots(lender_history(FAULTY_RETAIL, seed)) for seed in _seeds(1, LENDER_RUNS)]
    for name in (CHANNEL, LTV, VINTAGE):
        yield _found(f"`{name}`", sum(name in weak for weak, _ in spots), LENDER_RUNS)
    yield _found(f"`{REGION}`, as cautious", sum(REGION in cautious for _, cautious in spots), LENDER_RUNS)
    others = sum(bool(weak - {CHANNEL, LTV, VINTAGE}) for weak, _ in spots)
    yield Line("Another slice is named as weak in those books", f"{others} of {LENDER_RUNS}")
    dressed = replace(FAULTY_RETAIL, dressed_share=0.25)
    pages = (act_lines(lender_history(dressed, seed, months_apart=3)) for seed in _seeds(2, DRESSED_RUNS))
    yield _found("window dressing", sum("window dressing" in " ".join(page) for page in pages), DRESSED_RUNS)


def innocent_lines():
    baselines = {"retail": 0.08, "wholesale": 0.02, "small bank": 0.02}
    for block, (kind, lender) in enumerate(SOUND_LENDERS.items(), start=3):
        cautious = replace(lender, region=0.35)
        alarms = sum(bool(named_spots(lender_history(cautious, seed))[0]) for seed in _seeds(block, LENDER_RUNS))
        what = f"A weak spot beside one cautious region: {kind}"
        yield accused(what, alarms / LENDER_RUNS, LENDER_RUNS, baselines[kind])


def _sound_line(kind, histories):
    alarms, runs = sum(bool(act_lines(history)) for history in histories), SOUND_RUNS[kind]
    return promised(f'Any "Act" on a sound book: {kind}', alarms / runs, runs, allow_chance=False)


def sound_lines():
    for block, (kind, lender) in enumerate(SOUND_LENDERS.items(), start=6):
        yield _sound_line(kind, (lender_history(lender, seed) for seed in _seeds(block, SOUND_RUNS[kind])))
    yield _sound_line("corporate", map(bank_history, cycle(CORPORATE_BOOKS), _seeds(9, SOUND_RUNS["corporate"])))


def shuffle_lines():
    if not DATA.is_dir():
        return
    charged_off = ["Charged Off", "Does not meet the credit policy. Status:Charged Off"]
    scale = {"grades": list("ABCDEFGX"), "default_grades": ["X"]}
    loans = read(DATA / "lending_club.csv", scale=scale, columns={"outcome": "loan_status"}, default_values=charged_off)
    moodys = read(DATA / "moodys_corporate.parquet", industries=DATA / "us_sectors.csv")
    for what, history in (("LendingClub's segments", loans), ("Moody's sectors", moodys)):
        alarms = sum(shuffled_findings(history, FIRST_SEED + run) > 0 for run in range(SHUFFLES))
        yield promised(f"Findings with {what} shuffled", alarms / SHUFFLES, SHUFFLES)


def speed_lines():
    seconds = {}
    for rows in (100_000, 1_000_000):
        history = wide_book(rows)
        started = time.process_time()
        rl.find_weak_spots(history)
        seconds[rows] = time.process_time() - started
    what = "Searching a million issuer-years with ten columns, against 100,000"
    yield slower(what, seconds[1_000_000], seconds[100_000], baseline=9)


def lines():
    for part in (trial_lines, retail_lines, innocent_lines, shuffle_lines, speed_lines, sound_lines):
        yield from part()


if __name__ == "__main__":
    report(lines())
