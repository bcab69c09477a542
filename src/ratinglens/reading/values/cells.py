"""Columns of text held as categoricals, so that each distinct value is cleaned and parsed once."""

import datetime as dt
import unicodedata
import uuid
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pandas.api.types import union_categoricals

from ratinglens.panel.batches import code_type, count_codes
from ratinglens.reading.values.blanks import label_or_blank

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u00ad"))
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_PLAIN = _INVISIBLE | _FULL_WIDTH
_NEEDS_CLEANING = r'[^ -~]|^ | $|  |"$'
_UUID_BYTES, _INTEGER_BYTES = 16, 8


def clean(text: str) -> str:
    """The text without invisible characters, extra spaces, or the quotes that keep a spreadsheet from changing it."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_PLAIN)).encode(errors="replace").decode()
    text = " ".join(text.split())
    if text.endswith('"') and text.startswith(('"', '="')) and text.count('"') == 2:
        return text.lstrip("=").strip('"').strip()
    return text


def cell_text(value: Any) -> str:
    """A typed cell as the text that a CSV export would hold."""
    if isinstance(value, str):
        return clean(value)
    if value is None or value is pd.NaT or value is pd.NA:
        return ""
    if isinstance(value, float | np.floating):
        if np.isnan(value):
            return ""
        return str(int(value)) if float(value).is_integer() else str(value)
    if isinstance(value, dt.datetime):
        return value.replace(tzinfo=None).isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, bytes | bytearray | memoryview):
        return _bytes_text(bytes(value))
    return clean(str(value))


def _bytes_text(value: bytes) -> str:
    """Some programs store text as bytes. Other bytes, such as ids, are written in hexadecimal, so that none merge."""
    try:
        text = value.decode()
    except UnicodeDecodeError:
        pass
    else:
        tidy = clean(text)
        # A short id can be text by chance, and differ from another only in what cleaning removes.
        if tidy.isprintable() and (len(value) > _INTEGER_BYTES or tidy == text.rstrip(" ")):
            return tidy
    return str(uuid.UUID(bytes=value)) if len(value) == _UUID_BYTES else f"0x{value.hex()}"


def from_codes(codes: np.ndarray, texts: Sequence[str]) -> pd.Categorical:
    """The column whose cells are `texts[codes]`. Equal texts become one category."""
    merged, distinct = pd.factorize(np.array(texts, dtype=object))
    # Zeros take no memory until they are written to, and many columns hold one text throughout.
    codes = merged.astype(code_type(len(distinct)))[codes] if merged.any() else np.zeros(len(codes), dtype=np.int8)
    return pd.Categorical.from_codes(codes, pd.Index(distinct, dtype="str"), validate=False)


def take(column: pd.Categorical, rows: np.ndarray) -> pd.Categorical:
    """The cells at these positions. pandas would first copy the positions to 64 bits."""
    return pd.Categorical.from_codes(column.codes[rows], dtype=column.dtype, validate=False)


def cleaned(texts: pa.Array) -> pa.Array:
    """`clean` of each text. It is the same array if none needs it."""
    if not pc.any(pc.match_substring_regex(texts, _NEEDS_CLEANING)).as_py():
        return texts
    return pa.array([clean(text) for text in texts.to_pylist()], texts.type)


def from_distinct(codes: np.ndarray, texts: pa.Array) -> pd.Categorical:
    """As `from_codes`, for texts that all differ and are yet to be cleaned."""
    if (clean_texts := cleaned(texts)) is not texts:
        return from_codes(codes, clean_texts.to_pylist())
    return pd.Categorical.from_codes(codes, pd.Index(texts.to_pandas(), dtype="str"), validate=False)


def _arrow_text(cells: pa.ChunkedArray) -> pd.Categorical:
    encoded = pc.dictionary_encode(cells.fill_null("")).combine_chunks()
    return from_distinct(encoded.indices.to_numpy(), encoded.dictionary)


def _float_text(codes: np.ndarray, values: np.ndarray) -> pd.Categorical:
    """As `cell_text` writes them, but by Arrow, since a column of exposures can have millions. -1 codes a gap."""
    texts = pa.array(values + 0.0).cast(pa.string())  # The sum makes 0 of -0.
    unusual = (np.abs(values) >= 1e10) | ((np.abs(values) < 1e-4) & (values != 0))  # Their exponents would differ.
    texts = pc.replace_with_mask(texts, unusual, pa.array(map(cell_text, values[unusual].tolist()), pa.string()))
    categories = pd.Index(pa.concat_arrays([texts, pa.array([""])]).to_pandas(), dtype="str")
    return pd.Categorical.from_codes(np.where(codes < 0, len(values), codes), categories)


def text_column(cells: Any) -> pd.Categorical:
    """Any column (Arrow text, pandas or a list) as clean text, with "" for a missing cell."""
    if isinstance(cells, list):
        cells = pd.Series(cells, dtype=object)
    elif isinstance(cells, pd.Series) and isinstance(cells.dtype, pd.StringDtype):
        cells = pa.table({"cells": cells})["cells"]
    if isinstance(cells, pa.ChunkedArray):
        return _arrow_text(cells) if len(cells) else constant("", 0)
    try:
        codes, distinct = pd.factorize(cells)
    except (TypeError, ValueError, pa.ArrowException):  # Cells such as lists and buffers cannot be hashed.
        codes, distinct = pd.factorize(cells.map(cell_text))
    if distinct.dtype == np.int64:
        texts = pa.concat_arrays([pa.array(distinct).cast(pa.string()), pa.array([""])])
        return from_distinct(codes, texts)
    if distinct.dtype == np.float64:
        return _float_text(codes, distinct.to_numpy())
    # As a Python float, a 32-bit 0.1 would print as 0.10000000149.
    values = distinct.to_numpy() if distinct.dtype == np.float32 else distinct.tolist()
    return from_codes(codes, [*map(cell_text, values), ""])  # A missing cell has the code -1.


def is_blank(column: pd.Categorical) -> np.ndarray:
    """Whether each cell is empty."""
    return is_among(column, [""])


def is_among(column: pd.Categorical, texts: Sequence[str]) -> np.ndarray:
    """Whether each cell is one of the texts."""
    is_wanted = column.categories.isin(texts)
    return is_wanted[column.codes] if is_wanted.any() else np.zeros(len(column), dtype=bool)


def constant(text: str, rows: int) -> pd.Categorical:
    """A column with one text in every cell."""
    return from_codes(np.zeros(rows, dtype=np.int8), [text])


def texts_of(column: pd.Categorical) -> list[str]:
    """The column's distinct texts, in the order of its codes."""
    return column.categories.tolist()


