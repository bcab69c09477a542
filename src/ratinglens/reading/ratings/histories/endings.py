"""A rating whose end date or withdrawal date passes with no successor becomes a withdrawal."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd

from ratinglens.data.account import Guess, Notes
from ratinglens.data.agencies import Agencies
from ratinglens.data.history import GIVEN, by_agency
from ratinglens.errors import counted, listed
from ratinglens.panel.months import PERIOD_MONTHS, data_end, date_of, month_of
from ratinglens.reading.ratings.grades.other_dates import OPEN_END, Ends
from ratinglens.reading.ratings.histories.events import NO_DEFAULT
from ratinglens.scales.outlooks import NO_OUTLOOK
from ratinglens.scales.scale import WITHDRAWN

LONGEST_BREAK = 4
"""The longest gap in days before the next rating that is not an exit. Easter is four days without a working day."""


def with_endings(
    coded: pd.DataFrame, agencies: Agencies, ends: Ends, place: str, as_of: dt.date | None, notes: Notes
) -> tuple[pd.DataFrame, Agencies]:
    """`coded` with a withdrawal after each rating that ends, and the agencies, whose data may then end later.

    An end of validity after the agency's last event is passed over: it is the export's own date, or a review to come.
    """
    day, agency = coded["date"].to_numpy(), coded["agency"].array.codes
    end = np.maximum(ends.day, day + 1)
    has_an_end = (day <= ends.day) & (ends.day != OPEN_END) & (coded["grade"].to_numpy() != WITHDRAWN)
    ending = has_an_end & ~_succeeded(coded, end)
    agencies, of_snapshots = dict(agencies), []
    for code, (name, part) in enumerate(by_agency(coded)):
        its_endings = ending & (agency == code)
        if agencies[name].kind != "actions":
            if its_endings.any():
                of_snapshots.append(name)
            ending &= ~its_endings
            continue
        last_event = int(end[its_endings & ends.withdrawn].max(initial=part["date"].max()))
        too_late = its_endings & (end > last_event)
        ending &= ~too_late
        agencies[name] = replace(agencies[name], span=(date_of(part["date"].min()), data_end(last_event, as_of)))
        applied = f"{counted(int((its_endings & ~too_late).sum()), 'rating')} ended with no successor"
        passed_over = f"; {too_late.sum():,} ending after the last event" if too_late.any() else ""
        notes.guesses.append(Guess(name, "end dates", applied + passed_over))

    if premature := int(ends.premature.sum()):
        notes.warnings.append(
            f"{place}: the end date is before the rating's own date in {counted(premature, 'row')}, and is not used."
        )
    if of_snapshots:
        notes.warnings.append(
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
    return longer, agencies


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
