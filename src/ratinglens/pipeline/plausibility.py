"""Checks that warn of data which can be read but look wrong.

The flow runs them as Great Expectations suites. `check_plausibility` gives the same outcomes without it.
"""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ratinglens.data.account import REASONS, Reason, judged_rows
from ratinglens.data.history import RatingHistory
from ratinglens.data.macro import MacroData
from ratinglens.data.reratings import EFFECT_OF_A_BREAK, MASS_RERATING, SMALLEST_BOOK, busiest_days, describe_shift
from ratinglens.economy.annual import annualise
from ratinglens.errors import counted, quoted
from ratinglens.panel.months import date_of, day_number, month_of
from ratinglens.panel.timeline import Timeline
from ratinglens.settings.validation import Expectation
from ratinglens.tables.schema import POOLED

LINES_SHOWN = 10
PLAUSIBILITY = "plausibility"
USERS_SUITE = "your expectations"
NOT_RUN = "not run"
MOST_REPEATED = 0.1
FEW_REPEATS = f"At most {MOST_REPEATED:.0%} of rows repeat another"


@dataclass(frozen=True)
class Check:
    """Bounds on a column of a profile, which a null passes. With no bounds, the column must have no null."""

    column: str
    description: str
    seen: str
    """What a row that fails shows, with its columns in braces."""
    lowest: float | None = None
    highest: float | None = None

    def fails(self, frame: pd.DataFrame) -> pd.Series:
        """Whether each row of the profile fails."""
        values = frame[self.column]
        if self.lowest is None and self.highest is None:
            return values.isna()
        lowest = -np.inf if self.lowest is None else self.lowest
        highest = np.inf if self.highest is None else self.highest
        return (values < lowest) | (values > highest)

    def describe(self, frame: pd.DataFrame) -> str:
        """What the first row that fails shows, and how many others do."""
        failing = frame[self.fails(frame)]
        if failing.empty:
            return ""
        others = f" ({counted(len(failing) - 1, 'more case')} like it)" if len(failing) > 1 else ""
        return self.seen.format_map(failing.iloc[0].to_dict()) + others


@dataclass(frozen=True)
class Profile:
    """A frame that sums up an input, and the checks on it."""

    suite: str
    frame: pd.DataFrame
    checks: tuple[Check, ...]


MONTHLY_CHECKS = (
    Check(
        "coverage",
        "The number of rated issuers never halves within a year",
        "By {month}, the rated issuers{whose} had fallen to {coverage:.0%} of their peak in the year before",
        lowest=0.5,
    ),
    Check(
        "rerated",
        "No single day re-rates an unusual share of the book",
        "On {day}, {share:.0%} of the book{whose} was re-rated, {shift}{effect}",
        highest=MASS_RERATING,
    ),
    Check(
        "silence",
        "The last rows do not stand alone after a long silence",
        "The last rows{whose}, in {month}, follow {silence:.0f} months without any",
        highest=12,
    ),
)
MACRO_CHECKS = (
    Check(
        "value", "Each macro series covers each of the sample's years", "The macro data do not cover {place} in full"
    ),
)


def _monthly_profile(agency: str, timeline: Timeline, declared_breaks: Sequence[dt.date]) -> pd.DataFrame:
    """One row a month.

    `coverage` is the rated issuers over their peak in the last year. `rerated` is the share of them that moved on the
    month's busiest day, beyond the usual. `silence`, in the last month, counts the months without a row before it.
    """
    months = timeline.last_month - timeline.first_month + 1
    month = month_of(timeline.day) - timeline.first_month
    inside = timeline.day <= timeline.last_day
    busiest = busiest_days(timeline)
    rated, day = busiest["rated"].to_numpy(), busiest["day"].to_numpy()
    peak = busiest["rated"].rolling(13, min_periods=1).max().to_numpy()

    silence = np.zeros(months)
    active = np.union1d(month[inside], months - 1)
    is_busy_book = rated[-1] >= SMALLEST_BOOK and inside.sum() > 5 * months
    if timeline.step == 1 and len(active) > 1 and is_busy_book:
        silence[-1] = active[-1] - active[-2] - 1

    profile = {
        "whose": "" if agency == POOLED else f" of {quoted(agency)}",
        "month": (np.arange(months) + timeline.first_month).astype("datetime64[M]").astype(str),
        "coverage": np.where(peak >= SMALLEST_BOOK, rated / np.maximum(peak, 1), np.nan),
        "day": day.astype("datetime64[D]").astype(str),
        "share": busiest["share"],
        "rerated": busiest["excess"].where(~_is_near(day, declared_breaks, timeline.step)),
        "shift": busiest["steps"].map(describe_shift),
        "effect": [_effect_of_rerating(each, timeline) for each in day],
        "silence": silence,
    }
    return pd.DataFrame(profile)


