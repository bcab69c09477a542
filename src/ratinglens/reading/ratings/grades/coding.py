"""Code each row's grade on its agency's scale."""

import re
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from ratinglens.data.account import Guess, Notes, Reason
from ratinglens.errors import InputError, counted, listed, quoted
from ratinglens.panel.months import day_number
from ratinglens.reading.ratings.grades.flag_doubts import check_flags_are_dated
from ratinglens.reading.ratings.grades.other_dates import OtherDates
from ratinglens.reading.ratings.rows.issuers import set_aside_unnamed
from ratinglens.reading.ratings.rows.stage import IdentifiedRows
from ratinglens.reading.values.cells import counts, lookup
from ratinglens.reading.values.dates import NO_DAY
from ratinglens.reading.values.flags import read_flags
from ratinglens.reading.values.labels import BLANK, UNKNOWN
from ratinglens.reading.values.marks import NATIONAL, SHORT_TERM, label_key
from ratinglens.reading.values.notation import AGENCY_GRADES, commonest_notation, may_be_short_term
from ratinglens.reading.vocabulary import words
from ratinglens.scales.scale import WITHDRAWN, Scale

FEW_MODIFIERS = 0.02
_OWN_SCALE = (
    "List yours, best first, in a file for --scale or with grades under [scale], where default_grades marks default"
)


@dataclass
class Grades:
    """The grades of all the rows. Each array has one entry a row."""

    code: np.ndarray
    first_default: np.ndarray
    """The code of the first default grade of the row's scale; 0 where the scale is unknown."""
    withdrawn_on_default: np.ndarray
    dates_a_default: np.ndarray
    """Whether the row's default date counts. Some such rows have no grade, and so are set aside as ratings."""
    scales: dict[str, Scale] = field(default_factory=dict)
    national_scales: dict[str, str] = field(default_factory=dict)
    notations: dict[str, str] = field(default_factory=dict)


def code_grades(rows: IdentifiedRows, dates: OtherDates, notes: Notes) -> Grades:
    """Code the grades, with what other columns say of them, and set aside the rows with no usable grade or issuer."""
    ledger = rows.ledger
    grades = _on_their_scales(rows, notes)
    if rows.labels.retired:
        is_retired = lookup(rows.columns["rating"], lambda text: label_key(text) in rows.labels.retired)
        is_late = rows.day > day_number(rows.labels.earlier[-1].until)
        for name, scale in grades.scales.items():
            grades.code[is_retired & is_late & (rows.agency == name) & (scale is rows.labels.own_scale)] = UNKNOWN
    if "action" in rows.columns:
        _apply_actions(rows, grades, notes)
    if dates.ends is not None:
        on_its_withdrawal_date = dates.ends.withdrawn & (dates.ends.day == rows.day)
        grades.code[(grades.code == BLANK) & on_its_withdrawal_date] = WITHDRAWN
    if "default_flag" in rows.columns:
        _apply_default_flags(rows, dates, grades)
    ungraded = ledger.kept & (grades.code == BLANK)
    ledger.set_aside((grades.code == BLANK) | (grades.first_default == 0), Reason.BLANK_GRADE)
    set_aside_unnamed(rows.issuer, ledger, notes)
    ledger.set_aside(grades.code == UNKNOWN, Reason.UNKNOWN_GRADE, rows.columns["rating"])
    if dates.default_day is not None:
        dated = (ledger.kept | ungraded) & (dates.default_day != NO_DAY)
        grades.dates_a_default = dated & ((grades.code >= 0) | (_first_graded(rows, grades) <= dates.default_day))
    return grades


def _on_their_scales(rows: IdentifiedRows, notes: Notes) -> Grades:
    label, kept, size = rows.columns["rating"], rows.ledger.kept, len(rows.day)
    grades = Grades(
        code=np.full(size, BLANK, dtype=np.int8),
        first_default=np.zeros(size, dtype=np.int8),
        withdrawn_on_default=np.zeros(size, dtype=bool),
        dates_a_default=np.zeros(size, dtype=bool),
    )
    filled = kept & (rows.rank != BLANK)
    rows_by_agency = {name: counts(label, kept & (rows.agency == name)) for name in sorted(counts(rows.agency, kept))}
    for name, scale in rows.labels.scales_for(rows_by_agency).items():
        its_rows = kept & (rows.agency == name)
        rows_by_label = rows_by_agency[name]
        if scale is None:
            rows.ledger.set_aside(its_rows & filled, Reason.UNKNOWN_SCALE, rows.agency)
            continue
        grades.scales[name] = scale
        np.copyto(grades.code, lookup(label, partial(rows.labels.code, scale=scale), np.int8), where=its_rows)
        grades.first_default[its_rows] = scale.performing
        grades.notations[name] = commonest_notation(rows.labels.rows_by_key(rows_by_label))
        families = [rows.labels.parse(text).family for text in rows_by_label]
        if national := next((family for family in families if family.startswith(NATIONAL)), None):
            grades.national_scales[name] = national
        if scale.name == "notch" and 0 < rows.labels.modified_share(rows_by_label) < FEW_MODIFIERS:
            notes.warnings.append(
                f"Under {FEW_MODIFIERS:.0%} of the grades of agency {name} have a modifier such as + or -. They still "
                "put the agency on the notch scale, where BBB to BB is three steps. If they are mistakes, use "
                "--scale letter."
            )
    if not grades.scales and filled.any():
        raise _unknown_scale(rows, filled)
    return grades


