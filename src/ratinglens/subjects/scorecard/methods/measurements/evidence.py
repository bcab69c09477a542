"""The tables from which the scorecard's rows are measured."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ratinglens.inference.status import OK, Verdict, too_few
from ratinglens.settings.scorecard import ScorecardSettings, Thresholds
from ratinglens.subjects.scorecard.methods.population import Spreads

Record = Mapping[str, Any]
"""One row of a table. A null is None, or is left out."""


@dataclass(frozen=True)
class Evidence:
    """The tables from which one book's scorecard is drawn."""

    tables: Mapping[str, Sequence[Record]]
    year: int | None
    """The latest year that has a cohort, or None in an undated sample. The yearly tests are of this one."""
    options: ScorecardSettings
    fewest: int
    """The fewest issuers with which a pool is tested."""
    spreads: Spreads
    broken_years: tuple[int, ...] = ()
    """The years that span a break, whose moves are no migration."""
    rescaled_years: tuple[int, ...] = ()
    """Those of them in which the grades changed their meaning, so that their mix cannot be compared."""
    design_effect: float = 1.0
    """The largest of the latest years' defaults."""
    is_for_one_year: bool = False
    """Whether the grades stand for one-year PDs or scores, and make no claim about later years."""
    is_sample: bool = False
    who: str = "the book"

    @property
    def thresholds(self) -> Thresholds:
        """Where the lights change."""
        return self.options.thresholds

    @property
    def is_one_sample(self) -> bool:
        """Whether the data are a sample of a single period."""
        return self.is_sample and len(self.tables["auc_tests"]) == 1

    @property
    def period(self) -> str:
        """What a sentence calls the latest year."""
        return "the sample" if self.year is None else str(self.year)

    def when(self, year: float | None) -> str:
        """How a sentence about a year, or about all of them, opens."""
        if self.is_one_sample or (self.is_sample and year is None):
            return "In the sample"
        return "Over all years" if year is None else f"In {year:.0f}"

    def rows(self, table: str, **values: object) -> list[Record]:
        """A table's rows that have these values."""
        rows = list(self.tables[table])
        for name, value in values.items():
            rows = [row for row in rows if row.get(name) == value]
        return rows

    def latest(self, table: str, having: str, **values: object) -> list[Record]:
        """Those of the latest year in which the column `having` is not null."""
        return [row for row in self.rows(table, year=self.year, **values) if row.get(having) is not None]

    def missing(self, table: str, otherwise: str) -> Verdict:
        """Why a table lacks what a test needs: its own reason if it is a status alone, or else `otherwise`."""
        rows = self.tables[table]
        if rows and not self.rows(table, status=OK) and "status" in rows[0]:
            return Verdict(rows[0]["status"], rows[0]["reason"])
        return too_few(otherwise)


def smallest(rows: Sequence[Record], column: str = "p_value") -> tuple[Record, float]:
    """The row with the smallest p-value, and that p-value times the number of rows (Bonferroni)."""
    row = min(rows, key=lambda row: row[column])
    return row, min(row[column] * len(rows), 1.0)


def records_of(table: pd.DataFrame) -> list[Record]:
    """The rows as dicts, with None for a null."""
    rows = table.to_numpy(dtype=object, na_value=None)
    names = list(table.columns)
    return [dict(zip(names, row, strict=True)) for row in rows]
