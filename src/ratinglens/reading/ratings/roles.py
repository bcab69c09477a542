"""Which column of a ratings table plays which role, by its name or else by its cells."""

import re

from ratinglens.errors import InputError, listed
from ratinglens.reading.files.grid import Body, Grid
from ratinglens.reading.files.header import Header, period_columns
from ratinglens.reading.values import column_names
from ratinglens.reading.values.cells import texts_of
from ratinglens.reading.values.column_names import agency_in, loose_matches, matches, name_key
from ratinglens.reading.values.dates import is_date
from ratinglens.reading.values.labels import label_key
from ratinglens.scales.agency import agency_grade
from ratinglens.settings.inputs import Columns

REQUIRED = ("issuer", "date", "rating")


def header_score(names: list[str], chosen: Columns) -> int:
    """How much a row looks like the header: one point a required role, of which periods can fill two."""
    keys = {name_key(name) for name in names}
    found = {
        role
        for role in REQUIRED
        if name_key(getattr(chosen, role) or "") in keys - {""} or matches(names, role) or loose_matches(names, role)
    }
    if len({agency_in(name) for name in names if len(name) < 80} - {None}) > 1:
        found.add("rating")
    periods = period_columns(names)
    if "date" not in found and len(set(periods.values())) > 1 and 0 not in periods:
        found |= {"date", "rating"}
    return len(found)


def find_roles(grid: Grid, header: Header, chosen: Columns) -> dict[str, list[int]]:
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
                    found[role] = one_of(grid.name, names, found[role], role, exact=match is matches)
                taken.update(found[role])
    if len(period_columns(names)) < 2:
        _fill_by_content(grid, header, found, taken)
    return found


def one_of(place: str, names: list[str], indexes: list[int], role: str, exact: bool) -> list[int]:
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


def is_grade(text: str) -> bool:
    return agency_grade(label_key(text)) is not None


def header_by_content(grid: Grid) -> Header | None:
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
    for role, fits in (("rating", is_grade), ("date", is_date), ("issuer", bool)):
        if found[role] or (role == "issuer" and not (found["rating"] and found["date"])):
            continue
        cells = {
            i: [row[i] for row in rows if i < len(row) and row[i]] for i in range(len(header.names)) if i not in taken
        }
        fitting = [i for i, texts in cells.items() if texts and sum(map(fits, texts)) >= 0.7 * len(texts)]
        if role == "date" and found["end_date"]:  # With no other date, an end date is that of a snapshot's period.
            fitting = [i for i in fitting if not re.search(column_names.SIDE_DATES, name_key(header.names[i]))]
            if not fitting:
                fitting, found["end_date"] = found["end_date"][:1], []
        if role == "issuer":  # Any column fits, so only the first, where ids stand, is a safe guess.
            fitting = fitting if fitting == [0] else []
        if len(fitting) == 1:
            found[role] = fitting
            taken.update(fitting)


def recognise_by_values(header: Header, body: Body, found: dict[str, list[int]], chosen: Columns) -> None:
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
