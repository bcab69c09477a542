"""Find the shape of a ratings table: long, wide, a sample, or with its ratings side by side."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ratinglens.data.account import Guess
from ratinglens.errors import InputError, listed
from ratinglens.panel.descriptions import DESCRIBING_COLUMNS, SEGMENT
from ratinglens.reading.files.formats import Sheets
from ratinglens.reading.files.grid import Body, Grid, NotData
from ratinglens.reading.files.header import Header, best_sheet, choice_of_sheet, period_columns, with_year
from ratinglens.reading.ratings import roles as column_roles
from ratinglens.reading.ratings.layout import AMOUNTS, FILTER, OPENING, Layout, NotRatings, TableAsWritten
from ratinglens.reading.ratings.opening_grades import opening_and_closing
from ratinglens.reading.ratings.roles import REQUIRED, Roles
from ratinglens.reading.ratings.side_by_side import issuer_columns, split_by_agency
from ratinglens.reading.values import cells
from ratinglens.reading.values.agency_names import AGENCY_CODES, agency_in
from ratinglens.reading.values.blanks import says_no
from ratinglens.reading.values.column_names import COLUMN_WORDS, name_key
from ratinglens.reading.values.dates import is_date
from ratinglens.reading.values.labels import Labels, is_agency_grade
from ratinglens.reading.values.numbers import is_number
from ratinglens.reading.vocabulary import words
from ratinglens.settings.inputs import Columns, RatingsSettings

_INDUSTRY_TAGS = ("oig", "obligorindustrygroup", "ig", "issuerindustrygroup")


def read_layouts(
    sheets: Sheets, settings: RatingsSettings, labels: Labels, kept_columns: Sequence[str] | None = None
) -> list[Layout]:
    """The layout of one file: one table, or one for each agency that has a column of its own.

    `kept_columns` are those that the user's expectations need, if there are any expectations.
    """
    chosen = settings.columns
    sheet, grid, header = best_sheet(sheets, lambda names: column_roles.header_score(names, chosen), "ratings")
    if larger := [title for title, other in sheets.items() if other.height > grid.height and _has_ratings(other)]:
        raise choice_of_sheet(grid.name, [sheet, *larger], "ratings")
    if not header.score and not grid.named:
        header = column_roles.header_by_content(grid) or header
    body = grid.body(header.first_row, max(len(header.names), 1))
    if not len(body.lines):
        raise NotData(f"{grid.name}: no rows under the header. Give a file with issuer, date and rating columns.")

    layouts, used = [], set()
    if by_agency := split_by_agency(grid.name, header, body, chosen):
        for agency, (its_header, its_columns) in by_agency.items():
            its_grid = replace(grid, name=f"{grid.name} ({agency})")
            layout, its_used = _layout(its_grid, its_header, body, its_columns, list(settings.filter))
            # One agency's column is no setting for the whole file.
            guesses = [replace(guess, key="") if agency_in(guess.value) else guess for guess in layout.guesses]
            layouts.append(replace(layout.with_agency(agency), guesses=guesses, whole_name=grid.name))
            used |= its_used
    elif by_issuer := issuer_columns(header, body, chosen, labels):
        layouts, used = [_column_for_each_issuer(grid, header, body, by_issuer, settings)], {0, *by_issuer}
    else:
        layout, used = _layout(grid, header, body, chosen, list(settings.filter))
        layouts = [layout]

    first = layouts[0]
    first.guesses[:0] = grid.guesses
    if len(sheets) > 1:
        first.guesses.append(Guess(grid.name, "sheet", sheet, "sheet", sheet))
    unused = [index for index, name in enumerate(header.names) if name and index not in used]
    first.warnings.extend(column_roles.doubts_about_unused(grid, header, unused, chosen))
    layouts[0] = replace(
        first,
        unused=tuple(header.names[index] for index in unused),
        possible_flags=tuple(header.names[index] for index in unused if _may_flag_defaults(header, body, index)),
    )
    segments = _possible_segments(grid, header, body, unused, settings.segments)
    layouts = [replace(layout.with_cells(segments), point_decimals=grid.point_decimals) for layout in layouts]
    if kept_columns is None:
        return layouts
    indexes = {name: header.position(cells.clean(name), grid.name, "validation.expectations") for name in kept_columns}
    kept = {name: body.column(index) for name, index in indexes.items()}
    table = TableAsWritten(grid.name, body.lines, kept, grid.point_decimals)
    return [replace(layout, table=table) for layout in layouts]


def _may_flag_defaults(header: Header, body: Body, index: int) -> bool:
    is_so_named = re.search(COLUMN_WORDS["unused_defaults"]["name"], name_key(header.names[index]))
    return bool(is_so_named) and not all(map(says_no, body.column(index).categories))


def _possible_segments(
    grid: Grid, header: Header, body: Body, unused: list[int], listed_names: Sequence[str] | None
) -> dict[str, pd.Categorical]:
    """The listed columns, or else the unused ones whose first cells are not numbers or dates."""
    if listed_names is not None:
        indexes = [header.position(name, grid.name, "ratings.segments") for name in listed_names]
    else:
        first_rows = grid.head[header.first_row :]
        texts = {index: {row[index] for row in first_rows if index < len(row)} - {""} for index in unused}
        numbers = {index: sum(is_number(text) or is_date(text) for text in texts[index]) for index in unused}
        indexes = [index for index in unused if 2 * numbers[index] <= len(texts[index])]
    return {SEGMENT + header.names[index]: body.column(index) for index in indexes}


def _has_ratings(grid: Grid) -> bool:
    """Whether most of a sheet's first rows hold a date and a grade, whatever its header says."""
    rated = [row for row in grid.head if any(map(is_agency_grade, row[:50])) and any(map(is_date, row[:50]))]
    return 2 * len(rated) > len(grid.head)


