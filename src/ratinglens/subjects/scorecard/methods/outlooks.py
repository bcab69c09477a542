"""What follows each outlook and watch, and the ranking that they give together with the grade."""

import numpy as np
import pandas as pd

from ratinglens.inference.status import Verdict, not_identified
from ratinglens.panel.cohorts import PAID_OFF, WITHDRAWN, Cohorts
from ratinglens.scales.outlooks import NEGATIVE, OUTLOOKS, POSITIVE
from ratinglens.subjects.scorecard.methods.matrices import no_pool

NO_OUTLOOKS = not_identified("the ratings have no outlooks or watches")
NOTCHES_A_LETTER = 3
LARGEST_SHIFT = 2
STATES = (
    "positive watch",
    "positive",
    "stable",
    "developing",
    "developing watch",
    "negative",
    "negative watch",
    "none",
)
# By whether the issuer is on watch, and then by its outlook's code. The last column serves the code -1.
_STATE_OF_OUTLOOK = np.array(
    [
        [STATES.index(name) for name in (*OUTLOOKS, "none")],
        [STATES.index(name if name == "stable" else f"{name} watch") for name in OUTLOOKS] + [STATES.index("none")],
    ]
)


def has_outlooks(pools: Cohorts) -> bool:
    """Whether any member starts with an outlook or a watch."""
    return bool((pools.at_start(pools.timeline.outlook) >= 0).any())


def adjusted_counts(pools: Cohorts) -> tuple[np.ndarray, np.ndarray]:
    """The members and the defaulters by adjusted grade, best first, each as (pools, positions).

    A grade moves one notch for an outlook and two for a watch, after Hamilton and Cantor (2004). On the letter scale
    a notch is a third of a grade, and on any other it is one grade.
    """
    outlook, watch = pools.at_start(pools.timeline.outlook), pools.at_start(pools.timeline.watch)
    notches_a_grade = NOTCHES_A_LETTER if pools.scale.name == "letter" else 1
    direction = (outlook == NEGATIVE).astype(int) - (outlook == POSITIVE)
    shift = np.where(watch >= 0, LARGEST_SHIFT * direction, direction)
    position = pools.start.astype(int) * notches_a_grade + shift + LARGEST_SHIFT
    adjusted = (position, pools.scale.performing * notches_a_grade + 2 * LARGEST_SHIFT)
    return pools.count(pools.is_member, adjusted), pools.count(pools.defaulted, adjusted)


def outlook_table(pools: Cohorts) -> pd.DataFrame:
    """The one-year outcomes by starting grade and outlook, and for all grades together as the grade `all`."""
    if not len(pools.years):
        return pd.DataFrame([no_pool(1).columns()])
    if not has_outlooks(pools):
        return pd.DataFrame([NO_OUTLOOKS.columns()])
    moves = ("default_rate", "withdrawal_rate", "upgrade_rate", "downgrade_rate", "unchanged_rate")
    on_watch = pools.at_start(pools.timeline.watch) >= 0
    state = _STATE_OF_OUTLOOK[on_watch.astype(int), pools.at_start(pools.timeline.outlook)]
    has_left = (pools.outcome == PAID_OFF) | (pools.outcome == WITHDRAWN)
    in_order = [pools.defaulted, has_left, pools.outcome < pools.start, pools.outcome > pools.start]
    move = np.select(in_order, list(range(len(in_order))), len(in_order))
    counts = pools.by_grade(pools.is_member, (state, len(STATES)), (move, len(moves))).sum(axis=0)

    counts = np.concatenate([counts, counts.sum(axis=0, keepdims=True)])
    grade, state = np.nonzero(counts.any(axis=-1))
    held = counts[grade, state]
    issuers = held.sum(axis=1)
    table = {
        "grade": np.array([*pools.scale.performing_grades, "all"], dtype=object)[grade],
        "outlook": np.array(STATES, dtype=object)[state],
        "issuers": issuers,
        "defaults": held[:, 0],
        **dict(zip(moves, held.T / issuers, strict=True)),
    }
    return pd.DataFrame(table | Verdict().columns())
