"""From sources to a rating history: the order of the reading steps."""

import datetime as dt
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ratinglens.errors import InputError, listed
from ratinglens.panel.months import data_end
from ratinglens.reading.account import Guess, Reason, row_account
from ratinglens.reading.cells import lookup, texts_of
from ratinglens.reading.chronology import arrange, detect_kind
from ratinglens.reading.dates import NO_DAY
from ratinglens.reading.defaults import default_of_each_day
from ratinglens.reading.formats import open_grids
from ratinglens.reading.grades import Grades, code_grades
from ratinglens.reading.history import SIMULATED, Agency, RatingHistory, Reading, by_agency
from ratinglens.reading.industries import industry_names, join_industries
from ratinglens.reading.layout import Layout, read_layout
from ratinglens.reading.outlooks import read_outlooks
from ratinglens.reading.rows import Rows, place_rows, stacked
from ratinglens.reading.scale_file import scale_settings
from ratinglens.reading.sources import Source
from ratinglens.scales.labels import Labels
from ratinglens.scales.scale import WITHDRAWN
from ratinglens.settings.run import Settings


def parse_ratings(sources: Sequence[Source], industries: Source | None, settings: Settings) -> RatingHistory:
    """Read, clean and code the rows. How many bad ones are too many is for the caller to judge."""
    labels = Labels(scale_settings(settings.scale, settings.limits), settings.limits.grades)
    layouts = [
        read_layout(sheets, settings.ratings)
        for source in sources
        for sheets in open_grids(source, settings.ratings, settings.limits)
    ]
    rows = place_rows(layouts, settings.ratings, settings.as_of)
    if len(rows.agency.categories) > settings.limits.segments:
        raise InputError(
            f"{layouts[0].name}: {len(rows.agency.categories):,} agencies are past the limit of "
            f"{settings.limits.segments:,} segments. Check the agency column, or raise limits.segments."
        )
    grades = code_grades(rows, labels)
    reading = Reading(rows.guesses, [*(warning for layout in layouts for warning in layout.warnings), *grades.warnings])
    if not rows.ledger.kept.any():
        return _nothing_usable(rows, reading, layouts[0].name, settings.as_of)
    coded, origin = _in_time_order(rows, grades, layouts, settings, reading)
    coded["industry"] = _industries(rows, layouts, coded, origin, industries, settings, reading)
    wide = all(layout.wide for layout in layouts)
    for name, part in by_agency(coded):
        reading.agencies[name] = _describe_agency(name, part, grades, wide, settings, reading)
    reading.simulated = bool(coded["issuer"].cat.categories.str.startswith(SIMULATED).all())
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


def _sorted(column: pd.Categorical, rows: np.ndarray) -> pd.Categorical:
    """The cells at `rows`, with only their own categories, in an order that the file's order cannot change."""
    codes = column.codes[rows]
    present = np.flatnonzero(np.bincount(codes))
    names = column.categories[present]
    order = names.argsort()
    renumbered = np.zeros(len(column.categories), dtype=codes.dtype)
    renumbered[present[order]] = np.arange(len(order))
    return pd.Categorical.from_codes(renumbered[codes], names[order], validate=False)


