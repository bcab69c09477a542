"""The honest-agency benchmark: what the estimator finds in ratings that hold no error at all.

Credit quality is a Gaussian AR(1), cut exactly into the groups. Issuers near a cut cross it and come back, which
the model reads as error. Each group gets the persistence that reproduces its own staying rate. The benchmark
is not in the paper.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from ratinglens.inference.arrays import Floats
from ratinglens.inference.intervals import ratio

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(40)
_NOISE_LIMITS = (1e-3, 0.95)
"""Bounds on √(1 − ρ²), the yearly innovation's share of the spread of credit quality."""


@dataclass(frozen=True)
class Benchmark:
    """The error rate that an honest agency would seem to have, and the persistence ρ behind it."""

    rate: Floats
    """(n, K). Draws follow their own staying rate along the benchmark's local slope."""
    persistence: Floats
    """(K,)"""


def _next_group(shares: Floats, noise: Floats) -> Floats:
    """The chance of each group a year on, from each quadrature node within each group: (noises, K, nodes, K).

    From quality q it is Φ((upper cut − ρq) / noise) − Φ((lower cut − ρq) / noise), where noise = √(1 − ρ²).
    """
    edges = np.clip(np.append(0, np.cumsum(shares)), 0, 1)
    quantiles = edges[:-1, None] + shares[:, None] * (_NODES + 1) / 2
    quality = ndtri(np.clip(quantiles, 1e-15, 1 - 1e-15))
    cuts = np.concatenate([[-np.inf], ndtri(edges[1:-1]), [np.inf]])
    noise = noise[:, None, None, None]
    expected_quality = np.sqrt(1 - noise**2) * quality[..., None]
    return np.diff(ndtr((cuts - expected_quality) / noise))


def honest_tables(shares: Floats, persistence: Floats) -> Floats:
    """The exact table of triples for each persistence, (persistences, K, K, K), given the groups' shares, (K,).

    The process is reversible, so P(a, b, c) = ∫ P(a | q)·P(c | q)·φ(q) dq over the qualities q in group b. The
    integral is by Gauss-Legendre quadrature in Φ(q).
    """
    node_weights = shares[:, None] * _WEIGHTS / 2
    next_group = _next_group(shares, np.sqrt(1 - persistence**2))
    return np.einsum("bq,nbqa,nbqc->nabc", node_weights, next_group, next_group, optimize=True)


def _persistence(shares: Floats, staying: Floats) -> Floats:
    """The persistence at which each group has the given staying rate. `staying` and the result are (rows, K).

    Leaving rates are tabulated over the noise, and the table is read backwards, in logarithms.
    """
    noise = np.geomspace(*_NOISE_LIMITS, 48)
    staying_by_noise = np.einsum("q,nbqb->bn", _WEIGHTS / 2, _next_group(shares, noise))
    leaving_by_noise = np.maximum(1 - staying_by_noise, 1e-12)
    log_leaving = np.log(np.maximum.accumulate(leaving_by_noise, axis=1))
    target = np.log(np.maximum(1 - staying, 1e-12))
    log_noise = [np.interp(target[:, group], log_leaving[group], np.log(noise)) for group in range(len(shares))]
    return np.sqrt(1 - np.exp(2 * np.array(log_noise).T))


def honest_benchmark(tables: Floats, estimate_errors: Callable[[Floats], Floats]) -> Benchmark:
    """What `estimate_errors` finds for an honest agency with the shares and staying rates of `tables`, (n, K, K, K).

    It is run at the sample's staying rates and at slightly lower ones. The line through the two gives each draw's
    rate, which saves a fit for every draw and group.
    """
    size = tables.shape[1]
    pairs = tables.sum(axis=3) + tables.sum(axis=1)
    staying = ratio(np.diagonal(pairs, axis1=1, axis2=2), pairs.sum(axis=2))
    shares = tables[0].sum(axis=(0, 2)) / tables[0].sum()
    sample_staying = np.nan_to_num(staying[0], nan=1.0)
    nudge = 0.1 * (1 - sample_staying) + 1e-3
    persistence = _persistence(shares, np.array([sample_staying, sample_staying - nudge]))
    errors = estimate_errors(honest_tables(shares, persistence.ravel())).reshape(2, size, size, size)
    # Each group's rate is read from the fit that has that group's persistence.
    rate, nudged_rate = 1 - np.einsum("nggg->ng", errors)
    slope = (nudged_rate - rate) / nudge
    rate_by_draw = np.clip(rate + slope * (sample_staying - staying), 0, 1)
    return Benchmark(rate_by_draw, persistence[0])
