"""Macro series that have been read, with the account of their reading."""

from dataclasses import dataclass, field

import pandas as pd

from ratinglens.data.account import Guess, describe_bad_rows, guess_table, row_account
from ratinglens.settings.macro import Aggregation, Role
from ratinglens.tables.display import Printable


@dataclass(frozen=True)
class Use:
    role: Role
    aggregation: Aggregation


@dataclass
class MacroReading:
    guesses: list[Guess] = field(default_factory=list)
    uses: dict[str, Use] = field(default_factory=dict)
    differences: dict[str, tuple[str, str]] = field(default_factory=dict)


class MacroData(Printable):
    """Macro series. Make them with `read_macro`."""

    def __init__(self, table: pd.DataFrame, set_aside: pd.DataFrame, reading: MacroReading) -> None:
        self.table = table
        """One row for each series and date."""
        self.set_aside = set_aside
        self._reading = reading

    @property
    def account(self) -> pd.DataFrame:
        """Values read, by what became of them."""
        return row_account(len(self.table), self.set_aside)

    @property
    def guesses(self) -> pd.DataFrame:
        return guess_table(self._reading.guesses)

    @property
    def warnings(self) -> list[str]:
        return describe_bad_rows(len(self.table), self.set_aside)

    def _sections(self) -> list[tuple[str, pd.DataFrame]]:
        rows = [
            (name, use.role, use.aggregation, len(dates), dates.min().date(), dates.max().date())
            for name, use in self._reading.uses.items()
            for dates in [self.table.loc[self.table["series"] == name, "date"]]
        ]
        series = pd.DataFrame(rows, columns=["series", "role", "aggregation", "values", "first", "last"])
        return [("Macro series", series), ("Values", self.account)]
