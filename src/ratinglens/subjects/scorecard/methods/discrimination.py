"""How well the grades rank defaults: at several horizons, against the initial year, and grade against grade."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.special import bdtr, bdtrc, ndtr

from ratinglens.inference.intervals import holm, ratio
from ratinglens.inference.status import OK, TOO_FEW_DATA, Verdict, too_few
from ratinglens.panel.months import DAYS_A_YEAR
from ratinglens.panel.pools import DEFAULT, Pool, Pools
from ratinglens.scales.scale import Scale
from ratinglens.subjects.cycle.methods.regressions import MIN_DEFAULTS
from ratinglens.subjects.scorecard.methods.matrices import no_pool
from ratinglens.subjects.scorecard.methods.outlooks import adjusted_counts
from ratinglens.subjects.stability.methods.measures import accuracy_ratio

HORIZONS = (1, 3, 5)
MONTHS_BEFORE_DEFAULT = (0, 6, 12, 24, 36, 60)
INITIAL_DEFAULTS = 20
"""A year with fewer is a poor yardstick for the later ones."""
TOO_FEW_DEFAULTS = f"it takes {MIN_DEFAULTS} defaults and as many survivors"


def cohort_and_defaults(by_year: Mapping[int, Pool]) -> tuple[np.ndarray, np.ndarray]:
    """The members of each pool, and those that defaulted, both as (pools, performing grades)."""
    counts = np.array([pool.counts for pool in by_year.values()])
    return counts.sum(axis=-1), counts[..., DEFAULT]


def auc_and_variance(cohort: np.ndarray, defaults: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The area under the ROC curve and DeLong's variance of it, which the ECB's test uses.

    A defaulter's placement is the share of survivors in a better grade, and a survivor's is the share of defaulters in
    a worse one, a tie counting half. The variance is that of the first over the number of defaulters, plus that of the
    second over the number of survivors. Both arguments are (..., grades), best first, and each result is (...). They
    are NaN with fewer than MIN_DEFAULTS defaulters or survivors.
    """
    survivors = cohort - defaults
    enough = np.minimum(defaults.sum(axis=-1), survivors.sum(axis=-1)) >= MIN_DEFAULTS
    auc = np.where(enough, (accuracy_ratio(cohort, defaults) + 1) / 2, np.nan)

    def share_better(counts: np.ndarray) -> np.ndarray:
        return ratio(np.cumsum(counts, axis=-1) - counts / 2, counts.sum(axis=-1, keepdims=True))

    def variance_of_mean(placement: np.ndarray, counts: np.ndarray) -> np.ndarray:
        total = counts.sum(axis=-1)
        return ratio((counts * (placement - auc[..., None]) ** 2).sum(axis=-1), total * (total - 1.0))

    of_defaulters = variance_of_mean(share_better(survivors), defaults)
    of_survivors = variance_of_mean(1 - share_better(defaults), survivors)
    return auc, of_defaulters + of_survivors


def _with_total(counts: np.ndarray) -> np.ndarray:
    return np.vstack([counts, counts.sum(axis=0)])


def _statuses(estimate: np.ndarray) -> dict[str, np.ndarray]:
    missing = np.isnan(estimate)
    return {"status": np.where(missing, TOO_FEW_DATA, OK), "reason": np.where(missing, TOO_FEW_DEFAULTS, "")}


def accuracy_table(by_year: Mapping[int, Pool], years: int, scale: Scale) -> pd.DataFrame:
    """The accuracy ratio of each year-end pool over one horizon, and in a last row that of all of them together.

    Withdrawn members count as survivors. One default is seen by up to `years` pools, so the variance for all the pools
    together is multiplied by that number.
    """
    if not by_year:
        return pd.DataFrame([{"years": years, **no_pool(years).columns()}])
    cohort, defaults = map(_with_total, cohort_and_defaults(by_year))
    auc, variance = auc_and_variance(cohort, defaults)
    variance[-1] *= min(years, len(by_year))
    table = {
        "years": years,
        "year": [*(year + 1 for year in by_year), None],
        "cohort": cohort.sum(axis=1),
        "defaults": defaults.sum(axis=1),
        "accuracy_ratio": 2 * auc - 1,
        "standard_error": 2 * np.sqrt(variance),
    }
    if any((pool.outlook >= 0).any() for pool in by_year.values()):
        adjusted = np.array([adjusted_counts(pool, scale) for pool in by_year.values()])
        with_outlooks = accuracy_ratio(_with_total(adjusted[:, 0]), _with_total(adjusted[:, 1]))
        table["outlook_gain"] = with_outlooks - table["accuracy_ratio"]
    return pd.DataFrame(table | _statuses(auc))


