"""The rows of all the ratings tables as one set of columns, with those that cannot be placed set aside."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ratinglens.errors import InputError, quoted
from ratinglens.reading import rating_types
from ratinglens.reading.account import Guess, Ledger, Reason
from ratinglens.reading.cells import constant, from_codes, is_blank, join, lookup, one_spelling, relabel, stack
from ratinglens.reading.dates import NO_DAY, date_order, date_range, day_number, parse_dates
from ratinglens.reading.defaults import ABSENT
from ratinglens.reading.issuers import choose_issuers
from ratinglens.reading.layout import Layout
from ratinglens.settings.inputs import RatingsSettings
from ratinglens.tables.schema import POOLED


@dataclass(frozen=True)
class Rows:
    """Who was rated by whom and when. The grade is still the file's own label."""

    columns: dict[str, pd.Categorical]
    issuer: pd.Categorical
    agency: pd.Categorical
    file: np.ndarray
    day: np.ndarray
    second: np.ndarray | None
    default_day: np.ndarray | None
    ledger: Ledger
    guesses: list[Guess]


def stacked(layouts: Sequence[Layout], columns: Sequence[pd.Categorical | None]) -> pd.Categorical:
    """One column a layout, end to end; a layout that lacks it contributes blanks."""
    pairs = zip(layouts, columns, strict=True)
    return stack([constant("", len(layout.lines)) if column is None else column for layout, column in pairs])


def place_rows(layouts: Sequence[Layout], settings: RatingsSettings, as_of: dt.date | None) -> Rows:
    """Rows after `as_of` go first, so that no later guess can depend on them."""
    file = np.repeat(
        np.arange(len(layouts), dtype=np.min_scalar_type(-len(layouts))), [len(layout.lines) for layout in layouts]
    )
    roles = dict.fromkeys(role for layout in layouts for role in layout.columns)
    columns = {role: stacked(layouts, [layout.columns.get(role) for layout in layouts]) for role in roles}
    ledger = Ledger(from_codes(file, [layout.name for layout in layouts]), _end_to_end([x.lines for x in layouts]))
    guesses = [guess for layout in layouts for guess in layout.guesses]
    orders = _date_orders(layouts, settings)
    guesses += [Guess(x.name, "date order", o, "date_order", o) for x, o in zip(layouts, orders, strict=True) if o]
    day, second = _days(layouts, "date", orders)
    first, last = date_range(as_of)

    ledger.set_aside(np.concatenate([layout.not_data() for layout in layouts]), Reason.NOT_DATA)
    if as_of:
        ledger.set_aside(day > day_number(as_of), Reason.AFTER_AS_OF)
    ledger.set_aside(np.concatenate([layout.overlong for layout in layouts]), Reason.OVERLONG)
    ledger.set_aside(day == NO_DAY, Reason.BAD_DATE, columns["date"])
    ledger.set_aside((day < first) | (day > last), Reason.DATE_RANGE, columns["date"])

    agency = _agencies(layouts, ledger.kept)
    ledger.set_aside(is_blank(agency), Reason.NO_AGENCY)
    kinds = rating_types.types_of(columns)
    if kinds is not None:
        other, chosen = rating_types.choose_types(kinds, agency, ledger.kept, settings.rating_type, layouts[0].name)
        ledger.set_aside(other, Reason.OTHER_TYPE, kinds)
        guesses += chosen
    elif settings.rating_type:
        raise InputError(
            f"{layouts[0].name}: no rating type column to find {quoted(settings.rating_type)} in. Unset rating_type."
        )

    issuer, chosen = choose_issuers(layouts, ledger.kept)
    if kinds is not None and lookup(kinds, lambda kind: kind.endswith(rating_types.INSTRUMENT))[ledger.kept].any():
        issuer = join([issuer, columns["instrument"]], " / ")
        chosen.append(Guess(layouts[0].name, "histories", "one for each instrument"))

    default_day = None
    if "default_date" in columns:
        default_day = _days(layouts, "default_date", orders)[0]
        given = ~lookup(
            columns["default_date"], lambda text: text.casefold() in ABSENT or text.startswith(("9999", "0000"))
        )
        given &= (default_day == NO_DAY) | (default_day >= first)  # 1900-01-01 and earlier stand for none.
        ledger.set_aside(given & (default_day < first), Reason.BAD_DEFAULT, columns["default_date"])
        default_day = np.where(given & (default_day <= (day_number(as_of) if as_of else last)), default_day, NO_DAY)
    return Rows(columns, issuer, agency, file, day, second, default_day, ledger, guesses + chosen)


def _date_orders(layouts: Sequence[Layout], settings: RatingsSettings) -> list[str | None]:
    """Each file's order of day and month. A file that cannot settle its own follows those with the same headings."""

    def order_of(group: Sequence[Layout]) -> str | None:
        columns = [x.columns[role] for x in group for role in ("date", "default_date") if role in x.columns]
        return date_order(columns, group[0].name, "ratings")

    orders: list[str | None] = []
    for layout in layouts:
        try:
            orders.append(settings.date_order or order_of([layout]))
        except InputError:
            orders.append(order_of([layout, *(x for x in layouts if x.headings == layout.headings)]))
    return orders


def _end_to_end(parts: list[np.ndarray]) -> np.ndarray:
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def _days(layouts: Sequence[Layout], role: str, orders: list[str | None]) -> tuple[np.ndarray, np.ndarray | None]:
    parts = [
        parse_dates(layout.columns[role] if role in layout.columns else constant("", len(layout.lines)), order)
        for layout, order in zip(layouts, orders, strict=True)
    ]
    day = _end_to_end([part.day for part in parts])
    if all(part.second is None for part in parts):
        return day, None
    return day, np.concatenate([np.zeros(len(part.day)) if part.second is None else part.second for part in parts])


def _agencies(layouts: Sequence[Layout], kept: np.ndarray) -> pd.Categorical:
    """A table that names no agency gives its rows the pooled name."""
    columns = [layout.columns.get("agency", constant(POOLED, len(layout.lines))) for layout in layouts]
    agency = one_spelling(stack(columns), kept)
    return relabel(agency, lambda name: POOLED if name.casefold() == POOLED else name)
