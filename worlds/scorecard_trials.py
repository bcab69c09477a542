"""The scorecard's lights in a world."""

import warnings

import numpy as np
import pandas as pd

import ratinglens as rl
from ratinglens.settings.scorecard import ScorecardSettings
from ratinglens.subjects.scorecard.methods.calibration import all_years_test, basel_correlation
from worlds.scorecard import PDS, simulate, simulate_counts

CORRELATED_TESTS = ("binomial_book", "binomial_grades", "binomial_years")

YEARS_LEVEL = 0.02
"""The share of the chance of a false red that `binomial_years` has in a bank with several models."""


def scorecard(rows, **options):
    """The scorecard of simulated rows, indexed by test."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rl.DataWarning)
        history = rl.read_ratings(rows, scale={"pds": PDS})
    return rl.score_ratings(history, **options).table.set_index("test")


def lights(world, first_seed):
    """The light of each test (a column) in each run (a row)."""
    seeds = range(first_seed, first_seed + world.runs)
    return pd.DataFrame([scorecard(simulate(world, seed))["light"] for seed in seeds])


def years_are_red(world, first_seed):
    """Whether `binomial_years` is red in each run."""
    options, reds = ScorecardSettings(), []
    for seed in range(first_seed, first_seed + world.runs):
        counts = simulate_counts(world, seed)
        assumed = basel_correlation(counts.mean_pd[counts.members > 0])
        is_large = counts.defaults.sum() > options.thresholds.excess_defaults * counts.expected.sum()
        reds.append(is_large and all_years_test(counts, assumed, options)["p_value"] < YEARS_LEVEL)
    return np.array(reds)


def all_rows(history, **options):
    """The scorecards of a book and its models, indexed by model and test. The whole book is the model `all`."""
    tables = rl.score_ratings(history, **options).tables
    return pd.concat([tables["scorecard"].assign(model="all"), tables["model_scorecard"]]).set_index(["model", "test"])
