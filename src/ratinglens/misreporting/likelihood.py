"""Maximum likelihood for P(a, b, c) = Σ_s J(s, a)·E(s, b)·A(s, c), for many tables at once.

s is the hidden group, b the group reported now, a the one reported before, and c the one reported after (or the
outlook). E runs from hidden row to reported column. The method is EM with Varadhan and Roland's squared
extrapolation, which keeps every parameter a probability. Inside, the tables lie along the last axis, where NumPy
is fastest on small matrices.
"""

from dataclasses import dataclass

import numpy as np

MAX_CYCLES = 6_000
_TINY = 1e-300


@dataclass(frozen=True)
class Fit:
    """One entry of the first axis for each table."""

    joint: np.ndarray
    """J: the hidden group and the group reported before."""
    error: np.ndarray
    """E"""
    ahead: np.ndarray
    """A"""
    converged: np.ndarray

    def tables(self) -> np.ndarray:
        return np.einsum("nsa,nsb,nsc->nabc", self.joint, self.error, self.ahead, optimize=True)


def _normalised(theta: np.ndarray, size: int) -> np.ndarray:
    theta[:, :size] /= theta[:, :size].sum(axis=(0, 1)) + _TINY
    for part in (theta[:, size : 2 * size], theta[:, 2 * size :]):
        part /= part.sum(axis=1, keepdims=True) + _TINY
    return theta


def _step(theta: np.ndarray, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One EM update, and the table that the parameters implied before it."""
    size = len(theta)
    joint, error, ahead = theta[:, :size], theta[:, size : 2 * size], theta[:, 2 * size :]
    pair = joint[:, :, None] * error[:, None]
    fitted = np.einsum("sabn,scn->abcn", pair, ahead) + 1e-100
    excess = shares / fitted
    posterior = np.einsum("abcn,scn->sabn", excess, ahead) * pair
    parts = (posterior.sum(axis=2), posterior.sum(axis=1), np.einsum("sabn,abcn->scn", pair, excess) * ahead)
    updated = np.concatenate(parts, axis=1)
    updated[:, size:] /= parts[0].sum(axis=1, keepdims=True) + _TINY
    return updated, fitted


def _start(shares: np.ndarray, exact: np.ndarray) -> np.ndarray:
    """Reported groups taken as nearly true, which selects the solution with a dominant diagonal."""
    size, weight = len(shares), shares.sum(axis=(0, 2))
    near = 0.5 ** np.abs(np.subtract.outer(np.arange(size), np.arange(size)))[:, :, None] * (weight > 0)
    blur = 0.05 * ~exact[:, None, None] * near / (near.sum(axis=1, keepdims=True) + _TINY)
    floor = 1e-3 * weight[:, None]
    joint, ahead = shares.sum(axis=2).transpose(1, 0, 2) + floor, shares.sum(axis=0) + floor
    return _normalised(np.concatenate([joint, np.eye(size)[:, :, None] + blur, ahead], axis=1), size)


def fit_tables(tables: np.ndarray, exact: np.ndarray, tolerance: np.ndarray | float) -> Fit:
    """Fit each table of counts. Groups marked `exact` are held to be reported without error.

    A fit has converged when two cycles in a row each raise the log-likelihood per triple by under `tolerance`.
    """
    size, count = tables.shape[1], len(tables)
    shares = np.ascontiguousarray(np.moveaxis(tables / (tables.sum(axis=(1, 2, 3), keepdims=True) + _TINY), 0, -1))
    theta = _start(shares, exact)
    result, converged = theta.copy(), np.zeros(count, dtype=bool)
    active, limit = np.arange(count), np.broadcast_to(tolerance, count)
    score, reach, calm = np.full(count, -np.inf), np.full(count, 2.0), np.zeros(count, dtype=int)
    for _ in range(MAX_CYCLES):
        once = _step(theta, shares)[0]
        twice = _step(once, shares)[0]
        # Extrapolating square roots keeps the parameters positive and lets them approach zero quickly.
        root, root_once = np.sqrt(theta), np.sqrt(once)
        move = root_once - root
        bend = np.sqrt(twice) - root_once - move
        length = np.sqrt(np.einsum("ijn,ijn->n", move, move) / (np.einsum("ijn,ijn->n", bend, bend) + 1e-100))
        length = np.clip(length, 1, reach)
        leap = np.maximum((root + 2 * length * move + length**2 * bend) ** 2, 1e-3 * twice)
        landed, fitted = _step(_normalised(leap, size), shares)
        new_score = np.einsum("abcn,abcn->n", shares, np.log(fitted))
        better = new_score >= score - 1e-14
        calm = np.where(better, np.where(new_score - score < limit, calm + 1, 0), calm)
        theta, score = np.where(better, landed, twice), np.where(better, new_score, score)
        theta[theta < 1e-60] = 0  # Subnormal numbers slow the arithmetic many times over.
        reach = np.where(better, np.where(length >= reach, 3 * reach, reach), np.maximum(length / 3, 1))
        result[..., active], converged[active] = theta, calm >= 2
        if (calm >= 2).any():
            going = calm < 2
            if not going.any():
                break
            theta, shares = np.compress(going, theta, axis=-1), np.compress(going, shares, axis=-1)
            active, limit, score, reach, calm = (values[going] for values in (active, limit, score, reach, calm))
    result = np.moveaxis(result, -1, 0)
    return Fit(result[..., :size], result[..., size : 2 * size], result[..., 2 * size :], converged)


def divide_out(product: np.ndarray, right: np.ndarray) -> np.ndarray:
    """The transition matrix X for which X·right is nearest to `product` in likelihood.

    It is product·right⁻¹ wherever that has no negative entry.
    """
    exact = product @ np.linalg.pinv(right)
    left = np.maximum(exact, 1e-3 * product)
    for _ in range(40):
        left = left * ((product / (left @ right + _TINY)) @ np.swapaxes(right, -1, -2))
    left = np.where((exact > -1e-12).all(axis=-1, keepdims=True), np.maximum(exact, 0), left)
    return left / (left.sum(axis=-1, keepdims=True) + _TINY)
