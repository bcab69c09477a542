"""The population stability index (PSI): how far the spread of issuers over the grades has shifted."""

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from ratinglens.inference.status import Verdict, too_few
from ratinglens.panel.cohorts import Cohorts


def stability_index(before: np.ndarray, now: np.ndarray) -> tuple[float, float]:
    """PSI = Σ (a − b)·log(a / b) over the grades' shares a now and b before, and its p-value.

    Both arguments are counts by grade. A grade that is empty on one side counts half an issuer there. For independent
    samples of n and m issuers, PSI / (1/n + 1/m) is chi-square with one degree of freedom fewer than there are grades.
    A book mostly keeps its issuers, so the p-value errs on the high side.
    """
    in_use = (before > 0) | (now > 0)
    share_before = np.maximum(before[in_use], 0.5) / before.sum()
    share_now = np.maximum(now[in_use], 0.5) / now.sum()
    index = float(((share_now - share_before) * np.log(share_now / share_before)).sum())
    statistic = index / (1 / before.sum() + 1 / now.sum())
    return index, float(chdtrc(max(in_use.sum() - 1, 1), statistic))


def population_table(cohorts: Cohorts, fewest: int) -> pd.DataFrame:
    """Each year's end against the one before and against the first. Each end needs `fewest` performing issuers."""
    performing = cohorts.scale.performing
    at_end = cohorts.count((cohorts.in_force >= 0) & (cohorts.in_force < performing), (cohorts.in_force, performing))
    spreads = {int(year): spread for year, spread in zip(cohorts.years, at_end, strict=True) if spread.sum() >= fewest}
    rows = []
    for year, spread in spreads.items():
        if year - 1 in spreads:
            index, p_value = stability_index(spreads[year - 1], spread)
            since_first, _ = stability_index(spreads[min(spreads)], spread)
            row = {"year": year, "issuers": spread.sum(), "psi": index, "p_value": p_value}
            rows.append(row | {"first_year": min(spreads), "psi_since_first": since_first, **Verdict().columns()})
    return pd.DataFrame(rows or [too_few(f"it takes two year ends in a row with {fewest} issuers").columns()])
