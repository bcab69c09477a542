"""Leave out rows by the user's filter, and keep Rule 17g-7's categories of obligor apart."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ratinglens.data.account import Guess, Reason
from ratinglens.data.history import Reading
from ratinglens.errors import InputError, listed, quoted, suggestion
from ratinglens.reading.ledger import Ledger
from ratinglens.reading.ratings.layout import FILTER
from ratinglens.reading.values.cells import cell_text, counts, is_blank, one_spelling, texts_of
from ratinglens.reading.vocabulary import words
from ratinglens.settings.inputs import RatingsSettings


def _has_one_of(column: pd.Categorical, values: Sequence[str], place: str) -> np.ndarray:
    """Whether each cell is one of the values, in any case. A value that no cell has is probably misspelt."""
    texts = texts_of(column)
    wanted = {cell_text(value).casefold(): value for value in values}
    for missing in wanted.keys() - {text.casefold() for text in texts}:
        choices = list(counts(column))[:12]
        raise InputError(f"{place}: no row has {quoted(wanted[missing])}. {suggestion(wanted[missing], choices)}")
    return column.isin([text for text in texts if text.casefold() in wanted])


def apply_filter(
    columns: Mapping[str, pd.Categorical], values_by_column: Mapping[str, Sequence[str]], ledger: Ledger, place: str
) -> None:
    """Set aside the rows that lack one of the wanted values in any of the filtered columns."""
    for name, values in values_by_column.items():
        passes = _has_one_of(columns[FILTER + name], values, f"{place}, column {quoted(name)} (ratings.filter)")
        ledger.set_aside(~passes, Reason.FILTERED)


def categories_kept(column: pd.Categorical | None, ledger: Ledger) -> tuple[str, ...]:
    """The categories that still have rows, commonest first."""
    return () if column is None else tuple(name for name in counts(one_spelling(column), ledger.kept) if name)


def choose_categories(
    column: pd.Categorical | None, asked: bool, settings: RatingsSettings, ledger: Ledger, place: str, reading: Reading
) -> None:
    """Keep the categories that the user names, or else only companies, or else only the commonest category.

    `asked` says that the user has filtered on the column already.
    """
    if column is None:
        if settings.category and "all" not in settings.category:
            raise InputError(
                f"{place}: has no Rule 17g-7 category. Unset category, or name it under [ratings.columns]."
            )
        return
    if asked or "all" in settings.category:
        return
    column = one_spelling(column)
    if settings.category:
        wanted = _has_one_of(column, settings.category, f"{place} (ratings.category)")
        ledger.set_aside(~wanted, Reason.OTHER_CATEGORY, column)
        return
    present = [name for name in counts(column, ledger.kept) if name]
    if len(present) < 2:
        return
    chosen = [name for name in present if re.search(words("rating_types")["companies"], name, re.I)] or present[:1]
    others = [name for name in present if name not in chosen]
    other_rows = ledger.kept & ~column.isin(chosen) & ~is_blank(column)
    ledger.set_aside(other_rows, Reason.OTHER_CATEGORY, column)
    reading.guesses.append(Guess(place, "category", ", ".join(chosen), "category", chosen))
    reading.warnings.append(
        f"{place}: only the category {listed(chosen)} is read, and {other_rows.sum():,} rows of {listed(others, 6)} "
        'are left out. To read others, list them with category under [ratings], or give "all".'
    )
