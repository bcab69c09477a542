"""What the cells of one agency's rows say, by plain rules that owe nothing to the timeline.

A frame of the source has a line for each issuer and day: the `issuer`'s code, the `day`, and whether some row of that
day `is_default`, `is_flagged` by an outcome, `is_bad` or `is_ended`, and whether all that are read `is_performing`.
"""

import datetime as dt
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ratinglens.data.account import FIRST_BAD_REASON, Reason
from ratinglens.panel.batches import code_type, row_batches
from ratinglens.panel.months import day_number, month_of
from ratinglens.panel.outcomes import Horizon
from ratinglens.reading.ratings.rows.stacked import dates_in
from ratinglens.reading.ratings.rows.stage import IdentifiedRows
from ratinglens.reading.values import cells
from ratinglens.reading.values.dates import NO_DAY, date_range
from ratinglens.reading.values.flags import read_flags
from ratinglens.reading.vocabulary import words
from ratinglens.scales.scale import WITHDRAWN

_LINE_WIDTH = 4
"""A line of a frame takes about as much memory as this many rows of the file."""
_SET_ASIDE_BY_DESIGN = (Reason.OTHER_TYPE, Reason.OTHER_CATEGORY)


@dataclass(frozen=True)
class Cells:
    """Each array has one entry a row."""

    rows: IdentifiedRows
    is_asked_for: np.ndarray
    """Whether it is of the agency, and is neither filtered out nor later than the as-of date."""
    is_other_type: np.ndarray
    in_default: np.ndarray
    is_flagged: np.ndarray
    default_day: np.ndarray | None


def read_cells(rows: IdentifiedRows, as_of: dt.date | None) -> Cells:
    """The cells of all the agencies."""
    in_default = rows.rank >= rows.labels.first_default_rank
    default_day = None
    if "default_date" in rows.columns and not rows.is_undated:
        first, last = date_range(as_of)
        default_day = dates_in(rows, "default_date")
        is_to_come = (default_day > rows.day) & (default_day <= last)
        default_day = np.where(
            (default_day >= first) & (default_day <= (day_number(as_of) if as_of else last)), default_day, NO_DAY
        )
    if "default_flag" in rows.columns:
        flagged = read_flags(rows.columns["default_flag"], rows.default_values)[0]
        in_default |= flagged if default_day is None else flagged & ~is_to_come
    if "action" in rows.columns:
        pattern = re.compile(words("labels")["actions"]["default"], re.I)
        in_default |= cells.lookup(rows.columns["action"], lambda text: bool(pattern.match(text)))
    is_flagged = np.broadcast_to(False, len(rows.day))
    if "outcome" in rows.columns:
        is_flagged = read_flags(rows.columns["outcome"], rows.default_values)[0]
    return Cells(rows, rows.ledger.judged, rows.ledger.has(*_SET_ASIDE_BY_DESIGN), in_default, is_flagged, default_day)


