"""A table of scenarios: a row for each scenario and year, with GDP growth or Z, and the scenario's weight."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from ratinglens.data.scenarios import LONG_RUN, WEIGHTED, Scenario
from ratinglens.economy.growth import look_like_fractions
from ratinglens.errors import InputError, listed, quoted
from ratinglens.reading.files.formats import Sheets, read_each
from ratinglens.reading.files.header import FULL_SCORE, find_header
from ratinglens.reading.files.sources import Location, fetch_one
from ratinglens.reading.values.column_names import name_key
from ratinglens.reading.values.numbers import parse_number
from ratinglens.reading.vocabulary import words
from ratinglens.settings.cycle import LARGEST_Z, MOST_YEARS_AHEAD
from ratinglens.settings.files import FileSettings, Limits

MOST_SCENARIOS = 100
LARGEST_GROWTH = 0.3
_ROUNDING_OF_WEIGHTS = 0.0021
"""Three weights of 0.333 pass, and three of 0.33 do not."""
_LAYOUT = "Give a row for each scenario and year, under the columns scenario, weight, year, and gdp_growth or z."


@dataclass(frozen=True)
class _Cells:
    """A table's text, indexed by line, with its columns named for their roles."""

    place: str
    text: pd.DataFrame
    decimal: str

    def fault(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.place}, line {line}: {cause}")

    def numbers(self, role: str) -> pd.Series:
        """The column's cells that are not empty, as numbers."""
        filled = self.text.loc[self.text[role] != "", role]
        numbers = pd.Series([parse_number(cell, self.decimal) for cell in filled], filled.index, float)
        if numbers.isna().any():
            line = numbers.isna().idxmax()
            raise self.fault(line, f"{quoted(filled[line])} under {role} is no number. Correct it.")
        return numbers

    def complete_numbers(self, role: str) -> pd.Series:
        """The column as numbers, of which none may be missing."""
        if (is_empty := self.text[role] == "").any():
            raise self.fault(is_empty.idxmax(), f"{role} is empty. Fill it in, or delete the row.")
        return self.numbers(role)


def read_scenarios(location: Location, limits: Limits) -> list[Scenario]:
    """The scenarios of a file or a DataFrame, in its order. Any fault in it is refused, since every row counts."""
    source = fetch_one(location, limits)
    cells, *others = read_each(source, FileSettings(), limits, _cells_of, [])
    if others:
        raise InputError(f"{source.name}: holds {len(others) + 1} tables, where one is wanted. Unpack it.")

    variable: Literal["gdp_growth", "z"] = "z" if "z" in cells.text else "gdp_growth"
    values = _z(cells) if variable == "z" else _growth(cells)
    names, years = _names(cells), _years(cells)
    weights = _weights(cells, names)
    first_year = int(years.min())
    scenarios = []
    for name in names.unique():
        its_years = years[names == name].sort_values(kind="stable")
        _check_run_of_years(cells, name, its_years, first_year)
        path = tuple(values[its_years.index])
        scenarios.append(Scenario(name, variable, path, weights.get(name), first_year if first_year > 1 else None))
    return scenarios


def _role_of(column: str) -> str | None:
    patterns = words("series")["scenario_columns"]
    return next((role for role, pattern in patterns.items() if re.fullmatch(pattern, name_key(column))), None)


def _score(row: list[str]) -> int:
    return min(len({_role_of(column) for column in row} - {None}), FULL_SCORE)


def _cells_of(sheets: Sheets) -> _Cells:
    headed = [(grid, find_header(grid, _score)) for grid in sheets.values()]
    fitting = [(grid, header) for grid, header in headed if header.score > 1] or headed[:1]
    (grid, header), *others = fitting
    if others:
        raise InputError(f"{grid.name}: other sheets hold scenarios too. Keep them all in one sheet.")
    roles = [_role_of(column) for column in header.names]
    for role in filter(None, roles):
        if roles.count(role) > 1:
            namesakes = [column for column in header.names if _role_of(column) == role]
            raise InputError(f"{grid.name}: {listed(namesakes)} could each be the {role}. Keep one.")
    if "year" not in roles or ("z" in roles) == ("gdp_growth" in roles):
        raise InputError(f"{grid.name}: the columns are {listed(header.names, 8)}. {_LAYOUT}")

    body = grid.body(header.first_row, len(header.names))
    columns = {role: np.asarray(body.column(position)) for position, role in enumerate(roles) if role}
    text = pd.DataFrame(columns, index=body.lines)
    if body.overlong is not None and body.overlong.any():
        line = body.lines[body.overlong.argmax()]
        raise InputError(f"{grid.name}, line {line}: more cells than the header has. Put quotes around any comma.")
    # A row with a name alone is a note or a heading.
    text = text[(text.drop(columns="scenario", errors="ignore") != "").any(axis=1)]
    if text.empty:
        raise InputError(f"{grid.name}: no rows under the header. {_LAYOUT}")
    return _Cells(grid.name, text, _decimal(text))


