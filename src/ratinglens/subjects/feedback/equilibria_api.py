"""Solve a feedback scenario, and explore it."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from ratinglens.errors import InputError
from ratinglens.settings.base import read_toml
from ratinglens.subjects.feedback.methods import cliff, solution
from ratinglens.subjects.feedback.methods.competition import competition_table
from ratinglens.subjects.feedback.methods.game import Game
from ratinglens.subjects.feedback.methods.scenario import Scenario
from ratinglens.tables.catalogue import TABLES
from ratinglens.tables.display import Printable
from ratinglens.tables.schema import BY_SEGMENT, POOLED

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHOWN = ["kind", "default_boundary", "stable", "grade", "bankruptcy_cost_share", "equity", "debt", "thresholds"]


class Equilibria(Printable):
    """Every equilibrium of a scenario. Make them with `solve_equilibria`.

    An equilibrium is a rating policy that stays accurate once the firm has chosen when to default under it (Manso).
    The policy is a list of thresholds: the cash flows at which each grade gives way to the next. The firm's choice is
    a default boundary: the cash flow at which it gives up.

    Attributes
    ----------
    table : DataFrame
        One row an equilibrium, softest first, with its `kind`, `default_boundary` and `thresholds`, whether it is
        `stable`, and the values of `equity`, `debt` and `bankruptcy_cost` under it.
    unique : bool
        Whether there is only one.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._game = Game(scenario)
        solved = solution.equilibrium_table(self._game)
        self.table = pd.DataFrame(
            {column.name: solved.get(column.name, POOLED) for column in TABLES["equilibria"].columns}
        )

    @property
    def unique(self) -> bool:
        """Whether there is only one equilibrium."""
        return len(self.table) == 1

    def firm_response(self, thresholds: Iterable[float]) -> float:
        """The firm's best default boundary under the agency's thresholds (Algorithm 1).

        Parameters
        ----------
        thresholds : list of float
            The cash flow at which each grade gives way to the next, best grade first.

        Returns
        -------
        float
            The cash flow at which the firm defaults; 0 is never.
        """
        levels, count = np.array(list(thresholds), dtype=float), len(self._game.coupons) - 1
        if len(levels) != count or not (levels >= 0).all() or (levels[1:] > levels[:-1]).any():
            raise InputError(f"thresholds: give {count} cash flows, none negative, falling from the best grade's.")
        return self._game.default_boundary(levels)

    def agency_response(self, boundary: float) -> list[float]:
        """The accurate thresholds for a default boundary (equation 8).

        Parameters
        ----------
        boundary : float
            The cash flow at which the firm defaults.

        Returns
        -------
        list of float
            The cash flow at which each grade gives way to the next, best grade first.
        """
        return self._covering(boundary).thresholds(np.array([boundary], dtype=float))[0].tolist()

    def default_probability(self, boundary: float, cash_flow: float) -> float:
        """The chance of default within the scenario's horizon.

        Parameters
        ----------
        boundary : float
            The cash flow at which the firm defaults.
        cash_flow : float
            The firm's cash flow today.

        Returns
        -------
        float
            The chance of falling from `cash_flow` to `boundary`.
        """
        return self._covering(boundary, cash_flow).default_probability(boundary, cash_flow)

    def _covering(self, *cash_flows: float) -> Game:
        """The game on a grid that reaches these cash flows."""
        if not all(0 <= value < 1e15 for value in cash_flows):
            raise InputError("A boundary or a cash flow must be a finite number, zero or more.")
        scenario = self._game.scenario
        return Game(scenario.moved("initial", max(*cash_flows, scenario.cash_flow.initial)))

    def iterate(self, start: Literal["soft", "tough"] | float = "soft") -> pd.DataFrame:
        """Let the firm and the agency respond to each other until they settle (Algorithm 2).

        Parameters
        ----------
        start : {"soft", "tough"} or float, default "soft"
            Start from the softest or the toughest ratings possible, or from this default boundary.

        Returns
        -------
        DataFrame
            One row a round of responses.
        """
        count = len(self._game.coupons) - 1
        if isinstance(start, str) and start not in ("soft", "tough"):
            raise InputError('start: give "soft", "tough" or a default boundary.')
        levels = (
            np.full(count, np.inf if start == "tough" else 0.0)
            if isinstance(start, str)
            else self.agency_response(start)
        )
        return solution.best_response_path(self._game, np.asarray(levels)).drop(columns="notch")

    def shock(self, thresholds: float = 0.0, *, start: int = 0, **changes: float) -> pd.DataFrame:
        """Follow the spiral of best responses after a shock, as in `shock(0.05)` or `shock(interest_rate=0.07)`.

        Parameters
        ----------
        thresholds : float, default 0
            The share by which the agency raises its thresholds.
        start : int, default 0
            The row of `table` at which the firm stands before the shock.
        **changes : float
            New values of parameters, under the names that `sweep` takes.

        Returns
        -------
        DataFrame
            One row a round of responses.
        """
        if not -1 < thresholds < np.inf or start not in range(-len(self.table), len(self.table)):
            raise InputError(f"shock: thresholds is a share above -1, and start a row from 0 to {len(self.table) - 1}.")
        scenario = self._game.scenario
        for parameter, value in changes.items():
            scenario = scenario.moved(parameter, value)
        return solution.spiral(self._game, Game(scenario), thresholds, start)

    def sweep(self, parameter: str, values: Iterable[float]) -> pd.DataFrame:
        """Solve again at each value of one parameter (Proposition 9).

        Parameters
        ----------
        parameter : str
            Any number of the scenario or its cash flow, such as "volatility"; or "step_up", the share by which the
            worst grade's coupon exceeds the best's; or "coupon_scale" or "cutoff_scale", which multiply them all.
        values : list of float
            The values to try.

        Returns
        -------
        DataFrame
            The columns of `table`, with one row for each value and equilibrium.
        """
        tables = [
            solution.equilibrium_table(Game(self._game.scenario.moved(parameter, value))).assign(**{parameter: value})
            for value in values
        ]
        if not tables:
            raise InputError("values: give at least one.")
        return pd.concat(tables).set_index(parameter).reset_index()

    def competition(self) -> pd.DataFrame:
        """Which equilibria survive a second agency, under each rule for split ratings (section 7)."""
        return competition_table(self._game)

    def cliff_distances(self) -> pd.DataFrame:
        """For each parameter, the value (`cliff_at`) and the smallest `move` at which the equilibrium jumps.

        That is the soft equilibrium, or the observed one if the scenario has an `observed_boundary`, as a run's do.
        """
        table = TABLES["cliff_distances"].conform(cliff.cliff_distances(self._game.scenario))
        return table.drop_columns([column.name for column in BY_SEGMENT]).to_pandas()

    def cliff_map(self) -> pd.DataFrame:
        """The `regime` on a grid of `leverage` and `step_up`: one equilibrium, several, or immediate default.

        Leverage is the best grade's coupon over the mean cash flow. A process without a mean uses the scenario's
        `leverage_unit`, or else its initial cash flow.
        """
        return cliff.cliff_map(self._game.scenario, self._game.scenario.unit)

    def plot(self, path: str | os.PathLike | None = None) -> "Figure":
        """Draw the firm's and the agency's best responses, which meet at the equilibria.

        Parameters
        ----------
        path : str or path, optional
            A file to write the chart to. Its ending, .png, .svg or .pdf, chooses the format.

        Returns
        -------
        matplotlib.figure.Figure
            The chart, which shows in a notebook.
        """
        from ratinglens.api.plots import plot
        from ratinglens.subjects.feedback.charts import best_responses

        return plot(path, best_responses, solution.response_curves(self._game, 200), self.table)

    def _sections(self) -> list[tuple[str, pd.DataFrame]]:
        count, first = len(self.table), self.table.iloc[0]
        stress = f"The firm {'passes' if first['passes_stress_test'] else 'fails'} the stress test."
        closing = f"{stress} Note: {first['reason']}." if first["reason"] else stress
        return [
            ("One equilibrium" if self.unique else f"{count} equilibria", self.table[_SHOWN]),
            (closing, pd.DataFrame()),
        ]


