"""The rows of all the ratings tables as one set of columns, each with its date."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ratinglens.data.account import Notes, Reason
from ratinglens.errors import InputError
from ratinglens.panel.months import day_number
from ratinglens.panel.timeline import UNDATED_DAY
from ratinglens.reading.ledger import Ledger
from ratinglens.reading.ratings.columns.layout import REPORT_DATE, Layout, stacked, stretches
from ratinglens.reading.ratings.rows.filters import apply_filter
from ratinglens.reading.values.cells import constant, from_codes, lookup
from ratinglens.reading.values.date_style import Dates, DateStyle, date_style
from ratinglens.reading.values.dates import NO_DAY, date_range, parse_date
from ratinglens.reading.values.labels import Labels
from ratinglens.settings.inputs import RatingsSettings

_DATE_ROLES = ("date", "default_date", "end_date", "withdrawal_date", "rating_date", REPORT_DATE)


@dataclass(frozen=True)
class Rows:
    """Every row that was read, end to end. Each array has one entry a row, and `ledger` says which are still used."""

    layouts: Sequence[Layout]
    columns: dict[str, pd.Categorical]
    file: np.ndarray
    """A position in `layouts`."""
    day: np.ndarray
    second: np.ndarray | None
    """The time of day, where any file gives it."""
    rank: np.ndarray
    """The grade, as `Labels.rank` codes it."""
    styles: list[DateStyle]
    ledger: Ledger
    default_values: tuple[str, ...]
    """The texts in a flag or an outcome that mean default, if the user lists them."""
    labels: Labels

    @property
    def is_undated(self) -> bool:
        """Whether the rows are a sample with no dates. Their `day` is then the same for all, and means nothing."""
        return "date" in self.layouts[0].lacks

    @property
    def place(self) -> str:
        """The first file, for a message about them all."""
        return self.layouts[0].name

    def heading(self, role: str) -> str:
        """What the first file that has a column in this role calls it."""
        return next(layout.headings[role][0] for layout in self.layouts if role in layout.headings)

    def in_files_with(self, role: str) -> np.ndarray:
        """Whether each row's file has a column in this role."""
        return np.array([role in layout.columns or role in layout.amounts for layout in self.layouts])[self.file]


def stack_rows(layouts: Sequence[Layout], settings: RatingsSettings, labels: Labels, notes: Notes) -> Rows:
    """The layouts' rows end to end, with their dates."""
    if odd := next((layout for layout in layouts if layout.lacks != layouts[0].lacks), None):
        raise InputError(
            f"{odd.name} and {layouts[0].name}: only one of them has a column for the "
            f"{' and the '.join(sorted(set(odd.lacks) ^ set(layouts[0].lacks)))}. Give both the same columns."
        )
    sizes = [len(layout.lines) for layout in layouts]
    file_type = np.min_scalar_type(len(layouts))
    file = _end_to_end([np.broadcast_to(file_type.type(number), size) for number, size in enumerate(sizes)])
    roles = dict.fromkeys(role for layout in layouts for role in layout.columns)
    columns = {role: stacked(layouts, [layout.columns.get(role) for layout in layouts]) for role in roles}
    source = from_codes(file, [layout.name for layout in layouts])
    ledger = Ledger(source, _end_to_end([layout.lines for layout in layouts]))
    styles = _date_styles(layouts, settings)
    for layout, style in zip(layouts, styles, strict=True):
        notes.guesses += style.guesses(layout.name)
    dates = _dates(layouts, "date", styles)
    if "date" in layouts[0].lacks:
        dates = Dates(np.full(len(file), UNDATED_DAY, dtype=np.int32), None)
    second = lookup(columns["time"], _second_of, float) if "time" in columns else dates.second
    columns["rating"] = labels.with_earlier_defaults(columns["rating"], dates.day)
    rank = lookup(columns["rating"], labels.rank, np.int8)
    return Rows(layouts, columns, file, dates.day, second, rank, styles, ledger, settings.default_values, labels)


def set_aside_unwanted(rows: Rows, settings: RatingsSettings, as_of: dt.date | None) -> None:
    """Set aside what is no data, is filtered out or cannot be dated.

    So are the rows after `as_of`, and early, so that no guess can depend on them.
    """
    layouts, ledger = rows.layouts, rows.ledger
    ledger.set_aside(_end_to_end([layout.not_data() for layout in layouts]), Reason.NOT_DATA)
    for layout, its in stretches(layouts):
        if layout.copies:
            ledger.set_aside(its.start + np.flatnonzero(layout.copies.number == 0), Reason.ZERO_COUNT)
    if as_of and not rows.is_undated:
        ledger.set_aside(rows.day > day_number(as_of), Reason.AFTER_AS_OF)
    ledger.set_aside(_end_to_end([layout.overlong for layout in layouts]), Reason.OVERLONG)
    apply_filter(rows.columns, settings.filter, ledger, rows.place)
    if not rows.is_undated:
        first, last = date_range(as_of)
        ledger.set_aside(rows.day == NO_DAY, Reason.BAD_DATE, rows.columns["date"])
        ledger.set_aside((rows.day < first) | (rows.day > last), Reason.DATE_RANGE, rows.columns["date"])


def days_of_layouts(layouts: Sequence[Layout], settings: RatingsSettings) -> np.ndarray:
    """The rows' days end to end, or NO_DAY."""
    return _dates(layouts, "date", _date_styles(layouts, settings)).day


def _end_to_end(parts: list[np.ndarray]) -> np.ndarray:
    """One file's array is not copied."""
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def dates_in(rows: Rows, role: str) -> np.ndarray:
    """The day in each cell of a column of dates, or NO_DAY."""
    return _dates(rows.layouts, role, rows.styles).day


def _second_of(time: str) -> float:
    return parse_date(f"2000-01-01 {time}")[1]


def _date_styles(layouts: Sequence[Layout], settings: RatingsSettings) -> list[DateStyle]:
    """Each file's way of writing dates. A file that cannot settle its own follows those with the same headings."""

    def style_of(group: Sequence[Layout]) -> DateStyle:
        columns = [layout.columns[role] for layout in group for role in _DATE_ROLES if role in layout.columns]
        return date_style(columns, settings, group[0].name, "ratings")

    styles = []
    for layout in layouts:
        try:
            styles.append(style_of([layout]))
        except InputError:
            styles.append(style_of([layout, *(other for other in layouts if other.headings == layout.headings)]))
    return styles


def _dates(layouts: Sequence[Layout], role: str, styles: list[DateStyle]) -> Dates:
    parts = [
        style.parse(layout.columns[role] if role in layout.columns else constant("", len(layout.lines)))
        for layout, style in zip(layouts, styles, strict=True)
    ]
    day = _end_to_end([part.day for part in parts])
    if all(part.second is None for part in parts):
        return Dates(day, None)
    seconds = [np.zeros(len(part.day)) if part.second is None else part.second for part in parts]
    return Dates(day, np.concatenate(seconds))
