"""The issuer bootstrap: one matrix of weights turns per-issuer counts into all the resampled tables at once."""

import zlib

import numpy as np
from scipy import sparse

from ratinglens.inference.arrays import Floats, Integers, Numbers

MAX_BLOCKS = 4096


class Resampler:
    """Draws issuers with replacement. The draws depend on the seed, the label and the number of issuers alone.

    Past MAX_BLOCKS, issuers are dealt at random into that many blocks, which are drawn instead. Blocks of
    independent issuers are independent, so the intervals are as valid and their cost stops growing.
    """

    def __init__(self, issuers: int, draws: int, seed: int, label: str = "") -> None:
        self.draws = draws
        self._issuers = issuers
        self._seed = seed
        self._label = label
        random = np.random.default_rng([seed, zlib.crc32(label.encode())])
        blocks = max(min(issuers, MAX_BLOCKS), 1)
        self._block_of_issuer = random.permutation(issuers) % blocks
        picks = random.integers(blocks, size=(draws, blocks))
        # Each draw's picks are shifted to a range of their own, so that one count serves all the draws.
        shifted = picks + blocks * np.arange(draws)[:, None]
        times_picked = np.bincount(shifted.ravel(), minlength=draws * blocks).reshape(draws, blocks)
        self._weights = np.ones((blocks, draws + 1))  # Column 0 is the sample, with every block once.
        self._weights[:, 1:] = times_picked.T

    def at_least(self, draws: int) -> "Resampler":
        """The same draws, and more if there are fewer than `draws`."""
        if self.draws >= draws:
            return self
        return Resampler(self._issuers, draws, self._seed, self._label)

    def tables(self, issuer: Integers, cell: Integers, shape: tuple[int, ...], count: Numbers | None = None) -> Floats:
        """Records summed into a table, for the sample and then each draw: (1 + draws, *shape).

        A draw's cell holds Σ count·(the times that the record's issuer was picked). `issuer`, `cell` and `count` have
        one entry a record. `cell` is a flat position in `shape`, and `count` is 1 unless given.
        """
        cells = int(np.prod(shape))
        if not self.draws:
            return np.bincount(cell, count, minlength=cells).astype(float).reshape(1, *shape)
        if count is None:
            count = np.ones(len(cell))
        block = self._block_of_issuer[issuer]
        by_block = sparse.csr_array((count, (cell, block)), shape=(cells, len(self._weights)))
        return (by_block @ self._weights).T.reshape(self.draws + 1, *shape)
