"""A column of agency ratings beside a bank's own grades makes a second agency."""

from dataclasses import replace

import numpy as np

from ratinglens.reading.ratings.columns.layout import FILTER, Layout
from ratinglens.reading.values import cells
from ratinglens.reading.values.agency_names import agency_in
from ratinglens.reading.values.blanks import holds_nothing

INTERNAL = "Internal"
"""The bank's own name, beside an agency's ratings."""
_OF_THE_ISSUER = ("date", "industry", "instrument", "default_flag", "default_date", "outcome", "time")


def with_external_ratings(layout: Layout) -> list[Layout]:
    """The bank's layout and, if it has a column `external_rating`, a second one for that agency.

    The second has the rows with such a rating. It shares the bank's record of defaults, since an issuer that
    defaults does so whoever rates it.
    """
    if "external_rating" not in layout.columns:
        return [layout]
    heading, rating = layout.headings["external_rating"][0], layout.columns["external_rating"]
    rated = replace(layout, amounts={}).take(np.flatnonzero(~cells.lookup(rating, holds_nothing)))
    columns = {role: column for role, column in rated.columns.items() if role in _OF_THE_ISSUER or FILTER in role}
    external = replace(
        rated,
        name=f"{layout.name} ({heading})",
        columns=columns | {"rating": rated.columns["external_rating"]},
        headings={role: names for role, names in layout.headings.items() if role in columns} | {"rating": [heading]},
        is_external=True,
    )
    own = layout if "agency" in layout.columns else layout.of_agency(INTERNAL)
    return [own, external.of_agency(agency_in(heading) or heading)]
