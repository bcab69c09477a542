"""A bank's rating models. Each obligor belongs to the one that rated it when its cohort was formed."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ratinglens.inference.intervals import ratio
from ratinglens.panel.cohorts import Cohorts
from ratinglens.panel.grade_counts import GradeCounts
from ratinglens.subjects.scorecard.methods.discrimination import auc_and_variance
from ratinglens.subjects.scorecard.methods.ranks import Ranks


def model_codes(cohorts: Cohorts) -> np.ndarray:
    """Each member's model, as a position among the column's categories. It is -1 for any other row."""
    return np.where(cohorts.is_member, cohorts.described["model"].array.codes, -1)


def models_of(cohorts: Cohorts) -> dict[str, int]:
    """The code of each model that rated a member, largest first. A model that is the whole book is none."""
    if "model" not in cohorts.timeline.descriptions:
        return {}
    codes, sizes = np.unique(model_codes(cohorts)[cohorts.is_member], return_counts=True)
    if len(codes) < 2:
        return {}
    names = cohorts.described["model"].cat.categories
    return {str(names[code]): int(code) for code in codes[np.argsort(-sizes, kind="stable")] if code >= 0}


def own_migrations(cohorts: Cohorts, standing: Cohorts, code: int) -> Cohorts:
    """The model's members. One that another model rates at the year's end has left it, and makes no move."""
    its = cohorts.where(model_codes(cohorts) == code)
    if cohorts.timeline.is_sample:
        return its
    model = model_codes(standing)
    elsewhere = (model >= 0) & (model != code)
    is_elsewhere = np.zeros((cohorts.timeline.issuers, len(standing.start_days) + len(cohorts.start_days)), dtype=bool)
    is_elsewhere[standing.issuer[elsewhere], standing.period[elsewhere]] = True
    return replace(its, in_force=np.where(is_elsewhere[its.issuer, its.period], -1, its.in_force))


def moves_between_models(standing: Cohorts, years: np.ndarray, code: int) -> dict[str, dict[int, int]]:
    """By year, the performing obligors that went from this model to another, and those that came from another.

    `standing` has a period for the end of each of `years`.
    """
    model = model_codes(standing)
    is_next_year = (np.diff(standing.issuer) == 0) & (np.diff(standing.period) == 1)
    before, after, period = model[:-1], model[1:], standing.period[1:]
    moved = is_next_year & (before >= 0) & (after >= 0) & (before != after)
    moves = {}
    for name, side in (("to_other_model", before), ("from_other_model", after)):
        counts = np.bincount(period[moved & (side == code)], minlength=len(years))
        moves[name] = dict(zip(years, counts, strict=False))
    return moves


def year_table(counts: GradeCounts, ranks: Ranks, moves: dict[str, dict[int, int]]) -> pd.DataFrame:
    """One model's rows of `model_years`."""
    auc, variance = auc_and_variance(ranks.members, ranks.defaults, ranks.design_effect)
    exposure, expected = counts.exposure.sum(axis=1), counts.expected.sum(axis=1)
    table = {
        "year": counts.years,
        "cohort": counts.members.sum(axis=1),
        "exposure": np.where(exposure > 0, exposure, np.nan),
        "defaults": counts.defaults.sum(axis=1),
        "expected": np.where(counts.members_with_pd.any(axis=1), expected, np.nan),
        "observed_over_expected": ratio(counts.defaults_with_pd.sum(axis=1), expected),
        "observed_over_expected_by_exposure": ratio(
            counts.defaulted_exposure.sum(axis=1), counts.expected_exposure.sum(axis=1)
        ),
    }
    ranking = {"auc": auc, "standard_error": np.sqrt(variance)}
    others = {name: dict(zip(ranks.years, values, strict=True)) for name, values in ranking.items()} | moves
    return pd.DataFrame(
        table | {name: [by_year.get(year) for year in counts.years] for name, by_year in others.items()}
    )
