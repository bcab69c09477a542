"""Which column of a ratings table plays which role, by its name or else by its cells."""

import re

import numpy as np
import pandas as pd

from ratinglens.errors import InputError, listed, quoted
from ratinglens.reading.files.grid import Body
from ratinglens.reading.files.header import period_columns
from ratinglens.reading.ratings.columns.issuer_and_date import snapshot_column, stand_in_for_issuer
from ratinglens.reading.ratings.columns.layout import ACCOUNT, AMOUNTS
from ratinglens.reading.ratings.columns.roles_by_cells import (
    SAMPLED_TEXTS,
    Roles,
    fill_required_by_cells,
    holds_amounts,
    mostly,
    names_an_agency_or_code,
    recognise_by_cells,
    taken,
)
from ratinglens.reading.ratings.table.stage import Table
from ratinglens.reading.values import cells
from ratinglens.reading.values.blanks import label_or_blank, says_no, says_yes
from ratinglens.reading.values.column_names import COLUMN_WORDS, loose_matches, matches, name_key, names_accounts
from ratinglens.reading.values.dates import is_date
from ratinglens.reading.values.numbers import is_number
from ratinglens.reading.vocabulary import words
from ratinglens.settings.inputs import Columns

LARGEST_GROUP = 0.08
"""No group of connected obligors has more of the rows than this."""
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:\d\d([.,]\d+)?)?( ?[AP]M)?", re.I)


def find_roles(table: Table, chosen: Columns) -> Roles:
    """The user's choices come first, then exact names, then names that contain a role's word, and last the cells."""
    header, body = table.header, table.body
    roles = _named_by_user(table, chosen)
    open_roles = [role for role in COLUMN_WORDS["roles"] if role not in roles]
    _fill_by_names(table, roles, open_roles)
    _settle_issuer(table, roles, open_roles)
    _settle_dates(table, roles, open_roles)
    _settle_grades(table.name, header.names, roles, open_roles)
    if len(period_columns(header.names)) < 2:
        fill_required_by_cells(table, roles, open_roles)
    if "time" in open_roles:
        roles["time"] = [index for index in roles["time"] if mostly(body, index, _TIME_OF_DAY.fullmatch)]
    if "agency" in open_roles and "rating_type" in open_roles and not roles["agency"]:
        roles["agency"] = [index for index in roles["rating_type"] if mostly(body, index, names_an_agency_or_code)]
        roles["rating_type"] = [index for index in roles["rating_type"] if index not in roles["agency"]]
    recognise_by_cells(header, body, roles, open_roles)
    return roles


def _named_by_user(table: Table, chosen: Columns) -> Roles:
    roles: Roles = {}
    for role, names in chosen.model_dump(exclude_none=True).items():
        names = [names] if isinstance(names, str) else names
        roles[role] = [table.header.position(name, table.name, f"ratings.columns.{role}") for name in names if name]
    return roles


def _fill_by_names(table: Table, roles: Roles, open_roles: list[str]) -> None:
    names = table.header.names
    for match, exact in ((matches, True), (loose_matches, False)):
        for role in open_roles:
            if not roles.get(role):
                found = [index for index in match(names, role) if index not in taken(roles)]
                roles[role] = [index for index in found if _cells_fit(table.body, index, role, exact)]
                if role in ("date", "rating", "outlook"):
                    roles[role] = one_of(table.name, names, roles[role], role, exact)


def _settle_issuer(table: Table, roles: Roles, open_roles: list[str]) -> None:
    """Where no column that is named for the issuer will do, another stands in."""
    free = [index for index in range(len(table.header.names)) if index not in taken(roles)]
    accounts = [index for index in free if names_accounts(table.header.names[index])]
    if "issuer" not in open_roles:
        roles[ACCOUNT] = accounts if roles["issuer"] else []
        return
    if not roles["issuer"] and "group" in open_roles:  # The groups themselves are rated.
        roles["issuer"], roles["group"] = roles["group"], []
    instruments = roles["instrument"] if "instrument" in open_roles or not roles["issuer"] else []
    stand_in = stand_in_for_issuer(table.header.names, table.body, roles["issuer"], instruments, taken(roles))
    if stand_in is not None:
        roles["issuer"] = [stand_in]
        roles["instrument"] = [] if stand_in in instruments else roles["instrument"]
    if roles["issuer"]:  # A customer's accounts are followed if their grades differ.
        roles["issuer"] += [index for index in accounts if index not in roles["issuer"]]