def solve_equilibria(scenario: str | os.PathLike | Mapping[str, Any]) -> Equilibria:
    """Find every equilibrium of a firm whose coupons depend on its rating.

    Parameters
    ----------
    scenario : str, path or mapping
        A scenario file, or a mapping with its keys. `coupons` has one a grade, best first. `default_cutoffs` has the
        default probabilities at which each grade gives way to the next. `interest_rate` and `cash_flow` are needed
        too, and `horizon`, `tax_rate`, `bankruptcy_loss` and `grades` are optional. `cash_flow` has a `process`, a
        `volatility` and an optional `initial` value. The process "mean-reverting" takes `speed` and `mean`, and
        "gbm" takes `drift`. For "diffusion", `drift` and `volatility` are functions of the cash flow.

    Returns
    -------
    Equilibria
        `.table` has one row an equilibrium, softest first.

    Examples
    --------
    >>> import ratinglens as rl
    >>> cash_flow = {"process": "gbm", "drift": 0.02, "volatility": 0.25}
    >>> scenario = {"interest_rate": 0.06, "coupons": [0.5, 1.5], "default_cutoffs": [0.1], "cash_flow": cash_flow}
    >>> solved = rl.solve_equilibria(scenario)
    >>> solved.unique
    True
    >>> solved.sweep("volatility", [0.2, 0.3])["kind"].tolist()
    ['unique', 'unique']
    >>> figure = solved.plot()
    """
    if isinstance(scenario, Mapping):
        return Equilibria(Scenario.parse(scenario, "scenario"))
    if not isinstance(scenario, str | os.PathLike):
        raise InputError("scenario: give the path of a scenario file, or a mapping with its keys.")
    return Equilibria(Scenario.parse(read_toml(Path(scenario)), os.fspath(scenario)))
