"""Tests on the table of triples, all with the issuer as the unit."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammainc, ndtr, xlogy

from ratinglens.inference.arrays import Floats
from ratinglens.inference.intervals import ratio, standard_error
from ratinglens.panel.triples import Triples


class NoErrorPValues(NamedTuple):
    """P-values against no error at all."""

    by_cell: Floats
    """(K, K), with each group's own p-value on the diagonal."""
    by_group: Floats
    """(K,)"""
    overall: float


class ModelTest(NamedTuple):
    """A row of `fit_tests`: a small p-value rejects `model` in favour of `against`."""

    model: str
    against: str
    deviance: float
    p_value: float


def markov_tables(tables: Floats) -> Floats:
    """The tables that a plain Markov chain expects, N(a, b, ·)·N(·, b, c) / N(·, b, ·). Both are (n, K, K, K)."""
    before_and_now = tables.sum(axis=3, keepdims=True)
    now_and_after = tables.sum(axis=1, keepdims=True)
    now = tables.sum(axis=(1, 3))[:, None, :, None]
    return np.nan_to_num(ratio(before_and_now * now_and_after, now))


def no_error_p_values(triples: Triples, table: Floats) -> NoErrorPValues:
    """One-sided tests against no error, on the sample's table, (K, K, K).

    Zero error lies on the boundary, where the estimate is not normal. But an error from s to b shows as round trips
    s → b → s beyond those that a Markov chain expects, and that count has a known law. One trip yields several
    overlapping triples, so counts are first divided by the size of the clusters in which issuers supply them.
    Then p = P(Poisson(expected / cluster) ≥ seen / cluster), by the incomplete gamma function.
    """
    size = len(table)
    before, now, after = np.unravel_index(triples.cell, table.shape)
    is_trip = (before == after) & (before != now)
    _, issuer = np.unique(triples.issuer[is_trip], return_inverse=True)
    trips = np.zeros((issuer.max(initial=0) + 1, size, size))
    np.add.at(trips, (issuer, before[is_trip], now[is_trip]), triples.count[is_trip])
    markov = markov_tables(table[None])[0]
    expected_trips = np.einsum("sbs->sb", markov) * (1 - np.eye(size))

    def p_value(by_issuer: Floats, expected: Floats) -> Floats:
        seen = by_issuer.sum(axis=0)
        # With few trips their own clusters say little, and the overlap is the safe size.
        cluster = ((by_issuer**2).sum(axis=0) + triples.overlap**2) / (seen + triples.overlap)
        tail = gammainc(np.maximum(seen / cluster, 1e-9), expected / cluster)
        return np.where(seen > 0, tail, 1.0)

    by_group = p_value(trips.sum(axis=2), expected_trips.sum(axis=1))
    by_cell = np.where(np.eye(size, dtype=bool), by_group[:, None], p_value(trips, expected_trips))
    overall = float(p_value(trips.sum(axis=(1, 2)), expected_trips.sum()))
    return NoErrorPValues(by_cell, by_group, overall)


def deviance(table: Floats, fitted: Floats, overlap: float) -> float:
    """G² = 2·Σ N·log(N / fitted) over one table, divided by `overlap` so that overlapping triples count once."""
    return float(2 * xlogy(table, table / np.maximum(fitted, 1e-100)).sum() / overlap)


def misfit_p_value(tables: Floats, fitted: Floats, overlap: float) -> float:
    """A Pearson statistic against its recentred bootstrap law: each draw's residuals less the sample's own.

    The statistic is Σ (N − fitted)² / (|fitted| + overlap). That adds one issuer-year to each expected count, so that
    a single rare path cannot decide the test. Both arrays are (n, …). With no draws the result is NaN.
    """
    if len(tables) == 1:
        return np.nan
    residuals = tables - fitted
    residuals[1:] -= residuals[0]
    statistic = (residuals**2 / (np.abs(fitted[0]) + overlap)).reshape(len(tables), -1).sum(axis=1)
    return float(np.mean(statistic >= statistic[0]))


def excess_p_value(rate: Floats, honest: Floats, years: Floats) -> Floats:
    """One-sided test of each group's rate against the benchmark: p = Φ((honest − rate) / standard error).

    It uses the draws' spread and not their count, so 199 draws resolve any adjusted level. The spread is never
    taken as less than that of a directly observed rate. The rates are (n, K); `years` and the result are (K,).
    """
    if len(rate) == 1:
        return np.full(rate.shape[1], np.nan)
    binomial_variance = ratio(honest[0] * (1 - honest[0]), years)
    one_event_variance = ratio(np.ones(len(years)), years**2)
    smallest_error = np.sqrt(binomial_variance + one_event_variance)
    error = np.maximum(standard_error(rate - honest), smallest_error)
    return ndtr((honest[0] - rate[0]) / error)


def difference_test(first: Floats, second: Floats, years: Floats) -> dict[str, Floats]:
    """Two-sided test that two sets of rates, (n, K) each, are equal: p = 2·Φ(−|difference| / standard error).

    `years`, (2, K), holds each side's issuer-years. The standard error is the draws', but no less than the binomial
    √(p·(1 − p)·(1/years₁ + 1/years₂)) at the pooled rate p, with one event and one non-event added.
    """
    difference = first[0] - second[0]
    events = first[0] * years[0] + second[0] * years[1]
    all_years = years.sum(axis=0)
    pooled = np.clip(ratio(events + 1, all_years + 2), 0, 1)
    smallest_error = np.sqrt(pooled * (1 - pooled) * ratio(all_years, years.prod(axis=0)))
    error = np.maximum(standard_error(first - second), smallest_error)
    return {
        "difference": difference,
        "ci_low": difference - 1.96 * error,
        "ci_high": difference + 1.96 * error,
        "p_value": 2 * ndtr(-np.abs(difference) / error),
    }