def _in_time_order(
    rows: Rows, grades: Grades, layouts: list[Layout], settings: Settings, reading: Reading
) -> tuple[pd.DataFrame, np.ndarray]:
    """One row for each agency, issuer and day, and the file row that each came from."""
    origin = np.flatnonzero(rows.ledger.kept)
    from_file = len(origin)
    day, grade, on_default = rows.day[origin], grades.code[origin], grades.withdrawn_on_default[origin]
    if rows.default_day is not None:
        dated = origin[rows.default_day[origin] != NO_DAY]
        dated = dated[
            ~pd.MultiIndex.from_arrays([x[dated] for x in (rows.agency, rows.issuer, rows.default_day)]).duplicated()
        ]
        origin, day = np.append(origin, dated), np.append(day, rows.default_day[dated])
        grade, on_default = (
            np.append(grade, grades.performing[dated]),
            np.append(on_default, np.zeros(len(dated), bool)),
        )
    outlook, unknown = read_outlooks(rows.columns.get("outlook"), rows.columns.get("watch"), origin)
    if unknown:
        reading.warnings.append(
            f"{sum(unknown.values()):,} outlooks are not understood and count as none: {listed(unknown, 5)}."
        )
    outlook[from_file:] = -1
    agency, issuer = _sorted(rows.agency, origin), _sorted(rows.issuer, origin)
    history = agency.codes.astype(np.int64) * len(issuer.categories) + issuer.codes
    second = None if rows.second is None else rows.second[origin]
    if len(origin) > from_file:  # A default date outranks the day's rating rows, but not its withdrawal.
        second = np.zeros(len(origin)) if second is None else second
        second[from_file:], second[grade == WITHDRAWN] = 1e6, 2e6
    chronology = arrange(history, day, second, grade, outlook, rows.file[origin], settings.ratings.row_order)
    for file, direction in chronology.row_orders.items():
        reading.guesses.append(Guess(layouts[file].name, "row order", direction, "row_order", direction))
        if direction == "unordered" and not settings.ratings.row_order:
            reading.warnings.append(
                f"{layouts[file].name} is not in date order and has differing rows for one issuer and day; the worst "
                "grade of the day stands. Set row_order if the file's order does tell."
            )
    order, in_force = chronology.order, chronology.in_force
    grade, outlook = grade[order], outlook[order]
    default = default_of_each_day(history[order], grade, grades.performing[origin][order], on_default[order], in_force)
    if not in_force.all():
        _set_aside_replaced(rows, np.where(order < from_file, origin[order], -1), grade, outlook, in_force)
    kept = order[in_force]
    coded = {
        "agency": agency[kept],
        "issuer": issuer[kept],
        "date": day[kept],
        "grade": grade[in_force],
        "default_grade": default,
        "outlook": outlook[in_force],
    }
    return pd.DataFrame(coded, copy=False), origin[kept]


def _set_aside_replaced(
    rows: Rows, origin: np.ndarray, grade: np.ndarray, outlook: np.ndarray, in_force: np.ndarray
) -> None:
    replaced = np.flatnonzero(~in_force)
    day_group = np.cumsum(in_force)[replaced]
    in_day = np.union1d(replaced, np.flatnonzero(in_force)[day_group])
    in_day = in_day[origin[in_day] >= 0]
    content = pd.DataFrame(
        {"day": (np.cumsum(in_force) - in_force)[in_day], "grade": grade[in_day], "outlook": outlook[in_day]}
    )
    rows.ledger.set_aside(origin[in_day[content.duplicated(keep="last").to_numpy()]], Reason.REPEATED)
    rows.ledger.set_aside(origin[replaced[origin[replaced] >= 0]], Reason.SUPERSEDED, rows.columns["rating"])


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
        column, how = industry_names(rows.columns["industry"], heading, origin)
        column = column[origin]
    else:
        return pd.Categorical.from_codes(np.full(len(origin), -1, dtype=np.int8), pd.Index([], dtype="str"))
    issuer, agency = coded["issuer"].array.codes, coded["agency"].array.codes
    starts = np.flatnonzero(np.append(True, (issuer[1:] != issuer[:-1]) | (agency[1:] != agency[:-1])))
    latest = np.maximum.reduceat(np.where(lookup(column, bool), np.arange(len(column)), -1), starts)
    industry = _sorted(column, np.where(latest >= 0, latest, starts))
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
    max_age = settings.ratings.max_age_months
    if kind == "actions" and not max_age and not (grade == WITHDRAWN).any():
        reading.without_exits.append(name)
    first = dt.date(1970, 1, 1) + dt.timedelta(int(day.min()))
    return Agency(scale, kind, first, data_end(int(day.max()), settings.as_of), max_age)
