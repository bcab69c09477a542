"""A series' unit: from the settings, else from what the file says, else from the size of the numbers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Literal

import numpy as np
import pandas as pd

from ratinglens.economy.annual import months_per_period
from ratinglens.economy.growth import ON_PREVIOUS_PERIOD, look_like_fractions
from ratinglens.reading.macro.names import Series
from ratinglens.reading.macro.subjects import first_entry, mentions
from ratinglens.reading.vocabulary import words
from ratinglens.settings.macro import Role, SeriesSettings, Unit

GROWTH_UNITS = ("yearly_growth", *ON_PREVIOUS_PERIOD)
UNITS_OF_ROLE: dict[Role, tuple[str, ...]] = {
    "gdp": ("level", "log_level"),
    "gdp_growth": ("growth", *GROWTH_UNITS),
    "interest_rate": ("level",),
}
"""The units in which a series can fill each role. A regressor can have any."""


class Evidence(StrEnum):
    """How something is known, from the surest way to the least sure."""

    SETTING = "as set"
    CODE = "by its code"
    CELLS = "by the % in its cells"
    WORDING = "by its wording"
    SIZE = "by the size of its numbers"
    NONE = "as nothing says otherwise"


@dataclass(frozen=True)
class KnownUnit:
    """A unit and how it is known. Plain "growth" is growth over a period that nothing states."""

    unit: Unit | Literal["growth"]
    evidence: Evidence


def unit_of(series: Series, values: pd.Series, is_gdp: bool, chosen: SeriesSettings) -> KnownUnit:
    """The series' unit. `values` are indexed by date."""
    if chosen.unit:
        return KnownUnit(chosen.unit, Evidence.SETTING)
    if coded := _coded_unit(series.labels):
        return KnownUnit(coded, Evidence.CODE)

    known = _worded_unit(series.labels, is_gdp) or _unit_by_values(series, values, is_gdp)
    if chosen.role in UNITS_OF_ROLE and known.unit not in UNITS_OF_ROLE[chosen.role]:
        # A role that the user has set says more than a loose word does.
        known = KnownUnit("growth" if chosen.role == "gdp_growth" else "level", Evidence.SETTING)
    if known.unit == "growth" and months_per_period(values.index) == 12:
        return KnownUnit("yearly_growth", known.evidence)
    return known


def _coded_unit(labels: Sequence[str]) -> Unit | None:
    suffixes = words("series")["fred_suffix"]
    for label in labels:
        fred_id = re.fullmatch(r"[A-Z0-9]+_([A-Z0-9]{3})(_\d{8})?", label.upper())
        if fred_id and fred_id[1] in suffixes:
            return suffixes[fred_id[1]]
    entry = first_entry(labels, "unit_code")
    return entry["unit"] if entry else None


def _worded_unit(labels: Sequence[str], is_gdp: bool) -> KnownUnit | None:
    signs = words("series")["signs"]
    entry = first_entry(labels, "unit_wording")
    is_change = mentions(labels, signs["any_change"])
    if entry:
        unit = entry["unit"]
    elif is_gdp and (is_change or mentions(labels, "%|percent")):
        unit = "growth"
    elif is_change:
        unit = "change"
    else:
        return None
    if unit == "growth" and (period := first_entry(labels, "growth_period")):
        unit = period["unit"]
    return KnownUnit(unit, Evidence.WORDING)


def _unit_by_values(series: Series, values: pd.Series, is_gdp: bool) -> KnownUnit:
    """Levels of GDP are positive and move little from one period to the next; growth rates are neither."""
    if not is_gdp:
        return KnownUnit("level", Evidence.NONE)
    if series.percent_signs:
        return KnownUnit("growth", Evidence.CELLS)
    moves = np.abs(np.diff(np.log(values[values > 0])))
    straddles_zero = values.min() <= 0 and values.median() < 25
    jumps_about = len(moves) > 1 and np.median(moves) > 0.15
    return KnownUnit("growth" if straddles_zero or jumps_about else "level", Evidence.SIZE)


def percent_of(series: Series, values: pd.Series, known: KnownUnit, chosen: SeriesSettings) -> tuple[bool, Evidence]:
    """Whether a rate of growth or of interest is in percent, and how that is known."""
    signs = words("series")["signs"]
    if chosen.percent is not None:
        return chosen.percent, Evidence.SETTING
    if series.percent_signs:
        return True, Evidence.CELLS
    if mentions(series.labels, signs["fraction_wording"]):
        return False, Evidence.WORDING
    if _coded_unit(series.labels) in GROWTH_UNITS or mentions(series.labels, signs["percent_code"]):
        return True, Evidence.CODE
    if mentions(series.labels, signs["percent_wording"]):
        return True, Evidence.WORDING
    return not sized_like_fractions(values, known), Evidence.SIZE


def sized_like_fractions(values: pd.Series, known: KnownUnit) -> bool:
    """Whether the rates, at a yearly pace, are all too small to be taken for percent."""
    is_per_period = known.unit in ("period_growth", "log_growth")
    periods_a_year = 12 // months_per_period(values.index) if is_per_period else 1
    # The largest value is not scaled up, because a one-off fall in a quarter does not last the whole year.
    usual_size = values.abs().quantile(0.75) * periods_a_year
    return look_like_fractions(values) and look_like_fractions(pd.Series([usual_size]))
