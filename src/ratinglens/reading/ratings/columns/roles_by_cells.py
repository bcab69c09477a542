"""Roles that a column's cells show, where its name does not."""

import re
from collections.abc import Callable

from ratinglens.reading.files.grid import Body
from ratinglens.reading.files.header import Header
from ratinglens.reading.ratings.table.stage import Table
from ratinglens.reading.values.agency_names import AGENCY_CODES, names_an_agency
from ratinglens.reading.values.blanks import label_or_blank
from ratinglens.reading.values.column_names import COLUMN_WORDS, name_key
from ratinglens.reading.values.dates import is_date
from ratinglens.reading.values.labels import is_agency_grade

Roles = dict[str, list[int]]
"""For each role, the positions of the columns that may play it, most preferred first."""

SAMPLED_TEXTS = 200
FEWEST_IN_SAMPLE = 30
"""In a smaller table, ids can all differ by chance, and grades be all the same."""
_AMOUNT = re.compile(r"-?[\d ,.]*[.,](?!0+$)(\d\d?|\d{4,})|-?\d+\.(?!0+$)\d+|[$€£] ?-?[\d ,.]+|-?[\d ,.]+[$€£%]")


def taken(roles: Roles) -> set[int]:
    """The positions of the columns that have a role."""
    return {index for indexes in roles.values() for index in indexes}


def shows_defaults(roles: Roles) -> bool:
    """Whether a column says which rows default, as one must in a sample."""
    return any(roles.get(role) for role in ("default_flag", "outcome", "defaults", "days_past_due"))


def names_an_agency_or_code(text: str) -> bool:
    """Whether a cell is little more than an agency's name, or is its code."""
    return text in AGENCY_CODES or (names_an_agency(text) and not re.search(r"\b(lt|st|long|short)\b", text, re.I))


def _sampled_texts(body: Body, index: int) -> list[str]:
    return [text for text in body.column(index).categories[:SAMPLED_TEXTS] if label_or_blank(text)]


def mostly(body: Body, index: int, fits: Callable[[str], object]) -> bool:
    """Whether most of a column's first distinct texts fit."""
    texts = _sampled_texts(body, index)
    return 2 * sum(bool(fits(text)) for text in texts) > len(texts)


def holds_amounts(body: Body, index: int) -> bool:
    """Whether many of a column's cells are numbers with a fraction or a currency, which no id is."""
    texts = _sampled_texts(body, index)
    return 4 * sum(bool(_AMOUNT.fullmatch(text)) for text in texts) > len(texts)


def fill_required_by_cells(table: Table, roles: Roles, open_roles: list[str]) -> None:
    """Give a required role that no name suggests to the one column whose cells fit it."""
    for role, fits in (("rating", is_agency_grade), ("date", is_date), ("issuer", bool)):
        if roles[role] or role not in open_roles or (role == "issuer" and not (roles["rating"] and roles["date"])):
            continue
        fitting = _free_columns_that_fit(table, roles, fits)
        if role == "date" and roles["end_date"]:  # With no other date, an end date is that of a snapshot's period.
            names = table.header.names
            fitting = [at for at in fitting if not re.search(COLUMN_WORDS["side_dates"], name_key(names[at]))]
            if not fitting:
                fitting, roles["end_date"] = roles["end_date"][:1], []
        fitting = [index for index in fitting if not _only_looks_so(table, index, role, roles)]
        # Any column could be the issuer's, so only the first, where ids stand, is a safe guess.
        if fitting == [0] or (len(fitting) == 1 and role != "issuer"):
            roles[role] = fitting


def _only_looks_so(table: Table, index: int, role: str, roles: Roles) -> bool:
    if role == "issuer" and holds_amounts(table.body, index):
        return True
    if role == "rating" and len(table.body.lines) >= FEWEST_IN_SAMPLE:  # CA is also a state, and C a size.
        return sum(map(is_agency_grade, _sampled_texts(table.body, index))) < 2
    return shows_defaults(roles) and _belongs_to_a_sample(table.first_rows, index, role, roles)


def _free_columns_that_fit(table: Table, roles: Roles, fits: Callable[[str], bool]) -> list[int]:
    fitting = []
    for index in sorted(set(range(len(table.header.names))) - taken(roles)):
        texts = [row[index] for row in table.first_rows if index < len(row) and row[index]]
        if texts and sum(map(fits, texts)) >= 0.7 * len(texts):
            fitting.append(index)
    return fitting


def _belongs_to_a_sample(rows: list[list[str]], index: int, role: str, roles: Roles) -> bool:
    """A sample need have no date or id. Its amounts can look like day counts, and its first column like a name."""

    def cells_at(*indexes: int) -> list[tuple[str, ...]]:
        return [tuple(row[at] for at in indexes) for row in rows if max(indexes) < len(row)]

    if role == "date":
        issuers_recur = any(len(set(cells_at(at))) < len(cells_at(at)) for at in roles["issuer"])
        small_numbers = sum(bool(re.fullmatch(r"\d{0,5}([.,]\d*)?", text)) for (text,) in cells_at(index))
        return not issuers_recur and 2 * small_numbers > len(rows)
    return role == "issuer" and len(set(cells_at(index, *roles["date"]))) < 0.8 * len(rows)


def recognise_by_cells(header: Header, body: Body, roles: Roles, open_roles: list[str]) -> None:
    """Columns such as `source` or `term` can mean anything, but left unread they would mix agencies or types."""
    for role, patterns in COLUMN_WORDS["by_cells"].items():
        for index, name in enumerate(header.names):
            wanted = role in open_roles and (role == "rating_type" or not roles[role])
            if not wanted or index in taken(roles) or not re.search(patterns["name"], name_key(name)):
                continue
            fits = names_an_agency_or_code if role == "agency" else re.compile(patterns["cells"], re.I).search
            texts = [text for text in _sampled_texts(body, index) if text != name]
            fitting = sum(bool(fits(text)) for text in texts)
            if fitting and (role == "action" or 2 * fitting > len(texts)):
                roles[role].append(index)
