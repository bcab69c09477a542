"""Settle which of an issuer's events on one day stands at the end of it."""

from dataclasses import dataclass, field
from functools import cache

import numpy as np
import pandas as pd

from ratinglens.data.account import Guess, Notes, Reason
from ratinglens.data.agencies import Agencies
from ratinglens.data.history import CODED_COLUMNS
from ratinglens.errors import InputError
from ratinglens.panel.kinds import detect_kind
from ratinglens.panel.months import PERIOD_MONTHS
from ratinglens.reading.progress import show_progress
from ratinglens.reading.ratings.histories.events import DEFAULT_DATE, NO_DEFAULT, Events
from ratinglens.reading.ratings.histories.strands import join_strands
from ratinglens.reading.ratings.histories.time_order import direction, shares_downwards, time_order
from ratinglens.reading.ratings.rows.rating_types import DEFAULTS_ONLY
from ratinglens.reading.ratings.rows.stage import IdentifiedRows
from ratinglens.reading.values.cells import alphabetical
from ratinglens.scales.scale import WITHDRAWN
from ratinglens.settings.inputs import RatingsSettings

REPLACED_SHARE_THAT_WARNS = 0.1
FEWEST_REPLACED = 10


@dataclass
class _Tally:
    """What the batches showed, for the guesses and warnings that are about them all."""

    events: int = 0
    in_force: int = 0
    has_ends: bool = False
    row_orders: dict[int, str] = field(default_factory=dict)
    repeated: list[np.ndarray] = field(default_factory=list)
    replaced: list[np.ndarray] = field(default_factory=list)


def settle_days(events: Events, rows: IdentifiedRows, settings: RatingsSettings, notes: Notes) -> pd.DataFrame:
    """The events in force at the end of their day, by agency, issuer and day: their CODED_COLUMNS and `row`."""
    shares = cache(lambda: shares_downwards(events.batches()))

    def direction_of(file: int) -> str:
        if not settings.row_order and not rows.layouts[file].origin.ordered:
            return "unordered"
        return settings.row_order or direction(shares().get(file, 1.0))

    tally, size, has_strands = _Tally(), 0, False
    columns: dict[str, np.ndarray] = {}
    for batch in events.batches():
        show_progress("Putting the histories in order", tally.events, events.most)
        order, row_orders = time_order(batch, direction_of)
        tally.row_orders |= row_orders
        settled = _in_force(batch.take(order), rows, tally)
        if has_strands := "strand" in settled:
            settled = _with_strands_joined(settled, rows, settings)
        for name in (*CODED_COLUMNS, "row"):
            if name not in columns:
                columns[name] = np.empty(events.most, dtype=settled[name].dtype)
            columns[name][size : size + len(settled)] = settled[name].to_numpy()
        size += len(settled)
    _note_row_orders(tally.row_orders, rows, settings, notes)
    if tally.repeated:
        _doubt_merged_histories(tally, rows, settings, notes)

    table = {name: values[:size] for name, values in columns.items()}
    for name, texts in events.names.items():
        named = pd.Categorical.from_codes(table[name], texts, validate=False)
        # Joining strands can remove all of an issuer's events.
        table[name] = alphabetical(named) if has_strands else named
    return pd.DataFrame(table, copy=False)


def _in_force(events: pd.DataFrame, rows: IdentifiedRows, tally: _Tally) -> pd.DataFrame:
    """Of events in time order, the last of each series and day, with the day's `default_grade`."""
    series, day = events["series"].to_numpy(), events["date"].to_numpy()
    starts_series = np.append(True, series[1:] != series[:-1])
    in_force = np.append(starts_series[1:] | (day[1:] != day[:-1]), True)
    default_grade = _default_of_each_day(events, starts_series, in_force)
    tally.events += len(events)
    tally.in_force += len(default_grade)
    tally.has_ends = "end" in events
    if not in_force.all():
        _set_aside_replaced(events, in_force, rows, tally)
        events = events[in_force]
    return events.reset_index(drop=True).assign(default_grade=default_grade)


def _note_row_orders(row_orders: dict[int, str], rows: IdentifiedRows, settings: RatingsSettings, notes: Notes) -> None:
    for file, row_order in sorted(row_orders.items()):
        name = rows.layouts[file].name
        notes.guesses.append(Guess(name, "row order", row_order, "row_order", row_order))
        if settings.row_order or row_order != "unordered":
            continue
        if not rows.layouts[file].origin.ordered:
            notes.warnings.append(
                f"{name} has differing rows for one issuer and day, and the query gives them no order; the worst "
                "grade of the day stands. If the day's last row is meant to stand, add ORDER BY to the query."
            )
        else:
            notes.warnings.append(
                f"{name} is not in date order and has differing rows for one issuer and day; the worst grade of the "
                "day stands. If the order of the rows shows which came last, set row_order under [ratings]."
            )


