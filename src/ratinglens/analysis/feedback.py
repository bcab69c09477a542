"""The feedback side of one segment."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ratinglens.analysis import default_rates
from ratinglens.analysis.calibration import calibrate
from ratinglens.analysis.segments import Book
from ratinglens.equilibrium.cliff import cliff_distances, cliff_map
from ratinglens.equilibrium.game import Game
from ratinglens.equilibrium.scenario import Scenario
from ratinglens.equilibrium.solution import equilibrium_table, response_curves
from ratinglens.inference.status import Verdict, not_identified
from ratinglens.tables.schema import POOLED


@dataclass(frozen=True)
class Feedback:
    tables: dict[str, pd.DataFrame]
    scenarios: dict[str, Scenario] = field(default_factory=dict)
    """By the default rates behind them: `reported` and, where it can be had, `corrected`."""


def _solved(game: Game, note: str) -> pd.DataFrame:
    table = equilibrium_table(game)
    return table.assign(reason=["; ".join(filter(None, (note, own))) for own in table["reason"]])


def solve_segment(book: Book, cycle: str, true_given_reported: np.ndarray | None) -> Feedback:
    found = calibrate(book, cycle)
    if isinstance(found, Verdict):
        return Feedback(dict.fromkeys(("equilibria", "corrected_equilibria"), pd.DataFrame([found.columns()])))
    game, scenarios = Game(found.scenario), {"reported": found.scenario}
    tables = {
        "equilibria": _solved(game, found.note),
        "scenario_inputs": found.inputs,
        "cliff_distances": cliff_distances(found.scenario),
        "cliff_map": cliff_map(found.scenario, found.unit),
    }
    if cycle == POOLED:
        tables["best_responses"] = response_curves(game)
    if true_given_reported is None:
        tables["corrected_equilibria"] = pd.DataFrame([not_identified("misreporting is not estimated here").columns()])
    else:
        group = book.timeline.scale.grouping(book.settings.misreporting.groups)[1]
        cutoffs = default_rates.cutoffs(default_rates.corrected(found.rates, found.cohort, group, true_given_reported))
        scenarios["corrected"] = found.scenario.model_copy(update={"default_cutoffs": tuple(cutoffs.tolist())})
        tables["corrected_equilibria"] = _solved(Game(scenarios["corrected"]), found.note)
    return Feedback(tables, scenarios)
