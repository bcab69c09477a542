"""Does migration differ between cycle buckets? Issuers share each year's shock, so the year is the unit."""

import numpy as np
import pandas as pd

from ratinglens.errors import counted
from ratinglens.inference import least_squares
from ratinglens.inference.intervals import holm, ratio
from ratinglens.inference.status import too_few
from ratinglens.inference.volatility import rating_volatility, steps
from ratinglens.panel.migrations import Migrations

CONTRASTS = (("recession", "boom"), ("trough", "peak"))
MIN_YEARS_A_BUCKET = 3


def cycle_tests(migrations: Migrations, years_of: dict[str, np.ndarray], min_pairs: int) -> pd.DataFrame:
    """The difference between two buckets' mean yearly measure, for each contrast and measure.

    It is the slope b of measure(t) = a + b·[t is in the first bucket] + e(t) over the two buckets' years, with errors
    robust to serial correlation (see `least_squares.fit`). `years_of` gives each bucket's calendar years. Years with
    under `min_pairs` issuers are left out. The p-values are adjusted together, by Holm's method.
    """
    years = migrations.years
    is_full = migrations.pairs[0].sum(axis=(1, 2)) >= min_pairs
    measures = _yearly_migration(migrations)
    rows = []
    for bucket, against in CONTRASTS:
        for measure, values in measures.items():
            usable = is_full & ~np.isnan(values)
            in_bucket = usable & np.isin(years, years_of.get(bucket, []))
            in_against = usable & np.isin(years, years_of.get(against, []))
            labels = {"bucket": bucket, "against": against, "measure": measure}
            rows.append(labels | _difference(years, values, in_bucket, in_against))
    table = pd.DataFrame(rows)
    return table.assign(adjusted_p_value=holm(table["p_value"].to_numpy()))


def _yearly_migration(migrations: Migrations) -> dict[str, np.ndarray]:
    """The sample's measures, each (years,)."""
    pairs = migrations.pairs[0]
    steps_down = steps(pairs.shape[-1])
    issuers = pairs.sum(axis=(1, 2))
    downgrades = (pairs * (steps_down > 0)).sum(axis=(1, 2))
    upgrades = (pairs * (steps_down < 0)).sum(axis=(1, 2))
    return {
        "downgrade_rate": ratio(downgrades, issuers),
        "upgrade_rate": ratio(upgrades, issuers),
        "ratvol": rating_volatility(pairs),
        "default_rate": ratio(migrations.defaults[0].sum(axis=1), migrations.cohort[0].sum(axis=1)),
    }


def _difference(years: np.ndarray, values: np.ndarray, in_bucket: np.ndarray, in_against: np.ndarray) -> dict:
    """One test's columns. All four arguments are (years,)."""
    used = in_bucket | in_against
    response = values[used]
    indicator = in_bucket[used, None].astype(float)
    fewest = min(in_bucket.sum(), in_against.sum())
    if fewest < MIN_YEARS_A_BUCKET:
        reason = f"one bucket has {counted(fewest, 'year')} with enough issuers; {MIN_YEARS_A_BUCKET} are needed"
        verdict = too_few(reason)
    else:
        verdict = least_squares.is_identified(response, indicator)
    row = {"years": used.sum(), "p_value": np.nan}
    if verdict.ok:
        fit = least_squares.fit(years[used], response, indicator)
        difference = fit.coefficient[1]
        row |= {
            "bucket_mean": values[in_bucket].mean(),
            "against_mean": values[in_against].mean(),
            "difference": difference,
            "ci_low": difference - fit.margin[1],
            "ci_high": difference + fit.margin[1],
            "p_value": fit.p_value[1],
        }
    return row | verdict.columns()
