"""Solve a feedback scenario, and explore it."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from ratinglens.equilibrium import cliff, solution
from ratinglens.equilibrium.competition import competition_table
from ratinglens.equilibrium.game import Game
from ratinglens.equilibrium.scenario import Scenario
from ratinglens.errors import InputError
from ratinglens.settings.base import read_toml
from ratinglens.tables.catalogue import TABLES
from ratinglens.tables.display import Printable
from ratinglens.tables.schema import POOLED

_SHOWN = ["kind", "default_boundary", "stable", "grade", "bankruptcy_cost_share", "equity", "debt", "thresholds"]


class Equilibria(Printable):
    """Every equilibrium of a scenario. Make them with `solve_equilibria`."""

    def __init__(self, scenario: Scenario) -> None:
        self._game = Game(scenario)
        found = solution.equilibrium_table(self._game)
        self.table = pd.DataFrame(
            {column.name: found.get(column.name, POOLED) for column in TABLES["equilibria"].columns}
        )
        """One row an equilibrium, softest first."""

    @property
    def unique(self) -> bool:
        return len(self.table) == 1

    def firm_response(self, thresholds: Iterable[float]) -> float:
        """The best default boundary under the agency's thresholds, best grade first (Algorithm 1)."""
        levels, count = np.array(list(thresholds), dtype=float), len(self._game.coupons) - 1
        if len(levels) != count or not (levels >= 0).all() or (levels[1:] > levels[:-1]).any():
            raise InputError(f"thresholds: give {count} cash flows, none negative, falling from the best grade's.")
        return self._game.default_boundary(levels)

    def agency_response(self, boundary: float) -> list[float]:
        """The accurate thresholds for a default boundary (equation 8)."""
        return self._covering(boundary).thresholds(np.array([boundary], dtype=float))[0].tolist()

    def default_probability(self, boundary: float, cash_flow: float) -> float:
        """The chance of falling from `cash_flow` to `boundary` within the horizon."""
        return self._covering(boundary, cash_flow).default_probability(boundary, cash_flow)

    def _covering(self, *cash_flows: float) -> Game:
        """The game on a grid that reaches these cash flows."""
        if not all(0 <= value < 1e15 for value in cash_flows):
            raise InputError("A boundary or a cash flow must be a finite number, zero or more.")
        scenario = self._game.scenario
        return Game(scenario.moved("initial", max(*cash_flows, scenario.cash_flow.initial)))

    def iterate(self, start: Literal["soft", "tough"] | float = "soft") -> pd.DataFrame:
        """The path of Algorithm 2, from the softest or toughest ratings possible, or from a default boundary."""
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
        """The spiral of best responses from row `start` of the table, after the agency raises its thresholds by a
        share, or parameters take new values: `shock(0.05)`, `shock(interest_rate=0.07)`."""
        if not -1 < thresholds < np.inf or start not in range(-len(self.table), len(self.table)):
            raise InputError(f"shock: thresholds is a share above -1, and start a row from 0 to {len(self.table) - 1}.")
        scenario = self._game.scenario
        for parameter, value in changes.items():
            scenario = scenario.moved(parameter, value)
        return solution.spiral(self._game, Game(scenario), thresholds, start)

    def sweep(self, parameter: str, values: Iterable[float]) -> pd.DataFrame:
        """Comparative statics (Proposition 9): the equilibria at each value of a parameter."""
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
        """For each parameter, the smallest move at which the soft equilibrium jumps."""
        return TABLES["cliff_distances"].conform(cliff.cliff_distances(self._game.scenario)).to_pandas().iloc[:, 3:]

    def cliff_map(self) -> pd.DataFrame:
        """The regime over leverage and coupon step-up."""
        flow = self._game.scenario.cash_flow
        return cliff.cliff_map(self._game.scenario, flow.mean or flow.initial)

    def plot(self, path: str | os.PathLike) -> None:
        """Write the best-response plot. The ending (.png, .svg or .pdf) chooses the format."""
        from ratinglens.report import feedback_charts
        from ratinglens.report.canvas import save

        save(feedback_charts.best_responses, Path(path), solution.response_curves(self._game, 200), self.table)

    def _sections(self) -> list[tuple[str, pd.DataFrame]]:
        count, first = len(self.table), self.table.iloc[0]
        stress = f"The firm {'passes' if first['passes_stress_test'] else 'fails'} the stress test."
        closing = " ".join(filter(None, (stress, first["reason"] and f"Note: {first['reason']}.")))
        return [
            ("One equilibrium" if self.unique else f"{count} equilibria", self.table[_SHOWN]),
            (closing, pd.DataFrame()),
        ]


def solve_equilibria(scenario: str | os.PathLike | Mapping[str, Any]) -> Equilibria:
    """Find every equilibrium of a scenario file, or of a mapping with the same keys.

    In a mapping, `cash_flow` may be any diffusion: `{"process": "diffusion", "drift": f, "volatility": g}`.
    """
    if isinstance(scenario, Mapping):
        return Equilibria(Scenario.parse(scenario, "scenario"))
    if not isinstance(scenario, str | os.PathLike):
        raise InputError("scenario: give the path of a scenario file, or a mapping with its keys.")
    return Equilibria(Scenario.parse(read_toml(Path(scenario)), os.fspath(scenario)))
