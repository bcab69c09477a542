"""How far ratings move. Numbered equations are those of Hua and Jacobsen (2020)."""

import numpy as np

from ratinglens.inference.intervals import ratio


def steps(size: int) -> np.ndarray:
    """Steps down the scale from the row's grade to the column's, as (size, size). An upgrade is negative."""
    return np.arange(size) - np.arange(size)[:, None]


def rating_volatility(pairs: np.ndarray, direction: int = 0) -> np.ndarray:
    """The root mean square of the steps moved: RatVol = √(Σ N(i, j)·(j − i)² / Σ N(i, j)) (equations 4.2 and 4.3).

    `pairs` is (..., grades, grades), from row to column, and the result is (...). A `direction` of −1 keeps only the
    upgrades in the upper sum (equation 4.4), and 1 only the downgrades (4.5). The lower sum is always of all pairs.
    """
    steps_down = steps(pairs.shape[-1])
    squared_steps = np.where(direction * steps_down >= 0, steps_down**2, 0)
    sum_of_squares = np.einsum("...ij,ij->...", pairs, squared_steps)
    return np.sqrt(ratio(sum_of_squares, pairs.sum(axis=(-2, -1))))
