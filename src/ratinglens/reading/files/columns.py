"""A column that arrives in batches, held as its distinct values and a small code for each row."""

from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ratinglens.errors import quoted
from ratinglens.panel import batches
from ratinglens.reading.progress import show_progress


class ColumnCoder:
    """Numbers the distinct values in the order in which they first occur. A missing value is one of them."""

    def __init__(self) -> None:
        self._distinct: list[pa.Array] = []
        self._waiting: list[pa.Array] = []
        self._waiting_rows = 0
        self._codes: list[np.ndarray] = []

    def add(self, values: pa.Array) -> None:
        """The next rows."""
        self._waiting.append(plain(values))
        self._waiting_rows += len(values)
        # Each round goes through the known values again, so it waits for at least as many new rows.
        if self._waiting_rows >= max(batches.ROWS_AT_ONCE, sum(map(len, self._distinct))):
            self._code_waiting()

    def _code_waiting(self) -> None:
        known = sum(map(len, self._distinct))
        encoded = pc.dictionary_encode(pa.chunked_array(self._distinct + self._waiting), null_encoding="encode")
        distinct = encoded.chunks[-1].dictionary
        codes = np.concatenate([chunk.indices.to_numpy() for chunk in encoded.chunks])
        self._codes.append(codes[known:].astype(batches.code_type(len(distinct))))
        self._distinct, self._waiting, self._waiting_rows = [distinct], [], 0

    def finish(self) -> tuple[np.ndarray, pa.Array]:
        """Each row's code, and the distinct values."""
        if self._waiting_rows:
            self._code_waiting()
        codes, self._codes = np.concatenate([np.zeros(0, dtype=np.int8), *self._codes]), []
        return codes, self._distinct[0] if self._distinct else pa.array([], pa.string())


def plain_type(kind: pa.DataType) -> pa.DataType:
    """The type without a dictionary, of which each batch can have its own, or a view, which few functions take."""
    kind = kind.value_type if pa.types.is_dictionary(kind) else kind
    if pa.types.is_string_view(kind):
        return pa.large_string()
    return pa.large_binary() if pa.types.is_binary_view(kind) else kind


def plain(values: pa.Array) -> pa.Array:
    """The values in their `plain_type`."""
    values = values.dictionary_decode() if pa.types.is_dictionary(values.type) else values
    kind = plain_type(values.type)
    return values if kind == values.type else values.cast(kind)


def coded_column(parts: Iterable[pa.Array]) -> tuple[np.ndarray, pa.Array]:
    """Each row's code, and the distinct values."""
    coder = ColumnCoder()
    for values in parts:
        coder.add(values)
    return coder.finish()


def with_progress(parts: Iterable[pa.Array], heading: str, rows: int) -> Iterator[pa.Array]:
    """The batches of a column, with the progress shown as they are read."""
    done = 0
    for values in parts:
        show_progress(f"Reading the column {quoted(heading)}", done, rows)
        yield values
        done += len(values)
