"""Tests on the table of triples, all with the issuer as the unit."""

import numpy as np
from scipy.special import gammainc, ndtr, xlogy

from ratinglens.inference.intervals import ratio, standard_error
from ratinglens.panel.triples import Triples


def markov_tables(tables: np.ndarray) -> np.ndarray:
    """The tables that a plain Markov chain expects: past and future independent, given the present."""
    present = tables.sum(axis=(1, 3))[:, None, :, None]
    return np.nan_to_num(ratio(tables.sum(axis=3, keepdims=True) * tables.sum(axis=1, keepdims=True), present))


def no_error_p_values(triples: Triples, table: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """One-sided tests against no error: for each cell, for each group's total, and for all groups together.

    Zero error lies on the boundary, where the estimate is not normal. But an error from s to b shows as round trips
    s → b → s beyond those that a Markov chain expects, and that count has a known law. One trip yields several
    overlapping triples, so counts are first divided by the size of the clusters in which issuers supply them.
    """
    size = len(table)
    before, now, after = np.unravel_index(triples.cell, table.shape)
    trips = (before == after) & (before != now)
    issuer = np.unique(triples.issuer[trips], return_inverse=True)[1]
    by_issuer = np.zeros((issuer.max(initial=0) + 1, size, size))
    np.add.at(by_issuer, (issuer, before[trips], now[trips]), triples.count[trips])
    expected = np.einsum("sbs->sb", markov_tables(table[None])[0]) * (1 - np.eye(size))

    def p_value(counts: np.ndarray, expect: np.ndarray) -> np.ndarray:
        seen = counts.sum(axis=0)
        # With few trips their own clusters say little, and the overlap is the safe size.
        cluster = ((counts**2).sum(axis=0) + triples.overlap**2) / (seen + triples.overlap)
        return np.where(seen > 0, gammainc(np.maximum(seen / cluster, 1e-9), expect / cluster), 1.0)

    totals = p_value(by_issuer.sum(axis=2), expected.sum(axis=1))
    cells = np.where(np.eye(size, dtype=bool), totals[:, None], p_value(by_issuer, expected))
    return cells, totals, float(p_value(by_issuer.sum(axis=(1, 2)), expected.sum()))


def deviance(table: np.ndarray, fitted: np.ndarray, overlap: float) -> float:
    """G², per non-overlapping triple."""
    return float(2 * xlogy(table, table / np.maximum(fitted, 1e-100)).sum() / overlap)


def misfit_p_value(tables: np.ndarray, fitted: np.ndarray, overlap: float) -> float:
    """A Pearson statistic against its recentred bootstrap law: each draw's residuals less the sample's own.

    One issuer-year is added to each expected count, so that a single rare path cannot decide the test.
    """
    if len(tables) == 1:
        return np.nan
    residuals = tables - fitted
    residuals[1:] -= residuals[0]
    statistic = (residuals**2 / (np.abs(fitted[0]) + overlap)).sum(axis=(1, 2, 3))
    return float(np.mean(statistic >= statistic[0]))


def excess_p_value(rate: np.ndarray, honest: np.ndarray, years: np.ndarray) -> np.ndarray:
    """One-sided test of the rate against the benchmark.

    It uses the draws' spread and not their count, so 199 draws resolve any adjusted level. The spread is never
    taken as less than that of a directly observed rate.
    """
    if len(rate) == 1:
        return np.full(rate.shape[1], np.nan)
    floor = np.sqrt(ratio(honest[0] * (1 - honest[0]), years) + ratio(np.ones(len(years)), years**2))
    return ndtr((honest[0] - rate[0]) / np.maximum(standard_error(rate - honest), floor))


def difference_test(first: np.ndarray, second: np.ndarray, years: np.ndarray) -> dict[str, np.ndarray]:
    """Two-sided test that two sets of rates are equal. `years` holds each side's issuer-years, one row a side."""
    difference = first[0] - second[0]
    pooled = np.clip(ratio(first[0] * years[0] + second[0] * years[1] + 1, years.sum(axis=0) + 2), 0, 1)
    floor = np.sqrt(pooled * (1 - pooled) * ratio(years.sum(axis=0), years.prod(axis=0)))
    error = np.maximum(standard_error(first - second), floor)
    return {
        "difference": difference,
        "ci_low": difference - 1.96 * error,
        "ci_high": difference + 1.96 * error,
        "p_value": 2 * ndtr(-np.abs(difference) / error),
    }
