"""Read scenarios of GDP or of Z, with their names and weights, from one file or several."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import pandas as pd

from ratinglens.data.scenarios import LONG_RUN, WEIGHTED, Scenario
from ratinglens.economy.chaining import GdpHistory
from ratinglens.errors import InputError, listed, quoted
from ratinglens.reading.files.formats import read_each
from ratinglens.reading.macro.names import file_stem
from ratinglens.reading.macro.scenario_paths import dates_of, yearly_scenarios
from ratinglens.reading.macro.scenario_tables import ScenarioTable, scenario_tables
from ratinglens.reading.macro.subjects import is_history
from ratinglens.reading.sources.fetching import Location, fetch
from ratinglens.settings.cycle import MOST_YEARS_AHEAD
from ratinglens.settings.files import FileSettings, Limits

MOST_SCENARIOS = 100
_ROUNDING_OF_WEIGHTS = 0.0021
"""Three weights of 0.333 pass, and three of 0.33 do not."""


def read_scenarios(
    locations: Location | Sequence[Location], limits: Limits, series: str | None = None, macro: GdpHistory | None = None
) -> list[Scenario]:
    """The scenarios of files or DataFrames, in their order. Any fault is refused, since every row counts.

    `series` chooses among several series of GDP. Quarters and months are chained to the history in these files, or
    else to `macro`.
    """
    tables = [
        _with_history_marked(table)
        for source in fetch(list(locations) if isinstance(locations, list | tuple) else [locations], limits)
        for of_file in read_each(source, FileSettings(), limits, partial(scenario_tables, series=series), [])
        for table in of_file
    ]
    if not tables:
        raise InputError("scenarios: no file is given. Name one, or leave scenarios unset.")
    ahead = [table for table in tables if not table.text["is_history"].all()]
    if not ahead:
        raise InputError(f"{tables[0].place}: holds only history. Give it with --macro, or add a scenario's file.")

    scenarios = []
    for table in ahead:
        names = _names(table, is_alone=len(ahead) == 1)
        weights = _weights(table, names)
        for scenario in yearly_scenarios(table, names, _history(table, tables), macro):
            notes = tuple(filter(None, (table.note, *scenario.notes)))
            scenarios.append(replace(scenario, weight=weights.get(scenario.name), notes=notes))
    place = ", ".join(list(dict.fromkeys(table.place for table in ahead))[:3])
    _check_together(place, scenarios)
    return _with_weights_summing_to_one(place, scenarios)


def _with_history_marked(table: ScenarioTable) -> ScenarioTable:
    """A sheet that is called "History" holds no scenario."""
    return replace(table, text=table.text.assign(is_history=True)) if is_history(table.sheet) else table


def _history(table: ScenarioTable, tables: Sequence[ScenarioTable]) -> pd.Series:
    """GDP by date, from the table's own rows of history, or else from another table's under the same heading."""
    for other in (table, *tables):
        if "gdp" in other.text and other.headings["gdp"] == table.headings.get("gdp"):
            rows = replace(other, text=other.text[other.text["is_history"] & (other.text["gdp"] != "")])
            if len(rows.text) and not all(re.fullmatch(r"-?\d{1,2}", cell) for cell in rows.text["period"]):
                values = rows.numbers("gdp").set_axis(pd.DatetimeIndex(dates_of(rows))).sort_index()
                return values[~values.index.duplicated()]
    return pd.Series(dtype=float, index=pd.DatetimeIndex([]))


def _names(table: ScenarioTable, is_alone: bool) -> pd.Series:
    """The scenario of each row that is no history. An empty cell continues the one above, as under a merged cell."""
    text = table.text[~table.text["is_history"]]
    if "scenario" not in text:
        file = table.place.partition(", sheet ")[0]
        return pd.Series("scenario" if is_alone else table.sheet or file_stem(file), text.index)
    names = text["scenario"].replace("", None).ffill()
    if names.isna().any():
        raise table.fault(names.index[0], "the scenario has no name. Give it one.")
    if names.nunique() > MOST_SCENARIOS:
        raise _too_many(table.place, names.nunique())
    # One spelling for names that differ only in case.
    return names.groupby(names.str.casefold().to_numpy()).transform("first")


def _too_many(place: str, count: int) -> InputError:
    return InputError(f"{place}: {count:,} scenarios are past the limit of {MOST_SCENARIOS}. Give fewer at a time.")


def _check_together(place: str, scenarios: Sequence[Scenario]) -> None:
    names, first = [scenario.name for scenario in scenarios], scenarios[0]
    if len(names) > MOST_SCENARIOS:
        raise _too_many(place, len(names))
    for scenario in scenarios:
        name = quoted(scenario.name)
        if scenario.name in (LONG_RUN, WEIGHTED):
            raise InputError(f"{place}: the projection adds a scenario called {name} itself. Rename yours.")
        if names.count(scenario.name) > 1:
            raise InputError(f"{place}: two tables hold a scenario called {name}. Give only one, or rename one.")
        if len(scenario.values) > MOST_YEARS_AHEAD:
            raise InputError(f"{place}: {name} is longer than {MOST_YEARS_AHEAD} years. Shorten it.")
        if scenario.variable != first.variable:
            raise InputError(
                f"{place}: of {name} and {quoted(first.name)}, only one gives Z. Project them in separate runs."
            )
        if scenario.first_year != first.first_year:
            raise InputError(
                f"{place}: {name} and {quoted(first.name)} start in different years. Give them the same first year."
            )


def _weights(table: ScenarioTable, names: pd.Series) -> dict[str, float]:
    """Each scenario's weight as it is written, in one of its rows or in all."""
    if "weight" not in table.text:
        return {}
    given = table.numbers("weight")
    weights = {}
    for name in names.unique():
        its_own = given[names.reindex(given.index) == name]
        if its_own.empty:
            raise table.fault((names == name).idxmax(), f"{quoted(name)} has no weight. Give it one.")
        if its_own.nunique() > 1:
            line = (its_own != its_own.iloc[0]).idxmax()
            raise table.fault(line, f"{quoted(name)} has two different weights. Give it one for all its years.")
        if its_own.iloc[0] < 0:
            raise table.fault(its_own.index[0], f"the weight of {quoted(name)} is negative. Correct it.")
        weights[name] = float(its_own.iloc[0])
    return weights


def _with_weights_summing_to_one(place: str, scenarios: list[Scenario]) -> list[Scenario]:
    """As written, the weights must sum to 1 or to 100."""
    weights = {scenario.name: scenario.weight for scenario in scenarios if scenario.weight is not None}
    if not weights:
        return scenarios
    if lacking := [scenario.name for scenario in scenarios if scenario.name not in weights]:
        raise InputError(f"{place}: {quoted(lacking[0])} has no weight. Give one to every scenario, or to none.")
    total = sum(weights.values())
    if min(abs(total - 1), abs(total / 100 - 1)) > _ROUNDING_OF_WEIGHTS:
        raise InputError(
            f"{place}: for the scenarios {listed(weights, 8)}, the weights sum to {total:g}. "
            "Check the names, and make the weights sum to 1 or to 100%."
        )
    return [replace(scenario, weight=weights[scenario.name] / total) for scenario in scenarios]
