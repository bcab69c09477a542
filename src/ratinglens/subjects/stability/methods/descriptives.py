"""The book year by year: its size, its turnover and its spread over the grades."""

import numpy as np
import pandas as pd

from ratinglens.inference.intervals import row_shares
from ratinglens.panel.years import IssuerYears
from ratinglens.scales.scale import Scale


def _by_year_and_grade(records: IssuerYears, grade: np.ndarray, grades: int) -> np.ndarray:
    """Count the records as (years, grades). `grade` has an entry for each record, and -1 leaves it out."""
    graded = grade >= 0
    years = len(records.years)
    cell = records.year[graded] * grades + grade[graded]
    return np.bincount(cell, minlength=years * grades).reshape(years, grades)


def describe_years(records: IssuerYears, scale: Scale) -> dict[str, pd.DataFrame]:
    """The tables `turnover` and `grade_distribution`, at each year's end.

    Each year's issuers are last year's plus the entries less the exits. A year with no issuer, default or exit is
    left out.
    """
    grades = len(scale.grades)
    issuers = _by_year_and_grade(records, records.in_force, grades)
    defaults = _by_year_and_grade(records, records.new_default, grades)
    entered = (records.start < 0) & (records.in_force >= 0)
    exited = (records.start >= 0) & (records.in_force < 0)
    entries = np.bincount(records.year[entered], minlength=len(records.years))
    exits = np.bincount(records.year[exited], minlength=len(records.years))

    shown = issuers.any(axis=1) | defaults.any(axis=1) | (exits > 0)
    years = records.years[shown]
    turnover = {
        "year": years,
        "issuers": issuers[shown].sum(axis=1),
        "entries": entries[shown],
        "exits": exits[shown],
        "new_defaults": defaults[shown].sum(axis=1),
    }
    distribution = {
        "year": np.repeat(years, grades),
        "grade": list(scale.grades) * len(years),
        "issuers": issuers[shown].ravel(),
        "share": row_shares(issuers[shown]).ravel(),
        "new_defaults": defaults[shown].ravel(),
    }
    return {"turnover": pd.DataFrame(turnover), "grade_distribution": pd.DataFrame(distribution)}