def _overlong(body: Body) -> np.ndarray:
    return np.zeros(len(body.lines), dtype=bool) if body.overlong is None else body.overlong


def _layout(grid: Grid, header: Header, body: Body, chosen: Columns, filtered: list[str]) -> tuple[Layout, set[int]]:
    """The layout of a long or wide table, and the positions of the columns that it uses."""
    names = header.names
    year_ends = None if chosen.rating else opening_and_closing(names, body)
    if year_ends:
        year, opening, closing = year_ends
        chosen = chosen.model_copy(update={"date": chosen.date or names[year], "rating": names[closing]})
        header = replace(header, names=["" if index == opening else name for index, name in enumerate(names)])
    try:
        roles = column_roles.find_roles(grid, header, body, chosen)
    except InputError as error:  # With nothing but dates among the names, it may be macro series side by side.
        raise NotRatings(str(error)) if header.score < 2 else error from None
    periods = {} if roles["date"] else period_columns(names)
    wide = len(periods) > 1
    if wide:
        roles = {role: [index for index in indexes if index not in periods] for role, indexes in roles.items()}
        roles["rating"] = []
        roles["issuer"] = roles["issuer"] or [index for index in range(len(names)) if index not in periods][:1]
        periods = _one_run_of_periods(grid.name, names, periods)
    if wide or year_ends:  # One PD or outcome cannot be that of every date.
        roles |= {role: [] for role in (*DESCRIBING_COLUMNS, "outcome") if not getattr(chosen, role)}
    if year_ends:
        roles[OPENING] = [opening]
    lacks = _lacking_roles(grid.name, names, roles, chosen, has_periods=wide or bool(year_ends))
    if lacks and not roles["outcome"]:
        roles["outcome"], roles["default_flag"] = roles["default_flag"], []
    if wide and not chosen.issuer and _holds_measurements(body, periods):
        raise NotRatings(
            f"{grid.name}: its cells are measurements and not grades. Give it with --macro, or if it does hold "
            "ratings, name the issuer column under [ratings.columns]."
        )

    roles = _filled_roles(names, body, roles)
    issuers = {names[index]: body.column(index) for index in roles.pop("issuer", [])}
    columns = {
        role: _column(role, indexes, header, body, issuers) for role, indexes in roles.items() if role not in AMOUNTS
    }
    headings = {role: [names[index] for index in indexes] for role, indexes in roles.items()}
    guesses = [_column_guess(grid.name, role, its_names) for role, its_names in headings.items()]
    if year_ends:  # Naming the closing grade as the rating would lose the opening one.
        guesses = [
            replace(guess, key="") if guess.pin in (names[opening], names[closing]) else guess for guess in guesses
        ]
    columns = dict.fromkeys(("date", "rating"), cells.constant("", len(body.lines))) | columns
    if "watch" in columns and "outlook" not in columns:
        columns["watch_alone"] = cells.constant("yes", len(body.lines))
    filter_columns = {name: header.position(name, grid.name, "ratings.filter") for name in filtered}
    columns |= {FILTER + name: body.column(index) for name, index in filter_columns.items()}
    used = {*column_roles.taken(roles), *map(names.index, issuers), *periods, *filter_columns.values()}
    layout = Layout(grid.name, body.lines, columns, headings, issuers, _overlong(body), wide, guesses, lacks=lacks)
    layout = replace(layout, amounts={role: body.amounts(roles[role][0]) for role in AMOUNTS if role in roles})
    return _melted(layout, body, periods) if wide else layout, used


