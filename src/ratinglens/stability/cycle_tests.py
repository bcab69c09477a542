"""Does migration differ between cycle buckets? Issuers share each year's shock, so the year is the unit."""

import numpy as np
import pandas as pd

from ratinglens.errors import counted
from ratinglens.inference.intervals import holm, ratio
from ratinglens.inference.status import too_few
from ratinglens.stability import least_squares
from ratinglens.stability.counts import Migrations
from ratinglens.stability.measures import rating_volatility, steps

CONTRASTS = (("recession", "boom"), ("trough", "peak"))
MIN_YEARS_A_BUCKET = 3


def _yearly_migration(migrations: Migrations) -> dict[str, np.ndarray]:
    pairs = migrations.pairs[0]
    moved, count = steps(pairs.shape[-1]), pairs.sum(axis=(1, 2))
    return {
        "downgrade_rate": ratio((pairs * (moved > 0)).sum(axis=(1, 2)), count),
        "upgrade_rate": ratio((pairs * (moved < 0)).sum(axis=(1, 2)), count),
        "ratvol": rating_volatility(pairs),
        "default_rate": ratio(migrations.defaults[0].sum(axis=1), migrations.cohort[0].sum(axis=1)),
    }


def cycle_tests(migrations: Migrations, years_of: dict[str, np.ndarray], min_pairs: int) -> pd.DataFrame:
    """The difference between two buckets' mean yearly measure, with errors robust to serial correlation."""
    full = migrations.pairs[0].sum(axis=(1, 2)) >= min_pairs
    rows = []
    for first, second in CONTRASTS:
        for measure, values in _yearly_migration(migrations).items():
            inside, outside = (
                full & ~np.isnan(values) & np.isin(migrations.years, years_of.get(b, [])) for b in (first, second)
            )
            used, fewest = inside | outside, min(inside.sum(), outside.sum())
            row = {"bucket": first, "against": second, "measure": measure, "years": used.sum(), "p_value": np.nan}
            y, x = values[used], inside[used, None].astype(float)
            if fewest < MIN_YEARS_A_BUCKET:
                verdict = too_few(
                    f"one bucket has {counted(fewest, 'year')} with enough issuers; {MIN_YEARS_A_BUCKET} are needed"
                )
            else:
                verdict = least_squares.is_identified(y, x)
            if verdict.ok:
                fit = least_squares.fit(migrations.years[used], y, x)
                difference, margin = fit.coefficient[1], fit.margin[1]
                row |= {
                    "bucket_mean": values[inside].mean(),
                    "against_mean": values[outside].mean(),
                    "difference": difference,
                }
                row |= {"ci_low": difference - margin, "ci_high": difference + margin, "p_value": fit.p_value[1]}
            rows.append(row | verdict.columns())
    table = pd.DataFrame(rows)
    return table.assign(adjusted_p_value=holm(table["p_value"].to_numpy()))
