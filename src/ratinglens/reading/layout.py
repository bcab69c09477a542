"""Which column of a ratings table plays which role; wide tables are made long."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ratinglens.errors import InputError, listed, quoted
from ratinglens.reading import column_names
from ratinglens.reading.account import Guess
from ratinglens.reading.cells import from_codes, is_blank, join, lookup, stack, texts_of
from ratinglens.reading.column_names import loose_matches, matches, name_key
from ratinglens.reading.dates import is_date
from ratinglens.reading.grid import Body, Grid
from ratinglens.reading.header import Header, best_sheet, period_columns, with_year
from ratinglens.reading.numbers import is_number
from ratinglens.scales.agency import agency_grade
from ratinglens.scales.labels import label_key
from ratinglens.settings.inputs import Columns, RatingsSettings

_REQUIRED = ("issuer", "date", "rating")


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
    warnings: list[str] = field(default_factory=list)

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


def _score(names: list[str], chosen: Columns) -> int:
    """How much a row looks like the header: one point a required role, of which periods can fill two."""
    keys = {name_key(name) for name in names}
    found = {
        role
        for role in _REQUIRED
        if name_key(getattr(chosen, role) or "") in keys - {""} or matches(names, role) or loose_matches(names, role)
    }
    periods = period_columns(names)
    if "date" not in found and len(set(periods.values())) > 1 and 0 not in periods:
        found |= {"date", "rating"}
    return len(found)


def read_layout(sheets: dict[str, Grid], settings: RatingsSettings) -> Layout:
    sheet, grid, header = best_sheet(sheets, lambda names: _score(names, settings.columns), "ratings")
    if not header.score and not grid.named:
        header = _header_by_content(grid) or header
    body = grid.body(header.first_row, max(len(header.names), 1))
    if not len(body.lines):
        raise InputError(f"{grid.name}: no rows under the header. Give a file with issuer, date and rating columns.")
    found = _find_roles(grid, header, settings.columns)
    periods = {} if found["date"] else period_columns(header.names)
    wide = len(periods) > 1
    if wide:
        found["rating"] = []
        found = {role: [index for index in indexes if index not in periods] for role, indexes in found.items()}
        found["issuer"] = found["issuer"] or [i for i in range(len(header.names)) if i not in periods][:1]
        periods = _one_block(grid.name, header.names, periods)
    _recognise_by_values(header, body, found, settings.columns)
    if missing := [role for role in (_REQUIRED[:1] if wide else _REQUIRED) if not found[role]]:
        raise NotRatings(
            f"{grid.name}: no {' or '.join(missing)} column among {listed(filter(None, header.names)) or 'no names'}. "
            f"A ratings file needs issuer, date and rating; name yours under [ratings.columns]."
        )
    if wide and not settings.columns.issuer and _holds_measurements(body, periods):
        raise NotRatings(
            f"{grid.name}: its cells are measurements and not grades. Give it with --macro, or if it does hold "
            "ratings, name the issuer column under [ratings.columns]."
        )
    used = {index for indexes in found.values() for index in indexes} | set(periods)
    body.prepare(sorted(used, key=lambda index: index not in found["issuer"]))  # The slowest first.
    columns, headings = _take_columns(header, body, found)
    guesses = [
        *grid.guesses,
        *([Guess(grid.name, "sheet", sheet, "sheet", sheet)] if len(sheets) > 1 else []),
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
    if ignored := [name for index, name in enumerate(header.names) if name and index not in used]:
        guesses.append(Guess(grid.name, "columns not used", listed(ignored)))
    warnings = [
        f"{grid.name}: the column {quoted(name)} is not used: a rating holds until the issuer's next row. Where one "
        "ends with no successor, add a row with the grade NR."
        for name in ignored
        if name_key(name) in column_names.END_DATES
    ]
    issuers = {header.names[index]: body.column(index) for index in found["issuer"]}
    overlong = np.zeros(len(body.lines), dtype=bool) if body.overlong is None else body.overlong
    layout = Layout(grid.name, body.lines, columns, headings, issuers, overlong, wide, guesses, warnings)
    return _melted(layout, body, periods) if wide else layout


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


def _recognise_by_values(header: Header, body: Body, found: dict[str, list[int]], chosen: Columns) -> None:
    """Columns such as `source` or `term` can mean anything, but left unread they would mix agencies or types."""
    taken = {index for indexes in found.values() for index in indexes}
    for role, (names, values) in column_names.BY_VALUES.items():
        for index, name in enumerate(header.names):
            open_role = getattr(chosen, role, None) is None and (role == "rating_type" or not found[role])
            if open_role and index not in taken and re.search(names, name_key(name)):
                texts = [text for text in texts_of(body.column(index))[:200] if text and text != name]
                fitting = sum(bool(re.search(values, text, re.I)) for text in texts)
                if fitting and (role == "action" or 2 * fitting > len(texts)):
                    found[role].append(index)
                    taken.add(index)


def _holds_measurements(body: Body, periods: dict[int, str]) -> bool:
    """Numbered grades are few and small; a wide macro table has many values, or large ones."""
    numbers = {text for index in periods for text in texts_of(body.column(index)) if is_number(text)}
    return len(numbers) > 120 or sum(len(text) > 3 for text in numbers) > len(numbers) / 2 > 0


def _take_columns(header: Header, body: Body, found: dict[str, list[int]]) -> tuple[dict, dict[str, str]]:
    columns, headings = {}, {}
    for role, indexes in found.items():
        if role not in _REQUIRED:
            indexes = [index for index in indexes if any(texts_of(body.column(index)))]
        if role == "issuer" or not indexes:
            continue
        if role in ("rating_type", "instrument"):
            columns[role] = join([body.column(index) for index in indexes], " / ")
            headings[role] = " / ".join(header.names[index] for index in indexes)
        else:
            columns[role] = with_year(header, indexes[0], body.column)
            headings[role] = header.names[indexes[0]]
    return columns, headings


def _find_roles(grid: Grid, header: Header, chosen: Columns) -> dict[str, list[int]]:
    names = header.names
    found = {}
    for role in column_names.ROLES:
        if (name := getattr(chosen, role, None)) is not None:
            found[role] = [header.position(name, grid.name, f"ratings.columns.{role}")] if name else []
    taken = {index for indexes in found.values() for index in indexes}
    open_roles = [role for role in column_names.ROLES if role not in found]
    for match in (matches, loose_matches):
        for role in open_roles:
            if not found.get(role):
                found[role] = [index for index in match(names, role) if index not in taken]
                if role in ("date", "rating", "outlook"):
                    found[role] = _one_of(grid.name, names, found[role], role, exact=match is matches)
                taken.update(found[role])
    if len(period_columns(names)) < 2:
        _fill_by_content(grid, header, found, taken)
    return found


def _one_of(place: str, names: list[str], indexes: list[int], role: str, exact: bool) -> list[int]:
    if exact:
        indexes = [index for index in indexes if name_key(names[index]) == name_key(names[indexes[0]])]
    indexes = [index for index in indexes if not period_columns([names[index]])]
    # Sovereigns have two ratings; the foreign-currency one is the headline.
    indexes = [index for index in indexes if re.search(r"foreign|\bfc\b", names[index], re.I)] or indexes
    if len(indexes) > 1 and role != "outlook":
        raise InputError(
            f"{place}: {listed(names[i] for i in indexes)} could each be the {role}. "
            f"Choose one with {role} under [ratings.columns]."
        )
    return indexes if len(indexes) == 1 else []


def _is_grade(text: str) -> bool:
    return agency_grade(label_key(text)) is not None


def _header_by_content(grid: Grid) -> Header | None:
    """With no known name anywhere, the header is the row before the first that has a date, if there is one."""
    at = next((i for i, row in enumerate(grid.head) if sum(map(bool, row)) > 2 and any(map(is_date, row))), None)
    if at is None:
        return None
    if at and sum(map(bool, grid.head[at - 1])) > 2:
        return Header(grid.head[at - 1], at, 0)
    return Header([f"column {i + 1}" for i in range(len(grid.head[at]))], at, 0)


def _fill_by_content(grid: Grid, header: Header, found: dict[str, list[int]], taken: set[int]) -> None:
    """Give a required role that no name suggests to the one column whose cells fit it."""
    rows = grid.head[header.first_row :]
    for role, fits in (("rating", _is_grade), ("date", is_date), ("issuer", bool)):
        if found[role] or (role == "issuer" and not (found["rating"] and found["date"])):
            continue
        cells = {
            i: [row[i] for row in rows if i < len(row) and row[i]] for i in range(len(header.names)) if i not in taken
        }
        fitting = [i for i, texts in cells.items() if texts and sum(map(fits, texts)) >= 0.7 * len(texts)]
        if role == "issuer":  # Any column fits, so only the first, where ids stand, is a safe guess.
            fitting = fitting if fitting == [0] else []
        if len(fitting) == 1:
            found[role] = fitting
            taken.update(fitting)


def _melted(layout: Layout, body: Body, periods: dict[int, str]) -> Layout:
    rows = np.tile(np.arange(len(layout.lines)), len(periods))
    columns = {role: column[rows] for role, column in layout.columns.items()}
    columns["date"] = from_codes(np.repeat(np.arange(len(periods)), len(layout.lines)), list(periods.values()))
    columns["rating"] = stack([body.column(index) for index in periods])
    issuers = {name: column[rows] for name, column in layout.issuers.items()}
    return replace(layout, lines=layout.lines[rows], columns=columns, issuers=issuers, overlong=layout.overlong[rows])
