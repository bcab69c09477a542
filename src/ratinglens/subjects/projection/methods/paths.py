"""A scenario as a path of the cycle, and the book's course along it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ratinglens.inference.arrays import Floats
from ratinglens.inference.status import Verdict, joined_reasons
from ratinglens.subjects.projection.methods.model import Model


@dataclass(frozen=True)
class Path:
    """A scenario as the normal distribution of each year's cycle, or with the reason why it has none."""

    name: str
    z: Sequence[float] = ()
    """The mean Z of migration in each of the scenario's years."""
    shifts: Floats = field(default_factory=lambda: np.zeros((1, 0)))
    """The mean shift of the default thresholds, as (1 + draws, years)."""
    variance: float = 0.0
    """The share of the variance of Z that the scenario leaves open: 0 where it fixes Z."""
    default_variance: float = 0.0
    """The same for the shifts."""
    weight: float | None = None
    growth: Sequence[float] = ()
    verdict: Verdict = field(default_factory=Verdict)

    def noted(self, *notes: str) -> "Path":
        """With these caveats added. A path that is refused keeps its one reason."""
        if not self.verdict.ok:
            return self
        return replace(self, verdict=Verdict(reason=joined_reasons(self.verdict.reason, *notes)))


@dataclass(frozen=True)
class Course:
    """A path followed to the horizon. The first four fields are (years,)."""

    z: Floats
    z_variance: Floats
    default_z: Floats
    default_variance: Floats
    matrices: Floats
    """Each year's own, as (years, states, states)."""
    products: Floats
    """(1 + years, states, states): the identity for today, and then the product up to each year."""
    defaulted: Floats
    """The chance of default by each year from each of today's grades, as (1 + draws, 1 + years, grades)."""
    unseen: Floats
    """The chance of default by each year without leaving today's grade, at its `unseen_pds`: (years, grades)."""


def follow(path: Path, model: Model, horizon: int, reversion_years: int, unseen_pds: Floats) -> Course:
    """Multiply the years' matrices, for the estimate and for each draw.

    `unseen_pds` are the highest long-run PDs at which each grade could have shown no default.
    """
    draws = model.draws
    z, z_variance = _extended(np.array(path.z), path.variance, horizon, reversion_years)
    departures, default_variance = _extended(path.shifts - draws.level, path.default_variance, horizon, reversion_years)
    shifts, shift_variances = draws.level + departures, draws.spread**2 * default_variance

    product = np.tile(np.eye(len(model.moves) + 1), (len(shifts), 1, 1))
    matrices, products, defaulted = [], [product[0].copy()], [product[:, :-1, -1].copy()]
    for year in range(horizon):
        of_year = model.matrices(z[year], z_variance[year], shifts[:, year], shift_variances[:, year])
        product = product @ of_year
        # Copies let the draws' matrices be freed.
        matrices.append(of_year[0].copy())
        products.append(product[0].copy())
        defaulted.append(product[:, :-1, -1].copy())
    default_z = shifts[0] / model.cycle.spread
    yearly = np.array(matrices)
    chances = model.default_chances(unseen_pds, shifts[0, :, None], shift_variances[0, :, None])
    stays = yearly.diagonal(axis1=1, axis2=2)[:, :-1] * (1 - chances)
    still_there = np.vstack([np.ones_like(unseen_pds), stays[:-1].cumprod(axis=0)])
    unseen = (still_there * chances).cumsum(axis=0)
    return Course(
        z, z_variance, default_z, default_variance, yearly, np.array(products), np.stack(defaulted, axis=1), unseen
    )


def _extended(means: Floats, variance: float, horizon: int, reversion_years: int) -> tuple[Floats, Floats]:
    """The means (…, years) and the share of the variance that is left open, in each of `horizon` years.

    Past the path, a share k of its last mean is carried, and the variance is 1 − k²·(1 − variance). k falls in equal
    steps to 0, which is the long run.
    """
    years = means.shape[-1]
    if not years:
        return np.zeros((*means.shape[:-1], horizon)), np.ones(horizon)
    carried = np.maximum(1 - np.arange(1, horizon - years + 1) / (reversion_years + 1), 0)
    later_means = carried * means[..., -1:] + 0.0  # Adding zero turns −0 into 0.
    variances = np.append(np.full(years, variance), 1 - carried**2 * (1 - variance))
    return np.concatenate([means, later_means], axis=-1), variances
