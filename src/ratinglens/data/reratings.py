"""Days on which much of a book changes its grade at once."""

import numpy as np
import pandas as pd

from ratinglens.panel.months import month_of
from ratinglens.panel.timeline import Timeline

SMALLEST_BOOK = 30
"""With fewer issuers, a halving or a mass re-rating can be chance."""
MASS_RERATING = 0.3
"""The share of the book, beyond the usual, past which a day's moves are a mass re-rating."""
EFFECT_OF_A_BREAK = (
    ", so psi is not tested across that day, and its moves are left out of the cycle, the projections and tests such "
    "as that for reversals"
)
"""The end of every warning that reports a change in the grades' meaning."""


def describe_shift(steps: float) -> str:
    """A mean move down the scale in words, as in "1.5 grades worse on average"."""
    if round(abs(steps), 1) == 0:
        return "neither better nor worse on average"
    return f"{abs(steps):.1f} grades {'worse' if steps > 0 else 'better'} on average"


def busiest_days(timeline: Timeline) -> pd.DataFrame:
    """By month: the `rated` issuers, the `day` with most moves, their `share`, and its `excess` over the usual.

    `steps` is how far down the scale those moves went on average.
    """
    months = timeline.last_month - timeline.first_month + 1
    inside = timeline.day <= timeline.last_day
    grade_before = timeline.grade_before
    net_entries = (timeline.grade >= 0).astype(int) - (grade_before >= 0)
    rated = np.bincount(month_of(timeline.day[inside]) - timeline.first_month, net_entries[inside], months).cumsum()

    moved = inside & (grade_before >= 0) & (timeline.grade >= 0) & (timeline.grade != grade_before)
    days, moves = np.unique(timeline.day[moved], return_counts=True)
    steps = np.bincount(np.searchsorted(days, timeline.day[moved]), timeline.grade[moved] - grade_before[moved]) / moves
    by_day = pd.DataFrame({"day": days, "moves": moves, "steps": steps}, index=month_of(days) - timeline.first_month)
    by_day = by_day.sort_values("moves", kind="stable")
    busiest = by_day[~by_day.index.duplicated(keep="last")].reindex(range(months), fill_value=0)
    share = excess = (busiest["moves"] / np.maximum(rated, 1)).where(rated >= SMALLEST_BOOK)
    if months > 24 or timeline.step > 1:
        # Snapshots and yearly reviews move much of the book on one day, so the same month of other years is the norm.
        usual = share.where(share.index > 0) if timeline.step > 1 else share  # The first snapshot can show no move.
        excess = share - usual.groupby(share.index % 12).transform("median").fillna(0)
    return busiest[["day", "steps"]].assign(rated=rated, share=share, excess=excess)
