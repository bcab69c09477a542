"""A change of scale is no migration: restate earlier grades on the latest scale, or else mark a break."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ratinglens.data.account import Guess, Notes
from ratinglens.data.agencies import Agencies, Agency
from ratinglens.data.history import GIVEN, by_agency
from ratinglens.data.reratings import EFFECT_OF_A_BREAK, describe_shift
from ratinglens.errors import quoted
from ratinglens.panel.events import SAMPLE
from ratinglens.panel.months import date_of, day_number
from ratinglens.reading.ratings.histories.recalibrations import Cause, Recalibration, find_recalibration
from ratinglens.reading.ratings.rows.stage import IdentifiedRows
from ratinglens.reading.values.cells import lookup, take
from ratinglens.reading.values.marks import label_key
from ratinglens.scales.earlier import EarlierScale, lines_up, nearest_grades
from ratinglens.scales.scale import Scale
from ratinglens.settings.inputs import RatingsSettings
from ratinglens.tables.schema import POOLED

_CELLS = {"grade": "rating", "model_grade": "model_grade"}
"""The coded columns that hold grades, and the roles of their cells."""
_HALF_YEAR = 183
_LEAST_DOUBTED_RISE = 0.5
"""In grades."""


@dataclass
class _Book:
    """One agency's coded rows while they are restated."""

    name: str
    issuer: np.ndarray
    day: np.ndarray
    pds: np.ndarray
    """Written in place, as are `grades` and `labels`."""
    grades: dict[str, np.ndarray]
    labels: dict[str, np.ndarray]
    """For each grade that is on an earlier scale, the position of its label among all the scales' grades, or -1."""
    cells: dict[str, pd.Categorical]


def on_the_latest_scale(
    coded: pd.DataFrame,
    agencies: Agencies,
    origin: np.ndarray,
    rows: IdentifiedRows,
    settings: RatingsSettings,
    notes: Notes,
) -> tuple[pd.DataFrame, Agencies]:
    """The coded rows with their grades restated and gaps in their PDs filled, and the agencies with their breaks.

    What the file gave stays under GIVEN. `origin` has each coded row's position among the `rows`.
    """
    labels = rows.labels
    if not labels.earlier and "pd" not in coded:
        return coded, agencies
    given_pds = coded["pd"].to_numpy() if "pd" in coded else np.full(len(coded), np.nan)
    pds = given_pds.copy() if labels.earlier else given_pds  # Only an earlier scale fills their gaps.
    grades = {name: coded[name].to_numpy().copy() for name in _CELLS if name in coded}
    label_codes = {name: np.full(len(coded), -1, dtype=np.int16) for name in grades}
    texts = _all_grades(agencies, labels.earlier)
    has_grades = any(layout.has_grades for layout in rows.layouts)
    restated = {}
    for name, part in by_agency(coded):
        its, agency = slice(part.index[0], part.index[-1] + 1), agencies[name]
        book = _Book(
            name,
            part["issuer"].array.codes,
            part["date"].to_numpy(),
            pds[its],
            {column: values[its] for column, values in grades.items()},
            {column: values[its] for column, values in label_codes.items()},
            {column: take(rows.columns[_CELLS[column]], origin[its]) for column in grades},
        )
        earlier = labels.earlier if agency.scale is labels.own_scale and has_grades else ()
        restated[name] = replace(agency, breaks=tuple(_restate(book, agency, earlier, texts, settings, notes)))

    changed = {name: values for name, values in grades.items() if (label_codes[name] >= 0).any()}
    given = {GIVEN + name: pd.Categorical.from_codes(label_codes[name], texts) for name in changed}
    if np.isnan(pds).sum() < np.isnan(given_pds).sum():
        changed["pd"], given[GIVEN + "pd"] = pds, given_pds
    return coded.assign(**changed, **given), restated


