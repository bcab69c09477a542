"""What the test for inflation could have missed.

Inflation is planted in the book's own counts: a share of the *band* below a cut is lifted into the band above it, and
is back one lag later. A band is one grade, or several neighbouring ones, and the lift is by its width. A *window* is a
cut's table with a place for each grade of the two bands, and one at each end for all further grades.
"""

import numpy as np
from scipy.special import ndtri

from ratinglens.inference.arrays import Floats
from ratinglens.subjects.misreporting.methods.round_trips import Balance, RoundTrips, regrouped, zones

POWER = 0.8
_WIDEST_BAND = 5
_Z_SPREAD = 1.2
"""The z-score's standard deviation in simulated books. The allowances' noise puts it above one."""
_SHARES = np.append(0, np.geomspace(0.001, 0.35, 14))
"""The shares that are tried. Past about a third, an inflated rating is so common that its lapses look like dips."""


def band_widths(grades: int) -> list[int]:
    """The widths to try on a scale: one grade, and then a quarter of the scale if that is more."""
    quarter = min(grades // 4, _WIDEST_BAND)
    return [1, quarter] if quarter > 1 else [1]


def _lift(shares: Floats, width: int) -> Floats:
    """The chance that each place of a window is shown as each other one: `shares` of (…) give (…, places, places)."""
    places = 2 * width + 2
    band = np.arange(width + 1, 2 * width + 1)
    change = np.zeros((places, places))
    change[band, band] = -1
    change[band, band - width] = 1
    return np.eye(places) + shares[..., None, None] * change


def _zones_of_places(width: int) -> Floats:
    return zones(2 * width + 2)[width]


def _first_share(shares: Floats, values: Floats, never: float) -> Floats:
    """For each cut, the share at which `values`, (shares, cuts), first reaches zero, by interpolation in √share."""
    rising = np.maximum.accumulate(values, axis=0)
    return np.array([np.interp(0, by_share, np.sqrt(shares), right=np.sqrt(never)) for by_share in rising.T]) ** 2


def _without_inflation(test: RoundTrips, width: int) -> Floats:
    """The windows less as much inflation as brings each cut's upward share down to the expected one.

    A lift of s / (s − 1) undoes one of s. An excess of another form, such as a shift of the whole scale, cannot be
    taken out so: no share does it, or the attempt raises the surplus. Such a window stays as it is.
    """
    windows = regrouped(test.table, zones(len(test.table), width))
    zoned = regrouped(windows, _lift(_SHARES / (_SHARES - 1), width)[:, None] @ _zones_of_places(width))
    tries = Balance.of(np.maximum(zoned, 0), test.allowances)
    present = _first_share(_SHARES, tries.expected_share * tries.trips - tries.upward, never=0)
    cleared = np.maximum(regrouped(windows, _lift(present / (present - 1), width)), 0)
    surplus = Balance.of(regrouped(cleared, _zones_of_places(width)), test.allowances).surplus
    return np.where((surplus <= test.balance.surplus)[:, None, None, None], cleared, windows)


def detectable_shares(test: RoundTrips, level: float, width: int = 1) -> Floats:
    """The least share of the band below each cut that the test would find, in spells of up to one lag: (cuts,).

    Each share is planted in the book's own table, cleared of any inflation that it shows already. Each trip that this
    adds raises the surplus by 1 − honest share, and the variance by the square of that. The share is found with 80%
    power once its z-score exceeds the critical value at `level` by 0.84 standard deviations.

    It is NaN if no share is found, or if the band above the cut would pass the top of the scale. It is also NaN if the
    cleared table still has a surplus, since the planted share would then get the credit for that.
    """
    shown = _lift(_SHARES, width)[:, None] @ _zones_of_places(width)
    tries = Balance.of(regrouped(_without_inflation(test, width), shown), test.allowances)
    clean_trips = tries.trips[0]
    clean_variance = test.variance * (clean_trips + 1) / (test.balance.trips + 1)
    added_trips = np.maximum(tries.trips[1:] - clean_trips, 0)
    variance = clean_variance + (1 - tries.honest_share[1:]) ** 2 * added_trips
    margin = tries.surplus[1:] / np.sqrt(variance) + ndtri(level) - ndtri(POWER) * _Z_SPREAD
    is_clean = tries.surplus[0] < 1  # Less than one trip.
    grades_above = np.arange(1, len(test.table))
    return np.where(is_clean & (grades_above >= width), _first_share(_SHARES[1:], margin, never=np.nan), np.nan)