def _effect_of_rerating(day: int, timeline: Timeline) -> str:
    """How the analyses treat a mass re-rating on this day, as the end of its warning."""
    if day in timeline.rescalings:
        return f". The grades changed their meaning{EFFECT_OF_A_BREAK}"
    if day not in timeline.breaks:
        return ""
    return (
        ". Nothing shows a new scale, so the shift counts in psi and the projections, though not in the tests of the "
        f"cycle, of reversals and of a cliff. If the grades did change their meaning, set breaks = [{date_of(day)}] "
        "under [ratings], which leaves psi untested and takes the shift out of the projections"
    )


def _is_near(day: np.ndarray, breaks: Sequence[dt.date], step: int) -> np.ndarray:
    """Whether each day is one of the breaks, or the first snapshot after it."""
    days_after = day[:, None] - np.array([*map(day_number, breaks)])
    return ((days_after >= 0) & (days_after < 31 * step)).any(axis=1)


def ratings_profiles(timelines: Mapping[str, Timeline], declared_breaks: Sequence[dt.date] | None) -> list[Profile]:
    """One row for each agency that has a history and each month. A re-rating that the user declared is no surprise."""
    histories = {agency: timeline for agency, timeline in timelines.items() if not timeline.is_sample}
    parts = [_monthly_profile(agency, timeline, declared_breaks or ()) for agency, timeline in histories.items()]
    return [Profile(PLAUSIBILITY, pd.concat(parts, ignore_index=True), MONTHLY_CHECKS)] if parts else []


def macro_profiles(macro: MacroData, timelines: Mapping[str, Timeline]) -> list[Profile]:
    """One row for each series and year of migrations, null where the series does not cover the year in full."""
    years = sorted({int(year) for timeline in timelines.values() for year in timeline.years[1:]})
    if not years or macro.table.empty:
        return []
    parts = []
    for name, series in macro.table.groupby("series"):
        annual = annualise(series["date"], series["value"], macro._reading.uses[name].aggregation)
        places = [f"{name} {year}" for year in years]
        parts.append(pd.DataFrame({"place": places, "value": annual.reindex(years).to_numpy()}))
    return [Profile("macro coverage", pd.concat(parts, ignore_index=True), MACRO_CHECKS)]


def name_lines(rows: pd.DataFrame, failing: np.ndarray, judged: int) -> str:
    """How many of the `judged` rows fail, and the first lines. `failing` are positions in `rows`."""
    if not len(failing):
        return ""
    first = rows[["source", "line"]].take(failing[:LINES_SHOWN]).drop_duplicates()
    places = [
        f"{source}, line{'s' if len(lines) > 1 else ''} {', '.join(map(str, lines))}"
        for source, lines in first.groupby("source", observed=True, sort=False)["line"]
    ]
    more = f" and {len(failing) - LINES_SHOWN:,} more" if len(failing) > LINES_SHOWN else ""
    return f"{len(failing):,} of {counted(judged, 'row')}: {'; '.join(places)}{more}"


def _outcome(suite: str, check: str, passed: bool, detail: str) -> dict[str, str]:
    return {"suite": suite, "check": check, "outcome": "passed" if passed else "warning", "detail": detail}


def _check_profiles(profiles: list[Profile]) -> list[dict[str, str]]:
    seen = [(profile.suite, check, check.describe(profile.frame)) for profile in profiles for check in profile.checks]
    return [_outcome(suite, check.description, not detail, detail) for suite, check, detail in seen]


def check_timeline(agency: str, timeline: Timeline) -> pd.DataFrame:
    """The rows of the `validation` table on one agency's months. A known change of scale is no surprise."""
    profiles = ratings_profiles({agency: timeline}, [date_of(day) for day in timeline.rescalings])
    return pd.DataFrame(_check_profiles(profiles), columns=["suite", "check", "outcome", "detail"])


def _check_input(name: str, used: int, set_aside: pd.DataFrame, profiles: list[Profile]) -> list[dict[str, str]]:
    repeats, judged = np.flatnonzero(set_aside["reason"] == REASONS[Reason.REPEATED]), judged_rows(used, set_aside)
    are_few = len(repeats) / max(judged, 1) <= MOST_REPEATED
    rows = [_outcome(f"{name} rows", FEW_REPEATS, are_few, name_lines(set_aside, repeats, judged))]
    return rows + _check_profiles(profiles)


def check_plausibility(
    history: RatingHistory,
    macro: MacroData | None,
    expectations: Sequence[Expectation] = (),
    declared_breaks: Sequence[dt.date] | None = None,
) -> pd.DataFrame:
    """The rows of the `validation` table for every check that can warn, and for the `expectations` that are not run."""
    timelines = history._timelines
    rows = _check_input(
        "ratings", history._reading.rows_used, history.set_aside, ratings_profiles(timelines, declared_breaks)
    )
    if macro is not None:
        rows += _check_input("macro", len(macro.table), macro.set_aside, macro_profiles(macro, timelines))
    for expectation in expectations:
        rows.append({"suite": USERS_SUITE, "check": expectation.title, "outcome": NOT_RUN, "detail": ""})
    return pd.DataFrame(rows)
