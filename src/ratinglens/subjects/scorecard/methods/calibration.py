"""Are the stated default probabilities (PDs) high enough? Tests with and without correlation, and prudent bounds."""

import numpy as np
import pandas as pd
from scipy.special import bdtrc, betaincinv, chdtrc, ndtr, ndtri

from ratinglens.inference.intervals import ratio
from ratinglens.inference.one_factor import conditional_rate
from ratinglens.inference.status import Verdict, not_identified
from ratinglens.panel.cohorts import Cohorts
from ratinglens.settings.scorecard import ScorecardSettings
from ratinglens.subjects.scorecard.methods.matrices import no_pool

NO_PDS = not_identified("the scale gives no PDs for the grades in use; add them under [scale.pds]")
# In a large book the integrand is nearly a step, which an even grid follows better than Gauss-Hermite nodes do.
_FACTOR = np.linspace(-7, 7, 281)
_WEIGHT = np.exp(-(_FACTOR**2) / 2) / np.exp(-(_FACTOR**2) / 2).sum()
_TINY = 1e-12


def basel_correlation(stated_pd: np.ndarray) -> np.ndarray:
    """Basel's asset correlation for corporates: 0.12·w + 0.24·(1 − w), with w = (1 − exp(−50·PD)) / (1 − exp(−50))."""
    weight = np.expm1(-50 * stated_pd) / np.expm1(-50)
    return 0.12 * weight + 0.24 * (1 - weight)


def asset_correlation(stated_pd: np.ndarray, options: ScorecardSettings) -> np.ndarray:
    """The correlation that the settings choose for each one-year PD."""
    if options.asset_correlation is None:
        return basel_correlation(stated_pd)
    return np.full(len(stated_pd), options.asset_correlation)


def variance_of_sum(years: np.ndarray, year_correlation: float) -> float:
    """Σ θ^|s − t| over all pairs of years: the variance of a sum of yearly scores, each correlated θ with the next."""
    return float((year_correlation ** np.abs(years[:, None] - years)).sum())


def conditional_pd(stated_pd: np.ndarray, correlation: np.ndarray) -> np.ndarray:
    """The default rate in each state Z of the economy, as (grades, states)."""
    return conditional_rate(ndtri(stated_pd)[:, None], correlation[:, None], _FACTOR)


def correlated_tail(cohort: np.ndarray, defaults: np.ndarray, rate_by_state: np.ndarray) -> np.ndarray:
    """The chance of `defaults` or more among `cohort`: the binomial tail, averaged over the states of the economy.

    `cohort` and `defaults` are (tests,), as is the result, and `rate_by_state` is (tests, states).
    """
    return np.minimum(bdtrc(defaults[:, None] - 1, cohort[:, None], rate_by_state) @ _WEIGHT, 1)


