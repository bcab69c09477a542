"""Maximum likelihood for P(a, b, c) = Σ_s J(s, a)·E(s, b)·A(s, c), for many tables at once.

s is the hidden group, b the group reported now, a the one reported before, and c the one reported after (or the
outlook). E runs from hidden row to reported column. The method is EM with Varadhan and Roland's squared
extrapolation, which keeps every parameter a probability. Inside, the tables lie along the last axis, where NumPy
is fastest on small matrices: `shares` is (K, K, C, n), and `parameters` holds J, E and A side by side,
(K, K + K + C, n). C counts the future groups or outlooks. The model is that of the paper's equations 1 and 2.
"""

from dataclasses import dataclass

import numpy as np

from ratinglens.inference.arrays import Booleans, Floats

MAX_CYCLES = 6_000
_TINY = 1e-300


@dataclass(frozen=True)
class Fit:
    """The model's three matrices, for each of n tables."""

    joint: Floats
    """J, (n, K, K): the joint shares of the hidden group and the group reported before."""
    error: Floats
    """E, (n, K, K): the chance of each group reported now, given the hidden one."""
    ahead: Floats
    """A, (n, K, C): the chance of each group reported after, or of each outlook, given the hidden group."""
    converged: Booleans
    """(n,)"""

    def tables(self) -> Floats:
        """The shares P(a, b, c) that the model implies: (n, K, K, C)."""
        return np.einsum("nsa,nsb,nsc->nabc", self.joint, self.error, self.ahead, optimize=True)

    def expected_counts(self, observed: Floats) -> Floats:
        """`tables`, scaled to the total count of each observed table."""
        return self.tables() * observed.sum(axis=(1, 2, 3), keepdims=True)


def _normalised(parameters: Floats) -> Floats:
    """Rescale in place, so that J sums to one, and so does each row of E and of A."""
    size = len(parameters)
    joint = parameters[:, :size]
    error = parameters[:, size : 2 * size]
    ahead = parameters[:, 2 * size :]
    joint /= joint.sum(axis=(0, 1)) + _TINY
    error /= error.sum(axis=1, keepdims=True) + _TINY
    ahead /= ahead.sum(axis=1, keepdims=True) + _TINY
    return parameters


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
    updated[:, size:] /= new_joint.sum(axis=1, keepdims=True) + _TINY
    return updated, fitted


def _start(shares: Floats, exact: Booleans) -> Floats:
    """Reported groups taken as nearly true, which selects the solution with a dominant diagonal.

    EM never moves a zero. So `exact` groups start with no error, and the rest with a little in every group seen.
    """
    size = len(shares)
    group_shares = shares.sum(axis=(0, 2))
    distance = np.abs(np.subtract.outer(np.arange(size), np.arange(size)))
    nearness = 0.5 ** distance[:, :, None] * (group_shares > 0)
    error_rate = np.where(exact, 0.0, 0.05)[:, None, None]
    blur = error_rate * nearness / (nearness.sum(axis=1, keepdims=True) + _TINY)
    floor = 1e-3 * group_shares[:, None]
    joint = shares.sum(axis=2).transpose(1, 0, 2) + floor
    error = np.eye(size)[:, :, None] + blur
    ahead = shares.sum(axis=0) + floor
    return _normalised(np.concatenate([joint, error, ahead], axis=1))


def _extrapolate(start: Floats, once: Floats, twice: Floats, max_length: Floats) -> tuple[Floats, Floats]:
    """A leap along the curve of two EM steps, and its length α for each table (Varadhan and Roland's SQUAREM).

    The leap is θ + 2α·move + α²·bend, with α = |move| / |bend| kept between 1 and `max_length`. θ holds square
    roots, which keeps the parameters positive and lets them approach zero quickly.
    """
    root = np.sqrt(start)
    root_once = np.sqrt(once)
    move = root_once - root
    bend = np.sqrt(twice) - root_once - move
    move_squared = np.einsum("ijn,ijn->n", move, move)
    bend_squared = np.einsum("ijn,ijn->n", bend, bend)
    length = np.clip(np.sqrt(move_squared / (bend_squared + 1e-100)), 1, max_length)
    leap = (root + 2 * length * move + length**2 * bend) ** 2
    return _normalised(np.maximum(leap, 1e-3 * twice)), length


