"""The one-factor model of migration (Belkin, Suchower and Forest, 1998).

An issuer's change in quality is √ρ·Z + √(1 − ρ)·ε, with the year's Z and its own ε standard normal. Thresholds cut
that change into the grades at the year's end. A high Z is a good year.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from ratinglens.inference.arrays import Floats, Numbers


def thresholds_of(rows: Numbers) -> Floats:
    """t(i, j) = Φ⁻¹(the share of row i that ends in column j or worse), of the shape of `rows` (grades, outcomes).

    `rows` are counts or probabilities, best outcome first, and none is empty. The first column is +∞.
    """
    that_or_worse = np.cumsum(rows[:, ::-1], axis=1)[:, ::-1]
    return ndtri(that_or_worse / that_or_worse[:, :1])


def between(cumulative: Floats) -> Floats:
    """Each outcome's own part, from values for "this outcome or worse" along the last axis."""
    return -np.diff(cumulative, axis=-1, append=0)


def conditional_rate(threshold: Floats, rho: Floats | float, z: Floats | float, z_variance: float = 0.0) -> Floats:
    """Vasicek's formula, Φ((t − √ρ·z) / √(1 − ρ + ρ·variance)): the chance of falling below the threshold t = Φ⁻¹(PD).

    It is averaged over a normal Z of this mean and variance. The arguments broadcast together.
    """
    return ndtr((threshold - np.sqrt(rho) * z) / np.sqrt(1 - rho + rho * z_variance))


def conditional_matrix(thresholds: Floats, rho: float, z: float, z_variance: float = 0.0) -> Floats:
    """The year's probabilities (grades, outcomes), averaged over a normal Z of this mean and variance.

    A variance of 0 gives the matrix at Z = z. A mean of 0 with a variance of 1 gives back the pooled matrix, which the
    matrix at Z = 0 does not.
    """
    return between(conditional_rate(thresholds, rho, z, z_variance))
