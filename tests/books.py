"""Small generated inputs, and the whole analysis without Prefect."""

import datetime as dt

import numpy as np
import pandas as pd
from hypothesis import strategies as st

import ratinglens as rl

GRADES = ["AAA", "AA", "A", "BBB", "BB", "B", "CCC", "D"]


def frame(text):
    """Rows written as "issuer date rating", separated by semicolons or lines."""
    rows = [row.split() for row in text.replace("\n", ";").split(";") if row.strip()]
    return pd.DataFrame(rows, columns=["issuer", "date", "rating"])


def actions(seed, issuers=60, years=8, grades=GRADES, same_day=0.1):
    """Oldest first, with late entries, withdrawals, gaps, defaults, cures and same-day actions."""
    random, rows = np.random.default_rng(seed), []
    for issuer in range(issuers):
        day, grade = int(random.integers(0, 200 * years)), int(random.integers(len(grades) - 1))
        while day < 365 * years:
            label = "NR" if random.random() < 0.08 else grades[grade]
            rows.append((f"{issuer:03d}", dt.date(2010, 1, 1) + dt.timedelta(day), label))
            grade = int(np.clip(grade + random.choice([-3, -1, 0, 0, 1, 1, 4]), 0, len(grades) - 1))
            day += 0 if random.random() < same_day else int(random.integers(1, 700))
    return pd.DataFrame(rows, columns=["issuer", "date", "rating"])


histories = st.builds(actions, st.integers(0, 10**6), st.integers(3, 25), st.integers(2, 7))


def gdp(first=1990, last=2024, seed=0):
    level = 100 * np.exp(np.cumsum(np.random.default_rng(seed).normal(0.02, 0.02, last - first + 1)))
    return pd.DataFrame({"date": [f"{year}-12-31" for year in range(first, last + 1)], "GDP": level})


def analyse(history, macro=None, **settings):
    """The tables that the flow would publish."""
    return rl.analyse(history, macro, settings=settings).tables


def pooled(table):
    return table.query("industry == 'all'" + " and cycle == 'all'" * ("cycle" in table))


def saved(tmp_path, text):
    """A CSV file whose lines are given between tildes."""
    (tmp_path / "file.csv").write_text(text.replace("~", "\n"))
    return tmp_path / "file.csv"
