"""From the rows of a table of scenarios to each scenario's value a year."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ratinglens.data.macro import Use
from ratinglens.data.scenarios import Scenario
from ratinglens.economy.annual import month_numbers, months_per_period
from ratinglens.economy.chaining import GdpHistory, chained_growth
from ratinglens.economy.growth import look_like_fractions
from ratinglens.errors import InputError, quoted
from ratinglens.reading.macro.names import Series
from ratinglens.reading.macro.scenario_tables import ScenarioTable
from ratinglens.reading.macro.units import GROWTH_UNITS, KnownUnit, percent_of, unit_of
from ratinglens.reading.values.column_names import name_key
from ratinglens.reading.values.date_style import date_style
from ratinglens.reading.values.dates import NO_DAY
from ratinglens.settings.cycle import LARGEST_Z
from ratinglens.settings.files import FileSettings
from ratinglens.settings.macro import SeriesSettings

LARGEST_GROWTH = 0.3
MOST_PERIODS_AS_YEARS = 5
"""More numbered periods than this are as likely to be quarters."""
_YEAR = r"^(?i:year ?|y|fy ?)?(\d{1,4})(?:[.,]0+)?$"
_PERIODS = "Write years as 2027 or 1, quarters as 2027 Q1, and months as 2027-01."


def yearly_scenarios(
    table: ScenarioTable, names: pd.Series, history: pd.Series, macro: GdpHistory | None
) -> list[Scenario]:
    """The scenarios of a table. `names` has the scenario of each row that is no history, by line."""
    rows = replace(table, text=table.text[~table.text["is_history"]])
    variable = "z" if "z" in rows.text else "gdp"
    if (is_empty := rows.text[variable] == "").any():
        raise rows.fault(is_empty.idxmax(), f"{rows.headings[variable]} is empty. Fill it in, or delete the row.")
    values = rows.numbers(variable)
    is_level = variable == "gdp" and values.min() > 100 * LARGEST_GROWTH
    # The first row decides, so that a stray cell is reported as the fault.
    if re.match(_YEAR, rows.text["period"].iloc[0]) and not is_level:
        return _by_year(rows, names, _years(rows), values)

    dates = dates_of(rows)
    if not is_level and months_per_period(pd.DatetimeIndex(dates)) == 12 and _are_year_ends(dates):
        return _by_year(rows, names, dates.dt.year, values)
    if variable == "z":
        raise InputError(f"{rows.place}: Z describes a whole year, and the rows are shorter. Give one row a year.")
    paths = {name: _unbroken(rows, name, dates[names == name], values[names == name]) for name in names.unique()}
    use = _use(rows, next(iter(paths.values())), values, is_level)
    return [_chained(rows, name, path, use, history, macro) for name, path in paths.items()]


def dates_of(table: ScenarioTable) -> pd.Series:
    """Each row's date, by line."""
    cells = pd.Categorical(table.text["period"])
    days = date_style([cells], FileSettings(), table.place, "macro").parse(cells).day
    if (days == NO_DAY).any():
        at = int((days == NO_DAY).argmax())
        raise table.fault(table.text.index[at], f"{quoted(cells[at])} is no date. {_PERIODS}")
    return pd.Series(days.astype("datetime64[D]").astype("datetime64[us]"), table.text.index)


def _are_year_ends(dates: pd.Series) -> bool:
    """A single date such as 2027 Q1 has no frequency to go by, and is no year."""
    return dates.nunique() > 1 or dates.iloc[0].is_year_end


def _by_year(table: ScenarioTable, names: pd.Series, years: pd.Series, values: pd.Series) -> list[Scenario]:
    is_z = "z" in table.text
    values = _checked_z(table, values) if is_z else _as_growth(table, values)
    first_year = int(years.min())
    notes = _ask_about_periods(table, years) if first_year == 1 else ()
    scenarios = []
    for name in names.unique():
        is_its = (names == name).to_numpy()
        order = years[is_its].to_numpy().argsort(kind="stable")
        _check_run_of_years(table, name, years[is_its].iloc[order], first_year)
        path, start = tuple(values[is_its].iloc[order]), first_year if first_year > 1 else None
        scenarios.append(Scenario(name, "z" if is_z else "gdp_growth", path, first_year=start, notes=notes))
    return scenarios


def _years(table: ScenarioTable) -> pd.Series:
    """Calendar years, or years ahead counted from 1."""
    cells = table.text["period"]
    digits = cells.str.extract(_YEAR)[0]
    if digits.isna().any():
        at = int(digits.isna().argmax())
        raise table.fault(cells.index[at], f"{quoted(cells.iloc[at])} is no year. Write all periods alike. {_PERIODS}")
    years = digits.astype(int)
    if years.min() != 1 and years.min() < 1900:
        raise table.fault(years.idxmin(), f"the years start at {years.min()}. Count from 1, or give calendar years.")
    return years


