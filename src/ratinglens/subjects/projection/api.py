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
from ratinglens.economy.chaining import gdp_history
from ratinglens.errors import InputError
from ratinglens.inference.status import OK
from ratinglens.pipeline.declaration import Analysis, Scope
from ratinglens.reading.macro.scenarios import read_scenarios
from ratinglens.report.words import percent
from ratinglens.settings.run import Settings
from ratinglens.subjects.cycle.analyses import BACKTEST
from ratinglens.subjects.projection.analyses import SCALE_FIT, project
from ratinglens.subjects.projection.doubts import with_doubts
from ratinglens.subjects.projection.methods.projection import EXPOSURE
from ratinglens.subjects.projection.words import (
    IGNORES_SIZE,
    describe_basis,
    describe_observed,
    doubts_in,
    last_observed,
    scenario_notes,
)
from ratinglens.tables.schema import POOLED

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class ProjectionResult(Result):
    """What `project_migration` returns. `plot` draws the share of today's book that defaults under each scenario.

    Attributes
    ----------
    table : DataFrame
        The table `projected_defaults`, one row for each `scenario`, `grade` and `horizon`, with the `cumulative` and
        the `marginal` default probability and an interval. The long run's rows also have the `observed` rate. A
        scenario that cannot be projected has one row, with the `reason`.
    tables : dict of DataFrame
        Also `projected_book` (the whole book's default rate, by issuers and by exposure), `projection_basis` (how much
        of the stress is borrowed, and any doubts about the data), `projected_matrices` (each year's matrix),
        `projected_mix` (today's book by grade, year by year), `projection_paths` (each scenario as a path of Z),
        `scale_fit` (the grades against their PDs) and `backtest`.
    """

    def _draw(self, axes: "Axes", tables: Mapping[str, pd.DataFrame]) -> None:
        from ratinglens.subjects.projection.exhibits import default_shares, draw_default_shares

        self._drawable(tables["projected_defaults"])
        draw_default_shares(axes, default_shares(tables["projected_book"]))

    def _sections(self) -> list[tuple[str, pd.DataFrame]]:
        sections = []
        for agency in self.table["agency"].unique():
            tables = {name: rows[rows["agency"] == agency] for name, rows in self.tables.items()}
            sections += _sections_of(tables, "" if agency == POOLED else f" ({agency})")
        return sections


def _sections_of(tables: Mapping[str, pd.DataFrame], label: str) -> list[tuple[str, pd.DataFrame]]:
    """One agency's grades under each scenario, then its whole book, and last the notes."""
    defaults, basis = tables["projected_defaults"], tables["projection_basis"].iloc[0]
    sections = []
    for scenario, rows in defaults.groupby("scenario", sort=False):
        estimated = rows[rows["status"] == OK]
        if estimated.empty:
            title = f"{scenario}{label}: no default probabilities, because {rows['reason'].iloc[0]}."
            sections.append((title, pd.DataFrame()))
        else:
            sections.append((f"Cumulative default probability: {scenario}{label}", _by_year(estimated)))
    if not (defaults["status"] == OK).any():
        return sections

    book = tables["projected_book"]
    if len(book):
        book = book[book["horizon"].isin([1, book["horizon"].max()])]
        rates = {column: book[column].map("{:.2%}".format) for column in ("cumulative", "ci_low", "ci_high")}
        shown = book[["scenario", "basis", "horizon"]].assign(**rates)
        sections.append((f"The share of today's book that defaults, with its 95% interval{label}", shown))
    paths = tables["projection_paths"]
    notes = [*doubts_in(basis), describe_basis(basis), *scenario_notes(paths[paths["status"] == OK], basis)]
    if (book["basis"] == EXPOSURE).any():
        notes.append(IGNORES_SIZE)
    if len(observed := last_observed(defaults)):
        notes.append(describe_observed(observed))
    return [*sections, *((f"Note{label}: {note}", pd.DataFrame()) for note in notes)]


def _by_year(rows: pd.DataFrame) -> pd.DataFrame:
    """A row for each grade, and a column for each year. The long run has its first and last observed rates too."""
    by_year = rows.pivot(index="grade", columns="horizon", values="cumulative").rename(columns="year {:.0f}".format)
    for observed in (last_observed(rows[rows["horizon"] == 1]), last_observed(rows)):
        if len(observed):
            by_year[f"observed, year {observed['horizon'].iloc[0]:.0f}"] = observed.set_index("grade")["observed"]
    return by_year.loc[rows["grade"].unique()].map(partial(percent, digits=2)).rename_axis(columns=None).reset_index()


def projected(
    history: RatingHistory, macro: MacroData | None, settings: Settings, scenarios: Sequence[Scenario], industry: str
) -> ProjectionResult:
    """The result for these settings, and for scenarios that have been read already."""
    analysis = Analysis("projection", Scope.INDUSTRY, partial(project, scenarios=scenarios))
    tables = estimate(
        history, settings, [analysis, BACKTEST, SCALE_FIT], joins=[with_doubts], macro=macro, industry=industry
    )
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
    scenarios: str | os.PathLike | pd.DataFrame | Sequence[str | os.PathLike | pd.DataFrame] | None = None,
    scenario_series: str | None = None,
    horizon: int = 5,
    reversion_years: int = 0,
    rho: float | None = None,
    anchor: str | float | None = None,
    gdp_sensitivity: float | None = None,
    smooth_pds: bool = True,
    industry: str = POOLED,
    min_pairs: int = 30,
) -> ProjectionResult:
    """Project transition matrices, default probabilities and today's book under scenarios.

    Give one or more of `z`, `replay`, `one_in` and `scenarios`. Past a scenario's last year, migration reverts to the
    long run, which is the average of all years unless `anchor` sets it.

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
    scenarios : path, glob, URL or DataFrame, or a list of them, optional
        A supervisor's scenario files, or a table with the columns `scenario`, `weight`, `year`, and `gdp_growth` or
        `z`.
    scenario_series : str, optional
        The GDP to take from a scenario file that has several, such as "US real GDP".
    horizon : int, default 5
        How many years to project. A longer path extends it.
    reversion_years : int, default 0
        The years over which a path's last Z fades before the long run resumes.
    rho : float, optional
        The share of the variance that issuers have in common, used as given for defaults and all other moves. By
        default each has its own estimate, and that of defaults is weighed with long-run experience.
    anchor : "pds" or float, optional
        Set the long run to the stated PDs, or so that today's book has this yearly default rate.
    gdp_sensitivity : float, optional
        Assume this rise in the probit of each PD for each point less of GDP growth. S&P's long-run value is 0.08.
    smooth_pds : bool, default True
        Keep PDs above zero, and rising as the grade worsens. If false, the long run has the observed rates.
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
    options = without_none(z=_plain(z), replay=_plain(replay), one_in=one_in, rho=rho, anchor=_plain(anchor))
    options |= without_none(gdp_sensitivity=gdp_sensitivity, scenario_series=scenario_series)
    options |= {"horizon": horizon, "reversion_years": reversion_years, "smooth_pds": smooth_pds}
    settings = Settings.parse({"projection": options, "stability": {"min_pairs": min_pairs}}, "project_migration")
    if scenarios is None and not settings.projection.has_scenarios:
        raise InputError("project_migration: no scenario is given. Give z, replay, one_in or scenarios.")
    gdp = gdp_history(macro) if isinstance(macro, MacroData) else None
    from_table = [] if scenarios is None else read_scenarios(scenarios, settings.limits, scenario_series, gdp)
    return projected(history, macro, settings, from_table, industry)
