"""How often the tests of the bundled example hold on other seeds. Run: python -m tests.simulation.other_seeds"""

import inspect
import sys

import pandas as pd

import ratinglens as rl
from ratinglens.simulation import example
from tests.simulation import test_example

SEEDS = range(101, 111)
"""As `ratinglens simulate --seed` takes them. None played a part in the choice of the example's truths."""


def holds(test, arguments):
    try:
        test(*arguments)
    except (AssertionError, ValueError):  # The tests unpack what they expect to be a single row.
        return False
    return True


def outcomes(seed):
    """Whether each test that needs only the example holds, by its name."""
    rows = example.example_ratings(seed=example.SEED + seed, second_agency=True)
    study = rl.analyse(rows, rl.example_macro())
    fixtures = {"rows": rows, "summary": study._conclusion.summary, "tables": study.tables}
    held = {}
    for name, test in inspect.getmembers(test_example, inspect.isfunction):
        needs = inspect.signature(test).parameters
        if name.startswith("test_") and needs.keys() <= fixtures.keys():
            held[name] = holds(test, [fixtures[need] for need in needs])
    return held


if __name__ == "__main__":
    held = pd.DataFrame(map(outcomes, SEEDS))
    print(
        f"Of {len(SEEDS)} seeds, all hold on {held.all(axis=1).sum()}, and each on:", held.sum().to_string(), sep="\n"
    )
    sys.exit(int((held.mean() < 0.8).any()))
