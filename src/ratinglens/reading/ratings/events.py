"""From usable rows to events, in batches of whole histories."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ratinglens.data.history import Reading
from ratinglens.panel.batches import code_type
from ratinglens.reading.ratings.grades import Grades, paid_off_rows
from ratinglens.reading.ratings.merging import history_key
from ratinglens.reading.ratings.rating_types import DEFAULTS_ONLY
from ratinglens.reading.ratings.rows import OtherDates, Rows
from ratinglens.reading.ratings.statuses import read_statuses
from ratinglens.reading.ratings.whole_histories import whole_histories
from ratinglens.reading.values.cells import alphabetical_codes
from ratinglens.reading.values.labels import Labels
from ratinglens.scales.outlooks import NO_OUTLOOK
from ratinglens.scales.scale import WITHDRAWN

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
    rows: Rows,
    agency: pd.Categorical,
    issuer: pd.Categorical,
    strand: np.ndarray | None,
    grades: Grades,
    dates: OtherDates,
    labels: Labels,
    reading: Reading,
) -> Events:
    """`strand` is None unless some history has several."""
    outlook, watch = read_statuses(rows, labels, reading)
    columns = {"file": rows.file, "date": rows.day, "grade": grades.code, "outlook": outlook, "watch": watch}
    columns |= {"first_default": grades.first_default, "withdrawn_on_default": grades.withdrawn_on_default}
    columns["paid_off"] = paid_off_rows(rows, grades, labels)
    if strand is not None:
        columns["strand"] = strand
    if rows.second is not None:
        columns["second"] = rows.second
    if dates.ends is not None:
        columns["end"] = dates.ends.day
    kept = rows.ledger.kept
    chosen = kept if dates.default_day is None else kept | grades.dates_a_default
    agency_code, agencies = alphabetical_codes(agency, chosen)
    issuer_code, issuers = alphabetical_codes(issuer, chosen)

    def events_at(positions: np.ndarray) -> pd.DataFrame:
        table = {name: values[positions] for name, values in columns.items()}
        table["row"] = positions.astype(code_type(len(kept)))
        table["agency"], table["issuer"] = agency_code[agency.codes[positions]], issuer_code[issuer.codes[positions]]
        table["history"] = table["series"] = history_key(table["agency"], table["issuer"])
        if "strand" in table:
            table["series"] = table["history"] * (DEFAULTS_ONLY + 1) + table["strand"]
        events = pd.DataFrame(table, copy=False)
        if dates.default_day is None:
            return events
        dated = events.assign(date=dates.default_day[positions])[grades.dates_a_default[positions]]
        events = events.assign(stage=np.where(events["grade"] == WITHDRAWN, WITHDRAWAL, RATING))
        return pd.concat([events[kept[positions]], _dated_defaults(dated)], ignore_index=True)

    def batches() -> Iterator[pd.DataFrame]:
        if strand is not None:  # How strands are joined depends on all of an agency's rows.
            return iter([events_at(np.flatnonzero(chosen))])
        return map(events_at, whole_histories(agency, issuer, chosen))

    most = np.count_nonzero(kept) + np.count_nonzero(grades.dates_a_default)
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