def _lacking_roles(place: str, names: list[str], roles: Roles, chosen: Columns, has_periods: bool) -> tuple[str, ...]:
    """Which of the issuer and the date a validation sample lacks. Any other table that lacks a column is refused."""
    missing = [role for role in (["issuer"] if has_periods else REQUIRED) if not roles[role]]
    if "rating" in missing and roles["pd"]:
        missing.remove("rating")
    is_sample = roles["outcome"] or roles["default_flag"] or all(getattr(chosen, role) == "" for role in missing)
    if missing and ("rating" in missing or has_periods or not is_sample):
        raise NotRatings(
            f"{place}: no {' or '.join(missing)} column among {listed(filter(None, names), 8) or 'no names'}. "
            "A ratings file needs issuer, date and rating, and a validation sample needs rating and outcome; name "
            "yours under [ratings.columns]."
        )
    return tuple(missing)


def _column_guess(place: str, role: str, names: list[str]) -> Guess:
    subject = f"{role} column"
    if role in ("rating_type", "instrument", "category"):
        # Naming an instrument column would give each instrument a history, which finding one need not.
        return Guess(place, subject, " / ".join(names), "" if role == "instrument" else f"columns.{role}", names)
    return Guess(place, subject, " / ".join(names), f"columns.{role}" if len(names) == 1 else "", names[0])


def _filled_roles(names: list[str], body: Body, roles: Roles) -> Roles:
    """The columns that are read: none that is empty, and for most roles only the most preferred."""
    filled: Roles = {}
    for role, indexes in roles.items():
        if role in AMOUNTS:
            indexes = [index for index in indexes if any(body.amounts(index).first_texts(2))]
        elif role not in REQUIRED:
            indexes = [index for index in indexes if (body.column(index).categories != "").any()]
        # Rule 17g-7 gives the industry of an obligor and that of an issuer of debt in separate columns.
        in_parts = role == "industry" and all(name_key(names[index]) in _INDUSTRY_TAGS for index in indexes)
        if role not in ("issuer", "rating_type", "instrument", "category") and not in_parts:
            indexes = indexes[:1]
        if indexes:
            filled[role] = indexes
    return filled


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


def _one_run_of_periods(place: str, names: list[str], periods: dict[int, str]) -> dict[int, str]:
    """A wide table may have a second run of the same periods: PDs, outlooks, or another agency's ratings."""
    for pattern in (words("rating_types")["foreign"], "rating|grade"):
        if len(set(periods.values())) < len(periods):
            preferred = {index: period for index, period in periods.items() if re.search(pattern, names[index], re.I)}
            periods = preferred or periods
    if len(set(periods.values())) < len(periods):
        raise InputError(
            f"{place}: some periods have two columns, among {listed(names[index] for index in periods)}. Keep one "
            "column for each period, or give the file a row for each rating and an agency column."
        )
    return periods


def _holds_measurements(body: Body, periods: dict[int, str]) -> bool:
    """Numbered grades are few, small and positive; a wide macro table has many values, or large or negative ones."""
    numbers = {text for index in periods for text in cells.texts_of(body.column(index)) if is_number(text)}
    long_numbers = sum(len(text) > 3 for text in numbers)
    return len(numbers) > 120 or 2 * long_numbers > len(numbers) or any(text[0] == "-" for text in numbers)


def _heading_of_each_cell(headings: list[str], rows: int) -> pd.Categorical:
    return cells.from_codes(np.repeat(np.arange(len(headings)), rows), headings)


def _melted(layout: Layout, body: Body, periods: dict[int, str]) -> Layout:
    """A table with a column for each period, as one with a row for each of those cells."""
    longer = layout.take(np.tile(np.arange(len(layout.lines)), len(periods)))
    columns = longer.columns | {"date": _heading_of_each_cell(list(periods.values()), len(layout.lines))}
    columns["rating"] = cells.stack([body.column(index) for index in periods])
    guess = Guess(layout.name, "layout", f"wide, {len(periods)} period columns; a row is a cell")
    return replace(longer, columns=columns, guesses=[guess, *layout.guesses])


def _column_for_each_issuer(
    grid: Grid, header: Header, body: Body, indexes: list[int], settings: RatingsSettings
) -> Layout:
    """A table with a row for each date and a column for each issuer, as one with a row for each of those cells."""
    names = [header.names[index] for index in indexes]
    if repeated := [name for name in dict.fromkeys(names) if names.count(name) > 1]:
        raise InputError(f"{grid.name}: two issuers' columns are called {listed(repeated[:1])}. Rename one.")
    if settings.filter:
        raise InputError(f"{grid.name}: has a column for each issuer, and so none to filter on. Unset ratings.filter.")
    rows = np.tile(np.arange(len(body.lines)), len(indexes))
    columns = {"date": body.column(0)[rows], "rating": cells.stack([body.column(index) for index in indexes])}
    issuers = {"": _heading_of_each_cell(names, len(body.lines))}
    guess = Guess(grid.name, "layout", f"a column for each of {len(names):,} issuers; a row is a cell")
    headings = {"date": header.names[:1], "rating": names}
    return Layout(grid.name, body.lines[rows], columns, headings, issuers, _overlong(body)[rows], guesses=[guess])
