"""95% intervals and multiple-testing adjustment.

`values` is always (1 + draws, …): the estimate, and then its bootstrap draws. Results drop that first axis.
"""

import numpy as np
from scipy.special import betainc, betaincinv

from ratinglens.inference.arrays import Floats, Numbers

TAIL = 0.025
"""The probability on each side of an interval."""


def ratio(top: Numbers, bottom: Numbers) -> Floats:
    """top / bottom, NaN where there is nothing to divide by."""
    divisor = np.where(np.greater(bottom, 0), bottom, np.nan)
    return np.asarray(np.divide(np.asarray(top), divisor, dtype=float, order="C"))


def row_shares(counts: Numbers) -> Floats:
    """Each count over its total along the last axis. An empty row is NaN."""
    return ratio(counts, counts.sum(axis=-1, keepdims=True))


def percentile_interval(values: Floats) -> tuple[Floats, Floats]:
    """The (n+1)·2.5% order statistics of the draws that are defined, stretched to hold the estimate."""
    if len(values) == 1:
        return np.full(values.shape[1:], np.nan), np.full(values.shape[1:], np.nan)
    ordered = np.sort(values[1:], axis=0)  # NaN sorts last.
    defined = (~np.isnan(ordered)).sum(axis=0, keepdims=True)
    low_rank = np.maximum(((defined + 1) * TAIL + 1e-9).astype(int) - 1, 0)
    high_rank = np.maximum(defined - 1 - low_rank, 0)
    low = np.take_along_axis(ordered, low_rank, axis=0)[0]
    high = np.take_along_axis(ordered, high_rank, axis=0)[0]
    return np.minimum(low, values[0]), np.maximum(high, values[0])


def standard_error(values: Floats) -> Floats:
    """√(Σ (draw − mean)² / (n − 1)) over the n draws that are defined, and NaN with fewer than two."""
    draws = values[1:]
    defined = (~np.isnan(draws)).sum(axis=0)
    mean = ratio(np.nansum(draws, axis=0), defined)
    squares = np.nansum((draws - mean) ** 2, axis=0)
    return np.sqrt(ratio(squares, defined - 1))


def unseen_rate(trials: Numbers) -> Floats:
    """The highest rate p at which an event could still be missing from all tries: (1 − p)^trials = 2.5%."""
    return 1 - TAIL ** (1 / np.maximum(trials, 1))


def binomial_tail(events: Numbers | float, trials: Numbers | float, chance: Numbers | float) -> Floats:
    """The chance of `events` or more in `trials`. The counts need not be whole, and the arguments broadcast."""
    others = np.subtract(trials, events) + 1
    is_certain = np.less_equal(events, 0) & ~np.isnan(chance)
    return np.where(is_certain, 1.0, np.where(others > 0, betainc(events, others, chance), 0.0))


def binomial_interval(rate: Floats, trials: Numbers) -> tuple[Floats, Floats]:
    """The Jeffreys interval: the 2.5% and 97.5% points of Beta(events + ½, non-events + ½).

    It is stretched to hold the rate, and the exact limits for when no event, or no other outcome, was seen.
    `rate` and `trials` broadcast together.
    """
    rate = np.clip(rate, 0, 1)
    alpha = rate * trials + 0.5
    beta = (1 - rate) * trials + 0.5
    unseen = unseen_rate(trials)
    low = np.minimum(betaincinv(alpha, beta, TAIL), np.minimum(rate, 1 - unseen))
    high = np.maximum(betaincinv(alpha, beta, 1 - TAIL), np.maximum(rate, unseen))
    return low, high


def rate_interval(values: Floats, trials: Numbers) -> tuple[Floats, Floats]:
    """A percentile interval that is never tighter than `trials` directly observed, independent tries would give.

    Resampling alone returns [0, 0] for an event that was not seen.
    """
    low, high = percentile_interval(values)
    if len(values) == 1:
        return low, high
    binomial_low, binomial_high = binomial_interval(values[0], trials)
    return np.minimum(low, binomial_low), np.maximum(high, binomial_high)


def holm(p_values: Floats) -> Floats:
    """Holm's step-down adjustment over the m p-values that are defined, in a flat array. NaN stays NaN.

    The i-th smallest is multiplied by m − i + 1, raised to any adjusted value before it, and capped at one.
    A test holds this to statsmodels' `multipletests`. That function runs the garbage collector at each call, which
    takes a tenth of a second, and a study makes hundreds of calls.
    """
    p_values = np.asarray(p_values, dtype=float)
    tests = np.count_nonzero(~np.isnan(p_values))
    smallest_first = np.argsort(p_values)[:tests]
    scaled = p_values[smallest_first] * np.arange(tests, 0, -1)
    adjusted = np.full(len(p_values), np.nan)
    adjusted[smallest_first] = np.minimum(np.maximum.accumulate(scaled), 1)
    return adjusted