def _all_grades(agencies: Agencies, earlier: Sequence[EarlierScale]) -> list[str]:
    scales = [*(agency.scale for agency in agencies.values()), *(era.scale for era in earlier)]
    return list(dict.fromkeys(grade for scale in scales for grade in scale.grades))


def _restate(
    book: _Book,
    agency: Agency,
    earlier: Sequence[EarlierScale],
    texts: list[str],
    settings: RatingsSettings,
    notes: Notes,
) -> list[dt.date]:
    """Restate by the rows' PDs if they show a recalibration, and else by the earlier scales. Returns the breaks."""
    scale, grade, restate = agency.scale, book.grades["grade"], settings.restate
    given = {name: values.copy() for name, values in book.grades.items()}
    found = None
    if agency.kind != SAMPLE:
        found = find_recalibration(book.issuer, book.day, grade, book.pds, scale, agency.kind != "actions")
    breaks, restated_until = _by_earlier_scales(book, scale, earlier, texts, restate)
    how = "the earlier scales' PDs"
    declared = [*(era.until + dt.timedelta(1) for era in earlier), *(settings.breaks or ())]
    if found and not _shows_any(found, declared):
        _note_inference(book.name, found, restate, notes)
    if found and found.cause is Cause.NEW_SCALE:
        if restate:
            _by_rows_pds(book, found, scale, fill_gaps=not earlier)
            breaks = [day for day in breaks if day_number(day) > found.day]
            restated_until, how = max(date_of(found.day - 1), restated_until or dt.date.min), "their rows' PDs"
        elif settings.breaks is None and not _shows_any(found, breaks):
            breaks.append(date_of(found.day))
    if agency.kind != SAMPLE:
        notes.warnings += [
            f"The grades before {day} are not restated exactly on the scale that followed{EFFECT_OF_A_BREAK}."
            for day in breaks
        ]
    positions = np.array([texts.index(label) for label in scale.grades], dtype=np.int16)
    for name, values in book.grades.items():
        np.copyto(book.labels[name], positions[given[name]], where=(values != given[name]) & (book.labels[name] < 0))
    if restated_until:
        choice = f"grades up to {restated_until} are restated on the latest scale, by {how}"
        notes.guesses.append(Guess(book.name, "recalibration", choice, "restate", restate))
    return breaks


def _shows_any(found: Recalibration, first_days: Sequence[dt.date]) -> bool:
    """Whether one of these first days of a scale lies between the rows before the change and those that show it."""
    return any(0 <= found.day - day_number(day) <= found.days_apart for day in first_days)


def _note_inference(agency: str, found: Recalibration, restate: bool, notes: Notes) -> None:
    """Say what was made of the change, and what else it could be."""
    grades = "the grades" if agency == POOLED else f"the grades of {quoted(agency)}"
    day, shift = date_of(found.day), describe_shift(found.steps)
    if found.cause is Cause.OFF_SCALE:
        notes.warnings.append(
            f"On {day}, {grades} became {shift} for the same PDs. Your scale fits the rows before that day better than "
            "those after it, so this is not taken for a recalibration, and nothing is restated."
        )
    elif found.cause is Cause.NEW_SCALE and restate:
        notes.doubt(
            f"On {day}, {grades} became {shift} for the same PDs. This is taken for a recalibration, so earlier grades "
            "are restated and no result shows that shift. If the scale did change, list the old one under "
            "[[scale.earlier]]. If not, set restate = false and breaks = [] under [ratings]."
        )
    elif found.cause is Cause.NEW_PDS and found.days_apart > _HALF_YEAR and found.steps < -_LEAST_DOUBTED_RISE:
        notes.doubt(
            f"By {day}, the PDs behind {grades} had risen by {-found.steps:.1f} grades' worth. This is taken for new "
            "PDs of unchanged grades, but a downturn that a recalibration offsets would look the same. Quarterly "
            "snapshots would tell the two apart."
        )


