"""Tell the header of a table of ratings from its title rows and its data."""

from ratinglens.reading.files.grid import Grid
from ratinglens.reading.files.header import Header, period_columns
from ratinglens.reading.values.agency_names import agency_in
from ratinglens.reading.values.column_names import LONGEST_NAME, loose_matches, matches, name_key
from ratinglens.reading.values.dates import is_date
from ratinglens.reading.values.numbers import is_number
from ratinglens.settings.inputs import Columns

REQUIRED = ("issuer", "date", "rating")


def header_score(names: list[str], chosen: Columns) -> int:
    """How much a row looks like the header: a point for each required role. Columns of periods fill two roles."""
    return len(roles_in(names, chosen))


def roles_in(names: list[str], chosen: Columns) -> set[str]:
    """The required roles that these names seem to fill."""
    keys = {name_key(name) for name in names} - {""}

    def has_role(role: str) -> bool:
        return bool(name_key(getattr(chosen, role) or "") in keys or matches(names, role) or loose_matches(names, role))

    filled = set(filter(has_role, REQUIRED))
    if len({agency_in(name) for name in names if len(name) < LONGEST_NAME} - {None}) > 1:
        filled.add("rating")
    if has_role("pd") or has_role("score"):
        filled.add("rating")
    if "date" not in filled and _heads_periods(names):
        filled |= {"date", "rating"}
    if filled == {"rating"} and any(map(has_role, ("outcome", "default_flag", "defaults"))):  # A sample's.
        filled.add("outcome")
    return filled


def _heads_periods(names: list[str]) -> bool:
    """A row of data can hold numbers that look like dates, but it seldom holds no other number."""
    periods = period_columns(names)
    has_other_numbers = any(is_number(name) for index, name in enumerate(names) if index not in periods)
    return len(set(periods.values())) > 1 and 0 not in periods and not has_other_numbers


def header_by_content(grid: Grid) -> Header | None:
    """With no known name anywhere, the header is the row before the first that has a date, if there is one."""
    dated = (at for at, row in enumerate(grid.head) if sum(map(bool, row)) > 2 and any(map(is_date, row)))
    first = next(dated, None)
    if first is None:
        return None
    while first > 1 and any(map(is_number, grid.head[first - 1])):  # Only a later amount looked like a date.
        first -= 1
    if first and sum(map(bool, grid.head[first - 1])) > 2:
        return Header(grid.head[first - 1], first, 0)
    return Header([f"column {index + 1}" for index in range(len(grid.head[first]))], first, 0)
