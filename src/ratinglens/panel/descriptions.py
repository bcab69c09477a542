"""What a bank's rows say of an obligor beside its grade, as it stood when each year ended.

The descriptions are a frame with the columns `issuer` and `day`, and those of these that the file has. An issuer's
entries stand together, oldest first. Only its last row of each year is an entry, so they tell how it stood at each
year's end and at the end of the data.

| Column | Holds | Missing |
| --- | --- | --- |
| `pd`, `score`, `exposure` | A float | NaN |
| `rating_date` | The day number of the last review, as a float | NaN |
| `model_grade` | The code of the grade before any override | -1 |
| `model`, `override_reason`, `group` | A category | null |
| `industry_then` | A category: the industry on that day. It is there only if some issuer's changes. | null |
| `segment:NAME` | A category, for the file's column NAME. `segment_kinds` tells numbers from texts. | null |
"""

import numpy as np
import pandas as pd

from ratinglens.panel.batches import history_batches
from ratinglens.panel.months import Calendar, month_of

DESCRIBING_COLUMNS = ("pd", "exposure", "model", "model_grade", "override_reason", "rating_date", "score", "group")
INDUSTRY_THEN = "industry_then"
SEGMENT = "segment:"
"""What the name of a segment's column starts with, so that no heading in a file can clash with ours."""


def describing_columns(rows: pd.DataFrame) -> list[str]:
    """The names of those columns of a frame that describe an issuer."""
    return [name for name in rows.columns if name in (*DESCRIBING_COLUMNS, INDUSTRY_THEN) or name.startswith(SEGMENT)]


def no_descriptions() -> pd.DataFrame:
    """Those of a file that has nothing but grades."""
    return pd.DataFrame({"issuer": np.zeros(0, dtype=np.int32), "day": np.zeros(0, dtype=np.int32)})


def descriptions_of(rows: pd.DataFrame, issuer_numbers: np.ndarray, calendar: Calendar) -> pd.DataFrame:
    """From one agency's coded rows. `issuer_numbers` has the timeline's number for each issuer, in the rows' order."""
    columns = describing_columns(rows)
    if not columns:
        return no_descriptions()
    name_codes, day = rows["issuer"].array.codes, rows["date"].to_numpy()
    is_entry = np.ones(len(rows), dtype=bool)
    for batch in history_batches(name_codes):
        year = calendar.year_of(month_of(day[batch]))
        is_entry[batch][:-1] = (np.diff(year) != 0) | (np.diff(name_codes[batch]) != 0)
    position = np.cumsum(np.append(False, np.diff(name_codes[is_entry]) != 0))
    return rows[columns][is_entry].reset_index(drop=True).assign(issuer=issuer_numbers[position], day=day[is_entry])


def entries_at(descriptions: pd.DataFrame, positions: np.ndarray) -> pd.DataFrame:
    """The describing columns of the entries at these positions. The position -1 gives missing values."""
    columns = {}
    for name in describing_columns(descriptions):
        missing = -1 if name == "model_grade" else None
        columns[name] = pd.api.extensions.take(
            descriptions[name].values, positions, allow_fill=True, fill_value=missing
        )
    return pd.DataFrame(columns, index=pd.RangeIndex(len(positions)), copy=False)
