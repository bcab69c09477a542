"""From usable rows to events, in batches of whole histories."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ratinglens.data.account import Notes
from ratinglens.data.agencies import Agencies
from ratinglens.data.history import by_agency, starts_of_histories
from ratinglens.panel.batches import code_type
from ratinglens.panel.months import PERIOD_MONTHS, Calendar, month_of
from ratinglens.reading.ratings.grades.coding import Grades, paid_off_rows
from ratinglens.reading.ratings.grades.described import Described
from ratinglens.reading.ratings.grades.other_dates import OtherDates
from ratinglens.reading.ratings.histories.outlooks import read_statuses
from ratinglens.reading.ratings.rows.history_keys import history_key, whole_histories
from ratinglens.reading.ratings.rows.rating_types import DEFAULTS_ONLY
from ratinglens.reading.ratings.rows.stage import IdentifiedRows
from ratinglens.reading.values import cells
from ratinglens.reading.values.cells import alphabetical_codes
from ratinglens.scales.outlooks import NO_OUTLOOK
from ratinglens.scales.scale import WITHDRAWN

NO_DEFAULT = -1
"""The `default_grade` of a day without a default."""
RATING, DEFAULT_DATE, WITHDRAWAL = range(3)
"""The stages of a day, in a file with default dates: a default outranks the day's ratings, but not its withdrawal."""


@dataclass(frozen=True)
class Events:
    """An event for each row in use and for each default date. `row` is the event's row."""

    batches: Callable[[], Iterator[pd.DataFrame]]
    """Each holds whole histories in the files' order, and they follow each other by `agency` and `issuer`."""
    names: dict[str, pd.Index]
    """What the codes in those two columns stand for, in alphabetical order."""
    most: int
    """There are no more events than this."""


def events_of_rows(
    rows: IdentifiedRows,
    grades: Grades,
    dates: OtherDates,
    dated: pd.DataFrame,
    notes: Notes,
) -> Events:
    """The events of the rows that are in use, and of the `dated` defaults."""
    outlook, watch = read_statuses(rows, notes)
    columns = {"file": rows.file, "date": rows.day, "grade": grades.code, "outlook": outlook, "watch": watch}
    columns |= {"first_default": grades.first_default, "withdrawn_on_default": grades.withdrawn_on_default}
    columns["paid_off"] = paid_off_rows(rows, grades)
    if rows.strand is not None:
        columns["strand"] = rows.strand
    if rows.second is not None:
        columns["second"] = rows.second
    if dates.ends is not None:
        columns["end"] = dates.ends.day
    kept = rows.ledger.kept
    chosen = kept.copy() if len(dated) else kept
    chosen[dated["row"]] = True
    agency_code, agencies = alphabetical_codes(rows.agency, chosen)
    issuer_code, issuers = alphabetical_codes(rows.issuer, chosen)

    def events_at(positions: np.ndarray) -> pd.DataFrame:
        table = {name: values[positions] for name, values in columns.items()}
        table["row"] = positions.astype(code_type(len(kept)))
        table["agency"], table["issuer"] = (
            agency_code[rows.agency.codes[positions]],
            issuer_code[rows.issuer.codes[positions]],
        )
        table["history"] = table["series"] = history_key(table["agency"], table["issuer"])
        if "strand" in table:
            table["series"] = table["history"] * (DEFAULTS_ONLY + 1) + table["strand"]
        events = pd.DataFrame(table, copy=False)
        if dated.empty:
            return events
        its_dated = dated[dated["row"].isin(positions)]
        defaults = events.take(np.searchsorted(positions, its_dated["row"])).assign(date=its_dated["day"].to_numpy())
        events = events.assign(stage=np.where(events["grade"] == WITHDRAWN, WITHDRAWAL, RATING))
        return pd.concat([events[kept[positions]], _dated_defaults(defaults)], ignore_index=True)

    def batches() -> Iterator[pd.DataFrame]:
        if rows.strand is not None:  # How strands are joined depends on all of an agency's rows.
            return iter([events_at(np.flatnonzero(chosen))])
        return map(events_at, whole_histories(rows.agency, rows.issuer, chosen))

    most = np.count_nonzero(kept) + len(dated)
    return Events(batches, {"agency": agencies, "issuer": issuers}, int(most))


def _dated_defaults(dated: pd.DataFrame) -> pd.DataFrame:
    """One event for each default, which many rows may mention. It lasts as long as the last of those ratings."""
    if "end" in dated:
        dated = dated.sort_values("end", ascending=False, kind="stable")
    dated = dated.drop_duplicates(["agency", "issuer", "date"])
    none = np.int8(NO_OUTLOOK)
    return dated.assign(
        grade=dated["first_default"],
        outlook=none,
        watch=none,
        withdrawn_on_default=False,
        paid_off=False,
        stage=DEFAULT_DATE,
    )


def described_events(described: Described, events: pd.DataFrame, row_day: np.ndarray) -> Described:
    """Move the columns out of `described`, one at a time, into ones with an entry for each event.

    A default date has no row: all but the PD stay as they were before.
    """
    if not described:
        return {}
    origin = events["row"].to_numpy()
    without_row = np.flatnonzero(row_day[origin] != events["date"].to_numpy())
    if len(without_row):
        latest = np.arange(len(origin), dtype=origin.dtype)
        latest[without_row[~starts_of_histories(events)[without_row]]] = 0
        origin = origin[np.maximum.accumulate(latest, out=latest)]
    columns: Described = {}
    for name in list(described):
        if isinstance(described[name], pd.Categorical):
            columns[name] = cells.with_nulls(cells.alphabetical(cells.take(described.pop(name), origin)), [""])
        else:
            columns[name] = described.pop(name)[origin]
    for name, missing in (("pd", np.nan), ("outcome", -1)):
        if name in columns:
            columns[name][without_row] = missing
    return columns


def within_the_data(coded: pd.DataFrame, has_row: np.ndarray, agencies: Agencies, is_registered: bool) -> np.ndarray:
    """Which coded rows to keep. A default that is dated after the last snapshot's period has no book around it.

    Nor does a register carry rating actions into a year that they do not reach.
    """
    kept = np.ones(len(coded), dtype=bool)
    for name, part in by_agency(coded):
        agency, its = agencies[name], part.index
        months = PERIOD_MONTHS.get(agency.kind, 12 if is_registered else 0)
        if months and has_row[its].any():
            day = part["date"].to_numpy()
            period = (month_of(day) + Calendar(agency.year_end_month).shift) // months
            kept[its] = period <= period[has_row[its]].max()
    return kept