def _decimal(text: pd.DataFrame) -> str:
    """No number here reaches a thousand with a mark in it, so any comma is a decimal one."""
    numbers = text.drop(columns=["scenario", "year"], errors="ignore").to_numpy().ravel()
    return "," if any("," in cell for cell in numbers) else "."


def _names(cells: _Cells) -> pd.Series:
    """Each row's scenario. An empty cell continues the scenario above it, as under a merged cell."""
    if "scenario" not in cells.text:
        return pd.Series("scenario", cells.text.index)
    names = cells.text["scenario"].replace("", None).ffill()
    if names.isna().any():
        raise cells.fault(names.index[0], "the scenario has no name. Give it one.")
    # One spelling for names that differ only in case.
    names = names.groupby(names.str.casefold()).transform("first")
    if (is_taken := names.isin([LONG_RUN, WEIGHTED])).any():
        line = is_taken.idxmax()
        raise cells.fault(line, f"the projection adds a scenario called {quoted(names[line])} itself. Rename yours.")
    if names.nunique() > MOST_SCENARIOS:
        raise InputError(
            f"{cells.place}: {names.nunique():,} scenarios are past the limit of {MOST_SCENARIOS}. Split it."
        )
    return names


def _years(cells: _Cells) -> pd.Series:
    """Calendar years, or years ahead counted from 1."""
    digits = cells.text["year"].str.extract(r"^(?i:year ?|y|fy ?)?(\d{1,4})(?:[.,]0+)?$")[0]
    if digits.isna().any():
        line = digits.isna().idxmax()
        cause = f"{quoted(cells.text['year'][line])} is no year"
        raise cells.fault(line, f"{cause}. Give one row a year, as 2027, 2028, ... or as 1, 2, ...")
    years = digits.astype(int)
    if years.min() != 1 and years.min() < 1900:
        raise cells.fault(years.idxmin(), f"the years start at {years.min()}. Count from 1, or give calendar years.")
    return years


def _check_run_of_years(cells: _Cells, name: str, years: pd.Series, first_year: int) -> None:
    for expected, (line, year) in enumerate(years.items(), first_year):
        if year < expected:
            raise cells.fault(line, f"{quoted(name)} has year {year} twice. Give one row for each scenario and year.")
        if year > expected:
            raise cells.fault(line, f"{quoted(name)} lacks year {expected}. Start every scenario alike, and skip none.")
    if len(years) > MOST_YEARS_AHEAD:
        raise InputError(f"{cells.place}: {quoted(name)} is longer than {MOST_YEARS_AHEAD} years. Shorten it.")


def _z(cells: _Cells) -> pd.Series:
    z = cells.complete_numbers("z")
    if z.abs().max() > LARGEST_Z:
        line = z.abs().idxmax()
        raise cells.fault(line, f"a Z of {z[line]:g} is past ±{LARGEST_Z}. Give it in standard deviations.")
    return z


def _growth(cells: _Cells) -> pd.Series:
    """As fractions. Percent is told from fractions as in a macro file."""
    growth = cells.complete_numbers("gdp_growth")
    has_sign = cells.text["gdp_growth"].str.contains("%")
    bare = growth[~has_sign]
    if has_sign.any() and bare.any() and look_like_fractions(bare):
        line = bare.abs().idxmax()
        raise cells.fault(line, f"{bare[line]:g} has no % sign, though other rows do. Write them all alike.")
    if has_sign.any() or not look_like_fractions(growth):
        growth = growth / 100
    if growth.abs().max() > LARGEST_GROWTH:
        line = growth.abs().idxmax()
        raise cells.fault(
            line, f"GDP growth of {growth[line]:.0%} is implausible. Give yearly growth, not GDP's level."
        )
    return growth


def _weights(cells: _Cells, names: pd.Series) -> dict[str, float]:
    """Each scenario's weight, which may stand in one of its rows or in all. They must sum to 1 or to 100."""
    if "weight" not in cells.text:
        return {}
    given = cells.numbers("weight")
    weights = {}
    for name in names.unique():
        its_own = given[names[given.index] == name]
        if its_own.empty:
            raise cells.fault((names == name).idxmax(), f"{quoted(name)} has no weight. Give it one.")
        if its_own.nunique() > 1:
            line = (its_own != its_own.iloc[0]).idxmax()
            raise cells.fault(line, f"{quoted(name)} has two different weights. Give it one for all its years.")
        if its_own.iloc[0] < 0:
            raise cells.fault(its_own.index[0], f"the weight of {quoted(name)} is negative. Correct it.")
        weights[name] = float(its_own.iloc[0])
    total = sum(weights.values())
    if min(abs(total - 1), abs(total / 100 - 1)) > _ROUNDING_OF_WEIGHTS:
        raise InputError(
            f"{cells.place}: for the scenarios {listed(weights, 8)}, the weights sum to {total:g}. "
            "Check the names, and make the weights sum to 1 or to 100%."
        )
    return {name: weight / total for name, weight in weights.items()}
