"""What can be said of a year's Z from its GDP growth, or from the year before. Each gives a mean and a variance."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ratinglens.inference.slope import Slope
from ratinglens.subjects.cycle.methods.index import CycleIndex
from ratinglens.subjects.cycle.methods.link import MIN_YEARS


@dataclass(frozen=True)
class GrowthModel:
    """Z given the year's GDP growth g is normal, with the mean slope·(g − mean growth) and what variance is left."""

    fit: Slope

    @property
    def slope(self) -> float:
        """The change in Z for a change of one in growth, which is a fraction."""
        return self.fit.estimate

    @property
    def growth(self) -> np.ndarray:
        """That of the years which were fitted."""
        return self.fit.driver

    @property
    def variance(self) -> float:
        """The part of Z's variance of one that growth does not explain."""
        return max(1 - self.slope**2 * float(self.growth.var(ddof=1)), 0)

    def mean(self, growth: float) -> float:
        """The Z to expect at this growth."""
        return self.slope * (growth - float(self.growth.mean()))


def fit_growth_model(index: CycleIndex, growth: pd.Series) -> GrowthModel | None:
    """Regress the index on `growth`, which is by year. None with too few years, or no cycle beyond sampling noise.

    The slope is scaled to the Z of the net ρ, so that noise in the index does not weaken a scenario.
    """
    values = growth.reindex(index.years).to_numpy(dtype=float)
    known = ~np.isnan(values)
    if known.sum() < MIN_YEARS or np.ptp(values[known]) < 1e-8 or index.rho == 0:
        return None
    z = index.shifts[known] / np.sqrt(index.rho / (1 - index.rho))
    fit = Slope(index.years[known].astype(float), z, values[known], np.ones((len(z), 1)), index.noise[known])
    return GrowthModel(fit)


def next_z(index: CycleIndex, year: int) -> tuple[float, float]:
    """The mean and variance of a later year's Z, if Z is an AR(1) with the index's own autocorrelation."""
    centred = index.z - index.z.mean()
    neighbours = np.diff(index.years) == 1
    persistence = max(float(centred[1:][neighbours] @ centred[:-1][neighbours] / (centred @ centred)), 0)
    carried = persistence ** int(year - index.years[-1])
    return carried * float(centred[-1]), 1 - carried**2
