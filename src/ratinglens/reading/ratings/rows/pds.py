"""Read a column of PDs, and tell whether those with no percent sign are fractions, percentages or basis points."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ratinglens.errors import InputError, quoted
from ratinglens.panel.batches import row_batches
from ratinglens.reading.ratings.columns.layout import Layout, read_numbers, stretches
from ratinglens.reading.values import cells
from ratinglens.settings.inputs import RatingsSettings

DIVISORS = {"fraction": 1, "percent": 100, "basis points": 10_000}
_IN_HEADING = {"percent": r"%|pct|per ?cent|prozent", "basis points": r"(?<![a-z])bps?$|\(bps?\)|basis.?points"}
STRAY_SHARE = 0.02
"""Up to this share of the values, or up to two of them, can be slips that say nothing of the unit."""
LOWEST_MEDIAN_PERCENT = 0.02
"""No book has half its PDs under 0.02%, so numbers that are smaller than this are fractions."""


@dataclass(frozen=True)
class RowFacts:
    """What the other columns say of the rows. Each array has one entry a row."""

    kept: np.ndarray
    issuer: pd.Categorical
    in_default: np.ndarray
    defaults: np.ndarray
    """Whether the row shows a default, now or to come."""
    scale_pds: np.ndarray | None = None
    """The scale's PD for the row's grade, or NaN."""


def read_pds(
    layouts: Sequence[Layout], facts: RowFacts, settings: RatingsSettings
) -> tuple[np.ndarray, dict[str, str]]:
    """The layouts' PDs end to end as fractions, and by layout the unit of those whose cells state none.

    A PD that cannot be read, or is above 100%, is NaN.
    """
    divisor = np.zeros(len(facts.kept), dtype=np.int16)
    number = read_numbers(layouts, "pd", settings, divisor)
    signed = facts.kept & ~facts.in_default & (divisor > 0) & (number > 0)
    usual = np.median(number[signed] / divisor[signed], overwrite_input=True) if signed.any() else np.nan
    units = {}
    for layout, its in stretches(layouts):
        bare = facts.kept[its] & (divisor[its] == 0) & ~np.isnan(number[its])
        if bare.any():
            unit = settings.pd_unit or layout.pd_unit or _unit_of(layout, _evidence(number, facts, its, bare, usual))
            units[layout.name] = unit
            divisor[its][bare] = DIVISORS[unit]
    for batch in row_batches(len(number)):
        whole = np.where(divisor[batch] > 0, divisor[batch], np.nan)
        number[batch] = np.where(number[batch] <= whole, number[batch] / whole, np.nan)
    return number, units


@dataclass(frozen=True)
class Evidence:
    """What one file shows of the unit. Each array has an entry for each row that has a PD with no sign."""

    number: np.ndarray
    expected: np.ndarray
    """Roughly the fraction that the row should have, as the scale or the cells with a sign tell, or NaN."""
    in_default: np.ndarray
    issuers: int
    defaulters: int


def _evidence(number: np.ndarray, facts: RowFacts, its: slice, bare: np.ndarray, usual: float) -> Evidence:
    """`its` are one file's rows, `bare` marks those with no sign, and `usual` is the median of the PDs with one."""
    expected = np.broadcast_to(usual, int(bare.sum()))
    if facts.scale_pds is not None:
        expected = np.nan_to_num(facts.scale_pds[its][bare], copy=False, nan=usual)
    issuers, defaulters = (cells.distinct_count(facts.issuer[its], rows[its]) for rows in (facts.kept, facts.defaults))
    return Evidence(number[its][bare], expected, facts.in_default[its][bare], issuers, defaulters)


def _unit_of(layout: Layout, evidence: Evidence) -> str:
    """The key of DIVISORS that fits. The scale's PDs decide first, then the heading, and then the numbers' size."""
    heading, place = layout.headings["pd"][0], layout.name
    positive = (evidence.number > 0) & ~evidence.in_default
    comparable = positive & (evidence.expected > 0)
    if comparable.any():
        ratios = evidence.number[comparable]
        ratios /= evidence.expected[comparable]
        ratio = np.median(ratios, overwrite_input=True)
        del ratios
        for unit, divisor in DIVISORS.items():
            if divisor / 5 < ratio < divisor * 5:
                return unit
    numbers = evidence.number[positive]
    if not len(numbers):
        return "percent" if (evidence.number == 100).any() else "fraction"
    named = next((unit for unit, pattern in _IN_HEADING.items() if re.search(pattern, heading, re.I)), None)
    if named and np.median(numbers) >= LOWEST_MEDIAN_PERCENT:
        return named
    # A spreadsheet saves 0.5% as 0.005, whatever the heading says.
    if not named and (by_size := _unit_by_size(numbers, evidence)):
        return by_size
    raise InputError(
        f"{place}: the PDs in {quoted(heading)} run from {numbers.min():g} to {numbers.max():g}, and their unit is in "
        'doubt. Set pd_unit = "fraction", "percent" or "basis points" under [ratings], or set pd = "" under '
        "[ratings.columns] to leave them out."
    )


def _unit_by_size(numbers: np.ndarray, evidence: Evidence) -> str | None:
    of_defaulters = evidence.number[evidence.in_default]
    for unit, certainty in DIVISORS.items():
        if (
            2 * (of_defaulters == certainty).sum() > len(of_defaulters)
            and np.median(numbers, overwrite_input=True) < certainty
        ):
            return unit
    median = float(np.median(numbers, overwrite_input=True))
    above_one, above_hundred = int(((numbers > 1) & (numbers <= 100)).sum()), int((numbers > 100).sum())
    strays = STRAY_SHARE * len(numbers)
    if median < LOWEST_MEDIAN_PERCENT:
        return "fraction" if above_one <= max(strays, 2) else None
    if median > 20 or (above_one and above_hundred > max(strays, 1)):
        return None
    if above_one > strays:
        return "percent"
    # A sound book's percentages can all be under 1. As fractions they would expect a hundred times its defaults.
    expected = evidence.issuers * float(numbers[numbers <= 1].mean())
    is_implausible = evidence.defaulters < expected / 10 and (expected >= 10 or median >= 0.2)
    return None if is_implausible else "fraction"
