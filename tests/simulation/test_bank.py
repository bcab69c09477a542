from dataclasses import replace

import pandas as pd
import pytest

from ratinglens.simulation.bank import Bank
from ratinglens.simulation.bank_extract import TRIAL, bank_extract


def cohorts(bank, seed=0):
    """Each performing year-end row, and whether the obligor is in default a year on."""
    rows = bank_extract(bank, seed, 12).assign(year=lambda rows: rows["reporting_date"].dt.year)
    later = rows.assign(year=rows["year"] - 1, defaulted=rows["default_flag"])[["obligor_id", "year", "defaulted"]]
    return rows.query("default_flag == 0 and year < year.max()").merge(later, "left").fillna({"defaulted": 0})


def observed_over_expected(rows):
    return rows["defaulted"].sum() / rows["pd"].sum()


def test_a_sound_book_is_calibrated_whatever_its_overrides():
    rows = cohorts(Bank(obligors=40_000, years=6, correlation=0, risk=2))
    for _, part in rows.groupby(rows["override_reason"].isin(["Parent support", "Strong management"])):
        assert observed_over_expected(part) == pytest.approx(1, abs=3.5 / part["pd"].sum() ** 0.5)


def test_the_lenient_model_states_half_its_risk():
    rows = cohorts(Bank(obligors=30_000, years=6, correlation=0, leniency=2)).query("rating_model == 'Real estate'")
    assert observed_over_expected(rows) == pytest.approx(2, rel=0.15)


def test_a_recalibration_changes_grades_and_nothing_else():
    bank = replace(TRIAL, obligors=300)
    changed, twin = bank_extract(bank), bank_extract(replace(bank, recalibration_year=None))
    graded = ["model_grade", "final_grade", "override_reason"]
    pd.testing.assert_frame_equal(changed.drop(columns=graded), twin.drop(columns=graded))
    differs = (changed["final_grade"] != twin["final_grade"]).groupby(twin["reporting_date"] < "2020-06-30").mean()
    assert differs[True] > 0.9 and differs[False] == 0
