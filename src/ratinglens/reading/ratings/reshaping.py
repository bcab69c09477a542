"""Turn a table that has several ratings on a line into one with a row for each."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ratinglens.data.account import Guess
from ratinglens.panel.descriptions import SEGMENT
from ratinglens.reading.ratings.layout import FILTER, OPENING, Layout
from ratinglens.reading.ratings.opening_grades import new_openings
from ratinglens.reading.values import cells
from ratinglens.reading.values.agency_names import agency_in
from ratinglens.reading.values.amounts import Amounts
from ratinglens.reading.values.blanks import holds_nothing

INTERNAL = "Internal"
"""The bank's own name, beside an agency's ratings."""
_OF_THE_ISSUER = ("date", "industry", "instrument", "default_flag", "default_date", "outcome", "time")
_LASTING = ("industry", "agency", "instrument", "rating_type", "category")


def with_external_ratings(layout: Layout) -> list[Layout]:
    """The table, and a second agency's of the rows that have an `external_rating`. A default is the issuer's."""
    if "external_rating" not in layout.columns:
        return [layout]
    heading, rating = layout.headings["external_rating"][0], layout.columns["external_rating"]
    rated = replace(layout, amounts={}).take(np.flatnonzero(~cells.lookup(rating, holds_nothing)))
    columns = {role: column for role, column in rated.columns.items() if role in _OF_THE_ISSUER or FILTER in role}
    external = replace(
        rated,
        name=f"{layout.name} ({heading})",
        whole_name=layout.whole_name or layout.name,
        columns=columns | {"rating": rated.columns["external_rating"]},
        headings={role: names for role, names in layout.headings.items() if role in columns} | {"rating": [heading]},
        guesses=[],
        warnings=[],
        unused=(),
        possible_flags=(),
        is_external=True,
    )
    own = layout if "agency" in layout.columns else layout.with_agency(INTERNAL)
    return [own, external.with_agency(agency_in(heading) or heading)]


def with_opening_grades(layout: Layout) -> Layout:
    """The table with a further row, at the end of the year before, for each opening grade that says something new."""
    if OPENING not in layout.columns:
        return layout
    columns, size = layout.columns, len(layout.lines)
    issuer = cells.join(list(layout.issuers.values()), " / ")
    opened, year_before = new_openings(issuer, columns["date"], columns[OPENING], columns["rating"])
    longer = layout.take(np.append(opened, np.arange(size)))

    def at_opening(role: str) -> pd.Categorical:
        if role in _LASTING or role.startswith((FILTER, SEGMENT)):
            return columns[role][opened]
        return {"date": year_before, "rating": columns[OPENING][opened]}.get(role, cells.constant("", len(opened)))

    joined = {role: cells.stack([at_opening(role), column]) for role, column in columns.items() if role != OPENING}
    guess = Guess(layout.name, "layout", "opening and closing grades; a row is a grade at a year's end")
    blank = cells.constant("", len(opened))
    amounts = {
        role: Amounts.of(cells.stack([blank, column.cells_at(np.arange(size))]))
        for role, column in layout.amounts.items()
    }
    return replace(longer, columns=joined, amounts=amounts, wide=True, guesses=[guess, *layout.guesses])
