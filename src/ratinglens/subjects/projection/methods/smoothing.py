"""PDs that are above zero, and that never fall as the grade worsens, at any horizon."""

import numpy as np
from scipy.optimize import isotonic_regression

from ratinglens.inference.arrays import Floats, Numbers
from ratinglens.subjects.projection.methods.default_years import DefaultYears, scaled_to

CURVE_DEFAULTS = 2.0
"""The curve counts as much as the sample in which it would expect this many defaults."""
_LEAST_WEIGHT = 1e-12


def rising_pds(counts: DefaultYears, curve: Floats) -> Floats:
    """Each grade's rate drawn toward a curve through all the grades, made to rise, and scaled to the book's defaults.

    The first step is the gamma-Poisson mean (defaults + k) / (followed + k / curve), with k = CURVE_DEFAULTS.
    """
    followed, defaults = counts.followed.sum(axis=0), counts.defaults.sum(axis=0)
    trials = followed + CURVE_DEFAULTS / curve
    pds = isotonic_regression((defaults + CURVE_DEFAULTS) / trials, weights=trials).x
    scaled = scaled_to(pds, followed, defaults.sum() / followed.sum())
    return pds if scaled is None else scaled


def in_order(shares: Floats, issuers: Numbers) -> Floats:
    """The nearest (grades, grades) matrix in which a worse grade is never likelier to end at or above a given one.

    Together with rising PDs, this makes the chance of default rise with the grade over any number of years. `issuers`
    weighs the rows, so as many of them end in each grade as before.
    """
    weights = np.maximum(issuers, _LEAST_WEIGHT)
    at_or_above = [isotonic_regression(column, weights=weights, increasing=False).x for column in shares.cumsum(1).T]
    return np.maximum(np.diff(np.transpose(at_or_above), prepend=0), 0)
