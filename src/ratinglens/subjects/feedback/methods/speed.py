"""What a book's mix of grades says about the speed of mean reversion.

At each speed, the settled distribution that has the book's default rate is cut into grades of the book's own sizes.
That predicts each grade's share of the defaults: the faster cash flows revert, the more of the book stands near the
boundary, and the less the defaults crowd into its worst grades. The multinomial likelihood of the observed defaults
then ranks the speeds. It needs no cutoffs, which the best grades' few defaults could not supply.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import xlogy

from ratinglens.inference.arrays import Floats
from ratinglens.subjects.feedback.methods.diffusion import midpoints
from ratinglens.subjects.feedback.methods.game import passage_near_mean
from ratinglens.subjects.feedback.methods.scenario import CashFlow
from ratinglens.subjects.feedback.methods.settled import boundary_for, highest_default_rate, settle

SPEEDS = np.array([0.05, 0.075, 0.1, 0.125, 0.15, 0.175, 0.2, 0.25, 0.3, 0.35, 0.4, 0.5])
"""Every segment tries the same few, so that they share the solved grids."""
_CHI_SQUARED = 3.84
_FEWEST_IN_A_BAND = 5
"""Grades are merged until each band has this many defaults, so that one fallen angel cannot choose the speed."""


@dataclass(frozen=True)
class SpeedFit:
    """The likeliest of `SPEEDS`, and the nearest of them on each side that the data rule out, if any."""

    best: float
    too_slow: float | None
    too_fast: float | None

    def allows(self, speed: float) -> bool:
        """Whether a speed lies within the 95% likelihood interval."""
        return (self.too_slow or 0) < speed < (self.too_fast or np.inf)


def _band_starts(defaults: tuple[int, ...]) -> list[int]:
    """The first position of each band of neighbouring grades. What is left over joins the last band."""
    starts = [0]
    in_band = 0
    for position, count in enumerate(defaults):
        in_band += count
        if in_band >= _FEWEST_IN_A_BAND:
            starts.append(position + 1)
            in_band = 0
    return starts[:-1]


def _default_shares(flow: CashFlow, default_rate: float, band_sizes: Floats) -> Floats:
    """Each band's share of the year's defaults. Both it and `band_sizes`, which sum to one, run worst first."""
    settled = settle(flow, boundary_for(flow, default_rate))
    y = np.log(settled.cash_flows)
    chance = passage_near_mean(flow).probability(y[0], midpoints(y)).clip(0, 1)
    defaults_below = np.append(0, np.cumsum(chance * np.diff(settled.share_below)))
    at_edges = np.interp(np.append(0, np.cumsum(band_sizes)), settled.share_below, defaults_below)
    return np.diff(at_edges) / defaults_below[-1]


@lru_cache(maxsize=256)
def fit_speed(flow: CashFlow, cohort: tuple[int, ...], defaults: tuple[int, ...]) -> SpeedFit | None:
    """The speeds that fit issuer-years and defaults by grade, both (grades,) and best first.

    The speed of `flow` is not used. The interval holds the speeds whose deviance is within 3.84 of the least. Where
    even the best fits badly, that allowance grows with the deviance for each degree of freedom. The result is None if
    the defaults fill under three bands, or are too many for every speed.
    """
    starts = _band_starts(defaults[::-1])
    default_rate = sum(defaults) / sum(cohort)
    speeds = np.array([speed for speed in SPEEDS if default_rate < highest_default_rate(speed)])
    if len(starts) < 3 or not len(speeds):
        return None
    band_sizes = np.add.reduceat(cohort[::-1], starts) / sum(cohort)
    observed = np.add.reduceat(defaults[::-1], starts)
    flows = [flow.model_copy(update={"speed": float(speed)}) for speed in speeds]
    shares = np.array([_default_shares(moved, default_rate, band_sizes) for moved in flows])
    expected = np.maximum(shares, 1e-12) * observed.sum()
    deviance = 2 * xlogy(observed, observed / expected).sum(axis=1)
    dispersion = max(deviance.min() / (len(starts) - 2), 1)
    fitting = speeds[deviance <= deviance.min() + _CHI_SQUARED * dispersion]
    too_slow = max(speeds[speeds < fitting[0]].tolist(), default=None)
    too_fast = min(speeds[speeds > fitting[-1]].tolist(), default=None)
    return SpeedFit(float(speeds[deviance.argmin()]), too_slow, too_fast)
