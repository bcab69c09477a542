"""Put each issuer's rows in order, and tell what kind of history they make."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ratinglens.data.account import Notes
from ratinglens.data.agencies import Agencies
from ratinglens.data.history import CODED_COLUMNS, by_agency, no_coded_rows, starts_of_histories
from ratinglens.panel.timeline import Timeline
from ratinglens.reading.ratings.grades.stage import GradedRows
from ratinglens.reading.ratings.histories.breaks import with_breaks
from ratinglens.reading.ratings.histories.endings import with_endings
from ratinglens.reading.ratings.histories.events import described_events, events_of_rows
from ratinglens.reading.ratings.histories.identifiers import identifiers_of
from ratinglens.reading.ratings.histories.industries import industry_columns
from ratinglens.reading.ratings.histories.kinds import describe_agency
from ratinglens.reading.ratings.histories.same_day import settle_days
from ratinglens.reading.ratings.histories.samples import find_samples, leave_out_unknown_outcomes, warn_of_no_history
from ratinglens.reading.ratings.histories.scale_changes import on_the_latest_scale
from ratinglens.reading.ratings.rows.stage import IdentifiedRows
from ratinglens.reading.sources.fetching import Source
from ratinglens.settings.run import Settings


@dataclass(frozen=True)
class Histories:
    """One coded row for each agency, issuer and day."""

    rows: IdentifiedRows
    """The rows as they came in, with the ledger of those that were set aside."""
    coded: pd.DataFrame
    notes: Notes
    agencies: Agencies = field(default_factory=dict)
    first_rows: np.ndarray = field(default_factory=lambda: np.zeros(0, dtype=np.int32))
    """The position among `rows` of each history's first row."""
    identifiers: pd.DataFrame | None = None
    timelines: dict[str, Timeline] = field(default_factory=dict)
    """Those that have been built already."""


def build_histories(graded: GradedRows, industries: Source | None, settings: Settings) -> Histories:
    """The histories, on the latest scale and with their exits. `industries` is a table to join them to."""
    options, notes = settings.ratings, Notes()
    rows = replace(graded.rows, ledger=graded.rows.ledger.copy())
    seen_once, samples = find_samples(graded, options)
    if "outcome" in graded.described:
        leave_out_unknown_outcomes(rows, np.asarray(graded.described["outcome"]), rows.agency.isin(samples), notes)
    if not rows.ledger.kept.any():
        return Histories(rows, no_coded_rows(), graded.notes + notes)
    events = events_of_rows(rows, graded.grades, graded.dates, notes)
    coded = settle_days(events, rows, options, notes)
    if coded.empty:
        return Histories(rows, no_coded_rows(), graded.notes + notes)

    identifiers = identifiers_of(rows, coded)
    origin = coded["row"].to_numpy()
    first_rows = origin[starts_of_histories(coded)]
    coded = _with_descriptions(coded, graded, industry_columns(rows, coded, industries, settings, notes))
    agencies = {
        name: describe_agency(name, part, graded.grades, name in samples, rows, settings, notes)
        for name, part in by_agency(coded)
    }
    coded, agencies = on_the_latest_scale(coded, agencies, origin, rows, options, notes)
    if graded.dates.ends is not None:
        coded, agencies = with_endings(coded, agencies, graded.dates.ends[origin], rows.place, settings.as_of, notes)
    earlier_notes = graded.notes
    del origin, events, graded  # A large book's timelines need the room.
    agencies, timelines = with_breaks(coded, agencies, options.breaks, notes)
    warn_of_no_history(rows, seen_once, agencies, notes)
    return Histories(rows, coded, earlier_notes + notes, agencies, first_rows, identifiers, timelines)


def _with_descriptions(events: pd.DataFrame, graded: GradedRows, industries: dict[str, pd.Categorical]) -> pd.DataFrame:
    columns = {name: events[name] for name in CODED_COLUMNS} | industries
    return pd.DataFrame(columns | described_events(graded.described, events, graded.rows.day), copy=False)
