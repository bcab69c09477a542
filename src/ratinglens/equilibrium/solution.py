"""The equilibria of a game with their values, and the paths of best responses that lead to them."""

import numpy as np
import pandas as pd

from ratinglens.equilibrium.game import Game

MAX_STEPS = 2_000


def kinds(count: int) -> list[str]:
    return ["unique"] if count == 1 else ["soft", *["intermediate"] * (count - 2), "tough"]


def grade_at(thresholds: np.ndarray, cash_flow: float) -> int:
    """0 is the best grade. A grade holds from its own threshold up."""
    return int((thresholds > cash_flow).sum())


def _values(game: Game, boundary: float, thresholds: np.ndarray) -> dict[str, float]:
    """Equations 4 and 5 at the initial cash flow, with ρ(A) = bankruptcy_loss·A."""
    scenario, discounting = game.scenario, game.discounting
    rate, coupons, y = scenario.interest_rate, np.array(scenario.coupons), float(np.log(scenario.cash_flow.initial))
    assets = discounting.assets(y)
    if boundary == 0:
        discount, at_default, paid = 0.0, 0.0, coupons[0] / rate
    else:
        low = min(float(np.log(boundary)), y)  # A boundary above the cash flow is default at once.
        discount = float(np.exp(discounting.log_discount(np.array(y)) - discounting.log_discount(np.array(low))))
        now, then = (coupons[-1] - discounting.time_above(at, np.log(thresholds)) @ np.diff(coupons) for at in (y, low))
        at_default, paid = discount * discounting.assets(low), float(now - discount * then) / rate
    cost = scenario.bankruptcy_loss * at_default
    return {
        "assets": assets,
        "equity": max(assets - at_default - (1 - scenario.tax_rate) * paid, 0.0),
        "debt": paid + at_default - cost,
        "bankruptcy_cost": cost,
        "bankruptcy_cost_share": cost / assets,
        "fee_annuity": (1 - discount) / rate,
    }


def equilibrium_table(game: Game) -> pd.DataFrame:
    """Lowest boundary first, which is also the order of welfare (Proposition 5) and of the agency's fees."""
    scenario, roots = game.scenario, game.roots
    initial = scenario.cash_flow.initial
    all_thresholds = game.thresholds(np.array([root.boundary for root in roots]))
    note = (
        "the scenario is within rounding of a cliff, where a pair of equilibria appears" if game.is_on_an_edge else ""
    )
    rows = [
        {
            "kind": kind,
            "default_boundary": root.boundary,
            "thresholds": thresholds.tolist(),
            "stable": root.stable,
            **_values(game, root.boundary, thresholds),
            "grade": "default" if root.boundary >= initial else scenario.grade_names[grade_at(thresholds, initial)],
            "default_probability": game.default_probability(root.boundary, initial),
            "immediate_default": root.boundary >= initial,
            "passes_stress_test": roots[-1].boundary < initial,
            "status": "ok",
            "reason": note,
        }
        for kind, root, thresholds in zip(kinds(len(roots)), roots, all_thresholds, strict=True)
    ]
    table = pd.DataFrame(rows)
    # Equilibria that all end in immediate default are equally bad.
    table["welfare_rank"] = np.minimum(table["default_boundary"], initial).rank(method="min").astype(int)
    table["selected_by_fees"] = table.index == table["fee_annuity"].idxmax()
    return table


def best_response_path(game: Game, thresholds: np.ndarray) -> pd.DataFrame:
    """Algorithm 2, from the firm's response to `thresholds` until the boundary settles."""
    initial, names = game.scenario.cash_flow.initial, game.scenario.grade_names
    rows: list[dict] = []
    previous = np.inf
    for step in range(MAX_STEPS):
        boundary = game.default_boundary(thresholds)
        thresholds = game.thresholds(np.array([boundary]))[0]
        notch = len(names) if boundary >= initial else grade_at(thresholds, initial)
        settled = abs(boundary - previous) <= 1e-9 * boundary
        grade = (*names, "default")[notch]
        rows.append(
            {
                "step": step,
                "default_boundary": boundary,
                "thresholds": thresholds.tolist(),
                "grade": grade,
                "notch": notch,
            }
            | {"settled": settled}
        )
        if settled:
            break
        previous = boundary
    return pd.DataFrame(rows)


def spiral(before: Game, after: Game, threshold_shock: float, start: int) -> pd.DataFrame:
    """The credit cliff (section 6): from equilibrium number `start`, the agency raises its thresholds by a share, or
    the scenario changes to `after`. Falling into default counts one notch past the worst grade."""
    boundary, initial = before.roots[start].boundary, before.scenario.cash_flow.initial
    thresholds = before.thresholds(np.array([boundary]))[0]
    notch = len(before.coupons) if boundary >= initial else grade_at(thresholds, initial)
    path = best_response_path(after, thresholds * (1 + threshold_shock))
    return path.assign(notches_lost=path["notch"] - notch).drop(columns="notch")


def response_curves(game: Game, points: int = 60) -> pd.DataFrame:
    """δ_B(H(x)) against x: the equilibria are where it crosses the diagonal."""
    count = len(game.coupons) - 1
    roots = [root.boundary for root in game.roots]
    x = np.union1d(np.linspace(0, 1.15 * game.default_boundary(np.full(count, np.inf)), points), roots)
    thresholds = game.thresholds(x)
    return pd.DataFrame(
        {"boundary": x, "thresholds": thresholds.tolist(), "best_boundary": game.default_boundaries(thresholds)}
    )
