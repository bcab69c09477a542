"""How well the grades rank defaults: at several horizons, against the initial year, and grade against grade."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr

from ratinglens.inference.arrays import Numbers
from ratinglens.inference.intervals import binomial_tail, holm, ratio
from ratinglens.inference.ranking import MIN_DEFAULTS, accuracy_ratio, area_under_curve, auc_variance
from ratinglens.inference.status import OK, TOO_FEW_DATA, Verdict, too_few
from ratinglens.panel.cohorts import Cohorts
from ratinglens.panel.grade_counts import GradeCounts
from ratinglens.panel.months import DAYS_A_YEAR
from ratinglens.panel.timeline import Timeline
from ratinglens.subjects.scorecard.methods.groups import DesignEffects
from ratinglens.subjects.scorecard.methods.matrices import no_pool
from ratinglens.subjects.scorecard.methods.outlooks import adjusted_counts, has_outlooks
from ratinglens.subjects.scorecard.methods.ranks import BY_GRADE, Ranks

HORIZONS = (1, 3, 5)
MONTHS_BEFORE_DEFAULT = (0, 6, 12, 24, 36, 60)
INITIAL_DEFAULTS = 20
"""A year with fewer is a poor yardstick for the later ones."""
TOO_FEW_DEFAULTS = f"it takes {MIN_DEFAULTS} defaults and as many survivors"


def auc_and_variance(
    cohort: np.ndarray, defaults: np.ndarray, design_effect: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The AUC and DeLong's variance, which the ECB's test uses. The counts are (years, ranks).

    Both are NaN with too few defaulters or survivors. The variance is that of the counts over their `design_effect`,
    and is also NaN if those are too few.
    """
    fewer = np.minimum(defaults.sum(axis=-1), (cohort - defaults).sum(axis=-1))
    auc = np.where(fewer >= MIN_DEFAULTS, area_under_curve(cohort, defaults), np.nan)
    variance = auc_variance(cohort / design_effect[:, None], defaults / design_effect[:, None])
    return auc, np.where(fewer / design_effect >= MIN_DEFAULTS, variance, np.nan)


def _with_total(counts: np.ndarray) -> np.ndarray:
    return np.vstack([counts, counts.sum(axis=0)])


def _statuses(estimate: np.ndarray) -> dict[str, np.ndarray]:
    missing = np.isnan(estimate)
    return {"status": np.where(missing, TOO_FEW_DATA, OK), "reason": np.where(missing, TOO_FEW_DEFAULTS, "")}


def _overall_effect(ranks: Ranks, years: np.ndarray | slice = slice(None)) -> float:
    """The design effect of the defaults of several years together."""
    defaults = ranks.defaults[years].sum(axis=1)
    return float(np.average(ranks.design_effect[years], weights=defaults)) if defaults.any() else 1.0


def _yearly_and_total(ranks: Ranks) -> tuple[np.ndarray, np.ndarray]:
    design_effect = np.append(ranks.design_effect, _overall_effect(ranks))
    return auc_and_variance(_with_total(ranks.members), _with_total(ranks.defaults), design_effect)


def accuracy_table(ranks: Ranks, years: int, finer: Ranks | None = None, pools: Cohorts | None = None) -> pd.DataFrame:
    """The accuracy ratio of each year-end pool over one horizon, and in a last row that of all of them together.

    Withdrawn members count as survivors. One default is seen by up to `years` pools, so the variance for all the pools
    together is multiplied by that number. `finer` ranks the same members by a number, and `pools` has their outlooks.
    """
    if not len(ranks.years):
        return pd.DataFrame([{"years": years, **no_pool(years).columns()}])
    auc, variance = _yearly_and_total(ranks)
    variance[-1] *= min(years, len(ranks.years))
    table = {
        "years": years,
        "year": [*ranks.years, None],
        "cohort": _with_total(ranks.members).sum(axis=1),
        "defaults": _with_total(ranks.defaults).sum(axis=1),
        "accuracy_ratio": 2 * auc - 1,
        "standard_error": 2 * np.sqrt(variance),
        "ranked_by": ranks.ranked_by,
    }
    if finer:
        by_year = dict(zip([*finer.years, None], _yearly_and_total(finer)[0], strict=True))
        table["finer_auc"] = [by_year.get(year, np.nan) for year in [*ranks.years, None]]
    if pools is not None and ranks.ranked_by == BY_GRADE and has_outlooks(pools):
        with_outlooks = accuracy_ratio(*map(_with_total, adjusted_counts(pools)))
        table["outlook_gain"] = np.round(with_outlooks - table["accuracy_ratio"], 12)  # No gain is no loss.
    return pd.DataFrame(table | _statuses(auc))


def _initial_year(variance: np.ndarray, defaults: np.ndarray) -> int:
    """The position of the first year before the last with INITIAL_DEFAULTS, or else of the first that can be tested."""
    is_testable = ~np.isnan(variance)
    well_measured = (is_testable & (defaults >= INITIAL_DEFAULTS))[:-1]
    return int(well_measured.argmax() if well_measured.any() else is_testable.argmax())


@dataclass(frozen=True)
class _Span:
    """Several years together. Their AUCs are averaged by their defaults, so a change of scale leaves them alone."""

    auc: float
    implied_auc: float
    variance: float
    defaults: float
    """As a number of independent ones."""


def _span(ranks: Ranks, years: np.ndarray) -> _Span:
    cohort, defaults, effect = ranks.members[years], ranks.defaults[years], _overall_effect(ranks, years)
    weights = defaults.sum(axis=1)
    return _Span(
        float(np.average(area_under_curve(cohort, defaults), weights=weights)),
        float(np.average(ranks.implied_auc[years], weights=weights)),
        float(auc_variance(cohort.sum(axis=0) / effect, defaults.sum(axis=0) / effect)),
        weights.sum() / effect,
    )


