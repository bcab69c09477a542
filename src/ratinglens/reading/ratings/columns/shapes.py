"""Find the shape of a ratings table: long, wide, a sample, or with its ratings side by side."""

import re
from dataclasses import dataclass, field

from ratinglens.errors import InputError, listed, quoted
from ratinglens.panel.descriptions import DESCRIBING_COLUMNS
from ratinglens.reading.files.grid import Body
from ratinglens.reading.files.header import period_columns
from ratinglens.reading.ratings.columns.counts import with_counts_named
from ratinglens.reading.ratings.columns.layout import AMOUNTS, OPENING, REPORT_DATE, NotRatings
from ratinglens.reading.ratings.columns.opening_grades import opening_and_closing
from ratinglens.reading.ratings.columns.roles import find_roles
from ratinglens.reading.ratings.columns.roles_by_cells import FEWEST_IN_SAMPLE, Roles, shows_defaults, taken
from ratinglens.reading.ratings.columns.row_dates import (
    as_loan_book,
    beside_period,
    is_dated_by_period,
    shows_each_issuer_once,
)
from ratinglens.reading.ratings.columns.side_by_side import issuer_columns, split_by_agency
from ratinglens.reading.ratings.table.header_row import REQUIRED
from ratinglens.reading.ratings.table.periods import Period
from ratinglens.reading.ratings.table.stage import Table
from ratinglens.reading.values import cells
from ratinglens.reading.values.column_names import loose_matches, matches, name_key
from ratinglens.reading.values.flags import read_flags
from ratinglens.reading.values.labels import Labels
from ratinglens.reading.values.numbers import is_number
from ratinglens.reading.vocabulary import words
from ratinglens.settings.inputs import Columns, RatingsSettings

_INDUSTRY_TAGS = ("oig", "obligorindustrygroup", "ig", "issuerindustrygroup")


@dataclass(frozen=True)
class Context:
    """What a table's shape depends on, beside the table."""

    settings: RatingsSettings
    labels: Labels
    is_alone: bool = True
    """Whether it is the only table of ratings."""
    is_one_of_periods: bool = False
    """Whether there are others, and their names do not all give the same date."""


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
    period: Period | None = None
    """The date of every row, in a table that its name or title dates."""
    is_loan_book: bool = False
    """Whether each row is a loan, dated by its origination."""

    @property
    def used(self) -> set[int]:
        """The columns that are read."""
        return {*taken(self.roles), *self.filters.values(), *self.periods, *self.issuer_columns}


def find_shapes(table: Table, context: Context) -> list[Shape]:
    """The table's shape, or one for each agency that has a column of its own."""
    settings, chosen = context.settings, context.settings.columns
    if by_agency := split_by_agency(table, chosen):
        return [_shape(part, its_columns, context, agency) for agency, (part, its_columns) in by_agency.items()]
    if by_issuer := issuer_columns(table.header, table.body, chosen, context.labels):
        _check_issuer_columns(table, by_issuer, settings)
        return [Shape(table.name, {"date": [0]}, issuer_columns=tuple(by_issuer))]
    return [_shape(table, chosen, context)]


def _check_issuer_columns(table: Table, indexes: list[int], settings: RatingsSettings) -> None:
    names = [table.header.names[index] for index in indexes]
    if repeated := [name for name in dict.fromkeys(names) if names.count(name) > 1]:
        raise InputError(f"{table.name}: two issuers' columns are called {listed(repeated[:1])}. Rename one.")
    if settings.filter:
        raise InputError(f"{table.name}: has a column for each issuer, and so none to filter on. Unset ratings.filter.")


def _shape(table: Table, chosen: Columns, context: Context, agency: str = "") -> Shape:
    """The shape of a table with a row for each rating, for each issuer and year, or for each issuer."""
    names = table.header.names
    roles = _roles_with_opening(table, _with_listed_outcome(table, with_counts_named(table, chosen), context.settings))
    is_long = roles["date"] and (chosen.date or any(roles[role] for role in ("rating", "pd", "score")))
    periods = {} if is_long or len(period_columns(names)) < 2 else period_columns(names)
    if periods:
        roles = _beside_periods(table, roles, periods, chosen)
        periods = _one_run_of_periods(table.name, names, periods)
    has_periods = bool(periods) or OPENING in roles
    period = None
    if has_periods:  # One PD or outcome cannot be that of every date.
        roles |= {role: [] for role in (*DESCRIBING_COLUMNS, "outcome") if not getattr(chosen, role)}
    elif is_dated_by_period(table, roles, chosen, context.is_one_of_periods):
        roles, period = beside_period(names, roles), table.period
    elif roles["default_date"] or context.settings.join:
        roles = as_loan_book(table, roles, chosen, context.is_alone) or roles
    lacks = _lacking_roles(table, roles, chosen, has_periods, is_dated=bool(period))
    roles = _of_sample_or_history(table, roles, chosen, context, bool(lacks))
    if periods and not chosen.issuer and _holds_measurements(table.body, periods):
        raise NotRatings(
            f"{table.name}: its cells are measurements and not grades. Give it with --macro, or if it does hold "
            "ratings, name the issuer column under [ratings.columns]."
        )
    filters = {name: table.header.position(name, table.name, "ratings.filter") for name in context.settings.filter}
    filled = filled_roles(names, table.body, roles)
    return Shape(table.name, filled, filters, periods, (), lacks, agency, period, is_loan_book=REPORT_DATE in roles)


