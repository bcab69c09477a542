"""The random steps that simulators share: persistent quality, its cut into grades, and Markov moves."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from ratinglens.inference.arrays import Floats, Integers

LETTER_SHARES = (0.012, 0.056, 0.176, 0.258, 0.25, 0.207, 0.041)
"""The share of an agency's simulated issuers in each letter, from AAA to CCC."""


def persisted(value: Floats, persistence: float, news: Floats) -> Floats:
    """One step of an AR(1), ρ·value + √(1 − ρ²)·news, which keeps a variance of one."""
    return persistence * value + np.sqrt(1 - persistence**2) * news


def autoregression(
    random: np.random.Generator, shape: int | tuple[int, ...], persistence: float, time_axis: int = -1
) -> Floats:
    """Standard normal paths, in which each date has a correlation of `persistence` with the one before."""
    paths = random.standard_normal(shape)
    by_date = np.moveaxis(paths, time_axis, 0)
    for date in range(1, len(by_date)):
        by_date[date] = persisted(by_date[date - 1], persistence, by_date[date])
    return paths


def cut_into_grades(risk: Floats, shares: ArrayLike = LETTER_SHARES) -> Integers:
    """The grade of each risk, 0 being the best. A standard normal risk fills the grades in proportion to `shares`."""
    cumulative = np.cumsum(shares)
    return np.searchsorted(ndtri(cumulative[:-1] / cumulative[-1]), risk).astype(np.int8)


def draw_from(matrix: Floats, rows: Integers, random: np.random.Generator) -> Integers:
    """One column drawn from each of the given rows of a matrix of probabilities, in the shape of `rows`.

    The column is the number of the row's cumulative probabilities that a uniform draw reaches.
    """
    uniform = random.random(rows.shape)
    drawn = np.zeros(rows.shape, dtype=np.int8)
    for cumulative in np.cumsum(matrix, axis=1).T[:-1]:
        drawn += uniform >= cumulative[rows]
    return drawn
