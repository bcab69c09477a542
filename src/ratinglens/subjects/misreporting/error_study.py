"""Monte Carlo studies of the misreporting estimator on a known truth."""

from collections.abc import Iterator
from typing import get_args

import numpy as np
import pandas as pd

from ratinglens.inference.cells import cell_frame
from ratinglens.inference.resampling import Resampler
from ratinglens.inference.status import LEVEL
from ratinglens.panel.triples import OUTLOOK_STATES, Triples
from ratinglens.settings.misreporting import MisreportingSettings
from ratinglens.simulation.design import Design, Violation
from ratinglens.simulation.panels import Paths, simulate_paths
from ratinglens.subjects.misreporting.methods.estimate import estimate


def triples_of(paths: Paths, design: Design) -> Triples:
    """The triples of the design's panel. Ratings held from January to December repeat each triple twelve times."""
    size = len(design.labels)
    reported = paths.reported.astype(np.int16)
    before = reported[:, :-2]
    now = reported[:, 1:-1]
    after = reported[:, 2:]
    cell = (before * size + now) * size + after
    issuer, year = np.indices(cell.shape, dtype=np.int32).reshape(2, -1)
    # The code past the last state means that there is no outlook.
    outlook = np.full(cell.size, OUTLOOK_STATES) if paths.outlook is None else paths.outlook[:, 1:-1].ravel()
    overlap = design.rows_per_year
    count = np.full(cell.size, float(overlap))
    return Triples(issuer, year, cell.ravel(), outlook, count, list(design.labels), design.issuers, overlap)


def violations_of(design: Design) -> list[Design]:
    """The design as it is meant, and under each violation of assumptions 1 and 3 that it allows."""
    kinds = [kind for kind in get_args(Violation) if design.transition or kind != "second-order"]
    return [design.model_copy(update={"violation": kind}) for kind in kinds]


def repeat(design: Design, repetitions: int, draws: int, seed: int, settings: MisreportingSettings) -> Iterator[dict]:
    """The estimator's tables for each simulated panel."""
    for repetition in range(repetitions):
        paths = simulate_paths(design, np.random.default_rng([seed, repetition]))
        resampler = Resampler(design.issuers, draws, seed, str(repetition))
        yield estimate(triples_of(paths, design), resampler, settings).tables


def _true_values(design: Design) -> pd.DataFrame:
    """The truth behind each rate and each matrix cell, under the labels of their estimates."""
    labels = design.labels
    rates = 1 - np.diag(design.matrix("total"))
    parts = [pd.DataFrame({"matrix": "rate", "from_grade": labels, "to_grade": "", "truth": rates})]
    for name in ("total", "misreporting", "misassessment"):
        parts.append(cell_frame(labels, labels, matrix=name, truth=design.matrix(name)))
    return pd.concat(parts)


def run_study(design: Design, repetitions: int, draws: int, seed: int, settings: MisreportingSettings) -> pd.DataFrame:
    """Bias, spread and coverage of each rate and each matrix cell, over the repetitions in which it was estimated.

    Under a violation the truth stays the design's own matrices, so the bias is the harm that the violation does.
    """
    parts = []
    for tables in repeat(design, repetitions, draws, seed, settings):
        rates = tables["misreporting"].rename(columns={"grade": "from_grade", "rate": "probability"})
        parts += [rates.assign(matrix="rate", to_grade=""), tables["error_matrices"]]
    keys = ["matrix", "from_grade", "to_grade"]
    estimates = pd.concat(parts, ignore_index=True)
    estimates = estimates.reindex(columns=[*keys, "probability", "ci_low", "ci_high", "p_value"])
    estimates = estimates.merge(_true_values(design), on=keys, how="left", validate="many_to_one")

    truth = estimates["truth"]
    miss = estimates["probability"] - truth
    covered = (estimates["ci_low"] <= truth + 1e-12) & (truth - 1e-12 <= estimates["ci_high"])
    rejected = estimates["p_value"] < LEVEL
    outcomes = estimates.assign(
        miss=miss,
        squared_miss=miss**2,
        covered=covered.astype(float).where(estimates["ci_low"].notna()),
        rejected=rejected.astype(float).where(estimates["p_value"].notna()),
    )
    summary = outcomes.groupby(keys, sort=False).agg(
        truth=("truth", "first"),
        estimated=("miss", "count"),
        bias=("miss", "mean"),
        spread=("miss", "std"),
        rmse=("squared_miss", "mean"),
        coverage=("covered", "mean"),
        rejection_rate=("rejected", "mean"),
    )
    summary["rmse"] = np.sqrt(summary["rmse"])
    return summary.assign(violation=design.violation).reset_index()