def _with_listed_outcome(table: Table, chosen: Columns, settings: RatingsSettings) -> Columns:
    """A column that is called an outcome is one if it holds a text that the user lists as default."""
    if not settings.default_values or chosen.outcome is not None:
        return chosen
    for index in matches(table.header.names, "outcome") + loose_matches(table.header.names, "outcome"):
        if read_flags(table.body.column(index), settings.default_values)[0].any():
            return chosen.model_copy(update={"outcome": table.header.names[index]})
    return chosen


def _of_sample_or_history(table: Table, roles: Roles, chosen: Columns, context: Context, lacks_roles: bool) -> Roles:
    """In a sample, a default flag is the outcome. In a history, a count is read only if the user names it."""
    is_seen_once = context.settings.kind == "sample" or (
        context.is_alone and not context.settings.kind and shows_each_issuer_once(table, roles)
    )
    if not roles["outcome"] and (lacks_roles or (is_seen_once and _flag_looks_ahead(table, roles, chosen, context))):
        roles = roles | {"outcome": roles["default_flag"], "default_flag": []}
    if not (chosen.count or lacks_roles or (is_seen_once and roles["outcome"])):
        roles = roles | {"count": []}
    return roles


def _flag_looks_ahead(table: Table, roles: Roles, chosen: Columns, context: Context) -> bool:
    """Whether a flag that was guessed to mean "in default now" stands beside performing grades, and no default date."""
    if not roles["default_flag"] or chosen.default_flag or roles["default_date"]:
        return False
    flagged = read_flags(table.body.column(roles["default_flag"][0]), context.settings.default_values)[0]
    grades = [text for index in roles["rating"][:1] for text in cells.counts(table.body.column(index), flagged)]
    labels = context.labels
    return len(table.body.lines) >= FEWEST_IN_SAMPLE and all(
        labels.rank(text) < labels.first_default_rank for text in grades
    )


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


def _beside_periods(table: Table, roles: Roles, periods: dict[int, str], chosen: Columns) -> Roles:
    """The roles of the columns that are no periods. The first of them is the issuer's, unless another is."""
    roles = {role: [index for index in indexes if index not in periods] for role, indexes in roles.items()}
    first = [index for index in range(len(table.header.names)) if index not in periods][:1]
    keeps_namesakes_apart = (
        first
        and first[0] not in taken(roles)
        and not any(roles[role] for role in ("agency", "rating_type", "instrument"))
        and _distinct(table, first) >= 0.99 * len(table.body.lines) > _distinct(table, roles["issuer"])
    )
    issuer = first if keeps_namesakes_apart and not chosen.issuer else roles["issuer"] or first
    return roles | {"date": [], "rating": [], "issuer": issuer}


def _distinct(table: Table, indexes: list[int]) -> int:
    return max((len(table.body.column(index).categories) for index in indexes), default=0)


def _lacking_roles(table: Table, roles: Roles, chosen: Columns, has_periods: bool, is_dated: bool) -> tuple[str, ...]:
    """Which of the issuer and the date a validation sample lacks. Any other table that lacks a column is refused."""
    filled = {role for role in REQUIRED if roles[role]}
    filled |= {"date", "rating"} if has_periods else {"date"} if is_dated else set()
    if roles["pd"] or roles["score"]:
        filled.add("rating")
    missing = [role for role in REQUIRED if role not in filled]
    is_sample = shows_defaults(roles) or REPORT_DATE in roles or all(getattr(chosen, role) == "" for role in missing)
    if missing and ("rating" in missing or has_periods or not is_sample):
        raise _refusal(table, missing)
    return tuple(missing)


def _refusal(table: Table, missing: list[str]) -> NotRatings:
    names = table.header.names
    outcomes = matches(names, "outcome") + loose_matches(names, "outcome")
    if outcomes and "rating" not in missing:
        texts = listed(cells.counts(table.body.column(outcomes[0])), 4)
        return NotRatings(
            f"{table.name}: the column {quoted(names[outcomes[0]])} holds {texts}, and it is not known which mean "
            "default. List those with default_values under [ratings]. If they are counts, name that column as "
            "defaults under [ratings.columns], and that of the obligors as count."
        )
    return NotRatings(
        f"{table.name}: no {' or '.join(missing)} column among {listed(filter(None, names), 8) or 'no names'}. "
        "A ratings file needs issuer, date and rating, and a validation sample needs rating, pd or score, and "
        "outcome; name yours under [ratings.columns]."
    )


def filled_roles(names: list[str], body: Body, roles: Roles) -> Roles:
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
