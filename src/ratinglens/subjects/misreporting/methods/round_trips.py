"""The test for inflation: do more round trips across a cut go up first than an honest rater's would?

A cut lies between two neighbouring grades, and belongs to the worse one. An issuer makes a round trip if it is on one
side of the cut before and after, and on the other in between. Noise, and short-lived changes in quality, make round
trips in both directions. Inflation makes upward ones alone.

With K grades there are K − 1 cuts. A *zoned* table, (…, 4, 4, 4), counts triples by four zones around a cut: further
above, the grade above, the grade below, and further below. Counts are without overlap, so a trip counts about once.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import ndtri

from ratinglens.inference.arrays import Floats, Integers
from ratinglens.panel.triples import Triples
from ratinglens.subjects.misreporting.methods.copula import upward_share

TOLERANCE = 0.05
"""By how much an honest rater's upward share may exceed the copula's for causes that are not modelled."""
_UPWARD = 0b101
_DOWNWARD = 0b010
"""Flat positions in a table of sides, 2×2×2, where 1 is the worse side."""
_CROSSINGS = slice(1, 7)
"""The flat positions in which the issuer changes side."""
_LEAST_SLOPE_WEIGHT = 4.0
"""Added to Σ z²·trips, so that a handful of trips cannot give a steep slope."""
_ONE_TRIP_VARIANCE = 0.25
"""That of one round trip which is as likely to go up first as down."""


def regrouped(tables: Floats, chances: Floats) -> Floats:
    """Tables, (…, K, K, K), with each of the three ratings shown as one of M by `chances`, (…, K, M): (…, M, M, M)."""
    size, new_size = chances.shape[-2:]
    transposed = np.swapaxes(chances, -1, -2)
    by_now_and_after = transposed[..., None, :, :] @ (tables @ chances[..., None, :, :])
    stack = by_now_and_after.shape[:-3]
    return (transposed @ by_now_and_after.reshape(*stack, size, -1)).reshape(*stack, new_size, new_size, new_size)


def zones(size: int, width: int = 1) -> Floats:
    """Whether each of K grades is in each zone of each cut: (cuts, K, 2·width + 2).

    The `width` grades on each side of a cut have a zone each, and all further grades on that side share one.
    """
    steps_below = np.arange(size) - np.arange(size - 1)[:, None]
    return np.eye(2 * width + 2)[np.clip(steps_below + width, 0, 2 * width + 1)]


def sides(zoned: Floats) -> Floats:
    """Zoned tables, (…, 4, 4, 4), summed into tables of sides, (…, 2, 2, 2)."""
    return zoned.reshape(*zoned.shape[:-3], 2, 2, 2, 2, 2, 2).sum(axis=(-5, -3, -1))


def _trips(tables: Floats) -> tuple[Floats, Floats]:
    """The upward round trips in tables of sides, and all their round trips."""
    upward = tables[..., 1, 0, 1]
    return upward, upward + tables[..., 0, 1, 0]


def _excess(tables: Floats) -> Floats:
    """The upward round trips beyond the copula's."""
    upward, trips = _trips(tables)
    return upward - trips * upward_share(tables)


def _markov_share(zoned: Floats) -> Floats:
    """The upward share of a Markov chain with the same moves, which is also that of even slips to the next grade."""
    arrivals = zoned.sum(axis=-1)
    departures = zoned.sum(axis=-3)
    present = departures.sum(axis=-1) + 1e-12
    upward = arrivals[..., 2:, :2].sum(axis=-2) * departures[..., :2, 2:].sum(axis=-1) / present[..., :2]
    downward = arrivals[..., :2, 2:].sum(axis=-2) * departures[..., 2:, :2].sum(axis=-1) / present[..., 2:]
    return (upward.sum(axis=-1) + 1e-12) / (upward.sum(axis=-1) + downward.sum(axis=-1) + 2e-12)


def _height(tables: Floats) -> Floats:
    """z, how far a cut lies above the median issuer: the normal quantile of the share that is now below it."""
    now = tables.sum(axis=(-3, -1)) + 0.5
    return ndtri(now[..., 1] / now.sum(axis=-1))


@dataclass(frozen=True)
class Allowances:
    """What two innocent causes add to the upward share, as measured on the other cuts."""

    slope: float
    """Unequal volatility adds slope·z above the median, and takes as much away below it."""
    cycle: Floats
    """What good and bad years add at every cut alike: (cuts,)."""


@dataclass(frozen=True)
class Balance:
    """The round trips across each cut, and the most that may go up first. Every array ends with the axis of cuts."""

    upward: Floats
    trips: Floats
    expected_share: Floats
    """The copula's upward share, with the allowances."""
    honest_share: Floats
    """The highest upward share that is put down to innocent causes."""
    dip_share: Floats
    """Its mirror image, without allowances: below this upward share, the ratings make short dips."""

    @classmethod
    def of(cls, zoned: Floats, allowances: Allowances) -> "Balance":
        """The honest share is the largest of the expected one plus the tolerance, a Markov chain's, and a half."""
        tables = sides(zoned)
        gaussian = upward_share(tables)
        markov = _markov_share(zoned)
        expected = gaussian + allowances.slope * np.maximum(_height(tables), 0) + allowances.cycle
        honest = np.clip(np.maximum(expected + TOLERANCE, markov), 0.5, 1)
        dip = np.clip(np.minimum(gaussian - TOLERANCE, markov), 0, 0.5)
        return cls(*_trips(tables), np.minimum(expected, 1), honest, dip)

    @property
    def surplus(self) -> Floats:
        """The upward round trips that no innocent cause explains. It is negative for an honest rater."""
        return self.upward - self.honest_share * self.trips


