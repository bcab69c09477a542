"""What every estimator returns."""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, ClassVar

import pandas as pd

from ratinglens.errors import InputError, quoted, suggestion
from ratinglens.tables.display import Printable
from ratinglens.tables.schema import POOLED

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Result(Printable):
    """The tables that an estimator found. It shows as a table in a terminal and in a notebook.

    Each estimator returns a subclass, which says what its tables hold and what `plot` draws. Every table has one block
    of rows for each agency. Rates are fractions, and intervals are 95%. Where a row's `status` is not `ok`, its
    estimates are null and `reason` says why.

    Attributes
    ----------
    table : DataFrame
        The main table.
    tables : dict of DataFrame
        Every table of the result, under the name by which a run publishes it.
    """

    # A subclass sets `_SHOWN` and defines `_draw`.
    _SHOWN: ClassVar[tuple[str, ...]] = ()

    def __init__(self, main: str, tables: Mapping[str, pd.DataFrame]) -> None:
        self._main = main
        self.tables = dict(tables)

    @property
    def table(self) -> pd.DataFrame:
        """The main table."""
        return self.tables[self._main]

    @property
    def matrices(self) -> pd.DataFrame:
        """The table `error_matrices`, one row a cell. Only the result of `estimate_misreporting` has it."""
        if "error_matrices" not in self.tables:
            raise AttributeError("only a misreporting result has matrices")
        return self.tables["error_matrices"]

    def plot(self, path: str | os.PathLike | None = None, *, agency: str | None = None) -> "Figure":
        """Draw the result's main chart for one agency.

        Parameters
        ----------
        path : str or path, optional
            A file to write the chart to. Its ending, .png, .svg or .pdf, chooses the format.
        agency : str, optional
            The agency to draw. It is needed only if the result has several.

        Returns
        -------
        matplotlib.figure.Figure
            The chart, which shows in a notebook. If nothing could be estimated, InputError is raised.
        """
        from ratinglens.api.plots import plot

        chosen = self._chosen_agency(agency)
        tables = {name: rows[rows["agency"] == chosen] for name, rows in self.tables.items() if "agency" in rows}
        return plot(path, self._draw, tables)

    def _agency_rows(self) -> pd.DataFrame:
        """The table that has a row for each agency that can be drawn."""
        return self.table

    def _without_rows(self) -> str:
        """Why the main table is empty."""
        return "the data are too few for any row"

    def _chosen_agency(self, agency: str | None) -> str:
        agencies = list(self._drawable(self._agency_rows())["agency"].unique())
        if agency is None and len(agencies) == 1:
            return agencies[0]
        if agency is None or agency not in agencies:
            cause = "the result has several, so name one" if agency is None else f"{quoted(agency)} has no rows"
            raise InputError(f"agency: {cause}. {suggestion(str(agency or ''), agencies)}")
        return agency

    def _draw(self, axes: "Axes", tables: Mapping[str, pd.DataFrame]) -> None:
        """Draw one agency's rows of the tables. Import the chart here, since Matplotlib is slow to load."""
        raise InputError("plot: only the result of an estimator has a chart.")

    @staticmethod
    def _drawable(rows: pd.DataFrame) -> pd.DataFrame:
        """The rows that hold an estimate. If none does, the reason is raised."""
        estimated = rows[rows["status"] == "ok"] if "status" in rows else rows
        if estimated.empty:
            reason = rows["reason"].iloc[0] if len(rows) else "the data are too few"
            raise InputError(f"plot: there is no estimate to draw: {reason}.")
        return estimated

    def _shown(self, rows: pd.DataFrame) -> pd.DataFrame:
        """One agency's rows of the main table, as they print."""
        return rows[list(self._SHOWN)] if self._SHOWN else rows

    def _sections(self) -> list[tuple[str, pd.DataFrame]]:
        title = self._main.replace("_", " ").capitalize()
        sections = [
            (title if agency == POOLED else f"{title}: {agency}", self._shown(rows))
            for agency, rows in self.table.groupby("agency", sort=False)
        ]
        if not sections:
            sections.append((f"{title}: {self._without_rows()}.", pd.DataFrame()))
        if others := [name for name in self.tables if name != self._main]:
            sections.append(("More in .tables: " + ", ".join(others), pd.DataFrame()))
        return sections
