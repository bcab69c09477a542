"""Days and months as integers, both counted from January 1970."""

import datetime as dt
from dataclasses import dataclass

import numpy as np

PERIOD_MONTHS = {"monthly": 1, "quarterly": 3, "half-yearly": 6, "yearly": 12}
DAYS_A_YEAR = 365.25
_EPOCH = dt.date(1970, 1, 1)


def _by_table(values: np.ndarray, from_unit: str, to_unit: str) -> np.ndarray:
    """Convert between NumPy's units of time.

    Converting each value in the range once is many times faster than converting every row.
    """
    if not values.size:
        return values.astype(np.int32)
    lowest = int(values.min())
    highest = int(values.max())
    if highest - lowest > values.size:  # One stray value, such as the mark of an unreadable date, widens the range.
        return values.astype(f"datetime64[{from_unit}]").astype(f"datetime64[{to_unit}]").astype(np.int32)
    dates = np.arange(lowest, highest + 1).astype(f"datetime64[{from_unit}]")
    table = dates.astype(f"datetime64[{to_unit}]").astype(np.int32)
    return table[values - lowest]


def day_number(date: dt.date) -> int:
    """The days from 1970-01-01 to a date."""
    return (date - _EPOCH).days


def date_of(day: int) -> dt.date:
    """The date of a day number."""
    return _EPOCH + dt.timedelta(int(day))


def month_of(day: np.ndarray) -> np.ndarray:
    """The month that each day lies in."""
    return _by_table(np.asarray(day), "D", "M")


def first_day(month: np.ndarray) -> np.ndarray:
    """The first day of each month."""
    return _by_table(np.asarray(month), "M", "D")


def last_day_of(month: np.ndarray) -> np.ndarray:
    """The last day of each month."""
    return first_day(np.asarray(month) + 1) - 1


def a_year_after(day: np.ndarray) -> np.ndarray:
    """The same day of the month a year later. A month's last day stays its last."""
    month = month_of(day)
    return np.where(day == last_day_of(month), last_day_of(month + 12), first_day(month + 12) + day - first_day(month))


@dataclass(frozen=True)
class Calendar:
    """Years that end with any month. Each is named for the calendar year that holds most of it, the later at a tie."""

    end_month: int = 12
    """1 for January to 12 for December."""

    @property
    def shift(self) -> int:
        """The months to add to a month to bring it to its place in a year that starts in January."""
        if self.end_month >= 6:
            return 12 - self.end_month
        return -self.end_month

    def year_of(self, month: np.ndarray | int) -> np.ndarray:
        """The year that each month belongs to."""
        return (np.asarray(month) + self.shift) // 12 + 1970

    def last_month(self, year: int) -> int:
        """The month with which a year ends."""
        december = (int(year) - 1970) * 12 + 11
        return december - self.shift

    def last_day(self, year: int) -> int:
        """The day on which a year ends."""
        return int(last_day_of(np.array(self.last_month(year))))


def data_end(last_day: int, as_of: dt.date | None) -> dt.date:
    """Data end with the month of their last row, and no later than the as-of date."""
    end = date_of(int(last_day_of(month_of(np.array(last_day)))))
    return min(end, as_of or end)
