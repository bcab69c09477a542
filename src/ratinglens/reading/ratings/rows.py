"""The rows of all the ratings tables as one set of columns, with those that cannot be placed set aside."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ratinglens.data.account import Guess, Reason
from ratinglens.errors import InputError, quoted
from ratinglens.panel.months import day_number
from ratinglens.reading.ledger import Ledger
from ratinglens.reading.ratings import rating_types
from ratinglens.reading.ratings.defaults import says_no
from ratinglens.reading.ratings.endings import Ends, find_ends
from ratinglens.reading.ratings.issuers import choose_issuers
from ratinglens.reading.ratings.layout import Layout
from ratinglens.reading.values.blanks import label_or_blank
from ratinglens.reading.values.cells import constant, from_codes, is_blank, join, lookup, one_spelling, relabel, stack
from ratinglens.reading.values.date_style import DateStyle, date_style
from ratinglens.reading.values.dates import NO_DAY, date_range
from ratinglens.settings.inputs import RatingsSettings
from ratinglens.tables.schema import POOLED

_DATE_ROLES = ("date", "default_date", "end_date", "withdrawal_date")
_NO_DATE = re.compile(
    r"(9999|0000).*|(2999|4712)\W?\d\d\W?\d\d.*|.{4,}9999|[0./: -]+|29\d{5}(\.0)?|open|current|present|active",
    re.I,
)
"""How databases write a day that has not come. The seven digits are 9999-12-31 as a day count."""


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
    defaults_later: np.ndarray | None
    """Whether the row's default date is after its own date, be it after the as-of date too."""
    ends: Ends | None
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
    styles = _date_styles(layouts, settings)
    guesses += [guess for layout, style in zip(layouts, styles, strict=True) for guess in style.guesses(layout.name)]
    day, second = _days(layouts, "date", styles)
    first, last = date_range(as_of)

    ledger.set_aside(_end_to_end([layout.not_data() for layout in layouts]), Reason.NOT_DATA)
    if as_of:
        ledger.set_aside(day > day_number(as_of), Reason.AFTER_AS_OF)
    ledger.set_aside(_end_to_end([layout.overlong for layout in layouts]), Reason.OVERLONG)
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

    def optional_days(role: str, reason: Reason) -> np.ndarray | None:
        if role not in columns:
            return None
        days = _days(layouts, role, styles)[0]
        given = ~lookup(columns[role], lambda text: says_no(text) or bool(_NO_DATE.fullmatch(text)))
        ledger.set_aside(given & (days == NO_DAY), reason, columns[role])
        return np.where(given & (days >= first), days, NO_DAY)  # 1900-01-01 and earlier stand for none.

    def known(days: np.ndarray | None) -> np.ndarray | None:
        return None if days is None else np.where(days <= (day_number(as_of) if as_of else last), days, NO_DAY)

    default = optional_days("default_date", Reason.BAD_DEFAULT)
    later = None if default is None else (default > day) & (default <= last)
    ends = find_ends(day, *(known(optional_days(role, Reason.BAD_END)) for role in ("end_date", "withdrawal_date")))
    return Rows(columns, issuer, agency, file, day, second, known(default), later, ends, ledger, guesses + chosen)


def _date_styles(layouts: Sequence[Layout], settings: RatingsSettings) -> list[DateStyle]:
    """Each file's way of writing dates. A file that cannot settle its own follows those with the same headings."""

    def style_of(group: Sequence[Layout]) -> DateStyle:
        columns = [x.columns[role] for x in group for role in _DATE_ROLES if role in x.columns]
        return date_style(columns, settings, group[0].name, "ratings")

    styles = []
    for layout in layouts:
        try:
            styles.append(style_of([layout]))
        except InputError:
            styles.append(style_of([layout, *(x for x in layouts if x.headings == layout.headings)]))
    return styles


def _end_to_end(parts: list[np.ndarray]) -> np.ndarray:
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def _days(layouts: Sequence[Layout], role: str, styles: list[DateStyle]) -> tuple[np.ndarray, np.ndarray | None]:
    parts = [
        style.parse(layout.columns[role] if role in layout.columns else constant("", len(layout.lines)))
        for layout, style in zip(layouts, styles, strict=True)
    ]
    day = _end_to_end([part.day for part in parts])
    if all(part.second is None for part in parts):
        return day, None
    return day, np.concatenate([np.zeros(len(part.day)) if part.second is None else part.second for part in parts])


def _agencies(layouts: Sequence[Layout], kept: np.ndarray) -> pd.Categorical:
    """A table that names no agency gives its rows the pooled name."""
    columns = [x.columns["agency"] if "agency" in x.columns else constant(POOLED, len(x.lines)) for x in layouts]
    agency = one_spelling(stack(columns), kept)
    return relabel(agency, lambda name: POOLED if name.casefold() == POOLED else label_or_blank(name))
