"""95% intervals for chances that the likelihood cannot estimate below zero. `values` is (1 + draws, …)."""

from collections.abc import Callable

import numpy as np

from ratinglens.inference.arrays import Floats, Numbers
from ratinglens.inference.intervals import binomial_interval, rate_interval, ratio, standard_error

Interval = Callable[[Floats, Numbers], tuple[Floats, Floats]]
"""From the values, and the issuer-years behind them, to the lower and upper limits."""


def _unbiased_lower_limit(values: Floats) -> Floats:
    """max(estimate − bootstrap bias, 0) − 1.96·standard error, and at least zero."""
    draws = values[1:]
    bias = ratio(np.nansum(draws, axis=0), (~np.isnan(draws)).sum(axis=0)) - values[0]
    return np.maximum(values[0] - bias - 1.96 * standard_error(values), 0)


def boundary_interval(values: Floats, trials: Numbers) -> tuple[Floats, Floats]:
    """`rate_interval`, with the limit on the side of the nearer boundary corrected for bias.

    A cell that is truly zero is estimated above zero, so error rates are biased upwards, and a percentile limit adds
    that bias a second time. The chance of no error, near one, is treated as the mirror image.
    """
    low, high = rate_interval(values, trials)
    if len(values) == 1:
        return low, high
    binomial_low, binomial_high = binomial_interval(values[0], trials)
    near_zero = values[0] < 0.5
    corrected_low = np.minimum(_unbiased_lower_limit(values), binomial_low)
    corrected_high = np.maximum(1 - _unbiased_lower_limit(1 - values), binomial_high)
    return np.where(near_zero, corrected_low, low), np.where(near_zero, high, corrected_high)


def part_interval(total: Floats, values: Floats, trials: Numbers) -> tuple[Floats, Floats]:
    """A part of the error, ±1.96·(its standard error + that of the `total`), and no tighter than the trials allow.

    Draws alone understate the doubt, since a part that is fitted as zero stays there in many of them.
    """
    margin = 1.96 * (standard_error(values) + standard_error(total))
    binomial_low, binomial_high = binomial_interval(values[0], trials)
    return np.clip(values[0] - margin, 0, binomial_low), np.clip(values[0] + margin, binomial_high, 1)
