"""Work on many rows a batch at a time, so that what a step needs on the side does not grow with the book.

No result depends on the size of a batch.
"""

from itertools import pairwise

import numpy as np

ROWS_AT_ONCE = 1_000_000


def row_batches(rows: int, width: int = 1) -> list[slice]:
    """Consecutive slices that cover the rows, and at least one. A row of `width` cells counts as that many."""
    size = max(ROWS_AT_ONCE // max(width, 1), 1)
    return [slice(start, min(start + size, rows)) for start in range(0, max(rows, 1), size)]


def history_batches(history: np.ndarray) -> list[slice]:
    """Likewise, but no history is cut. `history` has a number for each row, and never falls."""
    starts = [batch.start for batch in row_batches(len(history))[1:]]
    edges = np.unique(np.append(0, np.searchsorted(history, history[starts])))
    return [slice(start, stop) for start, stop in pairwise([*edges.tolist(), len(history)])]


def count_codes(codes: np.ndarray, size: int, chosen: np.ndarray | None = None) -> np.ndarray:
    """How often each code below `size` occurs in the rows of a mask. NumPy's count copies all codes to 64 bits."""
    occurrences = np.zeros(size, dtype=np.int64)
    for batch in row_batches(len(codes)):
        occurrences += np.bincount(codes[batch] if chosen is None else codes[batch][chosen[batch]], minlength=size)
    return occurrences


def code_type(size: int) -> np.dtype:
    """The narrowest type for the codes of this many values, as pandas would choose it."""
    return np.min_scalar_type(-size - 2)