def _unknown_scale(rows: IdentifiedRows, filled: np.ndarray) -> InputError:
    """The refusal of a file whose scale cannot be told. It advises an agency scale only if that would read it."""
    rows_by_label = counts(rows.columns["rating"], filled & (rows.rank != WITHDRAWN))
    if not rows_by_label:
        return InputError(f"{rows.place}: every rating is a withdrawal. Check the rating column.")
    rows_by_key = rows.labels.rows_by_key(rows_by_label)
    unknown = filled & (rows.rank == UNKNOWN)
    at_fault = unknown if unknown.any() else filled & (rows.rank >= 0)
    faulty_labels = counts(rows.columns["rating"], at_fault)
    start = f"{rows.ledger.place(int(at_fault.argmax()))}: the grades {listed(faulty_labels, 8, 20)}"
    if all(rows.labels.parse(text).family == SHORT_TERM for text in faulty_labels):
        return InputError(f"{start} are short-term ratings, and the agency scales are long-term ones. {_OWN_SCALE}.")
    if may_be_short_term(rows_by_key):
        return InputError(
            f"{start} may be short-term grades, or Moody's long-term ones. If they are Moody's, pass --scale moodys. "
            f"If not, the scale is your own. {_OWN_SCALE}."
        )
    known_share = sum(count for key, count in rows_by_key.items() if key in AGENCY_GRADES) / rows_by_key.total()
    would_read = known_share >= 0.95
    as_agency_grades = "; if they are agency grades, pass --scale letter or --scale notch" if would_read else ""
    return InputError(
        f"{start} are not clearly an agency's, and the order of an unknown scale is never guessed. "
        f"{_OWN_SCALE}{as_agency_grades}. If they are scores, name their column as score under [ratings.columns]."
    )


def _apply_actions(rows: IdentifiedRows, grades: Grades, notes: Notes) -> None:
    action, kept = rows.columns["action"], rows.ledger.kept
    withdrawal, default = _is_action(action, "withdrawal"), _is_action(action, "default")
    performing = (grades.code >= 0) & (grades.code < grades.first_default)
    # Moody's writes WR for each withdrawal, and leaves the old action class on the row that reinstates a rating.
    reinstated = withdrawal & ~default & performing & kept & _is_action(action, "class")
    if 0 < reinstated.sum() < (withdrawal & kept & (grades.code == WITHDRAWN)).sum() / 4:
        withdrawal = withdrawal & ~reinstated
        found = f"{counted(reinstated.sum(), 'row')} with a grade, such as {quoted(action[reinstated.argmax()])}"
        notes.guesses.append(Guess(rows.place, "withdrawals read as reinstated ratings", found))
    in_default = grades.code >= grades.first_default
    grades.withdrawn_on_default = withdrawal & (default | in_default)
    grades.code = np.where(default & ~in_default, grades.first_default, grades.code)
    grades.code[withdrawal] = WITHDRAWN


def _apply_default_flags(rows: IdentifiedRows, dates: OtherDates, grades: Grades) -> None:
    column, code = rows.columns["default_flag"], grades.code
    flagged, unreadable = read_flags(column, rows.default_values)
    rows.ledger.set_aside(unreadable, Reason.BAD_DEFAULT, column)
    if dates.defaults_later is not None:  # The flag then says that a default is to come.
        flagged = flagged & ~dates.defaults_later
    performing = rows.ledger.kept & (code >= 0) & (code < grades.first_default)
    check_flags_are_dated(flagged[performing], rows.issuer.codes[performing], rows.ledger.place(int(flagged.argmax())))
    if (flagged & (code == BLANK)).any():
        flagged = flagged & ((code != BLANK) | (_first_graded(rows, grades) <= rows.day))
    grades.withdrawn_on_default |= flagged & (code == WITHDRAWN)
    grades.code = np.where(flagged & (code != WITHDRAWN) & (code < grades.first_default), grades.first_default, code)


def paid_off_rows(rows: IdentifiedRows, grades: Grades) -> np.ndarray:
    """Whether each row is a withdrawal whose label or action says that the debt was repaid."""
    paid_off_labels = words("labels")["paid_off"]
    paid_off = lookup(rows.columns["rating"], lambda text: rows.labels.parse(text).key in paid_off_labels)
    if "action" in rows.columns:
        paid_off = paid_off | _is_action(rows.columns["action"], "paid_off")
    return paid_off & (grades.code == WITHDRAWN) & ~grades.withdrawn_on_default


def _first_graded(rows: IdentifiedRows, grades: Grades) -> np.ndarray:
    """For each row, the day on which its agency first graded its issuer, or NaN.

    A default is the issuer's, so it also stands beside the empty cells of agencies that had not rated it by then.
    """
    graded_days = pd.Series(rows.day).where(rows.ledger.kept & (grades.code >= 0))
    return graded_days.groupby([rows.agency.codes, rows.issuer.codes]).transform("min").to_numpy()


def _is_action(column: pd.Categorical, action: str) -> np.ndarray:
    """Whether each cell names this action of the vocabulary, as a Rule 17g-7 class or in words."""
    pattern = re.compile(words("labels")["actions"][action], re.I)
    return lookup(column, lambda text: bool(pattern.match(text)))
