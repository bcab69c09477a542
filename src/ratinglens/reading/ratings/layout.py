"""A ratings table as long columns under their roles, whether it was long, wide, or had a column for each agency."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ratinglens.data.account import Guess
from ratinglens.errors import InputError, listed
from ratinglens.reading.files.grid import Body, Grid
from ratinglens.reading.files.header import Header, best_sheet, period_columns, with_year
from ratinglens.reading.ratings.agency_columns import split_by_agency
from ratinglens.reading.ratings.roles import (
    REQUIRED,
    find_roles,
    header_by_content,
    header_score,
    recognise_by_values,
)
from ratinglens.reading.values.cells import (
    constant,
    from_codes,
    is_blank,
    join,
    lookup,
    stack,
    texts_of,
    without_fillers,
)
from ratinglens.reading.values.column_names import agency_in
from ratinglens.reading.values.dates import is_date
from ratinglens.reading.values.numbers import is_number
from ratinglens.settings.inputs import Columns, RatingsSettings


class NotRatings(InputError):
    """The table has none of the shape of a rating history."""


@dataclass(frozen=True)
class Layout:
    """One table's rows, with its columns under their roles."""

    name: str
    lines: np.ndarray
    columns: dict[str, pd.Categorical]
    headings: dict[str, str]
    """The file's own name for the column in each role."""
    issuers: dict[str, pd.Categorical]
    """The columns that could identify an issuer, by heading, most preferred first."""
    overlong: np.ndarray
    wide: bool = False
    guesses: list[Guess] = field(default_factory=list)

    def not_data(self) -> np.ndarray:
        """Empty rows, footnotes and repeated headers: no digit in the date's place, and no rating."""
        date, rating = self.columns["date"], self.columns["rating"]
        repeated = lookup(rating, lambda text: text == self.headings.get("rating"))
        if repeated.any():
            repeated &= lookup(date, lambda text: text == self.headings.get("date"))
        undated = is_blank(date)
        note = is_blank(rating)
        if note.any():
            note &= ~lookup(date, is_date)
        alone = lookup(rating, lambda text: len(text) > 25) & undated
        for column in self.issuers.values() if alone.any() else ():
            alone &= is_blank(column)
        return repeated | note | alone


def read_layouts(sheets: dict[str, Grid], settings: RatingsSettings) -> list[Layout]:
    sheet, grid, header = best_sheet(sheets, lambda names: header_score(names, settings.columns), "ratings")
    if not header.score and not grid.named:
        header = header_by_content(grid) or header
    body = grid.body(header.first_row, max(len(header.names), 1))
    if not len(body.lines):
        raise InputError(f"{grid.name}: no rows under the header. Give a file with issuer, date and rating columns.")
    layouts, used = [], set()
    for agency, (own, chosen) in split_by_agency(grid.name, header, body, settings.columns).items():
        layout, taken = _layout(replace(grid, name=f"{grid.name} ({agency})"), own, body, chosen)
        # One agency's column is no setting for the whole file.
        guesses = [replace(guess, key="") if agency_in(guess.value) else guess for guess in layout.guesses]
        columns = layout.columns | {"agency": constant(agency, len(layout.lines))}
        layouts.append(replace(layout, columns=columns, guesses=guesses))
        used |= taken
    if not layouts:
        layout, used = _layout(grid, header, body, settings.columns)
        layouts = [layout]
    layouts[0].guesses[:0] = [*grid.guesses, *[Guess(grid.name, "sheet", sheet, "sheet", sheet)] * (len(sheets) > 1)]
    if ignored := [name for index, name in enumerate(header.names) if name and index not in used]:
        layouts[0].guesses.append(Guess(grid.name, "columns not used", listed(ignored)))
    return layouts


