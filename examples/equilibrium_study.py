"""How close is the firm of Manso's Figure 7 to its credit cliff, and what happens past it?"""

from pathlib import Path

import ratinglens as rl

found = rl.solve_equilibria(Path(__file__).with_name("figure7.toml"))
print(found, "\n")
print(found.cliff_distances()[["parameter", "value", "position", "cliff_at"]], "\n")
print(found.sweep("interest_rate", [0.055, 0.06, 0.065])[["interest_rate", "kind", "default_boundary"]], "\n")

spiral = found.shock(interest_rate=0.061)
start, end = found.table["default_boundary"].iloc[0], spiral["default_boundary"].iloc[-1]
print(f"Ten basis points move the default boundary from {start:.3f} to {end:.3f}, in {len(spiral)} rounds.")
