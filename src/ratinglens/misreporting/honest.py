"""The honest-agency benchmark: what the estimator finds in ratings that hold no error at all.

Credit quality is a Gaussian AR(1), cut exactly into the groups. Issuers near a cut cross it and come back, which
the model reads as error. Each group gets the persistence that reproduces its own staying rate.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from ratinglens.inference.intervals import ratio

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(40)
_NOISE_LIMITS = (1e-3, 0.95)
"""Bounds on √(1 − ρ²), the yearly innovation's share of the spread of credit quality."""


@dataclass(frozen=True)
class Benchmark:
    rate: np.ndarray
    """By draw and group. Draws follow their own staying rate along the benchmark's local slope."""
    persistence: np.ndarray


def _next_group(shares: np.ndarray, noise: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Quadrature weights within each group, and at each node the chance of each group one step away."""
    edges = np.clip(np.append(0, np.cumsum(shares)), 0, 1)
    quality = ndtri(np.clip(edges[:-1, None] + shares[:, None] * (_NODES + 1) / 2, 1e-15, 1 - 1e-15))
    cuts = np.concatenate([[-np.inf], ndtri(edges[1:-1]), [np.inf]])
    noise = noise[:, None, None, None]
    return shares[:, None] * _WEIGHTS / 2, np.diff(ndtr((cuts - np.sqrt(1 - noise**2) * quality[..., None]) / noise))


def honest_tables(shares: np.ndarray, persistence: np.ndarray) -> np.ndarray:
    """The exact table of triples for each persistence. The process is reversible, so past and future look alike."""
    weight, step = _next_group(shares, np.sqrt(1 - persistence**2))
    return np.einsum("bq,nbqa,nbqc->nabc", weight, step, step, optimize=True)


def _persistence(shares: np.ndarray, staying: np.ndarray) -> np.ndarray:
    """For each row of `staying` and each group, the persistence at which that share keeps the group."""
    noise = np.geomspace(*_NOISE_LIMITS, 48)
    stays = np.einsum("q,nbqb->bn", _WEIGHTS / 2, _next_group(shares, noise)[1])
    leaving = np.log(np.maximum.accumulate(np.maximum(1 - stays, 1e-12), axis=1))
    target = np.log(np.maximum(1 - staying, 1e-12))
    found = [np.interp(target[:, group], leaving[group], np.log(noise)) for group in range(len(shares))]
    return np.sqrt(1 - np.exp(2 * np.array(found).T))


def honest_benchmark(tables: np.ndarray, estimate_errors: Callable[[np.ndarray], np.ndarray]) -> Benchmark:
    """`tables` are the sample and its draws; `estimate_errors` is the estimator whose findings are in question."""
    size = tables.shape[1]
    pairs = tables.sum(axis=3) + tables.sum(axis=1)
    staying = ratio(np.diagonal(pairs, axis1=1, axis2=2), pairs.sum(axis=2))
    shares = tables[0].sum(axis=(0, 2)) / tables[0].sum()
    own = np.nan_to_num(staying[0], nan=1.0)
    nudge = 0.1 * (1 - own) + 1e-3
    persistence = _persistence(shares, np.array([own, own - nudge]))
    errors = estimate_errors(honest_tables(shares, persistence.ravel())).reshape(2, size, size, size)
    rate, nudged = 1 - np.einsum("nggg->ng", errors)
    return Benchmark(np.clip(rate + (nudged - rate) / nudge * (own - staying), 0, 1), persistence[0])
