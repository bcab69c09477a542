"""A rating whose end date or withdrawal date passes with no successor becomes a withdrawal."""

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ratinglens.data.account import Guess
from ratinglens.data.history import GIVEN, Reading, by_agency
from ratinglens.errors import counted, listed
from ratinglens.panel.months import PERIOD_MONTHS, data_end, day_number, month_of
from ratinglens.reading.ratings.defaults import NO_DEFAULT
from ratinglens.reading.values.dates import NO_DAY
from ratinglens.scales.outlooks import NO_OUTLOOK
from ratinglens.scales.scale import WITHDRAWN

LONGEST_BREAK = 4
"""The longest gap in days before the next rating that is not an exit. Easter is four days without a working day."""
OPEN_END = day_number(dt.date.max)
_OPEN_IN_TWO_DIGITS = day_number(dt.date(1999, 12, 31))


@dataclass(frozen=True)
class Ends:
    """When each row stops holding, by its own columns."""

    day: np.ndarray
    """The first day on which the row no longer holds."""
    withdrawn: np.ndarray
    """Whether that day is a recorded withdrawal, and not only the end of a period of validity."""
    premature: np.ndarray
    """Whether the row's end date is before its own date, and so was dropped."""

    def __getitem__(self, rows: np.ndarray) -> "Ends":
        return Ends(self.day[rows], self.withdrawn[rows], self.premature[rows])


def find_ends(day: np.ndarray, last_day: np.ndarray | None, withdrawal: np.ndarray | None) -> Ends | None:
    """The earlier of each row's two ends, where the file has either column."""
    if last_day is None and withdrawal is None:
        return None
    if last_day is None:
        last_day = np.full(len(day), NO_DAY)
    if withdrawal is None:
        withdrawal = np.full(len(day), NO_DAY)
    if ((last_day == _OPEN_IN_TWO_DIGITS) & (day > last_day + 1)).any():  # 31/12/99 then stands for 9999.
        last_day = np.where(last_day == _OPEN_IN_TWO_DIGITS, NO_DAY, last_day)
    premature = (last_day != NO_DAY) & (last_day + 1 < day)
    expiry = np.where(premature | (last_day == NO_DAY), OPEN_END, last_day + 1)
    # An issuer's withdrawal date is often repeated on the rows after its return.
    withdrawn = (withdrawal != NO_DAY) & (day <= withdrawal) & (withdrawal <= expiry)
    return Ends(np.where(withdrawn, withdrawal, expiry), withdrawn, premature)


def with_endings(coded: pd.DataFrame, ends: Ends, place: str, as_of: dt.date | None, reading: Reading) -> pd.DataFrame:
    """`coded` with a withdrawal after each rating that ends. One may move its agency's last day in `reading`.

    An end of validity after the agency's last event is passed over: it is the export's own date, or a review to come.
    """
    day, agency = coded["date"].to_numpy(), coded["agency"].array.codes
    end = np.maximum(ends.day, day + 1)
    has_an_end = (day <= ends.day) & (ends.day != OPEN_END) & (coded["grade"].to_numpy() != WITHDRAWN)
    ending = has_an_end & ~_succeeded(coded, end)
    of_snapshots = []
    for code, (name, part) in enumerate(by_agency(coded)):
        its_endings = ending & (agency == code)
        if reading.agencies[name].kind != "actions":
            if its_endings.any():
                of_snapshots.append(name)
            ending &= ~its_endings
            continue
        last_event = int(end[its_endings & ends.withdrawn].max(initial=part["date"].max()))
        too_late = its_endings & (end > last_event)
        ending &= ~too_late
        reading.agencies[name] = replace(reading.agencies[name], end=data_end(last_event, as_of))
        applied = f"{counted(int((its_endings & ~too_late).sum()), 'rating')} ended with no successor"
        passed_over = f"; {too_late.sum():,} ending after the last event" if too_late.any() else ""
        reading.guesses.append(Guess(name, "end dates", applied + passed_over))

    if premature := int(ends.premature.sum()):
        reading.warnings.append(
            f"{place}: the end date is before the rating's own date in {counted(premature, 'row')}, and is not used."
        )
    if of_snapshots:
        reading.warnings.append(
            f"{place}: the end dates of agency {listed(of_snapshots)} are not used, since its rows are snapshots, "
            'which end with their period. To use them, set kind = "actions" under [ratings].'
        )

    longer = coded.take(np.repeat(np.arange(len(coded)), 1 + ending)).reset_index(drop=True)
    added = np.flatnonzero(ending) + np.arange(1, ending.sum() + 1)
    longer.loc[added, "date"] = end[ending].astype(day.dtype)
    longer.loc[added, ["grade", "default_grade", "outlook", "watch"]] = WITHDRAWN, NO_DEFAULT, NO_OUTLOOK, NO_OUTLOOK
    for name, missing in (("pd", np.nan), (GIVEN + "pd", np.nan), ("outcome", -1)):
        if name in longer:
            longer.loc[added, name] = missing
    return longer


def _succeeded(coded: pd.DataFrame, end: np.ndarray) -> np.ndarray:
    """Whether the issuer's next row comes in time. A row dated by a bare month, quarter or year stands at the period's
    last day, so where rows are dated so, anywhere in the period of the end is in time."""
    day, agency, issuer = coded["date"].to_numpy(), coded["agency"].array.codes, coded["issuer"].array.codes
    in_time = day[1:] <= end[:-1] + LONGEST_BREAK
    month, month_of_next_day = month_of(day), month_of(day + 1)
    for months in sorted(PERIOD_MONTHS.values(), reverse=True):
        ends_a_period = month // months != month_of_next_day // months
        if ends_a_period.mean() >= 0.9:
            in_time |= month[1:] // months == month_of(np.minimum(end[:-1], day[1:])) // months
            break
    return np.append(in_time & (issuer[1:] == issuer[:-1]) & (agency[1:] == agency[:-1]), False)
