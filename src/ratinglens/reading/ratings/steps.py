"""From sources to a rating history: the order of the reading steps."""

import calendar
import datetime as dt
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa

from ratinglens.data.account import Guess, row_account
from ratinglens.data.history import CODED_COLUMNS, SIMULATED, Agency, RatingHistory, Reading, by_agency
from ratinglens.errors import InputError, quoted
from ratinglens.panel.events import SAMPLE
from ratinglens.panel.months import data_end, date_of
from ratinglens.reading.files.formats import read_each
from ratinglens.reading.files.sources import Source
from ratinglens.reading.ratings import flag_doubts, uncounted
from ratinglens.reading.ratings.agencies import check_one_agency_each, find_agencies
from ratinglens.reading.ratings.described import Described, describe_rows, of_events
from ratinglens.reading.ratings.endings import with_endings
from ratinglens.reading.ratings.events import events_of_rows
from ratinglens.reading.ratings.facilities import join_facilities
from ratinglens.reading.ratings.filters import categories_kept, choose_categories
from ratinglens.reading.ratings.grades import Grades, code_grades
from ratinglens.reading.ratings.grades_from_pds import standard_bands, with_grades_from_pds
from ratinglens.reading.ratings.identifiers import identifiers_of
from ratinglens.reading.ratings.industries import industry_of_events
from ratinglens.reading.ratings.ingested import ingested_rows
from ratinglens.reading.ratings.instruments import with_instruments_apart
from ratinglens.reading.ratings.issuers import find_issuers, with_places_unused
from ratinglens.reading.ratings.kinds import detect_kind, snapshot_month
from ratinglens.reading.ratings.layout import Layout
from ratinglens.reading.ratings.outcomes import read_outcomes
from ratinglens.reading.ratings.rating_types import choose_types
from ratinglens.reading.ratings.reshaping import with_external_ratings, with_opening_grades
from ratinglens.reading.ratings.rows import Rows, other_dates, place_rows
from ratinglens.reading.ratings.samples import (
    agencies_seen_once,
    dates_later_events,
    leave_out_unknown_outcomes,
    rows_as_issuers,
    warn_of_no_history,
)
from ratinglens.reading.ratings.scale_changes import find_breaks, on_the_latest_scale
from ratinglens.reading.ratings.scale_file import scale_settings
from ratinglens.reading.ratings.segments import read_segments
from ratinglens.reading.ratings.shapes import read_layouts
from ratinglens.reading.ratings.unordered import settle_unordered_days
from ratinglens.reading.values.column_names import name_key
from ratinglens.reading.values.labels import Labels
from ratinglens.scales.scale import WITHDRAWN
from ratinglens.settings.run import Settings
from ratinglens.tables.schema import POOLED


def parse_ratings(
    sources: Sequence[Source], industries: Source | None, settings: Settings, for_expectations: bool = False
) -> RatingHistory:
    """Read, clean and code the rows. How many bad ones are too many is for the caller to judge.

    With `for_expectations`, the history also keeps the rows as they came in.
    """
    options, reading = settings.ratings, Reading([], [])
    labels = Labels(scale_settings(settings.scale, settings.limits), settings.limits.grades)
    kept = settings.validation.columns if for_expectations and settings.validation.expectations else None
    layouts = [layout for source in sources for layout in _layouts_of(source, settings, labels, kept, reading)]
    del sources  # The files' bytes are no longer needed.
    pa.default_memory_pool().release_unused()
    if not labels.own_scale and not any(layout.has_grades for layout in layouts):
        labels = Labels(standard_bands(layouts[0].name, reading), settings.limits.grades)
    layouts = [with_grades_from_pds(layout, labels.own_scale, options) for layout in layouts]
    rows = place_rows(layouts, options, labels, settings.as_of, reading)

    agency = find_agencies(rows, labels, reading)
    if len(agency.categories) > settings.limits.segments:
        raise InputError(
            f"{rows.place}: {len(agency.categories):,} agencies are past the limit of "
            f"{settings.limits.segments:,} segments. Check the agency column, or raise limits.segments."
        )
    choose_categories(
        rows.columns.get("category"), _filters_on_category(rows, settings), options, rows.ledger, rows.place, reading
    )
    reading.rating_classes = categories_kept(rows.columns.get("category"), rows.ledger)
    strand = choose_types(rows, agency, labels, options, reading)
    issuer = rows_as_issuers(rows, reading) if layouts[0].lacks else find_issuers(rows, agency, reading)
    rows = with_places_unused(rows, issuer, detect_segments=options.segments is None)
    issuer = with_instruments_apart(rows, agency, issuer, options.columns, reading)
    history = _history(rows, agency, issuer, strand, industries, labels, settings, reading)
    if for_expectations:
        history._ingested = ingested_rows(rows, agency, issuer, labels)
    return history


