"""Which column of a ratings table plays which role, by its name or else by its cells."""

import re
from collections.abc import Callable

from ratinglens.errors import InputError, listed, quoted
from ratinglens.reading.files.grid import Body, Grid
from ratinglens.reading.files.header import Header, period_columns
from ratinglens.reading.ratings.issuer_columns import stand_in_for_issuer
from ratinglens.reading.ratings.layout import AMOUNTS
from ratinglens.reading.ratings.snapshot_dates import snapshot_column
from ratinglens.reading.values.agency_names import AGENCY_CODES, agency_in, names_an_agency
from ratinglens.reading.values.blanks import label_or_blank, says_no, says_yes
from ratinglens.reading.values.column_names import COLUMN_WORDS, LONGEST_NAME, loose_matches, matches, name_key
from ratinglens.reading.values.dates import is_date
from ratinglens.reading.values.labels import is_agency_grade
from ratinglens.reading.values.numbers import is_number
from ratinglens.reading.vocabulary import words
from ratinglens.settings.inputs import Columns

REQUIRED = ("issuer", "date", "rating")
Roles = dict[str, list[int]]
"""For each role, the positions of the columns that may play it, most preferred first."""
_SAMPLED_TEXTS = 200
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:\d\d([.,]\d+)?)?( ?[AP]M)?", re.I)


def header_score(names: list[str], chosen: Columns) -> int:
    """How much a row looks like the header: a point for each required role. Columns of periods fill two roles."""
    keys = {name_key(name) for name in names} - {""}
    filled = {
        role
        for role in REQUIRED
        if name_key(getattr(chosen, role) or "") in keys or matches(names, role) or loose_matches(names, role)
    }
    if len({agency_in(name) for name in names if len(name) < LONGEST_NAME} - {None}) > 1:
        filled.add("rating")
    if matches(names, "pd") or name_key(chosen.pd or "") in keys:
        filled.add("rating")
    periods = period_columns(names)
    if "date" not in filled and len(set(periods.values())) > 1 and 0 not in periods:
        filled |= {"date", "rating"}
    return len(filled)


def header_by_content(grid: Grid) -> Header | None:
    """With no known name anywhere, the header is the row before the first that has a date, if there is one."""
    dated = (at for at, row in enumerate(grid.head) if sum(map(bool, row)) > 2 and any(map(is_date, row)))
    first = next(dated, None)
    if first is None:
        return None
    if first and sum(map(bool, grid.head[first - 1])) > 2:
        return Header(grid.head[first - 1], first, 0)
    return Header([f"column {index + 1}" for index in range(len(grid.head[first]))], first, 0)


def find_roles(grid: Grid, header: Header, body: Body, chosen: Columns) -> Roles:
    """The user's choices come first, then exact names, then names that contain a role's word, and last the cells."""
    roles: Roles = {}
    for role, names in chosen.model_dump(exclude_none=True).items():
        names = [names] if isinstance(names, str) else names
        roles[role] = [header.position(name, grid.name, f"ratings.columns.{role}") for name in names if name]
    open_roles = [role for role in COLUMN_WORDS["roles"] if role not in roles]
    for match in (matches, loose_matches):
        for role in open_roles:
            if not roles.get(role):
                found = [index for index in match(header.names, role) if index not in taken(roles)]
                roles[role] = [index for index in found if _cells_fit(body, index, role, exact=match is matches)]
                if role in ("date", "rating", "outlook"):
                    roles[role] = one_of(grid.name, header.names, roles[role], role, exact=match is matches)
    if "issuer" in open_roles:
        instruments = roles["instrument"] if "instrument" in open_roles or not roles["issuer"] else []
        stand_in = stand_in_for_issuer(header.names, body, roles["issuer"], instruments, taken(roles))
        if stand_in is not None:
            roles["issuer"] = [stand_in]
            roles["instrument"] = [] if stand_in in instruments else roles["instrument"]
    _settle_dates(header, body, roles, open_roles)
    _settle_grades(grid.name, header.names, roles, open_roles)
    if len(period_columns(header.names)) < 2:
        _fill_required_by_cells(grid, header, roles, open_roles)
    if "time" in open_roles:
        roles["time"] = [index for index in roles["time"] if _mostly(body, index, _TIME_OF_DAY.fullmatch)]
    if "agency" in open_roles and "rating_type" in open_roles and not roles["agency"]:
        roles["agency"] = [index for index in roles["rating_type"] if _mostly(body, index, names_an_agency_or_code)]
        roles["rating_type"] = [index for index in roles["rating_type"] if index not in roles["agency"]]
    _recognise_by_cells(header, body, roles, open_roles)
    return roles


def _cells_fit(body: Body, index: int, role: str, exact: bool) -> bool:
    """A name such as `outcome` or `PD` can mean something else, so the cells must agree with it."""
    if role in AMOUNTS:
        texts = list(filter(label_or_blank, body.amounts(index).first_texts(_SAMPLED_TEXTS)))
        return 2 * sum(is_number(re.sub(r"^[A-Z]{3}|[A-Za-z]{2,3}$|€$", "", text)) for text in texts) > len(texts)
    if role == "outcome" or (role == "default_flag" and not exact):
        return _mostly(body, index, lambda text: says_yes(text) or says_no(text))
    return True


