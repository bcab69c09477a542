"""Find a table's header among title rows, and the periods that head the columns of a wide table."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import zip_longest

import pandas as pd

from ratinglens.errors import InputError, listed, quoted, suggestion
from ratinglens.reading.files.grid import Grid
from ratinglens.reading.values.cells import join, relabel, texts_of
from ratinglens.reading.values.column_names import name_key
from ratinglens.reading.values.dates import is_date

FULL_SCORE = 3
"""A row that scores this is the header, and no later one is looked at."""


@dataclass(frozen=True)
class Header:
    """The names of a table's columns, and where its data start."""

    names: list[str]
    first_row: int
    """The row of the grid at which the data start."""
    score: int
    """How much the row looks like a header; 0 is not at all."""

    def position(self, name: str, place: str, setting: str) -> int:
        """Where the column that the user named stands."""
        for same in (str, str.casefold, name_key):
            namesakes = [index for index, other in enumerate(self.names) if same(other) == same(name) and same(name)]
            if len(namesakes) == 1:
                return namesakes[0]
        if namesakes:
            raise InputError(f"{place}: {len(namesakes)} columns are called {quoted(name)} ({setting}). Rename one.")
        raise InputError(f"{place}: no column {quoted(name)} ({setting}). {suggestion(name, filter(None, self.names))}")


@lru_cache(maxsize=4_096)
def period_of(name: str) -> str | None:
    """The period that a column name such as "2010", "rating_2010" or "2010 [YR2010]" stands for."""
    if is_date(name) and not re.fullmatch(r"\d{5}[.,]\d+", name):
        return name
    found = re.fullmatch(r"\D{0,40}?((?:19|20)\d\d(?:-\d\d-\d\d|Q\d)?)(?: ?\[\w+\]|[ _]?[A-Za-z]{3,})?", name)
    return found[1] if found else None


def period_columns(names: Sequence[str]) -> dict[int, str]:
    """The period that each column stands for, by position, of the columns that stand for one."""
    return {index: period for index, name in enumerate(names) if (period := period_of(name))}


def _two_levels(upper: list[str], lower: list[str]) -> list[str]:
    """A merged cell leaves its text in the first column only; it also heads the named columns that follow."""
    names, above = [], ""
    for top, bottom in zip_longest(upper, lower, fillvalue=""):
        above = top or (above if bottom else "")
        names.append(f"{above} {bottom}".strip())
    return names


def find_header(grid: Grid, score: Callable[[list[str]], int]) -> Header:
    """The first row that scores highest, joined with its neighbour where the header has two levels."""
    rows = grid.head
    if not rows:
        return Header([], 0, 0)
    if grid.named:
        return Header(rows[0], 1, score(rows[0]))
    scores: list[int] = []
    for row in rows:
        scores.append(score(row) if sum(map(bool, row)) > 1 else 0)
        if scores[-1] == FULL_SCORE:
            break
    at = scores.index(max(scores))
    return _with_two_levels(rows, at, scores[at], score) or Header(rows[at], at + 1, scores[at])


def _with_two_levels(
    rows: list[list[str]], at: int, its_score: int, score: Callable[[list[str]], int]
) -> Header | None:
    """The row at `at` joined with the one below or above it, if that is a second level of the header."""
    row = rows[at]
    below = rows[at + 1] if at + 1 < len(rows) else []
    named = [name for name in row if name]
    has_repeats = len(set(named)) < len(named)

    holds_no_data = all(period_of(cell) or not re.search(r"\d", cell) for cell in below)
    if any(below) and not below[0] and holds_no_data:
        joined = _two_levels(row, below)
        has_subheadings = max(map(len, below)) > 4 and not any(below[:2])
        if (has_repeats or has_subheadings) and score(joined) >= its_score:
            return Header(joined, at + 2, score(joined))
    if at and (has_repeats or not row[0]) and any(rows[at - 1][1:]):
        joined = _two_levels(rows[at - 1], row)
        joined = [alone if named.count(alone) == 1 else both for alone, both in zip(row, joined, strict=False)]
        if score(joined) >= its_score:
            return Header(joined, at + 1, score(joined))
    return None


def best_sheets(sheets: dict[str, Grid], score: Callable[[list[str]], int]) -> dict[str, Header]:
    """The headers of the sheets that score highest, by title. If none scores, it is the longest sheet's alone."""
    headers = {title: find_header(grid, score) for title, grid in sheets.items()}
    filled = [title for title in sheets if len(sheets[title].head) > headers[title].first_row] or list(sheets)
    if not filled:
        raise InputError("The workbook has no sheet. Export it again.")
    top = max(headers[title].score for title in filled)
    best = [title for title in filled if headers[title].score == top]
    return {title: headers[title] for title in (best if top else [max(best, key=lambda title: sheets[title].height)])}


def best_sheet(sheets: dict[str, Grid], score: Callable[[list[str]], int], section: str) -> tuple[str, Grid, Header]:
    """The sheet whose header scores highest. Two that fit equally are a choice for the user."""
    headers = best_sheets(sheets, score)
    title, *others = headers
    if others:
        raise choice_of_sheet(sheets[title].name, list(headers), section)
    return title, sheets[title], headers[title]


def choice_of_sheet(place: str, titles: Sequence[str], section: str) -> InputError:
    """The refusal of a workbook in which several sheets could be meant."""
    flag = ", or --sheet" if section == "ratings" else ""
    return InputError(
        f"{place}: sheets {listed(titles)} all look like data. Choose one with sheet under [{section}]{flag}."
    )


def _coded_period(code: str) -> str:
    """The Bureau of Labor Statistics' codes. M13, Q05, S03 and A01 stand for the whole year."""
    return "" if code in ("M13", "Q05", "S03", "A01") else re.sub(r"^([QS])0", r"\1", code) or "?"


def whole_numbers(column: pd.Categorical) -> pd.Categorical:
    """For the parts of a date. pandas writes a column of years that has a gap as 2019.0."""
    return relabel(column, lambda text: text.removesuffix(".0"))


def with_year(header: Header, index: int, column: Callable[[int], pd.Categorical]) -> pd.Categorical:
    """The date column at `index`; where it holds only a month or a quarter, joined with the year and any day."""
    keys = [name_key(name) for name in header.names]
    unit = keys[index]
    if unit not in ("month", "quarter", "period") or "year" not in keys or any(map(is_date, texts_of(column(index)))):
        return column(index)
    year, part = whole_numbers(column(keys.index("year"))), whole_numbers(column(index))
    if unit == "period":  # A bare number is not joined: it may count months or quarters.
        return part if any(map(str.isdecimal, texts_of(part))) else join([year, relabel(part, _coded_period)], "-")
    mark = "Q" if unit == "quarter" else ""
    part = relabel(part, lambda text: mark + text.upper().removeprefix(mark) if text else "?")
    day = [whole_numbers(column(keys.index("day")))] if "day" in keys and not mark else []
    return join([year, part, *day], "-")
