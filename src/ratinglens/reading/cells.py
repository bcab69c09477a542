"""Columns of text held as categoricals, so that each distinct value is cleaned and parsed once."""

import datetime as dt
import unicodedata
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pandas.api.types import union_categoricals

from ratinglens.reading.distinct import distinct_texts
from ratinglens.scales.blanks import label_or_blank

Positions = np.ndarray | slice
EVERY_ROW = slice(None)
"""Selects all rows without copying them."""
_TEXT = pd.StringDtype("pyarrow", np.nan)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u00ad"))
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_PLAIN = _INVISIBLE | _FULL_WIDTH
_UNCLEAN = r'[^ -~]|^ | $|  |"$'


def clean(text: str) -> str:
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
        return "" if value != value else str(int(value)) if float(value).is_integer() else str(value)
    if isinstance(value, dt.datetime):
        return value.replace(tzinfo=None).isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, bytes):
        return clean(value.decode(errors="replace"))
    return clean(str(value))


def _categorical(codes: np.ndarray, distinct: pa.Array) -> pd.Categorical:
    """Made as unpickling does it. The constructor would check that the texts differ, by making each an object."""
    dtype = pd.CategoricalDtype()
    dtype.__setstate__({"categories": pd.Index(_TEXT.__from_arrow__(distinct), copy=False), "ordered": False})
    return pd.Categorical.from_codes(codes, dtype=dtype, validate=False)


def from_codes(codes: np.ndarray, texts: Sequence[str]) -> pd.Categorical:
    """The column whose cells are `texts[codes]`; equal texts become one category."""
    merged, distinct = pd.factorize(np.array(texts, dtype=object))
    unchanged = len(distinct) == len(texts) and codes.min(initial=0) >= 0
    small = merged.astype(np.min_scalar_type(-len(distinct) - 1))
    return _categorical(codes if unchanged else small[codes], pa.array(distinct, pa.large_string()))


def _is_bare(texts: pa.Array) -> bool:
    """Whether they hold no space, quote or unusual character at all, which is quicker to tell than `_UNCLEAN`."""
    data = np.frombuffer(texts.buffers()[2] or b"", np.uint8)
    return data.min(initial=126) > ord('"') and data.max(initial=0) <= ord("~")


def _arrow_text(cells: pa.ChunkedArray) -> pd.Categorical:
    """Text that is clean already never becomes Python objects."""
    codes, texts = distinct_texts(cells.fill_null("") if cells.null_count else cells)
    if _is_bare(texts) or not pc.any(pc.match_substring_regex(texts, _UNCLEAN)).as_py():
        return _categorical(codes, texts)
    return from_codes(codes, [clean(text) for text in texts.to_pylist()])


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
    except (TypeError, pa.ArrowException):
        codes, distinct = pd.factorize(cells.map(str))
    values = distinct.to_numpy() if distinct.dtype == np.float32 else distinct.tolist()
    return from_codes(codes, [*map(cell_text, values), ""])


def is_blank(column: pd.Categorical) -> np.ndarray:
    blank = pc.index(arrow_texts(column), "").as_py()
    return column.codes == blank if blank >= 0 else np.zeros(len(column), dtype=bool)


def constant(text: str, rows: int) -> pd.Categorical:
    return from_codes(np.zeros(rows, dtype=np.int8), [text])


def arrow_texts(column: pd.Categorical) -> pa.Array:
    return pa.array(column.categories.array)


def texts_of(column: pd.Categorical) -> list[str]:
    return arrow_texts(column).to_pylist()


def gather(values: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """`values[positions]`, not to be written to. Small codes go through Arrow, since NumPy would first widen them."""
    if len(values) and values[0] == values[-1] and (values == values[0]).all():
        return np.full(len(positions), values[0])
    if positions.dtype == np.intp:
        return values.take(positions)
    return pc.take(values, positions).to_numpy(zero_copy_only=False)


def lookup(column: pd.Categorical, function: Callable[[str], Any], dtype: Any = bool) -> np.ndarray:
    """`function` of each cell."""
    return gather(np.array([function(text) for text in texts_of(column)], dtype=dtype), column.codes)


def alphabetical(column: pd.Categorical) -> pd.Categorical:
    """With its texts in an order that the file's order cannot change."""
    texts = arrow_texts(column)
    if not pc.any(pc.greater(texts[:-1], texts[1:])).as_py():
        return column
    order = pc.sort_indices(texts).to_numpy()
    renumbered = np.empty(len(order), dtype=column.codes.dtype)
    renumbered[order] = np.arange(len(order))
    return _categorical(gather(renumbered, column.codes), texts.take(order))


def in_order(column: pd.Categorical, rows: np.ndarray) -> pd.Categorical:
    """The cells at `rows`, with only the texts that occur there. It is quickest where equal cells end up together."""
    codes, present = gather(column.codes, rows), np.zeros(len(column.categories), dtype=bool)
    present[codes[:1]] = present[codes[1:].compress(codes[1:] != codes[:-1])] = True
    if present.all():
        return pd.Categorical.from_codes(codes, dtype=column.dtype, validate=False)
    renumbered = (np.cumsum(present) - 1).astype(codes.dtype)
    return _categorical(gather(renumbered, codes), arrow_texts(column).filter(present))


def relabel(column: pd.Categorical, function: Callable[[str], str]) -> pd.Categorical:
    return from_codes(column.codes, [function(text) for text in texts_of(column)])


def without_fillers(column: pd.Categorical) -> pd.Categorical:
    """`label_or_blank` of each cell. A column of ids has many texts, so Arrow first keeps those that start as a
    filler does: with an N, or with no letter or digit."""
    texts = arrow_texts(column)
    possible = texts.filter(pc.match_substring_regex(texts, "^[^0-9A-MO-Za-mo-z]")).to_pylist()
    return column if all(map(label_or_blank, possible)) else relabel(column, label_or_blank)


def counts(column: pd.Categorical, rows: Positions = EVERY_ROW) -> dict[str, int]:
    """How often each text occurs in `rows`, commonest first."""
    texts = texts_of(column)
    codes = column.codes if isinstance(rows, np.ndarray) and rows.dtype == bool and rows.all() else column.codes[rows]
    few = len(texts) <= 24  # Comparing bytes is then quicker than widening them for bincount.
    found = [np.count_nonzero(codes == code) for code in range(len(texts))] if few else np.bincount(codes)
    return dict(sorted(((texts[i], int(found[i])) for i in np.flatnonzero(found)), key=lambda x: (-x[1], x[0])))


def stack(columns: Sequence[pd.Categorical]) -> pd.Categorical:
    return columns[0] if len(columns) == 1 else union_categoricals(list(columns))


def join(columns: Sequence[pd.Categorical], separator: str) -> pd.Categorical:
    """The cells of each row joined into one text, skipping blanks."""
    joined = columns[0]
    for column in columns[1:]:
        left, right = texts_of(joined), texts_of(column)
        codes, pairs = pd.factorize(joined.codes.astype(np.int64) * len(right) + column.codes)
        joined = from_codes(
            codes,
            [separator.join(filter(None, (left[pair // len(right)], right[pair % len(right)]))) for pair in pairs],
        )
    return joined


def one_spelling(column: pd.Categorical, rows: Positions) -> pd.Categorical:
    """Merge texts that differ only in case, under the spelling commonest in `rows`."""
    if len({text.casefold() for text in texts_of(column)}) == len(column.categories):
        return column
    spelling: dict[str, str] = {}
    for text in counts(column, rows):
        spelling.setdefault(text.casefold(), text)
    return relabel(column, lambda text: spelling.get(text.casefold(), text))