def _initial_year(auc: np.ndarray, defaults: np.ndarray) -> int:
    """The position of the first year before the last with INITIAL_DEFAULTS, or else of the first that has an AUC."""
    has_auc = ~np.isnan(auc)
    well_measured = (has_auc & (defaults >= INITIAL_DEFAULTS))[:-1]
    return int(well_measured.argmax() if well_measured.any() else has_auc.argmax())


def auc_tests(by_year: Mapping[int, Pool], initial_auc: float | None, allowed_fall: float) -> pd.DataFrame:
    """Each year's AUC against the initial one: the one given, or else that of the first year with enough defaults.

    The ECB's p-value is 1 − Φ((initial − AUC) / s), with s² the variance of this year's AUC alone. It rejects too often
    if the initial AUC is an estimate too, and a bad year lowers the AUC of a sound system a little. So the strict
    p-value subtracts `allowed_fall` from the fall, and adds the initial year's variance to s². A few defaults that all
    lie in the worst grades give that variance as nearly zero, so it is taken as no less than this year's would be on
    the initial year's number of defaults.
    """
    if not by_year:
        return pd.DataFrame([no_pool(1).columns()])
    cohort, defaults = cohort_and_defaults(by_year)
    auc, variance = auc_and_variance(cohort, defaults)
    years = np.array(list(by_year)) + 1
    table = {"year": years, "defaults": defaults.sum(axis=1), "auc": auc, "standard_error": np.sqrt(variance)}
    table |= _statuses(auc)
    if np.isnan(auc).all():
        return pd.DataFrame(table)

    fall = (initial_auc or np.nan) - auc
    initial_variance = np.zeros(len(auc))
    if initial_auc is None:
        first = _initial_year(auc, defaults.sum(axis=1))
        initial_auc = auc[first]
        fall = np.where(years > years[first], initial_auc - auc, np.nan)
        initial_variance = np.maximum(variance[first], variance * table["defaults"] / table["defaults"][first])
        table["initial_year"] = years[first]
    table["p_value"] = ndtr(-ratio(fall, np.sqrt(variance)))
    table["strict_p_value"] = ndtr(-ratio(fall - allowed_fall, np.sqrt(variance + initial_variance)))
    return pd.DataFrame(table | {"initial_auc": initial_auc})


def neighbour_tests(by_year: Mapping[int, Pool], scale: Scale) -> pd.DataFrame:
    """Does each grade default more often than the next better one in use? One row a pair, over all the years.

    If the two have the same default rate in each year, a default falls in the worse grade with that grade's share of
    the year's issuers. The worse grade's defaults are tested as a binomial count with the mean of those shares, which
    errs on the safe side of the exact test. Comparing within years keeps bad years from biasing it.
    """
    if not by_year:
        return pd.DataFrame([no_pool(1).columns()])
    cohort, defaults = cohort_and_defaults(by_year)
    in_use = np.flatnonzero(cohort.any(axis=0))
    if len(in_use) < 2 or defaults.sum() < MIN_DEFAULTS:
        return pd.DataFrame([too_few(f"it takes two grades and {MIN_DEFAULTS} defaults").columns()])
    better, worse = in_use[:-1], in_use[1:]
    # These are (years, pairs).
    pair_defaults = defaults[:, better] + defaults[:, worse]
    worse_share = np.nan_to_num(ratio(cohort[:, worse], cohort[:, better] + cohort[:, worse]))
    trials = pair_defaults.sum(axis=0)
    chance = np.minimum(ratio((pair_defaults * worse_share).sum(axis=0), trials), 1)
    observed = defaults[:, worse].sum(axis=0)
    inversion_p_value = bdtr(observed, trials, chance)

    grades = np.array(scale.grades, dtype=object)
    rate = ratio(defaults.sum(axis=0), cohort.sum(axis=0))
    table = {
        "grade": grades[better],
        "worse_grade": grades[worse],
        "defaults": trials,
        "default_rate": rate[better],
        "worse_default_rate": rate[worse],
        "p_value": bdtrc(observed - 1, trials, chance),
        "inversion_p_value": inversion_p_value,
        "adjusted_inversion_p_value": holm(inversion_p_value),
        "status": np.where(trials > 0, OK, TOO_FEW_DATA),
        "reason": np.where(trials > 0, "", "neither grade has a default"),
    }
    return pd.DataFrame(table)


def grades_before_default(pools: Pools) -> pd.DataFrame:
    """The mean grade of the defaulters on the day before default, and at several times before that."""
    grades = pools.timeline.scale.grades
    rows = []
    for months in MONTHS_BEFORE_DEFAULT:
        held = pools.grades_before_default(max(round(months * DAYS_A_YEAR / 12), 1))
        row: dict[str, object] = {"months_before": months, "defaults": len(held)}
        if len(held):
            row |= {"mean_position": held.mean() + 1, "grade": grades[int(held.mean() + 0.5)], **Verdict().columns()}
        else:
            row |= too_few("no defaulter had a grade then").columns()
        rows.append(row)
    return pd.DataFrame(rows)
