"""The equilibria of a game with their values, and the paths of best responses that lead to them."""

import numpy as np
import pandas as pd

from ratinglens.inference.arrays import Floats
from ratinglens.subjects.feedback.methods.game import Game, Root

MAX_STEPS = 2_000
_SAME_BOUNDARY = 0.01
"""The relative distance within which an equilibrium is taken for the scenario's observed one."""


def kinds(count: int) -> list[str]:
    """The names of `count` equilibria, lowest boundary first."""
    if count == 1:
        return ["unique"]
    return ["soft", *["intermediate"] * (count - 2), "tough"]


def grade_at(thresholds: Floats, cash_flow: float) -> int:
    """The grade of a cash flow, where 0 is the best. A grade holds from its own threshold up."""
    return int((thresholds > cash_flow).sum())


def _initial_notch(game: Game, boundary: float, thresholds: Floats) -> int:
    """The grade at the initial cash flow. Default counts one notch past the worst grade."""
    initial = game.scenario.cash_flow.initial
    if boundary >= initial:
        return len(game.coupons)
    return grade_at(thresholds, initial)


def _values(game: Game, boundary: float, thresholds: Floats) -> dict[str, float]:
    """Equations 4 and 5 at the initial cash flow, with ρ(A) = bankruptcy_loss·A.

    With q the value today of one unit paid at default, A_B the assets then, and C the value of the coupons until
    then: equity = A − q·A_B − (1 − tax_rate)·C, and debt = C + q·(A_B − ρ(A_B)).
    """
    scenario = game.scenario
    discounting = game.discounting
    rate = scenario.interest_rate
    coupons = np.array(scenario.coupons)
    log_initial = float(np.log(scenario.cash_flow.initial))
    assets = discounting.assets(log_initial)

    def mean_coupon_from(y: float) -> float:
        """The coupon's discounted mean over all future time, were there no default."""
        return float(coupons[-1] - discounting.time_above(y, np.log(thresholds)) @ np.diff(coupons))

    if boundary == 0:
        default_discount = 0.0
        assets_at_default = 0.0
        coupon_value = coupons[0] / rate
    else:
        log_default = min(float(np.log(boundary)), log_initial)  # A boundary above the cash flow is default at once.
        log_discount = discounting.log_discount(np.array(log_initial)) - discounting.log_discount(np.array(log_default))
        default_discount = float(np.exp(log_discount))
        assets_at_default = default_discount * discounting.assets(log_default)
        coupon_value = (mean_coupon_from(log_initial) - default_discount * mean_coupon_from(log_default)) / rate
    bankruptcy_cost = scenario.bankruptcy_loss * assets_at_default
    return {
        "assets": assets,
        "equity": max(assets - assets_at_default - (1 - scenario.tax_rate) * coupon_value, 0.0),
        "debt": coupon_value + assets_at_default - bankruptcy_cost,
        "bankruptcy_cost": bankruptcy_cost,
        "bankruptcy_cost_share": bankruptcy_cost / assets,
        "fee_annuity": (1 - default_discount) / rate,
    }


def observed_root(game: Game) -> Root | None:
    """The equilibrium at the scenario's `observed_boundary`, if it names one and there is one."""
    observed = game.scenario.observed_boundary
    if observed is None:
        return None
    nearest = min(game.roots, key=lambda root: abs(root.boundary - observed))
    return nearest if abs(nearest.boundary / observed - 1) < _SAME_BOUNDARY else None


def equilibrium_table(game: Game) -> pd.DataFrame:
    """One row an equilibrium, lowest boundary first. That is the order of welfare (Proposition 5) and of fees too."""
    roots = game.roots
    observed = observed_root(game)
    initial = game.scenario.cash_flow.initial
    notch_names = (*game.scenario.grade_names, "default")
    all_thresholds = game.thresholds(np.array([root.boundary for root in roots]))
    reason = ""
    if game.is_on_an_edge:
        reason = "the scenario is within rounding of a cliff, where a pair of equilibria appears"
    rows = [
        {
            "kind": kind,
            "default_boundary": root.boundary,
            "thresholds": thresholds.tolist(),
            "stable": root.stable,
            **_values(game, root.boundary, thresholds),
            "grade": notch_names[_initial_notch(game, root.boundary, thresholds)],
            "default_probability": game.default_probability(root.boundary, initial),
            "immediate_default": root.boundary >= initial,
            "passes_stress_test": roots[-1].boundary < initial,
            "observed": root is observed,
            "status": "ok",
            "reason": reason,
        }
        for kind, root, thresholds in zip(kinds(len(roots)), roots, all_thresholds, strict=True)
    ]
    table = pd.DataFrame(rows)
    # Equilibria that all end in immediate default are equally bad.
    table["welfare_rank"] = np.minimum(table["default_boundary"], initial).rank(method="min").astype(int)
    table["selected_by_fees"] = table.index == table["fee_annuity"].idxmax()
    return table


def best_response_path(game: Game, thresholds: Floats) -> pd.DataFrame:
    """Algorithm 2, x ← δ_B(H(x)), from the firm's response to `thresholds` until it settles. One row a step."""
    notch_names = (*game.scenario.grade_names, "default")
    rows = []
    previous_boundary = np.inf
    for step in range(MAX_STEPS):
        boundary = game.default_boundary(thresholds)
        thresholds = game.thresholds(np.array([boundary]))[0]
        notch = _initial_notch(game, boundary, thresholds)
        settled = abs(boundary - previous_boundary) <= 1e-9 * boundary
        rows.append(
            {
                "step": step,
                "default_boundary": boundary,
                "thresholds": thresholds.tolist(),
                "grade": notch_names[notch],
                "notch": notch,
                "settled": settled,
            }
        )
        if settled:
            break
        previous_boundary = boundary
    return pd.DataFrame(rows)


def spiral(before: Game, after: Game, threshold_shock: float, start: int) -> pd.DataFrame:
    """The credit cliff (section 6): the best responses after a shock, with the notches lost at each step.

    From equilibrium number `start`, the agency raises its thresholds by the share `threshold_shock`, or the scenario
    changes to `after`. Falling into default counts one notch past the worst grade.
    """
    boundary = before.roots[start].boundary
    thresholds = before.thresholds(np.array([boundary]))[0]
    starting_notch = _initial_notch(before, boundary, thresholds)
    path = best_response_path(after, thresholds * (1 + threshold_shock))
    return path.assign(notches_lost=path["notch"] - starting_notch).drop(columns="notch")


def response_curves(game: Game, points: int = 60) -> pd.DataFrame:
    """δ_B(H(x)) against x: the equilibria are where it crosses the diagonal (equation 9)."""
    always_worst_grade = np.full(len(game.coupons) - 1, np.inf)
    highest_boundary = game.default_boundary(always_worst_grade)
    equilibria = [root.boundary for root in game.roots]
    boundaries = np.union1d(np.linspace(0, 1.15 * highest_boundary, points), equilibria)
    thresholds = game.thresholds(boundaries)
    best_boundaries = game.default_boundaries(thresholds)
    return pd.DataFrame({"boundary": boundaries, "thresholds": thresholds.tolist(), "best_boundary": best_boundaries})
