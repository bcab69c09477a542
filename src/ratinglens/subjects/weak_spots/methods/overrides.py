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
from ratinglens.subjects.weak_spots.methods.comparison import Yardstick, least_departure
from ratinglens.subjects.weak_spots.methods.excess import FEWEST_DEFAULTS, PROCESS_SHOCKS
from ratinglens.subjects.weak_spots.methods.obligors import DOWN, OVERRIDE, UP, Obligors, Slice
from ratinglens.subjects.weak_spots.methods.search import ACT, WATCH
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
    obligors: Obligors,
    yardstick: Yardstick | None,
    places: Sequence[Slice],
    causes: Sequence[Booleans],
    least_odds_ratio: float,
) -> pd.DataFrame:
    """The table `override_tests`: both directions in the whole book, and the lifts of each of `places`.

    `causes` marks the slices that are rated wrongly whether overridden or not, which the comparisons allow for. A book
    with too few defaults has no `yardstick`.
    """
    (column,) = [column for column in obligors.columns if column.name == OVERRIDE]
    whole_book = Slice(())
    rows = []
    for place, direction in [(whole_book, UP), (whole_book, DOWN), *((place, UP) for place in places)]:
        moved = Slice((*place.conditions, *Slice.of(column, column.values.index(direction)).conditions))
        row: Row = {"slice": str(place) or POOLED, "public_slice": place.public_name or POOLED}
        row |= {"direction": direction, "verdict": None}
        row |= _defaults(obligors, yardstick, moved, causes, tests=1 + len(places) if direction == UP else 0)
        if row["status"] == OK:
            fewest = max(FEWEST_DEFAULTS, least_departure(least_odds_ratio) * row["implied"])
            is_harmful = row["odds_ratio"] >= least_odds_ratio and row["defaults"] >= fewest
            if is_harmful and row.get("adjusted_p_value", 1) < LEVEL:
                row["verdict"] = ACT if row["strict_p_value"] < ACT_LEVEL else WATCH
        rows.append(row | (_ranking(obligors, place) if direction == UP else {}))
    return pd.DataFrame(rows)


def _defaults(
    obligors: Obligors, yardstick: Yardstick | None, part: Slice, causes: Sequence[Booleans], tests: int
) -> Row:
    """The defaults of these overridden obligors, against those of either grade where there is no override."""
    moved = part.among(obligors)
    cohorts = obligors.cohorts
    untouched = obligors.override == 0
    counts: Row = {"issuer_years": int(moved.sum()), "defaults": int((moved & cohorts.defaulted).sum())}
    if not moved.any():
        return counts | too_few("no rating was overridden this way").columns()
    seen = (untouched & cohorts.defaulted).sum()
    if yardstick is None or seen < MIN_DEFAULTS:
        reason = f"ratings with no override had {counted(seen, 'default')}, and {MIN_DEFAULTS} are needed"
        return counts | too_few(reason).columns()

    others = [*causes, ~untouched & ~moved]
    fit, curve = yardstick.fit.adding(*others), yardstick.by_grade.adding(*others, moved).curve
    final_grade = cohorts.start[moved]
    model_grade = final_grade + obligors.override[moved].astype(int)
    by_final_grade = fit.adding(moved).log_odds_without_last()[moved]
    by_model_grade = by_final_grade + curve[model_grade] - curve[final_grade]
    counts |= {"expected": expit(by_final_grade).sum(), "expected_by_model_grade": expit(by_model_grade).sum()}
    counts["implied"] = yardstick.implied(part, obligors)
    if counts["defaults"] == 0:
        return counts | too_few("none of them defaulted, so there is no ratio").columns()
    comparison = yardstick.compare(moved, fit)
    row = counts | comparison.columns() | Verdict().columns()
    if tests:
        row["adjusted_p_value"] = min(comparison.excess.p_value.item() * tests, 1)
        row["strict_p_value"] = np.minimum(comparison.strict_p_value(PROCESS_SHOCKS**2) * tests, 1)
    return row


def _ranking(obligors: Obligors, place: Slice) -> Row:
    """The AUC of the final grades less that of the model's, on the same obligors, with DeLong's test by group."""
    cohorts = obligors.cohorts
    rows = place.among(obligors) & ~np.isnan(obligors.override)
    defaulted, final_grade = cohorts.defaulted[rows], cohorts.start[rows]
    defaulters = len(np.unique(cohorts.group[rows][defaulted]))
    if min(defaulters, (~defaulted).sum()) < MIN_DEFAULTS:
        return {}
    model_grade = final_grade + obligors.override[rows].astype(int)
    final_auc, model_auc, gain = compare_rankings(final_grade, model_grade, defaulted, cohorts.group[rows])
    return {"final_auc": final_auc, "model_auc": model_auc, **gain.columns("auc_gain", "auc_gain_")}