def _net_p_value(fall: Numbers, implied_fall: Numbers, error: Numbers, allowed_fall: float) -> np.ndarray:
    """The p-value of the fall beyond that which the PDs imply. It is NaN unless they imply over `allowed_fall`."""
    return np.where(implied_fall > allowed_fall, ndtr(-ratio(fall - implied_fall, error)), np.nan)


def decay_test(ranks: Ranks, initial_auc: float | None, allowed_fall: float) -> dict[str, float]:
    """The AUC of the latest third of the years against the given one, or else against that of the earliest third.

    The middle third is left out, since a gradual decay would make the two sides more alike. Years with no AUC do not
    count. One p-value is that of any fall, and the strict one that of a fall by more than `allowed_fall`. The variances
    are taken as in `auc_tests`. The result is empty unless each side has two years and INITIAL_DEFAULTS.
    """
    usable = np.flatnonzero(~np.isnan(area_under_curve(ranks.members, ranks.defaults)))
    span = max(round(len(usable) / 3), 2)
    if len(usable) < (2 * span if initial_auc is None else span):
        return {}
    earlier, recent = _span(ranks, usable[:span]), _span(ranks, usable[-span:])
    if recent.defaults < INITIAL_DEFAULTS or (initial_auc is None and earlier.defaults < INITIAL_DEFAULTS):
        return {}
    test = {"recent_from": ranks.years[usable[-span]], "recent_auc": recent.auc}
    variance = recent.variance
    if initial_auc is None:
        initial_auc = earlier.auc
        variance += max(earlier.variance, variance * recent.defaults / earlier.defaults)
        test["earlier_until"] = ranks.years[usable[span - 1]]
    error = np.maximum(np.sqrt(variance), np.finfo(float).eps)
    fall, implied_fall = np.subtract([initial_auc, earlier.implied_auc], [recent.auc, recent.implied_auc])
    return test | {
        "earlier_auc": initial_auc,
        "decay_standard_error": error,
        "decay_p_value": ndtr(-fall / error),
        "strict_decay_p_value": ndtr((allowed_fall - fall) / error),
        "net_decay_p_value": _net_p_value(fall, implied_fall, error, allowed_fall).item(),
    }


def auc_tests(ranks: Ranks, initial_auc: float | None, allowed_fall: float) -> pd.DataFrame:
    """Each year's AUC against the initial one: the one given, or else that of the first year with enough defaults.

    The ECB's p-value is 1 − Φ((initial − AUC) / s), with s² the variance of this year's AUC alone. It rejects too often
    if the initial AUC is an estimate too, and a bad year lowers the AUC of a sound system a little. So the strict
    p-value subtracts `allowed_fall` from the fall, and adds the initial year's variance to s². A few defaults that all
    lie in the worst grades give that variance as nearly zero, so it is taken as no less than this year's would be on
    the initial year's number of defaults. The last year's row also holds `decay_test`.

    Right PDs rank less well once the obligors are more alike. The net p-value subtracts the fall that they imply.
    """
    if not len(ranks.years):
        return pd.DataFrame([no_pool(1).columns()])
    auc, variance = auc_and_variance(ranks.members, ranks.defaults, ranks.design_effect)
    years, defaults = ranks.years, ranks.defaults.sum(axis=1)
    table = {"year": years, "defaults": defaults, "auc": auc, "standard_error": np.sqrt(variance)}
    table |= {"ranked_by": ranks.ranked_by, "implied_auc": ranks.implied_auc, **_statuses(auc)}
    for name, value in decay_test(ranks, initial_auc, allowed_fall).items():
        table[name] = np.where(years == years[-1], value, np.nan)
    if np.isnan(variance).all():
        return pd.DataFrame(table)

    independent = defaults / ranks.design_effect
    first = _initial_year(variance, independent)
    fall = (initial_auc or np.nan) - auc
    initial_variance = np.zeros(len(auc))
    if initial_auc is None:
        initial_auc = auc[first]
        fall = np.where(np.arange(len(years)) > first, initial_auc - auc, np.nan)
        initial_variance = np.maximum(variance[first], variance * independent / independent[first])
        table["initial_year"] = years[first]
    error = np.sqrt(variance + initial_variance)
    table["p_value"] = ndtr(-ratio(fall, np.sqrt(variance)))
    table["strict_p_value"] = ndtr(-ratio(fall - allowed_fall, error))
    table["net_p_value"] = _net_p_value(fall, ranks.implied_auc[first] - ranks.implied_auc, error, allowed_fall)
    return pd.DataFrame(table | {"initial_auc": initial_auc})


def neighbour_tests(pools: GradeCounts, effects: DesignEffects) -> pd.DataFrame:
    """Does each grade default more often than the next better one in use? One row a pair, over all the years.

    If the two have the same default rate in each year, a default falls in the worse grade with that grade's share of
    the year's issuers. The worse grade's defaults are tested as a binomial count with the mean of those shares, which
    errs on the safe side of the exact test. Comparing within years keeps bad years from biasing it.
    The counts are divided by the largest design effect of the two grades and the book.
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
    effect = np.maximum(np.maximum(effects.by_grade[better], effects.by_grade[worse]), effects.overall)
    inversion_p_value = binomial_tail((trials - observed) / effect, trials / effect, 1 - chance)

    grades = np.array(pools.scale.grades, dtype=object)
    rate = ratio(defaults.sum(axis=0), cohort.sum(axis=0))
    table = {
        "grade": grades[better],
        "worse_grade": grades[worse],
        "defaults": trials,
        "default_rate": rate[better],
        "worse_default_rate": rate[worse],
        "p_value": binomial_tail(observed / effect, trials / effect, chance),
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
