"""Window dressing: are the grades better at year or quarter ends than just before and just after?

Dressing leaves three marks, and each alone has an innocent cause. Upgrades outnumber downgrades on the way into the
end, as they may after a yearly review. Downgrades outnumber upgrades on the way out, as they may when new accounts
arrive. And the same issuers go up and come back, more than go down and come back, as noisy grades may. Each mark is
compared with the same at other dates, and the test's p-value is the largest of the three.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtr

from ratinglens.inference.arrays import Booleans, Integers
from ratinglens.inference.status import Verdict, not_identified, too_few
from ratinglens.panel.batches import history_batches
from ratinglens.panel.months import last_day_of
from ratinglens.panel.timeline import Timeline

YEAR_ENDS, QUARTER_ENDS = "year ends", "other quarter ends"
FEWEST_OTHER_DATES = 3
_TOO_FAR_APART = not_identified("the file shows the grades less often than every quarter")


@dataclass(frozen=True)
class _Moves:
    """The moves between performing grades, from each of some evenly spaced month ends to the next."""

    months: Integers
    """(dates,)"""
    issuers: Integers
    """Those with a performing grade, as (dates,)."""
    group: Integers
    """This and the rest have an entry for each move."""
    date: Integers
    """The position of the date that first shows the move."""
    direction: Integers
    """1 for an upgrade and -1 for a downgrade."""
    is_reversed: Booleans
    """Whether the issuer moves the other way by the next date."""


def _moves(timeline: Timeline, group_of_issuer: Integers, months_apart: int) -> _Moves:
    months = np.arange(timeline.first_month, timeline.last_month + 1)
    months = months[(months + 1 - timeline.year_end_month) % months_apart == 0]
    days, is_performing = last_day_of(months), timeline.is_performing
    arrivals, parts = np.zeros(len(months)), []
    for batch in history_batches(timeline.issuer):
        issuer, date = timeline.issuer[batch], np.searchsorted(days, timeline.day[batch]).astype(np.int32)
        is_shown = np.append((np.diff(issuer) != 0) | (np.diff(date) != 0), True) & (date < len(months))
        issuer, date = issuer[is_shown], date[is_shown]
        grade, performs = timeline.grade[batch][is_shown], is_performing[batch][is_shown]
        goes_on = np.diff(issuer, prepend=-1) == 0
        performed = goes_on & np.roll(performs, 1)
        arrivals += np.bincount(date, performs.astype(float) - performed, len(months))
        direction = np.sign(np.roll(grade, 1) - grade) * (performs & performed)
        is_reversed = (np.roll(direction, -1) == -direction) & (np.roll(date, -1) == date + 1)
        moved = direction != 0
        parts.append((group_of_issuer[issuer[moved]], date[moved], direction[moved], is_reversed[moved]))
    return _Moves(months, np.cumsum(arrivals).astype(int), *map(np.concatenate, zip(*parts, strict=True)))


def _excess(moves: _Moves, date: Integers, value: Integers, ends: Booleans, others: Booleans) -> tuple[float, float]:
    """The moves' `value` for each issuer at the ends, less that at the other dates, and its standard error.

    The error is the larger of two. One takes each group as a cluster, and the other each date, since a change in the
    economy moves many issuers at once.
    """
    weight = ends / moves.issuers[ends].sum() - others / moves.issuers[others].sum()
    parts = value * weight[date]
    of_groups = (np.bincount(moves.group, parts) ** 2).sum()
    shares = np.bincount(date, value, len(moves.months))[others] / moves.issuers[others]
    of_dates = shares.var(ddof=1) * (1 / ends.sum() + 1 / others.sum())
    return parts.sum(), np.sqrt(max(of_groups, of_dates, np.finfo(float).eps))


def _test(moves: _Moves, ends: Booleans, is_ordinary: Booleans, is_usable: Booleans, allowed: float) -> dict:
    """The masks are by date. A move into or out of a date that is not ordinary is no yardstick."""
    ends, others = ends & is_usable, is_ordinary & is_usable
    marks = (
        (moves.date, moves.direction, others & np.roll(is_ordinary, 1)),
        (moves.date - 1, -moves.direction, others & np.roll(is_ordinary, -1)),
        (moves.date, moves.direction * moves.is_reversed, others),
    )
    fewest_dates = min(yardstick.sum() for _, _, yardstick in marks)
    if not ends.any() or fewest_dates < FEWEST_OTHER_DATES:
        return too_few("it takes enough issuers before and after an end, and at other dates").columns()
    excess, error = np.transpose([_excess(moves, date, value, ends, yardstick) for date, value, yardstick in marks])
    lifted = np.bincount(moves.date[moves.is_reversed & (moves.direction > 0)], minlength=len(ends))
    return {
        "dates": ends.sum(),
        "lifted_share": lifted[ends].sum() / moves.issuers[ends].sum(),
        "usual_share": lifted[others].sum() / moves.issuers[others].sum(),
        "excess": excess.min(),
        "standard_error": error.max(),
        "p_value": stdtr(fewest_dates - 1, (allowed - excess) / error).max(),
        **Verdict().columns(),
    }


def _usable_dates(timeline: Timeline, moves: _Moves, is_ordinary: Booleans, fewest: int) -> Booleans:
    """Those with enough issuers, and with a date on each side that has enough too and lies across no break.

    Only a change of scale rules out an end, since a mass re-rating there may be the dressing itself.
    """
    days, is_full = last_day_of(moves.months), moves.issuers >= fewest
    is_broken = timeline.spans_break(days[:-2], days[2:]) & is_ordinary[1:-1]
    is_rescaled = timeline.with_shifts_counted().spans_break(days[:-2], days[2:])
    is_usable = np.zeros(len(days), dtype=bool)
    is_usable[1:-1] = is_full[:-2] & is_full[1:-1] & is_full[2:] & ~is_broken & ~is_rescaled
    return is_usable


def dressing_table(timeline: Timeline, group_of_issuer: Integers, allowed: float, fewest: int) -> pd.DataFrame:
    """The table `window_dressing`. Each row tests whether over the share `allowed` of the issuers are dressed.

    Year ends are compared with the quarter ends beside them. If the file shows every month, year ends and the other
    quarter ends are also compared with the month ends beside them.
    """
    if timeline.step > 3:
        return pd.DataFrame([_TOO_FAR_APART.columns()])
    rows = []
    for months_apart in (1, 3) if timeline.step == 1 else (3,):
        moves = _moves(timeline, group_of_issuer, months_apart)
        into_year = (moves.months + 1 - timeline.year_end_month) % 12
        kinds = {YEAR_ENDS: into_year == 0}
        if months_apart == 1:
            kinds[QUARTER_ENDS] = (into_year % 3 == 0) & (into_year != 0)
        is_ordinary = ~np.any(list(kinds.values()), axis=0)
        is_usable = _usable_dates(timeline, moves, is_ordinary, fewest)
        for kind, ends in kinds.items():
            rows.append(
                {"ends": kind, "months_apart": months_apart} | _test(moves, ends, is_ordinary, is_usable, allowed)
            )
    return pd.DataFrame(rows)
