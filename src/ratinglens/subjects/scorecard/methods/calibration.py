"""Are the stated default probabilities (PDs) high enough? Tests with and without correlation, and prudent bounds."""

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import betaincinv, chdtrc, gammaincinv, ndtri, pdtrik, stdtr

from ratinglens.inference.intervals import binomial_tail, ratio
from ratinglens.inference.one_factor import conditional_rate
from ratinglens.inference.status import Verdict
from ratinglens.panel.grade_counts import BOOK, NO_PDS, GradeCounts, mean_pd
from ratinglens.settings.scorecard import ScorecardSettings
from ratinglens.subjects.scorecard.methods.groups import DesignEffects
from ratinglens.subjects.scorecard.methods.lights import POWER
from ratinglens.subjects.scorecard.methods.matrices import no_pool

FEWEST_YEARS, FEWEST_DEFAULTS = 3, 5
"""A book's own years decide its asset correlation if this many of them would each have this many defaults."""
_WIDEST_ECONOMY = 3.0
"""The highest variance of the years' probits that is tried. It is a correlation of 0.75."""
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
    return np.minimum(binomial_tail(defaults[:, None], cohort[:, None], rate_by_state) @ _WEIGHT, 1)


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


def own_correlation(cohort: np.ndarray, defaults: np.ndarray, usual_rate: np.ndarray, usual_spread: float) -> float:
    """The asset correlation at which the years would differ as much as they do, with the book as one pool.

    In Vasicek's model the probit of a year's default rate has the variance ρ / (1 − ρ), to which sampling adds. That
    variance is Paule and Mandel's: the one at which the weighted squares of the probits around their mean come to
    `usual_spread`. They are taken against each year's `usual_rate`, so PDs that are always too low do not widen it.
    """
    threshold = ndtri(usual_rate)
    probit = ndtri((defaults + 0.5) / (cohort + 1)) - threshold
    sampling = usual_rate * (1 - usual_rate) / cohort * 2 * np.pi * np.exp(threshold**2)

    def excess_spread(variance: float) -> float:
        weight = 1 / (sampling + variance)
        return weight @ (probit - np.average(probit, weights=weight)) ** 2 - usual_spread

    if excess_spread(0) <= 0:
        return 0.0
    variance = brentq(excess_spread, 0, _WIDEST_ECONOMY) if excess_spread(_WIDEST_ECONOMY) < 0 else _WIDEST_ECONOMY
    return variance / (1 + variance)


def all_years_test(
    counts: GradeCounts, correlation: np.ndarray, options: ScorecardSettings, design_effect: float = 1.0
) -> dict[str, float]:
    """The p-value of all the years together, and the asset correlation behind it.

    The years' normal scores are added up, as in Stouffer's method, and divided by the standard deviation of their sum.
    Unless the settings fix the correlation, the book's own years decide it, and Student's t allows for its error.
    With too few years or defaults for that, the assumed `correlation` of each year and grade serves.
    """
    has_pd = counts.members_with_pd.any(axis=1)
    sums = (counts.members_with_pd, counts.defaults_with_pd, counts.expected)
    cohort, defaults, expected = (values[has_pd].sum(axis=1) / design_effect for values in sums)
    years, stated_pd = counts.years[has_pd], mean_pd(expected, cohort)
    usual_rate = stated_pd * ratio(defaults.sum(), expected.sum())
    telling = cohort * np.minimum(usual_rate, 1 - usual_rate) >= FEWEST_DEFAULTS
    if options.asset_correlation is None and telling.sum() >= FEWEST_YEARS:
        usual_spread = telling.sum() - variance_of_sum(years[telling], options.year_correlation) / telling.sum()
        used = own_correlation(cohort[telling], defaults[telling], usual_rate[telling], usual_spread)
        book_rate, degrees = conditional_pd(stated_pd, np.full(len(years), used)), telling.sum() - 1
    else:
        weights = counts.expected[counts.members_with_pd > 0]
        used = ratio(weights @ correlation, weights.sum()).item()
        book_rate, degrees = _book_rate(counts, correlation), np.inf
    total = _normal_scores(cohort, defaults, book_rate).sum() / np.sqrt(
        variance_of_sum(years, options.year_correlation)
    )
    return {"p_value": stdtr(degrees, -total), "correlation": used}


