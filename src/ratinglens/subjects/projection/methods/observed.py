"""The long-run projection beside the default rates that the book's own cohorts showed."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ratinglens.data.scenarios import LONG_RUN
from ratinglens.inference.arrays import Floats, Numbers
from ratinglens.inference.intervals import rate_interval
from ratinglens.inference.status import OK, joined_reasons

MATERIAL_RATIO = 1.25


def with_observed(
    defaults: pd.DataFrame, curve: Sequence[tuple[Floats, Numbers]], grades: Sequence[str]
) -> pd.DataFrame:
    """`projected_defaults` with the observed rates in the rows of the long run.

    For each horizon from 1, `curve` has the observed rates as (1 + draws, grades), and the issuers behind them. A
    projection clearly differs if it lies outside their interval, and one of the two is a quarter above the other.
    """
    rates = np.stack([rate for rate, _ in curve], axis=1)
    # Cohorts of successive years overlap, so one default can count in as many of them as the horizon has years.
    trials = np.stack([issuers / horizon for horizon, (_, issuers) in enumerate(curve, 1)])
    low, high = rate_interval(rates, trials)
    rows = defaults[(defaults["scenario"] == LONG_RUN) & (defaults["status"] == OK)]
    cells = rows["horizon"].to_numpy(dtype=int) - 1, pd.Index(grades).get_indexer(pd.Index(rows["grade"]))
    observed, low, high = rates[0][cells], low[cells], high[cells]

    projected = rows["cumulative"].to_numpy()
    is_too_low = (projected < low) & (observed > MATERIAL_RATIO * projected)
    is_too_high = (projected > high) & (projected > MATERIAL_RATIO * observed)
    columns = {
        "observed": observed,
        "observed_ci_low": low,
        "observed_ci_high": high,
        "differs": pd.array(np.where(np.isnan(observed), None, is_too_low | is_too_high), dtype="boolean"),
    }
    defaults = defaults.join(pd.DataFrame(columns, index=rows.index))
    for is_off, side in ((is_too_low, "above"), (is_too_high, "below")):
        reasons = defaults.loc[rows.index[is_off], "reason"]
        note = f"the observed rate is clearly {side} this projection"
        defaults.loc[reasons.index, "reason"] = [joined_reasons(note, reason) for reason in reasons]
    return defaults