def _with_strands_joined(events: pd.DataFrame, rows: IdentifiedRows, settings: RatingsSettings) -> pd.DataFrame:
    joined, counts = join_strands(events, _shows_exits(events, settings))
    idle = events[~counts & _from_a_row(events)]
    rows.ledger.set_aside(
        idle.loc[idle["strand"] == DEFAULTS_ONLY, "row"].to_numpy(), Reason.OTHER_TYPE, rows.columns["rating"]
    )
    rows.ledger.set_aside(idle["row"].to_numpy(), Reason.OUTRANKED, rows.columns["rating"])
    return joined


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


def _set_aside_replaced(events: pd.DataFrame, in_force: np.ndarray, rows: IdentifiedRows, tally: _Tally) -> None:
    """Set aside the rows that a later one of their day repeats or replaces."""
    shares_its_day = ~in_force | np.append(False, ~in_force[:-1])
    chosen = shares_its_day & _from_a_row(events)
    tied = events.loc[chosen, ["series", "date", "grade", "outlook", "row"]]
    repeated = tied.duplicated(["series", "date", "grade", "outlook"], keep="last").to_numpy()
    tally.repeated.append(tied.loc[repeated, "row"].to_numpy())
    tally.replaced.append(tied.loc[~in_force[chosen] & ~repeated, "row"].to_numpy())
    rows.ledger.set_aside(tally.repeated[-1], Reason.REPEATED)
    rows.ledger.set_aside(tally.replaced[-1], Reason.SUPERSEDED, rows.columns["rating"])


def _doubt_merged_histories(tally: _Tally, rows: IdentifiedRows, settings: RatingsSettings, notes: Notes) -> None:
    """Many repeated or replaced rows mean that several histories were taken for one."""
    repeated, replaced = np.concatenate(tally.repeated), np.concatenate(tally.replaced)
    if 2 * len(repeated) > tally.events >= FEWEST_REPLACED and "instrument" not in rows.columns:
        notes.doubt(
            f"{rows.ledger.place(int(repeated.min()))}: {len(repeated):,} of {tally.events:,} rows "
            "repeat another's issuer, date and grade, and are left out. If the rows are snapshots, or ratings of "
            "facilities, name their date or instrument column under [ratings.columns]."
        )
    explained = settings.row_order or rows.second is not None or tally.has_ends
    if explained or len(replaced) < max(FEWEST_REPLACED, REPLACED_SHARE_THAT_WARNS * tally.events):
        return
    message = (
        f"{rows.ledger.place(int(replaced.min()))}: {len(replaced):,} of {tally.events:,} rows are replaced by "
        "another grade for the same issuer and day, as if agencies, rating types or issuers were merged. Under "
        "[ratings.columns], name the column that tells them apart. If the day's last row is meant to stand, set "
        "row_order under [ratings]."
    )
    if len(replaced) > tally.in_force:
        raise InputError(message)
    notes.doubt(message)


def _default_of_each_day(events: pd.DataFrame, starts_history: np.ndarray, in_force: np.ndarray) -> np.ndarray:
    """For each event in force, the worst default grade that its history was given that day, or NO_DEFAULT.

    The events are in time order. A withdrawal due to default counts unless the issuer is in default already.
    """
    grade, first_default = events["grade"].to_numpy(), events["first_default"].to_numpy()
    default = np.where(grade >= first_default, grade, np.int8(NO_DEFAULT))
    in_default_already = ~starts_history & (np.roll(default, 1) != NO_DEFAULT)
    on_withdrawal = events["withdrawn_on_default"].to_numpy() & ~in_default_already
    default[on_withdrawal] = first_default[on_withdrawal]
    if in_force.all():
        return default
    starts_day = np.append(True, in_force[:-1])
    return np.maximum.reduceat(default, np.flatnonzero(starts_day))


def with_defaults_standing(coded: pd.DataFrame, agencies: Agencies) -> pd.DataFrame:
    """In a snapshot, an issuer that any row shows in default is in default, or each snapshot would count it again."""
    grade, default = coded["grade"].to_numpy(), coded["default_grade"].to_numpy()
    are_snapshots = np.array([agencies[name].kind in PERIOD_MONTHS for name in coded["agency"].cat.categories])
    is_hidden = (default > grade) & (grade >= 0)
    if not is_hidden.any():
        return coded
    return coded.assign(grade=np.where(is_hidden & are_snapshots[coded["agency"].array.codes], default, grade))
