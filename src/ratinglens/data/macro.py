"""Macro series that have been read, with the account of their reading."""

from dataclasses import dataclass, field

import pandas as pd

from ratinglens.data.account import Guess, describe_bad_rows, guess_table, row_account
from ratinglens.settings.macro import Aggregation, Role, Unit
from ratinglens.tables.display import Printable


@dataclass(frozen=True)
class Use:
    """What one series is for, and what its numbers mean."""

    role: Role
    aggregation: Aggregation
    unit: Unit | None = None
    """None where it is not known."""
    percent: bool | None = None
    """Whether 2.5 means 2.5%. None where nothing has settled it."""
    marks_recessions: bool | None = None
    """Whether the series gives the recession dates, as ones among zeros. None where nothing suggests it."""


@dataclass
class MacroReading:
    """How the macro files were read."""

    guesses: list[Guess] = field(default_factory=list)
    uses: dict[str, Use] = field(default_factory=dict)
    differences: dict[str, tuple[str, str]] = field(default_factory=dict)
    """For each regressor that is made as one series minus another, the names of the two."""
    warnings: list[str] = field(default_factory=list)


class MacroData(Printable):
    """Macro series, with the account of how they were read. Make them with `read_macro`.

    Attributes
    ----------
    table : DataFrame
        One row for each `series` and `date`, with its `value` in the file's own unit.
    account : DataFrame
        The values that were read, by what became of them.
    set_aside : DataFrame
        Each value that was not used: its `source`, `line` and `reason`, whether it is `bad`, and the `value` at fault.
    guesses : DataFrame
        Each choice that the reader made without being told, the role and the unit of each series among them.
    warnings : list of str
        What a user should know before trusting the results.
    """

    def __init__(self, table: pd.DataFrame, set_aside: pd.DataFrame, reading: MacroReading) -> None:
        self.table = table
        """One row for each series and date."""
        self.set_aside = set_aside
        """The cells that were not used, each with its line and the reason."""
        self._reading = reading

    @property
    def account(self) -> pd.DataFrame:
        """Values read, by what became of them."""
        return row_account(len(self.table), self.set_aside)

    @property
    def guesses(self) -> pd.DataFrame:
        """What was decided without being told, each series' role and unit included."""
        return guess_table(self._reading.guesses)

    @property
    def warnings(self) -> list[str]:
        """Bad rows, and whatever is in doubt about a series."""
        return [*describe_bad_rows(len(self.table), self.set_aside), *self._reading.warnings]

    def _sections(self) -> list[tuple[str, pd.DataFrame]]:
        rows = []
        for name, use in self._reading.uses.items():
            dates = self.table.loc[self.table["series"] == name, "date"]
            first, last = dates.min().date(), dates.max().date()
            rows.append((name, use.role, use.aggregation, len(dates), first, last, use.unit or "unknown"))
        series = pd.DataFrame(rows, columns=["series", "role", "aggregation", "values", "first", "last", "unit"])
        return [("Macro series", series), ("Values", self.account)]