def _cells_fit(body: Body, index: int, role: str, exact: bool) -> bool:
    """A name such as `outcome` or `PD` can mean something else, so the cells must agree with it."""
    if role in AMOUNTS:
        texts = list(filter(label_or_blank, body.amounts(index).first_texts(SAMPLED_TEXTS)))
        return 2 * sum(is_number(re.sub(r"^[A-Z]{3}|[A-Za-z]{2,3}$|€$", "", text)) for text in texts) > len(texts)
    if role == "date" and not exact:  # A date that few rows have is that of some event.
        column = body.column(index)
        rows = np.bincount(column.codes)
        return 2 * rows.max() <= len(column) or is_date(column.categories[rows.argmax()])
    if role == "issuer" and not exact:
        return not holds_amounts(body, index)
    if role == "group":  # A segment can be called a group too, but then each value holds much of the book.
        sizes = [size for text, size in cells.counts(body.column(index)).items() if label_or_blank(text)]
        return max(sizes, default=0) <= LARGEST_GROUP * len(body.lines)
    if role == "outcome" or (role == "default_flag" and not exact):
        return mostly(body, index, lambda text: says_yes(text) or says_no(text))
    return True


def _settle_dates(table: Table, roles: Roles, open_roles: list[str]) -> None:
    """The date of the last review, or of origination, dates the rows only if no snapshot's date does."""
    header, body = table.header, table.body
    if "date" not in open_roles:
        return
    if roles["date"] and roles["date"][0] in matches(header.names, "origination_date"):
        roles["date"] = [_in_place_of_origination(table, roles)]
    reviews = [index for index in matches(header.names, "rating_date") if index in roles["date"]]
    reviews = reviews if roles["date"] else roles["rating_date"][:1]
    if not reviews:
        snapshots = [index for index in matches(header.names, "snapshot_date") if mostly(body, index, is_date)]
        roles["date"] = roles["date"] or [index for index in snapshots if index not in taken(roles)][:1]
        return
    snapshot = snapshot_column(header, body, reviews[0], roles["issuer"], taken(roles))
    if snapshot is not None:
        roles["date"] = [snapshot]
        if "rating_date" in open_roles:
            roles["rating_date"] = reviews
    elif not roles["date"] and "rating_date" in open_roles:
        roles["date"], roles["rating_date"] = reviews, []


def _in_place_of_origination(table: Table, roles: Roles) -> int:
    """The column that dates the rows. That of origination cannot, if the same loan stands on many of them."""
    header, body, origination = table.header, table.body, roles["date"][0]
    snapshot = snapshot_column(header, body, origination, roles["issuer"], taken(roles))
    if snapshot is not None:
        return snapshot
    loans = pd.DataFrame({at: body.column(at).codes for at in (origination, *roles["issuer"], *roles["instrument"])})
    if roles["issuer"] and loans.duplicated().mean() > 0.5:
        raise InputError(
            f"{table.name}: most rows repeat another's id and {quoted(header.names[origination])}, so they seem to be "
            "snapshots of the same loans. Name the column that dates each row, with date under [ratings.columns]."
        )
    return origination


def _settle_grades(place: str, names: list[str], roles: Roles, open_roles: list[str]) -> None:
    """A model's grade with no final one beside it is the rating. Only its name shows that a grade is final."""
    if "rating" not in open_roles or "model_grade" not in open_roles or not roles["model_grade"]:
        return
    if not roles["rating"]:
        roles["rating"], roles["model_grade"] = roles["model_grade"][:1], []
    elif roles["rating"][0] not in matches(names, "rating"):
        one_of(place, names, [*roles["model_grade"], *roles["rating"]], "rating", exact=False)


def one_of(place: str, names: list[str], indexes: list[int], role: str, exact: bool) -> list[int]:
    """The one column among `indexes` that plays a role, or none. Two that fit equally are a choice for the user."""
    if exact:
        indexes = [index for index in indexes if name_key(names[index]) == name_key(names[indexes[0]])]
    indexes = [index for index in indexes if not period_columns([names[index]])]
    # Sovereigns have two ratings; the foreign-currency one is the headline.
    foreign = [index for index in indexes if re.search(words("rating_types")["foreign"], names[index], re.I)]
    indexes = foreign or indexes
    if len(indexes) > 1 and role != "outlook":
        raise InputError(
            f"{place}: {listed(names[index] for index in indexes)} could each be the {role}. "
            f"Choose one with {role} under [ratings.columns]."
        )
    return indexes if len(indexes) == 1 else []
