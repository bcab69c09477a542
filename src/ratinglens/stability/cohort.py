"""The cohort transition matrix (equation 4.1): pooled over years, and as the thesis's mean of yearly matrices."""

import numpy as np
import pandas as pd

from ratinglens.inference.cells import cell_frame
from ratinglens.inference.intervals import rate_interval, ratio, row_shares
from ratinglens.scales.scale import WITHDRAWN_LABEL, Scale
from ratinglens.stability.counts import Migrations


def end_states(scale: Scale, withdrawals: str) -> list[str]:
    return [*scale.grades, *([WITHDRAWN_LABEL] if withdrawals == "column" else [])]


def cohort_counts(migrations: Migrations, withdrawals: str) -> np.ndarray:
    """By draw, year, starting grade and end state."""
    return migrations.counts[..., :-1, : len(end_states(migrations.scale, withdrawals))]


def transition_table(migrations: Migrations, withdrawals: str) -> pd.DataFrame:
    """A grade in which nobody started has no row. Defaults can cure."""
    counts = cohort_counts(migrations, withdrawals)
    pooled, yearly = counts.sum(axis=1), row_shares(counts[0])
    held = (~np.isnan(yearly)).sum(axis=0)
    mean = ratio(np.nansum(yearly, axis=0), held)
    starters, probability = pooled[0].sum(axis=1, keepdims=True), row_shares(pooled)
    low, high = rate_interval(probability, starters)
    return cell_frame(
        migrations.scale.grades,
        end_states(migrations.scale, withdrawals),
        keep=starters[:, 0] > 0,
        count=pooled[0],
        probability=probability[0],
        yearly_mean=mean,
        yearly_sd=np.sqrt(ratio(np.nansum((yearly - mean) ** 2, axis=0), held - 1)),
        ci_low=low,
        ci_high=high,
    )
