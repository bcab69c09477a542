"""Does a group of obligors default more often than a fitted logit expects, or less? One test serves every slice."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.special import ndtr, ndtri, xlogy

from ratinglens.inference.arrays import Booleans, Floats, Integers
from ratinglens.inference.intervals import ratio, row_shares
from ratinglens.subjects.weak_spots.methods.logit import Fit

WEAK, CAUTIOUS = 1, -1
"""The directions of a finding: too many defaults, and too few."""
FEWEST_DEFAULTS = 5
SEGMENT_SHOCKS, PROCESS_SHOCKS = 0.3, 0.1
"""The standard deviation of a slice's own yearly shocks to its log odds: as of a country, and as of a size band."""
SHOCK_PERSISTENCE = 0.5
POWER = 0.8
_LEAST_EXPECTED = 0.1
"""A year in which a group expects fewer defaults says nothing of its scatter."""
_MOST_DENSE_COUNTS = 2_000_000


@dataclass(frozen=True)
class Excess:
    """Some groups' defaults against the fit. Arrays are (groups, years), or (groups,) for sums.

    Each obligor counts with its weight in the fit.
    """

    years: Integers
    yearly_defaults: Floats
    yearly_expected: Floats
    yearly_variance: Floats
    """Σ p·(1 − p) over the group."""
    own_share: Floats
    """The share of that variance which is left once the fit's coefficients are allowed for. A group that is all of a
    year, or of a slice in the fit, has none."""
    design_effect: float

    @property
    def defaults(self) -> Floats:
        """Over all years."""
        return self.yearly_defaults.sum(axis=1)

    @property
    def expected(self) -> Floats:
        """Over all years."""
        return self.yearly_expected.sum(axis=1)

    @property
    def information(self) -> Floats:
        """The variance of defaults less those expected, if obligors are independent."""
        return self.yearly_variance.sum(axis=1) * self.own_share

    @property
    def z(self) -> Floats:
        """Positive for too many defaults."""
        return self.z_towards(WEAK)

    def z_towards(self, direction: int) -> Floats:
        """The root of the deviance, which is nearly normal even on few defaults. It is positive in this direction.

        The group is set against the rest with which it shares the fit's coefficients. Those expect
        expected·own / (1 − own) defaults, and have as many fewer as the group has more. Half a default is taken off
        the departure, so that the tail includes the count that was seen.
        """
        defaults = np.maximum(self.defaults - direction / 2, 0)
        excess = defaults - self.expected
        rest = self.expected * self.own_share / np.maximum(1 - self.own_share, 1e-6)
        rest_defaults = np.maximum(rest - excess, 0)
        of_group = xlogy(defaults, ratio(defaults, self.expected))
        of_rest = xlogy(rest_defaults, ratio(rest_defaults, rest))
        deviance = 2 * (of_group + of_rest) * ratio(self.expected, self.yearly_variance.sum(axis=1))
        return direction * np.sign(excess) * np.sqrt(np.maximum(deviance, 0) / self.design_effect)

    @property
    def p_value(self) -> Floats:
        """One-sided, against sampling noise alone."""
        return ndtr(-self.z)

    @property
    def dispersion(self) -> Floats:
        """Pearson's ratio for the years' departures from the group's own overall excess, and at least one."""
        overall = ratio(self.defaults, self.expected)[:, None]
        departures = ratio((self.yearly_defaults - overall * self.yearly_expected) ** 2, overall * self.yearly_variance)
        years = (self.yearly_expected > _LEAST_EXPECTED).sum(axis=1)
        pearson = np.nansum(np.where(self.yearly_expected > _LEAST_EXPECTED, departures, 0), axis=1)
        return np.fmax(ratio(pearson, years - 1), 1)

    def strict_p_value(self, log_odds_ratio: float, shock_variance: float) -> Floats:
        """The same against what a group's own bad years could explain too. It is NaN on one year alone.

        Yearly shocks to the log odds ratio add shock_variance·Σ w(s)·w(t)·persistence^|s − t| to its sampling variance,
        where w(t) is year t's weight. The dispersion decides instead, if it shows more scatter than that.
        """
        if len(self.years) < 2:
            return np.full(len(self.own_share), np.nan)
        weights = row_shares(self.yearly_variance)
        correlation = SHOCK_PERSISTENCE ** np.abs(np.subtract.outer(self.years, self.years))
        from_shocks = shock_variance * ((weights @ correlation) * weights).sum(axis=1)
        from_sampling = ratio(np.array(log_odds_ratio**2), self.z**2)
        widening = np.fmax(self.dispersion, 1 + ratio(from_shocks, from_sampling))
        has_years = (self.yearly_expected > _LEAST_EXPECTED).sum(axis=1) > 1
        return np.where(has_years, ndtr(-self.z / np.sqrt(widening)), np.nan)

    def detectable(self, level: Floats) -> Floats:
        """About the least odds ratio at which `p_value` is below `level` four times in five.

        The square root of a count has a standard deviation of about ½.
        """
        root_of_factor = 1 + ratio(ndtri(1 - level) + ndtri(POWER), 2 * np.sqrt(self.information / self.design_effect))
        return root_of_factor**2


def excess_of(fit: Fit, group: Integers, groups: int, unions: Floats | None = None) -> Excess:
    """The excess of each group. `group` gives each obligor's, from 0 to groups − 1, or -1 for none.

    With `unions`, a matrix of ones and zeros over the groups, it is the excess of each of its rows.
    """
    cohorts, weight = fit.cohorts, fit.population.weight
    by_cell = _by_cell(fit, group, groups)
    yearly_defaults = cohorts.count(cohorts.defaulted & (group >= 0), (group, groups), weights=weight).T.astype(float)
    if unions is not None:
        by_cell, yearly_defaults = unions @ by_cell, unions @ yearly_defaults
    variance = fit.rate * (1 - fit.rate)
    yearly_variance = by_cell @ (variance[:, None] * fit.in_year)
    overlap = by_cell @ (variance[:, None] * fit.design)
    fitted_away = ((overlap @ fit.covariance) * overlap).sum(axis=1)
    return Excess(
        years=cohorts.years,
        yearly_defaults=yearly_defaults,
        yearly_expected=by_cell @ (fit.rate[:, None] * fit.in_year),
        yearly_variance=yearly_variance,
        own_share=np.clip(1 - np.nan_to_num(ratio(fitted_away, yearly_variance.sum(axis=1)), nan=1), 0, 1),
        design_effect=fit.design_effect,
    )


def _by_cell(fit: Fit, group: Integers, groups: int) -> Floats | csr_array:
    """The weight of each group in each cell of the fit."""
    cells, weight = len(fit.design), fit.population.weight
    if groups * cells > _MOST_DENSE_COUNTS:
        weight = np.ones(len(group)) if weight is None else weight
        return csr_array((weight, (group.astype(np.int64) + 1, fit.cell)), shape=(groups + 1, cells))[1:]
    counts = np.bincount((group.astype(np.int64) + 1) * cells + fit.cell, weight, (groups + 1) * cells)
    return counts.reshape(-1, cells)[1:].astype(float)


def excess_among(fit: Fit, inside: Booleans) -> Excess:
    """That of a single group."""
    return excess_of(fit, inside.astype(np.int8) - 1, 1)
