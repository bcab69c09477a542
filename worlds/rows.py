"""From the grades that a world draws, date by date, to rows in the plain layout and to a history."""

import warnings

import numpy as np
import pandas as pd

import ratinglens as rl
from ratinglens.scales.agency import LETTER


class Ledger:
    """Collects ratings as codes: the issuer's number, and positions in `dates` and in `labels`."""

    def __init__(self, dates, labels=LETTER.grades):
        self._dates = dates
        self._labels = np.array(labels)
        self._entries = []

    def record(self, issuers, period, grades):
        """Rate these issuers at one date, with a grade each or one for all."""
        self._entries.append(np.stack(np.broadcast_arrays(issuers, period, grades)))

    def rows(self):
        """The ratings, in the order in which they were recorded."""
        issuer, period, grade = np.hstack(self._entries)
        return pd.DataFrame({"issuer": issuer, "date": self._dates[period], "rating": self._labels[grade]})


def read(source, **options):
    """`read_ratings` without its warnings."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rl.DataWarning)
        return rl.read_ratings(source, **options)
