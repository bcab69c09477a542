"""Seeded Monte Carlo study of the test for inflation. Run: python -m benchmarks.inflation_study [PART ...]

The parts are size, unseen, power, detectable, shifted, bank and bands. With none named, all run.
"""

import sys
import zlib
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.size import holds_size
from benchmarks.table import Line, report
from ratinglens.economy.buckets import BUCKETS
from ratinglens.panel.triples import grid_of
from ratinglens.simulation.bank import Bank
from ratinglens.simulation.bank_extract import GRADES, bank_extract, bank_scale
from ratinglens.simulation.raters import find_rater
from ratinglens.subjects.misreporting.inflation_study import MIN_ISSUERS, books, triples_by_lag, whole_book_tests
from ratinglens.subjects.misreporting.methods.inflation import LAGS, WHOLE_BOOK, inflation_tests, level_share
from ratinglens.subjects.misreporting.methods.letters import letters_of
from tests.books import read
from tests.worlds.bank import COLUMNS

SIZES = ((2_000, 200), (20_000, 40))
"""Issuers and runs."""
HONEST = (
    *("point-in-time", "own-means", "strong-own-means", "volatile-quarter", "withdrawals", "exits", "gdp"),
    *("setbacks", "fat-tails", "jumps", "buffer", "smoothing", "staggered", "slips"),
)
UNSEEN = ("sector-shocks", "volatile-weak", "missed-reviews")
"""Honest raters that played no part in the design of the test."""
CONFOUNDED = ("good-news", "slow-upgrades")
LEAST_POWER = {
    "inflates-one-year": 0.8,
    "inflates-two-years": 0.8,
    "inflates-three-years": 0.7,
    "inflates-point-in-time": 0.8,
}


def books_of(name, issuers, runs, **changes):
    """Each rater and size has a seed of its own."""
    return books(find_rater(name, issuers=issuers, **changes), runs, zlib.crc32(f"{name} {issuers} {changes}".encode()))


def false_alarms(name, issuers, runs):
    """The runs with evidence in the whole book, and those with evidence in a third of its years by GDP growth.

    The runs take the slowest, middle and fastest third in turn. It is tested at the whole book's level, which is far
    more than a run lets a bucket spend.
    """
    pooled = by_bucket = 0
    for run, book in enumerate(books_of(name, issuers, runs)):
        by_lag = triples_by_lag(book)
        years = np.array_split(book.growth.iloc[1:].sort_values().index.to_numpy(), 3)[run % 3]
        in_bucket = {lag: triples.in_years(years) for lag, triples in by_lag.items()}
        pooled += inflation_tests(by_lag, MIN_ISSUERS, WHOLE_BOOK, with_power=False)["evidence"].any()
        by_bucket += inflation_tests(in_bucket, MIN_ISSUERS, WHOLE_BOOK, with_power=False)["evidence"].any()
    return int(pooled), int(by_bucket)


def found_share(name, issuers, runs, grade="BBB", **changes):
    """The share of runs with evidence for that grade, or for any."""
    tables = (whole_book_tests(book, with_power=False) for book in books_of(name, issuers, runs, **changes))
    return np.mean([(tests["evidence"] & (grade is None or tests["grade"] == grade)).any() for tests in tables])


def planted_share(name, issuers, runs):
    """BBB's median `detectable`, and how often each book's own figure is found when planted in a fresh book."""
    shares = [
        whole_book_tests(book).query("grade == 'BBB'")["detectable"].min() for book in books_of(name, issuers, runs)
    ]
    found = [found_share(name, issuers, 1, inflated_share=float(share)) for share in shares if share > 0]
    return np.nanmedian(shares), np.mean(found)


def shifted_book(book, random):
    """Two thirds of the issuers a letter higher in two years, as after a shift of two notches."""
    reported = book.reported.copy()
    is_lifted = random.random(len(reported)) < 2 / 3
    reported[:, 6:8] = np.maximum(reported[:, 6:8] - is_lifted[:, None], 0)
    return replace(book, reported=reported)


def found_after_shift(name, runs):
    """For each shifted book, its least `detectable`, and whether that share is found once it is planted there."""
    random = np.random.default_rng(0)
    for book in books_of(name, 2_000, runs):
        book = shifted_book(book, random)
        least = whole_book_tests(book).sort_values("detectable").iloc[0]
        in_grade = book.reported == book.rater.grades.index(least["grade"])
        planted = book.reported - (in_grade & (random.random(in_grade.shape) < least["detectable"]))
        tests = whole_book_tests(replace(book, reported=planted), with_power=False)
        yield least["detectable"], tests.loc[tests["grade"] == least["grade"], "evidence"].any()


def lifted(rows, share, by, seed, grades=GRADES[:-1]):
    """A bank's year-end rows, with a share of those in `grades` shown `by` grades better."""
    is_lifted = rows["final_grade"].isin(grades) & (np.random.default_rng([seed, 1]).random(len(rows)) < share)
    codes = np.maximum(rows["final_grade"].cat.codes - by * is_lifted, 0)
    return rows.assign(final_grade=pd.Categorical.from_codes(codes, GRADES))


def read_bank(rows):
    """The grades and industries alone, so that a recalibration is not declared."""
    rows = rows[[*COLUMNS.values(), "default_flag", "nace_code"]]
    return read(rows, scale=bank_scale(), columns=COLUMNS | {"industry": "nace_code"})


def bank_tests(rows, with_power=False):
    """The tests of the whole book and of each industry, at the levels of a run."""
    (whole,) = read_bank(rows)._timelines.values()
    parts = {"all": whole} | {name: whole.of_issuers(whole.in_industry(name)) for name in whole.industries}
    tables = []
    for name, timeline in parts.items():
        grid = grid_of(timeline, *letters_of(timeline.scale))
        share = level_share(len(whole.industries), len(BUCKETS), name != "all", False)
        by_lag = {lag: grid.triples(lag) for lag in LAGS}
        tables.append(inflation_tests(by_lag, MIN_ISSUERS, share, with_power and name == "all").assign(industry=name))
    return pd.concat(tables, ignore_index=True)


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
    shares, *found = np.array([bank_detectable(seed) for seed in range(6_000, 6_040, 2)]).T
    for where, share in zip(("its own book", "another"), np.mean(found, axis=1), strict=True):
        what = f"A bank's least `detectable` (median {np.nanmedian(shares):.1%}) planted in {where} and found"
        known = "down to 60%" if where == "another" and share >= 0.6 else ""
        yield Line(what, f"{share:.1%}", "≥ 70%", share >= 0.7, known)


PARTS = {part.__name__: part for part in (size, unseen, power, detectable, shifted, bank, bands)}

if __name__ == "__main__":
    report(line for name in sys.argv[1:] or PARTS for line in PARTS[name]())
