"""A scenario as a path of Z."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtri

from ratinglens.inference.arrays import Floats
from ratinglens.inference.status import Verdict


@dataclass(frozen=True)
class Path:
    """A scenario as the normal distribution of each year's Z, or with the reason why it has none."""

    name: str
    z: Sequence[float] = ()
    variance: float = 0.0
    """What the scenario leaves open in each of its years: 0 where it fixes Z."""
    weight: float | None = None
    growth: Sequence[float] = ()
    verdict: Verdict = field(default_factory=Verdict)

    def extended(self, horizon: int, reversion_years: int) -> tuple[Floats, Floats]:
        """The mean and variance of Z in each of `horizon` years.

        Past the path, a share k of its last Z is carried, so the mean is k·z and the variance 1 − k²·(1 − variance).
        k falls in equal steps to 0, where Z is standard normal and the matrix is the pooled one.
        """
        years_past = np.arange(1, horizon - len(self.z) + 1)
        carried = np.maximum(1 - years_past / (reversion_years + 1), 0)
        if not self.z:
            return np.zeros(horizon), np.ones(horizon)
        means = np.append(self.z, carried * self.z[-1] + 0.0)
        variances = np.append(np.full(len(self.z), self.variance), 1 - carried**2 * (1 - self.variance))
        return means, variances


def one_in(years: float) -> Path:
    """A single year at Z = Φ⁻¹(1/N)."""
    return Path(f"one in {years:g}", [float(ndtri(1 / years))])
