"""Maximum likelihood for P(a, b, c) = Σ_s J(s, a)·E(s, b)·A(s, c), for many tables at once.

s is the hidden group, b the group reported now, a the one reported before, and c the one reported after. E runs from
hidden row to reported column. The model is that of the paper's equations 1 and 2. Inside, as `acceleration` has it,
`shares` is (K, K, K, n), and `parameters` holds J, E and A side by side.
"""

from dataclasses import dataclass

import numpy as np

from ratinglens.inference.arrays import Booleans, Floats
from ratinglens.subjects.misreporting.methods.acceleration import TINY, maximise, normalised, shares_of


@dataclass(frozen=True)
class Fit:
    """The model's three matrices, for each of n tables."""

    joint: Floats
    """J, (n, K, K): the joint shares of the hidden group and the group reported before."""
    error: Floats
    """E, (n, K, K): the chance of each group reported now, given the hidden one."""
    ahead: Floats
    """A, (n, K, K): the chance of each group reported after, given the hidden group."""
    converged: Booleans
    """(n,)"""

    def first(self, count: int) -> "Fit":
        """The fits of the first `count` tables."""
        return Fit(self.joint[:count], self.error[:count], self.ahead[:count], self.converged[:count])

    def tables(self) -> Floats:
        """The shares P(a, b, c) that the model implies: (n, K, K, K)."""
        return np.einsum("nsa,nsb,nsc->nabc", self.joint, self.error, self.ahead, optimize=True)

    def expected_counts(self, observed: Floats) -> Floats:
        """`tables`, scaled to the total count of each observed table."""
        return self.tables() * observed.sum(axis=(1, 2, 3), keepdims=True)


def _em_step(parameters: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """One EM update, and the table that the parameters implied before it.

    Each cell's observed share is dealt over the hidden groups in proportion to J(s, a)·E(s, b)·A(s, c). The new
    J, E and A are the margins of the result.
    """
    size = len(parameters)
    joint = parameters[:, :size]
    error = parameters[:, size : 2 * size]
    ahead = parameters[:, 2 * size :]
    joint_error = joint[:, :, None] * error[:, None]
    fitted = np.einsum("sabn,scn->abcn", joint_error, ahead) + 1e-100
    observed_to_fitted = shares / fitted
    dealt = np.einsum("abcn,scn->sabn", observed_to_fitted, ahead) * joint_error
    new_joint = dealt.sum(axis=2)
    new_error = dealt.sum(axis=1)
    new_ahead = np.einsum("sabn,abcn->scn", joint_error, observed_to_fitted) * ahead
    updated = np.concatenate([new_joint, new_error, new_ahead], axis=1)
    # Rows of E and A are conditional on the hidden group.
    updated[:, size:] /= new_joint.sum(axis=1, keepdims=True) + TINY
    return updated, fitted


def nearly_exact(group_shares: Floats, exact: Booleans) -> Floats:
    """An error matrix to start from, (K, K, n), whose rows are yet to be normalised. `group_shares` is (K, n).

    It selects the solution with a dominant diagonal. EM never moves a zero, so `exact` groups start with no error,
    and the rest with a little in every group seen.
    """
    size = len(group_shares)
    distance = np.abs(np.subtract.outer(np.arange(size), np.arange(size)))
    nearness = 0.5 ** distance[:, :, None] * (group_shares > 0)
    error_rate = np.where(exact, 0.0, 0.05)[:, None, None]
    blur = error_rate * nearness / (nearness.sum(axis=1, keepdims=True) + TINY)
    return np.eye(size)[:, :, None] + blur


def fit_tables(tables: Floats, exact: Booleans, tolerance: Floats | float) -> Fit:
    """Maximise Σ count(a, b, c)·log P(a, b, c) for each table of counts, (n, K, K, K).

    Groups marked in `exact`, (K,), are held to be reported without error. `tolerance` is the gain in log-likelihood
    per triple at which a fit stops. The fit starts with the reported groups taken as nearly true.
    """
    size = tables.shape[1]
    shares = shares_of(tables)
    group_shares = shares.sum(axis=(0, 2))
    floor = 1e-3 * group_shares[:, None]
    joint = shares.sum(axis=2).transpose(1, 0, 2) + floor
    ahead = shares.sum(axis=0) + floor
    edges = [size, 2 * size]
    start = normalised(np.concatenate([joint, nearly_exact(group_shares, exact), ahead], axis=1), edges)
    (joint, error, ahead), converged = maximise(_em_step, start, edges, shares, tolerance)
    return Fit(joint, error, ahead, converged)


def divide_out(product: Floats, right: Floats) -> Floats:
    """The transition matrix X for which X·right is nearest to `product` in likelihood. All are (n, K, K).

    A row is that of product·right⁻¹ if this has no negative entry. Otherwise it comes from the EM update
    X ← X ∘ ((product / (X·right))·rightᵀ).
    """
    by_inverse = product @ np.linalg.pinv(right)
    by_em = np.maximum(by_inverse, 1e-3 * product)
    for _ in range(40):
        observed_to_fitted = product / (by_em @ right + TINY)
        by_em = by_em * (observed_to_fitted @ np.swapaxes(right, -1, -2))
    inverse_is_valid = (by_inverse > -1e-12).all(axis=-1, keepdims=True)
    left = np.where(inverse_is_valid, np.maximum(by_inverse, 0), by_em)
    return left / (left.sum(axis=-1, keepdims=True) + TINY)
