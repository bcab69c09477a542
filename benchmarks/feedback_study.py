"""Seeded study of the test for a cliff, and of the calibration. Run: python -m benchmarks.feedback_study"""

import warnings
from dataclasses import replace
from itertools import chain

import numpy as np
import pandas as pd

import ratinglens as rl
from benchmarks.table import Line, error, found, promised, report
from ratinglens.subjects.feedback.methods.amplification import amplification
from worlds.feedback import PLANTED, ROUGH_WORLD, NotchedWorld, letter_scenario, model_book
from worlds.feedback_trials import alarms

INNOCENT = (
    ("all notches alike", NotchedWorld(), 3_000, 25),
    ("migration rises by equal ratios", NotchedWorld(trend=0.08), 3_000, 25),
    ("migration rises by equal amounts", NotchedWorld(trend=0.1, linear=True), 3_000, 25),
    ("a trend, yearly shocks and unlike issuers", ROUGH_WORLD, 3_000, 25),
    ("those, and a yearly shock to each notch", replace(ROUGH_WORLD, grade_shocks=0.3), 3_000, 25),
    ("the same in a small book", replace(ROUGH_WORLD, grade_shocks=0.3), 600, 8),
)


def recovered(speed, noise, runs):
    """The true scenario, and the row of `feedback` for each book of 3,000 issuers over 20 years."""
    truth = letter_scenario(speed, 0.0144)
    books = (model_book(truth, 3_000, 20, seed, noise) for seed in range(runs))
    return truth, pd.concat([rl.assess_feedback(rl.read_ratings(book)).table for book in books])


def covered(rows, figure, truth):
    return ((rows[f"{figure}_ci_low"] <= truth) & ~(rows[f"{figure}_ci_high"] < truth)).mean()


def cliff_lines():
    for label, world, issuers, years in INNOCENT:
        by_measure, with_evidence = alarms(world, issuers, years, 200)
        yield promised(f"No cliff, {label}: alarms of the worst measure", by_measure.max() / 200, 200)
        yield promised("The same: `evidence`", with_evidence / 200, 200)
    for label, world in (("all notches alike", NotchedWorld()), ("a trend, shocks and unlike issuers", ROUGH_WORLD)):
        by_measure, with_evidence = alarms(replace(world, **PLANTED), 3_000, 25, 100)
        yield found(f"A planted cliff, {label}: `evidence`", with_evidence / 100, 100, baseline=1)
        figures = f"{by_measure['downgrade_rate']}%, {by_measure['multi_notch_share']}%"
        yield Line("The same: found by downgrades, and by long falls", figures)


def calibration_lines():
    for speed, baseline in ((0.1, 0.053), (0.15, 0.011), (0.22, 0.032), (0.3, 0.013)):
        truth, rows = recovered(speed, 0.0, 20)
        leverage = truth.coupons[0]
        critical = amplification(truth, truth.observed_boundary).critical_step_up
        root_mean_square = np.sqrt(((rows["leverage"] - leverage) ** 2).mean())
        yield error(f"Speed {speed}, leverage {leverage:.3f}: its RMS error", root_mean_square, baseline, ".3f")
        for figure, value in (("leverage", leverage), ("critical_step_up", critical)):
            yield promised(f"The same: intervals that miss `{figure}`", 1 - covered(rows, figure, value), 20)
    _, rows = recovered(0.15, 0.15, 20)
    yield Line("Speed 0.15, rated with 15% noise in cash flow: the median speed used", f"{rows['speed'].median():.2f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", rl.DataWarning)  # The simulated books have no withdrawals.
    report(chain(cliff_lines(), calibration_lines()))
