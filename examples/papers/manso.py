"""Solve and draw Figures 5 to 7 of Manso (2011), and check his Proposition 9 on each.

The three charts are written to the current folder.
"""

from pathlib import Path

import pandas as pd

import ratinglens as rl

EXAMPLES = Path(__file__).parents[1]
IN_THE_PAPER = {
    5: "one equilibrium",
    6: "three equilibria, with bankruptcy costs of 0 in the soft one and 13.8% of assets in the tough one",
    7: "a soft equilibrium in which the firm can default, and which is close to a cliff",
}
COUPONS = ("coupon_scale", 1.0, "rises")
INTEREST = ("interest_rate", 0.06, "rises")
CUTOFFS = ("cutoff_scale", 1.0, "falls")
# For each figure: a parameter, its value there, and what the proposition says of the equilibria when it rises.
PROPOSITION_9 = {
    5: (COUPONS, INTEREST, ("drift", 0.02, "falls"), CUTOFFS),
    6: (COUPONS, INTEREST, ("mean", 1.0, "falls"), CUTOFFS),
    7: (COUPONS, INTEREST, ("mean", 1.0, "falls"), CUTOFFS),
}


def comparative_statics(solved: rl.Equilibria, parameter: str, value: float, predicted: str) -> list[dict]:
    """How the softest and the toughest equilibrium move when the parameter rises by 1% of its value."""
    moved = solved.sweep(parameter, [1.01 * value])
    positions = {"unique": 0} if solved.unique else {"soft": 0, "tough": -1}
    rows = []
    for kind, position in positions.items():
        before = solved.table.iloc[position]
        after = moved.iloc[position]
        boundary = after["default_boundary"] - before["default_boundary"]
        threshold = after["thresholds"][0] - before["thresholds"][0]
        holds = min(boundary, threshold) >= 0 if predicted == "rises" else max(boundary, threshold) <= 0
        changes = {"boundary": boundary, "threshold": threshold}
        rows.append({"parameter": parameter, "equilibrium": kind, "paper": predicted, **changes, "holds": holds})
    return rows


figures = {number: rl.solve_equilibria(EXAMPLES / f"figure{number}.toml") for number in IN_THE_PAPER}
statics = []
for number, solved in figures.items():
    chart = f"manso_figure{number}.png"
    solved.plot(chart)
    print(f"== Figure {number}, drawn in {chart}\nThe paper has {IN_THE_PAPER[number]}.\n\n{solved}\n")
    for change in PROPOSITION_9[number]:
        statics += [{"figure": number, **row} for row in comparative_statics(solved, *change)]

print("== Figure 6: the tough equilibrium's bankruptcy costs. The paper gives no starting cash flow.")
for tough in figures[6].sweep("initial", [1.0, 1.05, 1.07]).query("kind == 'tough'").itertuples():
    print(f"From a cash flow of {tough.initial:.2f}, they are {tough.bankruptcy_cost_share:.2%} of assets.")

table = pd.DataFrame(statics)
print("\n== Proposition 9: the change in the default boundary and the rating threshold when a parameter rises by 1%")
print(table.to_string(index=False, float_format="{:+.4f}".format))
print(f"\nThe proposition holds in {table['holds'].sum()} of {len(table)} cases.")
