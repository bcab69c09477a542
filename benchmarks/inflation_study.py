"""Seeded Monte Carlo study of the test for inflation. Run: python -m benchmarks.inflation_study [PART ...]

The parts are size, unseen, power, detectable, shifted, bank and bands. With none named, all run.
"""

import sys

import numpy as np

from benchmarks import table
from benchmarks.table import Line, report
from ratinglens.simulation.bank import Bank
from ratinglens.simulation.bank_extract import GRADES, bank_extract
from worlds.inflation_trials import (
    HONEST,
    LEAST_POWER,
    UNSEEN,
    bank_tests,
    false_alarms,
    found_after_shift,
    found_share,
    lifted,
    planted_share,
)
from worlds.size import holds_size

SIZES = ((2_000, 200), (20_000, 40))
"""Issuers and runs."""
CONFOUNDED = ("good-news", "slow-upgrades")


def bank_detectable(seed):
    """A sound bank's least `detectable`, and whether that share of its band is found in that book and in another."""
    own, other = (bank_extract(Bank(), number, 12) for number in (seed, seed + 1))
    least = bank_tests(own, with_power=True).sort_values("detectable").iloc[0]
    band = GRADES[GRADES.index(least["grade"]) : -1][: least["band_width"]]
    planted = (lifted(rows, least["detectable"], least["band_width"], seed, band) for rows in (own, other))
    return least["detectable"], *(bank_tests(rows)["evidence"].any() for rows in planted)


def size(names=HONEST):
    for name in names:
        counts = [(alarms, runs) for issuers, runs in SIZES for alarms in false_alarms(name, issuers, runs)]
        shown = ", ".join(f"{alarms / runs:.1%}" for alarms, runs in counts)
        what = f"Honest `{name}`: evidence pooled and by bucket, at 2,000 and at 20,000"
        yield Line(what, shown, "not above 5%", all(holds_size(*count) for count in counts))


def unseen():
    yield from size(UNSEEN)


def power():
    for name, least in LEAST_POWER.items():
        small, large = (found_share(name, *size) for size in SIZES)
        yield Line(
            f"`{name}`: found at 2,000 and 20,000", f"{small:.1%}, {large:.1%}", f"≥ {least:.0%}", small >= least
        )
    for share in (0.3, 0.4):
        found = found_share("inflates-two-years", *SIZES[0], inflated_share=share)
        yield Line(f"`inflates-two-years` with {share:.0%} of BBB: found at 2,000", f"{found:.1%}")
    for name in CONFOUNDED:
        shown = ", ".join(f"{found_share(name, *size, grade=None):.1%}" for size in SIZES)
        yield Line(f"Honest `{name}`, which looks like inflation: evidence at 2,000 and 20,000", shown)


def detectable():
    for name in ("buffer", "point-in-time", "plain"):
        median, found = planted_share(name, *SIZES[0])
        what = f"`{name}` at 2,000: `detectable` (median {median:.1%}) planted and found"
        yield Line(what, f"{found:.1%}", "70% to 95%", 0.7 <= found <= 0.95)


def shifted():
    shares, found = np.array([*found_after_shift("plain", 25), *found_after_shift("buffer", 25)]).T
    what = f"Books shifted up for two years: `detectable` (least {np.nanmin(shares):.1%}) planted and found"
    yield Line(what, f"{found.mean():.1%}", "≥ 70%", found.mean() >= 0.7)


def bank():
    for label, sound, months_apart, seeds in (
        ("yearly", Bank(), 12, range(1_000, 1_100)),
        ("yearly, recalibrated", Bank(recalibration_year=2020), 12, range(2_000, 2_100)),
        ("quarterly, recalibrated", Bank(recalibration_year=2020), 3, range(4_000, 4_010)),
    ):
        alarms = sum(bank_tests(bank_extract(sound, seed, months_apart))["evidence"].any() for seed in seeds)
        holds = alarms <= 0.005 * len(seeds)
        yield Line(
            f"Sound banks, {label}: evidence in any industry or in all", f"{alarms} of {len(seeds)}", "≤ 0.5%", holds
        )
    books = [bank_extract(Bank(), seed, 12) for seed in range(5_000, 5_020)]
    for share, by in ((0.05, 5), (0.1, 3), (0.1, 2)):
        found = sum(bank_tests(lifted(rows, share, by, seed))["evidence"].any() for seed, rows in enumerate(books))
        yield Line(f"A bank lifts {share:.0%} of its ratings by {by} grades for a year: found", f"{found} of 20")


def bands():
    shares, own, other = np.array([bank_detectable(seed) for seed in range(6_000, 6_040, 2)]).T
    what = f"A bank's least `detectable` (median {np.nanmedian(shares):.1%}), planted and found in"
    yield Line(f"{what} its own book", f"{own.mean():.1%}", "≥ 70%", own.mean() >= 0.7)
    yield table.found(f"{what} another", other.mean(), len(other), baseline=0.65)


PARTS = {part.__name__: part for part in (size, unseen, power, detectable, shifted, bank, bands)}

if __name__ == "__main__":
    report(line for name in sys.argv[1:] or PARTS for line in PARTS[name]())
