"""Keep Rule 17g-7's categories of obligor apart."""

import re

import pandas as pd

from ratinglens.data.account import Guess, Notes, Reason
from ratinglens.errors import InputError, listed
from ratinglens.reading.ledger import Ledger
from ratinglens.reading.ratings.rows.filters import has_one_of
from ratinglens.reading.ratings.rows.stacked import Rows
from ratinglens.reading.values.cells import counts, is_blank, one_spelling
from ratinglens.reading.values.column_names import name_key
from ratinglens.reading.vocabulary import words
from ratinglens.settings.inputs import RatingsSettings


def categories_kept(column: pd.Categorical | None, ledger: Ledger) -> tuple[str, ...]:
    """The categories that still have rows, commonest first."""
    return () if column is None else tuple(name for name in counts(one_spelling(column), ledger.kept) if name)


def choose_categories(rows: Rows, settings: RatingsSettings, notes: Notes) -> None:
    """Keep the categories that the user names, or else only companies, or else only the commonest category."""
    column, ledger, place = rows.columns.get("category"), rows.ledger, rows.place
    if column is None:
        if settings.category and "all" not in settings.category:
            raise InputError(
                f"{place}: has no Rule 17g-7 category. Unset category, or name it under [ratings.columns]."
            )
        return
    headings = {name_key(name) for layout in rows.layouts for name in layout.headings.get("category", ())}
    if "all" in settings.category or any(name_key(name) in headings for name in settings.filter):
        return
    column = one_spelling(column)
    if settings.category:
        wanted = has_one_of(column, settings.category, f"{place} (ratings.category)")
        ledger.set_aside(~wanted, Reason.OTHER_CATEGORY, column)
        return
    present = [name for name in counts(column, ledger.kept) if name]
    if len(present) < 2:
        return
    chosen = [name for name in present if re.search(words("rating_types")["companies"], name, re.I)] or present[:1]
    others = [name for name in present if name not in chosen]
    other_rows = ledger.kept & ~column.isin(chosen) & ~is_blank(column)
    ledger.set_aside(other_rows, Reason.OTHER_CATEGORY, column)
    notes.guesses.append(Guess(place, "category", ", ".join(chosen), "category", chosen))
    notes.warnings.append(
        f"{place}: only the category {listed(chosen)} is read, and {other_rows.sum():,} rows of {listed(others, 6)} "
        'are left out. To read others, list them with category under [ratings], or give "all".'
    )
