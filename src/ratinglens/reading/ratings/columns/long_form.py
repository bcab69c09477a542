"""From a table and its shape to a layout, which has a row for each rating."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ratinglens.reading.files.grid import Body
from ratinglens.reading.files.header import Header, with_year
from ratinglens.reading.ratings.columns.layout import AMOUNTS, FILTER, OPENING, Layout, Origin
from ratinglens.reading.ratings.columns.opening_grades import with_opening_grades
from ratinglens.reading.ratings.columns.shapes import Shape
from ratinglens.reading.ratings.table.stage import Table
from ratinglens.reading.values import cells
from ratinglens.reading.values.agency_names import AGENCY_CODES
from ratinglens.reading.values.column_names import COLUMN_WORDS


def long_form(table: Table, shape: Shape, origin: Origin, segments: dict[str, pd.Categorical]) -> Layout:
    """The shape's columns under their roles. Where a line holds several ratings, each gets a row."""
    names, body, roles = table.header.names, table.body, dict(shape.roles)
    size = len(body.lines)
    issuers = {names[index]: body.column(index) for index in roles.pop("issuer", [])}
    amounts = {role: body.amounts(roles[role][0]) for role in AMOUNTS if role in roles}
    columns = dict.fromkeys(("date", "rating"), cells.constant("", size))
    columns |= {role: _column(role, roles[role], table.header, body, issuers) for role in roles if role not in amounts}
    if shape.period:
        columns["date"] = cells.constant(shape.period.text, size)
    if "watch" in columns and "outlook" not in columns:
        columns["watch_alone"] = cells.constant("yes", size)
    columns |= {FILTER + name: body.column(index) for name, index in shape.filters.items()} | segments
    layout = Layout(
        name=shape.name,
        origin=origin,
        lines=body.lines,
        overlong=np.zeros(size, dtype=bool) if body.overlong is None else body.overlong,
        headings={role: [names[index] for index in indexes] for role, indexes in roles.items()},
        issuers=issuers,
        columns=columns,
        amounts=amounts,
        wide=bool(shape.periods) or OPENING in roles,
        lacks=shape.lacks,
        is_loan_book=shape.is_loan_book,
    )
    if shape.periods:
        return _a_row_for_each_period(layout, body, shape.periods)
    if shape.issuer_columns:
        return _a_row_for_each_issuer(layout, body, {index: names[index] for index in shape.issuer_columns})
    return with_opening_grades(layout) if OPENING in roles else layout


def _melted(layout: Layout, body: Body, headings: dict[int, str]) -> tuple[Layout, pd.Categorical]:
    """The layout with a row for each cell in these columns of grades, and the heading over each cell."""
    size = len(layout.lines)
    longer = layout.take(np.tile(np.arange(size), len(headings)))
    heading = cells.from_codes(np.repeat(np.arange(len(headings)), size), list(headings.values()))
    return longer.with_columns(rating=cells.stack([body.column(index) for index in headings])), heading


def _a_row_for_each_period(layout: Layout, body: Body, periods: dict[int, str]) -> Layout:
    longer, period = _melted(layout, body, periods)
    return longer.with_columns(date=period)


def _a_row_for_each_issuer(layout: Layout, body: Body, issuers: dict[int, str]) -> Layout:
    longer, issuer = _melted(layout, body, issuers)
    return replace(longer, issuers={"": issuer}, headings=layout.headings | {"rating": list(issuers.values())})


def _column(
    role: str, indexes: list[int], header: Header, body: Body, issuers: dict[str, pd.Categorical]
) -> pd.Categorical:
    """The cells of one role, from the one column or the several that play it."""
    if role == "agency":
        return cells.relabel(cells.one_spelling(body.column(indexes[0])), lambda text: AGENCY_CODES.get(text, text))
    if role not in ("rating_type", "instrument", "category", "industry"):
        return with_year(header, indexes[0], body.column)
    parts = [cells.without_fillers(body.column(index)) for index in indexes]
    if role == "rating_type":
        for issuer in list(issuers.values())[:1]:
            parts = [_type_words(part, issuer) for part in parts]
        types = cells.join([cells.one_spelling(part) for part in parts], " / ")
        return cells.relabel(types, lambda text: " / ".join(dict.fromkeys(text.split(" / "))))
    return cells.join(parts, " / ") if role == "instrument" else cells.first_filled(parts)


def _type_words(types: pd.Categorical, issuer: pd.Categorical) -> pd.Categorical:
    """A key such as "Aland-Foreign" names its issuer too. Only the words that give the type are kept of it."""
    _, first_rows = np.unique(types.codes, return_index=True)
    naming = sum(len(issuer[row]) > 1 and issuer[row] in types[row] for row in first_rows[:200])
    if 2 * naming <= len(first_rows[:200]):
        return types
    type_word = re.compile(COLUMN_WORDS["by_cells"]["rating_type"]["cells"], re.I)
    return cells.relabel(types, lambda text: " ".join(word[0] for word in type_word.finditer(text)))
