"""The cohort transition matrix (Hua and Jacobsen, equation 4.1): pooled, and as the mean of the yearly matrices."""

import numpy as np
import pandas as pd

from ratinglens.inference.cells import cell_frame
from ratinglens.inference.intervals import rate_interval, ratio, row_shares
from ratinglens.panel.migrations import Migrations
from ratinglens.scales.scale import WITHDRAWN_LABEL, Scale


def end_states(scale: Scale, withdrawals: str) -> list[str]:
    """The columns of a matrix: the grades, and then NR if `withdrawals` is "column"."""
    if withdrawals == "column":
        return [*scale.grades, WITHDRAWN_LABEL]
    return list(scale.grades)


def cohort_counts(migrations: Migrations, withdrawals: str) -> np.ndarray:
    """The issuers that started with a grade, as (1 + draws, years, starting grades, end states)."""
    states = len(end_states(migrations.scale, withdrawals))
    return migrations.counts[..., :-1, :states]


def transition_table(migrations: Migrations, withdrawals: str) -> pd.DataFrame:
    """The one-year matrix p(i, j) = N(i, j) / N(i), from the row's grade i to the column's j (equation 4.1).

    `probability` adds up the years' counts first. `yearly_mean` and `yearly_sd` give each year's matrix the same
    weight, as Hua and Jacobsen do. A grade in which nobody started has no row. Defaults can cure.
    """
    counts = cohort_counts(migrations, withdrawals)
    pooled_counts = counts.sum(axis=1)
    starters = pooled_counts[0].sum(axis=1, keepdims=True)
    probability = row_shares(pooled_counts)
    low, high = rate_interval(probability, starters)

    yearly = row_shares(counts[0])
    years_held = (~np.isnan(yearly)).sum(axis=0)
    yearly_mean = ratio(np.nansum(yearly, axis=0), years_held)
    yearly_variance = ratio(np.nansum((yearly - yearly_mean) ** 2, axis=0), years_held - 1)
    return cell_frame(
        migrations.scale.grades,
        end_states(migrations.scale, withdrawals),
        keep=starters[:, 0] > 0,
        count=pooled_counts[0],
        probability=probability[0],
        yearly_mean=yearly_mean,
        yearly_sd=np.sqrt(yearly_variance),
        ci_low=low,
        ci_high=high,
    )
