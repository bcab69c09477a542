"""Put each issuer's rows in order, and tell what kind of history they make."""

import datetime as dt
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ratinglens.data.account import Notes
from ratinglens.data.agencies import Agencies
from ratinglens.data.history import CODED_COLUMNS, by_agency, no_coded_rows, starts_of_histories
from ratinglens.panel.timeline import Timeline
from ratinglens.reading.ratings.grades.default_dates import with_late_records
from ratinglens.reading.ratings.grades.outcomes import horizon_in_history
from ratinglens.reading.ratings.grades.stage import GradedRows
from ratinglens.reading.ratings.histories.breaks import with_breaks
from ratinglens.reading.ratings.histories.endings import with_endings
from ratinglens.reading.ratings.histories.events import described_events, events_of_rows, within_the_data
from ratinglens.reading.ratings.histories.identifiers import identifiers_of
from ratinglens.reading.ratings.histories.industries import industry_columns
from ratinglens.reading.ratings.histories.kinds import describe_agency, span_of
from ratinglens.reading.ratings.histories.same_day import settle_days, with_defaults_standing
from ratinglens.reading.ratings.histories.samples import (
    find_samples,
    leave_out_unknown_outcomes,
    warn_of_no_history,
    with_outcomes_of_dates,
)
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
    run_day: dt.date | None = None
    """Today, if the reading depends on it."""


def build_histories(graded: GradedRows, industries: Source | None, settings: Settings) -> Histories:
    """The histories, on the latest scale and with their exits. `industries` is a table to join them to."""
    options, notes = settings.ratings, Notes()
    rows = replace(graded.rows, ledger=graded.rows.ledger.copy())
    samples = find_samples(graded, options)
    graded = _with_defaults_settled(replace(graded, rows=rows), samples, settings, notes)
    if not rows.ledger.kept.any():
        return Histories(rows, no_coded_rows(), graded.notes + notes)
    coded = settle_days(
        events_of_rows(rows, graded.grades, graded.dates, graded.default_dates, notes), rows, options, notes
    )
    if coded.empty:
        return Histories(rows, no_coded_rows(), graded.notes + notes)

    agencies = {
        name: describe_agency(name, part, graded, name in samples, settings, notes) for name, part in by_agency(coded)
    }
    coded, agencies = _within_the_data(with_defaults_standing(coded, agencies), agencies, graded, settings.as_of)
    identifiers = identifiers_of(rows, coded)
    origin = coded["row"].to_numpy()
    first_rows = origin[starts_of_histories(coded)]
    coded = _with_descriptions(coded, graded, industry_columns(rows, coded, industries, settings, notes))
    coded, agencies = on_the_latest_scale(coded, agencies, origin, rows, options, notes)
    if graded.dates.ends is not None and len(samples) < len(agencies):
        coded, agencies = with_endings(coded, agencies, graded.dates.ends[origin], rows.place, settings.as_of, notes)
    earlier_notes, run_day = graded.notes, graded.run_day
    del origin, graded  # A large book's timelines need the room.
    agencies, timelines = with_breaks(coded, agencies, options.breaks, notes)
    warn_of_no_history(rows, [name for name in samples if name in agencies], notes)
    return Histories(rows, coded, earlier_notes + notes, agencies, first_rows, identifiers, timelines, run_day)


def _with_defaults_settled(graded: GradedRows, samples: list[str], settings: Settings, notes: Notes) -> GradedRows:
    """The rows with each default in one place: a sample's as its outcome, and a history's on its own date."""
    rows, in_sample = graded.rows, graded.rows.agency.isin(samples)
    graded = with_outcomes_of_dates(graded, in_sample, settings.as_of, notes)
    if "outcome" in graded.described:
        outcome = np.asarray(graded.described["outcome"])
        leave_out_unknown_outcomes(rows, outcome, in_sample, notes)
        if (rows.ledger.kept & ~in_sample).any():
            graded = replace(graded, horizon=horizon_in_history(rows, outcome, graded.horizon, settings.ratings, notes))
    return replace(graded, grades=with_late_records(rows, graded.grades, graded.default_dates, notes))


def _within_the_data(
    coded: pd.DataFrame, agencies: Agencies, graded: GradedRows, as_of: dt.date | None
) -> tuple[pd.DataFrame, Agencies]:
    if graded.default_dates.empty:
        return coded, agencies
    has_row = graded.rows.day[coded["row"]] == coded["date"].to_numpy()
    kept = within_the_data(coded, has_row, agencies, graded.default_dates["is_registered"].any())
    if kept.all():
        return coded, agencies
    coded = coded[kept].reset_index(drop=True)
    return coded, {name: replace(agencies[name], span=span_of(part, as_of)) for name, part in by_agency(coded)}


def _with_descriptions(events: pd.DataFrame, graded: GradedRows, industries: dict[str, pd.Categorical]) -> pd.DataFrame:
    columns = {name: events[name] for name in CODED_COLUMNS} | industries
    return pd.DataFrame(columns | described_events(graded.described, events, graded.rows.day), copy=False)
