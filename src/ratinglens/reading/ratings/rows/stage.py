"""Give each row its date, its agency, its rating type and its issuer."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ratinglens.data.account import Notes
from ratinglens.reading.ratings.columns.layout import stacked
from ratinglens.reading.ratings.columns.stage import Layouts
from ratinglens.reading.ratings.rows.agencies import check_number_of_agencies, find_agencies
from ratinglens.reading.ratings.rows.categories import categories_kept, choose_categories
from ratinglens.reading.ratings.rows.first_days import days_of_snapshots
from ratinglens.reading.ratings.rows.grades_from_pds import with_grades_from_pds
from ratinglens.reading.ratings.rows.instruments import with_instruments_apart
from ratinglens.reading.ratings.rows.issuers import find_issuers, place_columns, rows_as_issuers
from ratinglens.reading.ratings.rows.observations import as_observations
from ratinglens.reading.ratings.rows.rating_types import choose_types
from ratinglens.reading.ratings.rows.stacked import Rows, set_aside_unwanted, stack_rows
from ratinglens.reading.values.labels import Labels
from ratinglens.settings.run import Settings


@dataclass(frozen=True)
class IdentifiedRows(Rows):
    """Rows that are known by whose rating they are, and of whom."""

    agency: pd.Categorical
    issuer: pd.Categorical
    strand: np.ndarray | None
    """Each row's rating type within its history. None means that every history has one type."""
    places: list[list[str]]
    """For each layout, those of its possible issuer columns that only say where the issuer is."""
    rating_classes: tuple[str, ...]
    """The categories of Rule 17g-7 that are read."""
    has_grades: bool
    """Whether the grades are the files' or the user's scale's, and not bands that we made."""
    notes: Notes
    has_repeated_ids: bool = False
    """Whether rows that share an id were made obligors of their own."""
    joined_headings: dict[str, str] = field(default_factory=dict)
    """What the joined tables call those of the `columns` that they gave."""

    def heading(self, role: str) -> str:
        """What the first file that has a column in this role calls it."""
        return self.joined_headings.get(role) or super().heading(role)

    def identifiers(self) -> Iterator[tuple[str, pd.Categorical]]:
        """The heading and the cells of each column that names or numbers the issuers."""
        of_layouts = [
            {heading: column for heading, column in layout.issuers.items() if heading not in places}
            for layout, places in zip(self.layouts, self.places, strict=True)
        ]
        for heading in dict.fromkeys(heading for columns in of_layouts for heading in columns):
            yield heading, stacked(self.layouts, [columns.get(heading) for columns in of_layouts])


def identify_rows(files: Layouts, labels: Labels, settings: Settings) -> IdentifiedRows:
    """The files' rows end to end. Those of another date, category or rating type than is asked for are set aside."""
    options, notes = settings.ratings, Notes()
    has_grades = bool(labels.own_scale) or any(layout.has_grades for layout in files.layouts)
    layouts, labels = with_grades_from_pds(files.layouts, labels, settings, notes)
    rows = stack_rows(layouts, options, labels, notes)
    set_aside_unwanted(rows, options, settings.as_of)
    agency = find_agencies(rows, notes)
    check_number_of_agencies(rows.place, agency, settings.limits)
    choose_categories(rows, options, notes)
    rating_classes = categories_kept(rows.columns.get("category"), rows.ledger)
    strand = choose_types(rows, agency, options, notes)
    issuer = rows_as_issuers(rows, notes) if layouts[0].lacks else find_issuers(rows, agency, notes)
    places = place_columns(rows, issuer)
    issuer = with_instruments_apart(rows, agency, issuer, options.columns, notes)
    by_id = issuer
    if not layouts[0].lacks and strand is None:
        issuer = as_observations(rows, agency, issuer, options, notes)
    rows = replace(rows, day=days_of_snapshots(rows, agency, issuer, options, notes))
    return IdentifiedRows(
        **vars(rows),
        agency=agency,
        issuer=issuer,
        strand=strand,
        places=places,
        rating_classes=rating_classes,
        has_grades=has_grades,
        notes=files.notes + notes,
        has_repeated_ids=issuer is not by_id,
    )
