"""The long-run projection beside the default rates that the book's own cohorts showed."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ratinglens.data.scenarios import LONG_RUN
from ratinglens.inference.arrays import Floats, Numbers
from ratinglens.inference.intervals import rate_interval, ratio
from ratinglens.inference.resampling import Resampler
from ratinglens.inference.status import OK, joined_reasons
from ratinglens.panel.cohorts import Cohorts
from ratinglens.subjects.projection.methods.default_years import LEAVER_WEIGHT, left_early

MATERIAL_RATIO = 1.25


def life_table(cohorts: Cohorts, longest: int, resampler: Resampler) -> list[tuple[Floats, Numbers]]:
    """The cohorts' cumulative default rates by starting grade, for 1 to `longest` years, with the issuers behind them.

    This is the actuarial estimate: as in the projection, an issuer counts as half in the year in which it left early.
    """
    is_next_year = (np.diff(cohorts.issuer) == 0) & (np.diff(cohorts.period) == 1)
    carries_on = ~cohorts.defaulted & np.append(is_next_year & cohorts.is_member[1:], False)
    fate = np.select([cohorts.defaulted, left_early(cohorts)], [0, 1], 2)
    weights = np.array([1, LEAVER_WEIGHT, 1])

    row = np.flatnonzero(cohorts.is_member)
    grade, shape = cohorts.start[row].astype(int), (cohorts.scale.performing, len(weights))
    survival, curve = np.ones(1), []
    for _ in range(longest):
        counts = resampler.tables(cohorts.issuer[row], grade * len(weights) + fate[row], shape)
        at_risk = counts @ weights
        survival = survival * (1 - ratio(counts[..., 0], at_risk))
        curve.append((1 - survival, at_risk[0]))
        grade, row = grade[carries_on[row]], row[carries_on[row]] + 1
    return curve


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