def chi_square(cohort: np.ndarray, defaults: np.ndarray, stated_pd: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Hosmer and Lemeshow's Σ (D − N·PD)² / (N·PD·(1 − PD)) over the grades, and its p-value.

    It has a degree of freedom for each grade in use, and takes defaults as independent. The counts are (years, grades).
    """
    expected = cohort * stated_pd
    terms = ratio((defaults - expected) ** 2, expected * (1 - stated_pd))
    statistic = np.nansum(terms, axis=-1)
    return statistic, chdtrc((~np.isnan(terms)).sum(axis=-1), statistic)


def all_years_p_value(at_least: np.ndarray, more: np.ndarray, years: np.ndarray, year_correlation: float) -> float:
    """One p-value from each year's chance of at least as many defaults as were seen, and of more.

    The mean of the two gives a year's normal score. The scores are added up, as in Stouffer's method, and divided by
    the standard deviation of their sum.
    """
    scores = -ndtri(np.clip((at_least + more) / 2, _TINY, 1 - _TINY))
    return float(ndtr(-scores.sum() / np.sqrt(variance_of_sum(years, year_correlation))))


def calibration_table(pools: Cohorts, options: ScorecardSettings) -> pd.DataFrame:
    """The table `calibration`: each year's grades, then each year's book, and last the book over all the years.

    The book is the grades that have a PD. In each state of the economy its defaults are taken as binomial at its mean
    rate, which has a slightly wider spread than the exact sum over grades.
    """
    if not len(pools.years):
        return pd.DataFrame([no_pool(1).columns()])
    scale = pools.scale
    with_pd = np.flatnonzero(~np.isnan(scale.stated_pds))
    cohort, defaults = pools.members[:, with_pd], pools.defaults[:, with_pd]
    has_members = cohort.any(axis=1)
    if not has_members.any():
        return pd.DataFrame([NO_PDS.columns()])
    cohort, defaults = cohort[has_members], defaults[has_members]
    years = pools.years[has_members]
    grades = np.array(scale.grades, dtype=object)[with_pd]
    stated_pd = scale.stated_pds[with_pd]
    correlation = asset_correlation(stated_pd, options)
    rate_by_state = conditional_pd(stated_pd, correlation)

    held = cohort > 0
    year, grade = np.nonzero(held)
    by_grade = {
        "year": years[year],
        "grade": grades[grade],
        "pd": stated_pd[grade],
        "cohort": cohort[held],
        "defaults": defaults[held],
        "correlation": correlation[grade],
        "p_value": correlated_tail(cohort[held], defaults[held], rate_by_state[grade]),
    }

    book_cohort, book_defaults = cohort.sum(axis=1), defaults.sum(axis=1)
    shares = cohort / book_cohort[:, None]
    book_rate = np.minimum(shares @ rate_by_state, 1)
    at_least = correlated_tail(book_cohort, book_defaults, book_rate)
    more = correlated_tail(book_cohort, book_defaults + 1, book_rate)
    statistic, chi_square_p_value = chi_square(cohort, defaults, stated_pd)
    by_book = {
        "year": years,
        "grade": "all",
        "pd": shares @ stated_pd,
        "cohort": book_cohort,
        "defaults": book_defaults,
        "p_value": at_least,
        "chi_square": statistic,
        "chi_square_p_value": chi_square_p_value,
    }
    over_years = {
        "grade": ["all"],
        "pd": cohort.sum(axis=0) @ stated_pd / cohort.sum(),
        "cohort": cohort.sum(),
        "defaults": defaults.sum(),
        "p_value": all_years_p_value(at_least, more, years, options.year_correlation),
    }
    table = pd.concat(map(pd.DataFrame, (by_grade, by_book, over_years)), ignore_index=True)
    return table.assign(default_rate=table["defaults"] / table["cohort"], **Verdict().columns())


def prudent_bounds(cohort: np.ndarray, defaults: np.ndarray, confidence: float) -> np.ndarray:
    """Pluto and Tasche's most prudent PDs, for independent defaults. All three arrays are (..., grades), best first.

    No grade is riskier than a worse one, so each is pooled with all the worse ones. With D defaults among those N
    issuers, the bound is the `confidence` quantile of Beta(D + 1, N − D).
    """
    pooled_cohort = np.cumsum(cohort[..., ::-1], axis=-1)[..., ::-1]
    pooled_defaults = np.cumsum(defaults[..., ::-1], axis=-1)[..., ::-1]
    survivors = pooled_cohort - pooled_defaults
    return np.where(survivors > 0, betaincinv(pooled_defaults + 1, np.maximum(survivors, 1), confidence), 1.0)


def prudent_table(pools: Cohorts, confidence: float) -> pd.DataFrame:
    """The table `prudent_pds`, with a row for each year and each grade in use."""
    if not len(pools.years):
        return pd.DataFrame()
    cohort, defaults = pools.members, pools.defaults
    held = cohort > 0
    year, grade = np.nonzero(held)
    table = {
        "year": pools.years[year],
        "grade": np.array(pools.scale.grades, dtype=object)[grade],
        "pd": pools.scale.stated_pds[grade],
        "cohort": cohort[held],
        "defaults": defaults[held],
        "upper_bound": prudent_bounds(cohort, defaults, confidence)[held],
    }
    return pd.DataFrame(table)
