"""How the shift of the default thresholds follows GDP growth."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ratinglens.inference.slope import Slope
from ratinglens.subjects.projection.methods.default_cycle import DefaultCycle

MIN_YEARS = 6
MIN_DEFAULTS = 20


@dataclass(frozen=True)
class Sensitivity:
    """A year's mean shift is slope·(growth − usual growth). Growth is a fraction."""

    slope: float
    standard_error: float
    usual_growth: float
    growth_variance: float

    def left_open(self, spread: float) -> float:
        """The share of the shifts' variance that growth does not explain."""
        return max(1 - self.slope**2 * self.growth_variance / spread**2, 0)


def defaults_on_growth(cycle: DefaultCycle, growth: pd.Series) -> Slope | None:
    """The regression of the years' shifts on `growth`, which is by year. None with too few years or defaults."""
    sample = cycle.sample
    values = growth.reindex(sample.years).to_numpy(dtype=float)
    known = ~np.isnan(values)
    if known.sum() < MIN_YEARS or sample.defaults[known].sum() < MIN_DEFAULTS or np.ptp(values[known]) < 1e-8:
        return None
    constant = np.ones((known.sum(), 1))
    return Slope(sample.years[known].astype(float), cycle.measured[known], values[known], constant, cycle.noise[known])


def sensitivity_of(fit: Slope, scale: float = 1.0) -> Sensitivity:
    """From a regression on growth, whose response is the shift divided by `scale`."""
    standard_error = fit.margin / 1.96
    return Sensitivity(scale * fit.estimate, scale * standard_error, fit.driver.mean(), fit.driver.var(ddof=1))
