"""95% intervals and multiple-testing adjustment. Draws are along the first axis, with the estimate as entry 0."""

import numpy as np
from scipy.special import betaincinv

TAIL = 0.025


def ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """top / bottom, NaN where there is nothing to divide by."""
    top, bottom = np.broadcast_arrays(top, bottom)
    return np.divide(top, bottom, out=np.full(top.shape, np.nan), where=bottom > 0)


def row_shares(counts: np.ndarray) -> np.ndarray:
    return ratio(counts, counts.sum(axis=-1, keepdims=True))


def percentile_interval(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The (n+1)·2.5% order statistics of the draws that are defined, stretched to hold the estimate."""
    if len(values) == 1:
        return np.full(values.shape[1:], np.nan), np.full(values.shape[1:], np.nan)
    draws = np.sort(values[1:], axis=0)
    defined = (~np.isnan(draws)).sum(axis=0, keepdims=True)
    rank = np.maximum(((defined + 1) * TAIL + 1e-9).astype(int) - 1, 0)
    low, high = (np.take_along_axis(draws, at, axis=0)[0] for at in (rank, np.maximum(defined - 1 - rank, 0)))
    return np.minimum(low, values[0]), np.maximum(high, values[0])


def standard_error(values: np.ndarray) -> np.ndarray:
    defined = ~np.isnan(values[1:])
    count = defined.sum(axis=0)
    mean = ratio(np.nansum(values[1:], axis=0), count)
    return np.sqrt(ratio(np.nansum((values[1:] - mean) ** 2, axis=0), count - 1))


def unseen_rate(trials: np.ndarray) -> np.ndarray:
    """The highest rate at which an event could still be missing from all of `trials` tries."""
    return 1 - TAIL ** (1 / np.maximum(trials, 1))


def binomial_interval(rate: np.ndarray, trials: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The Jeffreys interval, with the exact limits where no event, or no other outcome, was seen."""
    rate = np.clip(rate, 0, 1)
    shape = (rate * trials + 0.5, (1 - rate) * trials + 0.5)
    low = np.minimum(betaincinv(*shape, TAIL), np.minimum(rate, 1 - unseen_rate(trials)))
    return low, np.maximum(betaincinv(*shape, 1 - TAIL), np.maximum(rate, unseen_rate(trials)))


def rate_interval(values: np.ndarray, trials: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A percentile interval that is never tighter than `trials` directly observed, independent tries would give.

    Resampling alone returns [0, 0] for an event that was not seen.
    """
    low, high = percentile_interval(values)
    if len(values) == 1:
        return low, high
    floor_low, floor_high = binomial_interval(values[0], trials)
    return np.minimum(low, floor_low), np.maximum(high, floor_high)


def holm(p_values: np.ndarray) -> np.ndarray:
    """Holm's step-down adjustment over the p-values that are defined."""
    p_values = np.asarray(p_values, dtype=float)
    order = np.argsort(p_values)[: np.count_nonzero(~np.isnan(p_values))]
    adjusted = np.full(len(p_values), np.nan)
    adjusted[order] = np.minimum(np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1)), 1)
    return adjusted
