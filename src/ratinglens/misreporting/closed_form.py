"""The paper's estimator: equations 3 and 4, P_k·P⁻¹ = M·D·M⁻¹, solved by eigendecomposition.

The paper's matrices run from column to row. They are transposed on the way out, so that rows sum to one.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from ratinglens.misreporting.likelihood import Fit


@dataclass(frozen=True)
class Decomposition:
    """One entry of the first axis for each table. Nothing is clipped: entries can be negative or complex."""

    eigenvalues: np.ndarray
    vectors: np.ndarray
    """Row s is the distribution of the reported group given hidden group s."""


def _operators(tables: np.ndarray, scores: np.ndarray) -> np.ndarray:
    pairs = np.swapaxes(tables.sum(axis=3), 1, 2)
    return np.swapaxes(tables @ scores, 1, 2) @ np.linalg.pinv(pairs)


def decompose(tables: np.ndarray, scores: np.ndarray) -> Decomposition:
    """`scores` weights the third axis: an indicator picks one future grade or outlook, as the paper does.

    Each eigenvector goes to the group on which it has most weight, by an optimal assignment (assumptions 6 and 9).
    """
    values, vectors = np.linalg.eig(_operators(tables, scores))
    weight = np.abs(vectors) / np.abs(vectors).sum(axis=1, keepdims=True)
    order = np.array([linear_sum_assignment(one, maximize=True)[1] for one in weight])
    vectors = np.swapaxes(np.take_along_axis(vectors, order[:, None, :], axis=2), 1, 2).astype(complex)
    sums = vectors.sum(axis=2, keepdims=True)
    vectors = vectors / np.where(np.abs(sums) > 1e-12, sums, 1e-12)
    return Decomposition(np.take_along_axis(values, order, axis=1).astype(complex), vectors)


def best_separated(table: np.ndarray, candidates: np.ndarray) -> np.ndarray:
    """Of the rows of `candidates`, the scores under which the closest two eigenvalues lie furthest apart."""
    values = np.linalg.eigvals(np.concatenate([_operators(table[None], scores) for scores in candidates]))
    return candidates[np.diff(np.sort(values.real, axis=1), axis=1).min(axis=1, initial=np.inf).argmax()]


def as_fit(tables: np.ndarray, decomposition: Decomposition) -> Fit:
    """The rest of the model, which follows from the error matrix by equations 2 and 5."""
    error = decomposition.vectors.real
    shares = tables / np.maximum(tables.sum(axis=(1, 2, 3), keepdims=True), 1e-300)
    undo = np.linalg.pinv(np.swapaxes(error, 1, 2))
    joint = undo @ np.swapaxes(shares.sum(axis=3), 1, 2)
    hidden = joint.sum(axis=2, keepdims=True)
    ahead = undo @ shares.sum(axis=1) / np.where(np.abs(hidden) > 1e-12, hidden, 1e-12)
    return Fit(joint, error, ahead, np.ones(len(tables), dtype=bool))