def days_of_issuers(source: Cells, issuers: np.ndarray) -> Iterator[tuple[np.ndarray, pd.DataFrame]]:
    """The issuers in a mask, a batch at a time: the batch's own mask, and its frame by issuer and day.

    Rows of other rating types or with no date are left out.
    """
    codes = source.rows.issuer.codes
    row = np.flatnonzero(source.is_asked_for & ~source.is_other_type & issuers[codes])
    parts = len(row_batches(len(row), _LINE_WIDTH))
    part_of_issuer = (np.arange(len(issuers)) * parts // len(issuers)).astype(code_type(parts))
    part = part_of_issuer[codes[row]]
    for number in np.unique(part_of_issuer):
        yield issuers & (part_of_issuer == number), _days_in(source, row[part == number])


def _days_in(source: Cells, row: np.ndarray) -> pd.DataFrame:
    rows = source.rows
    reason = rows.ledger.reasons_at(row)
    row, reason = (values[~np.isin(reason, (Reason.BAD_DATE, Reason.DATE_RANGE))] for values in (row, reason))
    rank, in_default, is_bad = rows.rank[row], source.in_default[row], reason >= FIRST_BAD_REASON
    is_read = np.isin(reason, (Reason.USED, Reason.FACILITY, Reason.SUPERSEDED, Reason.OUTRANKED))
    is_ended = is_read & (rank == WITHDRAWN)
    if "action" in rows.columns:
        pattern = re.compile(words("labels")["actions"]["withdrawal"], re.I)
        is_ended |= is_read & cells.lookup(rows.columns["action"][row], lambda text: bool(pattern.match(text)))
    lines = {
        "issuer": rows.issuer.codes[row].astype(np.int64),
        "day": rows.day[row].astype(np.int64),
        "is_default": in_default,
        "has_grade": (rank >= 0) & ~in_default & ~is_ended,
        "is_used": (reason == Reason.USED) & (rank >= 0),
        "is_flagged": source.is_flagged[row] & ~in_default,
        "is_bad": is_bad,
        "is_ended": is_ended,
        "is_joined_type": False if rows.strand is None else rows.strand[row] > 0,
        "default_day": NO_DAY if source.default_day is None else np.where(in_default, source.default_day[row], NO_DAY),
    }
    days = pd.DataFrame(lines).groupby(["issuer", "day"], as_index=False).max()
    days["is_performing"] = days["has_grade"] & days["is_used"] & ~days["is_default"] & ~days["is_ended"]
    return days[days[["is_default", "has_grade", "is_ended", "is_flagged", "is_bad"]].any(axis=1)]


def dated_defaults(source: Cells, register: pd.DataFrame | None) -> pd.DataFrame:
    """The `issuer` and `day` of each default that has a date, and whether it `is_registered`."""
    parts = [pd.DataFrame({"issuer": [], "day": [], "is_registered": []})]
    if source.default_day is not None:
        row = np.flatnonzero(source.is_asked_for & ~source.is_other_type & (source.default_day != NO_DAY))
        parts.append(
            pd.DataFrame(
                {"issuer": source.rows.issuer.codes[row], "day": source.default_day[row], "is_registered": False}
            )
        )
    if register is not None:
        parts.append(register[register["issuer"] >= 0].assign(is_registered=True))
    types = {"issuer": np.int64, "day": np.int64, "is_registered": bool}
    return pd.concat([part.astype(types) for part in parts]).drop_duplicates(["issuer", "day"])


def defaults_in_history(days: pd.DataFrame, dated: pd.DataFrame, kind: str, horizon: Horizon) -> pd.DataFrame:
    """The `issuer` and `day` of every default, and whether it `is_outcome`, and so dated by its last flagged row."""
    recorded = pd.concat([dated[["issuer", "day"]], _undated_spells(days, dated, kind)]).assign(is_outcome=False)
    flagged = days[days["is_flagged"]]
    run = (_is_first(days) | ~days["is_flagged"]).cumsum()[flagged.index]
    month = pd.Series(month_of(flagged["day"].to_numpy()), flagged.index)
    year_of_run = (month - month.groupby(run).transform("min")) // 12 * (horizon is not Horizon.OTHER)
    outcomes = flagged.groupby([run, year_of_run]).agg(
        issuer=("issuer", "first"), first=("day", "min"), day=("day", "max")
    )
    later = outcomes.reset_index(drop=True).reset_index().merge(recorded, on="issuer", suffixes=("", "_recorded"))
    is_foretold = (later["first"] < later["day_recorded"]) & (later["day_recorded"] <= later["first"] + 397)
    outcomes = outcomes.reset_index(drop=True).drop(later.loc[is_foretold, "index"].unique())
    return pd.concat([recorded, outcomes[["issuer", "day"]].assign(is_outcome=True)], ignore_index=True)


def _is_first(days: pd.DataFrame) -> pd.Series:
    return days["issuer"] != days["issuer"].shift()


def _undated_spells(days: pd.DataFrame, dated: pd.DataFrame, kind: str) -> pd.DataFrame:
    """The first day of each spell in default that no default date accounts for.

    A spell lasts until a row has a performing grade. In a file of actions, that may be on the same day.
    """
    days = days[days["is_default"] | days["has_grade"]]
    is_cured = days["has_grade"] if kind == "actions" else ~days["is_default"]
    is_first = _is_first(days)
    opens = days["is_default"] & (is_first | is_cured.shift(fill_value=True))
    spells = days[opens].assign(seen_before=days["day"].shift().mask(is_first, -np.inf)[opens])
    spells["last_day"] = days[days["is_default"]].groupby(opens.cumsum())["day"].max().to_numpy()
    spells["after"] = spells.groupby("issuer")["last_day"].shift(fill_value=NO_DAY)
    pairs = spells.reset_index().merge(dated, on="issuer", suffixes=("", "_dated"))
    is_since_last_spell = (pairs["after"] < pairs["day_dated"]) & (pairs["day_dated"] <= pairs["last_day"])
    days_late = pairs["seen_before"] - pairs["day_dated"]
    is_its_own = (
        (days_late <= 0) | (pairs["default_day"] == pairs["day_dated"]) | (pairs["is_registered"] & (days_late <= 366))
    )
    return spells.drop(pairs.loc[is_since_last_spell & is_its_own, "index"].unique())[["issuer", "day"]]
