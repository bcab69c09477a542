"""What the test for inflation could have missed."""

import numpy as np
from scipy.special import ndtri

from ratinglens.inference.arrays import Floats
from ratinglens.subjects.misreporting.methods.round_trips import GRADE_ABOVE, GRADE_BELOW, Balance, RoundTrips

POWER = 0.8
_Z_SPREAD = 1.2
"""The z-score's standard deviation in simulated books. The allowances' noise puts it above one."""
_SHARES = np.geomspace(0.001, 0.35, 14)
"""The shares that are tried. Past about a third, an inflated rating is so common that its lapses look like dips."""


def _planted(zoned: Floats, shares: Floats) -> Floats:
    """The expected tables with a share of the grade below each cut shown above it, independently at the three dates.

    `zoned` is (cuts, 4, 4, 4), and `shares` broadcasts to (tries, cuts). The result is (tries, cuts, 4, 4, 4).
    """
    shown = np.tile(np.eye(4), (len(shares), len(zoned), 1, 1))
    shown[..., GRADE_BELOW, GRADE_ABOVE] = shares
    shown[..., GRADE_BELOW, GRADE_BELOW] = 1 - shares
    by_after = np.einsum("kabc,skcn->skabn", zoned, shown)
    by_now = np.einsum("skabn,skbm->skamn", by_after, shown)
    return np.einsum("skamn,skal->sklmn", by_now, shown)


def _unplanted(zoned: Floats, shares: Floats) -> Floats:
    """The inverse of `_planted`, with no count below zero."""
    return np.maximum(_planted(zoned, shares / (shares - 1)), 0)


def _first_share(shares: Floats, values: Floats, never: float) -> Floats:
    """For each cut, the share at which `values`, (shares, cuts), first reaches zero, by interpolation in √share."""
    rising = np.maximum.accumulate(values, axis=0)
    return np.array([np.interp(0, by_share, np.sqrt(shares), right=np.sqrt(never)) for by_share in rising.T]) ** 2


def _without_inflation(test: RoundTrips) -> Floats:
    """The zoned tables less as much inflation as brings each cut's upward share down to the expected one."""
    shares = np.append(0, _SHARES)
    tries = Balance.of(_unplanted(test.zoned, shares[:, None]), test.allowances)
    present = _first_share(shares, tries.expected_share * tries.trips - tries.upward, never=shares[-1])
    return _unplanted(test.zoned, present[None])[0]


def detectable_shares(test: RoundTrips, level: float) -> Floats:
    """The least share of the grade below each cut that the test would find, in spells of up to one lag: (cuts,).

    Each share is planted in the book's own table, cleared of any inflation that it shows already. Each trip that this
    adds raises the surplus by 1 − honest share, and the variance by the square of that. The share is found with 80%
    power once its z-score exceeds the critical value at `level` by 0.84 standard deviations.
    It is NaN if no share is.
    """
    tries = Balance.of(_planted(_without_inflation(test), np.append(0, _SHARES)[:, None]), test.allowances)
    clean_trips = tries.trips[0]
    clean_variance = test.variance * (clean_trips + 1) / (test.balance.trips + 1)
    added_trips = np.maximum(tries.trips[1:] - clean_trips, 0)
    variance = clean_variance + (1 - tries.honest_share[1:]) ** 2 * added_trips
    margin = tries.surplus[1:] / np.sqrt(variance) + ndtri(level) - ndtri(POWER) * _Z_SPREAD
    return _first_share(_SHARES, margin, never=np.nan)
