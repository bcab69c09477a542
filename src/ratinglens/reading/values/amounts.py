"""Whole columns of numbers, such as exposures. Nearly every cell of one can differ, so Arrow parses the texts."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ratinglens.errors import InputError, quoted
from ratinglens.reading.values.cells import lookup
from ratinglens.reading.values.numbers import is_missing

_PLAIN = r"^-?\d+(\.\d+)?(e[-+]?\d+)?$"
_CURRENCY = r"[$€£¥]|EUR|USD|GBP|CHF|JPY|[NDS][OKE]K|PLN|CZK|HUF|[CA][AU]D|kr\.?"
_DECORATIONS = rf"(?i)[ '’]|%$|bps?$|^({_CURRENCY})|({_CURRENCY})$"
_FORM = r"(?i)^[-+]?((\d+|[1-9]\d?\d?({group}\d\d\d?)*{group}\d\d\d)({mark}\d*)?|{mark}\d+)(e[-+]?\d+)?$"
"""Groups of two are how India writes thousands."""
_FORMS = {".": _FORM.format(mark=r"\.", group=","), ",": _FORM.format(mark=",", group=r"\.")}


def _texts(column: pd.Categorical) -> pa.Array:
    return pa.array(column.categories.array)


def _matches(texts: pa.Array, pattern: str) -> np.ndarray:
    return pc.match_substring_regex(texts, pattern).to_numpy(zero_copy_only=False)


def _bare(texts: pa.Array) -> pa.Array:
    """Without units, currencies and the spaces between thousands."""
    if _matches(texts, _PLAIN + "|^$").all():
        return texts
    return pc.replace_substring_regex(pc.replace_substring(texts, "−", "-"), _DECORATIONS, "")


def decimal_mark_of(columns: Sequence[pd.Categorical], point_is_likely: bool, place: str) -> str | None:
    """The mark with which more of the texts are numbers, or None if it makes no difference. A tie is refused."""
    texts = pa.chunked_array([_bare(_texts(column)).cast(pa.large_string()) for column in columns], pa.large_string())
    texts = texts.filter(pc.match_substring_regex(texts, "[.,]"))
    fits = {mark: _matches(texts, form) for mark, form in _FORMS.items()}
    if fits["."].sum() != fits[","].sum():
        return max(fits, key=lambda mark: fits[mark].sum())
    if not fits["."].any():
        return None
    numbers = texts.filter(fits["."] | fits[","])
    if point_is_likely and not _matches(numbers, ",").any():
        return "."
    raise InputError(
        f"{place}: in numbers such as {quoted(numbers[0].as_py())} the mark may be a decimal one or stand between "
        'thousands. Set decimal = "." or "," under [ratings].'
    )


def read_amounts(column: pd.Categorical, decimal: str) -> np.ndarray:
    """Each cell's number without its unit, or NaN."""
    texts = _bare(_texts(column))
    texts = pc.if_else(_matches(texts, _FORMS[decimal]), texts, None)
    texts = pc.replace_substring(texts, "," if decimal == "." else ".", "")
    numbers = pc.replace_substring(texts, ",", ".").cast(pa.float64()).to_numpy(zero_copy_only=False)
    return np.where(np.isfinite(numbers), numbers, np.nan)[column.codes]


def stated_divisors(column: pd.Categorical) -> np.ndarray:
    """100 for each cell that has a percent sign, 10,000 for one in basis points, and else NaN."""
    texts = _texts(column)
    return np.select([_matches(texts, "%$"), _matches(texts, "(?i)bps?$")], [100, 10_000], np.nan)[column.codes]


def is_unfilled(column: pd.Categorical, rows: np.ndarray) -> np.ndarray:
    """Whether the cells at these positions hold nothing."""
    return lookup(column[rows].remove_unused_categories(), is_missing)
