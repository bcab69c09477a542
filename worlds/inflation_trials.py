"""How often the test for inflation fires for a simulated rater or bank."""

import zlib
from dataclasses import replace

import numpy as np
import pandas as pd

from ratinglens.economy.buckets import BUCKETS
from ratinglens.panel.triples import grid_of
from ratinglens.simulation.bank_extract import GRADES, bank_scale
from ratinglens.simulation.raters import find_rater
from ratinglens.subjects.misreporting.inflation_study import MIN_ISSUERS, books, triples_by_lag, whole_book_tests
from ratinglens.subjects.misreporting.methods.inflation import LAGS, WHOLE_BOOK, inflation_tests, level_share
from ratinglens.subjects.misreporting.methods.letters import letters_of
from worlds.bank import COLUMNS
from worlds.rows import read

HONEST = (
    *("point-in-time", "own-means", "strong-own-means", "volatile-quarter", "withdrawals", "exits", "gdp"),
    *("setbacks", "fat-tails", "jumps", "buffer", "smoothing", "staggered", "slips"),
)

UNSEEN = ("sector-shocks", "volatile-weak", "missed-reviews")
"""Honest raters that played no part in the design of the test."""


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
