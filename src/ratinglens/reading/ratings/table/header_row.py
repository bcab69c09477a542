"""Tell the header of a table of ratings from its title rows and its data."""

from ratinglens.reading.files.grid import Grid
from ratinglens.reading.files.header import Header, period_columns
from ratinglens.reading.values.agency_names import agency_in
from ratinglens.reading.values.column_names import LONGEST_NAME, loose_matches, matches, name_key
from ratinglens.reading.values.dates import is_date
from ratinglens.settings.inputs import Columns

REQUIRED = ("issuer", "date", "rating")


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
