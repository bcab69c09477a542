"""Write customers.csv: a simulated bank's export, with semicolons, day-first dates and its own grades A to K."""

from pathlib import Path

import numpy as np
import pandas as pd

random, grades, rows = np.random.default_rng(1), list("ABCDEFGHIJK"), []
for customer in range(1_500):
    grade = int(random.integers(9))
    for year in range(int(random.integers(2008, 2014)), 2020):
        rows.append((f"SIMULATED-{customer:04d}", f"31.12.{year}", grades[grade]))
        if grade == 10 or random.random() < 0.05:
            break
        if grade == 9:
            grade = int(random.choice([8, 9, 10]))  # J cures, stays, or is written off as K.
        elif random.random() < 0.0005 * 1.9**grade:
            grade = 9
        else:
            grade = int(np.clip(grade + round(random.normal(0, 0.7)), 0, 8))
table = pd.DataFrame(rows, columns=["Customer no", "Reporting date", "Risk class"])
table.to_csv(Path(__file__).with_name("customers.csv"), sep=";", index=False)
