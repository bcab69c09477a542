"""Are the stated default probabilities (PDs) high enough? Tests with and without correlation, and prudent bounds."""

import numpy as np
import pandas as pd
from scipy.special import bdtrc, betaincinv, chdtrc, ndtri, stdtr

from ratinglens.inference.intervals import ratio
from ratinglens.inference.one_factor import conditional_rate
from ratinglens.inference.status import Verdict
from ratinglens.panel.grade_counts import BOOK, NO_PDS, GradeCounts, mean_pd
from ratinglens.settings.scorecard import ScorecardSettings
from ratinglens.subjects.scorecard.methods.matrices import no_pool

FEWEST_YEARS = 4
"""With fewer, a book's own years say too little about its asset correlation, and the assumed one is used."""
ASSUMPTION_YEARS = 2
"""Basel's correlation weighs as much as this many of the book's own years."""
# In a large book the integrand is nearly a step, which an even grid follows better than Gauss-Hermite nodes do.
_FACTOR = np.linspace(-7, 7, 281)
_WEIGHT = np.exp(-(_FACTOR**2) / 2) / np.exp(-(_FACTOR**2) / 2).sum()
_TINY = 1e-12
_SUMS = ("cohort", "defaults", "expected", "defaulted_exposure", "expected_exposure")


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


def _book_rate(counts: GradeCounts, correlation: np.ndarray) -> np.ndarray:
    """The default rate of each year's book in each state of the economy, as (years with a PD, states).

    `correlation` has an entry for each year and grade with a PD. The book's defaults are then taken as binomial at
    that rate, which has a slightly wider spread than the exact sum over grades.
    """
    held = counts.members_with_pd > 0
    expected = counts.members_with_pd[held][:, None] * conditional_pd(counts.mean_pd[held], correlation)
    _, first_of_year = np.unique(np.nonzero(held)[0], return_index=True)
    cohort = np.add.reduceat(counts.members_with_pd[held], first_of_year)
    return np.minimum(np.add.reduceat(expected, first_of_year) / cohort[:, None], 1)


def _normal_scores(cohort: np.ndarray, defaults: np.ndarray, book_rate: np.ndarray) -> np.ndarray:
    """How bad each year was, from the mean of its chances of at least as many defaults as were seen, and of more."""
    tails = correlated_tail(cohort, defaults, book_rate) + correlated_tail(cohort, defaults + 1, book_rate)
    return -ndtri(np.clip(tails / 2, _TINY, 1 - _TINY))


def economy_in_years(scores: np.ndarray, sampling: float, variance_of_total: float) -> tuple[float, float]:
    """The variance of the economy as a multiple of the assumed one, and the degrees of freedom of a test that uses it.

    Under the assumption the scores have a variance of one, of which the share `sampling` is sampling noise. Their
    spread is taken around their own mean, so PDs that are always too low do not widen it. The estimate is averaged
    with the assumption, and the noisier the years, the less they weigh. The degrees of freedom are Satterthwaite's.
    """
    years = len(scores)
    spread = ((scores - scores.mean()) ** 2).sum() / (years - variance_of_total / years)
    measured = max(spread - sampling, 0) / (1 - sampling)
    weight = (years - 1) * (1 - sampling) ** 2
    multiple = (ASSUMPTION_YEARS + weight * measured) / (ASSUMPTION_YEARS + weight)
    economy = multiple * (1 - sampling)
    return multiple, (ASSUMPTION_YEARS + weight) * ((economy + sampling) / economy) ** 2


def all_years_test(counts: GradeCounts, correlation: np.ndarray, options: ScorecardSettings) -> dict[str, float]:
    """The p-value of all the years together, and the asset correlation behind it, as a mean over expected defaults.

    The years' normal scores are added up, as in Stouffer's method, and divided by the standard deviation of their sum.
    Unless the settings fix the correlation, the book's own years inform it, and Student's t allows for its error.
    """
    has_pd = counts.members_with_pd.any(axis=1)
    cohort, defaults = counts.members_with_pd[has_pd].sum(axis=1), counts.defaults_with_pd[has_pd].sum(axis=1)
    variance_of_total = variance_of_sum(counts.years[has_pd], options.year_correlation)
    book_rate = _book_rate(counts, correlation)
    scores, degrees = _normal_scores(cohort, defaults, book_rate), np.inf
    if options.asset_correlation is None and len(scores) >= FEWEST_YEARS:
        multiple, degrees = economy_in_years(scores, _sampling_share(cohort, book_rate), variance_of_total)
        odds = multiple * correlation / (1 - correlation)
        correlation = odds / (1 + odds)
        scores = _normal_scores(cohort, defaults, _book_rate(counts, correlation))
    expected = counts.expected[counts.members_with_pd > 0]
    return {
        "p_value": stdtr(degrees, -scores.sum() / np.sqrt(variance_of_total)),
        "correlation": ratio(expected @ correlation, expected.sum()).item(),
    }


