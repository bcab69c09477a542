"""The Monte Carlo study in the appendix of Lu, Luo and Xiao, at the paper's own size.

Its triples are independent, and the estimators see only their counts. So one multinomial draw stands for a whole
sample, and five million triples cost no more than five.
"""

import numpy as np

from ratinglens.inference.arrays import Floats
from ratinglens.simulation.design import Design
from ratinglens.subjects.misreporting.methods import closed_form
from ratinglens.subjects.misreporting.methods.joint_likelihood import fit_jointly
from ratinglens.subjects.misreporting.methods.split import closed_form_parts
from ratinglens.subjects.misreporting.methods.total import tolerances


def cell_chances(design: Design) -> Floats:
    """The chance of each reported group before, now and after, and of each outlook now: (K, K, K, 3).

    It is for the first three years of a design that has a transition matrix, outlooks and no violation.
    """
    start = np.array(design.start) / sum(design.start)
    transition = design.matrix("transition")
    total = design.matrix("total")
    # Each is indexed first by the true group now, s. The perceived group is p.
    before = np.einsum("r,rs,ra->sa", start, transition, total)
    now = np.einsum("sp,pb,pw->sbw", *map(design.matrix, ("misassessment", "misreporting", "outlook")))
    after = transition @ total
    return np.einsum("sa,sbw,sc->abcw", before, now, after)


def draw_tables(design: Design, triples: int, repetitions: int, seed: int) -> Floats:
    """The counts of `repetitions` samples of independent triples: (repetitions, K, K, K, 3)."""
    chances = cell_chances(design)
    counts = np.random.default_rng(seed).multinomial(triples, chances.ravel(), size=repetitions)
    return counts.reshape(repetitions, *chances.shape).astype(float)


def by_closed_form(tables: Floats) -> dict[str, Floats]:
    """Each table's two matrices, (n, K, K), by equations 3 and 4. As in a run, each picks its best future group."""
    future_groups = np.eye(tables.shape[1])
    totals = []
    for table in tables.sum(axis=4):
        scores = closed_form.best_separated(table, future_groups)
        totals.append(closed_form.decompose(table[None], scores).vectors[0].real)
    misreporting, misassessment = closed_form_parts(tables, np.array(totals))
    return {"misreporting": misreporting, "misassessment": misassessment}


def by_likelihood(tables: Floats) -> dict[str, Floats]:
    """The same by maximum likelihood."""
    none_thin = np.zeros(tables.shape[1], dtype=bool)
    tolerance = np.repeat(tolerances(tables[:1], overlap=1), len(tables))
    fit = fit_jointly(tables, none_thin, none_thin, tolerance)
    return {"misreporting": fit.misreporting, "misassessment": fit.misassessment}
