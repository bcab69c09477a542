"""How well the grades rank defaults: at several horizons, against the initial year, and grade against grade."""

import numpy as np
import pandas as pd
from scipy.special import bdtr, bdtrc, ndtr

from ratinglens.inference.intervals import holm, ratio
from ratinglens.inference.ranking import MIN_DEFAULTS, accuracy_ratio, area_under_curve, auc_variance
from ratinglens.inference.status import OK, TOO_FEW_DATA, Verdict, too_few
from ratinglens.panel.cohorts import Cohorts
from ratinglens.panel.grade_counts import GradeCounts
from ratinglens.panel.months import DAYS_A_YEAR
from ratinglens.panel.timeline import Timeline
from ratinglens.subjects.scorecard.methods.matrices import no_pool
from ratinglens.subjects.scorecard.methods.outlooks import adjusted_counts, has_outlooks

HORIZONS = (1, 3, 5)
MONTHS_BEFORE_DEFAULT = (0, 6, 12, 24, 36, 60)
INITIAL_DEFAULTS = 20
"""A year with fewer is a poor yardstick for the later ones."""
TOO_FEW_DEFAULTS = f"it takes {MIN_DEFAULTS} defaults and as many survivors"


def auc_and_variance(cohort: np.ndarray, defaults: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The AUC and DeLong's variance, which the ECB's test uses. Both are NaN with too few defaulters or survivors."""
    survivors = cohort - defaults
    enough = np.minimum(defaults.sum(axis=-1), survivors.sum(axis=-1)) >= MIN_DEFAULTS
    auc, variance = np.where(enough, [area_under_curve(cohort, defaults), auc_variance(cohort, defaults)], np.nan)
    return auc, variance


def _with_total(counts: np.ndarray) -> np.ndarray:
    return np.vstack([counts, counts.sum(axis=0)])


def _statuses(estimate: np.ndarray) -> dict[str, np.ndarray]:
    missing = np.isnan(estimate)
    return {"status": np.where(missing, TOO_FEW_DATA, OK), "reason": np.where(missing, TOO_FEW_DEFAULTS, "")}


def accuracy_table(pools: Cohorts | GradeCounts, years: int) -> pd.DataFrame:
    """The accuracy ratio of each year-end pool over one horizon, and in a last row that of all of them together.

    Withdrawn members count as survivors. One default is seen by up to `years` pools, so the variance for all the pools
    together is multiplied by that number.
    """
    if not len(pools.years):
        return pd.DataFrame([{"years": years, **no_pool(years).columns()}])
    cohort, defaults = _with_total(pools.members), _with_total(pools.defaults)
    auc, variance = auc_and_variance(cohort, defaults)
    variance[-1] *= min(years, len(pools.years))
    table = {
        "years": years,
        "year": [*pools.years, None],
        "cohort": cohort.sum(axis=1),
        "defaults": defaults.sum(axis=1),
        "accuracy_ratio": 2 * auc - 1,
        "standard_error": 2 * np.sqrt(variance),
    }
    if isinstance(pools, Cohorts) and has_outlooks(pools):
        with_outlooks = accuracy_ratio(*map(_with_total, adjusted_counts(pools)))
        table["outlook_gain"] = with_outlooks - table["accuracy_ratio"]
    return pd.DataFrame(table | _statuses(auc))


def _initial_year(auc: np.ndarray, defaults: np.ndarray) -> int:
    """The position of the first year before the last with INITIAL_DEFAULTS, or else of the first that has an AUC."""
    has_auc = ~np.isnan(auc)
    well_measured = (has_auc & (defaults >= INITIAL_DEFAULTS))[:-1]
    return int(well_measured.argmax() if well_measured.any() else has_auc.argmax())


def _auc_within_years(cohort: np.ndarray, defaults: np.ndarray) -> tuple[float, float]:
    """The mean of the years' AUCs, weighted by their defaults, and its variance. A change of scale leaves it alone."""
    auc = np.average(area_under_curve(cohort, defaults), weights=defaults.sum(axis=1))
    return float(auc), float(auc_variance(cohort.sum(axis=0), defaults.sum(axis=0)))


def decay_test(pools: GradeCounts, initial_auc: float | None, allowed_fall: float) -> dict[str, float]:
    """The AUC of the latest third of the years against the given one, or else against that of the earliest third.

    The middle third is left out, since a gradual decay would make the two sides more alike. Years with no AUC do not
    count. One p-value is that of any fall, and the strict one that of a fall by more than `allowed_fall`. The variances
    are taken as in `auc_tests`. The result is empty unless each side has two years and INITIAL_DEFAULTS.
    """
    usable = np.flatnonzero(~np.isnan(area_under_curve(pools.members, pools.defaults)))
    span = max(round(len(usable) / 3), 2)
    recent = usable[-span:]
    earlier = usable[:span] if initial_auc is None else recent
    recent_defaults, earlier_defaults = pools.defaults[recent].sum(), pools.defaults[earlier].sum()
    years_needed = 2 * span if initial_auc is None else span
    if len(usable) < years_needed or min(recent_defaults, earlier_defaults) < INITIAL_DEFAULTS:
        return {}
    auc, variance = _auc_within_years(pools.members[recent], pools.defaults[recent])
    test = {"recent_from": pools.years[recent[0]], "recent_auc": auc}
    if initial_auc is None:
        initial_auc, initial_variance = _auc_within_years(pools.members[earlier], pools.defaults[earlier])
        variance += max(initial_variance, variance * recent_defaults / earlier_defaults)
        test["earlier_until"] = pools.years[earlier[-1]]
    error = max(np.sqrt(variance), np.finfo(float).eps)
    return test | {
        "earlier_auc": initial_auc,
        "decay_p_value": ndtr((auc - initial_auc) / error),
        "strict_decay_p_value": ndtr((auc + allowed_fall - initial_auc) / error),
    }


def auc_tests(pools: GradeCounts, initial_auc: float | None, allowed_fall: float) -> pd.DataFrame:
    """Each year's AUC against the initial one: the one given, or else that of the first year with enough defaults.

    The ECB's p-value is 1 − Φ((initial − AUC) / s), with s² the variance of this year's AUC alone. It rejects too often
    if the initial AUC is an estimate too, and a bad year lowers the AUC of a sound system a little. So the strict
    p-value subtracts `allowed_fall` from the fall, and adds the initial year's variance to s². A few defaults that all
    lie in the worst grades give that variance as nearly zero, so it is taken as no less than this year's would be on
    the initial year's number of defaults. The last year's row also holds `decay_test`.
    """
    if not len(pools.years):
        return pd.DataFrame([no_pool(1).columns()])
    cohort, defaults = pools.members, pools.defaults
    auc, variance = auc_and_variance(cohort, defaults)
    years = pools.years
    table = {"year": years, "defaults": defaults.sum(axis=1), "auc": auc, "standard_error": np.sqrt(variance)}
    table |= _statuses(auc)
    for name, value in decay_test(pools, initial_auc, allowed_fall).items():
        table[name] = np.where(years == years[-1], value, np.nan)
    if np.isnan(auc).all():
        return pd.DataFrame(table)

    fall = (initial_auc or np.nan) - auc
    initial_variance = np.zeros(len(auc))
    if initial_auc is None:
        first = _initial_year(auc, defaults.sum(axis=1))
        initial_auc = auc[first]
        fall = np.where(np.arange(len(years)) > first, initial_auc - auc, np.nan)
        initial_variance = np.maximum(variance[first], variance * table["defaults"] / table["defaults"][first])
        table["initial_year"] = years[first]
    table["p_value"] = ndtr(-ratio(fall, np.sqrt(variance)))
    table["strict_p_value"] = ndtr(-ratio(fall - allowed_fall, np.sqrt(variance + initial_variance)))
    return pd.DataFrame(table | {"initial_auc": initial_auc})


def neighbour_tests(pools: GradeCounts) -> pd.DataFrame:
    """Does each grade default more often than the next better one in use? One row a pair, over all the years.

    If the two have the same default rate in each year, a default falls in the worse grade with that grade's share of
    the year's issuers. The worse grade's defaults are tested as a binomial count with the mean of those shares, which
    errs on the safe side of the exact test. Comparing within years keeps bad years from biasing it.
    """
    if not len(pools.years):
        return pd.DataFrame([no_pool(1).columns()])
    cohort, defaults = pools.members, pools.defaults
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

    grades = np.array(pools.scale.grades, dtype=object)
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


def _held_before_default(timeline: Timeline, days: int) -> np.ndarray:
    """For each default, the grade `days` days before it. Those that had no performing grade then are left out."""
    performing = timeline.scale.performing
    defaults = np.flatnonzero(timeline.is_default)
    moment = timeline.issuer.astype(np.int64) * 2**32 + timeline.day
    earlier = np.searchsorted(moment, moment[defaults] - days, side="right") - 1
    grades = timeline.grade[earlier[(earlier >= 0) & (timeline.issuer[earlier] == timeline.issuer[defaults])]]
    return grades[(grades >= 0) & (grades < performing)]


def grades_before_default(timeline: Timeline) -> pd.DataFrame:
    """The mean grade of the defaulters on the day before default, and at several times before that."""
    grades = timeline.scale.grades
    rows = []
    for months in MONTHS_BEFORE_DEFAULT:
        held = _held_before_default(timeline, max(round(months * DAYS_A_YEAR / 12), 1))
        row: dict[str, object] = {"months_before": months, "defaults": len(held)}
        if len(held):
            row |= {"mean_position": held.mean() + 1, "grade": grades[int(held.mean() + 0.5)], **Verdict().columns()}
        else:
            row |= too_few("no defaulter had a grade then").columns()
        rows.append(row)
    return pd.DataFrame(rows)
