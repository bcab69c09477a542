"""What a book's mix of grades says about the speed of mean reversion.

At each speed, the settled distribution that has the book's default rate is cut into grades of the book's own sizes.
That predicts each grade's share of the defaults: the faster cash flows revert, the more of the book stands near the
boundary, and the less the defaults crowd into its worst grades. The multinomial likelihood of the observed defaults
then ranks the speeds. It needs no cutoffs, which the best grades' few defaults could not supply.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import xlogy

from ratinglens.equilibrium.diffusion import midpoints
from ratinglens.equilibrium.game import Game
from ratinglens.equilibrium.scenario import Scenario
from ratinglens.equilibrium.settled import boundary_for, highest_default_rate, settle
from ratinglens.inference.arrays import Floats, Integers

SPEEDS = np.array([0.05, 0.075, 0.1, 0.125, 0.15, 0.175, 0.2, 0.25, 0.3, 0.35, 0.4, 0.5])
"""Every segment tries the same few, so that they share the solved grids."""
_CHI_SQUARED = 3.84
_FEWEST_IN_A_BAND = 5
"""Grades are merged until each band has this many defaults, so that one fallen angel cannot choose the speed."""


@dataclass(frozen=True)
class SpeedFit:
    """The likeliest of `SPEEDS`, and the ends of the 95% likelihood interval among them."""

    best: float
    low: float
    high: float

    @property
    def is_bounded(self) -> bool:
        """Whether both the slowest and the fastest speed are ruled out."""
        return bool(SPEEDS[0] < self.low and self.high < SPEEDS[-1])


def _band_starts(defaults: Integers) -> list[int]:
    """The first position of each band of neighbouring grades. What is left over joins the last band."""
    starts = [0]
    in_band = 0
    for position, count in enumerate(defaults):
        in_band += count
        if in_band >= _FEWEST_IN_A_BAND:
            starts.append(position + 1)
            in_band = 0
    return starts[:-1]


def _default_shares(scenario: Scenario, default_rate: float, band_sizes: Floats) -> Floats:
    """Each band's share of the year's defaults. Both it and `band_sizes`, which sum to one, run worst first."""
    boundary = boundary_for(scenario.cash_flow, default_rate)
    settled = settle(scenario.cash_flow, boundary)
    y = np.log(settled.cash_flows)
    chance = Game(scenario).passage.probability(y[0], midpoints(y)).clip(0, 1)
    defaults_below = np.append(0, np.cumsum(chance * np.diff(settled.share_below)))
    at_edges = np.interp(np.append(0, np.cumsum(band_sizes)), settled.share_below, defaults_below)
    return np.diff(at_edges) / defaults_below[-1]


def fit_speed(scenario: Scenario, cohort: Integers, defaults: Integers) -> SpeedFit | None:
    """The speeds that fit issuer-years and defaults by grade, both (grades,) and best first.

    The interval holds the speeds whose deviance is within 3.84 of the least. Where even the best fits badly, that
    allowance grows with the deviance for each degree of freedom. None if the defaults fill under three bands, or are
    too many for every speed.
    """
    starts = _band_starts(defaults[::-1])
    default_rate = defaults.sum() / cohort.sum()
    speeds = np.array([speed for speed in SPEEDS if default_rate < highest_default_rate(speed)])
    if len(starts) < 3 or not len(speeds):
        return None
    band_sizes = np.add.reduceat(cohort[::-1], starts) / cohort.sum()
    observed = np.add.reduceat(defaults[::-1], starts)
    shares = np.array([_default_shares(scenario.moved("speed", speed), default_rate, band_sizes) for speed in speeds])
    expected = np.maximum(shares, 1e-12) * observed.sum()
    deviance = 2 * xlogy(observed, observed / expected).sum(axis=1)
    dispersion = max(deviance.min() / (len(starts) - 2), 1)
    fitting = speeds[deviance <= deviance.min() + _CHI_SQUARED * dispersion]
    return SpeedFit(float(speeds[deviance.argmin()]), float(fitting[0]), float(fitting[-1]))
