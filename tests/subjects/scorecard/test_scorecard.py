"""The scorecard's lights on sound and faulty books, and the warning, alerts and workbook that follow from them."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import get_args

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings

import ratinglens as rl
from ratinglens.pipeline.conclusion import write_folder
from ratinglens.report.blocks import View
from ratinglens.report.chapter import Urgency
from ratinglens.settings.scorecard import Figure
from ratinglens.store import runs
from ratinglens.store.folders import Store
from ratinglens.store.workbook import _FILLS
from ratinglens.subjects.scorecard.chapter import CHAPTER
from ratinglens.subjects.scorecard.methods.scorecard import ROWS
from ratinglens.subjects.stability.chapter import CHAPTER as STABILITY
from tests.books import GRADES, frame, histories
from worlds.rows import read
from worlds.scorecard import PDS, World, simulate
from worlds.scorecard_trials import CORRELATED_TESTS, lights, scorecard, years_are_red
from worlds.size import rules_out

TESTS = Path(__file__).parents[2]
SOUND = World("sound", issuers=3_000, years=6)


@pytest.fixture(scope="module")
def rows():
    return simulate(replace(SOUND, correlation=0.0), seed=0)


@pytest.mark.slow
def test_sound_books_are_seldom_red_and_each_correlated_test_lights_in_under_22_percent():
    """Sixty books can show only a gross excess of false alarms. benchmarks.scorecard_study measures the size."""
    results = lights(replace(SOUND, issuers=1_000, runs=60), first_seed=500)
    assert (results == "red").any(axis=1).mean() <= 0.1
    for test in CORRELATED_TESTS:
        assert rules_out(0.22, results[test].isin(["amber", "red"]).sum(), len(results))


def test_pds_that_are_half_the_truth_are_mostly_red_and_right_ones_seldom():
    bank = World("bank", issuers=5_000, years=8, correlation=0.03, persistence=0.3, runs=40)
    assert years_are_red(replace(bank, understated=2), first_seed=700).mean() >= 0.5
    assert years_are_red(replace(bank, understated=2, years=5, correlation=0.01), first_seed=900).mean() >= 0.8
    assert years_are_red(replace(bank, correlation=0.12), first_seed=800).mean() <= 0.1


def test_a_bad_year_that_fails_the_jeffreys_test_alone_is_no_cause_to_act(rows):
    doomed = (rows["date"] == "2006-12-31") & (rows["rating"] == "B") & (rows.index % 12 == 0)
    study = rl.analyse(read(rows.assign(rating=rows["rating"].mask(doomed, "D")), scale={"pds": PDS}), draws=0)
    table = study.tables["scorecard"].set_index("test")
    assert table.loc["jeffreys", "value"] < 1e-4 and "red" not in set(table["light"])
    view = View(study.tables, "all", "all", 30)
    assert {action.urgency for chapter in (STABILITY, CHAPTER) for action in chapter.actions(view)} == {Urgency.WATCH}


def test_thresholds_are_settings_and_red_must_be_beyond_chance(rows):
    value = scorecard(rows).loc["accuracy_1y", "value"]
    for red, light in ((value + 0.001, "amber"), (0.99, "red")):
        row = scorecard(rows, thresholds={"accuracy_amber": 0.995, "accuracy_red": red}).loc["accuracy_1y"]
        assert (row["light"], "could be chance" in row["sentence"]) == (light, light == "amber")
    with pytest.raises(rl.InputError, match="accuracy_red is above"):
        scorecard(rows, thresholds={"accuracy_red": 0.9})
    with pytest.raises(rl.InputError, match=r"credit_quality_steps.*no performing grade"):
        scorecard(rows, credit_quality_steps={"Z": 1})


@settings(max_examples=15)
@given(histories)
def test_every_row_of_a_tiny_book_has_a_light_or_a_reason(history):
    for fewest in (1, 30):
        book = read(history, scale={"name": "letter", "pds": {"A": 0, "B": 0.05, "CCC": 1}})
        table = rl.score_ratings(book, min_pairs=fewest).table
        is_tested = table["status"] == "ok"
        assert table["test"].tolist() == [row.test for row in ROWS]
        assert table["light"].notna().equals(is_tested) and table["value"].notna().equals(is_tested)
        assert (table.loc[~is_tested, "reason"] != "").all() and not table["sentence"].str.contains(r"\bnan\b").any()


def test_a_book_with_one_date_is_not_tested():
    study = rl.analyse(read(frame("a 2020-03-02 BBB+; b 2020-03-02 A-")), draws=0)
    for name in ("scorecard", "static_pools"):
        assert study.tables[name]["reason"].str.contains("seen only once").all()
    assert study.figures["red_lights"].isna().all() and "Not tested" in study.report.html


def panel_of_counts(first, last):
    """Actions that make each counted move of the long S&P panel. An issuer with no next move keeps its grade."""
    counts = pd.read_csv(TESTS / "reference/sp_long_years.csv").query("@first <= year <= @last")
    moves = counts.melt(["year", "from_grade"], var_name="to_grade")
    moves = moves.loc[moves.index.repeat(moves["value"])]
    rows, free = [], {}
    for year, of_year in moves.groupby("year"):
        arrivals = {}
        for move in of_year.itertuples():
            if free.get(move.from_grade):
                issuer = free[move.from_grade].pop()
            else:
                issuer = len(rows)
                rows.append((issuer, f"{year - 1}-12-31", move.from_grade))
            rows.append((issuer, f"{year}-06-30", move.to_grade))
            arrivals.setdefault(move.to_grade, []).append(issuer)
        free = arrivals
    return pd.DataFrame([*rows, (-1, f"{last}-12-31", "A")], columns=["issuer", "date", "rating"])


def test_the_exit_warning_fires_on_the_early_years_of_the_long_panel_and_not_on_the_later():
    early, late = (rl.score_ratings(read(panel_of_counts(*years))) for years in ((1986, 1998), (1999, 2016)))
    assert [result.table.set_index("test").loc["exits", "light"] for result in (early, late)] == ["amber", "green"]
    year = early.tables["exit_tests"].set_index("year").loc[1991]
    assert (year["worst_withdrawn"], year["doubtful_exits"]) == (21, 21) and year["adjusted_p_value"] < 0.05
    assert year["default_rate_with_exits"] == pytest.approx((year["defaults"] + 21) / year["cohort"])


def test_repaid_debt_hides_no_default(rows):
    assert scorecard(rows.replace({"rating": {"D": "PIF"}})).loc["exits", "light"] == "green"


def test_the_exit_warning_fires_on_the_sp_file_only_once_defaults_are_relabelled(sp):
    relabelled = read(sp.table[["issuer", "date", "grade"]].replace({"grade": {"D": "NR"}}))
    found = [rl.score_ratings(history).table.set_index("test").loc["exits", "light"] for history in (sp, relabelled)]
    assert found == ["green", "amber"]


@pytest.fixture(scope="module")
def study(rows):
    """A book with hidden defaults, whose best grade is named like a formula."""
    names = ["{=1+1}", *GRADES[1:]]
    faulty = rows.replace({"rating": {"D": "NR", "AAA": names[0]}}).assign(agency="=1+1")
    history = read(faulty, scale={"grades": names, "default_grades": ["D"], "pds": {"B": PDS["B"]}})
    alerts = [{"figure": f"{name}_light", "above": 0} for name in ("exits", "psi", "accuracy_1y")]
    return rl.analyse(history, settings={"draws": 0, "alerts": [*alerts, {"figure": "amber_lights", "above": 0}]})


def test_hidden_defaults_give_a_warning_and_a_doubt(study):
    assert sum("may hide defaults" in warning for warning in study.warnings) == 1
    view = View(study.tables, "=1+1", "all", 30)
    action = next(iter(CHAPTER.actions(view)))
    assert action.urgency is Urgency.DOUBT and action.evidence in [block.title for block in CHAPTER.blocks(view)]
    assert "no red" in CHAPTER.lead(view)


def test_any_row_can_raise_an_alert(study):
    assert {f"{row.test}_light" for row in ROWS} == set(get_args(Figure)) - {"red_lights", "amber_lights"}
    summary = study._conclusion.summary
    ambers = (study.tables["scorecard"]["light"] == "amber").sum()
    assert {alert["figure"]: alert["value"] for alert in summary["alerts"]} == {
        "exits_light": 1,
        "amber_lights": ambers,
    }
    figures = summary["figures"]["=1+1"]
    assert (figures["psi_light"], figures["accuracy_1y_light"]) == (0, None) and "jeffreys_light" not in figures


@pytest.mark.slow
def test_the_workbook_opens_on_the_findings_and_lays_out_matrices(study, tmp_path):
    conclusion = study._conclusion
    runs.publish(Store(tmp_path / "store"), conclusion.summary, "key", None, partial(write_folder, conclusion))
    rl.load_run(tmp_path / "store").to_excel(tmp_path / "run.xlsx")
    book = openpyxl.load_workbook(tmp_path / "run.xlsx")
    assert book.active.title == "findings" and book.sheetnames[1:3] == ["contents", "scorecard"]
    assert "Are the ratings truthful?" in [cell.value for cell in book.active["A"]]
    linked = [cell.hyperlink.location for cell in book["contents"]["A"] if cell.hyperlink]
    assert linked == [f"'{sheet.title}'!A1" for sheet in book.worksheets[2:] if sheet.sheet_state == "visible"]
    hidden = {sheet.title for sheet in book if sheet.sheet_state == "hidden"}
    assert hidden == {name for name, table in study.tables.items() if table.empty}
    first_row = {heading.value: cell for heading, cell in zip(book["scorecard"][1], book["scorecard"][2], strict=True)}
    assert first_row["light"].value == "amber"
    assert first_row["light"].fill.fgColor.rgb.endswith(_FILLS["amber"].lstrip("#"))
    assert not [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.data_type == "f"]

    cells = study.tables["sec_exhibit_1"].query("years == 1")
    title, header, *body = book["sec_exhibit_1 matrix"].iter_rows(max_row=9, values_only=True)
    assert "years: 1, start: 2005-12-31, end: 2006-12-31" in title[0]
    assert header[:3] == ("From", "Issuers", "{=1+1}") and header[-1] == "Withdrawn (other)"
    assert [row[1] for row in body] == cells.drop_duplicates("from_grade")["issuers"].tolist()
    assert [value for row in body for value in row[2:]] == pytest.approx(cells["probability"].tolist())
    assert book["static_pools"]["C2"].is_date


def test_a_run_without_a_scorecard_or_actions_opens_on_its_findings(tmp_path):
    rl.load_run(TESTS / "compatibility/store-1.0.0").to_excel(tmp_path / "old.xlsx")
    book = openpyxl.load_workbook(tmp_path / "old.xlsx", read_only=True)
    assert book.active.title == "findings" and "transitions matrix" in book.sheetnames


def test_a_change_of_scale_is_no_shift_and_the_stability_chapter_names_it(rows):
    tables = rl.analyse(read(rows, breaks=["2006-12-31"]), draws=0).tables
    reasons = tables["scorecard"].set_index("test").loc[["psi", "bandwidth", "migration_cells"], "reason"]
    assert set(reasons) == {"the grades changed their meaning in 2006"}
    assert "changed their meaning in 2006" in STABILITY.lead(View(tables, "all", "all", 30))
    assert "across a break" in tables["momentum"]["reason"].iloc[0]
