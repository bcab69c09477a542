"""The Mantel-Haenszel odds ratio of one group against another in the same grade, clustered by year."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ratinglens.inference.arrays import Floats, Numbers
from ratinglens.inference.clusters import Estimate, critical_value, jackknife_variance, two_sided

FEWEST_PEERS = 3
UNLIKE_PEERS = 2
"""A design effect this many times the peers' is the group's own, as an industry with a cycle of its own has."""


@dataclass(frozen=True)
class Outcomes:
    """How many issuers were at risk, and how many of them met an event. Both are (years, grades)."""

    at_risk: Numbers
    events: Numbers

    def __sub__(self, part: "Outcomes") -> "Outcomes":
        return Outcomes(self.at_risk - part.at_risk, self.events - part.events)

    def in_grades(self, grades: slice) -> "Outcomes":
        """The columns of a run of grades."""
        return Outcomes(self.at_risk[:, grades], self.events[:, grades])


@dataclass(frozen=True)
class Contrast:
    """The sums behind an odds ratio, each (years,), over the years that say anything about it.

    In a stratum of n issuers, the group has a events and b others, and its rivals have c and d.
    """

    excess: Floats
    """R = Σ a·d / n."""
    shortfall: Floats
    """S = Σ b·c / n."""
    spread: Floats
    """W = Σ [(b + c + 1)·a·d + (a + d + 1)·b·c] / n². R − ψ·S has the variance ψ·W if issuers are independent."""

    @property
    def years(self) -> int:
        """The number of years."""
        return len(self.excess)

    @property
    def ratio(self) -> float:
        """ψ = R / S (Mantel and Haenszel, 1959), or NaN where the rivals have no event."""
        return float(self.excess.sum() / self.shortfall.sum()) if self.shortfall.any() else np.nan


def contrast(group: Outcomes, rivals: Outcomes) -> Contrast:
    """Compare a group with its rivals in each year and grade, and add up each year's grades."""
    a, b = group.events, group.at_risk - group.events
    c, d = rivals.events, rivals.at_risk - rivals.events
    issuers = np.maximum(group.at_risk + rivals.at_risk, 1)
    excess = a / issuers * d
    shortfall = b / issuers * c
    spread = ((b + c + 1) * excess + (a + d + 1) * shortfall) / issuers
    telling = spread.sum(axis=1) > 0
    return Contrast(*(sums[telling].sum(axis=1) for sums in (excess, shortfall, spread)))


def expected_events(group: Outcomes, rivals: Outcomes) -> tuple[float, float]:
    """The group's events if it were like its rivals in each stratum, and their hypergeometric variance.

    With n issuers in a stratum, of which g are in the group and m met an event, they are Σ g·m / n and
    Σ g·(n − g)·m·(n − m) / (n²·(n − 1)).
    """
    issuers = np.maximum(group.at_risk + rivals.at_risk, 1)
    rate = (group.events + rivals.events) / issuers
    variance = group.at_risk * rate * (1 - rate) * rivals.at_risk / np.maximum(issuers - 1, 1)
    return float((group.at_risk * rate).sum()), float(variance.sum())


def odds_ratio(sums: Contrast, peer_effects: Sequence[float] = ()) -> Estimate:
    """The odds ratio ψ with its interval, from at least two years.

    The interval holds each ψ with (R − ψ·S)² ≤ t²·φ·ψ·W. This is Sato's (1990) score interval, which exists even
    where one side has no event, widened by the design effect φ and by Student's t over the years. Where the rivals
    have no event, the ratio and its upper limit are NaN.

    A dozen years give φ only roughly. So it is averaged with the median of `peer_effects`, the design effects of the
    book's other groups, which doubles the degrees of freedom, unless it is far above them. It is never below one.
    """
    effect, clusters = design_effect(sums), sums.years
    if len(peer_effects) >= FEWEST_PEERS and effect < UNLIKE_PEERS * np.median(peer_effects):
        effect = (effect + float(np.median(peer_effects))) / 2
        clusters = 2 * sums.years - 1
    excess, shortfall = sums.excess.sum(), sums.shortfall.sum()
    variance = max(effect, 1) * sums.spread.sum()
    p_value = two_sided((excess - shortfall) / np.sqrt(variance), clusters)

    # The limits are the roots of S²·ψ² − middle·ψ + R².
    middle = 2 * excess * shortfall + critical_value(clusters) ** 2 * variance
    larger = (middle + np.sqrt(middle**2 - (2 * excess * shortfall) ** 2)) / 2
    low = excess**2 / larger
    if shortfall == 0:
        return Estimate(low=low, p_value=p_value)
    return Estimate(sums.ratio, low, larger / shortfall**2, p_value)


def design_effect(sums: Contrast) -> float:
    """The variance of log ψ by a jackknife over years, over W / (R·S), its variance for independent issuers.

    The jackknife works on Yule's Q = (R − S) / (R + S), which stays finite when the year that is left out held all of
    one side's events. Where one side has none at all, the result is one.
    """
    excess, shortfall = sums.excess.sum(), sums.shortfall.sum()
    if excess == 0 or shortfall == 0:
        return 1.0
    other_excess = excess - sums.excess
    other_shortfall = shortfall - sums.shortfall
    left_out = (other_excess - other_shortfall) / (other_excess + other_shortfall)
    slope = (excess + shortfall) ** 2 / (2 * excess * shortfall)  # Of log ψ in Q.
    over_years = jackknife_variance(left_out) * slope**2
    return float(over_years * excess * shortfall / sums.spread.sum())
