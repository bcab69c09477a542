"""Overrides, outdated ratings and the first page, on simulated banks."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

import ratinglens as rl
from ratinglens.simulation.bank import Bank
from ratinglens.simulation.bank_extract import TRIAL, bank_extract
from tests.books import actions, frame
from worlds.bank import bank_history
from worlds.first_page import LIFTING, STALE, act_lines, trial_findings
from worlds.rows import read

pytestmark = pytest.mark.filterwarnings("ignore::ratinglens.DataWarning")
FAULTY = replace(TRIAL, recalibration_year=None, risk=2.5, obligors=3_500)


@pytest.fixture(scope="module")
def history():
    return bank_history(FAULTY)


@pytest.fixture(scope="module")
def tables(history):
    return rl.find_weak_spots(history).tables


@pytest.fixture(scope="module")
def by_hand():
    """The same book through a plain script: each performing year-end row, and whether it is in default a year on."""
    rows = bank_extract(FAULTY, 0, 12).assign(year=lambda rows: rows["reporting_date"].dt.year)
    later = rows.assign(year=rows["year"] - 1, defaulted=rows["default_flag"])[["obligor_id", "year", "defaulted"]]
    rows = rows.query("default_flag == 0 and year < year.max()").merge(later, "left").fillna({"defaulted": 0})
    lift = rows["model_grade"].cat.codes - rows["final_grade"].cat.codes
    months_old = 12 * (rows["year"] - rows["rating_date"].dt.year) + 12 - rows["rating_date"].dt.month
    is_month_end = rows["rating_date"].dt.is_month_end
    return rows.assign(lift=lift, lifted=lift > 0, outdated=(months_old > 12) | ((months_old == 12) & ~is_month_end))


def test_the_slices_equal_a_plain_scripts(tables, by_hand):
    for column in ("rating_model", "business_unit", "country"):
        ours = tables["slices"].query("column == @column").set_index("value").sort_index()
        groups = by_hand.astype({column: str}).groupby(column)
        assert ours["issuer_years"].tolist() == groups.size().tolist()
        sums = {"defaults": "defaulted", "expected_by_pd": "pd", "exposure": "ead"}
        assert np.allclose(ours[list(sums)], groups[list(sums.values())].sum())
        assert np.allclose(ours[["upward_override_rate", "outdated_share"]], groups[["lifted", "outdated"]].mean())
    by_exposure = np.average(by_hand["outdated"], weights=by_hand["ead"])
    assert tables["slices"]["outdated_exposure_share"].iloc[0] == pytest.approx(by_exposure)


def test_the_override_matrix_and_both_rankings_equal_a_plain_scripts(tables, by_hand):
    counts = tables["override_matrix"].query("count > 0").set_index(["from_grade", "to_grade"])["count"]
    assert counts.to_dict() == by_hand.groupby(["model_grade", "final_grade"], observed=True).size().to_dict()
    whole = tables["override_tests"].iloc[0]
    for column, grade in (("final_auc", "final_grade"), ("model_auc", "model_grade")):
        assert whole[column] == pytest.approx(roc_auc_score(by_hand["defaulted"], by_hand[grade].cat.codes))


def test_each_planted_problem_is_named(history):
    found = trial_findings(history)
    del found["another slice"]
    assert all(found.values()), found


def test_lifted_obligors_default_like_the_grade_that_was_right(tables):
    baseless = tables["override_tests"].set_index("slice").loc[LIFTING]
    assert abs(baseless["defaults"] - baseless["expected_by_model_grade"]) < baseless["defaults"] - baseless["expected"]
    honest = rl.find_weak_spots(bank_history(Bank(risk=6))).tables["override_tests"].iloc[0]
    assert abs(honest["defaults"] - honest["expected"]) < honest["expected_by_model_grade"] - honest["defaults"]
    assert honest["auc_gain_ci_low"] > 0


def test_a_rating_is_outdated_once_it_is_over_the_limit():
    rows = frame("a 2021-12-31 A; a 2022-12-31 A; b 2021-12-31 B; b 2022-12-31 B")
    rows = rows.assign(rating_date=["2020-12-31", "2020-12-31", "2020-12-30", "2022-06-30"])
    history = read(rows.rename(columns={"date": "snapshot_date"}), scale="letter")

    def shares(**options):
        whole = rl.find_weak_spots(history, **options).tables["slices"].iloc[0]
        return whole["outdated_share"], whole["latest_outdated_share"]

    assert [shares(), shares(outdated_months=24), shares(outdated_months=3)] == [(0.5, 0.5), (0, 0), (1, 1)]
    listed = rl.list_for_review(history, stale_months=18)
    assert listed[["issuer", "reason"]].to_numpy().tolist() == [["a", "long unreviewed"]]


def test_one_of_three_ratings_is_outdated_in_the_case_with_two_dates():
    history = read(Path(__file__).parents[2] / "reading/cases/two_dates.csv", as_of="2022-12-31")
    ages = rl.find_weak_spots(history).tables["slices"].query("column == 'age'").set_index("value")
    assert ages["latest_issuers"].to_dict() == {"current": 2, "outdated": 1}
    assert rl.list_for_review(history, stale_months=12)["issuer"].tolist() == ["K2"]


def test_the_review_list_puts_current_and_large_entries_first(history):
    listed = rl.list_for_review(history)
    assert listed["rank"].tolist() == list(range(1, len(listed) + 1))
    assert listed["current"].is_monotonic_decreasing and not listed["current"].all()
    assert listed.query("current and reason == 'long unreviewed'")["exposure"].is_monotonic_decreasing


@pytest.mark.slow
def test_each_cause_is_one_line_with_its_place_and_exposure():
    lines = act_lines(bank_history(FAULTY, segments=["business_unit", "country"]))
    for place in (LIFTING, STALE, "The largest tenth", "Real estate"):
        (line,) = [line for line in lines if place in line]
        assert "with an exposure of" in line and "% of the book" in line


@pytest.mark.slow
def test_a_detected_segments_values_stay_out_of_all_but_the_report_and_tables():
    bank = replace(FAULTY, obligors=800, years=4)
    options = {"draws": 0, "settings": {"alerts": [{"figure": "outdated_share", "above": 0.05}]}}
    detected = rl.analyse(bank_history(bank, columns={"rating": "final_grade", "industry": ""}), **options)
    summary = detected._conclusion.summary
    assert "South" in detected.report.html and "South" not in str(summary) and "One business_unit" in str(summary)
    assert [alert["figure"] for alert in summary["alerts"]] == ["outdated_share"]
    assert re.search(r'class="models".*?Real estate.*?outdated', detected.report.html, re.S)
    listed = rl.find_weak_spots(bank_history(bank, segments=["business_unit"])).tables["override_tests"]
    assert LIFTING in listed["public_slice"].tolist()


def test_a_file_without_these_columns_gets_no_section():
    study = rl.analyse(actions(0, 60), draws=0)
    assert "Weak spots" not in study.report.html and study.tables["slices"].empty
