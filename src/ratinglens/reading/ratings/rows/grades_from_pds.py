"""Give a grade to the rows that have only a PD or a score."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from ratinglens.data.account import Guess, Notes
from ratinglens.errors import InputError, counted
from ratinglens.panel.months import day_number
from ratinglens.reading.ratings.columns.layout import Layout, read_numbers, stretches
from ratinglens.reading.ratings.rows.pds import RowFacts, read_pds
from ratinglens.reading.ratings.rows.stacked import days_of_layouts
from ratinglens.reading.values import cells
from ratinglens.reading.values.flags import read_flags
from ratinglens.reading.values.labels import Labels
from ratinglens.scales.pd_bands import STANDARD_BOUNDS, cutoffs_of, grades_of
from ratinglens.scales.scale import Scale
from ratinglens.settings.inputs import RatingsSettings, ScaleSettings
from ratinglens.settings.run import Settings


def with_grades_from_pds(
    layouts: Sequence[Layout], labels: Labels, settings: Settings, notes: Notes
) -> tuple[list[Layout], Labels]:
    """The layouts with the scale's grade for each PD that has none, and that scale's labels."""
    if any(not layout.has_grades and "pd" not in layout.amounts for layout in layouts):
        return _with_bands_of_scores(layouts, labels, settings, notes)
    if not labels.own_scale and not any(layout.has_grades for layout in layouts):
        labels = Labels(_standard_bands(layouts[0].name, notes), settings.limits.grades)
    return [_graded(layout, labels.own_scale, settings.ratings, notes) for layout in layouts], labels


def _standard_bands(place: str, notes: Notes) -> ScaleSettings:
    """The scale of a file that has neither grades nor a scale. Each band is named for its upper end."""
    notes.warnings.append(
        f"{place} has PDs and no grades, so standard bands of PD stand in for them. To use your own grades, list "
        "them with their pd_bounds under [scale], or name their column under [ratings.columns]."
    )
    bounds = {f"PD<{100 * bound:g}%": bound for bound in STANDARD_BOUNDS}
    return ScaleSettings(grades=(*bounds, "D"), default_grades=("D",), pd_bounds=bounds)


def _graded(layout: Layout, scale: Scale | None, settings: RatingsSettings, notes: Notes) -> Layout:
    """The table with the scale's grade for each PD that has none. A PD of 100% is a default.

    Beside a column of grades, an empty cell is filled only if the scale has bounds of its own.
    """
    if "pd" not in layout.amounts or (layout.has_grades and not (scale and scale.pd_bounds)):
        return layout
    cutoffs = cutoffs_of(scale) if scale else None
    if scale is None or cutoffs is None:
        raise InputError(
            f"{layout.name}: has PDs and no grades, and the scale does not say which PD has which grade. Give every "
            "grade its pd_bounds or pds under [scale], or name the rating column under [ratings.columns]."
        )
    ungraded = cells.is_blank(layout.columns["rating"])
    if not ungraded.any():
        return layout
    pds, units = read_pds([layout], _facts_of(layout, settings), settings)
    grade = cells.from_codes(np.where(pds == 1, scale.performing, grades_of(pds, cutoffs)), scale.grades)
    ungraded = ungraded & (pds <= 1)
    otherwise = layout.columns["rating"]
    if not layout.has_grades and not ungraded.all():  # A PD that cannot be read then shows as a bad row.
        unreadable = layout.amounts["pd"].cells_at(np.flatnonzero(~ungraded))
        codes = np.zeros(len(pds), dtype=unreadable.codes.dtype)
        codes[~ungraded] = unreadable.codes
        otherwise = pd.Categorical.from_codes(codes, dtype=unreadable.dtype)
    rating = cells.where(ungraded, grade, otherwise)
    how = "the scale's PD bounds" if scale.pd_bounds else "the scale's nearest PD"
    notes.guesses.append(Guess(layout.name, "grades from PDs", f"{counted(int(ungraded.sum()), 'row')}, by {how}"))
    return replace(layout.with_columns(rating=rating), pd_unit=units.get(layout.name))


def _facts_of(layout: Layout, settings: RatingsSettings) -> RowFacts:
    """What the layout's flags and ids say, before any row has been set aside."""
    size = len(layout.lines)
    in_default, to_default = (
        read_flags(layout.columns[role], settings.default_values)[0] if role in layout.columns else np.zeros(size, bool)
        for role in ("default_flag", "outcome")
    )
    each_row = pd.Categorical.from_codes(np.arange(size), pd.RangeIndex(size)) if layout.lacks else None
    issuer = next(iter(layout.issuers.values())) if each_row is None else each_row
    return RowFacts(np.ones(size, dtype=bool), issuer, in_default, in_default | to_default)


def _with_bands_of_scores(
    layouts: Sequence[Layout], labels: Labels, settings: Settings, notes: Notes
) -> tuple[list[Layout], Labels]:
    """Tenths of the scores stand in for grades."""
    if labels.own_scale or any(layout.has_grades or "score" not in layout.amounts for layout in layouts):
        place = next(layout.name for layout in layouts if not layout.has_grades and "pd" not in layout.amounts)
        raise InputError(
            f"{place}: has scores and no grades, so it cannot be put on a scale. Read it alone and with no scale, or "
            "name the rating column under [ratings.columns]."
        )
    score = read_numbers(layouts, "score", settings.ratings)
    is_known = ~np.isnan(score)
    if settings.as_of:
        is_known &= days_of_layouts(layouts, settings.ratings) <= day_number(settings.as_of)
    cuts = _cuts(score[is_known], layouts[0].name)
    texts = [f"{cut:.10g}" for cut in cuts]
    names = [f"under {texts[0]}", *(f"{low} to {high}" for low, high in pairwise(texts)), f"{texts[-1]} and over"]
    band = cells.from_codes(
        np.where(np.isnan(score), len(names), np.searchsorted(cuts, score, side="right")), [*names, ""]
    )
    best_first = names[::-1] if settings.ratings.high_score == "good" else names
    found = f"{len(names)} bands, where a high score is {settings.ratings.high_score}"
    notes.guesses.append(Guess(layouts[0].name, "grades from scores", found, "high_score", settings.ratings.high_score))
    labels = Labels(ScaleSettings(grades=(*best_first, "D"), default_grades=("D",)), settings.limits.grades)
    return [layout.with_columns(rating=band[its]) for layout, its in stretches(layouts)], labels


def _cuts(scores: np.ndarray, place: str) -> np.ndarray:
    """The scores, to four digits, at which each tenth after the first starts."""
    if not len(scores) or scores.min() == scores.max():
        raise InputError(
            f"{place}: the scores do not differ, so they rank nothing. Check score under [ratings.columns]."
        )
    tenths = np.quantile(scores, np.arange(1, 10) / 10, method="higher")
    cuts = np.unique([float(f"{cut:.4g}") for cut in tenths])
    cuts = cuts[(cuts > scores.min()) & (cuts <= scores.max())]
    return cuts if len(cuts) else scores.max(keepdims=True)
