"""Find each column's role and the table's shape, and bring the table to a row for each rating."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ratinglens.data.account import Guess, Notes
from ratinglens.errors import InputError
from ratinglens.reading.ratings.columns.arrears import with_arrears_as_flag
from ratinglens.reading.ratings.columns.counts import a_row_for_each_obligor, warnings_about_counts
from ratinglens.reading.ratings.columns.external_ratings import with_external_ratings
from ratinglens.reading.ratings.columns.layout import ACCOUNT, OPENING, REPORT_DATE, Layout, Origin, TableAsWritten
from ratinglens.reading.ratings.columns.long_form import long_form
from ratinglens.reading.ratings.columns.shapes import Context, Shape, find_shapes
from ratinglens.reading.ratings.columns.unused import Unused, possible_segments, warnings_about_unused
from ratinglens.reading.ratings.table.stage import Table
from ratinglens.reading.sources.fetching import Source
from ratinglens.reading.values import cells
from ratinglens.reading.values.agency_names import agency_in
from ratinglens.settings.files import Limits


@dataclass(frozen=True)
class Layouts:
    """The tables of one or more files, each with a row for each rating."""

    layouts: list[Layout]
    notes: Notes

    @classmethod
    def of_all(cls, parts: Sequence["Layouts"]) -> "Layouts":
        """Those of several files together."""
        return cls([layout for part in parts for layout in part.layouts], sum((part.notes for part in parts), Notes()))


def find_columns(
    table: Table, source: Source, context: Context, limits: Limits, checked: Sequence[str] | None
) -> Layouts:
    """A layout for each agency that has a column of its own, or else one.

    `checked` are the columns that the user's expectations need, if there are any expectations.
    """
    settings, shapes = context.settings, find_shapes(table, context)
    if source.agency and len(shapes) > 1:
        raise InputError(
            f"{source.name}: has a column for each agency, so it cannot be given a single one. Under [ratings], leave "
            'agency unset, or give "" for this source.'
        )
    used = {index for shape in shapes for index in shape.used}
    unused = [index for index, name in enumerate(table.header.names) if name and index not in used]
    origin = Origin(
        name=table.name,
        ordered=source.ordered,
        point_decimals=table.grid.point_decimals,
        unused=Unused.of(table, unused),
        as_written=None if checked is None else _as_written(table, checked),
    )
    segments = possible_segments(table, unused, settings)
    layouts = []
    for shape in shapes:
        layout = long_form(table, shape, origin, segments)
        if "days_past_due" in shape.roles:
            layout = with_arrears_as_flag(layout, settings)
        if "count" in shape.roles:
            layout = a_row_for_each_obligor(layout, settings, limits)
        layouts += with_external_ratings(layout.of_agency(shape.agency or source.agency))
    guesses = [guess for shape in shapes for guess in _guesses(shape, table.header.names)]
    warnings = warnings_about_unused(table, unused, settings.columns)
    warnings += warnings_about_counts(table, unused, settings.columns)
    return Layouts(layouts, table.notes + Notes(guesses, warnings))


def _as_written(table: Table, names: Sequence[str]) -> TableAsWritten:
    indexes = {name: table.header.position(cells.clean(name), table.name, "validation.expectations") for name in names}
    return TableAsWritten(table.body.lines, {name: table.body.column(index) for name, index in indexes.items()})


def _guesses(shape: Shape, names: list[str]) -> list[Guess]:
    """The shape and the columns' roles. The issuer's column is chosen later, by its cells."""
    if shape.issuer_columns:
        found = f"a column for each of {len(shape.issuer_columns):,} issuers; a row is a cell"
        return [Guess(shape.name, "layout", found)]
    guesses = []
    if OPENING in shape.roles:
        guesses.append(Guess(shape.name, "layout", "opening and closing grades; a row is a grade at a year's end"))
    if shape.periods:
        guesses.append(Guess(shape.name, "layout", f"wide, {len(shape.periods)} period columns; a row is a cell"))
    if shape.period:
        guesses.append(Guess(shape.name, "date", f"{shape.period.text}, from {shape.period.given_by}"))
    if "count" in shape.roles:
        guesses.append(Guess(shape.name, "layout", "each line stands for its count of obligors; a row is an obligor"))
    for role, indexes in shape.roles.items():
        if role == "issuer":
            continue
        guess = _column_guess(shape.name, role, [names[index] for index in indexes])
        # No setting gives the same reading: naming one agency's column, or the closing grade, would lose the others.
        is_partial = (shape.agency and agency_in(guess.value)) or (
            OPENING in shape.roles and role in (OPENING, "rating")
        )
        guesses.append(replace(guess, key="") if is_partial or role in (REPORT_DATE, ACCOUNT) else guess)
    return guesses


def _column_guess(place: str, role: str, names: list[str]) -> Guess:
    subject = f"{role} column"
    if role in ("rating_type", "instrument", "category"):
        # Naming an instrument column would give each instrument a history, which finding one need not.
        return Guess(place, subject, " / ".join(names), "" if role == "instrument" else f"columns.{role}", names)
    return Guess(place, subject, " / ".join(names), f"columns.{role}" if len(names) == 1 else "", names[0])
