"""How close is the firm of Manso's Figure 7 to its credit cliff, and what happens past it?

And how would the simulated example book fare as more of its debt reprices with the rating?
"""

from pathlib import Path

import ratinglens as rl

found = rl.solve_equilibria(Path(__file__).with_name("figure7.toml"))
print(found, "\n")
print(found.cliff_distances()[["parameter", "value", "position", "cliff_at"]], "\n")
print(found.sweep("interest_rate", [0.055, 0.06, 0.065])[["interest_rate", "kind", "default_boundary"]], "\n")

spiral = found.shock(interest_rate=0.061)
start, end = found.table["default_boundary"].iloc[0], spiral["default_boundary"].iloc[-1]
print(f"Ten basis points move the default boundary from {start:.3f} to {end:.3f}, in {len(spiral)} rounds.")

history = rl.read_ratings(rl.example_ratings())
print("\nThe simulated book, at 25 basis points a notch:")
for share in (0.1, 0.2, 0.3):
    row = rl.assess_feedback(history, basis_points_per_notch=25, repricing_share=share).table.iloc[0]
    outcome = f"a shock is enlarged {row['multiplier']:.1f} times" if row["slope"] < 1 else "the book is unstable"
    print(f"If {share:.0%} of the debt reprices, the step-up is {row['step_up']:.0%}, and {outcome}.")
