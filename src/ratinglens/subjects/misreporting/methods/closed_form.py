"""The paper's estimator: equations 3 and 4, P_k·P⁻¹ = M·D·M⁻¹, solved by eigendecomposition.

P is the table of pairs (now, before), and P_k its part with future group or outlook k. M is the error matrix, and the
diagonal D holds the chance of k for each hidden group. The paper misprints the last factor of equation 4.

The paper's matrices run from column to row. They are transposed on the way out, so that rows sum to one.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from ratinglens.inference.arrays import Floats, Numbers
from ratinglens.subjects.misreporting.methods.likelihood import Fit


@dataclass(frozen=True)
class Decomposition:
    """D and M for each table. Nothing is clipped: entries can be negative or complex."""

    eigenvalues: Numbers
    """(n, K), in the order of the groups."""
    vectors: Numbers
    """(n, K, K). Row s is the distribution of the reported group given hidden group s."""


def _transposed(matrices: Numbers) -> Numbers:
    return np.swapaxes(matrices, 1, 2)


def _away_from_zero(divisor: Numbers) -> Numbers:
    return np.where(np.abs(divisor) > 1e-12, divisor, 1e-12)


def _operators(tables: Floats, scores: Floats) -> Floats:
    """The left side of equation 3, (Σ_k scores_k·P_k)·P⁻¹: (n, K, K)."""
    pairs = _transposed(tables.sum(axis=3))
    scored_pairs = _transposed(tables @ scores)
    return scored_pairs @ np.linalg.pinv(pairs)


def decompose(tables: Floats, scores: Floats) -> Decomposition:
    """Solve equation 3 or 4 for each of `tables`, (n, K, K, C), whose last axis is the future group or the outlook.

    `scores`, (C,), weights that axis: an indicator picks one future group or outlook, as the paper does. Each
    eigenvector goes to the group on which it has most weight, by an optimal assignment (assumptions 6 and 9).
    """
    values, columns = np.linalg.eig(_operators(tables, scores))
    weights = np.abs(columns) / np.abs(columns).sum(axis=1, keepdims=True)
    order = np.array([linear_sum_assignment(weight, maximize=True)[1] for weight in weights])
    eigenvalues = np.take_along_axis(values, order, axis=1).astype(complex)
    rows = _transposed(np.take_along_axis(columns, order[:, None, :], axis=2)).astype(complex)
    return Decomposition(eigenvalues, rows / _away_from_zero(rows.sum(axis=2, keepdims=True)))


def best_separated(table: Floats, candidates: Floats) -> Floats:
    """The scores under which the closest two eigenvalues of one table, (K, K, C), lie furthest apart.

    `candidates` is (candidates, C), and the result is one of its rows.
    """
    operators = np.concatenate([_operators(table[None], scores) for scores in candidates])
    eigenvalues = np.sort(np.linalg.eigvals(operators).real, axis=1)
    smallest_gap = np.diff(eigenvalues, axis=1).min(axis=1, initial=np.inf)
    return candidates[smallest_gap.argmax()]


def as_fit(tables: Floats, decomposition: Decomposition) -> Fit:
    """The rest of the model, which follows from the error matrix by equations 2 and 5.

    J = M⁻¹·P(now, before), and A is M⁻¹·P(now, after) with each row divided by its hidden group's share.
    `tables` is (n, K, K, K).
    """
    error = decomposition.vectors.real
    shares = tables / np.maximum(tables.sum(axis=(1, 2, 3), keepdims=True), 1e-300)
    undo_error = np.linalg.pinv(_transposed(error))
    joint = undo_error @ _transposed(shares.sum(axis=3))
    hidden_shares = joint.sum(axis=2, keepdims=True)
    ahead = undo_error @ shares.sum(axis=1) / _away_from_zero(hidden_shares)
    return Fit(joint, error, ahead, converged=np.ones(len(tables), dtype=bool))
