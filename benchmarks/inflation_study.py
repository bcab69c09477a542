"""Seeded Monte Carlo study of the test for inflation. Run: python -m benchmarks.inflation_study [PART ...]

The parts are size, unseen, power and detectable. With none named, all run.
"""

import sys
import zlib

import numpy as np

from benchmarks.size import holds_size
from benchmarks.table import Line, report
from ratinglens.simulation.raters import find_rater
from ratinglens.subjects.misreporting.inflation_study import MIN_ISSUERS, books, triples_by_lag, whole_book_tests
from ratinglens.subjects.misreporting.methods.inflation import WHOLE_BOOK, inflation_tests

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


PARTS = {"size": size, "unseen": unseen, "power": power, "detectable": detectable}

if __name__ == "__main__":
    report(line for name in sys.argv[1:] or PARTS for line in PARTS[name]())
