"""From usable rows to one event for each agency, issuer and day, in time order."""

import numpy as np
import pandas as pd

from ratinglens.data.account import Guess, Reason
from ratinglens.data.history import Reading
from ratinglens.errors import InputError
from ratinglens.reading.ratings.chronology import time_order
from ratinglens.reading.ratings.defaults import default_of_each_day
from ratinglens.reading.ratings.grades import Grades, paid_off_rows
from ratinglens.reading.ratings.kinds import detect_kind
from ratinglens.reading.ratings.merging import history_key
from ratinglens.reading.ratings.rating_types import DEFAULTS_ONLY
from ratinglens.reading.ratings.rows import OtherDates, Rows
from ratinglens.reading.ratings.statuses import read_statuses
from ratinglens.reading.ratings.strands import join_strands
from ratinglens.reading.values.cells import alphabetical
from ratinglens.reading.values.labels import Labels
from ratinglens.scales.outlooks import NO_OUTLOOK
from ratinglens.scales.scale import WITHDRAWN
from ratinglens.settings.inputs import RatingsSettings

RATING, DEFAULT_DATE, WITHDRAWAL = range(3)
"""The stages of a day, in a file with default dates: a default outranks the day's ratings, but not its withdrawal."""
REPLACED_SHARE_THAT_WARNS = 0.1
FEWEST_REPLACED = 10


def events_of_rows(
    rows: Rows,
    who: dict[str, pd.Categorical | np.ndarray],
    grades: Grades,
    dates: OtherDates,
    labels: Labels,
    reading: Reading,
) -> pd.DataFrame:
    """An event for each row in use and for each default date, in the files' order.

    `who` has each row's `agency` and `issuer`, and its `strand` if there are several. `row` is the event's row.
    """
    outlook, watch = read_statuses(rows, labels, reading)
    columns = who | {"file": rows.file, "date": rows.day, "grade": grades.code, "outlook": outlook, "watch": watch}
    columns |= {"first_default": grades.first_default, "withdrawn_on_default": grades.withdrawn_on_default}
    columns["paid_off"] = paid_off_rows(rows, grades, labels)
    columns["row"] = np.arange(len(rows.day), dtype=np.min_scalar_type(-len(rows.day)))
    if rows.second is not None:
        columns["second"] = rows.second
    if dates.ends is not None:
        columns["end"] = dates.ends.day
    table = pd.DataFrame(columns, copy=False)
    events = table[rows.ledger.kept]
    if dates.default_day is not None:
        events = events.assign(stage=np.where(events["grade"] == WITHDRAWN, WITHDRAWAL, RATING))
        events = pd.concat([events, _dated_defaults(table.assign(date=dates.default_day)[grades.dates_a_default])])
    events = events.reset_index(drop=True)
    agency, issuer = alphabetical(events["agency"].array), alphabetical(events["issuer"].array)
    history = history_key(agency.codes, issuer.codes)
    series = history * (DEFAULTS_ONLY + 1) + events["strand"].to_numpy() if "strand" in events else history
    return events.assign(agency=agency, issuer=issuer, history=history, series=series)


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


def settle_days(events: pd.DataFrame, rows: Rows, settings: RatingsSettings, reading: Reading) -> pd.DataFrame:
    """The events in force at the end of their day, by agency, issuer and day, with the day's `default_grade`."""
    order, row_orders = time_order(events, settings.row_order)
    for file, direction in row_orders.items():
        name = rows.layouts[file].name
        reading.guesses.append(Guess(name, "row order", direction, "row_order", direction))
        if direction == "unordered" and not settings.row_order:
            reading.warnings.append(
                f"{name} is not in date order and has differing rows for one issuer and day; the worst grade of the "
                "day stands. Set row_order if the file's order does tell."
            )
    events = events.take(order)
    series, day = events["series"].to_numpy(), events["date"].to_numpy()
    starts_series = np.append(True, series[1:] != series[:-1])
    in_force = np.append(starts_series[1:] | (day[1:] != day[:-1]), True)
    default_grade = default_of_each_day(events, starts_series, in_force)
    if not in_force.all():
        _set_aside_replaced(events, in_force, rows, settings, reading)
        events = events[in_force]
    events = events.reset_index(drop=True).assign(default_grade=default_grade)
    if "strand" not in events:
        return events
    joined, counts = join_strands(events, _shows_exits(events, settings))
    idle = events[~counts & _from_a_row(events)]
    rows.ledger.set_aside(
        idle.loc[idle["strand"] == DEFAULTS_ONLY, "row"].to_numpy(), Reason.OTHER_TYPE, rows.columns["rating"]
    )
    rows.ledger.set_aside(idle["row"].to_numpy(), Reason.OUTRANKED, rows.columns["rating"])
    return joined.assign(agency=alphabetical(joined["agency"].array), issuer=alphabetical(joined["issuer"].array))


def _from_a_row(events: pd.DataFrame) -> np.ndarray:
    return (events["stage"] != DEFAULT_DATE).to_numpy() if "stage" in events else np.ones(len(events), dtype=bool)


def _shows_exits(events: pd.DataFrame, settings: RatingsSettings) -> np.ndarray:
    """For each event, whether its agency's rows are actions that include withdrawals."""
    shows = np.zeros(len(events), dtype=bool)
    for _, part in events.groupby("agency", observed=True):
        series, day, grade = (part[name].to_numpy() for name in ("series", "date", "grade"))
        kind = settings.kind or detect_kind(series, day, grade, wide=False)
        shows[part.index] = kind == "actions" and (grade == WITHDRAWN).any()
    return shows


def _set_aside_replaced(
    events: pd.DataFrame, in_force: np.ndarray, rows: Rows, settings: RatingsSettings, reading: Reading
) -> None:
    """Set aside the rows that a later one of their day repeats or replaces. Many of those mean merged histories."""
    shares_its_day = ~in_force | np.append(False, ~in_force[:-1])
    chosen = shares_its_day & _from_a_row(events)
    tied = events.loc[chosen, ["series", "date", "grade", "outlook", "row"]]
    repeated = tied.duplicated(["series", "date", "grade", "outlook"], keep="last").to_numpy()
    replaced = tied.loc[~in_force[chosen] & ~repeated, "row"].to_numpy()
    rows.ledger.set_aside(tied.loc[repeated, "row"].to_numpy(), Reason.REPEATED)
    rows.ledger.set_aside(replaced, Reason.SUPERSEDED, rows.columns["rating"])

    if 2 * repeated.sum() > len(events) >= FEWEST_REPLACED and "instrument" not in rows.columns:
        reading.doubt(
            f"{rows.ledger.place(int(tied.loc[repeated, 'row'].min()))}: {repeated.sum():,} of {len(events):,} rows "
            "repeat another's issuer, date and grade, and are left out. If the rows are snapshots, or ratings of "
            "facilities, name their date or instrument column under [ratings.columns]."
        )
    explained = settings.row_order or rows.second is not None or "end" in events
    if explained or len(replaced) < max(FEWEST_REPLACED, REPLACED_SHARE_THAT_WARNS * len(events)):
        return
    message = (
        f"{rows.ledger.place(int(replaced.min()))}: {len(replaced):,} of {len(events):,} rows are replaced by another "
        "grade for the same issuer and day, as if agencies, rating types or issuers were merged. Name the column that "
        "parts them under [ratings.columns]. If the day's last row is meant to stand, set row_order under [ratings]."
    )
    if len(replaced) > in_force.sum():
        raise InputError(message)
    reading.doubt(message)
