"""How well the error rates of a design are estimated."""

import numpy as np

from ratinglens.settings.misreporting import MisreportingSettings
from ratinglens.simulation.design import load_design
from ratinglens.subjects.misreporting.error_study import repeat, run_study

SEED = 0

LIKELIHOOD = MisreportingSettings()


def total_rmse(design, repetitions):
    study = run_study(design, repetitions, 0, SEED, LIKELIHOOD).query("matrix == 'total'")
    assert (study["estimated"] == repetitions).all()
    return float(np.sqrt((study["rmse"] ** 2).mean()))


def rate_study(design, repetitions):
    """The rows for `rate`, of the groups that had enough issuers at least half the time."""
    study = run_study(design, repetitions, 199, SEED, LIKELIHOOD).query("matrix == 'rate'")
    return study[study["estimated"] >= repetitions / 2]


def honest_gap(persistence, issuers):
    design = load_design("honest", persistence=persistence, issuers=issuers)
    table = next(repeat(design, 1, 0, SEED, LIKELIHOOD))["misreporting"]
    return float((table["rate"] - table["honest_rate"]).abs().max())
