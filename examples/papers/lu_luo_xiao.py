"""Repeat the Monte Carlo study in the appendix of Lu, Luo and Xiao (2013), and set our figures beside theirs."""

import argparse

import numpy as np
import pandas as pd

from ratinglens.simulation.design import load_design
from ratinglens.subjects.misreporting import appendix_study

GROUPS = ["AAA", "AA", "A", "BBB", "BB&B", "Below B"]
TRIPLES = 5_000_000
REPETITIONS = 500
ESTIMATORS = {"closed-form": appendix_study.by_closed_form, "likelihood": appendix_study.by_likelihood}
TITLES = {
    "misreporting": "Misreporting: from the perceived group (column) to the reported one (row)",
    "misassessment": "Mis-assessment: from the true group (column) to the perceived one (row)",
}
PUBLISHED_MEANS = {
    "misreporting": [
        [0.8965, 0.0995, 0.0021, 0.0200, 0.0006, 0.0105],
        [0.0206, 0.8006, 0.0694, 0.0500, 0.0015, 0.0201],
        [0.0297, 0.0199, 0.8917, 0.0399, 0.0025, 0.0401],
        [0.0299, 0.0102, 0.0028, 0.7899, 0.0199, 0.0403],
        [0.0197, 0.0597, 0.0142, 0.0502, 0.9750, 0.0400],
        [0.0036, 0.0101, 0.0198, 0.0500, 0.0005, 0.8491],
    ],
    "misassessment": [
        [0.8909, 0.1423, 0.0986, 0.0030, 0.0033, 0.0067],
        [0.0914, 0.8405, 0.0980, 0.0038, 0.0019, 0.0073],
        [0.0031, 0.0045, 0.6062, 0.0436, 0.0024, 0.0330],
        [0.0046, 0.0057, 0.0970, 0.7764, 0.0950, 0.0656],
        [0.0075, 0.0038, 0.0969, 0.1467, 0.8950, 0.0561],
        [0.0026, 0.0031, 0.0033, 0.0265, 0.0024, 0.8313],
    ],
}
PUBLISHED_LARGEST_SPREAD = {"misreporting": 0.0099, "misassessment": 0.0913}


def show(title: str, matrix: np.ndarray) -> None:
    table = pd.DataFrame(matrix, index=GROUPS, columns=GROUPS)
    print(f"\n{title}\n{table.to_string(float_format='{:z.4f}'.format)}")


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--method", choices=ESTIMATORS, default="closed-form", help="The paper's is the closed form.")
method = parser.parse_args().method

design = load_design("appendix")
estimates = ESTIMATORS[method](appendix_study.draw_tables(design, TRIPLES, REPETITIONS, seed=0))
print(f"{REPETITIONS} simulated samples of {TRIPLES:,} triples, estimated by the {method} method.")

for name, title in TITLES.items():
    # The paper's matrices run from column to row, and ours from row to column.
    truth = design.matrix(name).T
    mean = estimates[name].mean(axis=0).T
    spread = estimates[name].std(axis=0, ddof=1).T
    published = np.array(PUBLISHED_MEANS[name])

    print(f"\n== {title}")
    show("The truth", truth)
    show("The paper's mean estimate", published)
    show("Our mean estimate", mean)
    show("Our standard deviation", spread)
    print(f"\nLargest bias: paper {np.abs(published - truth).max():.4f}, ours {np.abs(mean - truth).max():.4f}")
    print(f"Largest standard deviation: paper {PUBLISHED_LARGEST_SPREAD[name]:.4f}, ours {spread.max():.4f}")
