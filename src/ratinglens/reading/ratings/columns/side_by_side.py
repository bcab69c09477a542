"""Tables with a column of ratings for each agency (`issuer,date,S&P,Moody's`) or each issuer (`date,Alder,Birch`)."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import islice

from ratinglens.reading.files.grid import Body
from ratinglens.reading.files.header import Header, period_columns
from ratinglens.reading.ratings.columns.roles import one_of
from ratinglens.reading.ratings.table.stage import Table
from ratinglens.reading.values.agency_names import agency_in, without_agency
from ratinglens.reading.values.cells import counts, texts_of
from ratinglens.reading.values.column_names import COLUMN_WORDS, loose_matches, matches
from ratinglens.reading.values.dates import is_date
from ratinglens.reading.values.labels import Labels, is_agency_grade, is_placeholder
from ratinglens.settings.inputs import Columns

_AGENCYS_ROLES = ("date", "outlook", "watch", "default_flag", "default_date", "end_date", "withdrawal_date")


def split_by_agency(table: Table, chosen: Columns) -> dict[str, tuple[Table, Columns]]:
    """For each agency, the table without the others' columns, and the names of its own. Empty for any other table."""
    names = table.header.names
    if chosen.rating or chosen.agency or matches(names, "rating") or matches(names, "agency"):
        return {}
    owners = [agency_in(name) for name in names]
    rating_like = (*loose_matches(names, "rating"), *period_columns(names))
    if len(set(owners) - {None}) < 2 or not all(owners[index] for index in rating_like):
        return {}
    bare_names = [without_agency(name) for name in names]
    # An id or a sector describes the issuer, whoever supplied it.
    shared = {*matches(bare_names, "issuer"), *loose_matches(bare_names, "issuer"), *matches(bare_names, "industry")}
    graded: dict[str, list[int]] = {}
    for index, owner in enumerate(owners):
        is_in_force = index not in shared and not re.search(COLUMN_WORDS["side_ratings"], names[index], re.I)
        if owner and is_in_force and _holds_grades(table.body, index, is_agency_grade):
            graded.setdefault(owner, []).append(index)
    if len(graded) < 2:
        return {}
    return {agency: _part_of(table, agency, its_grades, shared, chosen) for agency, its_grades in graded.items()}


def _part_of(table: Table, agency: str, graded: list[int], shared: set[int], chosen: Columns) -> tuple[Table, Columns]:
    """`graded` are the agency's columns of grades, and `shared` those that describe the issuer."""
    names = table.header.names
    its_names = [without_agency(name) if agency_in(name) == agency else "" for name in names]
    roles = {role: matches(its_names, role) or loose_matches(its_names, role) for role in _AGENCYS_ROLES}
    roles["rating"] = one_of(table.name, names, graded, "rating", exact=False)
    of_others = {index for index, name in enumerate(names) if agency_in(name) not in (agency, None)} - shared
    # One agency's withdrawal is not another's.
    actions = {index for index, name in enumerate(names) if re.search("action$", name, re.I)}
    part = table.without_columns(of_others | actions)
    columns = {role: names[indexes[0]] for role, indexes in roles.items() if indexes}
    for role, choice in chosen.model_dump(exclude_none=True).items():
        if not isinstance(choice, str) or choice in part.header.names or not agency_in(choice):
            columns[role] = choice
    return replace(part, grid=replace(table.grid, name=f"{table.name} ({agency})")), Columns(**columns)


def issuer_columns(header: Header, body: Body, chosen: Columns, labels: Labels) -> list[int]:
    """The columns after the first, if that holds dates and each of them an issuer's grades. Else none."""
    names = header.names
    if chosen.issuer or chosen.rating or matches(names, "rating") or len(period_columns(names)) > 1:
        return []
    if len({agency_in(name) for name in names} - {None}) > 1 and all(map(agency_in, names[1:])):
        return []  # Several agencies' ratings of an issuer that the table does not name.
    named = [index for index, name in enumerate(names) if name and index]
    if len(named) < 2 or not any(map(is_date, texts_of(body.column(0))[:20])):
        return []

    def is_grade(text: str) -> bool:
        return labels.rank(text) >= 0

    rated = [index for index in named if not all(map(is_placeholder, texts_of(body.column(index))))]
    return named if len(rated) > 1 and all(_holds_grades(body, index, is_grade) for index in rated) else []


def _holds_grades(body: Body, index: int, is_grade: Callable[[str], bool]) -> bool:
    """Judged by the commonest texts, since a column of PDs can have a text for each row."""
    commonest = islice(counts(body.column(index)).items(), 200)
    rows_by_text = {text: rows for text, rows in commonest if not is_placeholder(text)}
    return 2 * sum(rows for text, rows in rows_by_text.items() if is_grade(text)) > sum(rows_by_text.values())
