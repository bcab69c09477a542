"""The names and ids of each issuer, by which it can be found at another agency or shown in a review list."""

import numpy as np
import pandas as pd

from ratinglens.data.history import IDENTIFIER_COLUMNS, starts_of_histories
from ratinglens.reading.ratings.layout import stacked
from ratinglens.reading.ratings.rows import Rows
from ratinglens.reading.values.cells import latest_filled, take, without_fillers
from ratinglens.reading.values.column_names import kind_of_identifier


def identifiers_of(rows: Rows, events: pd.DataFrame) -> pd.DataFrame | None:
    """The table that IDENTIFIER_COLUMNS describes. None for one agency with one such column, where it adds nothing."""
    headings = dict.fromkeys(heading for layout in rows.layouts for heading in layout.issuers)
    if rows.layouts[0].lacks:
        headings = {}
    if len(headings) <= 1 and len(events["agency"].cat.categories) == 1:
        return None
    origin = events["row"].to_numpy()
    starts = np.flatnonzero(starts_of_histories(events))
    sources = np.array([layout.whole_name or layout.name for layout in rows.layouts], dtype=object)
    parts = []
    if not headings:  # The lines of a sample are its ids.
        part = events[["agency", "issuer"]].assign(source=sources[rows.file[origin]], value=events["issuer"])
        parts.append(part.assign(column="line", kind="id"))
    for heading in headings:
        column = stacked(rows.layouts, [layout.issuers.get(heading) for layout in rows.layouts])
        column = take(without_fillers(column), origin)
        latest = latest_filled(column, starts)
        latest = latest[latest >= 0]
        part = events[["agency", "issuer"]].take(latest)
        part = part.assign(source=sources[rows.file[origin[latest]]], value=column[latest])
        parts.append(part.assign(column=heading, kind=kind_of_identifier(heading)))
    return pd.concat(parts, ignore_index=True)[IDENTIFIER_COLUMNS].astype("str")
