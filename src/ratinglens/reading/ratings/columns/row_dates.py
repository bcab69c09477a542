"""Tables whose rows are dated by something other than their column of dates: by a name, or by origination."""

import re

from ratinglens.reading.ratings.columns.layout import REPORT_DATE
from ratinglens.reading.ratings.columns.roles_by_cells import Roles, mostly, shows_defaults
from ratinglens.reading.ratings.table.periods import days_of
from ratinglens.reading.ratings.table.stage import Table
from ratinglens.reading.values import cells
from ratinglens.reading.values.column_names import matches, name_key
from ratinglens.reading.values.dates import is_date
from ratinglens.settings.inputs import Columns

_A_YEAR = 366


def is_dated_by_period(table: Table, roles: Roles, chosen: Columns, is_one_of_periods: bool) -> bool:
    """Whether the date in the table's name or title dates its rows. `is_one_of_periods` is as in `Context`."""
    if not table.period or chosen.date is not None or not roles["issuer"]:
        return False
    if not roles["date"]:
        return is_one_of_periods or not shows_defaults(roles)
    index, names = roles["date"][0], table.header.names
    if not is_one_of_periods or index in matches(names, "snapshot_date"):
        return False
    # A snapshot's reviews go back further than the actions of one year do.
    is_a_review = index in matches(names, "rating_date") and "action" not in name_key(names[index])
    if is_a_review and re.search("last|review", name_key(names[index])):
        return True
    (day, *_), dates = (
        days_of([table.period.text], "dmy") or days_of([table.period.text], "mdy"),
        table.body.column(index),
    )
    days = max((days_of(cells.texts_of(dates), order) for order in ("dmy", "mdy")), key=len)
    return bool(days) and min(days) < day - _A_YEAR and shows_each_issuer_once(table, roles)


def shows_each_issuer_once(table: Table, roles: Roles) -> bool:
    """Whether some id differs on nearly every row."""
    return any(len(table.body.column(index).categories) >= 0.9 * len(table.body.lines) for index in roles["issuer"])


def beside_period(names: list[str], roles: Roles) -> Roles:
    """The roles in a table that its name dates. A column that was taken for the date may be that of the review."""
    reviews = [index for index in roles["date"] if index in matches(names, "rating_date")]
    return roles | {"date": [], "rating_date": roles["rating_date"] or reviews}


def as_loan_book(table: Table, roles: Roles, chosen: Columns, is_alone: bool) -> Roles | None:
    """The roles of a table whose rows are dated by origination, with the export's date as REPORT_DATE. Else None."""
    names = table.header.names
    originations = [index for index in matches(names, "origination_date") if mostly(table.body, index, is_date)]
    stamps = [
        index
        for index in matches(names, "snapshot_date")
        if index not in originations and sum(map(is_date, cells.texts_of(table.body.column(index))[:50])) == 1
    ]
    date = roles["date"][:1]
    is_only_stamped = chosen.date is None and is_alone and (not date or date[0] in stamps)
    if originations and (is_only_stamped or (date and date[0] in originations)):
        return roles | {"date": originations[:1] if is_only_stamped else date, REPORT_DATE: stamps[:1]}
    return None
