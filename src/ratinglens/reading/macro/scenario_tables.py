"""Find the tables of scenarios in a file, and bring each to one form: a row for each scenario and period.

Beside a plain table, these are the layouts of the Federal Reserve (a column that names the scenario or says "Actual"),
the Bank of England (unheaded quarters, with the history above the projection) and the ESRB (a row for each country).
"""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ratinglens.errors import InputError, listed, quoted
from ratinglens.reading.files.formats import Sheets
from ratinglens.reading.files.grid import Grid, NotData
from ratinglens.reading.files.header import FULL_SCORE, Header, find_header, with_year
from ratinglens.reading.macro.subjects import is_history, is_real_gdp, is_supervisory, subject_of
from ratinglens.reading.values.cells import texts_of
from ratinglens.reading.values.column_names import name_key
from ratinglens.reading.values.dates import is_date
from ratinglens.reading.values.numbers import decimal_mark, parse_number
from ratinglens.reading.vocabulary import words

_LAYOUT = "Give a row for each scenario and year, under the columns scenario, weight, year, and gdp_growth or z."
_CHOOSE = "Choose one with --scenario-series NAME (scenario_series under [projection], or in project_migration)."


@dataclass(frozen=True)
class ScenarioTable:
    """A table's text, indexed by line, with its columns named for their roles."""

    place: str
    sheet: str
    """Its title, where several sheets hold scenarios."""
    text: pd.DataFrame
    """The columns `period`, `is_history`, `gdp` or `z`, and any of `scenario` and `weight`."""
    headings: dict[str, str]
    """What the file calls the period, and the GDP or Z."""
    is_annualised: bool = False
    """Whether the layout itself says that growth is at a yearly rate."""
    note: str = ""
    point_decimals: bool = True

    def fault(self, line: int, cause: str) -> InputError:
        """The error for one line."""
        return InputError(f"{self.place}, line {line}: {cause}")

    def numbers(self, role: str) -> pd.Series:
        """The column's cells that are not empty, as numbers."""
        filled = self.text.loc[self.text[role] != "", role]
        decimal = self._decimal(filled)
        numbers = pd.Series([parse_number(cell, decimal) for cell in filled], filled.index, float)
        if numbers.isna().any():
            at = int(numbers.isna().argmax())
            heading = self.headings.get(role, role)
            raise self.fault(filled.index[at], f"{quoted(filled.iloc[at])} under {heading} is no number. Correct it.")
        return numbers

    def _decimal(self, cells: pd.Series) -> str:
        """A comma is a decimal mark, unless it can stand between the thousands of GDP's level."""
        if cells.str.fullmatch(r"[1-9]\d{0,2}([.,]\d{3})+([.,]\d+)?").all() and cells.str.contains(",").any():
            return decimal_mark(cells, self.point_decimals, self.place)
        return "," if cells.str.contains(",").any() else "."


def scenario_tables(sheets: Sheets, series: str | None) -> list[ScenarioTable]:
    """The table of each sheet that has one. `series` chooses among several columns or countries of GDP."""
    for title, grid in sheets.items():
        if tables := _by_country(title, grid, series):
            return tables
    headers = {title: find_header(grid, _score) for title, grid in sheets.items()}
    fitting = [title for title, header in headers.items() if _fits(sheets[title], header)]
    if not fitting:
        title = max(headers, key=lambda title: headers[title].score)
        raise NotData(f"{sheets[title].name}: the columns are {listed(headers[title].names, 8)}. {_LAYOUT}")
    return [_by_period(sheets[title], headers[title], title if len(fitting) > 1 else "", series) for title in fitting]


def _role_of(column: str) -> str | None:
    patterns = words("series")["scenario_columns"]
    role = next((role for role, pattern in patterns.items() if re.fullmatch(pattern, name_key(column))), None)
    return role or ("gdp" if is_real_gdp(column) else None)


def _roles(names: list[str]) -> list[str | None]:
    """The periods are in the first column if it has no heading and no other is named for them."""
    roles = [_role_of(column) for column in names]
    is_unheaded = bool(names) and re.fullmatch(r"(unnamed\d*)?", name_key(names[0]))
    return ["period", *roles[1:]] if is_unheaded and "period" not in roles else roles


def _score(row: list[str]) -> int:
    return min(len(set(_roles(row)) - {None}), FULL_SCORE)


def _fits(grid: Grid, header: Header) -> bool:
    roles = _roles(header.names)
    if "period" not in roles or ("z" in roles) == ("gdp" in roles):
        return False
    at = roles.index("period")
    return bool(_role_of(header.names[at])) or any(is_date(row[at]) for row in grid.head[header.first_row :] if row)


def _by_period(grid: Grid, header: Header, sheet: str, series: str | None) -> ScenarioTable:
    names, roles = header.names, _roles(header.names)
    body = grid.body(header.first_row, len(names))
    if body.overlong is not None and body.overlong.any():
        line = body.lines[body.overlong.argmax()]
        raise InputError(f"{grid.name}, line {line}: more cells than the header has. Put quotes around any comma.")

    positions, note = {}, ""
    for role in dict.fromkeys(filter(None, roles)):
        candidates = [index for index, other in enumerate(roles) if other == role]
        if role == "gdp":
            positions[role], note = _gdp_column(grid.name, names, candidates, series)
        elif role == "period":
            positions[role] = _finest(candidates, names, grid.name)
        elif len(candidates) > 1:
            namesakes = listed(names[index] for index in candidates)
            raise InputError(f"{grid.name}: {namesakes} could each be the {role}. Keep one.")
        else:
            positions[role] = candidates[0]
    columns = {role: np.asarray(body.column(index)) for role, index in positions.items()}
    if any(map(is_date, texts_of(dated := with_year(header, positions["period"], body.column)))):
        columns["period"] = np.asarray(dated)
    text = _data_rows(pd.DataFrame(columns, index=body.lines))
    if text.empty:
        raise InputError(f"{grid.name}: no rows under the header. {_LAYOUT}")
    headings = {role: names[index] for role, index in positions.items()}
    return ScenarioTable(grid.name, sheet, text, headings, is_supervisory(names), note, grid.point_decimals)