def _by_rows_pds(book: _Book, found: Recalibration, scale: Scale, fill_gaps: bool) -> None:
    """Give each earlier row its PD's grade. With `fill_gaps`, one with no PD follows the others of its grade."""
    grade = book.grades["grade"]
    by_pd = (book.day < found.day) & (found.grade >= 0)
    restated = np.where(by_pd, found.grade, grade)
    if fill_gaps:
        without_pd = (book.day < found.day) & ~by_pd & _is_performing(grade, scale)
        usual = pd.Series(found.grade[by_pd]).groupby(grade[by_pd]).median().round()
        restated[without_pd] = pd.Series(grade[without_pd]).replace(usual.astype(np.int8).to_dict())
    if "model_grade" in book.grades:  # It has no PD of its own, so it keeps its distance from the final grade.
        model = book.grades["model_grade"]
        np.copyto(model, np.clip(model + restated - grade, 0, scale.performing - 1), where=_is_performing(model, scale))
    grade[:] = restated


def _is_performing(grade: np.ndarray, scale: Scale) -> np.ndarray:
    return (grade >= 0) & (grade < scale.performing)


def _positions(cells: pd.Categorical, scale: Scale) -> np.ndarray:
    position = {label_key(grade): code for code, grade in enumerate(scale.performing_grades)}
    return lookup(cells, lambda text: position.get(label_key(text), -1), np.int8)


def _by_earlier_scales(
    book: _Book, latest: Scale, earlier: Sequence[EarlierScale], texts: list[str], restate: bool
) -> tuple[list[dt.date], dt.date | None]:
    """Go back from scale to scale. Returns the breaks, and the last day whose grades were restated.

    A scale with the same grades as the next is restated only if that leaves fewer moves across the change. Otherwise
    only the grades' PDs changed, and nobody was re-rated.
    """
    grade, breaks, restated_until = book.grades["grade"], [], None
    later, later_to_latest = latest, np.arange(latest.performing, dtype=np.int8)
    for number, era in reversed(list(enumerate(earlier))):
        last_day = day_number(era.until)
        in_era = (book.day <= last_day) & (book.day > (day_number(earlier[number - 1].until) if number else -np.inf))
        position = np.where(in_era & _is_performing(grade, latest), _positions(book.cells["grade"], era.scale), -1)
        np.copyto(book.pds, era.scale.stated_pds[position], where=(position >= 0) & np.isnan(book.pds))

        goes_on = (book.issuer[1:] == book.issuer[:-1]) & (book.day[1:] > last_day) & _is_performing(grade[1:], latest)
        across = np.flatnonzero(goes_on & (position[:-1] >= 0))
        before, after = position[across], grade[across + 1]
        nearest, to_latest = nearest_grades(era.scale, later), later_to_latest
        is_renamed = era.scale.performing_grades != later.performing_grades
        if nearest is not None and (is_renamed or _explains_more(to_latest[nearest], to_latest, before, after)):
            if is_renamed or restate:
                to_latest, restated_until = to_latest[nearest], restated_until or era.until
            if len(across) and not (restate and lines_up(era.scale, later, nearest)):
                breaks.append(era.until + dt.timedelta(1))
        for name, values in book.grades.items():
            its_position = _positions(book.cells[name], era.scale)
            chosen = in_era & _is_performing(values, latest) & (its_position >= 0)
            values[chosen] = to_latest[its_position[chosen]]
            book.labels[name][chosen] = np.array([*map(texts.index, era.scale.grades)])[its_position[chosen]]
        later, later_to_latest = era.scale, to_latest
    return breaks, restated_until


def _explains_more(restated: np.ndarray, unchanged: np.ndarray, before: np.ndarray, after: np.ndarray) -> bool:
    """Whether the first of two maps of the earlier grades leaves fewer moves from `before` to `after`."""
    return bool((restated[before] != after).sum() < (unchanged[before] != after).sum())