@dataclass(frozen=True)
class RoundTrips:
    """The test at each cut of one set of triples."""

    table: Floats
    """The counts of triples by grade: (K, K, K)."""
    allowances: Allowances
    balance: Balance
    variance: Floats
    """The variance of the surplus, with the issuer as the unit: (cuts,)."""

    @property
    def z_score(self) -> Floats:
        """The surplus in standard errors: (cuts,)."""
        return self.balance.surplus / np.sqrt(self.variance)


def _tables_by_year(triples: Triples) -> Floats:
    """The counts of triples, for each year of the middle rating that has any: (years, K, K, K)."""
    size = len(triples.groups)
    year = triples.year - triples.year.min()
    years = int(year.max()) + 1
    counts = np.bincount(year * size**3 + triples.cell, triples.count, minlength=years * size**3)
    tables = counts.reshape(years, size, size, size) / triples.overlap
    return tables[tables.any(axis=(1, 2, 3))]


def _excess_and_weights(tables: Floats) -> tuple[Floats, Floats]:
    """Each cut's excess, (cuts,), and what one more triple in each cell adds to it, (cuts, 8), by differences."""
    step = 0.02 * _trips(tables)[1] + 0.2
    nudges = np.eye(8)[_CROSSINGS].reshape(-1, 1, 2, 2, 2) * step[:, None, None, None]
    excess = _excess(np.concatenate([tables[None], tables + nudges]))
    weights = np.zeros((len(tables), 8))
    weights[:, _CROSSINGS] = ((excess[1:] - excess[0]) / step).T
    return excess[0], weights


def _cycle_allowance(yearly_tables: Floats, excess: Floats) -> Floats:
    """The upward share that each cut owes to years in which all issuers rise together: (cuts,).

    A copula for each year absorbs such shifts, so they are the pooled excess less the yearly ones. That would absorb
    the inflation of one grade in good years too, so each cut takes the measure from the others, if they have trips.
    """
    yearly_trips = _trips(yearly_tables)[1]
    yearly_excess = np.zeros(yearly_trips.shape)
    yearly_excess[yearly_trips > 0] = _excess(yearly_tables[yearly_trips > 0])
    between_years = excess - yearly_excess.sum(axis=0)
    trips = yearly_trips.sum(axis=0)
    other_trips = trips.sum() - trips
    from_others = (between_years.sum() - between_years) / np.maximum(other_trips, 1)
    from_itself = between_years / np.maximum(trips, 1)
    return np.maximum(np.where(other_trips >= 1, from_others, from_itself), 0)


def _issuer_sums(triples: Triples, weights: Floats) -> Floats:
    """For each issuer that moves, Σ weights[cut, cell of sides] over its triples: (cuts, 8) gives (movers, cuts).

    Connected obligors move together, so they are one mover.
    """
    size = len(triples.groups)
    moves = triples.cell % (size**2 + size + 1) > 0  # The cells (g, g, g) are the multiples of K² + K + 1.
    cells, column = np.unique(triples.cell[moves], return_inverse=True)
    movers = triples.issuer[moves] if triples.unit is None else triples.unit[triples.issuer[moves]]
    issuers, row = np.unique(movers, return_inverse=True)
    counts = sparse.csr_array((triples.count[moves] / triples.overlap, (row, column)), (len(issuers), len(cells)))
    cut = np.arange(size - 1)[:, None]
    before, now, after = (grade > cut for grade in np.unravel_index(cells, (size, size, size)))
    cell_of_sides: Integers = 4 * before + 2 * now + after
    return counts @ weights[cut, cell_of_sides].T


def measure_round_trips(triples: Triples) -> RoundTrips:
    """Test every cut of a set of triples, which must not be empty.

    The slope of unequal volatility is the least-squares fit of excess = slope·z·trips on the cuts below the median,
    where that cause makes downward trips and so cannot be confused with inflation. The variance is Σ (an issuer's
    part of the surplus)², by the delta method, so that the test needs no draws. The allowances are treated as
    known. They are never negative, so their noise mostly makes the test more lenient, and `TOLERANCE` covers the rest.
    """
    by_year = _tables_by_year(triples)
    yearly = regrouped(by_year[:, None], zones(len(triples.groups)))
    zoned = yearly.sum(axis=0)
    tables = sides(zoned)
    trips = _trips(tables)[1]
    excess, weights = _excess_and_weights(tables)

    depth = np.minimum(_height(tables), 0)
    slope = max(float(depth @ excess / (depth**2 @ trips + _LEAST_SLOPE_WEIGHT)), 0)
    allowances = Allowances(slope, _cycle_allowance(sides(yearly), excess))
    balance = Balance.of(zoned, allowances)

    allowed_share = (excess - balance.surplus) / np.maximum(trips, 1e-9)
    weights[:, [_UPWARD, _DOWNWARD]] -= allowed_share[:, None]
    variance = (_issuer_sums(triples, weights) ** 2).sum(axis=0) + _ONE_TRIP_VARIANCE
    return RoundTrips(by_year.sum(axis=0), allowances, balance, variance)
