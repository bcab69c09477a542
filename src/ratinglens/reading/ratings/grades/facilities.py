"""Rows for each facility or account of an obligor that is followed as a whole."""

import numpy as np
import pandas as pd

from ratinglens.data.account import Guess, Notes, Reason
from ratinglens.errors import counted
from ratinglens.reading.ratings.columns.layout import ACCOUNT
from ratinglens.reading.ratings.grades.coding import Grades
from ratinglens.reading.ratings.grades.described import Described
from ratinglens.reading.ratings.rows.history_keys import history_key, whole_histories
from ratinglens.reading.ratings.rows.stage import IdentifiedRows
from ratinglens.reading.values.cells import is_blank


def join_facilities(
    rows: IdentifiedRows, grades: Grades, described: Described, is_ordered: bool, notes: Notes
) -> Described:
    """Keep one row for each obligor and day, with the worst grade and the sum of its facilities' exposures.

    The obligor defaults if any facility does. A facility that is listed twice counts once. Where facilities have no id,
    rows of equal exposure are taken for one. Two grades for one facility are left for the day's last row to settle.
    """
    if "exposure" not in described and "outcome" not in described:
        return described
    values = {name: np.asarray(described[name]) for name in ("exposure", "outcome") if name in described}
    # Where the time, the order or the type tells a day's rows apart, two grades are no two accounts.
    is_sequence = is_ordered or rows.second is not None or rows.strand is not None or "end_date" in rows.columns
    shared = [_sharing_a_rating(rows, batch) for batch in whole_histories(rows.agency, rows.issuer, rows.ledger.kept)]

    def facilities_among(chosen: np.ndarray) -> tuple[pd.DataFrame, np.ndarray]:
        """The rows that are facilities, with the one that stands for each rating last, and the rows that repeat one."""
        table = {"rating": _rating_keys(rows, chosen)}
        table |= {name: column[chosen] for name, column in values.items()}
        keys = _facility_keys(rows, chosen, table.get("exposure"))
        found = pd.DataFrame(table | keys | {"grade": grades.code[chosen], "row": chosen})
        is_repeat = found.assign(rank=rows.rank[chosen]).duplicated(["rating", "rank", *keys], keep="last")
        is_rerated = found[~is_repeat].duplicated(["rating", *keys]).reindex(found.index, fill_value=False)
        keeps_grades_apart = is_rerated.groupby(found["rating"]).transform("any") | is_sequence
        found["rating"] = found["rating"] * 256 + np.where(keeps_grades_apart, rows.rank[chosen], 0)
        order = ["grade", "exposure"] if "exposure" in values else ["grade"]
        return found[~is_repeat].sort_values(order, kind="stable"), chosen[is_repeat]

    shared = [chosen for chosen in shared if len(chosen)]
    if not any(facilities_among(chosen)[0]["rating"].duplicated().any() for chosen in shared):
        return described

    facility_rows = ratings = differing = 0
    for chosen in shared:
        facilities, repeats = facilities_among(chosen)
        facilities = facilities[facilities["rating"].duplicated(keep=False)]
        by_rating = facilities.groupby("rating")
        standing = by_rating["row"].last().to_numpy()  # A row in default, or else the largest exposure.
        if "exposure" in values:
            values["exposure"][standing] = by_rating["exposure"].sum(min_count=1)
        if "outcome" in values:
            values["outcome"][standing] = by_rating["outcome"].max()
        rows.ledger.set_aside(repeats, Reason.REPEATED)
        rows.ledger.set_aside(np.setdiff1d(facilities["row"], standing), Reason.FACILITY)
        facility_rows += len(facilities)
        ratings += len(standing)
        differing += int((by_rating["grade"].nunique() > 1).sum())
    found = f"{counted(facility_rows, 'row')} make {counted(ratings, 'rating')} of their obligors"
    notes.guesses.append(Guess(rows.place, "facilities", found + ", with exposures summed" * ("exposure" in values)))
    if differing:
        found = f"one for each customer, with the worst grade of its accounts ({differing:,} times they differ)"
        notes.guesses.append(Guess(rows.place, "histories", found))
    return described | values


def _rating_keys(rows: IdentifiedRows, chosen: np.ndarray) -> np.ndarray:
    """One number for each history and day among the chosen rows."""
    history = pd.factorize(history_key(rows.agency.codes[chosen], rows.issuer.codes[chosen]))[0]
    day = rows.day[chosen].astype(np.int64) - rows.day[chosen].min()
    return history * (day.max() + 1) + day


def _sharing_a_rating(rows: IdentifiedRows, chosen: np.ndarray) -> np.ndarray:
    return chosen[pd.Series(_rating_keys(rows, chosen)).duplicated(keep=False)]


def _facility_keys(rows: IdentifiedRows, chosen: np.ndarray, exposure: np.ndarray | None) -> dict[str, np.ndarray]:
    """What tells one facility from another in the chosen rows: its id, or else the other ids and the exposure."""
    keys = [column.codes[chosen] for _, column in rows.identifiers()]
    if ACCOUNT in rows.columns:
        keys.append(rows.columns[ACCOUNT].codes[chosen])
    has_id = np.zeros(len(chosen), dtype=bool)
    if "instrument" in rows.columns:
        keys.append(rows.columns["instrument"].codes[chosen])
        has_id = ~is_blank(rows.columns["instrument"][chosen])
    if exposure is not None:
        keys.append(np.where(has_id, 0, exposure))
    return {f"key {number}": key for number, key in enumerate(keys)}
