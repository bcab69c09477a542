"""The book year by year: its size, its turnover and its spread over the grades."""

import numpy as np
import pandas as pd

from ratinglens.inference.intervals import row_shares
from ratinglens.panel.cohorts import Cohorts


def describe_years(cohorts: Cohorts) -> dict[str, pd.DataFrame]:
    """The tables `turnover` and `grade_distribution`, at each year's end.

    Each year's issuers are last year's plus the entries less the exits. A year with no issuer, default or exit is
    left out.
    """
    scale = cohorts.scale
    grades = len(scale.grades)
    issuers = cohorts.count(cohorts.in_force >= 0, (cohorts.in_force, grades))
    defaults = cohorts.count(cohorts.new_default >= 0, (cohorts.new_default, grades))
    entries = cohorts.by_period((cohorts.start < 0) & (cohorts.in_force >= 0))
    exits = cohorts.by_period((cohorts.start >= 0) & (cohorts.in_force < 0))

    shown = issuers.any(axis=1) | defaults.any(axis=1) | (exits > 0)
    years = cohorts.years[shown]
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
