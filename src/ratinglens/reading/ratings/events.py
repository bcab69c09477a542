"""From usable rows to one event for each agency, issuer and day, in time order."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ratinglens.data.account import Guess, Reason
from ratinglens.data.history import Reading
from ratinglens.errors import listed
from ratinglens.reading.ratings.chronology import arrange
from ratinglens.reading.ratings.defaults import default_of_each_day
from ratinglens.reading.ratings.grades import Grades
from ratinglens.reading.ratings.rows import Rows
from ratinglens.reading.values.cells import alphabetical
from ratinglens.reading.values.outlooks import read_outlooks
from ratinglens.scales.scale import WITHDRAWN


def in_time_order(
    rows: Rows, grades: Grades, files: Sequence[str], row_order: str | None, reading: Reading
) -> tuple[pd.DataFrame, np.ndarray]:
    """The coded events, and the file row that each came from."""
    origin = np.flatnonzero(rows.ledger.kept)
    day, grade, on_default = rows.day[origin], grades.code[origin], grades.withdrawn_on_default[origin]
    from_file = len(day)
    if rows.default_day is not None:
        dated = grades.dating_defaults
        if rows.ends is not None:  # A default lasts as long as the last rating that mentions it.
            dated = dated[np.argsort(-rows.ends.day[dated], kind="stable")]
        dated = dated[
            ~pd.MultiIndex.from_arrays([x[dated] for x in (rows.agency, rows.issuer, rows.default_day)]).duplicated()
        ]
        origin, day = np.append(np.flatnonzero(rows.ledger.kept), dated), np.append(day, rows.default_day[dated])
        grade = np.append(grade, grades.performing[dated])
        on_default = np.append(on_default, np.zeros(len(dated), bool))
    outlook, unknown = read_outlooks(rows.columns.get("outlook"), rows.columns.get("watch"), origin, len(day))
    if unknown:
        reading.warnings.append(
            f"{sum(unknown.values()):,} outlooks are not understood and count as none: {listed(unknown, 5)}."
        )
    outlook[from_file:] = -1
    agency, issuer = alphabetical(rows.agency[origin]), alphabetical(rows.issuer[origin])
    history = issuer.codes
    if len(agency.categories) > 1:
        history = agency.codes.astype(np.int64) * len(issuer.categories) + history
    second = None if rows.second is None else rows.second[origin]
    if rows.ends is not None:  # Of rows with one time, that which lasts longest stands: it gets under a second more.
        second = (0 if second is None else second) + (rows.ends.day[origin] - day.astype(float)) / 2**32
    if len(day) > from_file:  # A default date outranks the day's rating rows, but not its withdrawal.
        second = np.zeros(len(day)) if second is None else second
        second[from_file:], second[grade == WITHDRAWN] = 1e6, 2e6
    chronology = arrange(history, day, second, grade, outlook, rows.file[origin], row_order)
    for file, direction in chronology.row_orders.items():
        reading.guesses.append(Guess(files[file], "row order", direction, "row_order", direction))
        if direction == "unordered" and not row_order:
            reading.warnings.append(
                f"{files[file]} is not in date order and has differing rows for one issuer and day; the worst "
                "grade of the day stands. Set row_order if the file's order does tell."
            )
    order, in_force = chronology.order, chronology.in_force
    row = order if isinstance(origin, slice) else origin.take(order)
    grade, outlook = grade[order], outlook[order]
    default = default_of_each_day(history, order, grade, grades.performing[row], on_default[order], in_force)
    standing: np.ndarray | slice = slice(None)
    if not in_force.all():
        _set_aside_replaced(rows, np.where(order < from_file, row, -1), grade, outlook, in_force)
        standing = np.flatnonzero(in_force)
    order = order[standing]
    coded = {
        "agency": agency[order],
        "issuer": issuer[order],
        "date": day[order],
        "grade": grade[standing],
        "default_grade": default,
        "outlook": outlook[standing],
    }
    return pd.DataFrame(coded, copy=False), row[standing]


def _set_aside_replaced(
    rows: Rows, origin: np.ndarray, grade: np.ndarray, outlook: np.ndarray, in_force: np.ndarray
) -> None:
    replaced = np.flatnonzero(~in_force)
    day_group = np.cumsum(in_force)[replaced]
    in_day = np.union1d(replaced, np.flatnonzero(in_force)[day_group])
    in_day = in_day[origin[in_day] >= 0]
    content = pd.DataFrame(
        {"day": (np.cumsum(in_force) - in_force)[in_day], "grade": grade[in_day], "outlook": outlook[in_day]}
    )
    rows.ledger.set_aside(origin[in_day[content.duplicated(keep="last").to_numpy()]], Reason.REPEATED)
    rows.ledger.set_aside(origin[replaced[origin[replaced] >= 0]], Reason.SUPERSEDED, rows.columns["rating"])