def _ask_about_periods(table: ScenarioTable, numbers: pd.Series) -> tuple[str, ...]:
    """Refuse numbered periods that may be quarters or months. A few are taken as years, with a note."""
    heading = table.headings["period"]
    if "year" in name_key(heading) or not table.text["period"].str.match(r"\d").all():
        return ()
    if numbers.max() > MOST_PERIODS_AS_YEARS or name_key(heading) not in ("period", "horizon"):
        raise InputError(
            f"{table.place}: {quoted(heading)} counts from 1 to {numbers.max()}. Are these years, quarters or months? "
            'If they are years, call the column "year". If not, write them as 2027 Q1 or as 2027-01.'
        )
    return (f"the numbers under {quoted(heading)} are taken as years",)


def _check_run_of_years(table: ScenarioTable, name: str, years: pd.Series, first_year: int) -> None:
    for expected, (line, year) in enumerate(years.items(), first_year):
        if year < expected:
            raise table.fault(line, f"{quoted(name)} has year {year} twice. Give one row for each scenario and year.")
        if year > expected:
            raise table.fault(
                line, f"{quoted(name)} lacks year {expected}. Start every scenario in the same year, and skip none."
            )


def _checked_z(table: ScenarioTable, z: pd.Series) -> pd.Series:
    if z.abs().max() > LARGEST_Z:
        line = z.abs().idxmax()
        raise table.fault(line, f"a Z of {z[line]:g} is past ±{LARGEST_Z}. Give it in standard deviations.")
    return z


def _as_growth(table: ScenarioTable, growth: pd.Series) -> pd.Series:
    """Yearly rates as fractions. Percent is told from fractions as in a macro file."""
    has_sign = table.text["gdp"].str.contains("%").to_numpy()
    bare = growth[~has_sign]
    if has_sign.any() and bare.any() and look_like_fractions(bare):
        line = bare.abs().idxmax()
        raise table.fault(line, f"{bare[line]:g} has no % sign, though other rows do. Write them all alike.")
    if has_sign.any() or not look_like_fractions(growth):
        growth = growth / 100
    if growth.abs().max() > LARGEST_GROWTH:
        at = int(growth.abs().argmax())
        cause = f"GDP growth of {growth.iloc[at]:.0%} is implausible"
        raise table.fault(growth.index[at], f"{cause}. Give growth in every row, or GDP's level in every row.")
    return growth


def _unbroken(table: ScenarioTable, name: str, dates: pd.Series, values: pd.Series) -> pd.Series:
    """One scenario's values by date. It must have each of its periods once."""
    dates = dates.sort_values(kind="stable")
    index = pd.DatetimeIndex(dates)
    steps = np.diff(month_numbers(index) // months_per_period(index))
    if (steps != 1).any():
        at = int((steps != 1).argmax())
        line = dates.index[at + 1]
        cause = "skips a period before" if steps[at] else "has a second row for"
        raise table.fault(line, f"{quoted(name)} {cause} {quoted(table.text['period'][line])}. Give each period once.")
    return values[dates.index].set_axis(index)


def _use(table: ScenarioTable, path: pd.Series, values: pd.Series, is_level: bool) -> Use:
    """The unit of a column of GDP. Its heading settles it as in a macro file, and else the table's layout does."""
    heading = table.headings["gdp"]
    series = Series(heading, (heading,), percent_signs=bool(table.text["gdp"].str.contains("%").any()))
    known = unit_of(series, path, True, SeriesSettings())
    if known.unit == "log_level":
        return Use("gdp", "mean", "log_level")
    if is_level or (known.unit == "level" and re.search("level|index", heading, re.I) and values.min() > 0):
        return Use("gdp", "mean", "level")
    if known.unit in ("growth", "level") and table.is_annualised:
        known = KnownUnit("annualised_growth", known.evidence)
    if known.unit == "growth" or known.unit not in GROWTH_UNITS:
        raise InputError(
            f"{table.place}: the file does not say over what period {quoted(heading)} is growth. Add one word to its "
            'heading: "qoq" or "mom" for growth on the period before, "annualised" for the same at a yearly rate, '
            '"yoy" for growth on a year earlier, or "level" if the column is not growth.'
        )
    return Use("gdp_growth", "mean", known.unit, percent_of(series, path, known, SeriesSettings())[0])


def _chained(
    table: ScenarioTable, name: str, path: pd.Series, use: Use, history: pd.Series, macro: GdpHistory | None
) -> Scenario:
    if len(history) > 1 and months_per_period(history.index) != months_per_period(path.index):
        raise InputError(f"{table.place}: {quoted(name)} and its history differ in frequency. Give both the same one.")
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        growth, notes = chained_growth(path, use, history, macro)
    if growth.empty:
        raise InputError(f"{table.place}: {quoted(name)} gives the growth of no complete year. Extend it.")
    if not growth.abs().max() <= LARGEST_GROWTH:
        year = growth.abs().idxmax()
        raise InputError(
            f"{table.place}: read as {str(use.unit).replace('_', ' ')}, {quoted(name)} has GDP growth of "
            f"{growth[year]:.0%} in {year}, which is implausible. Check its unit, and that of its history."
        )
    if use.unit == "annualised_growth" and "annual" not in table.headings["gdp"].casefold():
        notes.append("growth is read as annualised, as in the Federal Reserve's files")
    if path.index[-1].year > growth.index[-1]:
        notes.append(f"{path.index[-1].year} is incomplete and is not used")
    return Scenario(name, "gdp_growth", tuple(growth), first_year=int(growth.index[0]), notes=tuple(notes))
