"""Transition matrices from exact dates (Lando and Skødeberg, 2002). Default absorbs; a cure starts a new stay."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ratinglens.inference.intervals import ratio
from ratinglens.inference.resampling import Resampler
from ratinglens.panel.months import DAYS_A_YEAR
from ratinglens.panel.stays import CENSORED, Stays
from ratinglens.scales.scale import WITHDRAWN

_NO_MOVE = -1


@dataclass(frozen=True)
class Window:
    """The stays of a span of days, cut to fit it. Each covers the days after `start` up to and including `stop`."""

    issuer: np.ndarray
    grade: np.ndarray
    start: np.ndarray
    stop: np.ndarray
    to: np.ndarray
    """The state entered on the day `stop`, or −1 where no move is seen."""
    states: int
    """The number of grades, and one more if withdrawal is a state."""


def window(stays: Stays, start: int, end: int, grades: int, withdrawal_state: bool) -> Window:
    """Cut the stays to the days after `start` up to `end`.

    With `withdrawal_state`, a withdrawal is a move to a state after the last of the `grades`. Without, it censors.
    """
    overlaps = (stays.stop > start) & (stays.start < end)
    to = stays.to[overlaps].astype(np.int64)
    to[to == WITHDRAWN] = grades if withdrawal_state else _NO_MOVE
    to[(to == CENSORED) | (stays.stop[overlaps] > end)] = _NO_MOVE
    return Window(
        issuer=stays.issuer[overlaps],
        grade=stays.grade[overlaps].astype(np.int64),
        start=np.maximum(stays.start[overlaps], start),
        stop=np.minimum(stays.stop[overlaps], end),
        to=to,
        states=grades + 1 if withdrawal_state else grades,
    )


def years_at_risk(stays: Window, resampler: Resampler) -> np.ndarray:
    """The issuer-years spent in each state, as (1 + draws, states)."""
    years = (stays.stop - stays.start) / DAYS_A_YEAR
    return resampler.tables(stays.issuer, stays.grade, (stays.states,), years)


def generator(stays: Window, resampler: Resampler) -> np.ndarray:
    """The maximum-likelihood generator of a time-homogeneous chain, as (1 + draws, states, states).

    Off the diagonal, λ(i, j) = moves from i to j / issuer-years spent in i. The diagonal makes each row sum to zero.
    A state that nobody held has a row of zeros. Source: Lando and Skødeberg (2002).
    """
    states = stays.states
    moved = stays.to >= 0
    cell = stays.grade[moved] * states + stays.to[moved]
    moves = resampler.tables(stays.issuer[moved], cell, (states, states))
    exposure = years_at_risk(stays, resampler)[..., None]
    intensity = np.nan_to_num(ratio(moves, exposure))
    leaving = intensity.sum(axis=-1, keepdims=True)
    return intensity - leaving * np.eye(states)


def aalen_johansen(stays: Window, resampler: Resampler) -> np.ndarray:
    """The Aalen-Johansen matrix from the window's start to its end, as (1 + draws, states, states).

    P = Π (I + ΔA(d)) over the days d with a move, in order. Off the diagonal, ΔA(d)(i, j) = moves from i to j on that
    day / issuers at risk in i. Its rows sum to zero. Source: Lando and Skødeberg (2002).
    """
    states, samples = stays.states, resampler.draws + 1
    move_days = np.unique(stays.stop[stays.to >= 0])
    if not len(move_days):
        return np.tile(np.eye(states), (samples, 1, 1))
    day, source, target, hazard = _hazards(stays, move_days, resampler)

    # Few cells of a day's factor differ from the identity's. So the factor is never built: each of the day's moves
    # carries a share of P's column for its source over to the column for its target.
    columns = np.repeat(np.eye(states)[:, :, None], samples, axis=2)  # P(i, j) is columns[j, i], by draw.
    sources, targets = source.tolist(), target.tolist()
    for first, end in pairwise(np.searchsorted(day, np.arange(len(move_days) + 1))):
        carried = columns[source[first:end]] * hazard[first:end, None]
        for move, share in enumerate(carried, start=first):
            columns[sources[move]] -= share
            columns[targets[move]] += share
    return np.clip(np.ascontiguousarray(columns.T), 0, 1)


def _hazards(
    stays: Window, move_days: np.ndarray, resampler: Resampler
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The off-diagonal cells of ΔA in which a move was seen, sorted by day.

    Returns each cell's position in `move_days`, its source state, its target state, and its moves / issuers at risk.
    The first three are (cells,), and the last is (cells, 1 + draws).
    """
    states = stays.states
    # A stay is at risk on the days after its start, up to and including its stop. It adds 1 to the count on the
    # first such move day, and takes it away on the first move day that is past it.
    enters = np.searchsorted(move_days, stays.start, side="right")
    leaves = np.searchsorted(move_days, stays.stop, side="right")
    moved = stays.to >= 0
    day_of_move = leaves[moved] - 1
    change_cell = np.concatenate([enters * states + stays.grade, leaves * states + stays.grade])
    del enters, leaves  # On a large book, these would add to the peak of memory below.
    signs = np.repeat([1.0, -1.0], len(stays.grade))
    changes = resampler.tables(np.tile(stays.issuer, 2), change_cell, (len(move_days) + 1, states), signs)
    at_risk = np.cumsum(changes, axis=1, out=changes)

    flat_cell = (day_of_move * states + stays.grade[moved]) * states + stays.to[moved]
    cells, cell_of_move = np.unique(flat_cell, return_inverse=True)
    day, source, target = np.unravel_index(cells, (len(move_days), states, states))
    moves = resampler.tables(stays.issuer[moved], cell_of_move, (len(cells),))
    hazard = ratio(moves, at_risk[:, day, source])
    return day, source, target, np.nan_to_num(hazard, copy=False).T
