"""Histories with a break in the meaning of their grades, or with no history at all."""

import datetime as dt
from dataclasses import replace

from ratinglens.panel.months import day_number
from worlds.rows import read


def _changed(history, **changes):
    history._timelines.update({name: replace(timeline, **changes) for name, timeline in history._timelines.items()})
    return history


def with_break(history, date):
    """The history itself, which gains a break on that day."""
    return _changed(history, breaks=(day_number(dt.date.fromisoformat(date)),))


def as_sample(rows):
    """Each issuer's first row alone."""
    return _changed(read(rows.drop_duplicates("issuer")), is_sample=True)
