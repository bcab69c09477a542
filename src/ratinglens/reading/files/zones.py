"""A moment with a time zone falls on a different date in different places. The setting `timezone` names the place."""

import datetime as dt
from collections import Counter
from dataclasses import replace
from functools import cache
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from ratinglens.errors import quoted
from ratinglens.reading.files.grid import Body, Grid
from ratinglens.reading.values.cells import from_codes, texts_of
from ratinglens.settings.files import FileSettings
from ratinglens.settings.macro import MacroSettings

_WITH_ZONE = r"(19|2[01])\d\d-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)? ?(Z|UTC|[+-]\d\d(:?\d\d)?)"
"""Other years are stand-ins for no date, and are left as they are."""
_NOON = dt.time(12)


def in_zone(grid: Grid, settings: FileSettings, warnings: list[str]) -> Grid:
    """The grid with its moments in the settings' zone. Reading a column whose dates look shifted warns."""
    section = "macro" if isinstance(settings, MacroSettings) else "ratings"
    zone = ZoneInfo(settings.timezone) if settings.timezone else None
    remedy = f"Set timezone under [{section}] to the zone in which they were entered."
    if zone:
        remedy = (
            f"They are dated in {zone.key}, as timezone under [{section}] says. If they were entered in another zone, "
            'name that one, or "UTC" if they are plain dates that were stored as midnight in UTC.'
        )

    def body(start: int, width: int) -> Body:
        as_written = grid.body(start, width)
        headings = dict(enumerate(grid.head[start - 1])) if 0 < start <= len(grid.head) else {}

        @cache
        def column(index: int) -> pd.Categorical:
            cells, shifted_times = _converted(as_written.column(index), zone)
            if shifted_times:
                warning = (
                    f"{grid.name}: most times in the column {quoted(headings.get(index, index + 1))} are "
                    f"{' or '.join(map(str, shifted_times))}, which looks like midnight in another time zone, so its "
                    f"dates may be a day out. {remedy}"
                )
                if warning not in warnings:
                    warnings.append(warning)
            return cells

        return replace(as_written, column=column)

    return replace(grid, body=body)


def _converted(column: pd.Categorical, zone: ZoneInfo | None) -> tuple[pd.Categorical, list[dt.time]]:
    """The column in the zone, if one is given, and the times of day that then suggest a shift, if any do."""
    with_zone = np.flatnonzero(column.categories.str.fullmatch(_WITH_ZONE))
    if not len(with_zone):
        return column, []
    texts, rows = texts_of(column), np.bincount(column.codes, minlength=len(column.categories))
    rows_by_time: Counter[dt.time] = Counter()
    for code in with_zone:
        try:
            moment = dt.datetime.fromisoformat(texts[code].replace("UTC", "Z"))
        except ValueError:  # The reader of dates will set its rows aside.
            continue
        if zone:
            moment = moment.astimezone(zone)
            texts[code] = moment.isoformat(" ")
        rows_by_time[moment.time().replace(microsecond=0)] += rows[code]
    return (from_codes(column.codes, texts) if zone else column), _shifted_times(rows_by_time)


def _shifted_times(rows_by_time: Counter[dt.time]) -> list[dt.time]:
    """Dates that were entered without a time share one time of day in summer and one in winter."""
    suspects = [(time, rows) for time, rows in rows_by_time.most_common(2) if rows and _is_on_another_day(time)]
    are_most = 2 * sum(rows for _, rows in suspects) > rows_by_time.total()
    return sorted(time for time, _ in suspects) if are_most else []


def _is_on_another_day(time: dt.time) -> bool:
    """Whether this is when tomorrow starts further east, or when yesterday ends further west."""
    if time > _NOON:
        return time.second == 0 and time.minute % 15 == 0
    return time.second == 59 and time.minute % 15 == 14
