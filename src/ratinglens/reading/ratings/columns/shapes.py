"""Find the shape of a ratings table: long, wide, a sample, or with its ratings side by side."""

import re
from dataclasses import dataclass, field

from ratinglens.errors import InputError, listed
from ratinglens.panel.descriptions import DESCRIBING_COLUMNS
from ratinglens.reading.files.grid import Body
from ratinglens.reading.files.header import period_columns
from ratinglens.reading.ratings.columns.layout import AMOUNTS, OPENING, NotRatings
from ratinglens.reading.ratings.columns.opening_grades import opening_and_closing
from ratinglens.reading.ratings.columns.roles import find_roles
from ratinglens.reading.ratings.columns.roles_by_cells import Roles, taken
from ratinglens.reading.ratings.columns.side_by_side import issuer_columns, split_by_agency
from ratinglens.reading.ratings.table.header_row import REQUIRED
from ratinglens.reading.ratings.table.stage import Table
from ratinglens.reading.values import cells
from ratinglens.reading.values.column_names import name_key
from ratinglens.reading.values.labels import Labels
from ratinglens.reading.values.numbers import is_number
from ratinglens.reading.vocabulary import words
from ratinglens.settings.inputs import Columns, RatingsSettings

_INDUSTRY_TAGS = ("oig", "obligorindustrygroup", "ig", "issuerindustrygroup")


@dataclass(frozen=True)
class Shape:
    """Where one agency's ratings stand in a table. It holds positions of columns, and no cells."""

    name: str
    roles: Roles
    filters: dict[str, int] = field(default_factory=dict)
    """The columns that the user filters on, by the names that the filter gives them."""
    periods: dict[int, str] = field(default_factory=dict)
    """In a table with a column of grades for each period, the period of each such column."""
    issuer_columns: tuple[int, ...] = ()
    """In a table with a column of grades for each issuer, those columns."""
    lacks: tuple[str, ...] = ()
    """Which of `issuer` and `date` a validation sample does not have."""
    agency: str = ""
    """In a table with a column of grades for each agency, this one's."""

    @property
    def used(self) -> set[int]:
        """The columns that are read."""
        return {*taken(self.roles), *self.filters.values(), *self.periods, *self.issuer_columns}


def find_shapes(table: Table, settings: RatingsSettings, labels: Labels) -> list[Shape]:
    """The table's shape, or one for each agency that has a column of its own."""
    chosen, filtered = settings.columns, list(settings.filter)
    if by_agency := split_by_agency(table, chosen):
        return [_shape(part, its_columns, filtered, agency) for agency, (part, its_columns) in by_agency.items()]
    if by_issuer := issuer_columns(table.header, table.body, chosen, labels):
        _check_issuer_columns(table, by_issuer, settings)
        return [Shape(table.name, {"date": [0]}, issuer_columns=tuple(by_issuer))]
    return [_shape(table, chosen, filtered)]


def _check_issuer_columns(table: Table, indexes: list[int], settings: RatingsSettings) -> None:
    names = [table.header.names[index] for index in indexes]
    if repeated := [name for name in dict.fromkeys(names) if names.count(name) > 1]:
        raise InputError(f"{table.name}: two issuers' columns are called {listed(repeated[:1])}. Rename one.")
    if settings.filter:
        raise InputError(f"{table.name}: has a column for each issuer, and so none to filter on. Unset ratings.filter.")


def _shape(table: Table, chosen: Columns, filtered: list[str], agency: str = "") -> Shape:
    """The shape of a table with a row for each rating, for each issuer and year, or for each issuer."""
    names = table.header.names
    roles = _roles_with_opening(table, chosen)
    periods = {} if roles["date"] or len(period_columns(names)) < 2 else period_columns(names)
    if periods:
        roles = _beside_periods(roles, periods, len(names))
        periods = _one_run_of_periods(table.name, names, periods)
    has_periods = bool(periods) or OPENING in roles
    if has_periods:  # One PD or outcome cannot be that of every date.
        roles |= {role: [] for role in (*DESCRIBING_COLUMNS, "outcome") if not getattr(chosen, role)}
    lacks = _lacking_roles(table.name, names, roles, chosen, has_periods)
    if lacks and not roles["outcome"]:
        roles["outcome"], roles["default_flag"] = roles["default_flag"], []
    if periods and not chosen.issuer and _holds_measurements(table.body, periods):
        raise NotRatings(
            f"{table.name}: its cells are measurements and not grades. Give it with --macro, or if it does hold "
            "ratings, name the issuer column under [ratings.columns]."
        )
    filters = {name: table.header.position(name, table.name, "ratings.filter") for name in filtered}
    return Shape(table.name, _filled_roles(names, table.body, roles), filters, periods, lacks=lacks, agency=agency)


