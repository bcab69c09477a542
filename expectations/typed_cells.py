"""A file's cells as the numbers, dates or text that an expectation compares them with."""

import datetime as dt
import re
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
import pandas as pd

from ratinglens.data.ingested import IngestedRows
from ratinglens.errors import InputError, quoted
from ratinglens.panel.months import day_number
from ratinglens.reading.values.blanks import holds_nothing, says_no, says_yes
from ratinglens.reading.values.cells import cell_text, lookup, texts_of
from ratinglens.reading.values.date_style import date_style
from ratinglens.reading.values.dates import NO_DAY, is_date
from ratinglens.reading.values.numbers import decimal_mark, is_number, parse_number
from ratinglens.settings.run import Settings
from ratinglens.settings.validation import Expectation

Kind = Literal["text", "number", "date", "flag"]
_BOUNDS, _SETS = ("min_value", "max_value"), ("value_set", "value_pairs_set")
_ON_NUMBERS = re.compile("_(mean|stdev|sum|quantile|z_scores|outliers)(_|$)")
_ON_ORDER = re.compile("column_(values|min|max|median)_to_be_between")
_ON_LIKE_COLUMNS = re.compile("greater_than_b|creasing|values_to_be_equal")
_PLAIN_NUMBER = r"-?\d{1,30}(\.\d+)?"
_SAMPLE = 1_000


def _leaves(value: Any) -> list[Any]:
    if isinstance(value, list | tuple):
        return [leaf for item in value for leaf in _leaves(item)]
    return [] if value is None else [value]


def _kind_of_value(value: Any) -> Kind:
    if isinstance(value, bool):
        return "flag"
    if isinstance(value, int | float):
        return "number"
    return "date" if isinstance(value, dt.date) else "text"


def _bound(value: Any, place: str) -> Any:
    """A bound in quotes is still a number or a date. As text, "10" would be less than "9"."""
    if _kind_of_value(value) in ("number", "date"):
        return value
    try:
        return float(value) if re.fullmatch(_PLAIN_NUMBER, value) else dt.date.fromisoformat(value)
    except (TypeError, ValueError):
        raise InputError(f"{place}: {quoted(value)} is no number or date. Write it as 0.5 or 2019-12-31.") from None


def _kind_of_cells(columns: list[pd.Categorical]) -> Kind:
    """What most of the distinct cells are. 20191231 counts as a number, which puts such dates in the same order."""
    texts = [text for column in columns for text in texts_of(column)[:_SAMPLE] if not holds_nothing(text)]
    numbers = sum(is_number(text) and text.count(".") != 2 for text in texts)
    dates = sum(map(is_date, texts))
    if 2 * max(numbers, dates) <= len(texts):
        return "text"
    return "number" if numbers >= dates else "date"


def kind_and_arguments(expectation: Expectation, cells: pd.DataFrame, place: str) -> tuple[Kind, dict[str, Any]]:
    """What the expectation compares, and its arguments in the form that `typed_column` gives the cells."""
    arguments = expectation.arguments
    if _ON_NUMBERS.search(expectation.type):
        return "number", arguments
    if _ON_LIKE_COLUMNS.search(expectation.type):
        kind = _kind_of_cells([cells[name].array for name in expectation.columns])
        if kind == "text" and not expectation.type.endswith("equal"):
            raise InputError(f"{place}: only numbers and dates have an order, and most cells here are neither.")
        return kind, arguments
    compared = {key: arguments[key] for key in _SETS if key in arguments}
    if _ON_ORDER.search(expectation.type):
        compared = {key: _bound(arguments[key], place) for key in _BOUNDS if arguments.get(key) is not None}
    kinds = set(map(_kind_of_value, _leaves(list(compared.values()))))
    if len(kinds) > 1 and compared.keys() & _BOUNDS:
        raise InputError(f"{place}: one bound is a number and the other a date. Write them alike.")
    kind = kinds.pop() if len(kinds) == 1 else "text"
    return kind, arguments | {key: _as_kind(value, kind) for key, value in compared.items()}


def _as_kind(value: Any, kind: Kind) -> Any:
    if isinstance(value, list | tuple):
        return [_as_kind(item, kind) for item in value]
    if kind == "date":  # As day numbers, since Great Expectations is very slow on dates.
        return day_number(dt.date(value.year, value.month, value.day))
    return cell_text(value) if kind == "text" else float(value)


def is_filled(column: pd.Categorical, arguments: Mapping[str, Any]) -> np.ndarray:
    """Whether each cell holds something. A mark such as "NA" does, if the expectation lists it."""
    listed = set(map(str, _leaves([arguments.get(key) for key in _SETS]))) - {""}
    texts = column.categories
    candidates = texts[~texts.str.contains(r"^[^#]*\d")]
    return ~column.isin([text for text in candidates if holds_nothing(text) and text not in listed])


def typed_column(
    name: str, kind: Kind, chosen: np.ndarray, ingested: IngestedRows, settings: Settings
) -> np.ndarray | pd.Series:
    """The column's `chosen` cells as text, or else as floats. The others, and those that cannot be read, are null."""
    column = ingested.cells[name].array
    if kind == "text":
        return ingested.cells[name].astype("str").where(chosen)
    values = np.full(len(column), np.nan)
    for source, notation in ingested.notations.items():  # Each file has its own way of writing.
        in_file = chosen & (ingested.lines["source"] == source).to_numpy()
        cells, place = column[in_file].remove_unused_categories(), f"{source}, column {quoted(name)}"
        if kind == "number":
            decimal = settings.validation.decimal or settings.ratings.decimal
            values[in_file] = _numbers(cells, decimal, notation.point_decimals, place)
        elif kind == "date":
            options = settings.ratings.model_copy(update={"date_order": notation.date_order})
            if settings.ratings.date_order:
                options = settings.ratings
            day = date_style([cells], options, place, "ratings").parse(cells).day
            values[in_file] = np.where(day == NO_DAY, np.nan, day)
        else:
            values[in_file] = lookup(cells, lambda text: 1 if says_yes(text) else 0 if says_no(text) else np.nan, float)
    return values


def _numbers(cells: pd.Categorical, decimal: str | None, point_is_likely: bool, place: str) -> np.ndarray:
    texts = cells.categories
    with_points = decimal == "." or (not decimal and point_is_likely)
    if with_points and texts.str.fullmatch(_PLAIN_NUMBER).all():  # An exposure can have a million distinct values.
        return texts.astype(float).to_numpy()[cells.codes]
    try:
        mark = decimal or decimal_mark(texts_of(cells), point_is_likely, place)
    except InputError as error:
        raise InputError(str(error).replace("under [macro]", "under [validation]")) from None
    return lookup(cells, lambda text: parse_number(text, mark), float)
