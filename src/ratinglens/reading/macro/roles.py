"""What each series is used for. One whose unit is in doubt, or whose growth is implausible, never sets the cycle."""

from dataclasses import asdict, replace

import numpy as np
import pandas as pd

from ratinglens.data.account import Guess
from ratinglens.data.macro import MacroReading, Use
from ratinglens.economy.growth import as_fractions, yearly_growth
from ratinglens.errors import InputError, listed, quoted
from ratinglens.reading.macro.names import Series
from ratinglens.reading.macro.subjects import Subject, mentions, subject_of
from ratinglens.reading.macro.units import (
    GROWTH_UNITS,
    UNITS_OF_ROLE,
    Evidence,
    KnownUnit,
    percent_of,
    sized_like_fractions,
    unit_of,
)
from ratinglens.reading.vocabulary import words
from ratinglens.settings.macro import Role, SeriesSettings

GDP_ROLES = ("gdp", "gdp_growth")
# Real GDP has fallen by two thirds in a year of war, and risen by 150% in a year of new oil.
WORST_FALL, BEST_RISE = -0.7, 2.0
LARGEST_USUAL_GROWTH = 0.3
LARGEST_RATE_LIKE_LEVEL = 15

_IN_WORDS = {"growth": "growth over an unstated period", "ratio_to_gdp": "ratio to GDP"}
_WHERE = "for it under [macro.series]"
_PERIOD_REMEDY = f'Set unit = "yearly_growth", "period_growth" or "annualised_growth" {_WHERE}.'


def settle_use(series: Series, values: pd.Series, chosen: SeriesSettings, reading: MacroReading) -> None:
    """Add the series' use to `reading`, with its guesses and warnings. `values` are indexed by date."""
    subject = subject_of(series.labels)
    meant_for = chosen.role or subject.role
    known = unit_of(series, values, meant_for in GDP_ROLES or subject.role in GDP_ROLES, chosen)
    notes = []
    if known.unit == "growth" and chosen.role == "gdp_growth":
        known = KnownUnit("yearly_growth", Evidence.NONE)
        notes.append(f"is taken as growth on a year earlier, since the file does not say. {_PERIOD_REMEDY}")

    role = _role_in_unit(meant_for, known)
    is_a_move = known.unit in ("growth", "change", *GROWTH_UNITS)
    aggregation = chosen.aggregation or ("mean" if is_a_move else subject.aggregation)
    use = Use(role, aggregation, None if known.unit == "growth" else known.unit, chosen.percent)
    unit_text = f"{_in_words(known)}, {known.evidence}"
    if role in ("gdp_growth", "interest_rate"):
        percent, evidence = percent_of(series, values, known, chosen)
        use = replace(use, percent=percent)
        unit_text += f"; {'percent' if percent else 'fractions'}, {evidence}"
        notes += _doubts_on_percent(values, use, known, evidence)

    if meant_for in GDP_ROLES:
        _refuse_impossible_levels(series.name, values, use)
        if objection := _objection_as_gdp(values, use, known):
            use = replace(use, role="regressor")
            notes = [f"does not set the cycle, and is only a regressor: {objection}"]
        elif mentions(series.labels, words("series")["signs"]["nominal"]):
            notes.append("seems to be in current prices, so inflation moves the cycle. Give real GDP in its place.")
    elif chosen.role == "interest_rate" and role != "interest_rate":
        notes.append(
            f'is only a regressor: its unit is {_in_words(known)}. If it is the rate, set unit = "level" {_WHERE}.'
        )

    use = replace(use, marks_recessions=_marks_recessions(series.name, values, subject, chosen))
    pin = {series.name: {key: value for key, value in asdict(use).items() if value is not None}}
    reading.uses[series.name] = use
    reading.guesses.append(Guess(series.name, "role", f"{use.role}, yearly {use.aggregation}", "series", pin))
    reading.guesses.append(Guess(series.name, "unit", unit_text, "series", pin))
    if use.marks_recessions and chosen.marks_recessions is None:
        reading.guesses.append(Guess(series.name, "dates", "1 marks a downturn", "series", pin))
    reading.warnings += [f"{quoted(series.name)} {note}" for note in notes]


