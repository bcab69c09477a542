"""A simulated bank's book as the extract that a validator would get: a row for each obligor and snapshot."""

from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from ratinglens.inference.arrays import Floats, Integers
from ratinglens.scales.agency import NOTCH
from ratinglens.simulation.bank import (
    COUNTRIES,
    GRADE_PDS,
    GRADE_STEP,
    INDUSTRIES,
    MODELS,
    UNITS,
    Bank,
    Simulation,
    Snapshot,
)
from ratinglens.simulation.columns import issuer_names, period_ends

GRADES = (*(f"R{number:02d}" for number in range(1, len(GRADE_PDS) + 1)), "D")
EARLIER_FACTOR = 0.6
"""Before a recalibration, each grade stood for this share of its PD today."""
TRIAL = Bank(
    worst_year=2020, recalibration_year=2020, leniency=2, decay=0.85, lifted_share=0.35, favour=2, stale_share=0.5
)
"""A book with five problems of a realistic size, and a harmless recalibration in its worst year."""

_REASONS = ("Parent support", "Strong management", "Weak liquidity", "Negative news")
"""The first two are given for a better grade, and the others for a worse one."""


def bank_scale() -> dict[str, Any]:
    """Today's master scale, as the settings under [scale]."""
    pds = {grade: float(f"{pd:.3g}") for grade, pd in zip(GRADES, GRADE_PDS, strict=False)}
    return {"grades": list(GRADES), "default_grades": ["D"], "pds": pds}


def bank_extract(bank: Bank, seed: int = 0, months_apart: int = 3) -> pd.DataFrame:
    """The rows at every quarter's end, or with `months_apart` of 12 at each year's end. The book is the same."""
    random = np.random.default_rng(seed)
    snapshots = Simulation(bank, random).snapshots()
    shown = np.arange(months_apart // 3 - 1, len(snapshots), months_apart // 3)
    names = [part.name for part in fields(Snapshot)]
    stacked = {name: np.concatenate([getattr(snapshots[quarter], name) for quarter in shown]) for name in names}
    return _rows(bank, Snapshot(**stacked), np.repeat(shown, bank.obligors))


def _grade(stated_pd: Floats, scale_factor: Floats) -> Integers:
    """The grade whose PD is nearest in logarithms."""
    steps = np.log(stated_pd / (GRADE_PDS[0] * scale_factor)) / GRADE_STEP
    return np.clip(np.round(steps), 0, len(GRADE_PDS) - 1).astype(int)


def _rows(bank: Bank, book: Snapshot, quarter: Integers) -> pd.DataFrame:
    quarter_ends = period_ends(bank.first_year - 1, bank.years + 1, 3)[1:]
    first = 3  # The position of the first snapshot, since its ratings were given in the quarters before.
    recalibrated = 4 * (bank.recalibration_year - bank.first_year) + 1 if bank.recalibration_year else 0
    scale_factor = np.where(quarter < recalibrated, EARLIER_FACTOR, 1)
    final_pd = np.minimum(book.model_pd * np.exp(GRADE_STEP * book.override), 0.5)
    model_grade, final_grade = _grade(book.model_pd, scale_factor), _grade(final_pd, scale_factor)
    reason = np.where(final_grade == model_grade, -1, 2 * (final_grade > model_grade) + book.obligor % 2)

    in_default = book.defaulted >= 0
    shown_in_default = in_default & (book.obligor % 5 < 2)  # Most defaulters keep their last performing grade.
    days_early = (book.obligor * 37 % 85).astype("timedelta64[D]")
    default_date = np.where(in_default, quarter_ends[first + book.defaulted] - days_early, np.datetime64("NaT"))
    columns = {
        "obligor_id": issuer_names(book.obligor, digits=6),
        "reporting_date": quarter_ends[first + quarter],
        "rating_model": pd.Categorical.from_codes(book.model, list(MODELS)),
        "model_grade": pd.Categorical.from_codes(model_grade, GRADES),
        "final_grade": pd.Categorical.from_codes(np.where(shown_in_default, len(GRADE_PDS), final_grade), GRADES),
        "override_reason": pd.Categorical.from_codes(reason, _REASONS),
        "rating_date": quarter_ends[first + book.reviewed] - days_early,
        "pd": np.where(in_default, 1, final_pd.round(6)),
        "default_flag": in_default.astype(np.int8),
        "default_date": default_date,
        "ead": book.exposure.round(2),
        "business_unit": pd.Categorical.from_codes(book.unit, list(UNITS)),
        "country": pd.Categorical.from_codes(book.country, list(COUNTRIES)),
        "nace_code": pd.Categorical.from_codes(book.industry, list(INDUSTRIES)),
        "agency_rating": _agency_rating(book),
    }
    return pd.DataFrame(columns)


def _agency_rating(book: Snapshot) -> pd.Categorical:
    """One obligor in sixteen has an agency's rating, which is within a notch of what its risk deserves."""
    deserved = 8 + np.log(book.honest_pd / 0.002) / 0.55  # BBB stands for 0.2%.
    notch = np.clip(np.round(deserved + book.obligor // 16 % 3 - 1), 0, NOTCH.performing - 1).astype(int)
    notch = np.where(book.defaulted >= 0, NOTCH.performing, notch)
    return pd.Categorical.from_codes(np.where(book.obligor % 16 == 0, notch, -1), NOTCH.grades)