def _settle_dates(header: Header, body: Body, roles: Roles, open_roles: list[str]) -> None:
    """The date of the last review dates the rows only if no snapshot's date does."""
    if "date" not in open_roles:
        return
    reviews = [index for index in matches(header.names, "rating_date") if index in roles["date"]]
    reviews = reviews if roles["date"] else roles["rating_date"][:1]
    if not reviews:
        return
    snapshot = snapshot_column(header, body, reviews[0], roles["issuer"], taken(roles))
    if snapshot is not None:
        roles["date"] = [snapshot]
        if "rating_date" in open_roles:
            roles["rating_date"] = reviews
    elif not roles["date"] and "rating_date" in open_roles:
        roles["date"], roles["rating_date"] = reviews, []


def _settle_grades(place: str, names: list[str], roles: Roles, open_roles: list[str]) -> None:
    """A model's grade with no final one beside it is the rating. Only its name shows that a grade is final."""
    if "rating" not in open_roles or "model_grade" not in open_roles or not roles["model_grade"]:
        return
    if not roles["rating"]:
        roles["rating"], roles["model_grade"] = roles["model_grade"][:1], []
    elif roles["rating"][0] not in matches(names, "rating"):
        one_of(place, names, [*roles["model_grade"], *roles["rating"]], "rating", exact=False)


def taken(roles: Roles) -> set[int]:
    """The positions of the columns that have a role."""
    return {index for indexes in roles.values() for index in indexes}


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


def names_an_agency_or_code(text: str) -> bool:
    """Whether a cell is little more than an agency's name, or is its code."""
    return text in AGENCY_CODES or (names_an_agency(text) and not re.search(r"\b(lt|st|long|short)\b", text, re.I))


def _sampled_texts(body: Body, index: int) -> list[str]:
    return [text for text in body.column(index).categories[:_SAMPLED_TEXTS] if label_or_blank(text)]


def _mostly(body: Body, index: int, fits: Callable[[str], object]) -> bool:
    texts = _sampled_texts(body, index)
    return 2 * sum(bool(fits(text)) for text in texts) > len(texts)


def _fill_required_by_cells(grid: Grid, header: Header, roles: Roles, open_roles: list[str]) -> None:
    """Give a required role that no name suggests to the one column whose cells fit it."""
    rows = grid.head[header.first_row :]
    for role, fits in (("rating", is_agency_grade), ("date", is_date), ("issuer", bool)):
        if roles[role] or role not in open_roles or (role == "issuer" and not (roles["rating"] and roles["date"])):
            continue
        fitting = []
        for index in sorted(set(range(len(header.names))) - taken(roles)):
            texts = [row[index] for row in rows if index < len(row) and row[index]]
            if texts and sum(map(fits, texts)) >= 0.7 * len(texts):
                fitting.append(index)
        if role == "date" and roles["end_date"]:  # With no other date, an end date is that of a snapshot's period.
            fitting = [at for at in fitting if not re.search(COLUMN_WORDS["side_dates"], name_key(header.names[at]))]
            if not fitting:
                fitting, roles["end_date"] = roles["end_date"][:1], []
        if roles["default_flag"] or roles["outcome"]:
            fitting = [index for index in fitting if not _belongs_to_a_sample(rows, index, role, roles)]
        # Any column could be the issuer's, so only the first, where ids stand, is a safe guess.
        if fitting == [0] or (len(fitting) == 1 and role != "issuer"):
            roles[role] = fitting


def _belongs_to_a_sample(rows: list[list[str]], index: int, role: str, roles: Roles) -> bool:
    """A sample need have no date or id. Its amounts can look like day counts, and its first column like a name."""

    def cells_at(*indexes: int) -> list[tuple[str, ...]]:
        return [tuple(row[at] for at in indexes) for row in rows if max(indexes) < len(row)]

    if role == "date":
        issuers_recur = any(len(set(cells_at(at))) < len(cells_at(at)) for at in roles["issuer"])
        return not issuers_recur and all(re.fullmatch(r"\d{0,5}([.,]\d*)?", text) for (text,) in cells_at(index))
    return role == "issuer" and len(set(cells_at(index, *roles["date"]))) < 0.8 * len(rows)


def _recognise_by_cells(header: Header, body: Body, roles: Roles, open_roles: list[str]) -> None:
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


def doubts_about_unused(grid: Grid, header: Header, unused: list[int], chosen: Columns) -> list[str]:
    """A warning for each unused column that may keep apart what is now merged into one history."""
    warnings = []
    for index in unused:
        name = header.names[index]
        cells = {row[index] for row in grid.head[header.first_row :] if index < len(row) and label_or_blank(row[index])}
        looks_like = {role for role, pattern in COLUMN_WORDS["unused"].items() if re.search(pattern, name_key(name))}
        if 2 * sum(len(cell) < 40 and names_an_agency_or_code(cell) for cell in cells) > len(cells):
            looks_like.add("agency")
        if name_key(name).endswith(("rating", "grade")):
            continue  # It holds a second rating, and keeps nothing apart.
        for role in sorted(looks_like):
            if getattr(chosen, role) is None:
                warnings.append(
                    f"{grid.name}: the column {quoted(name)} looks like an {role}, but is not used, so ratings that "
                    f"differ only in it are merged. Under [ratings.columns], set {role} to its name to use it, or to "
                    '"" to ignore it.'
                )
    return warnings
