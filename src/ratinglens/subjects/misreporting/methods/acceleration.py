"""EM for many tables at once, with Varadhan and Roland's squared extrapolation (SQUAREM).

The tables lie along the last axis, where NumPy is fastest on small matrices. `parameters` holds a model's matrices
side by side, (K, all their columns, n). The first matrix is a joint distribution, and the others have rows that sum
to one. EM never moves a zero, so a model is restricted by its start.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ratinglens.inference.arrays import Booleans, Floats

MAX_CYCLES = 6_000
TINY = 1e-300

Step = Callable[[Floats, Floats], tuple[Floats, Floats]]
"""From the parameters and the observed shares to the updated parameters, and the shares fitted before the update."""


def shares_of(tables: Floats) -> Floats:
    """Each table of counts, (n, …), as shares, with the tables along the last axis: (…, n)."""
    counts = np.ascontiguousarray(np.moveaxis(tables, 0, -1))
    return counts / (tables.reshape(len(tables), -1).sum(axis=1) + TINY)


def normalised(parameters: Floats, edges: Sequence[int]) -> Floats:
    """Rescale the matrices in place. `edges` are the columns at which the second and later ones start."""
    joint, *conditionals = np.split(parameters, edges, axis=1)
    joint /= joint.sum(axis=(0, 1)) + TINY
    for matrix in conditionals:
        matrix /= matrix.sum(axis=1, keepdims=True) + TINY
    return parameters


def _extrapolate(start: Floats, once: Floats, twice: Floats, max_length: Floats) -> tuple[Floats, Floats]:
    """A leap along the curve of two EM steps, not yet normalised, and its length α for each table.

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
    return np.maximum(leap, 1e-3 * twice), length


def maximise(
    step: Step, parameters: Floats, edges: Sequence[int], shares: Floats, tolerance: Floats | float
) -> tuple[list[Floats], Booleans]:
    """Maximise Σ shares·log fitted for each table. Returns the matrices, (n, K, columns) each, and which converged.

    A fit has converged when two cycles in a row each raise that sum by under `tolerance`, which is one number or one
    for each table.
    """
    count = shares.shape[-1]
    solution = parameters.copy()
    converged = np.zeros(count, dtype=bool)

    # These, like `parameters` and `shares`, hold only the tables that have yet to converge.
    active = np.arange(count)
    smallest_gain = np.broadcast_to(tolerance, count)
    log_likelihood = np.full(count, -np.inf)
    max_length = np.full(count, 2.0)
    calm_cycles = np.zeros(count, dtype=int)
    for _ in range(MAX_CYCLES):
        once = step(parameters, shares)[0]
        twice = step(once, shares)[0]
        leap, length = _extrapolate(parameters, once, twice, max_length)
        landed, fitted = step(normalised(leap, edges), shares)
        at_leap = (shares * np.log(fitted)).reshape(-1, len(active)).sum(axis=0)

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

    return np.split(np.moveaxis(solution, -1, 0), edges, axis=-1), converged
