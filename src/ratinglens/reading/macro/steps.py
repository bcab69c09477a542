"""From sources to macro series."""

from collections.abc import Sequence
from functools import partial

import pandas as pd

from ratinglens.data.macro import MacroData, MacroReading
from ratinglens.errors import InputError, listed, quoted, suggestion
from ratinglens.reading.files.formats import read_each
from ratinglens.reading.macro.detection import read_macro_layout
from ratinglens.reading.macro.names import Series
from ratinglens.reading.macro.observations import Observations
from ratinglens.reading.macro.roles import check_one_gdp, settle_use
from ratinglens.reading.macro.selection import answers_to, select_series
from ratinglens.reading.sources.fetching import Source
from ratinglens.settings.macro import MacroSettings, SeriesSettings
from ratinglens.settings.run import Settings


def parse_macro(sources: Sequence[Source], settings: Settings) -> MacroData:
    """Find each table's layout, take the series that are asked for, and settle the role and unit of each."""
    reading, observations = MacroReading(), Observations()
    for source in sources:
        read = partial(read_macro_layout, source_name=source.name)
        for layout in read_each(source, settings.macro, settings.limits, read, reading.warnings):
            chosen = select_series(layout, settings.macro.select, reading.guesses)
            reading.guesses += observations.add(layout, chosen, settings)

    table = observations.table.sort_values(["series", "date"], ignore_index=True)
    _settle_uses(table, observations.series, settings.macro, reading)
    reading.warnings += _unmatched_selections(settings.macro.select, observations.series)
    reading.warnings += _estimates(table, observations.series)
    return MacroData(table, observations.set_aside(), reading)


def _settle_uses(table: pd.DataFrame, read: dict[str, Series], settings: MacroSettings, reading: MacroReading) -> None:
    """The two series of a difference are no regressors themselves, unless the settings name them."""
    chosen: dict[str, SeriesSettings] = {}
    for name, (first, second) in settings.differences.items():
        reading.differences[name] = (_name_of(first, read), _name_of(second, read))
        chosen |= dict.fromkeys(reading.differences[name], SeriesSettings(role="ignore"))
    chosen |= {_name_of(name, read): series_settings for name, series_settings in settings.series.items()}
    for name, rows in table.groupby("series"):
        settle_use(read[name], rows.set_index("date")["value"], chosen.get(name, SeriesSettings()), reading)
    check_one_gdp(reading.uses)


def _name_of(written: str, read: dict[str, Series]) -> str:
    """The series that the settings mean. They may give its name, or a code that no other series has."""
    if written in read:
        return written
    labelled = [name for name, series in read.items() if written in series.labels]
    if len(labelled) != 1:
        raise InputError(f"[macro]: no series {quoted(written)} was read. {suggestion(written, read)}")
    return labelled[0]


def _unmatched_selections(select: Sequence[str], read: dict[str, Series]) -> list[str]:
    unmatched = [
        wanted for wanted in select if wanted != "all" and not any(answers_to(each, wanted) for each in read.values())
    ]
    if not unmatched:
        return []
    return [f"[macro]: select names {listed(unmatched, 4)}, which no file holds. What was read: {listed(read, 4)}."]


def _estimates(table: pd.DataFrame, read: dict[str, Series]) -> list[str]:
    """One warning for all the series whose later years the publisher marks as estimates."""
    last_year = table.groupby("series")["date"].max().dt.year
    last_actual = {name: year for name in last_year.index if (year := read[name].estimates_after)}
    estimated = {name: year for name, year in last_actual.items() if last_year[name] > year}
    if not estimated:
        return []
    return [
        f"The file marks values of {listed(estimated, 3)} after {min(estimated.values())} as estimates or forecasts. "
        "Those up to the ratings' last year are used like any other."
    ]
