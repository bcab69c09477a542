"""From sources to a rating history: the order of the reading steps."""

import datetime as dt
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ratinglens.data.account import Guess, row_account
from ratinglens.data.history import SIMULATED, Agency, RatingHistory, Reading, by_agency
from ratinglens.errors import InputError
from ratinglens.panel.months import data_end
from ratinglens.reading.files.formats import open_grids
from ratinglens.reading.files.sources import Source
from ratinglens.reading.ratings.chronology import detect_kind
from ratinglens.reading.ratings.endings import with_endings
from ratinglens.reading.ratings.events import in_time_order
from ratinglens.reading.ratings.grades import Grades, code_grades
from ratinglens.reading.ratings.industries import industry_names, join_industries
from ratinglens.reading.ratings.layout import Layout, read_layouts
from ratinglens.reading.ratings.rows import Rows, place_rows, stacked
from ratinglens.reading.ratings.scale_file import scale_settings
from ratinglens.reading.values.cells import alphabetical, is_blank, texts_of
from ratinglens.reading.values.labels import Labels
from ratinglens.scales.scale import WITHDRAWN
from ratinglens.settings.run import Settings


def parse_ratings(sources: Sequence[Source], industries: Source | None, settings: Settings) -> RatingHistory:
    """Read, clean and code the rows. How many bad ones are too many is for the caller to judge."""
    labels = Labels(scale_settings(settings.scale, settings.limits), settings.limits.grades)
    layouts = [
        layout
        for source in sources
        for sheets in open_grids(source, settings.ratings, settings.limits)
        for layout in read_layouts(sheets, settings.ratings)
    ]
    del sources  # The files' bytes are the largest thing in memory.
    rows = place_rows(layouts, settings.ratings, settings.as_of)
    if len(rows.agency.categories) > settings.limits.segments:
        raise InputError(
            f"{layouts[0].name}: {len(rows.agency.categories):,} agencies are past the limit of "
            f"{settings.limits.segments:,} segments. Check the agency column, or raise limits.segments."
        )
    grades = code_grades(rows, labels)
    reading = Reading(rows.guesses, grades.warnings)
    if not rows.ledger.kept.any():
        return _nothing_usable(rows, reading, layouts[0].name, settings.as_of)
    coded, origin = in_time_order(rows, grades, [x.name for x in layouts], settings.ratings.row_order, reading)
    coded["industry"] = _industries(rows, layouts, coded, origin, industries, settings, reading)
    wide = all(layout.wide for layout in layouts)
    for name, part in by_agency(coded):
        reading.agencies[name] = _describe_agency(name, part, grades, wide, settings, reading)
    if rows.ends is not None:
        coded = with_endings(coded, rows.ends[origin], layouts[0].name, settings.as_of, reading)
    reading.without_exits = [
        name
        for name, part in by_agency(coded)
        if reading.agencies[name].kind == "actions"
        and not settings.ratings.max_age_months
        and WITHDRAWN not in part["grade"].to_numpy()
    ]
    reading.simulated = all(coded["issuer"].array.categories[end].startswith(SIMULATED) for end in (0, -1))  # Sorted.
    set_aside = rows.ledger.table()
    reading.rows_used = len(rows.day) - len(set_aside)
    return RatingHistory(coded, set_aside, reading)


def _nothing_usable(rows: Rows, reading: Reading, place: str, as_of: dt.date | None) -> RatingHistory:
    set_aside = rows.ledger.table()
    if set_aside["bad"].any():
        return RatingHistory.empty(set_aside, reading)
    reasons = ", ".join(f"{row.reason}: {row.rows:,}" for row in row_account(0, set_aside).iloc[1:].itertuples())
    remedy = f"Choose a date later than {as_of}." if as_of else "Check the rating column."
    raise InputError(f"{place}: no row has a rating to use ({reasons}). {remedy}")


def _industries(
    rows: Rows,
    layouts: list[Layout],
    coded: pd.DataFrame,
    origin: np.ndarray,
    source: Source | None,
    settings: Settings,
    reading: Reading,
) -> pd.Categorical:
    """An issuer has one industry throughout: the latest that any of its rows gives."""
    if source is not None:
        headings = dict.fromkeys(heading for layout in layouts for heading in layout.issuers)
        identifiers = [(h, stacked(layouts, [layout.issuers.get(h) for layout in layouts])[origin]) for h in headings]
        column, how = join_industries(source, settings.industries, settings.limits, identifiers)
    elif "industry" in rows.columns:
        heading = next(layout.headings["industry"] for layout in layouts if "industry" in layout.headings)
        column, how = industry_names(rows.columns["industry"][origin], heading, None)
    else:
        return pd.Categorical.from_codes(np.full(len(origin), -1, dtype=np.int8), pd.Index([], dtype="str"))
    issuer, agency = coded["issuer"].array.codes, coded["agency"].array.codes
    starts = np.flatnonzero(np.append(True, (issuer[1:] != issuer[:-1]) | (agency[1:] != agency[:-1])))
    latest, blank = np.append(starts[1:], len(column)) - 1, is_blank(column)
    if blank[latest].any():
        latest = np.maximum.reduceat(np.where(blank, -1, np.arange(len(column))), starts)
    industry = alphabetical(column[np.where(latest >= 0, latest, starts)])
    industry = industry.remove_categories([name for name in texts_of(industry) if not name])
    matched = int((latest >= 0).sum())
    found = f"{how}; {matched:,} of {len(starts):,} issuers ({matched / len(starts):.0%}) have one"
    reading.guesses.append(Guess(source.name if source else layouts[0].name, "industries", found))
    return industry.repeat(np.diff(starts, append=len(column)))


def _describe_agency(
    name: str, part: pd.DataFrame, grades: Grades, wide: bool, settings: Settings, reading: Reading
) -> Agency:
    day, grade = part["date"].to_numpy(), part["grade"].to_numpy()
    scale = grades.scales[name]
    kind = settings.ratings.kind or detect_kind(part["issuer"].array.codes, day, grade, wide)
    pinned = ("scale.name", scale.name) if scale.name != "own" else ()
    reading.guesses.append(Guess(name, "scale", f"{scale.name}, {len(scale.grades)} grades", *pinned))
    reading.guesses.append(Guess(name, "kind", kind if kind == "actions" else f"{kind} snapshots", "kind", kind))
    first = dt.date(1970, 1, 1) + dt.timedelta(int(day.min()))
    return Agency(scale, kind, first, data_end(int(day.max()), settings.as_of), settings.ratings.max_age_months)
