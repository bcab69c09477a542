"""Transition matrices from exact dates (Lando and Skødeberg, 2002). Default absorbs; a cure starts a new stay."""

from dataclasses import dataclass

import numpy as np

from ratinglens.inference.intervals import ratio
from ratinglens.inference.resampling import Resampler
from ratinglens.panel.months import DAYS_A_YEAR
from ratinglens.panel.stays import CENSORED, Stays

_CHUNK_CELLS = 2_000_000


@dataclass(frozen=True)
class Window:
    """Stays cut to the days after `start` up to `end`, with `to` as a state, or −1 where no move is seen."""

    issuer: np.ndarray
    grade: np.ndarray
    start: np.ndarray
    stop: np.ndarray
    to: np.ndarray
    states: int


def window(stays: Stays, start: int, end: int, grades: int, withdrawal_state: bool) -> Window:
    rows = (stays.stop > start) & (stays.start < end)
    to = np.where(stays.stop[rows] > end, CENSORED, stays.to[rows]).astype(np.int64)
    to = np.where(to == -1, grades if withdrawal_state else -1, np.maximum(to, -1))
    span = np.maximum(stays.start[rows], start), np.minimum(stays.stop[rows], end)
    return Window(stays.issuer[rows], stays.grade[rows].astype(np.int64), *span, to, grades + withdrawal_state)


def years_at_risk(own: Window, resampler: Resampler) -> np.ndarray:
    return resampler.tables(own.issuer, own.grade, (own.states,), (own.stop - own.start) / DAYS_A_YEAR)


def generator(own: Window, resampler: Resampler) -> np.ndarray:
    """By draw: moves from the row's grade to the column's, for each year spent in the row's. Rows sum to zero."""
    moved = own.to >= 0
    jumps = resampler.tables(own.issuer[moved], (own.grade * own.states + own.to)[moved], (own.states,) * 2)
    intensity = np.nan_to_num(ratio(jumps, years_at_risk(own, resampler)[..., None]))
    return intensity - intensity.sum(axis=-1, keepdims=True) * np.eye(own.states)


def aalen_johansen(own: Window, resampler: Resampler) -> np.ndarray:
    """By draw: the product, over the days with a move, of I + moves / issuers at risk."""
    moved, size = own.to >= 0, own.states
    days = np.unique(own.stop[moved])
    product = np.tile(np.eye(size), (resampler.draws + 1, 1, 1))
    if not len(days):
        return product
    # A stay is at risk on the days after its start, up to and including its stop.
    edges = np.concatenate([np.searchsorted(days, bound, side="right") for bound in (own.start, own.stop)])
    signs = np.repeat([1.0, -1.0], len(own.grade))
    shape = (len(days) + 1, size)
    at_risk = resampler.tables(np.tile(own.issuer, 2), edges * size + np.tile(own.grade, 2), shape, signs).cumsum(
        axis=1
    )
    kinds, kind = np.unique(
        (edges[len(moved) :][moved] - 1) * size**2 + (own.grade * size + own.to)[moved], return_inverse=True
    )
    day, source, target = np.unravel_index(kinds, (len(days), size, size))
    hazard = np.nan_to_num(ratio(resampler.tables(own.issuer[moved], kind, (len(kinds),)), at_risk[:, day, source])).T
    chunk = max(_CHUNK_CELLS // product.size, 1)
    for first in range(0, len(days), chunk):
        rows = slice(*np.searchsorted(day, [first, first + chunk]))
        factors = np.tile(np.eye(size), (min(chunk, len(days) - first), len(product), 1, 1))
        factors[day[rows] - first, :, source[rows], target[rows]] = hazard[rows]
        factors[..., np.arange(size), np.arange(size)] = 2 - factors.sum(axis=-1)
        for factor in factors:
            product = product @ factor
    return np.clip(product, 0, 1)
