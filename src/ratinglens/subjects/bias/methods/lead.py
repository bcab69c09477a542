"""Which of two agencies moves first."""

from typing import Any

import numpy as np

from ratinglens.errors import counted
from ratinglens.inference.arrays import Integers
from ratinglens.inference.clusters import Estimate, clustered_mean, jackknife_variance, left_out_means, t_test
from ratinglens.inference.status import Verdict, not_identified, too_few
from ratinglens.subjects.bias.methods.overlap import Overlap, Side

BOTH_WAYS = "all"
_SIGNS = {"downgrade": 1, "upgrade": -1}
FEWEST_YEARS = 5


def lead_rows(overlap: Overlap, window_months: int, fewest: int) -> list[dict[str, Any]]:
    """A row for all moves, one for downgrades and one for upgrades.

    A sequence is a move by one agency and a move the same way by the other, at a later date within the window.
    Agencies that follow the same news equally fast open half of the sequences each, however often each one moves.
    """
    spacing = np.unique(np.diff(overlap.months))
    if len(spacing) > 1:
        verdict = not_identified("their snapshots are taken in different months, so one would always seem to lead")
        return [{"direction": direction, **verdict.columns()} for direction in (BOTH_WAYS, *_SIGNS)]
    lags = max(window_months // int(spacing.max(initial=1)), 1)
    our_moves, their_moves = _moves(overlap, overlap.ours), _moves(overlap, overlap.theirs)
    events = {
        "moves": _cells(our_moves),
        "same_date": _answered(our_moves, their_moves, range(1)),
        "led": _answered(our_moves, their_moves, range(1, lags + 1)),
        "followed": _answered(their_moves, our_moves, range(1, lags + 1)),
    }
    rows = []
    for direction, signs in {BOTH_WAYS: (1, -1), **{name: (sign,) for name, sign in _SIGNS.items()}}.items():
        chosen = {name: cells[np.isin(cells[:, 2], signs)] for name, cells in events.items()}
        test = _test(chosen["led"], chosen["followed"], overlap.years, fewest)
        rows.append({"direction": direction, **{name: len(cells) for name, cells in chosen.items()}, **test})
    return rows


def _moves(overlap: Overlap, side: Side) -> Integers:
    """1 for a downgrade since the date before, -1 for an upgrade, else 0. Both agencies must rate at both dates."""
    moves = np.zeros(side.grade.shape, dtype=np.int8)
    moves[:, 1:] = np.sign(np.diff(side.grade, axis=1)) * (overlap.compared[:, 1:] & overlap.compared[:, :-1])
    return moves


def _cells(moves: Integers) -> Integers:
    """The issuer, date and sign of each move, as (moves, 3)."""
    issuer, date = np.nonzero(moves)
    return np.column_stack([issuer, date, moves[issuer, date]])


def _answered(first: Integers, second: Integers, lags: range) -> Integers:
    """The cells of the first agency's moves, once for each like move of the second that many dates later."""
    cells = _cells(first)
    answered = []
    for lag in lags:
        in_time = cells[cells[:, 1] + lag < second.shape[1]]
        issuer, date, sign = in_time.T
        answered.append(in_time[second[issuer, date + lag] == sign])
    return np.concatenate(answered)


def _test(led: Integers, followed: Integers, years: Integers, fewest: int) -> dict[str, Any]:
    """The share of the sequences that we opened, against one half.

    An agency may re-rate many issuers at once. So where there are years enough, the less certain of two tests is
    taken: one clustered by issuer, and one by year.
    """
    issuer, date, _ = np.concatenate([led, followed]).T
    won = np.repeat([1, -1], [len(led), len(followed)])
    issuers = len(np.unique(issuer))
    if issuers < fewest:
        return too_few(f"one followed the other on {counted(issuers, 'issuer')}; {fewest} are needed").columns()
    balance = clustered_mean(np.bincount(issuer, won), np.bincount(issuer))
    _, year, sequences = np.unique(years[date], return_inverse=True, return_counts=True)
    if len(sequences) >= FEWEST_YEARS:
        variance = jackknife_variance(left_out_means(np.bincount(year, won), sequences))
        balance = max(balance, t_test(balance.value, variance, len(sequences)), key=lambda test: test.p_value)
    value, low, high = np.clip((1 + np.array([balance.value, balance.low, balance.high])) / 2, 0, 1)
    return {**Estimate(value, low, high, balance.p_value).columns("first_share"), **Verdict().columns()}
