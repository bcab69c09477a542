"""Defaults that have a date of their own, in a column or in a register.

They are a frame with the `row` that stands for the issuer, the `day`, and whether the default `is_registered`.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from ratinglens.data.account import Notes
from ratinglens.errors import counted
from ratinglens.reading.ratings.grades.coding import Grades
from ratinglens.reading.ratings.rows.history_keys import rows_of_same_issuers
from ratinglens.reading.ratings.rows.stage import IdentifiedRows

LATEST_RECORD = 366
"""If a row shows a registered default's issuer as performing more days later than this, it has cured."""


def default_dates(row: np.ndarray, day: np.ndarray, is_registered: bool) -> pd.DataFrame:
    """Such a frame."""
    return pd.DataFrame({"row": row, "day": day.astype(np.int32), "is_registered": is_registered})


def with_late_records(rows: IdentifiedRows, grades: Grades, dated: pd.DataFrame, notes: Notes) -> Grades:
    """The grades, with a default in place of those that an issuer still showed between its default and the record.

    That is no cure if the first row in default carries the same default date, or follows soon on a registered one.
    """
    kept = rows.ledger.kept & (grades.code >= 0)
    has_date = np.zeros(len(kept), dtype=bool)
    has_date[dated["row"]] = True
    row = rows_of_same_issuers(rows.issuer, has_date, kept)
    if not len(row):
        return grades
    shown = _moments(rows, row, rows.day[row]).assign(row=row)
    is_performing = grades.code[row] < grades.first_default[row]
    defaults = _moments(rows, dated["row"].to_numpy(), dated["day"].to_numpy())
    defaults = defaults.assign(is_registered=dated["is_registered"].to_numpy())

    # Each row gets its issuer's latest default date, and then the first row in default that shares that date.
    by = ["agency", "issuer"]
    latest = defaults.sort_values("day").assign(default_day=lambda frame: frame["day"])
    shown = pd.merge_asof(shown.assign(is_performing=is_performing).sort_values("day"), latest, on="day", by=by)
    shown = shown.dropna(subset="default_day")
    spell = [*by, "default_day"]
    records = shown[~shown["is_performing"]].drop_duplicates(spell)
    late = shown[shown["is_performing"]].merge(records[[*spell, "day", "row"]], on=spell, suffixes=("", "_recorded"))
    late = late[(late["default_day"] < late["day"]) & (late["day"] < late["day_recorded"])]
    carried = pd.MultiIndex.from_frame(dated.loc[~dated["is_registered"], ["row", "day"]])
    is_same_date = pd.MultiIndex.from_frame(late[["row_recorded", "default_day"]].astype(np.int64)).isin(carried)
    is_soon = late.groupby(spell)["day"].transform("max") - late["default_day"] <= LATEST_RECORD
    late = late[is_same_date | (late["is_registered"].astype(bool) & is_soon)]
    if late.empty:
        return grades
    notes.warnings.append(
        f"{rows.ledger.place(int(late['row'].min()))}: {counted(len(late.drop_duplicates(spell)), 'default')} "
        "recorded late, so that rows after the default's date still show a performing grade. Each counts once, on "
        "its own date, and those rows are read as in default."
    )
    code = grades.code.copy()
    code[late["row"]] = grades.first_default[late["row"]]
    return replace(grades, code=code)


def _moments(rows: IdentifiedRows, row: np.ndarray, day: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame(
        {"agency": rows.agency.codes[row], "issuer": rows.issuer.codes[row], "day": day.astype(np.int64)}
    )
