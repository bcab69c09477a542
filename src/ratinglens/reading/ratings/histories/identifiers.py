"""The names and ids of each issuer, by which it can be found at another agency or shown in a review list."""

import numpy as np
import pandas as pd

from ratinglens.data.history import IDENTIFIER_COLUMNS, starts_of_histories
from ratinglens.reading.ratings.rows.stage import IdentifiedRows
from ratinglens.reading.values.cells import latest_filled, take, without_fillers
from ratinglens.reading.values.column_names import kind_of_identifier


def identifiers_of(rows: IdentifiedRows, events: pd.DataFrame) -> pd.DataFrame | None:
    """The table that IDENTIFIER_COLUMNS describes. None for one agency with one such column, where it adds nothing."""
    identifiers = {} if rows.layouts[0].lacks else dict(rows.identifiers())
    if len(identifiers) <= 1 and len(events["agency"].cat.categories) == 1:
        return None
    origin = events["row"].to_numpy()
    starts = np.flatnonzero(starts_of_histories(events))
    sources = np.array([layout.origin.name for layout in rows.layouts], dtype=object)
    parts = []
    if not identifiers:  # The lines of a sample are its ids.
        part = events[["agency", "issuer"]].assign(source=sources[rows.file[origin]], value=events["issuer"])
        parts.append(part.assign(column="line", kind="id"))
    for heading, column in identifiers.items():
        column = take(without_fillers(column), origin)
        latest = latest_filled(column, starts)
        latest = latest[latest >= 0]
        part = events[["agency", "issuer"]].take(latest)
        part = part.assign(source=sources[rows.file[origin[latest]]], value=column[latest])
        parts.append(part.assign(column=heading, kind=kind_of_identifier(heading)))
    return pd.concat(parts, ignore_index=True)[IDENTIFIER_COLUMNS].astype("str")
