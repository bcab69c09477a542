"""Monte Carlo studies of the misreporting estimator on a known truth."""

from collections.abc import Iterator
from typing import get_args

import numpy as np
import pandas as pd

from ratinglens.inference.resampling import Resampler
from ratinglens.inference.status import LEVEL
from ratinglens.misreporting.estimate import estimate
from ratinglens.panel.triples import OUTLOOK_STATES, Triples
from ratinglens.settings.methods import MisreportingSettings
from ratinglens.simulation.design import Design, Violation
from ratinglens.simulation.panels import Paths, simulate_paths


def triples_of(paths: Paths, design: Design) -> Triples:
    """The triples of the design's panel. Ratings held from January to December repeat each triple twelve times."""
    size, reported = len(design.labels), paths.reported.astype(np.int16)
    cell = (reported[:, :-2] * size + reported[:, 1:-1]) * size + reported[:, 2:]
    issuer, year = (positions.ravel() for positions in np.indices(cell.shape, dtype=np.int32))
    outlook = np.full(cell.size, OUTLOOK_STATES) if paths.outlook is None else paths.outlook[:, 1:-1].ravel()
    overlap = 12 if design.frequency == "monthly" else 1
    count = np.full(cell.size, float(overlap))
    return Triples(issuer, year, cell.ravel(), outlook, count, list(design.labels), design.issuers, overlap)


def violations_of(design: Design) -> list[Design]:
    """The design as it is meant, and under each violation of assumptions 1 and 3 that it allows."""
    kinds = [kind for kind in get_args(Violation) if design.transition or kind != "second-order"]
    return [design.model_copy(update={"violation": kind}) for kind in kinds]


def repeat(design: Design, repetitions: int, draws: int, seed: int, settings: MisreportingSettings) -> Iterator[dict]:
    """The estimator's tables for each simulated panel."""
    for repetition in range(repetitions):
        triples = triples_of(simulate_paths(design, np.random.default_rng([seed, repetition])), design)
        yield estimate(triples, Resampler(design.issuers, draws, seed, str(repetition)), settings).tables


def run_study(design: Design, repetitions: int, draws: int, seed: int, settings: MisreportingSettings) -> pd.DataFrame:
    """Bias, spread and coverage of each rate and each matrix cell, over the repetitions in which it was estimated.

    Under a violation the truth stays the design's own matrices, so the bias is the harm that the violation does.
    """
    parts = []
    for tables in repeat(design, repetitions, draws, seed, settings):
        rates = tables["misreporting"].rename(columns={"grade": "from_grade", "rate": "probability"})
        parts += [rates.assign(matrix="rate", to_grade=""), tables["error_matrices"]]
    columns = ["matrix", "from_grade", "to_grade", "probability", "ci_low", "ci_high", "p_value"]
    found = pd.concat(parts, ignore_index=True).reindex(columns=columns)
    truths = [
        1 - np.diag(design.matrix("total")),
        *(design.matrix(m).ravel() for m in ("total", "misreporting", "misassessment")),
    ]
    truth = np.tile(np.concatenate(truths), repetitions)
    miss = found["probability"] - truth
    covered = (found["ci_low"] <= truth + 1e-12) & (truth - 1e-12 <= found["ci_high"])
    found = found.assign(
        truth=truth,
        miss=miss,
        squared=miss**2,
        covered=covered.astype(float).where(found["ci_low"].notna()),
        rejected=(found["p_value"] < LEVEL).astype(float).where(found["p_value"].notna()),
    )
    summary = found.groupby(columns[:3], sort=False).agg(
        truth=("truth", "first"),
        estimated=("miss", "count"),
        bias=("miss", "mean"),
        spread=("miss", "std"),
        rmse=("squared", "mean"),
        coverage=("covered", "mean"),
        rejection_rate=("rejected", "mean"),
    )
    return summary.assign(rmse=np.sqrt(summary["rmse"]), violation=design.violation).reset_index()