def calibration_table(
    counts: GradeCounts, effects: DesignEffects, options: ScorecardSettings, over_years: bool = True
) -> pd.DataFrame:
    """The table `calibration`: each year's grades, then each year's book, and last the book over all the years.

    The book is the issuers that have a PD, and a grade's PD is the mean of those in force at the cohort's start. Each
    test takes the counts over their design effect.
    """
    if not len(counts.years):
        return pd.DataFrame([no_pool(1).columns()])
    if not counts.members_with_pd.any():
        return pd.DataFrame([NO_PDS.columns()])
    rows = counts.against_pds()
    is_book = rows.pop("is_book")
    grades = {name: values[~is_book] for name, values in rows.items()}
    books = {name: values[is_book] for name, values in rows.items()}
    has_pd = counts.members_with_pd.any(axis=1)
    grades["design_effect"] = effects.by_cell[counts.members_with_pd > 0]
    books["design_effect"] = effects.by_year[has_pd]

    correlation = asset_correlation(grades["pd"], options)
    grades["correlation"] = correlation
    grades["p_value"] = correlated_tail(*_independent(grades), conditional_pd(grades["pd"], correlation))
    books["p_value"] = correlated_tail(*_independent(books), _book_rate(counts, correlation))
    # This test also counts a lack of defaults, which shows no groups. So the book's design effect is the least.
    effect = np.maximum(effects.by_cell, effects.overall)
    by_grade = counts.members_with_pd / effect, counts.defaults_with_pd / effect, counts.mean_pd
    books["chi_square"], books["chi_square_p_value"] = chi_square(*(values[has_pd] for values in by_grade))
    parts: list[dict] = [grades, books]
    if over_years:
        total = {name: books[name].sum(keepdims=True) for name in _SUMS}
        total |= {"grade": np.array([BOOK], dtype=object), "pd": mean_pd(total["expected"], total["cohort"])}
        total["design_effect"] = effects.overall
        parts.append(total | all_years_test(counts, correlation, options, effects.overall))
    excess = options.thresholds.excess_defaults
    return pd.concat([pd.DataFrame(_with_ratios(part, excess)) for part in parts], ignore_index=True)


def _independent(columns: dict) -> tuple[np.ndarray, np.ndarray]:
    """The numbers of independent issuers and defaults that the rows' counts are worth."""
    return columns["cohort"] / columns["design_effect"], columns["defaults"] / columns["design_effect"]


def _with_ratios(columns: dict, excess: float) -> dict:
    """Add observed over expected, and the binomial chance of as many defaults at `excess` times the PD."""
    cohort, defaults, expected, defaulted_exposure, expected_exposure = (columns[name] for name in _SUMS)
    trials, events = _independent(columns)
    return {name: values for name, values in columns.items() if not name.endswith("_exposure")} | {
        "default_rate": defaults / cohort,
        "observed_over_expected": ratio(defaults, expected),
        "observed_over_expected_by_exposure": ratio(defaulted_exposure, expected_exposure),
        "excess_p_value": binomial_tail(events, trials, np.minimum(excess * columns["pd"], 1)),
        **Verdict().columns(),
    }


def least_found(expected: float, level: float, allowed: float) -> float:
    """The true risk, as a multiple of the PDs, that a Poisson test of `allowed` times the PDs finds 4 times in 5."""
    usual = allowed * expected
    critical = 1 if -np.expm1(-usual) < level else np.floor(pdtrik(1 - level, usual)) + 2
    return float(gammaincinv(critical, POWER) / expected)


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
