"""Simulated inputs for the benchmarks, and the timer."""

import time
from itertools import chain

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow.parquet import ParquetWriter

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


def retail_months(obligors, months=100, amounts=False):
    """A simulated retail book as one Arrow table a month. Each month one grade in twenty moves, and an obligor that
    has defaulted or repaid gives its place to a new one. With `amounts`, every row has its own PD and exposure.

    It starts in 2001, so that the example's macro data give its years their cycle buckets.
    """
    random, grades = np.random.default_rng(0), pa.array(["AAA", "AA", "A", "BBB", "BB", "B", "CCC", "D"])
    industries, pds = pa.array([f"Industry {i}" for i in range(5)]), np.append(np.geomspace(2e-4, 0.2, 7), 1)
    number, grade = np.arange(obligors), random.integers(7, size=obligors)
    for month in np.datetime64("2001-01") + np.arange(months):
        columns = {
            "issuer": pc.binary_join_element_wise("C", pa.array(10**7 + number).cast(pa.string()), ""),
            "date": np.full(obligors, (month + 1).astype("datetime64[D]") - 1),
            "rating": grades.take(grade),
            "industry": industries.take(number % 5),
        }
        if amounts:
            columns["pd"] = np.where(grade == 7, 1, pds[grade] * random.uniform(0.8, 1.25, obligors)).round(8)
            columns["exposure"] = random.lognormal(10, 1, obligors).round(2)
        yield pa.table(columns)
        leaves = (grade == 7) | (random.random(obligors) < 0.001)
        grade = np.abs(grade + random.choice([-1, 0, 1], obligors, p=[0.025, 0.95, 0.025]))
        number[leaves] = number.max() + 1 + np.arange(leaves.sum())
        grade[leaves] = random.integers(7, size=leaves.sum())


def write_retail_book(path, rows, amounts=False):
    """A hundred months of it, as one Parquet file."""
    months = retail_months(rows // 100, amounts=amounts)
    first = next(months)
    with ParquetWriter(str(path), first.schema) as writer:
        for month in chain([first], months):
            writer.write_table(month)