def _layout(grid: Grid, header: Header, body: Body, chosen: Columns) -> tuple[Layout, set[int]]:
    """The layout, and the positions of the columns that it uses."""
    try:
        found = find_roles(grid, header, chosen)
    except InputError as error:  # With nothing but dates among the names, it may be macro series side by side.
        raise NotRatings(str(error)) if header.score < 2 else error from None
    periods = {} if found["date"] else period_columns(header.names)
    wide = len(periods) > 1
    if wide:
        found["rating"] = []
        found = {role: [index for index in indexes if index not in periods] for role, indexes in found.items()}
        found["issuer"] = found["issuer"] or [i for i in range(len(header.names)) if i not in periods][:1]
        periods = _one_block(grid.name, header.names, periods)
    recognise_by_values(header, body, found, chosen)
    if missing := [role for role in (REQUIRED[:1] if wide else REQUIRED) if not found[role]]:
        raise NotRatings(
            f"{grid.name}: no {' or '.join(missing)} column among {listed(filter(None, header.names)) or 'no names'}. "
            f"A ratings file needs issuer, date and rating; name yours under [ratings.columns]."
        )
    if wide and not chosen.issuer and _holds_measurements(body, periods):
        raise NotRatings(
            f"{grid.name}: its cells are measurements and not grades. Give it with --macro, or if it does hold "
            "ratings, name the issuer column under [ratings.columns]."
        )
    candidates = {index for indexes in found.values() for index in indexes} | set(periods)
    body.prepare(sorted(candidates, key=lambda index: index not in found["issuer"]))  # The slowest first.
    columns, headings, used = _take_columns(header, body, found)
    guesses = [
        *([Guess(grid.name, "layout", f"wide, {len(periods)} period columns; a row is a cell")] if wide else []),
        *(
            Guess(
                grid.name,
                f"{role} column",
                heading,
                *((f"columns.{role}", heading) if role in Columns.model_fields else ()),
            )
            for role, heading in headings.items()
        ),
    ]
    issuers = {header.names[index]: body.column(index) for index in found["issuer"]}
    overlong = np.zeros(len(body.lines), dtype=bool) if body.overlong is None else body.overlong
    layout = Layout(grid.name, body.lines, columns, headings, issuers, overlong, wide, guesses)
    return _melted(layout, body, periods) if wide else layout, {*used, *found["issuer"], *periods}


def _one_block(place: str, names: list[str], periods: dict[int, str]) -> dict[int, str]:
    """A wide table may have a second run of the same periods: PDs, outlooks, or another agency's ratings."""
    for words in (r"foreign|\bfc\b", "rating|grade"):
        if len(set(periods.values())) < len(periods):
            periods = {i: period for i, period in periods.items() if re.search(words, names[i], re.I)} or periods
    if len(set(periods.values())) < len(periods):
        raise InputError(
            f"{place}: some periods have two columns, among {listed(names[i] for i in periods)}. Keep one run of "
            "periods in the file, or make it long, with an agency column."
        )
    return periods


def _holds_measurements(body: Body, periods: dict[int, str]) -> bool:
    """Numbered grades are few and small; a wide macro table has many values, or large ones."""
    numbers = {text for index in periods for text in texts_of(body.column(index)) if is_number(text)}
    return len(numbers) > 120 or sum(len(text) > 3 for text in numbers) > len(numbers) / 2 > 0


def _take_columns(header: Header, body: Body, found: dict[str, list[int]]) -> tuple[dict, dict[str, str], list[int]]:
    columns, headings, used = {}, {}, []
    for role, indexes in found.items():
        if role not in REQUIRED:
            indexes = [index for index in indexes if any(texts_of(body.column(index)))]
        if role == "issuer" or not indexes:
            continue
        if role in ("rating_type", "instrument"):
            columns[role] = join([without_fillers(body.column(index)) for index in indexes], " / ")
        else:
            indexes = indexes[:1]
            columns[role] = with_year(header, indexes[0], body.column)
        headings[role] = " / ".join(header.names[index] for index in indexes)
        used += indexes
    if "watch" in columns:  # With a watch column alone, not being on watch is the stable state.
        columns.setdefault("outlook", constant("stable", len(body.lines)))
    return columns, headings, used


def _melted(layout: Layout, body: Body, periods: dict[int, str]) -> Layout:
    rows = np.tile(np.arange(len(layout.lines)), len(periods))
    columns = {role: column[rows] for role, column in layout.columns.items()}
    columns["date"] = from_codes(np.repeat(np.arange(len(periods)), len(layout.lines)), list(periods.values()))
    columns["rating"] = stack([body.column(index) for index in periods])
    issuers = {name: column[rows] for name, column in layout.issuers.items()}
    return replace(layout, lines=layout.lines[rows], columns=columns, issuers=issuers, overlong=layout.overlong[rows])
