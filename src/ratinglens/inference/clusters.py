"""Means and tests whose unit of inference is a cluster: an issuer with its months, or a year with its issuers."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr, stdtrit

from ratinglens.inference.arrays import Floats, Numbers
from ratinglens.inference.intervals import TAIL, unseen_rate


@dataclass(frozen=True)
class Estimate:
    """A number with its 95% interval, and the two-sided p-value against no difference."""

    value: float = np.nan
    low: float = np.nan
    high: float = np.nan
    p_value: float = np.nan

    def columns(self, name: str, prefix: str = "") -> dict[str, float]:
        """A row's cells: the value under `name`, and `ci_low`, `ci_high` and `p_value` after `prefix`."""
        return {
            name: self.value,
            f"{prefix}ci_low": self.low,
            f"{prefix}ci_high": self.high,
            f"{prefix}p_value": self.p_value,
        }


def jackknife_variance(left_out: Floats, shares: Floats | None = None) -> float:
    """Σ (1 − w(i))·(θ(i) − mean)², from the n estimates θ(i) that each leave one cluster out.

    The w(i) are the clusters' `shares` of the sample, which are 1/n unless given. The mean has the same weights.
    """
    kept = 1 - (np.full(len(left_out), 1 / len(left_out)) if shares is None else shares)
    return float(kept @ (left_out - np.average(left_out, weights=kept)) ** 2)


def critical_value(clusters: int) -> float:
    """The 97.5% point of Student's t, with one degree of freedom fewer than there are clusters."""
    return float(stdtrit(clusters - 1, 1 - TAIL))


def two_sided(statistic: float, clusters: int) -> float:
    """The p-value of a statistic under that same distribution."""
    return float(2 * stdtr(clusters - 1, -abs(statistic)))


def t_test(value: float, variance: float, clusters: int) -> Estimate:
    """The t interval and test of an estimate. With no variance, anything but zero is taken as certain."""
    error = np.sqrt(variance)
    margin = critical_value(clusters) * error
    p_value = two_sided(value / error, clusters) if error > 0 else float(value == 0)
    return Estimate(value, value - margin, value + margin, p_value)


def left_out_means(sums: Numbers, counts: Numbers) -> Floats:
    """Σ sums / Σ counts without each cluster in turn. At least two clusters must have a count."""
    return (sums.sum() - sums) / (counts.sum() - counts)


def clustered_mean(sums: Numbers, counts: Numbers) -> Estimate:
    """The mean Σ sums / Σ counts of whole numbers, with a jackknife over the clusters. Both are (clusters,).

    A jackknife sees no uncertainty where all clusters are alike. So the interval allows for an unseen share of
    clusters that differ by one, and the p-value is never below a sign test's on the clusters whose sum is not zero.
    At least two clusters must have a count.
    """
    sums, counts = sums[counts > 0], counts[counts > 0]
    mean = float(sums.sum() / counts.sum())
    test = t_test(mean, jackknife_variance(left_out_means(sums, counts)), len(counts))
    margin = max(test.high - mean, float(unseen_rate(np.array(len(counts)))))
    least_p_value = min(2.0 ** (1 - int(np.count_nonzero(sums))), 1)
    return Estimate(mean, mean - margin, mean + margin, max(test.p_value, least_p_value))
