"""From a table's cells to dated numbers, with an account of each cell that is not used."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ratinglens.data.account import Guess, Reason
from ratinglens.errors import InputError, quoted
from ratinglens.panel.months import day_number
from ratinglens.reading.ledger import Ledger
from ratinglens.reading.macro.layout import Cells, MacroLayout
from ratinglens.reading.macro.names import Series
from ratinglens.reading.macro.periods import other_frequencies
from ratinglens.reading.values.cells import constant, counts, is_blank, lookup
from ratinglens.reading.values.column_names import name_key
from ratinglens.reading.values.date_style import date_style
from ratinglens.reading.values.dates import NO_DAY
from ratinglens.reading.values.numbers import decimal_mark, is_missing, is_number, parse_number
from ratinglens.reading.vocabulary import words
from ratinglens.settings.run import Settings


def _table(names: np.ndarray, days: np.ndarray, values: np.ndarray) -> pd.DataFrame:
    dates = days.astype("datetime64[D]").astype("datetime64[us]")
    return pd.DataFrame({"series": pd.array(names, "str"), "date": dates, "value": values})


@dataclass
class Observations:
    """What has been read so far, over all the files."""

    table: pd.DataFrame = field(default_factory=lambda: _table(np.zeros(0, object), np.zeros(0, int), np.zeros(0)))
    series: dict[str, Series] = field(default_factory=dict)
    ledgers: list[Ledger] = field(default_factory=lambda: [Ledger(constant("", 0), np.arange(0))])

    def set_aside(self) -> pd.DataFrame:
        """The cells that were not used."""
        tables = [ledger.table() for ledger in self.ledgers]
        return pd.concat(tables, ignore_index=True).astype({"source": "category"})

    def add(self, layout: MacroLayout, chosen: list[int], settings: Settings) -> list[Guess]:
        """Add the values of the series at the positions `chosen`, and return what was guessed in reading them."""
        place, cells = layout.grid.name, layout.cells
        ledger = Ledger(constant(place, len(cells.lines)), cells.lines)
        style = date_style([cells.date], settings.macro, place, "macro")
        day = style.parse(cells.date).day
        _set_aside_unusable(ledger, cells, day, chosen, settings)

        texts = counts(cells.value, ledger.kept)
        decimal = settings.macro.decimal or decimal_mark(texts, layout.grid.point_decimals, place)
        value = lookup(cells.value, lambda text: parse_number(text, decimal) if text in texts else np.nan, float)
        ledger.set_aside(np.isnan(value), Reason.BAD_NUMBER, cells.value)

        has_percent_sign = ledger.kept & lookup(cells.value, lambda text: "%" in text)
        in_percent = set(cells.member[has_percent_sign])
        for index in chosen:
            series = layout.series[index]
            self.series[series.name] = replace(series, percent_signs=index in in_percent)

        rows = np.flatnonzero(ledger.kept)
        names = np.array([series.name for series in layout.series], dtype=object)
        self._append(_table(names[cells.member[rows]], day[rows], value[rows]), rows, ledger)
        self.ledgers.append(ledger)
        return [*layout.guesses, Guess(place, "decimal mark", decimal, "decimal", decimal), *style.guesses(place)]

    def _append(self, new: pd.DataFrame, rows: np.ndarray, ledger: Ledger) -> None:
        """Add the values in `new`, which are the ledger's `rows`. One that is known already is set aside."""
        together = pd.concat([self.table, new], ignore_index=True)
        is_repeat = together.duplicated().to_numpy()
        is_clash = together.duplicated(["series", "date"]).to_numpy() & ~is_repeat
        first_new = len(self.table)
        if is_clash.any():
            at = int(is_clash.argmax()) - first_new
            raise InputError(
                f"{ledger.place(rows[at])}: a second, different value of {quoted(new['series'][at])} for "
                f"{new['date'][at]:%Y-%m-%d}. Keep one vintage of each series."
            )
        ledger.set_aside(rows[is_repeat[first_new:]], Reason.REPEATED)
        self.table = together[~is_repeat]


def _set_aside_unusable(ledger: Ledger, cells: Cells, day: np.ndarray, chosen: list[int], settings: Settings) -> None:
    """Set aside every cell that is out for a reason other than its number. The first reason that applies stands."""
    is_missing_value = lookup(cells.value, is_missing)
    is_undated = is_blank(cells.date)
    notes = [text for text in counts(cells.value, is_undated) if not is_number(text)]
    is_note = is_undated & cells.value.isin(notes)
    is_code_row = lookup(cells.date, lambda text: name_key(text) in words("series")["rows"]["not_data"])

    ledger.set_aside(is_note | is_code_row | (is_missing_value & (day == NO_DAY)), Reason.NOT_DATA)
    ledger.set_aside(~np.isin(cells.member, chosen), Reason.NOT_SELECTED)
    if settings.as_of:
        ledger.set_aside(day > day_number(settings.as_of), Reason.AFTER_AS_OF)
    ledger.set_aside(cells.overlong, Reason.OVERLONG)
    ledger.set_aside(is_missing_value, Reason.BLANK_VALUE)
    ledger.set_aside(day == NO_DAY, Reason.BAD_DATE, cells.date)
    ledger.set_aside(other_frequencies(cells.member, cells.date, day, ledger.kept), Reason.OTHER_FREQUENCY)
