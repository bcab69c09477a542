"""The one-year model of a projection, with draws from the errors in its estimates.

An array of draws has the estimate itself first, as in `inference.intervals`.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from ratinglens.inference.arrays import Floats, Integers
from ratinglens.inference.intervals import ratio, row_shares
from ratinglens.inference.one_factor import conditional_matrix, thresholds_of
from ratinglens.subjects.projection.methods.default_cycle import DefaultCycle
from ratinglens.subjects.projection.methods.default_years import DefaultYears
from ratinglens.subjects.projection.methods.smoothing import CURVE_DEFAULTS, in_order

DRAWS = 399
"""Their number and their seed are fixed, so that a projection depends on the book and the scenario alone."""


@dataclass(frozen=True)
class Draws:
    """Each field is (1 + draws, …)."""

    level: Floats
    """The mean shift of the default thresholds, as (1 + draws, 1)."""
    spread: Floats
    """Its standard deviation over the years, in the same shape."""
    normal: Floats
    """Standard normal draws in the same shape, for an error that is a scenario's own."""
    pds: Floats
    """(1 + draws, grades)"""
    move_factors: Floats
    """The sampling error of each move between performing grades, as a factor: (1 + draws, grades, grades)."""


@dataclass(frozen=True)
class Model:
    """Defaults follow `cycle`. The issuers that survive move as in the one-factor model of migration."""

    moves: Integers
    """Those of all years together, as (grades, grades + 1)."""
    rho: float
    """Of migration."""
    cycle: DefaultCycle
    draws: Draws
    is_smooth: bool
    """Whether the survivors' moves are put `in_order`."""

    def default_chances(self, pds: Floats, shift: Floats, shift_variance: Floats) -> Floats:
        """The chances of default at these long-run PDs, averaged over a normal shift. The arguments broadcast."""
        return ndtr((np.hypot(1, self.cycle.spread) * ndtri(pds) - shift) / np.sqrt(1 + shift_variance))

    def matrices(self, z: float, z_variance: float, shifts: Floats, shift_variances: Floats) -> Floats:
        """One year's (1 + draws, states, states), in which default absorbs.

        Migration is averaged over a normal Z, and default over a normal shift, whose moments are (1 + draws,).
        """
        defaults = self.default_chances(self.draws.pds, shifts[:, None], shift_variances[:, None])
        matrices = np.zeros((len(shifts), len(self.moves) + 1, len(self.moves) + 1))
        matrices[:, :-1, :-1] = self._survivors(z, z_variance) * (1 - defaults[..., None])
        matrices[:, :-1, -1] = defaults
        matrices[:, -1, -1] = 1
        return matrices

    def _survivors(self, z: float, z_variance: float) -> Floats:
        """Where the issuers that do not default end. A grade from which none was followed keeps its issuers."""
        followed = self.moves.any(axis=1)
        chances = np.zeros(self.moves.shape)
        chances[followed] = conditional_matrix(thresholds_of(self.moves[followed]), self.rho, z, z_variance)
        shares = row_shares(chances[:, :-1])
        shares = np.where(np.isnan(shares), np.eye(len(self.moves)), shares)
        if self.is_smooth:
            shares = in_order(shares, self.moves[:, :-1].sum(axis=1))
        return row_shares(shares * self.draws.move_factors)


def draw_errors(
    cycle: DefaultCycle, counts: DefaultYears, moves: Integers, is_anchored: bool, is_smooth: bool
) -> Draws:
    """Draws of the spread and the level from their posterior, and of the rates by the Bayesian bootstrap.

    An anchor states the long run, which then has no error. A smooth PD rests on the grade's defaults and the curve's.
    """
    random = np.random.default_rng(0)
    posterior = cycle.posterior
    drawn = posterior.spread_at((np.arange(DRAWS) + 0.5) / DRAWS)
    levels, pds = np.zeros(DRAWS), np.tile(cycle.pds, (DRAWS, 1))
    if not is_anchored and len(cycle.noise):
        # The drawn PDs carry the sampling noise, so the level keeps only the error of having seen few years.
        variances = np.maximum(posterior.level_variances[drawn] - 1 / (1 / cycle.noise).sum(), 0)
        levels = random.normal(posterior.levels[drawn], np.sqrt(variances))
        defaults = counts.defaults.sum(axis=0)
        survivors = np.maximum(counts.followed.sum(axis=0) - defaults, 0)
        if is_smooth:
            defaults = defaults + CURVE_DEFAULTS
            survivors = defaults * (1 / cycle.pds - 1)
        defaulted, survived = (random.gamma(count, size=pds.shape) for count in (defaults, survivors))
        pds = np.nan_to_num(ratio(defaulted, defaulted + survived))
    seen = np.maximum(moves[:, :-1], 1)
    return Draws(
        level=np.append(0, levels)[:, None],
        spread=np.append(cycle.spread, posterior.spreads[drawn])[:, None],
        normal=np.append(0, random.standard_normal(DRAWS))[:, None],
        pds=np.vstack([cycle.pds, pds]),
        move_factors=np.concatenate([np.ones((1, *seen.shape)), random.gamma(seen, 1 / seen, (DRAWS, *seen.shape))]),
    )
