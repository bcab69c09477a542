"""The frames on which the suites run."""

import numpy as np
import pandas as pd

from ratinglens.cycle.annual import annualise
from ratinglens.data.account import REASONS, Reason, judged_rows
from ratinglens.data.macro import MacroData
from ratinglens.panel.months import month_of
from ratinglens.panel.timeline import Timeline
from ratinglens.tables.schema import POOLED

SMALLEST_BOOK = 30
_FAULTS = {
    "bad_date": (Reason.BAD_DATE, Reason.DATE_RANGE),
    "unnamed": (Reason.NO_ISSUER, Reason.NO_AGENCY),
    "bad_value": (Reason.UNKNOWN_GRADE, Reason.UNKNOWN_SCALE, Reason.BAD_NUMBER, Reason.BAD_DEFAULT),
    "repeated": (Reason.REPEATED,),
}


def keyed(table: pd.DataFrame, history: list[str]) -> pd.DataFrame:
    """With one number for each history and date: Great Expectations' check of compound keys is many times slower."""
    key = table["date"].to_numpy().astype("datetime64[D]").astype(np.int64) + 2**21
    size = 2**22
    for name in history:
        column = table[name].astype("category").array
        key, size = key + size * column.codes.astype(np.int64), size * max(len(column.categories), 1)
    return table.assign(key=key)


def row_flags(used: int, set_aside: pd.DataFrame) -> pd.DataFrame:
    """One flag of each kind for each row that the bad share is taken over. Their order is of no account."""
    counts = {name: set_aside["reason"].isin([REASONS[r] for r in reasons]).sum() for name, reasons in _FAULTS.items()}
    position = np.arange(max(judged_rows(used, set_aside), 1), dtype=np.int32)
    return pd.DataFrame(
        {name: (position < count).view(np.int8) for name, count in ({"bad": set_aside["bad"].sum()} | counts).items()}
    )


def _months_of(agency: str, timeline: Timeline) -> pd.DataFrame:
    month = month_of(timeline.day) - timeline.first_month
    count, inside = timeline.last_month - timeline.first_month + 1, timeline.day <= timeline.last_day
    before = np.where(np.roll(timeline.is_last, 1), -1, np.roll(timeline.grade, 1))
    rated = np.bincount(month[inside], ((timeline.grade >= 0).astype(int) - (before >= 0))[inside], count).cumsum()
    peak = pd.Series(rated).rolling(13, min_periods=1).max().to_numpy()

    moved = inside & (before >= 0) & (timeline.grade >= 0) & (timeline.grade != before)
    days, moves = np.unique(timeline.day[moved], return_counts=True)
    busiest = np.zeros(count)
    np.maximum.at(busiest, month_of(days) - timeline.first_month, moves)
    share = pd.Series(np.where(rated >= SMALLEST_BOOK, busiest / np.maximum(rated, 1), np.nan))
    # Snapshots and yearly reviews move much of the book on one day, so the same month of other years sets the norm.
    usual = share.groupby(share.index % 12).transform("median") * (count > 24 or timeline.step > 1)

    silence = np.zeros(count)
    active = np.union1d(month[inside], count - 1)
    if timeline.step == 1 and len(active) > 1 and rated[-1] >= SMALLEST_BOOK and inside.sum() > 5 * count:
        silence[-1] = active[-1] - active[-2] - 1
    who = "" if agency == POOLED else f"{agency}, "
    place = pd.Series([f"{who}{label}" for label in (np.arange(count) + timeline.first_month).astype("datetime64[M]")])
    return pd.DataFrame(
        {
            "place": place,
            "coverage": np.where(peak >= SMALLEST_BOOK, rated / np.maximum(peak, 1), np.nan),
            "rerated": share - usual.fillna(0),
            "silence": silence,
        }
    )


def monthly_profile(timelines: dict[str, Timeline]) -> pd.DataFrame:
    return pd.concat([_months_of(agency, timeline) for agency, timeline in timelines.items()], ignore_index=True)


def macro_coverage(macro: MacroData, timelines: dict[str, Timeline]) -> pd.DataFrame:
    """A null value for each year of migrations that a series does not cover in full."""
    years = sorted({int(year) for timeline in timelines.values() for year in timeline.years[1:]})
    parts = [
        pd.DataFrame({"place": [f"{name} {year}" for year in years], "value": annual.reindex(years).to_numpy()})
        for name, own in macro.table.groupby("series")
        for annual in [annualise(own["date"], own["value"], macro._reading.uses[name].aggregation)]
    ]
    return pd.concat(parts, ignore_index=True)