def fit_tables(tables: Floats, exact: Booleans, tolerance: Floats | float) -> Fit:
    """Maximise Σ count(a, b, c)·log P(a, b, c) for each table of counts, (n, K, K, C).

    Groups marked in `exact`, (K,), are held to be reported without error. A fit has converged when two cycles in a
    row each raise the log-likelihood per triple by under `tolerance`, which is one number or one for each table.
    """
    count, size = tables.shape[:2]
    shares = tables / (tables.sum(axis=(1, 2, 3), keepdims=True) + _TINY)
    shares = np.ascontiguousarray(np.moveaxis(shares, 0, -1))
    parameters = _start(shares, exact)
    solution = parameters.copy()
    converged = np.zeros(count, dtype=bool)

    # These, like `parameters` and `shares`, hold only the tables that have yet to converge.
    active = np.arange(count)
    smallest_gain = np.broadcast_to(tolerance, count)
    log_likelihood = np.full(count, -np.inf)
    max_length = np.full(count, 2.0)
    calm_cycles = np.zeros(count, dtype=int)
    for _ in range(MAX_CYCLES):
        once = _em_step(parameters, shares)[0]
        twice = _em_step(once, shares)[0]
        leap, length = _extrapolate(parameters, once, twice, max_length)
        landed, fitted = _em_step(leap, shares)
        at_leap = np.einsum("abcn,abcn->n", shares, np.log(fitted))

        # A leap that lowers the likelihood is dropped for the two plain steps, and the next one is shorter.
        accepted = at_leap >= log_likelihood - 1e-14
        calm_if_accepted = np.where(at_leap - log_likelihood < smallest_gain, calm_cycles + 1, 0)
        calm_cycles = np.where(accepted, calm_if_accepted, calm_cycles)
        log_likelihood = np.where(accepted, at_leap, log_likelihood)
        parameters = np.where(accepted, landed, twice)
        parameters[parameters < 1e-60] = 0  # Subnormal numbers slow the arithmetic many times over.
        longer = np.where(length >= max_length, 3 * max_length, max_length)
        shorter = np.maximum(length / 3, 1)
        max_length = np.where(accepted, longer, shorter)

        done = calm_cycles >= 2
        solution[..., active] = parameters
        converged[active] = done
        if done.any():
            going = ~done
            if not going.any():
                break
            parameters = np.compress(going, parameters, axis=-1)
            shares = np.compress(going, shares, axis=-1)
            active = active[going]
            smallest_gain = smallest_gain[going]
            log_likelihood = log_likelihood[going]
            max_length = max_length[going]
            calm_cycles = calm_cycles[going]

    solution = np.moveaxis(solution, -1, 0)
    joint, error, ahead = np.split(solution, [size, 2 * size], axis=-1)
    return Fit(joint, error, ahead, converged)


def divide_out(product: Floats, right: Floats) -> Floats:
    """The transition matrix X for which X·right is nearest to `product` in likelihood. All are (n, K, K).

    A row is that of product·right⁻¹ if this has no negative entry. Otherwise it comes from the EM update
    X ← X ∘ ((product / (X·right))·rightᵀ).
    """
    by_inverse = product @ np.linalg.pinv(right)
    by_em = np.maximum(by_inverse, 1e-3 * product)
    for _ in range(40):
        observed_to_fitted = product / (by_em @ right + _TINY)
        by_em = by_em * (observed_to_fitted @ np.swapaxes(right, -1, -2))
    inverse_is_valid = (by_inverse > -1e-12).all(axis=-1, keepdims=True)
    left = np.where(inverse_is_valid, np.maximum(by_inverse, 0), by_em)
    return left / (left.sum(axis=-1, keepdims=True) + _TINY)
