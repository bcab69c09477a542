"""Two agencies (section 7).

By Lemma 1 they agree on one of the single agency's equilibria. The question is which of those survive when one
agency can go its own way, be accurate, and leave the other wrong. A coupon table is (K, K), after tax: the first
agency's grade is the row, and the second's the column. Its transpose swaps their roles.
"""

import numpy as np
import pandas as pd

from ratinglens.inference.arrays import Floats
from ratinglens.subjects.feedback.methods.diffusion import midpoints
from ratinglens.subjects.feedback.methods.game import Game, quiet_log
from ratinglens.subjects.feedback.methods.solution import kinds

RULES = ("minimum", "maximum", "average")


def coupon_table(coupons: Floats, rule: str) -> Floats:
    """The coupon for each pair of grades. The minimum rating is the worse one; an average rounds to the better."""
    first, second = np.indices((len(coupons), len(coupons)))
    grade_by_rule = {
        "minimum": np.maximum(first, second),
        "maximum": np.minimum(first, second),
        "average": (first + second) // 2,
    }
    return coupons[grade_by_rule[rule]]


def _surplus(game: Game, table: Floats, y: Floats, first_thresholds: Floats, second_thresholds: Floats) -> Floats:
    """The firm's surplus at log boundaries y, (points,), under two agencies' log thresholds.

    The first agency's are (points, K − 1) and the second's (K − 1,). Merged, they act as one agency's: going down,
    each threshold costs one grade with the agency that set it.
    """
    merged = np.hstack([first_thresholds, np.broadcast_to(second_thresholds, first_thresholds.shape)])
    highest_first = np.argsort(-merged, axis=1, kind="stable")
    first_grade = np.cumsum(highest_first < first_thresholds.shape[1], axis=1)
    second_grade = np.arange(1, merged.shape[1] + 1) - first_grade
    best_coupon = np.full((len(y), 1), table[0, 0])
    coupons = np.hstack([best_coupon, table[first_grade, second_grade]])
    shares_above = game.weights_above(y, np.take_along_axis(merged, highest_first, axis=1))
    saving = (shares_above * np.diff(coupons, axis=1)).sum(axis=1)
    return game.discounting.break_even(y) - table[-1, -1] + saving


def _deviations(game: Game, table: Floats, boundary: float) -> list[str]:
    """The ways, softer or tougher, in which either agency can leave the equilibrium at `boundary` and be accurate."""
    equilibria = np.array([root.boundary for root in game.roots])
    x = np.union1d(game.curves(density=4).boundaries[1:], midpoints(equilibria))
    x = x[np.abs(x - boundary) > 1e-4 * boundary]
    staying = quiet_log(game.thresholds(np.array([boundary]))[0])
    deviating = np.log(game.thresholds(x))
    surplus = np.array([_surplus(game, roles, np.log(x), deviating, staying) for roles in (table, table.T)])
    # The surplus ends positive, and zero is an equilibrium where it starts so: any such sign implies a root.
    ways = []
    if (surplus[:, x < boundary] > 0).any():
        ways.append("softer")
    if (surplus[:, x > boundary] < 0).any():
        ways.append("tougher")
    return ways


def _forces_default(game: Game, table: Floats) -> bool:
    """Condition 10: one tough agency is enough to bring immediate default, though the other is as soft as can be."""
    toughest_boundary = game.roots[-1].boundary
    softest_boundary = game.default_boundary(np.zeros(len(table) - 1))
    tough, soft = quiet_log(game.thresholds(np.array([toughest_boundary, softest_boundary])))
    log_initial = np.log([game.scenario.cash_flow.initial])
    return all(_surplus(game, roles, log_initial, tough[None], soft)[0] < 0 for roles in (table, table.T))


def competition_table(game: Game) -> pd.DataFrame:
    """Whether each equilibrium survives a second agency, and why not, under each rule for split ratings."""
    tables = {rule: coupon_table(game.coupons, rule) for rule in RULES}
    if game.scenario.split_coupons:
        tables["split_coupons"] = (1 - game.scenario.tax_rate) * np.array(game.scenario.split_coupons)
    rows = []
    for rule, table in tables.items():
        default_is_forced = _forces_default(game, table)
        for kind, root in zip(kinds(len(game.roots)), game.roots, strict=True):
            ways = _deviations(game, table, root.boundary)
            if default_is_forced:
                survives = root is game.roots[-1]
                reason = "one tough agency alone brings immediate default (Proposition 8)"
            elif ways:
                survives = False
                reason = f"one agency can turn {' or '.join(ways)}, stay accurate and leave the other wrong"
            else:
                survives = True
                reason = ""
            rows.append((rule, kind, root.boundary, survives, reason))
    return pd.DataFrame(rows, columns=["rule", "kind", "default_boundary", "survives", "reason"])
