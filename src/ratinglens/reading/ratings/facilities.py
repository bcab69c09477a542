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
from ratinglens.reading.ratings.whole_histories import whole_histories
from ratinglens.reading.values.cells import is_blank


def join_facilities(
    rows: Rows, agency: pd.Categorical, issuer: pd.Categorical, grades: Grades, described: Described, reading: Reading
) -> Described:
    """Keep one row for each obligor, day and grade, with the sum of its facilities' exposures.

    The obligor defaults if any facility does. A facility that is listed twice counts once. Where facilities have no id,
    rows of equal exposure are taken for one.
    """
    if "exposure" not in described and "outcome" not in described:
        return described
    values = {name: np.asarray(described[name]) for name in ("exposure", "outcome") if name in described}
    shared = [
        _sharing_a_rating(rows, agency, issuer, batch) for batch in whole_histories(agency, issuer, rows.ledger.kept)
    ]

    def facilities_among(chosen: np.ndarray) -> tuple[pd.DataFrame, np.ndarray]:
        """The rows that are facilities, with the one that stands for each rating last, and the rows that repeat one."""
        table = {"rating": _rating_keys(rows, agency, issuer, chosen)}
        table |= {name: column[chosen] for name, column in values.items()}
        keys = _facility_keys(rows, chosen, table.get("exposure"))
        found = pd.DataFrame(table | keys | {"grade": grades.code[chosen], "row": chosen})
        is_repeat = found.duplicated(["rating", *keys], keep="last")
        order = ["grade", "exposure"] if "exposure" in values else ["grade"]
        return found[~is_repeat].sort_values(order, kind="stable"), chosen[is_repeat]

    shared = [chosen for chosen in shared if len(chosen)]
    if not any(facilities_among(chosen)[0]["rating"].duplicated().any() for chosen in shared):
        return described

    facility_rows = ratings = 0
    for chosen in shared:
        facilities, repeats = facilities_among(chosen)
        by_rating = facilities.groupby("rating")
        standing = by_rating["row"].last().to_numpy()  # A row in default, or else the largest exposure.
        if "exposure" in values:
            values["exposure"][standing] = by_rating["exposure"].sum(min_count=1)
        if "outcome" in values:
            values["outcome"][standing] = by_rating["outcome"].max()
        rows.ledger.set_aside(repeats, Reason.REPEATED)
        rows.ledger.set_aside(np.setdiff1d(chosen, standing), Reason.FACILITY)
        facility_rows += len(facilities)
        ratings += len(standing)
    found = f"{counted(facility_rows, 'row')} make {counted(ratings, 'rating')} of their obligors"
    reading.guesses.append(Guess(rows.place, "facilities", found + ", with exposures summed" * ("exposure" in values)))
    return described | values


def _rating_keys(rows: Rows, agency: pd.Categorical, issuer: pd.Categorical, chosen: np.ndarray) -> np.ndarray:
    """One number for each history, day and grade among the chosen rows."""
    history = pd.factorize(history_key(agency.codes[chosen], issuer.codes[chosen]))[0]
    day = rows.day[chosen].astype(np.int64) - rows.day[chosen].min()
    return (history * (day.max() + 1) + day) * 256 + rows.rank[chosen]


def _sharing_a_rating(rows: Rows, agency: pd.Categorical, issuer: pd.Categorical, chosen: np.ndarray) -> np.ndarray:
    return chosen[pd.Series(_rating_keys(rows, agency, issuer, chosen)).duplicated(keep=False)]


def _facility_keys(rows: Rows, chosen: np.ndarray, exposure: np.ndarray | None) -> dict[str, np.ndarray]:
    """What tells one facility from another in the chosen rows: its id, or else the other ids and the exposure."""
    headings = dict.fromkeys(heading for layout in rows.layouts for heading in layout.issuers)
    columns = [stacked(rows.layouts, [layout.issuers.get(heading) for layout in rows.layouts]) for heading in headings]
    keys = [column.codes[chosen] for column in columns]
    has_id = np.zeros(len(chosen), dtype=bool)
    if "instrument" in rows.columns:
        keys.append(rows.columns["instrument"].codes[chosen])
        has_id = ~is_blank(rows.columns["instrument"][chosen])
    if exposure is not None:
        keys.append(np.where(has_id, 0, exposure))
    return {f"key {number}": key for number, key in enumerate(keys)}
