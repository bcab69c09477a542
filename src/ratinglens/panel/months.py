"""Days and months as integers, both counted from January 1970."""

import datetime as dt

import numpy as np

PERIOD_MONTHS = {"monthly": 1, "quarterly": 3, "half-yearly": 6, "yearly": 12}
DAYS_A_YEAR = 365.25


def _by_table(values: np.ndarray, unit: str, to: str) -> np.ndarray:
    """Converting each value in the range once is many times faster than converting every row."""
    if not values.size:
        return values.astype(np.int32)
    low = int(values.min())
    table = np.arange(low, int(values.max()) + 1).astype(f"datetime64[{unit}]").astype(f"datetime64[{to}]")
    return table.astype(np.int32).take(values - low)


def month_of(day: np.ndarray) -> np.ndarray:
    return _by_table(np.asarray(day), "D", "M")


def first_day(month: np.ndarray) -> np.ndarray:
    return _by_table(np.asarray(month), "M", "D")


def year_of(month: np.ndarray) -> np.ndarray:
    return month // 12 + 1970


def year_end(year: np.ndarray | int) -> np.ndarray:
    """The last day of each year."""
    return first_day((np.asarray(year) - 1969) * 12) - 1


def data_end(last_day: int, as_of: dt.date | None) -> dt.date:
    """Data end with the month of their last row, and no later than the as-of date."""
    end = dt.date(1970, 1, 1) + dt.timedelta(int(first_day(month_of(np.array(last_day)) + 1)) - 1)
    return min(end, as_of or end)
