"""Seeded study of a bank's first page, on simulated books. Run: python -m benchmarks.weak_spots_study"""

import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import ratinglens as rl
from benchmarks.table import Line, report
from ratinglens.simulation.bank import Bank
from ratinglens.simulation.bank_extract import TRIAL
from worlds.bank import bank_history
from worlds.first_page import act_lines, shuffled_findings, trial_findings, wide_book
from worlds.rows import read
from worlds.size import holds_size

FIRST_SEED = 20_000
TRIALS = 100
SOUND_RUNS = 50
"""Of each kind of sound book. Their total is judged."""
SHUFFLES = 200
DATA = Path(__file__).parents[2] / "shared" / "data" / "ratings"

SOUND = Bank(years=11)
SHOCKED = replace(SOUND, segment_shocks=0.3)
SOUND_BOOKS = {
    "honest overrides and a recalibration": replace(SOUND, worst_year=2020, recalibration_year=2020),
    "shocks to industries and countries, ten years": SHOCKED,
    "the same, three years": replace(SHOCKED, years=4),
    "the same, six times the defaults": replace(SHOCKED, risk=6),
}
TARGETS = {
    "the lenient model": 0.8,
    "the favoured large exposures": 0.8,
    "the overriding unit": 0.95,
    "the stale country": 0.95,
    "the harm of its overrides": 0.7,
}


KNOWN_MISSES = {"the favoured large exposures": 0.75}
"""The least share that counts as the miss which the manual states."""


def trial_lines():
    found = pd.DataFrame([trial_findings(bank_history(TRIAL, FIRST_SEED + run)) for run in range(TRIALS)]).mean()
    for what, target in TARGETS.items():
        share, floor = found[what], KNOWN_MISSES.get(what, 1)
        known = f"down to {floor:.0%}" if share >= floor else ""
        yield Line(f"Found in {TRIALS} trial books: {what}", f"{share:.0%}", f"≥ {target:.0%}", share >= target, known)
    yield Line("A slice that was not planted is named too", f"{found['another slice']:.0%}")


def sound_lines():
    alarms = 0
    for number, (what, bank) in enumerate(SOUND_BOOKS.items()):
        seeds = FIRST_SEED + SOUND_RUNS * number + np.arange(SOUND_RUNS)
        accused = sum(bool(act_lines(bank_history(bank, seed))) for seed in seeds)
        alarms += accused
        yield Line(f'Any "Act" on a sound book: {what}', f"{accused} of {SOUND_RUNS}")
    runs = SOUND_RUNS * len(SOUND_BOOKS)
    yield Line(f'Any "Act" on all {runs} sound books', f"{alarms / runs:.1%}", "≤ 5%", alarms <= 0.05 * runs)


def shuffle_lines():
    if not DATA.is_dir():
        return
    charged_off = ["Charged Off", "Does not meet the credit policy. Status:Charged Off"]
    scale = {"grades": list("ABCDEFGX"), "default_grades": ["X"]}
    loans = read(DATA / "lending_club.csv", scale=scale, columns={"outcome": "loan_status"}, default_values=charged_off)
    moodys = read(DATA / "moodys_corporate.parquet", industries=DATA / "us_sectors.csv")
    for what, history in (("LendingClub's segments", loans), ("Moody's sectors", moodys)):
        alarms = sum(shuffled_findings(history, FIRST_SEED + run) > 0 for run in range(SHUFFLES))
        yield Line(f"Findings with {what} shuffled", f"{alarms / SHUFFLES:.1%}", "≤ 5%", holds_size(alarms, SHUFFLES))


def speed_lines():
    seconds = {}
    for rows in (100_000, 1_000_000):
        history = wide_book(rows)
        started = time.process_time()
        rl.find_weak_spots(history)
        seconds[rows] = time.process_time() - started
    growth = seconds[1_000_000] / seconds[100_000]
    yield Line("Searching 100,000 issuer-years with ten columns", f"{seconds[100_000]:.1f} s")
    known = "up to 13×" if growth <= 13 else ""
    yield Line("Ten times the rows", f"{growth:.1f}× the time", "at most 10×", growth <= 10, known)


def lines():
    for part in (trial_lines, sound_lines, shuffle_lines, speed_lines):
        yield from part()


if __name__ == "__main__":
    report(lines())
