"""The names and dates that turn a simulator's codes into rows."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ratinglens.data.history import SIMULATED
from ratinglens.inference.arrays import Integers

LAST_YEAR = 2024
"""The year in which the panel of a design or a rater ends."""


def issuer_names(numbers: Integers, digits: int = 7) -> pd.Categorical:
    """A name for each issuer's number, by which a report knows that the issuer is simulated."""
    names = [SIMULATED + str(number).zfill(digits) for number in range(numbers.max() + 1)]
    return pd.Categorical.from_codes(numbers, names)


def period_ends(first_year: int, years: int, months_apart: int = 12) -> NDArray[np.datetime64]:
    """The last day of every period of `months_apart` months, in `years` years from January of `first_year`."""
    following_months = np.datetime64(f"{first_year}-01") + np.arange(months_apart, 12 * years + 1, months_apart)
    last_days = following_months.astype("datetime64[D]") - 1
    return last_days.astype("datetime64[s]")