def _sampling_share(cohort: np.ndarray, book_rate: np.ndarray) -> float:
    """The mean share of sampling noise in the variance of the logarithm of a year's defaults."""
    mean_rate = np.maximum(book_rate @ _WEIGHT, _TINY)
    of_economy = np.log(np.maximum(book_rate**2 @ _WEIGHT / mean_rate**2, 1))
    of_sampling = 1 / (cohort * mean_rate)
    return min(float(np.mean(of_sampling / (of_sampling + of_economy))), 1 - _TINY)


def calibration_table(counts: GradeCounts, options: ScorecardSettings, over_years: bool = True) -> pd.DataFrame:
    """The table `calibration`: each year's grades, then each year's book, and last the book over all the years.

    The book is the issuers that have a PD, and a grade's PD is the mean of those in force at the cohort's start.
    """
    if not len(counts.years):
        return pd.DataFrame([no_pool(1).columns()])
    if not counts.members_with_pd.any():
        return pd.DataFrame([NO_PDS.columns()])
    rows = counts.against_pds()
    is_book = rows.pop("is_book")
    grades = {name: values[~is_book] for name, values in rows.items()}
    books = {name: values[is_book] for name, values in rows.items()}

    correlation = asset_correlation(grades["pd"], options)
    grades["correlation"] = correlation
    grades["p_value"] = correlated_tail(grades["cohort"], grades["defaults"], conditional_pd(grades["pd"], correlation))
    books["p_value"] = correlated_tail(books["cohort"], books["defaults"], _book_rate(counts, correlation))
    has_pd = counts.members_with_pd.any(axis=1)
    by_grade = (values[has_pd] for values in (counts.members_with_pd, counts.defaults_with_pd, counts.mean_pd))
    books["chi_square"], books["chi_square_p_value"] = chi_square(*by_grade)
    parts: list[dict] = [grades, books]
    if over_years:
        total = {name: books[name].sum(keepdims=True) for name in _SUMS}
        total |= {"grade": np.array([BOOK], dtype=object), "pd": mean_pd(total["expected"], total["cohort"])}
        parts.append(total | all_years_test(counts, correlation, options))
    excess = options.thresholds.excess_defaults
    return pd.concat([pd.DataFrame(_with_ratios(part, excess)) for part in parts], ignore_index=True)


def _with_ratios(columns: dict, excess: float) -> dict:
    """Add observed over expected, and the binomial chance of as many defaults at `excess` times the PD."""
    cohort, defaults, expected, defaulted_exposure, expected_exposure = (columns[name] for name in _SUMS)
    return {name: values for name, values in columns.items() if not name.endswith("_exposure")} | {
        "default_rate": defaults / cohort,
        "observed_over_expected": ratio(defaults, expected),
        "observed_over_expected_by_exposure": ratio(defaulted_exposure, expected_exposure),
        "excess_p_value": bdtrc(defaults - 1, cohort, np.minimum(excess * columns["pd"], 1)),
        **Verdict().columns(),
    }


def prudent_bounds(cohort: np.ndarray, defaults: np.ndarray, confidence: float) -> np.ndarray:
    """Pluto and Tasche's most prudent PDs, for independent defaults. All three arrays are (..., grades), best first.

    No grade is riskier than a worse one, so each is pooled with all the worse ones. With D defaults among those N
    issuers, the bound is the `confidence` quantile of Beta(D + 1, N − D).
    """
    pooled_cohort = np.cumsum(cohort[..., ::-1], axis=-1)[..., ::-1]
    pooled_defaults = np.cumsum(defaults[..., ::-1], axis=-1)[..., ::-1]
    survivors = pooled_cohort - pooled_defaults
    return np.where(survivors > 0, betaincinv(pooled_defaults + 1, np.maximum(survivors, 1), confidence), 1.0)


def prudent_table(pools: GradeCounts, confidence: float) -> pd.DataFrame:
    """The table `prudent_pds`, with a row for each year and each grade in use."""
    if not len(pools.years):
        return pd.DataFrame()
    cohort, defaults = pools.members, pools.defaults
    held = cohort > 0
    year, grade = np.nonzero(held)
    table = {
        "year": pools.years[year],
        "grade": np.array(pools.scale.grades, dtype=object)[grade],
        "pd": pools.mean_pd[held],
        "cohort": cohort[held],
        "defaults": defaults[held],
        "upper_bound": prudent_bounds(cohort, defaults, confidence)[held],
    }
    return pd.DataFrame(table)
