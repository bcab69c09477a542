"""The issuer bootstrap: one matrix of weights turns per-issuer counts into all the resampled tables at once."""

import zlib

import numpy as np
from scipy import sparse

MAX_BLOCKS = 4096


class Resampler:
    """Draws issuers with replacement. The draws depend on the seed, the label and the number of issuers alone.

    Past MAX_BLOCKS, issuers are dealt at random into that many blocks, which are drawn instead. Blocks of
    independent issuers are independent, so the intervals are as valid and their cost stops growing.
    """

    def __init__(self, issuers: int, draws: int, seed: int, label: str = "") -> None:
        self.draws = draws
        self._recipe = (issuers, seed, label)
        random = np.random.default_rng([seed, zlib.crc32(label.encode())])
        blocks = max(min(issuers, MAX_BLOCKS), 1)
        self._block = random.permutation(issuers) % blocks
        picks = random.integers(blocks, size=(draws, blocks)) + blocks * np.arange(draws)[:, None]
        self._weights = np.ones((blocks, draws + 1))
        self._weights[:, 1:] = np.bincount(picks.ravel(), minlength=draws * blocks).reshape(draws, blocks).T

    def at_least(self, draws: int) -> "Resampler":
        """The same draws, and more if there are fewer than `draws`."""
        issuers, seed, label = self._recipe
        return self if self.draws >= draws else Resampler(issuers, draws, seed, label)

    def tables(
        self, issuer: np.ndarray, cell: np.ndarray, shape: tuple[int, ...], count: np.ndarray | None = None
    ) -> np.ndarray:
        """Records summed by flat `cell`. Entry 0 of the first axis is the sample itself, the others are the draws."""
        size = int(np.prod(shape))
        if not self.draws:
            return np.bincount(cell, count, minlength=size).astype(float).reshape(1, *shape)
        count = np.ones(len(cell)) if count is None else count
        by_block = sparse.csr_array((count, (cell, self._block[issuer])), shape=(size, len(self._weights)))
        return (by_block @ self._weights).T.reshape(self.draws + 1, *shape)
