"""Write actions.csv and sectors.csv: a simulated agency's rating actions in Moody's notation, and a company list."""

from pathlib import Path

import numpy as np
import pandas as pd

GRADES = ["Aaa", *(letters + digit for letters in ("Aa", "A", "Baa", "Ba", "B", "Caa") for digit in "123"), "Ca", "C"]
random, actions, sectors = np.random.default_rng(1), [], []
for number in range(800):
    name, notch, date = f"SIMULATED-{number}", int(random.integers(17)), pd.Timestamp("2008-01-01")
    sectors.append((f"{name}, Inc.", random.choice(["Banks", "Utilities"])))
    while date.year < 2020 and notch < len(GRADES):
        date += pd.Timedelta(days=int(random.integers(30, 700)))
        withdrawn = random.random() < 0.04
        failed = not withdrawn and random.random() < 0.3 * 0.6 ** (20 - notch)
        actions.append((f"{name} Inc", f"{date:%b %d, %Y}", "WR" if withdrawn else GRADES[notch], int(failed), date))
        notch = 99 if withdrawn or failed else int(np.clip(notch + round(random.normal(0.1, 0.9)), 0, 20))
table = pd.DataFrame(actions, columns=["Obligor", "Action date", "Rating", "Default", "date"])
table[table.pop("date").dt.year < 2020].to_csv(Path(__file__).with_name("actions.csv"), index=False)
pd.DataFrame(sectors, columns=["Name", "Sector"]).to_csv(Path(__file__).with_name("sectors.csv"), index=False)
