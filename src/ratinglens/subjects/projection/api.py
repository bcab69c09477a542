"""Projection under scenarios."""

import os
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ratinglens.api.arguments import suggests_keywords, without_none
from ratinglens.api.estimation import estimate
from ratinglens.api.result import Result
from ratinglens.data.history import RatingHistory
from ratinglens.data.macro import MacroData
from ratinglens.data.scenarios import Scenario
from ratinglens.errors import InputError
from ratinglens.pipeline.declaration import Analysis, Scope
from ratinglens.reading.macro.scenarios import read_scenarios
from ratinglens.settings.run import Settings
from ratinglens.subjects.cycle.analyses import BACKTEST
from ratinglens.subjects.projection.analyses import project
from ratinglens.tables.schema import POOLED

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class ProjectionResult(Result):
    """What `project_migration` returns. `plot` draws the share of today's book that defaults under each scenario.

    Attributes
    ----------
    table : DataFrame
        The table `projected_defaults`, one row for each `scenario`, `grade` and `horizon`, with the `cumulative` and
        the `marginal` default probability. A scenario that cannot be projected has one row, with the `reason`.
    tables : dict of DataFrame
        Also `projected_matrices` (each year's matrix), `projected_mix` (today's book by grade, year by year),
        `projection_paths` (each scenario as a path of Z) and `backtest`.
    """

    def _draw(self, axes: "Axes", tables: Mapping[str, pd.DataFrame]) -> None:
        from ratinglens.subjects.projection.exhibits import default_shares, draw_default_shares

        self._drawable(tables["projected_defaults"])
        draw_default_shares(axes, default_shares(tables["projected_mix"]))

    def _sections(self) -> list[tuple[str, pd.DataFrame]]:
        sections = []
        paths = self.tables["projection_paths"]
        for (agency, scenario), rows in self.table.groupby(["agency", "scenario"], sort=False):
            label = scenario if agency == POOLED else f"{scenario} ({agency})"
            estimated = rows[rows["status"] == "ok"]
            if estimated.empty:
                sections.append(
                    (f"{label}: no default probabilities, because {rows['reason'].iloc[0]}.", pd.DataFrame())
                )
                continue
            by_year = estimated.pivot(index="grade", columns="horizon", values="cumulative")
            percent = by_year.loc[estimated["grade"].unique()].map("{:.2%}".format)
            shown = percent.rename(columns="year {:.0f}".format).rename_axis(columns=None).reset_index()
            sections.append((f"Cumulative default probability: {label}", shown))
            notes = paths.loc[(paths["agency"] == agency) & (paths["scenario"] == scenario), "reason"]
            sections += [(f"Note: {note}.", pd.DataFrame()) for note in notes.unique() if note]
        return sections


def projected(
    history: RatingHistory, macro: MacroData | None, settings: Settings, scenarios: Sequence[Scenario], industry: str
) -> ProjectionResult:
    """The result for these settings, and for scenarios that have been read already."""
    analysis = Analysis("projection", Scope.INDUSTRY, partial(project, scenarios=scenarios))
    tables = estimate(history, settings, [analysis, BACKTEST], macro=macro, industry=industry)
    return ProjectionResult("projected_defaults", tables)


def _plain(values: object) -> object:
    """NumPy's and pandas' numbers as Python's."""
    return values.tolist() if isinstance(values, np.ndarray | np.generic | pd.Series) else values


@suggests_keywords
def project_migration(
    history: RatingHistory,
    macro: MacroData | None = None,
    *,
    z: float | Sequence[float] | None = None,
    replay: int | Sequence[int] | None = None,
    one_in: float | None = None,
    scenarios: str | os.PathLike | pd.DataFrame | None = None,
    horizon: int = 5,
    reversion_years: int = 0,
    rho: float | None = None,
    industry: str = POOLED,
    min_pairs: int = 30,
) -> ProjectionResult:
    """Project transition matrices, default probabilities and today's book under scenarios.

    Give one or more of `z`, `replay`, `one_in` and `scenarios`. Past a scenario's last year, migration reverts to the
    long run, which is the matrix of all years together.

    Parameters
    ----------
    history : RatingHistory
        What `read_ratings` returns.
    macro : MacroData, optional
        What `read_macro` returns. Only scenarios of GDP growth need it.
    z : float or list of float, optional
        A path of the credit-cycle index, one value a year. Negative is bad.
    replay : int or list of int, optional
        Past years to live through again, in order.
    one_in : float, optional
        A first year as bad as comes once in this many years.
    scenarios : path, URL or DataFrame, optional
        A table with the columns `scenario`, `weight`, `year`, and `gdp_growth` or `z`.
    horizon : int, default 5
        How many years to project. A longer path extends it.
    reversion_years : int, default 0
        The years over which a path's last Z fades before the long run resumes.
    rho : float, optional
        The share of the variance that issuers have in common. By default the book's own, net of sampling noise.
    industry : str, default "all"
        Use only the issuers of this industry.
    min_pairs : int, default 30
        The fewest issuers with which a year enters the index.

    Returns
    -------
    ProjectionResult
        `.table` has one row for each agency, scenario, grade and year ahead.

    Examples
    --------
    >>> import ratinglens as rl
    >>> history = rl.read_ratings(rl.example_ratings())
    >>> result = rl.project_migration(history, one_in=25, horizon=3)
    >>> of_b = result.table.query("grade == 'B' and horizon == 1").set_index("scenario")["cumulative"]
    >>> bool(of_b["one in 25"] > of_b["long run"])
    True
    >>> figure = result.plot()
    """
    options = without_none(z=_plain(z), replay=_plain(replay), one_in=one_in, rho=rho)
    options |= {"horizon": horizon, "reversion_years": reversion_years}
    settings = Settings.parse({"projection": options, "stability": {"min_pairs": min_pairs}}, "project_migration")
    if scenarios is None and not settings.projection.has_scenarios:
        raise InputError("project_migration: no scenario is given. Give z, replay, one_in or scenarios.")
    from_table = [] if scenarios is None else read_scenarios(scenarios, settings.limits)
    return projected(history, macro, settings, from_table, industry)
