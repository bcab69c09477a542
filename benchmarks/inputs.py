"""Simulated inputs for the benchmarks, and the timer."""

import time

import numpy as np
import pandas as pd

from ratinglens.simulation.design import load_design
from ratinglens.simulation.example import example_ratings
from ratinglens.simulation.panels import simulate_panel


def timed(work, repeats=3):
    """The best of a few runs, in seconds, and the last result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def yearly_frame(rows):
    """Ten year-ends for each issuer, shuffled, with text ids and grades."""
    panel = simulate_panel(load_design("table3", issuers=rows // 10, years=10), seed=0)[["issuer", "date", "rating"]]
    return panel.astype({"issuer": "str", "rating": "str"}).sample(frac=1, random_state=0, ignore_index=True)


def monthly_book(rows):
    """The example's first agency at another size, in letters, with its issuers dealt into ten industries."""
    book = example_ratings(seats=round(rows / 288)).drop(columns="simulated_truth")
    letters = book["rating"].map(lambda grade: grade.rstrip("+-")).astype("category")
    industry = pd.Categorical.from_codes(book["issuer"].cat.codes % 10, [f"Industry {i}" for i in range(10)])
    return book.assign(rating=letters, industry=industry)


def daily_actions(issuers=20_000, years=20):
    """A Markov chain in continuous time, as actions on any day."""
    random, grades = np.random.default_rng(0), np.array(["AAA", "AA", "A", "BBB", "BB", "B", "CCC", "D"])
    issuer, day, grade, parts = np.arange(issuers), np.zeros(issuers, dtype=int), random.integers(7, size=issuers), []
    while len(issuer):
        parts.append(pd.DataFrame({"issuer": issuer, "day": day, "grade": grade}))
        day = day + 1 + random.exponential(1_000, len(issuer)).astype(int)
        going = (grade < 7) & (day < 365 * years)
        issuer, day, grade = issuer[going], day[going], np.abs(grade + random.choice([-1, 1], len(grade)))[going]
    rows = pd.concat(parts).sort_values(["issuer", "day"], ignore_index=True)
    return rows.assign(
        date=pd.Timestamp("2000-01-01") + pd.to_timedelta(rows["day"], "D"), rating=grades[rows["grade"]]
    )
