"""The dates of a backfill."""

import calendar
import datetime as dt
from typing import Literal

from ratinglens.errors import InputError

Every = Literal["month", "quarter", "year"]
MAX_DATES = 1_200


def period_ends(start: dt.date, end: dt.date, every: Every) -> list[dt.date]:
    """The last day of each month, quarter or year from `start` to `end`."""
    step = {"month": 1, "quarter": 3, "year": 12}[every]
    months = [(year, month) for year in range(start.year, end.year + 1) for month in range(step, 13, step)]
    month_ends = [dt.date(year, month, calendar.monthrange(year, month)[1]) for year, month in months]
    dates = [date for date in month_ends if start <= date <= end]
    if not dates:
        raise InputError(f"No {every} ends between {start} and {end}. Widen --from and --to, or change --every.")
    if len(dates) > MAX_DATES:
        raise InputError(
            f"{len(dates):,} dates are past the limit of {MAX_DATES:,}. Check --from and --to, or split the backfill."
        )
    return dates
