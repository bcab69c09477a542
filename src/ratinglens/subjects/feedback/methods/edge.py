"""Whether a rate at one grade stands out from the smooth trend through a control grade on each side.

Events are fitted as exposure·a(grade)·b(year) by Poisson likelihood, so a year that is bad for all three grades
cancels. The ratio is a(edge) / √(a(better)·a(worse)), in which a rate that grows geometrically down the scale cancels
too. Grades are coded 0, 1 and 2 for the better control, the edge and the worse control.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from ratinglens.inference.arrays import Floats, Integers, Numbers
from ratinglens.inference.clusters import jackknife_variance
from ratinglens.inference.intervals import TAIL, ratio
from ratinglens.inference.status import Verdict, not_identified, too_few

FEWEST_EVENTS = 10
FEWEST_YEARS = 3
_CONTRAST = np.array([-0.5, 1.0, -0.5])
_MOST_ROUNDS = 500


@dataclass(frozen=True)
class EdgeRatio:
    """The edge over its controls, with a 95% interval and the p-value that matches it."""

    ratio: float
    ci_low: float
    ci_high: float
    p_value: float


def _fit(events: Floats, exposure: Floats) -> tuple[Floats, Floats] | None:
    """a, (3,), and b, (years,), from tables of (3, years), by proportional fitting. None if they do not settle."""
    by_grade = np.ones(3)
    for _ in range(_MOST_ROUNDS):
        by_year = np.nan_to_num(ratio(events.sum(axis=0), by_grade @ exposure))
        previous, by_grade = by_grade, ratio(events.sum(axis=1), exposure @ by_year)
        by_grade /= by_grade[1]
        if np.abs(by_grade / previous - 1).max() < 1e-9:
            return by_grade, by_year
    return None


def _year_variance(influence: Floats, year: Integers, weight: Floats) -> tuple[float, float]:
    """The variance when whole years are left out in turn, and its degrees of freedom. `weight` is each year's share."""
    left_out = np.bincount(year, influence, len(weight)) / (1 - weight)
    effective_years = 1 / (weight @ weight)
    return jackknife_variance(left_out, weight), max(float(effective_years) - 1, 1)


def edge_ratio(
    issuer: Integers, year: Integers, grade: Integers, exposure: Floats, events: Numbers, is_share: bool
) -> EdgeRatio | Verdict:
    """The ratio from records, one entry each in every array. `is_share` says that a record is one yes-or-no trial.

    The interval is the wider of two: one that treats issuers as independent, and one, with Student's quantile, that
    treats years as independent too. It is then widened by the distance from the controls' geometric mean to their
    arithmetic and harmonic means, since a smooth trend need not be geometric.
    """
    years, year = np.unique(year, return_inverse=True)
    cell = grade * len(years) + year
    event_table = np.bincount(cell, events, 3 * len(years)).reshape(3, -1).astype(float)
    exposure_table = np.bincount(cell, exposure, 3 * len(years)).reshape(3, -1).astype(float)
    compared = (exposure_table > 0).all(axis=0) & (event_table.sum(axis=0) > 0)
    if event_table.sum(axis=1).min() < FEWEST_EVENTS:
        fewest = int(event_table.sum(axis=1).min())
        events_are = "such cases" if is_share else "downgrades"
        return too_few(
            f"the threshold grade and the two that it is compared with need {FEWEST_EVENTS} {events_are} each, "
            f"and one has {fewest}"
        )
    if compared.sum() < FEWEST_YEARS:
        return too_few(f"the threshold grade and its two control grades can be compared in under {FEWEST_YEARS} years")
    fitted = _fit(event_table, exposure_table)
    if fitted is None:
        return not_identified("the three grades have their events in different years")
    by_grade, by_year = fitted

    # Each record's influence on the log ratio, once the years' own levels are taken out.
    expected = exposure_table * np.outer(by_grade, by_year)
    grade_shares = np.nan_to_num(ratio(expected, expected.sum(axis=0)))
    information = np.diag(expected.sum(axis=1)) - expected @ grade_shares.T
    direction = np.linalg.pinv(information, rcond=1e-10) @ _CONTRAST
    loading = direction[:, None] - direction @ grade_shares
    influence = loading[grade, year] * (events - exposure * by_grade[grade] * by_year[year])

    # Sparse years leave small residuals, so the variance of independent events is a floor.
    chance = event_table.sum(axis=1) / exposure_table.sum(axis=1) if is_share else np.zeros(3)
    variance_by_year = (1 - chance) @ (loading**2 * expected)
    if not variance_by_year.sum():
        return not_identified("every downgrade from all three grades had this outcome, so they cannot differ")
    by_issuer = np.bincount(issuer, influence)
    issuer_variance = max(by_issuer @ by_issuer, variance_by_year.sum())
    year_variance, freedom = _year_variance(influence, year, variance_by_year / variance_by_year.sum())
    two_way_variance = year_variance + max(by_issuer @ by_issuer - influence @ influence, 0)
    issuer_error, two_way_error = np.sqrt([issuer_variance, max(two_way_variance, 1e-300)])

    log_ratio = _CONTRAST @ np.log(by_grade)
    curvature = np.log(by_grade[[0, 2]].mean() / np.sqrt(by_grade[0] * by_grade[2]))
    margin = curvature + max(ndtri(1 - TAIL) * issuer_error, stdtrit(freedom, 1 - TAIL) * two_way_error)
    excess = max(abs(log_ratio) - curvature, 0)
    p_value = 2 * max(ndtr(-excess / issuer_error), stdtr(freedom, -excess / two_way_error))
    estimate, low, high = np.exp(log_ratio + margin * np.array([0, -1, 1])).tolist()
    return EdgeRatio(estimate, low, high, float(p_value))
