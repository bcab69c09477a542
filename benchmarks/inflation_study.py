"""Seeded Monte Carlo study of the test for inflation. Run: python -m benchmarks.inflation_study [PART ...]

The parts are size, unseen, power, detectable, shifted, bank and bands. With none named, all run.
"""

import sys

import numpy as np

from benchmarks.table import Line, accused, found, not_too_cautious, promised, report
from ratinglens.simulation.bank import Bank
from ratinglens.simulation.bank_extract import GRADES, bank_extract
from worlds.inflation_trials import (
    HONEST,
    UNSEEN,
    bank_tests,
    false_alarms,
    found_after_shift,
    found_share,
    lifted,
    planted_share,
)

SIZES = ((2_000, 200), (20_000, 40))
"""Issuers and runs."""
POWER = {
    "inflates-one-year": (1, 1),
    "inflates-two-years": (0.995, 1),
    "inflates-three-years": (0.825, 1),
    "inflates-point-in-time": (1, 1),
}
CONFOUNDED = {"good-news": (0.895, 1), "slow-upgrades": (0.405, 1)}
"""Both hold each rater's baselines: the share of books with evidence, at each size."""
DETECTABLE_MISSED = 0.2
"""The manual promises that `detectable` is found four times in five."""


def bank_detectable(seed):
    """A sound bank's least `detectable`, and whether that share of its band is found in that book and in another."""
    own, other = (bank_extract(Bank(), number, 12) for number in (seed, seed + 1))
    least = bank_tests(own, with_power=True).sort_values("detectable").iloc[0]
    band = GRADES[GRADES.index(least["grade"]) : -1][: least["band_width"]]
    planted = (lifted(rows, least["detectable"], least["band_width"], seed, band) for rows in (own, other))
    return least["detectable"], *(bank_tests(rows)["evidence"].any() for rows in planted)


def size(names=HONEST):
    for name in names:
        for issuers, runs in SIZES:
            alarms = max(false_alarms(name, issuers, runs))
            what = f"Honest `{name}` at {issuers:,}: evidence, pooled or by bucket, whichever is more"
            yield promised(what, alarms / runs, runs)


def unseen():
    yield from size(UNSEEN)


def power():
    for name, baselines in POWER.items():
        for (issuers, runs), baseline in zip(SIZES, baselines, strict=True):
            yield found(f"`{name}`: found at {issuers:,}", found_share(name, issuers, runs), runs, baseline)
    issuers, runs = SIZES[0]
    for inflated, baseline in ((0.3, 0.675), (0.4, 0)):
        share = found_share("inflates-two-years", issuers, runs, inflated_share=inflated)
        yield found(f"`inflates-two-years` with {inflated:.0%} of BBB: found at {issuers:,}", share, runs, baseline)
    for name, baselines in CONFOUNDED.items():
        for (issuers, runs), baseline in zip(SIZES, baselines, strict=True):
            share = found_share(name, issuers, runs, grade=None)
            yield accused(
                f"Honest `{name}`, which looks like inflation: evidence at {issuers:,}", share, runs, baseline
            )


def detectable():
    issuers, runs = SIZES[0]
    for name, baseline in (("buffer", 0.255), ("point-in-time", 0.15), ("plain", 0.17)):
        median, share = planted_share(name, issuers, runs)
        what = f"`{name}` at {issuers:,}: `detectable` (median {median:.1%}) planted and missed"
        yield promised(what, 1 - share, runs, DETECTABLE_MISSED)
        yield not_too_cautious("The same", 1 - share, baseline)


def shifted():
    shares, is_found = np.array([*found_after_shift("plain", 25), *found_after_shift("buffer", 25)]).T
    what = f"Books shifted up for two years: `detectable` (least {np.nanmin(shares):.1%}) planted and missed"
    yield promised(what, 1 - is_found.mean(), len(is_found), DETECTABLE_MISSED)


def bank():
    alarms = []
    for label, sound, months_apart, seeds in (
        ("yearly", Bank(), 12, range(1_000, 1_100)),
        ("yearly, recalibrated", Bank(recalibration_year=2020), 12, range(2_000, 2_100)),
        ("quarterly, recalibrated", Bank(recalibration_year=2020), 3, range(4_000, 4_010)),
    ):
        its_alarms = [bank_tests(bank_extract(sound, seed, months_apart))["evidence"].any() for seed in seeds]
        yield Line(f"Sound banks, {label}: evidence anywhere", f"{sum(its_alarms)} of {len(seeds)}")
        alarms += its_alarms
    yield accused("All of them together", np.mean(alarms), len(alarms), baseline=0)
    books = [bank_extract(Bank(), seed, 12) for seed in range(5_000, 5_020)]
    for share, by, baseline in ((0.05, 5, 1), (0.1, 3, 0.8), (0.1, 2, 0)):
        hits = [bank_tests(lifted(rows, share, by, seed))["evidence"].any() for seed, rows in enumerate(books)]
        what = f"A bank lifts {share:.0%} of its ratings by {by} grades for a year: found"
        yield found(what, np.mean(hits), len(hits), baseline)


def bands():
    shares, own, other = np.array([bank_detectable(seed) for seed in range(6_000, 6_040, 2)]).T
    what = f"A bank's least `detectable` (median {np.nanmedian(shares):.1%}), planted and"
    yield promised(f"{what} missed in its own book", 1 - own.mean(), len(own), DETECTABLE_MISSED)
    yield found(f"{what} found in another", other.mean(), len(other), baseline=0.65)


PARTS = {part.__name__: part for part in (size, unseen, power, detectable, shifted, bank, bands)}

if __name__ == "__main__":
    report(line for name in sys.argv[1:] or PARTS for line in PARTS[name]())