def _history(
    rows: Rows,
    agency: pd.Categorical,
    issuer: pd.Categorical,
    strand: np.ndarray | None,
    industries: Source | None,
    labels: Labels,
    settings: Settings,
    reading: Reading,
) -> RatingHistory:
    """The steps that follow once each row has its agency, issuer and rating type."""
    options = settings.ratings
    dates = other_dates(rows, settings.as_of)
    outcome = read_outcomes(rows, settings.as_of, reading)
    grades = code_grades(rows, agency, issuer, dates, labels, reading)
    if not rows.ledger.kept.any():
        return _nothing_usable(rows, reading, settings.as_of)
    check_one_agency_each(rows, agency, issuer, labels, reading)
    described = _described(rows, agency, issuer, grades, outcome, labels, settings, reading)
    is_called_a_history = (options.kind or options.max_age_months) and not rows.layouts[0].lacks
    seen_once = [] if is_called_a_history else agencies_seen_once(rows, agency, issuer)
    samples = [] if dates_later_events(rows, dates) else seen_once
    if outcome is not None:
        leave_out_unknown_outcomes(rows, np.asarray(described["outcome"]), agency.isin(samples), reading)

    events = settle_unordered_days(
        events_of_rows(rows, agency, issuer, strand, grades, dates, labels, reading), rows, options, reading
    )
    if events.empty:
        return _nothing_usable(rows, reading, settings.as_of)
    origin = events["row"].to_numpy()
    columns = {name: events[name] for name in CODED_COLUMNS}
    columns["industry"] = industry_of_events(rows, events, industries, settings, reading)
    coded = pd.DataFrame(columns | of_events(described, events, rows.day), copy=False)
    identifiers = identifiers_of(rows, events)
    del events, columns
    reading.warnings += uncounted.before_the_histories(rows, coded, origin, labels)
    for name, part in by_agency(coded):
        reading.agencies[name] = _describe_agency(name, part, grades, name in samples, rows, settings, reading)
    coded = on_the_latest_scale(coded, origin, rows, labels, options, reading)
    if dates.ends is not None:
        coded = with_endings(coded, dates.ends[origin], rows.place, settings.as_of, reading)
    history = RatingHistory(coded, rows.ledger.table(), reading, identifiers)
    del origin, grades  # A large book's timelines need the room.
    find_breaks(history, options.breaks)

    for name, part in by_agency(coded):
        reading.warnings += uncounted.after_the_last_year(name, reading.agencies[name], part)
        shows_exits = options.max_age_months or (part["grade"] == WITHDRAWN).any()
        if reading.agencies[name].kind == "actions" and not shows_exits:
            reading.without_exits.append(name)
    warn_of_no_history(rows, seen_once, reading)
    reading.simulated = bool(coded["issuer"].cat.categories.str.startswith(SIMULATED).all())
    reading.rows_used = len(rows.day) - len(history.set_aside)
    return history


def _described(
    rows: Rows,
    agency: pd.Categorical,
    issuer: pd.Categorical,
    grades: Grades,
    outcome: np.ndarray | None,
    labels: Labels,
    settings: Settings,
    reading: Reading,
) -> Described:
    """All that the rows say beside their grades, with the doubts about their defaults."""
    options = settings.ratings
    defaults = (grades.code >= grades.first_default) | grades.dates_a_default | grades.withdrawn_on_default
    defaults = rows.ledger.kept & (defaults | (outcome == 1))
    described = describe_rows(rows, agency, issuer, grades, defaults, labels, options, reading)
    described |= read_segments(rows, options.segments, labels, reading)
    if outcome is not None:
        described["outcome"] = outcome
    elif not defaults.any():
        flag_doubts.doubt_missed_defaults(rows, options.columns, reading)
    flag_doubts.check_default_values(rows, reading)
    flag_doubts.check_flag_looks_back(rows, issuer, described, labels, options.columns, reading)
    return join_facilities(rows, agency, issuer, grades, described, reading)


