"""From sources to macro series."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ratinglens.data.account import Guess, Reason
from ratinglens.data.macro import MacroData, MacroReading, Use
from ratinglens.errors import InputError, listed, quoted, suggestion
from ratinglens.panel.months import day_number
from ratinglens.reading.files.formats import open_grids
from ratinglens.reading.files.sources import Source
from ratinglens.reading.ledger import Ledger
from ratinglens.reading.macro.layout import MacroLayout, read_macro_layout
from ratinglens.reading.macro.names import Series
from ratinglens.reading.macro.periods import other_frequencies
from ratinglens.reading.macro.roles import subject_of, use_of
from ratinglens.reading.values.cells import constant, counts, is_blank, lookup
from ratinglens.reading.values.date_style import date_style
from ratinglens.reading.values.dates import NO_DAY
from ratinglens.reading.values.numbers import decimal_mark, is_missing, is_number, parse_number
from ratinglens.settings.macro import SeriesSettings
from ratinglens.settings.run import Settings


def parse_macro(sources: Sequence[Source], settings: Settings) -> MacroData:
    reading = MacroReading(differences=dict(settings.macro.differences))
    labels: dict[str, tuple[str, ...]] = {}
    seen = pd.DataFrame({"series": pd.array([], "str"), "date": np.zeros(0, "datetime64[us]"), "value": np.zeros(0)})
    set_aside = [Ledger(constant("", 0), np.arange(0)).table()]
    for source in sources:
        for sheets in open_grids(source, settings.macro, settings.limits):
            layout = read_macro_layout(sheets, source.name)
            chosen = _select(layout, settings.macro.select, reading.guesses)
            seen, aside = _add_values(layout, chosen, seen, settings, reading.guesses)
            set_aside.append(aside)
            labels |= {layout.series[index].name: layout.series[index].labels for index in chosen}
    table = seen.sort_values(["series", "date"], ignore_index=True)
    parts = [part for pair in reading.differences.values() for part in pair]
    for name in [*settings.macro.series, *parts]:
        if name not in labels:
            raise InputError(f"[macro]: no series {quoted(name)} was read. {suggestion(name, labels)}")
    for name, part in table.groupby("series"):
        own = settings.macro.series.get(name, SeriesSettings(role="ignore" if name in parts else None))
        use = reading.uses[name] = use_of(labels[name], part["value"].to_numpy(), own)
        reading.guesses.append(
            Guess(name, "role", f"{use.role}, yearly {use.aggregation}", "series", {name: vars(use)})
        )
    _check_gdp(table, reading.uses)
    aside = pd.concat(set_aside, ignore_index=True).astype({"source": "category"})
    return MacroData(table, aside, reading)


def _check_gdp(table: pd.DataFrame, uses: dict[str, Use]) -> None:
    gdp = [name for name, use in uses.items() if use.role in ("gdp", "gdp_growth")]
    if len(gdp) > 1:
        raise InputError(
            f"[macro]: {listed(gdp)} are all GDP, and one must set the cycle. Give only one, or give the others "
            'role = "regressor" under [macro.series].'
        )
    if gdp and uses[gdp[0]].role == "gdp" and table.loc[table["series"] == gdp[0], "value"].min() <= 0:
        raise InputError(
            f'[macro]: {quoted(gdp[0])} has a level of zero or less. Correct it, or set role = "gdp_growth".'
        )


def _select(layout: MacroLayout, select: Sequence[str], guesses: list[Guess]) -> list[int]:
    """A file of many countries or series needs a choice, unless each of them is a different well-known thing."""
    filled = np.unique(layout.member[~lookup(layout.value, is_missing)])
    series = {int(index): layout.series[index] for index in filled if layout.series[index].name}
    if not series:
        raise InputError(f"{layout.grid.name}: no values under the header. Check the download.")
    if len(series) == 1 or "all" in select:
        return list(series)
    chosen = []
    for wanted in select:
        found = [i for i, one in series.items() if one.name.casefold() == wanted.casefold()] or [
            i for i, one in series.items() if _answers_to(one, wanted)
        ]
        if len(found) > 1:
            raise _choice_needed(
                layout, [series[index] for index in found], f"{len(found)} series match {quoted(wanted)}"
            )
        chosen += found
    subjects = [subject_of(one.labels) for one in series.values()]
    if chosen:
        guesses.append(
            Guess(layout.grid.name, "selected", listed(series[i].name for i in chosen), "select", list(select))
        )
        return chosen
    if layout.named_by_user or (all(subjects) and len(set(subjects)) == len(subjects)):
        return list(series)
    near = (
        f" None is {listed(select)}. {suggestion(select[0], [one.name for one in series.values()])}" if select else ""
    )
    raise _choice_needed(layout, list(series.values()), f"holds {len(series)} series", near if "Did" in near else "")


def _answers_to(series: Series, wanted: str) -> bool:
    labels = {label.casefold() for label in series.labels}
    labels |= {part.strip(" )") for label in labels for part in label.split("(")}
    return wanted.casefold() in labels or {part.strip().casefold() for part in wanted.split(",")} <= labels


def _choice_needed(layout: MacroLayout, series: list[Series], cause: str, hint: str = "") -> InputError:
    return InputError(
        f"{layout.grid.name}: {cause}.{hint} Choose with --series NAME (select under [macro], or in read_macro), "
        f'or take "all". The choices: {listed((one.name for one in series), 300, 200)}.'
    )


def _add_values(
    layout: MacroLayout, chosen: list[int], seen: pd.DataFrame, settings: Settings, guesses: list[Guess]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The values so far with this table's added, and this table's cells that were set aside."""
    name, options = layout.grid.name, settings.macro
    ledger = Ledger(constant(name, len(layout.lines)), layout.lines)
    style = date_style([layout.date], options, name, "macro")
    day = style.parse(layout.date).day
    missing = lookup(layout.value, is_missing)
    undated = is_blank(layout.date)
    note = undated & layout.value.isin([text for text in counts(layout.value, undated) if not is_number(text)])
    ledger.set_aside(note | (missing & (day == NO_DAY)), Reason.NOT_DATA)
    ledger.set_aside(~np.isin(layout.member, chosen), Reason.NOT_SELECTED)
    if settings.as_of:
        ledger.set_aside(day > day_number(settings.as_of), Reason.AFTER_AS_OF)
    ledger.set_aside(layout.overlong, Reason.OVERLONG)
    ledger.set_aside(missing, Reason.BLANK_VALUE)
    ledger.set_aside(day == NO_DAY, Reason.BAD_DATE, layout.date)
    ledger.set_aside(other_frequencies(layout.member, layout.date, day, ledger.kept), Reason.OTHER_FREQUENCY)
    texts = counts(layout.value, ledger.kept)
    decimal = options.decimal or decimal_mark(texts, layout.grid.point_decimals, name)
    value = lookup(layout.value, lambda text: parse_number(text, decimal) if text in texts else np.nan, float)
    ledger.set_aside(np.isnan(value), Reason.BAD_NUMBER, layout.value)
    guesses += [*layout.guesses, Guess(name, "decimal mark", decimal, "decimal", decimal)]
    guesses += style.guesses(name)

    rows = np.flatnonzero(ledger.kept)
    names = np.array([one.name for one in layout.series], dtype=object)
    dates = day[rows].astype("datetime64[D]").astype("datetime64[us]")
    own = pd.DataFrame({"series": pd.array(names[layout.member[rows]], "str"), "date": dates, "value": value[rows]})
    both = pd.concat([seen, own], ignore_index=True)
    repeated = both.duplicated().to_numpy()
    if (clash := (both.duplicated(["series", "date"]).to_numpy() & ~repeated)[len(seen) :]).any():
        at = int(clash.argmax())
        raise InputError(
            f"{ledger.place(rows[at])}: a second, different value of {quoted(own['series'][at])} for "
            f"{own['date'][at]:%Y-%m-%d}. Keep one vintage of each series."
        )
    ledger.set_aside(rows[repeated[len(seen) :]], Reason.REPEATED)
    return both[~repeated], ledger.table()
