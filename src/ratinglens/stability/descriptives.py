"""The book year by year: its size, its turnover and its spread over the grades."""

import numpy as np
import pandas as pd

from ratinglens.inference.intervals import row_shares
from ratinglens.panel.years import IssuerYears
from ratinglens.scales.scale import Scale


def _by_year_and_grade(records: IssuerYears, grade: np.ndarray, size: int) -> np.ndarray:
    rows = grade >= 0
    cell = records.year[rows] * size + grade[rows]
    return np.bincount(cell, minlength=len(records.years) * size).reshape(len(records.years), size)


def describe_years(records: IssuerYears, scale: Scale) -> dict[str, pd.DataFrame]:
    """Each year's issuers are last year's plus the entries less the exits."""
    size = len(scale.grades)
    held, defaults = (_by_year_and_grade(records, grade, size) for grade in (records.in_force, records.new_default))
    entries = _by_year_and_grade(records, np.where(records.start < 0, records.in_force, -1), size).sum(axis=1)
    exits = _by_year_and_grade(records, np.where(records.in_force < 0, records.start, -1), size).sum(axis=1)
    shown = held.any(axis=1) | defaults.any(axis=1) | (exits > 0)
    years, held, defaults = records.years[shown], held[shown], defaults[shown]
    turnover = {"year": years, "issuers": held.sum(axis=1), "entries": entries[shown], "exits": exits[shown]}
    distribution = {
        "year": np.repeat(years, size),
        "grade": list(scale.grades) * len(years),
        "issuers": held.ravel(),
        "share": row_shares(held).ravel(),
        "new_defaults": defaults.ravel(),
    }
    return {
        "turnover": pd.DataFrame(turnover | {"new_defaults": defaults.sum(axis=1)}),
        "grade_distribution": pd.DataFrame(distribution),
    }
