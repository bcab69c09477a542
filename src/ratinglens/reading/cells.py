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


def from_codes(codes: np.ndarray, texts: Sequence[str]) -> pd.Categorical:
    """The column whose cells are `texts[codes]`; equal texts become one category."""
    merged, distinct = pd.factorize(np.array(texts, dtype=object))
    small = merged.astype(np.min_scalar_type(-len(distinct) - 1))
    unchanged = len(distinct) == len(texts) and codes.min(initial=0) >= 0
    return pd.Categorical.from_codes(
        codes if unchanged else small.take(codes), pd.Index(distinct, dtype="str"), validate=False
    )


def _arrow_text(cells: pa.ChunkedArray) -> pd.Categorical | None:
    """The quick way, for text that is clean already: it never becomes Python objects."""
    if not pa.types.is_dictionary(cells.type):
        cells = pc.dictionary_encode(cells.fill_null(""))
    coded = cells.combine_chunks()
    if coded.null_count or pc.any(pc.match_substring_regex(coded.dictionary, _UNCLEAN)).as_py():
        return None
    return pd.Categorical.from_codes(coded.indices.to_numpy(), pd.Index(coded.dictionary.to_pandas()), validate=False)


def text_column(cells: Any) -> pd.Categorical:
    """Any column (Arrow text, pandas or a list) as clean text, with "" for a missing cell."""
    if isinstance(cells, list):
        cells = pd.Series(cells, dtype=object)
    elif isinstance(cells, pd.Series) and isinstance(cells.dtype, pd.StringDtype):
        cells = pa.table({"cells": cells})["cells"]
    if isinstance(cells, pa.ChunkedArray):
        if len(cells) and (column := _arrow_text(cells)) is not None:
            return column
        cells = cells.to_pandas()
    try:
        codes, distinct = pd.factorize(cells)
    except (TypeError, pa.ArrowException):
        codes, distinct = pd.factorize(cells.map(str))
    values = distinct.to_numpy() if distinct.dtype == np.float32 else distinct.tolist()
    return from_codes(codes, [*map(cell_text, values), ""])


def is_blank(column: pd.Categorical) -> np.ndarray:
    blank = np.flatnonzero(column.categories == "")
    return column.codes == blank[0] if len(blank) else np.zeros(len(column), dtype=bool)


def constant(text: str, rows: int) -> pd.Categorical:
    return from_codes(np.zeros(rows, dtype=np.int8), [text])


def texts_of(column: pd.Categorical) -> list[str]:
    return column.categories.tolist()


def lookup(column: pd.Categorical, function: Callable[[str], Any], dtype: Any = bool) -> np.ndarray:
    """`function` of each cell."""
    values = np.array([function(text) for text in texts_of(column)], dtype=dtype)
    return np.full(len(column), values[0]) if len(values) and (values == values[0]).all() else values.take(column.codes)


def relabel(column: pd.Categorical, function: Callable[[str], str]) -> pd.Categorical:
    return from_codes(column.codes, [function(text) for text in texts_of(column)])


def counts(column: pd.Categorical, rows: np.ndarray | slice = slice(None)) -> dict[str, int]:
    """How often each text occurs in `rows`, commonest first."""
    texts = texts_of(column)
    codes = column.codes[rows]
    found = np.bincount(codes, minlength=len(texts)) if len(texts) > 1 else np.array([len(codes)])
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


def one_spelling(column: pd.Categorical, rows: np.ndarray) -> pd.Categorical:
    """Merge texts that differ only in case, under the spelling commonest in `rows`."""
    spelling: dict[str, str] = {}
    for text in counts(column, rows):
        spelling.setdefault(text.casefold(), text)
    return relabel(column, lambda text: spelling.get(text.casefold(), text))
