"""Overrides: the matrix from the model's grade to the final one, and which of the two the defaults bear out.

An honest override adds what the model does not know, so an override alone is no fault.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from ratinglens.errors import counted
from ratinglens.inference.arrays import Booleans
from ratinglens.inference.cells import cell_frame
from ratinglens.inference.intervals import row_shares
from ratinglens.inference.ranking import MIN_DEFAULTS, compare_rankings
from ratinglens.inference.status import LEVEL, OK, Verdict, too_few
from ratinglens.subjects.weak_spots.methods.excess import PROCESS_SHOCKS
from ratinglens.subjects.weak_spots.methods.logit import fit_logit
from ratinglens.subjects.weak_spots.methods.obligors import DOWN, OVERRIDE, UP, Obligors, Slice
from ratinglens.subjects.weak_spots.methods.search import ACT, FEWEST_DEFAULTS, WATCH, compare
from ratinglens.tables.schema import POOLED

ACT_LEVEL = 0.005
"""Strict, for the same reason as the search's level."""

Row = dict[str, Any]


def matrix_table(obligors: Obligors) -> pd.DataFrame:
    """The table `override_matrix`, over all years."""
    cohorts, grades = obligors.cohorts, obligors.cohorts.scale.performing_grades
    model_grade = cohorts.start + np.nan_to_num(obligors.override).astype(int)
    counts = cohorts.by_grade(~np.isnan(obligors.override), (model_grade, len(grades))).sum(axis=0).T
    return cell_frame(grades, grades, keep=counts.any(axis=1), count=counts, probability=row_shares(counts))


def traces_of(name: str) -> list[str]:
    """The names under which the search would find the lifts of a slice, or of the whole book."""
    lifted = f"{OVERRIDE} = {UP}"
    return [lifted] if name == POOLED else [name, f"{name}, {lifted}"]


def tests_table(
    obligors: Obligors, places: Sequence[Slice], causes: Sequence[Booleans], least_odds_ratio: float
) -> pd.DataFrame:
    """The table `override_tests`: both directions in the whole book, and the lifts of each of `places`.

    `causes` marks the slices that are rated wrongly whether overridden or not, which the comparisons allow for.
    """
    override = obligors.override
    everyone = np.ones(len(override), dtype=bool)
    parts = [(POOLED, POOLED, UP, everyone), (POOLED, POOLED, DOWN, everyone)]
    parts += [(str(place), place.public_name, UP, place.among(obligors)) for place in places]
    rows = []
    for name, public_name, direction, inside in parts:
        moved = inside & (override > 0 if direction == UP else override < 0)
        row: Row = {"slice": name, "public_slice": public_name, "direction": direction, "verdict": None}
        row |= _defaults(obligors, moved, causes, tests=1 + len(places) if direction == UP else 0)
        if row["status"] == OK:
            is_harmful = row["odds_ratio"] >= least_odds_ratio and row["defaults"] >= FEWEST_DEFAULTS
            if is_harmful and row.get("adjusted_p_value", 1) < LEVEL:
                row["verdict"] = ACT if row["strict_p_value"] < ACT_LEVEL else WATCH
        rows.append(row | (_ranking(obligors, inside) if direction == UP else {}))
    return pd.DataFrame(rows)


def _defaults(obligors: Obligors, moved: Booleans, causes: Sequence[Booleans], tests: int) -> Row:
    """The defaults of these overridden obligors, against what either grade implies where there is no override."""
    cohorts = obligors.cohorts
    untouched = obligors.override == 0
    counts = {"issuer_years": int(moved.sum()), "defaults": int((moved & cohorts.defaulted).sum())}
    if not moved.any():
        return counts | too_few("no rating was overridden this way").columns()
    if (seen := (untouched & cohorts.defaulted).sum()) < MIN_DEFAULTS:
        reason = f"ratings with no override had {counted(seen, 'default')}, and {MIN_DEFAULTS} are needed"
        return counts | too_few(reason).columns()

    others = [*causes, ~untouched & ~moved]
    fit = fit_logit(cohorts, [*others, moved])
    final_grade = cohorts.start[moved]
    model_grade = final_grade + obligors.override[moved].astype(int)
    by_final_grade = fit.log_odds_without_last()[moved]
    by_model_grade = by_final_grade + fit.curve[model_grade] - fit.curve[final_grade]
    counts |= {"expected": expit(by_final_grade).sum(), "expected_by_model_grade": expit(by_model_grade).sum()}
    if counts["defaults"] == 0:
        return counts | too_few("none of them defaulted, so there is no ratio").columns()
    comparison = compare(cohorts, moved, others)
    row = counts | comparison.columns() | Verdict().columns()
    if tests:
        row["adjusted_p_value"] = min(comparison.excess.p_value.item() * tests, 1)
        row["strict_p_value"] = np.minimum(comparison.strict_p_value(PROCESS_SHOCKS**2) * tests, 1)
    return row


def _ranking(obligors: Obligors, inside: Booleans) -> Row:
    """The AUC of the final grades less that of the model's, on the same obligors, with DeLong's test by obligor."""
    cohorts = obligors.cohorts
    rows = inside & ~np.isnan(obligors.override)
    defaulted, final_grade = cohorts.defaulted[rows], cohorts.start[rows]
    defaulters = len(np.unique(cohorts.issuer[rows][defaulted]))
    if min(defaulters, (~defaulted).sum()) < MIN_DEFAULTS:
        return {}
    model_grade = final_grade + obligors.override[rows].astype(int)
    final_auc, model_auc, gain = compare_rankings(final_grade, model_grade, defaulted, cohorts.issuer[rows])
    return {"final_auc": final_auc, "model_auc": model_auc, **gain.columns("auc_gain", "auc_gain_")}
