"""Tell snapshots from rating actions."""

import numpy as np

from ratinglens.panel.batches import history_batches
from ratinglens.panel.cohorts import WITHDRAWN
from ratinglens.panel.months import PERIOD_MONTHS, month_of

ENOUGH_PAIRS = 20

NEARLY_ALL = 0.9


def detect_kind(issuer: np.ndarray, day: np.ndarray, grade: np.ndarray, wide: bool) -> str:
    """Snapshots have a row for each issuer and period, changed or not. The arrays are sorted by issuer and day."""
    otherwise = "yearly" if wide else "actions"
    same_issuer = issuer[1:] == issuer[:-1]
    pairs = np.count_nonzero(same_issuer)
    if not pairs:
        return otherwise
    repeats = np.count_nonzero(same_issuer & (grade[1:] == grade[:-1]))
    if not wide and pairs >= ENOUGH_PAIRS and repeats < 0.05 * pairs:
        return "actions"
    for kind, months in PERIOD_MONTHS.items():
        consecutive = together = 0
        for batch in history_batches(issuer):
            periods_apart = np.diff(month_of(day[batch]) // months)[same_issuer[batch.start : batch.stop - 1]]
            consecutive += int(np.count_nonzero(periods_apart == 1))
            together += int(np.count_nonzero(periods_apart == 0))
        # Daily and weekly snapshots are read as monthly ones; otherwise a period holds one row.
        if not consecutive or (months > 1 and together > 0.1 * pairs) or together > 40 * consecutive:
            continue
        unbroken = consecutive / (pairs - together)
        if unbroken >= NEARLY_ALL and pairs >= ENOUGH_PAIRS and (months == 1 or not (grade == WITHDRAWN).any()):
            return kind
        if unbroken >= 0.5 and (months > 1 or pairs > 1) and _on_fixed_dates(day, months):
            return kind
    return otherwise


def _on_fixed_dates(day: np.ndarray, months: int) -> bool:
    """Whether nearly all rows fall on one day of each period, and in the same month of it."""
    days, rows = np.unique(day, return_counts=True)
    month = month_of(days)
    periods = len(np.unique(month // months))
    on_busiest_days = np.sort(rows)[::-1][:periods].sum()
    in_busiest_month = np.bincount(month % months, rows).max()
    return min(on_busiest_days, in_busiest_month) >= NEARLY_ALL * len(day)
