"""Whole columns of numbers, such as exposures. Nearly every cell of one can differ, so it is read in batches."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ratinglens.errors import InputError, quoted
from ratinglens.panel.batches import row_batches
from ratinglens.reading.values.cells import cleaned, constant, lookup, stack, take, text_column
from ratinglens.reading.values.numbers import is_missing

_PLAIN = r"^-?\d+(\.\d+)?(e[-+]?\d+)?$"
_CURRENCY = r"R\$|S/\.?|[$€£¥₹]|Rs\.?|zł|Kč|EUR|USD|GBP|CHF|JPY|[NDS][OKE]K|PLN|CZK|HUF|[CA][AU]D|kr\.?"
_DECORATIONS = rf"(?i)[ '’]|%$|bps?$|^({_CURRENCY})|({_CURRENCY})$"
_FORM = r"(?i)^[-+]?((\d+|[1-9]\d?\d?({group}\d\d\d?)*{group}\d\d\d)({mark}\d*)?|{mark}\d+)(e[-+]?\d+)?$"
"""Groups of two are how India writes thousands."""
_FORMS = {".": _FORM.format(mark=r"\.", group=","), ",": _FORM.format(mark=",", group=r"\.")}


def _as_text(values: pa.Array) -> pd.Categorical:
    return text_column(values.to_pandas())


def _are_numbers(values: pa.Array) -> bool:
    return pa.types.is_floating(values.type) or pa.types.is_integer(values.type) or pa.types.is_decimal(values.type)


@dataclass(frozen=True)
class Amounts:
    """A column whose cells stay where they are, and are read again at each use."""

    batches: Callable[[], Iterator[pa.Array]]
    """Texts, or numbers where the source has types."""
    size: int
    as_text: Callable[[pa.Array], pd.Categorical] = _as_text

    @classmethod
    def of(cls, column: pd.Categorical) -> "Amounts":
        """From cells that are in memory."""
        texts = pa.table({"texts": column.categories.array})["texts"].combine_chunks()
        return cls(lambda: (texts.take(column.codes[batch]) for batch in row_batches(len(column))), len(column))

    def cells_at(self, rows: np.ndarray) -> pd.Categorical:
        """The text of the cells at these positions."""
        wanted, place = np.unique(rows, return_inverse=True)
        parts, start = [constant("", 0)], 0
        for values in self.batches():
            first, last = np.searchsorted(wanted, [start, start + len(values)])
            if last > first:
                parts.append(self.as_text(values.take(wanted[first:last] - start)))
            if last == len(wanted):
                break
            start += len(values)
        return take(stack(parts), place)

    def first_texts(self, count: int) -> list[str]:
        """The first `count` texts that differ."""
        texts: dict[str, None] = {}
        for values in self.batches():
            distinct = values[: 2 * count] if pa.types.is_nested(values.type) else pc.unique(values)[: 2 * count]
            texts |= dict.fromkeys(self.as_text(distinct))
            if len(texts) >= count:
                break
        return list(texts)[:count]

    def distinct_texts(self, values: pa.Array) -> tuple[pa.Array, np.ndarray]:
        """A batch's clean texts, and each row's position among them."""
        if values.type in (pa.string(), pa.large_string()):
            encoded = values.fill_null("").dictionary_encode()
            return cleaned(encoded.dictionary), encoded.indices.to_numpy()
        column = self.as_text(values)
        return pa.array(column.categories.array), column.codes


def _matches(texts: pa.Array, pattern: str) -> np.ndarray:
    return pc.match_substring_regex(texts, pattern).to_numpy(zero_copy_only=False)


def _bare(texts: pa.Array) -> pa.Array:
    """Without units, currencies and the spaces between thousands."""
    if _matches(texts, _PLAIN + "|^$").all():
        return texts
    return pc.replace_substring_regex(pc.replace_substring(texts, "−", "-"), _DECORATIONS, "")


def _marked_texts(column: Amounts) -> Iterator[pa.Array]:
    """By batch, the texts that have a point or a comma. A number with a fraction counts as one that has a point."""
    for values in column.batches():
        if not _are_numbers(values):
            texts = _bare(column.distinct_texts(values)[0]).cast(pa.large_string())
            yield texts.filter(pc.match_substring_regex(texts, "[.,]"))
        elif (np.modf(as_floats(values))[0] > 0).any():
            yield pa.array(["0.5"], pa.large_string())
            return


def decimal_mark_of(columns: Sequence[Amounts], point_is_likely: bool, place: str) -> str | None:
    """The mark with which more of the texts are numbers, or None if it makes no difference. A tie is refused."""
    deciding: set[str] = set()
    example, has_comma = None, False
    for texts in (texts for column in columns for texts in _marked_texts(column)):
        with_point, with_comma = (_matches(texts, _FORMS[mark]) for mark in ".,")
        deciding |= {
            mark for mark, only in ((".", with_point > with_comma), (",", with_comma > with_point)) if only.any()
        }
        if len(numbers := texts.filter(with_point | with_comma)):
            example, has_comma = example or numbers[0].as_py(), has_comma or bool(_matches(numbers, ",").any())
    if len(deciding) == 1:
        return deciding.pop()
    if deciding:  # Only a file that has both ways of writing needs its distinct texts all at once.
        distinct = [pc.unique(pa.chunked_array(_marked_texts(column), pa.large_string())) for column in columns]
        fits = {mark: sum(_matches(texts, form).sum() for texts in distinct) for mark, form in _FORMS.items()}
        if fits["."] != fits[","]:
            return max(fits, key=fits.__getitem__)
    if example is None:
        return None
    if point_is_likely and not has_comma:
        return "."
    raise InputError(
        f"{place}: in numbers such as {quoted(example)} the point or comma may be a decimal mark or separate "
        'thousands. Set decimal = "." or "," under [ratings].'
    )


def as_floats(numbers: pa.Array) -> np.ndarray:
    """As their text reads. A cast would make 0.10000000149 of a 32-bit 0.1."""
    floats = numbers.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False) + 0.0  # The sum makes 0 of -0.
    if numbers.type == pa.float64() or pa.types.is_integer(numbers.type):
        return floats
    as_written = numbers.cast(pa.string()).cast(pa.float64()).to_numpy(zero_copy_only=False)
    return np.where(floats == np.round(floats), floats, as_written)


def _parsed(texts: pa.Array, decimal: str) -> np.ndarray:
    texts = _bare(texts)
    texts = pc.if_else(_matches(texts, _FORMS[decimal]), texts, None)
    texts = pc.replace_substring(texts, "," if decimal == "." else ".", "")
    return pc.replace_substring(texts, ",", ".").cast(pa.float64()).to_numpy(zero_copy_only=False)


def read_amounts(
    column: Amounts, decimal: str, numbers: np.ndarray, divisors: np.ndarray | None = None, lowest: float = 0
) -> None:
    """Fill `numbers` with each cell's number without its unit. One that is below `lowest` or unreadable is NaN.

    `divisors` gets 100 for each cell that has a percent sign, and 10,000 for one in basis points.
    """
    start = 0
    for values in column.batches():
        batch = slice(start, start + len(values))
        if _are_numbers(values):
            found = as_floats(values)
        else:
            texts, codes = column.distinct_texts(values)
            found = _parsed(texts, decimal)[codes]
            if divisors is not None:
                divisors[batch] = np.select([_matches(texts, "%$"), _matches(texts, "(?i)bps?$")], [100, 10_000])[codes]
        numbers[batch] = np.where(np.isfinite(found) & (found >= lowest), found, np.nan)
        start = batch.stop


def is_unfilled(cells: pd.Categorical) -> np.ndarray:
    """Whether each cell holds nothing."""
    return lookup(cells.remove_unused_categories(), is_missing)
