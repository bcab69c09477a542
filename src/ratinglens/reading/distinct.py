"""Number the distinct texts of a column. On a large file this and the parsing are most of the reading time.

Arrow does it well for few texts, but slowly for many. Ids are many, and seldom differ in more than eight bytes after a
common prefix. Those bytes, the tail, fit one integer, and integers are told apart four times faster.
"""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

_WORD = 8
_FIRST_BYTES = np.array([256**count - 1 for count in range(_WORD + 1)], dtype=np.uint64)
_SPREAD = 0x9E3779B97F4A7C15
"""Packed digits would crowd pandas' hash table. An odd factor spreads them, and can be undone."""
_SAMPLE, _FEW = 2_000, 100
_ROOM = 200_000
"""Ids that the hash table is made for. Growing it is slow, and a larger one leaves the processor's cache."""


def distinct_texts(cells: pa.ChunkedArray) -> tuple[np.ndarray, pa.Array]:
    """`codes` and `texts` such that the cells are `texts[codes]`. The column has cells, and none is null."""
    head = cells[:_SAMPLE]
    # Exports repeat an issuer's id and grade down its rows, and one cell of each run is enough.
    if len(cells) > _SAMPLE and pc.sum(pc.not_equal(head[1:], head[:-1])).as_py() < _SAMPLE / 5:
        starts = np.append(True, pc.not_equal(cells[1:], cells[:-1]).to_numpy())
        codes, texts = _distinct(cells.filter(starts))
        lengths = np.diff(np.flatnonzero(starts), append=len(cells))
        return codes.astype(np.min_scalar_type(-len(texts) - 1)).repeat(lengths), texts
    return _distinct(cells)


def _distinct(cells: pa.ChunkedArray) -> tuple[np.ndarray, pa.Array]:
    sample = pa.chunked_array([*cells[:_SAMPLE].chunks, *cells[-_SAMPLE:].chunks]).unique()
    longest = pc.max(pc.binary_length(sample)).as_py()
    prefix = sample[0].as_buffer().to_pybytes()[: max(longest - _WORD, 0)]
    tails = _tails(cells, prefix) if len(sample) > _FEW else None
    if tails is None:
        coded = pc.dictionary_encode(cells).combine_chunks()
        return coded.indices.to_numpy(), coded.dictionary
    tails *= np.uint64(_SPREAD)
    codes, spread = pd.factorize(tails, size_hint=min(len(tails), _ROOM))
    found = (spread * np.uint64(pow(_SPREAD, -1, 2**64))).astype("<u8")
    order = np.argsort(found.byteswap())  # Alphabetical, which saves sorting the texts later.
    rank = np.empty(len(order), dtype=np.min_scalar_type(-len(order) - 1))
    rank[order] = np.arange(len(order))
    return pc.take(rank, codes).to_numpy(), _texts(prefix, found[order])


def _tails(cells: pa.ChunkedArray, prefix: bytes) -> np.ndarray | None:
    """Each cell's tail. None unless every cell is the prefix and at most eight more bytes."""
    tails, done = np.empty(len(cells), dtype=np.uint64), 0
    for chunk in filter(len, cells.chunks):
        _, offsets, data = chunk.buffers()
        kind = np.int64 if pa.types.is_large_string(chunk.type) else np.int32
        edges = np.frombuffer(offsets, kind, chunk.offset + len(chunk) + 1)[chunk.offset :]
        text, lengths = np.frombuffer(data or b"", np.uint8)[edges[0] : edges[-1]], np.diff(edges)
        shortest, longest = int(lengths.min()), int(lengths.max())
        if shortest < len(prefix) or longest > len(prefix) + _WORD or not text.min(initial=1):  # Zero is the padding.
            return None
        text = np.append(text, np.zeros(_WORD, dtype=np.uint8))
        even = shortest == longest > 0
        starts = slice(0, len(chunk) * longest, longest) if even else np.subtract(edges[:-1], edges[0], dtype=np.intp)
        for offset in range(0, len(prefix), _WORD):
            piece = prefix[offset : offset + _WORD]
            if (_words(text, offset, starts) & _FIRST_BYTES[len(piece)] != int.from_bytes(piece, "little")).any():
                return None
        own = _FIRST_BYTES.take((longest if even else lengths) - len(prefix))
        np.bitwise_and(_words(text, len(prefix), starts), own, out=tails[done : done + len(chunk)])
        done += len(chunk)
    return tails


def _words(text: np.ndarray, offset: int, starts: np.ndarray | slice) -> np.ndarray:
    """The eight bytes that lie `offset` after each start."""
    return np.ndarray((len(text) - offset - _WORD + 1,), "V8", text, offset, strides=(1,))[starts].view("<u8")


def _texts(prefix: bytes, tails: np.ndarray) -> pa.Array:
    padded = np.empty((len(tails), len(prefix) + _WORD), dtype=np.uint8)
    padded[:, : len(prefix)], padded[:, len(prefix) :] = list(prefix), tails.view(np.uint8).reshape(-1, _WORD)
    edges = np.arange(len(tails) + 1, dtype=np.int64) * padded.shape[1]
    return pc.ascii_rtrim(pa.LargeStringArray.from_buffers(len(tails), pa.py_buffer(edges), pa.py_buffer(padded)), "\0")