def _finest(candidates: list[int], names: list[str], place: str) -> int:
    """Of the columns that give the period, the one that says most: a date before a quarter, and that before a year."""
    keys = [name_key(names[index]) for index in candidates]
    for key in ("date", "month", "quarter"):
        if key in keys:
            return candidates[keys.index(key)]
    if len(candidates) > 1:
        raise InputError(f"{place}: {listed(names[index] for index in candidates)} could each be the year. Keep one.")
    return candidates[0]


def _gdp_column(place: str, names: list[str], candidates: list[int], series: str | None) -> tuple[int, str]:
    """The column of GDP to use, with a note if it was a guess."""
    headings = [names[index] for index in candidates]
    if series:
        return candidates[_chosen(place, series, [[heading] for heading in headings])], ""
    if len(candidates) == 1:
        return candidates[0], ""
    # A supervisor gives nominal GDP for its own economy alone.
    nominal = {name_key(name).replace("nominal", "real") for name in names if "nominal" in name_key(name)}
    at_home = [index for index in candidates if name_key(names[index]) in nominal]
    if len(at_home) != 1:
        raise InputError(f"{place}: {listed(headings)} could each be the GDP. {_CHOOSE}")
    note = f"GDP is {quoted(names[at_home[0]])}, of {len(candidates)} such columns (scenario_series chooses another)"
    return at_home[0], note


def _chosen(place: str, series: str | None, labels: list[list[str]]) -> int:
    """The position of the choice that has `series` as one of its labels, or else as the first words of one."""
    wanted = name_key(series or "")
    exact = [at for at, choice in enumerate(labels) if wanted in map(name_key, choice)]
    opening = [at for at, choice in enumerate(labels) if re.match(rf"{wanted}(real|gdp)", name_key(choice[0]))]
    matching = (exact or opening) if wanted else list(range(len(labels)))
    if len(matching) != 1:
        cause = (
            f"{quoted(series)} does not match exactly one series of GDP"
            if series
            else f"holds the GDP of {len(labels)} economies"
        )
        raise InputError(f"{place}: {cause}. {_CHOOSE} The choices: {listed((choice[0] for choice in labels), 50)}.")
    return matching[0]


def _data_rows(text: pd.DataFrame) -> pd.DataFrame:
    """Without headings and notes, and with the column `is_history`."""
    value = "z" if "z" in text else "gdp"
    # A row with a name alone is a note or a heading.
    text = text[(text.drop(columns="scenario", errors="ignore") != "").any(axis=1)]
    is_period = text["period"].map(lambda cell: is_date(cell) or (cell[-1:].isdecimal() and len(cell) < 9)).astype(bool)
    is_sentence = ~is_period & (text["period"].str.count(" ") >= 2)
    is_past_the_end = ~is_period[::-1].cummax()[::-1]
    text = text[~(is_sentence & is_past_the_end).cummax()]

    # Formulas that are copied into a heading's row leave zeros there.
    is_heading = ~is_period[text.index] & (text["period"] != "") & text[value].str.fullmatch(r"(0([.,]0*)?)?")
    section = text["period"].where(is_heading).ffill().fillna("")
    scenario = text["scenario"].replace("", None).ffill().fillna("") if "scenario" in text else section
    return text.assign(is_history=section.map(is_history) | scenario.map(is_history))[~is_heading]


def _by_country(title: str, grid: Grid, series: str | None) -> list[ScenarioTable]:
    """A table for each scenario of a sheet with a row for each country, and each scenario's years across."""
    pattern = words("series")["scenario_rows"]["growth_block"]
    rows = [row for row in grid.head if any(row)]
    at = next((at for at, row in enumerate(rows[:-1]) if any(re.fullmatch(pattern, cell, re.I) for cell in row)), None)
    if at is None or subject_of([title, *(cell for row in rows[:at] for cell in row)]).name != "GDP":
        return []
    years = _years_of_blocks(rows[at], rows[at + 1], pattern)
    countries = [row for row in rows[at + 2 :] if years and any(row[: min(years)]) and any(row[min(years) :])]
    if not countries:
        return []
    row = countries[_chosen(grid.name, series, [list(filter(None, each[: min(years)])) for each in countries])]
    cells = [(name, year, f"{row[index].rstrip('%')}%") for index, (name, year) in years.items() if index < len(row)]
    text = pd.DataFrame(cells, columns=["scenario", "period", "gdp"], index=[grid.head.index(row) + 1] * len(cells))
    text = text[~text["scenario"].map(is_history)].assign(is_history=False)
    headings = {"period": "year", "gdp": "growth"}
    return [ScenarioTable(grid.name, "", rows, headings) for _, rows in text.groupby("scenario", sort=False)]


def _years_of_blocks(titles: list[str], years: list[str], pattern: str) -> dict[int, tuple[str, str]]:
    """By position, the scenario and the year of each column. A block's title stands over its first column only."""
    blocks = pd.Series(titles).replace("", None).reindex(range(len(years))).ffill().fillna("")
    return {
        index: (block[1], year)
        for index, year in enumerate(years)
        if (block := re.fullmatch(pattern, blocks[index], re.I)) and re.fullmatch(r"\d{4}(\.0)?", year)
    }
