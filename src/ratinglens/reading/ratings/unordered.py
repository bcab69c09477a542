"""Settle the days of a source whose rows have no order, as those of a query without ORDER BY have none."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ratinglens.data.history import Reading
from ratinglens.reading.ratings.chronology import time_order
from ratinglens.reading.ratings.days import settle_days
from ratinglens.reading.ratings.events import Events
from ratinglens.reading.ratings.rows import Rows
from ratinglens.settings.inputs import RatingsSettings


def settle_unordered_days(events: Events, rows: Rows, settings: RatingsSettings, reading: Reading) -> pd.DataFrame:
    """As `settle_days`, but where a source has no order, the day's worst grade stands.

    Setting `row_order` would do the same, but it also turns off the refusal of histories that look merged.
    """
    files = [number for number, layout in enumerate(rows.layouts) if not layout.ordered]
    if settings.row_order or not files:
        return settle_days(events, rows, settings, reading)
    contested: set[int] = set()

    def worst_last() -> Iterator[pd.DataFrame]:
        for batch in events.batches():
            order = np.arange(len(batch))
            if len(positions := np.flatnonzero(np.isin(batch["file"], files))):
                by_time, deciding = time_order(batch.take(positions), lambda file: "unordered")
                order[positions] = positions[by_time]
                contested.update(deciding)
            yield batch.take(order).reset_index(drop=True)

    settled = settle_days(replace(events, batches=worst_last), rows, settings, reading)
    names = [rows.layouts[number].name for number in sorted(contested)]
    reading.guesses[:] = [
        replace(guess, value="unordered", pin="unordered")
        if guess.key == "row_order" and guess.source in names
        else guess
        for guess in reading.guesses
    ]
    reading.warnings += [
        f"{name} has differing rows for one issuer and day, and the query gives them no order; the worst grade of "
        "the day stands. If the day's last row is meant to stand, add ORDER BY to the query."
        for name in names
    ]
    return settled
