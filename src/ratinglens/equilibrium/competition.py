"""Two agencies (section 7). By Lemma 1 they agree on one of the single agency's equilibria; the question is which
of those survive when one agency can go its own way, be accurate, and leave the other wrong."""

import numpy as np
import pandas as pd

from ratinglens.equilibrium.game import Game
from ratinglens.equilibrium.solution import kinds

RULES = ("minimum", "maximum", "average")


def coupon_table(coupons: np.ndarray, rule: str) -> np.ndarray:
    """The coupon for each pair of grades. The minimum rating is the worse one; an average rounds to the better."""
    first, second = np.indices((len(coupons),) * 2)
    grade = {
        "minimum": np.maximum(first, second),
        "maximum": np.minimum(first, second),
        "average": (first + second) // 2,
    }
    return coupons[grade[rule]]


def _surplus(game: Game, table: np.ndarray, y: np.ndarray, own: np.ndarray, other: np.ndarray) -> np.ndarray:
    """The firm's surplus at log boundaries y, under the log thresholds `own` (a row each) and `other`."""
    levels = np.hstack([own, np.broadcast_to(other, own.shape)])
    order = np.argsort(-levels, axis=1, kind="stable")
    first = np.cumsum(order < own.shape[1], axis=1)
    coupons = np.hstack([np.full((len(y), 1), table[0, 0]), table[first, np.arange(1, levels.shape[1] + 1) - first]])
    above = game.weights_above(y, np.take_along_axis(levels, order, axis=1))
    return game.discounting.break_even(y) - table[-1, -1] + (above * np.diff(coupons, axis=1)).sum(axis=1)


def _can_deviate(game: Game, table: np.ndarray, index: int) -> tuple[bool, bool]:
    """Whether the first agency has an accurate policy softer, and one tougher, than equilibrium `index`."""
    boundaries = np.array([root.boundary for root in game.roots])
    own = boundaries[index]
    x = np.union1d(game.curves(density=4)[0][1:], (boundaries[1:] + boundaries[:-1]) / 2)
    x = x[np.abs(x - own) > 1e-4 * own]
    with np.errstate(divide="ignore"):
        other = np.log(game.thresholds(np.array([own]))[0])
    surplus = _surplus(game, table, np.log(x), np.log(game.thresholds(x)), other)
    # The surplus ends positive, and zero is an equilibrium where it starts so: any such sign implies a root.
    return bool((surplus[x < own] > 0).any()), bool((surplus[x > own] < 0).any())


def _forces_default(game: Game, table: np.ndarray) -> bool:
    """Condition 10: one tough agency is enough to bring immediate default, though the other is as soft as can be."""
    softest = game.default_boundary(np.zeros(len(table) - 1))
    with np.errstate(divide="ignore"):
        tough, soft = np.log(game.thresholds(np.array([game.roots[-1].boundary, softest])))
    initial = np.log([game.scenario.cash_flow.initial])
    return all(_surplus(game, own, initial, tough[None], soft)[0] < 0 for own in (table, table.T))


def competition_table(game: Game) -> pd.DataFrame:
    tables = {rule: coupon_table(game.coupons, rule) for rule in RULES}
    if game.scenario.split_coupons:
        tables["split_coupons"] = (1 - game.scenario.tax_rate) * np.array(game.scenario.split_coupons)
    rows = []
    for rule, table in tables.items():
        forced = _forces_default(game, table)
        for index, (kind, root) in enumerate(zip(kinds(len(game.roots)), game.roots, strict=True)):
            softer, tougher = np.any([_can_deviate(game, own, index) for own in (table, table.T)], axis=0)
            if forced:
                survives = index == len(game.roots) - 1
                reason = "one tough agency alone brings immediate default (Proposition 8)"
            else:
                survives = not (softer or tougher)
                way = " or ".join(word for word, open_ in (("softer", softer), ("tougher", tougher)) if open_)
                reason = "" if survives else f"one agency can turn {way}, stay accurate and leave the other wrong"
            rows.append((rule, kind, root.boundary, survives, reason))
    return pd.DataFrame(rows, columns=["rule", "kind", "default_boundary", "survives", "reason"])
