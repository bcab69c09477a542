"""Rows for each facility of an obligor that is rated as a whole."""

import numpy as np
import pandas as pd

from ratinglens.data.account import Guess, Reason
from ratinglens.data.history import Reading
from ratinglens.errors import counted
from ratinglens.reading.ratings.described import Described
from ratinglens.reading.ratings.grades import Grades
from ratinglens.reading.ratings.layout import stacked
from ratinglens.reading.ratings.merging import history_key
from ratinglens.reading.ratings.rows import Rows
from ratinglens.reading.values.cells import is_blank


def join_facilities(
    rows: Rows, agency: pd.Categorical, issuer: pd.Categorical, grades: Grades, described: Described, reading: Reading
) -> Described:
    """Keep one row for each obligor, day and grade, with the sum of the exposures. Any facility's default is its own.

    A facility that is listed twice counts once. Where facilities have no id, rows of equal exposure are taken for one.
    """
    if "exposure" not in described and "outcome" not in described:
        return described
    kept = np.flatnonzero(rows.ledger.kept)
    history = pd.factorize(history_key(agency.codes[kept], issuer.codes[kept]))[0]
    day = rows.day[kept].astype(np.int64) - rows.day[kept].min()
    rating = pd.Series((history * (day.max() + 1) + day) * 256 + rows.rank[kept], index=kept)
    rating = rating[rating.duplicated(keep=False)]
    if rating.empty:
        return described

    shared = rating.index.to_numpy()
    values = {name: np.array(described[name]) for name in ("exposure", "outcome") if name in described}
    table = pd.DataFrame({"rating": rating} | {name: column[shared] for name, column in values.items()})
    table = table.assign(**_facility_keys(rows, shared, table.get("exposure")), grade=grades.code[shared], row=shared)
    is_repeat = table.duplicated(["rating", *(name for name in table if name.startswith("key"))], keep="last")
    facilities = table[~is_repeat].sort_values(["grade", *(["exposure"] if "exposure" in values else [])])
    by_rating = facilities.groupby("rating")
    standing = by_rating["row"].last().to_numpy()  # A row in default, or else the largest exposure.
    if len(standing) == len(facilities):
        return described

    if "exposure" in values:
        values["exposure"][standing] = by_rating["exposure"].sum(min_count=1)
    if "outcome" in values:
        values["outcome"][standing] = by_rating["outcome"].max()
    rows.ledger.set_aside(shared[is_repeat], Reason.REPEATED)
    rows.ledger.set_aside(np.setdiff1d(shared, standing), Reason.FACILITY)
    found = f"{counted(len(facilities), 'row')} make {counted(len(standing), 'rating')} of their obligors"
    reading.guesses.append(Guess(rows.place, "facilities", found + ", with exposures summed" * ("exposure" in values)))
    return described | values


def _facility_keys(rows: Rows, chosen: np.ndarray, exposure: pd.Series | None) -> dict[str, np.ndarray]:
    """What tells one facility from another in the chosen rows: its id, or else the other ids and the exposure."""
    headings = dict.fromkeys(heading for layout in rows.layouts for heading in layout.issuers)
    columns = [stacked(rows.layouts, [layout.issuers.get(heading) for layout in rows.layouts]) for heading in headings]
    keys = [column.codes[chosen] for column in columns]
    has_id = np.zeros(len(chosen), dtype=bool)
    if "instrument" in rows.columns:
        keys.append(rows.columns["instrument"].codes[chosen])
        has_id = ~is_blank(rows.columns["instrument"])[chosen]
    if exposure is not None:
        keys.append(np.where(has_id, 0, exposure))
    return {f"key {number}": key for number, key in enumerate(keys)}