def _roles_with_opening(table: Table, chosen: Columns) -> Roles:
    """The roles. Where a row gives the grades at both ends of a year, the closing one is the rating."""
    names, opening_role = table.header.names, {}
    if not chosen.rating and (year_ends := opening_and_closing(names, table.body)):
        year, opening, closing = year_ends
        chosen = chosen.model_copy(update={"date": chosen.date or names[year], "rating": names[closing]})
        table = table.without_columns({opening})
        opening_role = {OPENING: [opening]}
    try:
        return find_roles(table, chosen) | opening_role
    except InputError as error:  # With nothing but dates among the names, it may be macro series side by side.
        raise NotRatings(str(error)) if table.header.score < 2 else error from None


def _beside_periods(roles: Roles, periods: dict[int, str], width: int) -> Roles:
    """The roles of the columns that are no periods. The first of them is the issuer's, unless another is."""
    roles = {role: [index for index in indexes if index not in periods] for role, indexes in roles.items()}
    first = [index for index in range(width) if index not in periods][:1]
    return roles | {"rating": [], "issuer": roles["issuer"] or first}


def _lacking_roles(place: str, names: list[str], roles: Roles, chosen: Columns, has_periods: bool) -> tuple[str, ...]:
    """Which of the issuer and the date a validation sample lacks. Any other table that lacks a column is refused."""
    missing = [role for role in (["issuer"] if has_periods else REQUIRED) if not roles[role]]
    if "rating" in missing and roles["pd"]:
        missing.remove("rating")
    is_sample = roles["outcome"] or roles["default_flag"] or all(getattr(chosen, role) == "" for role in missing)
    if missing and ("rating" in missing or has_periods or not is_sample):
        raise NotRatings(
            f"{place}: no {' or '.join(missing)} column among {listed(filter(None, names), 8) or 'no names'}. "
            "A ratings file needs issuer, date and rating, and a validation sample needs rating and outcome; name "
            "yours under [ratings.columns]."
        )
    return tuple(missing)


def _filled_roles(names: list[str], body: Body, roles: Roles) -> Roles:
    """The columns that are read: none that is empty, and for most roles only the most preferred."""
    filled: Roles = {}
    for role, indexes in roles.items():
        if role in AMOUNTS:
            indexes = [index for index in indexes if any(body.amounts(index).first_texts(2))]
        elif role not in REQUIRED:
            indexes = [index for index in indexes if (body.column(index).categories != "").any()]
        # Rule 17g-7 gives the industry of an obligor and that of an issuer of debt in separate columns.
        in_parts = role == "industry" and all(name_key(names[index]) in _INDUSTRY_TAGS for index in indexes)
        if role not in ("issuer", "rating_type", "instrument", "category") and not in_parts:
            indexes = indexes[:1]
        if indexes:
            filled[role] = indexes
    return filled


def _one_run_of_periods(place: str, names: list[str], periods: dict[int, str]) -> dict[int, str]:
    """A wide table may have a second run of the same periods: PDs, outlooks, or another agency's ratings."""
    for pattern in (words("rating_types")["foreign"], "rating|grade"):
        if len(set(periods.values())) < len(periods):
            preferred = {index: period for index, period in periods.items() if re.search(pattern, names[index], re.I)}
            periods = preferred or periods
    if len(set(periods.values())) < len(periods):
        raise InputError(
            f"{place}: some periods have two columns, among {listed(names[index] for index in periods)}. Keep one "
            "column for each period, or give the file a row for each rating and an agency column."
        )
    return periods


def _holds_measurements(body: Body, periods: dict[int, str]) -> bool:
    """Numbered grades are few, small and positive; a wide macro table has many values, or large or negative ones."""
    numbers = {text for index in periods for text in cells.texts_of(body.column(index)) if is_number(text)}
    long_numbers = sum(len(text) > 3 for text in numbers)
    return len(numbers) > 120 or 2 * long_numbers > len(numbers) or any(text[0] == "-" for text in numbers)