def lookup(column: pd.Categorical, function: Callable[[str], Any], dtype: Any = bool) -> np.ndarray:
    """`function` of each cell."""
    return np.array([function(text) for text in texts_of(column)], dtype=dtype)[column.codes]


def relabel(column: pd.Categorical, function: Callable[[str], str]) -> pd.Categorical:
    """The column with `function` of each cell in its place."""
    return from_codes(column.codes, [function(text) for text in texts_of(column)])


def where(condition: np.ndarray, chosen: pd.Categorical, otherwise: pd.Categorical) -> pd.Categorical:
    """The cell of `chosen` where the condition holds, and else that of `otherwise`."""
    shifted = otherwise.codes.astype(code_type(len(chosen.categories) + len(otherwise.categories)))
    shifted += len(chosen.categories)
    return from_codes(np.where(condition, chosen.codes, shifted), [*texts_of(chosen), *texts_of(otherwise)])


def first_filled(columns: Sequence[pd.Categorical]) -> pd.Categorical:
    """For each row, the first of the columns' cells that is not empty."""
    filled = columns[0]
    for column in columns[1:]:
        filled = where(is_blank(filled), column, filled)
    return filled


def alphabetical_codes(column: pd.Categorical, rows: np.ndarray | None = None) -> tuple[np.ndarray, pd.Index]:
    """The texts that occur in the rows of a mask, in order, and before them the position there of each code."""
    present = np.flatnonzero(_occurrences(column, rows))
    texts = column.categories[present]
    order = texts.argsort()
    renumbered = np.zeros(len(column.categories), dtype=code_type(len(order)))
    renumbered[present[order]] = np.arange(len(order))
    return renumbered, texts[order]


