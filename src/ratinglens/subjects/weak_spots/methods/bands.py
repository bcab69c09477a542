"""Where a quantity is cut: at round numbers near its percentiles."""

from itertools import pairwise

import numpy as np

from ratinglens.inference.arrays import Floats, Integers

_EDGES = np.array([0.01, 0.035, 0.075, 0.175, 0.375, 0.625, 0.825, 0.925, 0.965, 0.99])
"""One cut lies between each two of these quantiles: near the 2nd, 5th, 10th, 25th and 50th percentile, and so on."""


def cuts_of(values: Floats, counts: Integers) -> Floats:
    """Rising cuts with something on each side, from the distinct values and how often each occurs."""
    order = np.argsort(values)
    order = order[counts[order] > 0]
    if not len(order):
        return np.zeros(0)
    values, share = values[order], np.cumsum(counts[order]) / counts.sum()
    quantiles = values[np.searchsorted(share, _EDGES)]
    cuts = np.unique([_roundest(low, high) for low, high in pairwise(quantiles)])
    values_below, first = np.unique(np.searchsorted(values, cuts, side="right"), return_index=True)
    return cuts[first[values_below < len(values)]]


def _roundest(low: float, high: float) -> float:
    """The number in a range that has the fewest digits, with a last 5 counted as half of one."""
    if low <= 0 <= high:
        return 0.0
    power = 10.0 ** np.floor(np.log10(max(abs(low), abs(high))))
    for step in power * np.array([1, 0.5, 0.1, 0.05, 0.01]):
        first, last = np.ceil(round(low / step, 9)), np.floor(round(high / step, 9))
        if first <= last:
            return float(f"{np.clip(round((low + high) / 2 / step), first, last) * step:.4g}")
    return low


def written(cut: float) -> str:
    """A cut in full, with no exponent and no mark between its thousands."""
    return np.format_float_positional(cut, trim="-")


def band_names(cuts: Floats) -> tuple[str, ...]:
    """One more than there are cuts. Each band includes its upper end."""
    if not len(cuts):
        return ("any",)
    ends = [written(cut) for cut in cuts]
    inner = (f"{low} to {high}" for low, high in pairwise(ends))
    return (f"up to {ends[0]}", *inner, f"over {ends[-1]}")