def check_one_gdp(uses: dict[str, Use]) -> None:
    """Refuse more than one series that would set the cycle."""
    gdp = [name for name, use in uses.items() if use.role in GDP_ROLES]
    if len(gdp) > 1:
        raise InputError(
            f"[macro]: {listed(gdp, 4)} are all GDP, and one must set the cycle. Give only one, or give the others "
            'role = "regressor" under [macro.series].'
        )


def _marks_recessions(name: str, values: pd.Series, subject: Subject, chosen: SeriesSettings) -> bool | None:
    """A probability of recession is named like an indicator, so the values must be ones and zeros too."""
    is_indicator = bool(values.isin([0, 1]).all())
    if chosen.marks_recessions and not is_indicator:
        raise InputError(
            f"[macro]: {quoted(name)} has values other than 0 and 1, so it cannot mark recessions. "
            "Correct it, or give the dates as recessions under [cycle]."
        )
    if chosen.marks_recessions is None and subject.name == "recession indicator":
        return is_indicator and chosen.role != "ignore"
    return chosen.marks_recessions


def _in_words(known: KnownUnit) -> str:
    return _IN_WORDS.get(known.unit, known.unit.replace("_", " "))


def _role_in_unit(meant_for: Role, known: KnownUnit) -> Role:
    """The role that a series can fill in its unit."""
    if meant_for not in UNITS_OF_ROLE:
        return meant_for
    candidates: tuple[Role, ...] = ("gdp", "gdp_growth") if meant_for in GDP_ROLES else (meant_for,)
    return next((role for role in candidates if known.unit in UNITS_OF_ROLE[role]), "regressor")


def _doubts_on_percent(values: pd.Series, use: Use, known: KnownUnit, evidence: Evidence) -> list[str]:
    """Spreadsheets keep fractions under a heading that says %, and interest rates have been near zero for years."""
    largest = values.abs().max()
    if use.percent and evidence == Evidence.WORDING and sized_like_fractions(values, known):
        return [f"is taken as percent, but never passes {largest:g}. If it is fractions, set percent = false {_WHERE}."]
    if not use.percent and evidence == Evidence.SIZE and use.role == "interest_rate":
        return [f"is taken as fractions, so {largest:g} is {100 * largest:g}%. If not, set percent = true {_WHERE}."]
    return []


def _refuse_impossible_levels(name: str, values: pd.Series, use: Use) -> None:
    if use.role == "gdp" and use.unit == "level" and values.min() <= 0:
        raise InputError(
            f"[macro]: {quoted(name)} has a level of zero or less, {values.min():g} on {values.idxmin():%Y-%m-%d}. "
            f'Correct it, or if the series is growth, set unit = "yearly_growth" or "period_growth" {_WHERE}.'
        )


def _objection_as_gdp(values: pd.Series, use: Use, known: KnownUnit) -> str | None:
    """Why the series must not set the cycle, with the remedy."""
    if known.unit == "growth":
        return f"it is growth, and the file does not say over what period. {_PERIOD_REMEDY}"
    if use.role not in GDP_ROLES:
        return f"its unit is {_in_words(known)}, which gives no rate of growth. Give GDP's level or its growth."

    reading = f"read as {_in_words(known)}"
    remedy = f"Correct the values, or set the right unit and percent {_WHERE}."
    if use.role == "gdp_growth" and (fall := as_fractions(values, use.percent).min()) <= -1:
        return f"{reading}, GDP changes by {fall:+.0%} on {values.idxmin():%Y-%m-%d}. {remedy}"
    with np.errstate(over="ignore", invalid="ignore"):
        growth = yearly_growth(values, use)
    if (usual := growth.abs().median()) > LARGEST_USUAL_GROWTH:
        return f"{reading}, GDP moves by {usual:.0%} in a usual year. {remedy}"
    if len(extremes := growth[~growth.between(WORST_FALL, BEST_RISE)]):
        change = f"GDP changes by {extremes.iloc[0]:+,.0%} in {extremes.index[0]}"
        return f"{reading}, {change}, as if the unit changed there. {remedy}"
    is_small = values.max() < LARGEST_RATE_LIKE_LEVEL
    if use.role == "gdp" and known.evidence == Evidence.SIZE and is_small and growth.median() < 0:
        return (
            "its numbers are small and mostly fall, so they may be rates of growth and not levels. "
            f'Set unit = "level" or "yearly_growth" {_WHERE}.'
        )
    return None