def alphabetical(column: pd.Categorical) -> pd.Categorical:
    """With only the texts that occur, in an order that the file's order cannot change."""
    renumbered, texts = alphabetical_codes(column)
    return pd.Categorical.from_codes(renumbered[column.codes], texts)


def latest_filled(column: pd.Categorical, starts: np.ndarray) -> np.ndarray:
    """The position of the last cell that is not empty, or -1, in each run of rows from one of `starts` to the next."""
    is_filled = ~is_blank(column)
    before_gaps = np.flatnonzero(is_filled[1:] < is_filled[:-1])
    last_of_runs = np.append(starts[1:], len(column)) - 1
    before_gap = np.append(-1, before_gaps)[np.searchsorted(before_gaps, last_of_runs)]
    latest = np.where(is_filled[last_of_runs], last_of_runs, before_gap)
    return np.where(latest >= starts, latest, -1)


def with_nulls(column: pd.Categorical, texts: Sequence[str]) -> pd.Categorical:
    """The column with these texts as missing values, and no longer among its categories."""
    stays = ~column.categories.isin(texts)
    if stays.all():
        return column
    renumbered = np.where(stays, np.cumsum(stays) - 1, -1).astype(code_type(int(stays.sum())))
    return pd.Categorical.from_codes(renumbered[column.codes], column.categories[stays], validate=False)


def without_fillers(column: pd.Categorical) -> pd.Categorical:
    """The column with cells such as "#N/A" and "NULL" emptied."""
    return relabel(column, label_or_blank)


def _occurrences(column: pd.Categorical, rows: np.ndarray | None) -> np.ndarray:
    if rows is None or rows.dtype == bool:
        return count_codes(column.codes, len(column.categories), rows)
    return count_codes(column.codes[rows], len(column.categories))


def counts(column: pd.Categorical, rows: np.ndarray | None = None) -> dict[str, int]:
    """How often each text occurs, commonest first. `rows` is a mask or positions; None is every row."""
    texts = texts_of(column)
    occurrences = _occurrences(column, rows)
    pairs = [(texts[code], int(occurrences[code])) for code in np.flatnonzero(occurrences)]
    return dict(sorted(pairs, key=lambda pair: (-pair[1], pair[0])))


def distinct_count(column: pd.Categorical, rows: np.ndarray) -> int:
    """How many different texts occur in `rows`."""
    return int(np.count_nonzero(_occurrences(column, rows)))


def stack(columns: Sequence[pd.Categorical]) -> pd.Categorical:
    """The columns end to end."""
    return columns[0] if len(columns) == 1 else union_categoricals(list(columns))


def join(columns: Sequence[pd.Categorical], separator: str) -> pd.Categorical:
    """The cells of each row joined into one text, skipping blanks."""
    joined = columns[0]
    for column in columns[1:]:
        left, right = texts_of(joined), texts_of(column)
        codes, pairs = pd.factorize(joined.codes.astype(np.int64) * len(right) + column.codes)
        parts = [(left[pair // len(right)], right[pair % len(right)]) for pair in pairs]
        joined = from_codes(codes, [separator.join(filter(None, both)) for both in parts])
    return joined


def one_spelling(column: pd.Categorical, rows: np.ndarray | None = None) -> pd.Categorical:
    """Merge texts that differ only in case, apostrophes or a last full stop, under the commonest spelling in `rows`."""

    def folded(text: str) -> str:
        return text.casefold().replace("’", "'").removesuffix(".") or text

    if len(set(map(folded, texts_of(column)))) == len(column.categories):
        return column
    spelling: dict[str, str] = {}
    for text in counts(column, rows):
        spelling.setdefault(folded(text), text)
    return relabel(column, lambda text: spelling.get(folded(text), text))
