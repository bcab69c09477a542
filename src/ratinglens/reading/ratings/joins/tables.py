"""The tables of the sources that are joined to the ratings."""

import re
from collections.abc import Callable, Sequence

from ratinglens.data.account import Notes
from ratinglens.errors import InputError, listed, quoted
from ratinglens.reading.files.formats import Sheets, read_each
from ratinglens.reading.files.grid import NotData
from ratinglens.reading.files.header import find_header
from ratinglens.reading.ratings.columns.layout import Layout, Origin
from ratinglens.reading.ratings.columns.long_form import long_form
from ratinglens.reading.ratings.columns.roles import find_roles
from ratinglens.reading.ratings.columns.roles_by_cells import Roles, taken
from ratinglens.reading.ratings.columns.shapes import Shape, filled_roles
from ratinglens.reading.ratings.columns.unused import Unused, possible_segments
from ratinglens.reading.ratings.grades.other_dates import gives_a_date
from ratinglens.reading.ratings.table.header_row import roles_in
from ratinglens.reading.ratings.table.stage import Table, table_under
from ratinglens.reading.sources.fetching import Source
from ratinglens.reading.values.column_names import matches, name_key, names_accounts
from ratinglens.settings.inputs import Columns, RatingsSettings
from ratinglens.settings.run import Settings

JOINED_ROLES = ("pd", "score", "exposure", "model", "group", "override_reason", "industry")
"""What a joined table can give, beside segments. A register gives default dates alone."""
_DEFAULT_DATE = "(default|dflt|ausfall).*(date|dt|datum)$|^date.*default"
_TELL_ROWS_APART = ("issuer", "date", "instrument")
_NEED_A_DATE = ("default_flag", "outcome", "days_past_due")


def joinable_tables(source: Source, settings: Settings, notes: Notes) -> list[Table]:
    """The tables of one source. Of a workbook, they are all the sheets that have an issuer and no rating."""
    chosen = settings.ratings.columns

    def score(names: list[str]) -> int:
        named = set(map(name_key, names)) & {
            name_key(name) for name in chosen.model_dump().values() if isinstance(name, str)
        }
        others = any(matches(names, role) for role in ("date", "default_date", *JOINED_ROLES)) or len(named) > 1
        return 2 * ("issuer" in roles_in(names, chosen) or any(map(names_accounts, names))) + others

    def read(sheets: Sheets) -> list[Table]:
        headers = {title: find_header(grid, score) for title, grid in sheets.items()}
        keyed = {title: header for title, header in headers.items() if header.score >= 2}
        unrated = {title: header for title, header in keyed.items() if not matches(header.names, "rating")}
        if not keyed:
            grid, header = next(zip(sheets.values(), headers.values(), strict=True))
            raise NotData(
                f"{grid.name}: no issuer column among {listed(filter(None, header.names), 8) or 'no names'}, so it "
                "cannot be joined. Give it the heading that the ratings' issuer column has."
            )
        return [table_under(sheets[title], header, title) for title, header in (unrated or keyed).items()]

    # The ratings' sheet and separator say nothing of another file.
    of_files = settings.ratings.model_copy(update={"sheet": None, "separator": None})
    return [table for tables in read_each(source, of_files, settings.limits, read, notes.warnings) for table in tables]


def without_names_of(others: Sequence[Table], table: Table, settings: RatingsSettings) -> RatingsSettings:
    """The settings for a table of ratings, less the columns and segments that only the joined tables have."""
    elsewhere = {name_key(name) for other in others for name in other.header.names}
    elsewhere -= {"", *map(name_key, table.header.names)}
    return _without_names(settings, lambda name: name_key(name) in elsewhere)


def _without_names(settings: RatingsSettings, is_absent: Callable[[str], bool]) -> RatingsSettings:
    named = settings.columns.model_dump(exclude_none=True)
    absent = [
        role for role, names in named.items() if names and is_absent(names if isinstance(names, str) else names[0])
    ]
    segments = settings.segments and tuple(name for name in settings.segments if not is_absent(name))
    columns = settings.columns.model_copy(update=dict.fromkeys(absent))
    return settings.model_copy(update={"columns": columns, "segments": segments})


def joined_layout(table: Table, settings: RatingsSettings, has_siblings: bool) -> Layout:
    """The table's columns under their roles. It is a register if it has the role `default_date` and no other."""
    names = table.header.names
    settings = _without_names(settings, lambda name: name_key(name) not in map(name_key, names))
    readable = (*_TELL_ROWS_APART, *JOINED_ROLES, *_NEED_A_DATE, "default_date")
    unread = [role for role in Columns.model_fields if role not in readable]
    chosen = Columns(**settings.columns.model_dump(exclude_none=True) | dict.fromkeys(unread, ""))
    if _lists_defaults(table, chosen):
        chosen = chosen.model_copy(update={"date": "", "default_date": _default_date(table, chosen)})
        roles = {role: find_roles(table, chosen)[role] for role in ("issuer", "default_date")}
        unused = []
    else:
        dates = matches(names, "snapshot_date") or matches(names, "date")
        chosen = chosen.model_copy(update={"date": chosen.date or (names[dates[0]] if dates else "")})
        roles = filled_roles(names, table.body, find_roles(table, chosen))
        _refuse_undated_defaults(table, roles)
        unused = [index for index, name in enumerate(names) if name and index not in taken(roles)]
        roles = {role: indexes for role, indexes in roles.items() if role not in _NEED_A_DATE}
    period = (
        table.period if has_siblings and "date" not in roles and list(roles) != ["issuer", "default_date"] else None
    )
    shape = Shape(table.name, roles, lacks=() if period or "date" in roles else ("date",), period=period)
    origin = Origin(table.name, True, table.grid.point_decimals, Unused.of(table, unused), None)
    return long_form(table, shape, origin, possible_segments(table, unused, settings))


def _default_date(table: Table, chosen: Columns) -> str:
    """The heading of the default date: one that says so, or any date in a table that is named for defaults."""
    names = table.header.names
    found = matches(names, "default_date") or [
        at for at, name in enumerate(names) if re.search(_DEFAULT_DATE, name_key(name))
    ]
    if not found and re.search("default|ausf", re.split(r"[/\\]", table.name)[-1], re.I):
        found = matches(names, "date")
    return chosen.default_date if chosen.default_date is not None else names[found[0]] if found else ""


def _lists_defaults(table: Table, chosen: Columns) -> bool:
    """A register has a default date on most rows. Its other columns tell of the default, so they are not read."""
    if not (heading := _default_date(table, chosen)):
        return False
    column = table.body.column(table.header.position(heading, table.name, "ratings.columns.default_date"))
    return bool(gives_a_date(column).mean() > 0.5)


def _refuse_undated_defaults(table: Table, roles: Roles) -> None:
    flags = [table.header.names[roles[role][0]] for role in _NEED_A_DATE if role in roles]
    if flags and "default_date" not in roles:
        raise InputError(
            f"{table.name}: a joined table gives defaults by their dates, and {quoted(flags[0])} gives none. Add a "
            "column default_date, or put that column in the file of ratings."
        )