def _layouts_of(
    source: Source, settings: Settings, labels: Labels, kept: list[str] | None, reading: Reading
) -> list[Layout]:
    read = partial(read_layouts, settings=settings.ratings, labels=labels, kept_columns=kept)
    files = read_each(source, settings.ratings, settings.limits, read, reading.warnings)
    if source.agency and any(len(layouts) > 1 for layouts in files):
        raise InputError(
            f"{source.name}: has a column for each agency, so it cannot be given a single one. Under [ratings], leave "
            'agency unset, or give "" for this source.'
        )
    layouts = [replace(layout, ordered=source.ordered) for layouts in files for layout in layouts]
    layouts = [layout.with_agency(source.agency) for layout in layouts] if source.agency else layouts
    return [part for layout in layouts for part in with_external_ratings(with_opening_grades(layout))]


def _filters_on_category(rows: Rows, settings: Settings) -> bool:
    headings = {name_key(name) for layout in rows.layouts for name in layout.headings.get("category", ())}
    return any(name_key(name) in headings for name in settings.ratings.filter)


def _nothing_usable(rows: Rows, reading: Reading, as_of: dt.date | None) -> RatingHistory:
    """For a file with no usable row: an empty history whose account shows the bad rows, or an error if none is bad."""
    set_aside = rows.ledger.table()
    if set_aside["bad"].any():
        return RatingHistory.empty(set_aside, reading)
    reasons = ", ".join(f"{row.reason}: {row.rows:,}" for row in row_account(0, set_aside).iloc[1:].itertuples())
    remedy = f"Choose a date later than {as_of}." if as_of else "Check the rating column, and any filter."
    raise InputError(f"{rows.place}: no row has a rating to use ({reasons}). {remedy}")


def _describe_agency(
    name: str, coded: pd.DataFrame, grades: Grades, is_sample: bool, rows: Rows, settings: Settings, reading: Reading
) -> Agency:
    """One agency's scale, kind of history and calendar, each noted among the guesses."""
    options, scale, day = settings.ratings, grades.scales[name], coded["date"].to_numpy()
    national = grades.national_scales.get(name, "")
    described = ", ".join(filter(None, (scale.name, f"{len(scale.grades)} grades", national)))
    reading.guesses.append(Guess(name, "scale", described, "" if scale.name == "own" else "scale.name", scale.name))
    if national:
        whose = "The grades" if name == POOLED else f"The grades of {quoted(name)}"
        reading.warnings.append(
            f"{whose} are on the {national}. They rank issuers within one country, and do not compare with global ones."
        )

    wide = all(layout.wide for layout in rows.layouts)
    dated = day
    if is_sample:
        kind = SAMPLE
        reading.guesses.append(Guess(name, "kind", "a sample, which shows each issuer once"))
    else:
        issuer, grade = coded["issuer"].array.codes, coded["grade"].to_numpy()
        kind = options.kind or detect_kind(issuer, day, grade, wide)
        if not options.kind and kind == "actions" and "default_date" in rows.columns:
            # Each default date is a row between the snapshots, and many of them hide the pattern.
            performing = coded["default_grade"].to_numpy() < 0
            kind = detect_kind(issuer[performing], day[performing], grade[performing], wide)
            dated = day[performing] if kind != "actions" else day
        reading.guesses.append(Guess(name, "kind", kind if kind == "actions" else f"{kind} snapshots", "kind", kind))
    year_end_month = options.year_end_month or (snapshot_month(dated) if kind in ("yearly", SAMPLE) else 12)
    if "date" in rows.layouts[0].lacks:
        year_end_month = 12
    if kind == "yearly":
        month_name = calendar.month_name[year_end_month]
        reading.guesses.append(Guess(name, "year ends in", month_name, "year_end_month", year_end_month))
    first, end = date_of(day.min()), data_end(int(day.max()), settings.as_of)
    return Agency(
        scale, kind, first, end, options.max_age_months, year_end_month, national, notation=grades.notations[name]
    )
