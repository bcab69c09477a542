"""Values that another source dates, such as exposures. They change between the days on which a rating does."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ratinglens.panel.batches import row_batches
from ratinglens.panel.months import month_of
from ratinglens.panel.timeline import Timeline


def latest_before(entries: pd.DataFrame, issuer: np.ndarray, day: np.ndarray) -> np.ndarray:
    """For each issuer and day, the position of its latest entry by then, or -1. `entries` run by `issuer` and `day`."""
    theirs = np.append(entries["issuer"].to_numpy(dtype=np.int64), -1)
    moments = theirs[:-1] * 2**32 + entries["day"].to_numpy()
    latest = np.empty(len(issuer), dtype=np.int32)
    for batch in row_batches(len(issuer)):
        at = np.searchsorted(moments, issuer[batch].astype(np.int64) * 2**32 + day[batch], side="right") - 1
        latest[batch] = np.where(theirs[at] == issuer[batch], at, -1)
    return latest


def with_updates(timeline: Timeline, updates: Sequence[pd.DataFrame]) -> Timeline:
    """The timeline with a description for each year in which a value changed.

    Each of `updates` has the columns `issuer`, as `Timeline.names` codes it, `day`, and one that describes.
    """
    updates = [update for update in updates if update.columns[-1] in timeline.descriptions]
    if not updates or timeline.is_sample:
        return timeline
    described = timeline.descriptions.sort_values(["issuer", "day"], kind="stable", ignore_index=True)
    moments = pd.concat([update[["issuer", "day"]] for update in updates]).sort_values(["issuer", "day"])
    moments = moments[month_of(moments["day"].to_numpy()) <= timeline.last_month]
    moments["year"] = timeline.calendar.year_of(month_of(moments["day"].to_numpy()))
    moments = moments.drop_duplicates(["issuer", "year"], keep="last")
    issuer, day = pd.Index(timeline.names).get_indexer(moments["issuer"]), moments["day"].to_numpy()
    before = np.where(issuer < 0, -1, latest_before(described, issuer, day))

    added = described.take(before[before >= 0]).assign(day=day[before >= 0].astype(np.int32))
    for update in updates:
        name = update.columns[-1]
        at = latest_before(update, timeline.names[added["issuer"]], added["day"].to_numpy())
        added[name] = pd.api.extensions.take(update[name].array, at, allow_fill=True)
        if isinstance(described[name].dtype, pd.CategoricalDtype):
            texts = described[name].cat.categories.union(added[name].dropna().unique().astype("str"))
            described[name], added[name] = (part[name].cat.set_categories(texts) for part in (described, added))
    described = pd.concat([described, added]).drop_duplicates(["issuer", "day"])
    return replace(timeline, descriptions=described.sort_values(["issuer", "day"], ignore_index=True))
