"""What follows each outlook and watch, and the ranking that they give together with the grade."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ratinglens.inference.status import Verdict, not_identified
from ratinglens.panel.pools import DEFAULT, PAID_OFF, WITHDRAWN, Pool
from ratinglens.scales.outlooks import NEGATIVE, OUTLOOKS, POSITIVE
from ratinglens.scales.scale import Scale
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


def adjusted_counts(pool: Pool, scale: Scale) -> np.ndarray:
    """The members and the defaulters by adjusted grade, best first, as (2, positions).

    A grade moves one notch for an outlook and two for a watch, after Hamilton and Cantor (2004). On the letter scale
    a notch is a third of a grade, and on any other it is one grade.
    """
    notches_a_grade = NOTCHES_A_LETTER if scale.name == "letter" else 1
    direction = (pool.outlook == NEGATIVE).astype(int) - (pool.outlook == POSITIVE)
    shift = np.where(pool.watch >= 0, LARGEST_SHIFT * direction, direction)
    position = pool.grade * notches_a_grade + shift + LARGEST_SHIFT
    positions = scale.performing * notches_a_grade + 2 * LARGEST_SHIFT
    members = np.bincount(position, minlength=positions)
    defaulters = np.bincount(position[pool.outcome == DEFAULT], minlength=positions)
    return np.array([members, defaulters])


def outlook_table(by_year: Mapping[int, Pool], scale: Scale) -> pd.DataFrame:
    """The one-year outcomes by starting grade and outlook, and for all grades together as the grade `all`."""
    if not by_year:
        return pd.DataFrame([no_pool(1).columns()])
    if not any((pool.outlook >= 0).any() for pool in by_year.values()):
        return pd.DataFrame([NO_OUTLOOKS.columns()])
    moves = ("default_rate", "withdrawal_rate", "upgrade_rate", "downgrade_rate", "unchanged_rate")
    shape = (scale.performing, len(STATES), len(moves))
    counts = np.zeros(shape, dtype=int)
    for pool in by_year.values():
        state = _STATE_OF_OUTLOOK[(pool.watch >= 0).astype(int), pool.outlook]
        has_left = (pool.outcome == PAID_OFF) | (pool.outcome == WITHDRAWN)
        in_order = [pool.outcome == DEFAULT, has_left, pool.outcome < pool.grade, pool.outcome > pool.grade]
        move = np.select(in_order, list(range(len(in_order))), len(in_order))
        cell = np.ravel_multi_index((pool.grade, state, move), shape)
        counts += np.bincount(cell, minlength=counts.size).reshape(shape)

    counts = np.concatenate([counts, counts.sum(axis=0, keepdims=True)])
    grade, state = np.nonzero(counts.any(axis=-1))
    held = counts[grade, state]
    issuers = held.sum(axis=1)
    table = {
        "grade": np.array([*scale.grades[: scale.performing], "all"], dtype=object)[grade],
        "outlook": np.array(STATES, dtype=object)[state],
        "issuers": issuers,
        "defaults": held[:, 0],
        **dict(zip(moves, held.T / issuers, strict=True)),
    }
    return pd.DataFrame(table | Verdict().columns())
