"""A rating whose end date passes with no successor becomes a withdrawal."""

import numpy as np
import pandas as pd

from ratinglens.errors import counted, listed
from ratinglens.reading.account import Guess
from ratinglens.reading.dates import NO_DAY
from ratinglens.reading.defaults import NO_DEFAULT
from ratinglens.reading.history import Reading, by_agency
from ratinglens.scales.scale import WITHDRAWN

LONGEST_BREAK = 4
"""Days between a rating and its successor that are no exit: systems date them by working days, and Easter is four."""


def with_endings(coded: pd.DataFrame, end_day: np.ndarray, place: str, reading: Reading) -> pd.DataFrame:
    """`end_day` is, for each coded row, the first day on which it no longer holds, or NO_DAY.

    An end after the agency's last action is passed over: exports put their own date on the ratings still in force.
    """
    day, agency, issuer = coded["date"].to_numpy(), coded["agency"].array.codes, coded["issuer"].array.codes
    snapshots = [name for name, own in reading.agencies.items() if own.kind != "actions"]
    last = np.array([NO_DAY if name in snapshots else part["date"].max() for name, part in by_agency(coded)])
    given = (end_day != NO_DAY) & (coded["grade"].to_numpy() != WITHDRAWN)
    end = np.maximum(end_day, day + 1)
    succeeded = (issuer[1:] == issuer[:-1]) & (agency[1:] == agency[:-1]) & (day[1:] <= end[:-1] + LONGEST_BREAK)
    ends = given & (end_day >= day) & (end <= last[agency]) & ~np.append(succeeded, False)

    reading.guesses.append(Guess(place, "end dates", f"{counted(int(ends.sum()), 'rating')} ended with no successor"))
    if early := int((given & (end_day < day)).sum()):
        reading.warnings.append(
            f"{place}: the end date is before the rating's own date in {counted(early, 'row')}, and is not used there."
        )
    unused = [name for code, name in enumerate(reading.agencies) if name in snapshots and given[agency == code].any()]
    if unused:
        reading.warnings.append(
            f"{place}: the end dates of agency {listed(unused)} are not used, since its rows are snapshots, which "
            'end with their period. To use them, set kind = "actions" under [ratings].'
        )

    longer = coded.take(np.repeat(np.arange(len(coded)), 1 + ends)).reset_index(drop=True)
    added = np.flatnonzero(ends) + np.arange(1, ends.sum() + 1)
    longer.loc[added, "date"] = end[ends].astype(day.dtype)
    longer.loc[added, ["grade", "default_grade", "outlook"]] = WITHDRAWN, NO_DEFAULT, -1
    return longer
