"""Monte Carlo studies of the test for inflation on simulated raters."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ratinglens.panel.triples import Triples
from ratinglens.settings.misreporting import MisreportingSettings
from ratinglens.simulation.raters import RatedBook, Rater, simulate_book
from ratinglens.subjects.misreporting.methods.inflation import LAGS, WHOLE_BOOK, inflation_tests

MIN_ISSUERS = MisreportingSettings().min_issuers


def books(rater: Rater, runs: int, seed: int) -> Iterator[RatedBook]:
    """Independent books of one rater."""
    for run in range(runs):
        yield simulate_book(rater, np.random.default_rng([seed, run]))


def triples_by_lag(book: RatedBook) -> dict[int, Triples]:
    """The book's triples at each lag of the test."""
    grid = book.grid()
    return {lag: grid.triples(lag) for lag in LAGS}


def whole_book_tests(book: RatedBook, with_power: bool = True) -> pd.DataFrame:
    """The rows of `inflation_tests` that reading the book's panel would give."""
    return inflation_tests(triples_by_lag(book), MIN_ISSUERS, WHOLE_BOOK, with_power)


def study_rater(rater: Rater, runs: int, seed: int) -> pd.DataFrame:
    """For each grade, and for any: the share of runs with evidence, and the median of `detectable`.

    The median is null if, in half of the runs, no share would be found.
    """
    tests = pd.concat(whole_book_tests(book).assign(run=run) for run, book in enumerate(books(rater, runs, seed)))
    by_run = tests.groupby(["grade", "run"], sort=False).agg({"evidence": "any", "detectable": "min"})
    by_grade = by_run.fillna(np.inf).groupby("grade", sort=False).agg({"evidence": "mean", "detectable": "median"})
    any_grade = pd.DataFrame([{"grade": "any grade", "evidence": by_run["evidence"].groupby("run").any().mean()}])
    return pd.concat([by_grade.replace(np.inf, np.nan).reset_index(), any_grade], ignore_index=True)
