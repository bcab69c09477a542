"""Give a grade to the rows that have only a PD."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ratinglens.data.account import Guess
from ratinglens.data.history import Reading
from ratinglens.errors import InputError, counted
from ratinglens.reading.ratings.defaults import read_flags
from ratinglens.reading.ratings.layout import Layout
from ratinglens.reading.ratings.pds import DIVISORS, Evidence, pd_unit
from ratinglens.reading.values import cells
from ratinglens.reading.values.amounts import decimal_mark_of, read_amounts
from ratinglens.scales.pd_bands import STANDARD_BOUNDS, cutoffs_of, grades_of
from ratinglens.scales.scale import Scale
from ratinglens.settings.inputs import RatingsSettings, ScaleSettings


def standard_bands(place: str, reading: Reading) -> ScaleSettings:
    """The scale of a file that has neither grades nor a scale. Each band is named for its upper end."""
    reading.warnings.append(
        f"{place} has PDs and no grades, so standard bands of PD stand in for them. To use your own grades, list "
        "them with their pd_bounds under [scale], or name their column under [ratings.columns]."
    )
    bounds = {f"PD<{100 * bound:g}%": bound for bound in STANDARD_BOUNDS}
    return ScaleSettings(grades=(*bounds, "D"), default_grades=("D",), pd_bounds=bounds)


def with_grades_from_pds(layout: Layout, scale: Scale | None, settings: RatingsSettings) -> Layout:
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
    pds, unit = _fractions(layout, settings)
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
    guess = Guess(layout.name, "grades from PDs", f"{counted(int(ungraded.sum()), 'row')}, by {how}")
    return replace(layout, columns=layout.columns | {"rating": rating}, guesses=[*layout.guesses, guess], pd_unit=unit)


def _fractions(layout: Layout, settings: RatingsSettings) -> tuple[np.ndarray, str | None]:
    """The table's PDs, and the unit of those that have no sign."""
    size = len(layout.lines)
    decimal = settings.decimal or decimal_mark_of(list(layout.amounts.values()), layout.point_decimals, layout.name)
    number, divisor = np.empty(size), np.zeros(size)
    read_amounts(layout.amounts["pd"], decimal or ".", number, divisor)
    divisor[divisor == 0] = np.nan
    bare, signed = np.isnan(divisor) & ~np.isnan(number), (number / divisor)[number / divisor > 0]
    if not bare.any():
        return number / divisor, None
    in_default, to_default = (
        read_flags(layout.columns[role], settings.default_values)[0] if role in layout.columns else np.zeros(size, bool)
        for role in ("default_flag", "outcome")
    )
    issuer = next(iter(layout.issuers.values())).codes if not layout.lacks else np.arange(size)
    expected = np.full(bare.sum(), np.median(signed) if len(signed) else np.nan)
    issuers, defaulters = len(np.unique(issuer)), len(np.unique(issuer[in_default | to_default]))
    evidence = Evidence(number[bare], expected, in_default[bare], issuers, defaulters)
    unit = settings.pd_unit or pd_unit(evidence, layout.headings["pd"][0], layout.name)
    return number / np.where(bare, DIVISORS[unit], divisor), unit
