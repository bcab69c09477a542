"""`assess_feedback`, and the answer that the report draws from its tables."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import ratinglens as rl
from ratinglens.report.blocks import View
from ratinglens.report.chapter import NOT_ESTIMATED, Urgency
from ratinglens.subjects.feedback.analyses import figures
from ratinglens.subjects.feedback.chapter import CHAPTER
from ratinglens.subjects.feedback.exhibits import grid
from tests.books import frame
from tests.subjects.timelines import as_sample, with_break
from worlds.feedback import PLANTED, ROUGH_WORLD, letter_scenario, model_book, notched_book
from worlds.rows import read


@pytest.fixture(scope="module")
def example():
    return read(rl.example_ratings(), scale="letter")


def view_of(result, is_sample=False):
    agency = result.table["agency"].iloc[0]
    segments = pd.DataFrame([{"agency": agency, "industry": "all", "cycle": "all", "is_sample": is_sample}])
    return View(result.tables | {"segments": segments}, agency, "all", 30)


@pytest.mark.parametrize(("speed", "wrong_speed", "origin"), [(0.15, 0.3, "assumed"), (0.3, 0.15, "estimated")])
def test_a_book_simulated_from_the_model_returns_its_leverage(speed, wrong_speed, origin):
    truth = letter_scenario(speed, 0.0144)
    history = read(model_book(truth, 3_000, 20, seed=100))
    row = rl.assess_feedback(history).table.iloc[0]
    assert row["speed_origin"] == origin and row["speed"] == pytest.approx(speed, rel=0.2)
    assert row["leverage"] == pytest.approx(truth.coupons[0], abs=0.025)
    assert row["leverage_ci_low"] < truth.coupons[0] < row["leverage_ci_high"]

    at_true_speed = rl.assess_feedback(history, speed=speed)
    assert at_true_speed.table["leverage"].item() == pytest.approx(truth.coupons[0], abs=0.005)
    mixes = [result.tables["grade_mix"] for result in (at_true_speed, rl.assess_feedback(history, speed=wrong_speed))]
    true_gap, wrong_gap = ((mix["share"] - mix["model_share"]).cumsum().abs().mean() for mix in mixes)
    assert true_gap < wrong_gap / 2


def assert_calibrated_and_different(results):
    rows = pd.concat([result.table for result in results])
    assert rows["implied_default_rate"].to_numpy() == pytest.approx(rows["default_rate"].to_numpy(), rel=0.002)
    assert rows["multiplier"].round(3).is_unique and rows["critical_step_up"].round(4).is_unique
    for result in results:
        row, observed = result.table.iloc[0], result.tables["equilibria"].query("observed").iloc[0]
        assert observed["default_boundary"] == pytest.approx(row["default_boundary"], rel=1e-4)
        mix = result.tables["grade_mix"]
        assert observed["grade"] == mix["grade"][mix["share"].cumsum() >= 0.5].iloc[0]
        assert row["multiplier_ci_low"] < row["multiplier"] < row["multiplier_ci_high"]
        if row["speed_origin"] == "assumed":  # An estimated speed brings its own interval, which can be the wider.
            assert row["multiplier_range_low"] < row["multiplier_ci_low"]


def test_each_industry_is_calibrated_to_its_own_default_rate(example):
    industries = example.table["industry"].unique()
    results = [rl.assess_feedback(example, industry=industry) for industry in industries]
    assert_calibrated_and_different(results)
    years = rl.measure_stability(example, industry=industries[0]).table
    assert results[0].table["default_rate"].item() == years["defaults"].sum() / years["cohort"].sum()


def test_real_files_give_different_figures(sp, data):
    others = [read(data / "ratings" / name) for name in ("moodys_corporate.parquet", "loeffler_posch.csv")]
    assert_calibrated_and_different([rl.assess_feedback(history) for history in (sp, *others)])


def test_where_no_cliff_can_be_tested_the_answer_is_the_solvers_marked_as_a_model_and_gives_no_action(example):
    result = rl.assess_feedback(example)
    row, view = result.table.iloc[0], view_of(result)
    finding = CHAPTER.finding(view)
    critical, low, high = (f"{row[f'critical_step_up{end}']:.0%}" for end in ("", "_range_low", "_range_high"))
    assert len(result.tables["equilibria"]) == 1 and finding["answer"] == (
        f"A model finds one equilibrium, and a cliff if the worst grade pays {critical} more interest than the best "
        f"({low} to {high} under other assumptions). It assumes 10%."
    )
    assert "these ratings are whole letters" in finding["detail"] and "only an illustration" in finding["caveat"]
    assert "In a model where a fall from the best grade to the worst adds 10%" in CHAPTER.lead(view)
    assert not list(CHAPTER.actions(view))
    assert grid(view).rows[0][1].text == f"1 · {critical} ({low[:-1]}–{high})"

    result.tables["feedback"]["move_to_tougher"] = -0.12
    assert "and a cliff if cash flow falls by 12%. It assumes" in CHAPTER.finding(view_of(result))["answer"]
    assert grid(view_of(result)).rows[0][1].text.endswith("cash flow −12.0%")

    mix = result.tables["grade_mix"]
    mix["model_share"] = (mix.index == mix.index[-1]).astype(float)
    assert CHAPTER.finding(view_of(result))["answer"].startswith("A model that fits this book poorly finds one")

    near = rl.assess_feedback(example, step_up=0.95 * row["critical_step_up"])
    assert near.tables["equilibria"]["observed"].tolist() == [False, False, True]
    assert "3 equilibria, and the book past a cliff" in CHAPTER.finding(view_of(near))["answer"]
    assert grid(view_of(near)).rows[0][1].text == "3 · past a cliff"


def test_where_no_cliff_is_found_the_model_needs_the_users_terms_to_reach_the_first_page():
    history = read(notched_book(ROUGH_WORLD, 3_000, 25, 0))
    assumed, given = (CHAPTER.finding(view_of(rl.assess_feedback(history, step_up=value))) for value in (None, 0.05))
    assert assumed["answer"] == given["answer"] == "No cliff is found at BBB-."
    assert "model" not in " ".join(assumed.values()) and "cliff" not in assumed["detail"]
    assert "your debt terms" in given["detail"]


@pytest.mark.parametrize("terms", [{"basis_points_per_notch": 25, "repricing_share": 0.05}, {}])
def test_the_range_covers_an_interest_rate_that_nobody_gave(example, terms):
    def row_at(**assumptions):
        return rl.assess_feedback(example, **terms, assumptions=assumptions).table.iloc[0]

    assumed, cheap, known, dear = row_at(), *(row_at(interest_rate=rate) for rate in (0.02, 0.06, 0.1))
    assert assumed["multiplier"] == known["multiplier"]
    assert assumed["multiplier_range_low"] == pytest.approx(dear["multiplier_range_low"], rel=1e-3)
    assert assumed["multiplier_range_low"] < known["multiplier_range_low"]
    assert assumed["multiplier_range_high"] == pytest.approx(cheap["multiplier_range_high"], rel=1e-3, nan_ok=True)


@pytest.mark.parametrize("kind", ["calibrated", "given", "assumed"])
def test_the_multiplier_never_stands_without_its_range(example, kind):
    fitted = rl.assess_feedback(example, step_up=0.05).table["leverage"].item()
    assumptions = {"calibrated": {}, "given": {"leverage": fitted}, "assumed": {"process": "gbm"}}[kind]
    result = rl.assess_feedback(example, step_up=0.05, assumptions=assumptions)
    row, view = result.table.iloc[0], view_of(result)
    assert row["terms"] == kind and row["multiplier_range_low"] < row["multiplier"]
    assert not row["multiplier_range_high"] <= row["multiplier"]
    finding = CHAPTER.finding(view)
    for text in (finding["detail"], CHAPTER.lead(view)):
        assert re.search(rf"times as large \(from {row['multiplier_range_low']:.1f} to ", text)
    assert "times as large" not in finding["answer"] and "multiplier_range_low" in repr(result)


def test_a_fall_of_the_whole_scale_on_a_break_is_no_downgrade():
    rows = notched_book(ROUGH_WORLD, 3_000, 25, 0)
    year = pd.to_datetime(rows["date"]).dt.year.min() + 12
    in_force = rows[pd.to_datetime(rows["date"]) < f"{year}-06-30"].sort_values("date").groupby("issuer").tail(1)
    regraded = in_force[in_force["rating"] == "BBB-"].assign(date=pd.Timestamp(f"{year}-06-30"), rating="BB")
    restored = regraded.assign(date=pd.Timestamp(f"{year}-07-01"), rating="BBB-")
    books = [rows, pd.concat([rows, regraded, restored])]
    plain, regraded_book = (rl.assess_feedback(with_break(read(book), f"{year}-06-30")) for book in books)
    events = [result.tables["cliff_evidence"]["events"].tolist() for result in (plain, regraded_book)]
    assert len(regraded) > 50 and events[0] == pytest.approx(events[1], rel=0.02)
    assert "left out" in next(iter(CHAPTER.blocks(view_of(plain)))).note


def test_a_sample_is_told_why_it_has_no_feedback():
    view = view_of(rl.assess_feedback(as_sample(rl.example_ratings())), is_sample=True)
    finding = CHAPTER.finding(view)
    assert finding["answer"] == NOT_ESTIMATED and finding["detail"].count("each issuer only once") == 1
    assert "each issuer only once" in CHAPTER.lead(view) and not list(CHAPTER.blocks(view))


def test_an_unstable_book_has_no_multiplier_but_keeps_its_critical_step_up(example):
    usual, steep = rl.assess_feedback(example), rl.assess_feedback(example, step_up=1.5)
    row = steep.table.iloc[0]
    assert np.isnan(row["multiplier"]) and "unstable" in row["reason"] and row["tougher_equilibrium"]
    assert row["critical_step_up"] == pytest.approx(usual.table["critical_step_up"].item())
    assert figures(steep.tables, row["agency"]) == {"equilibria": 3, "cliff_distance": 0}
    assert [action.urgency for action in CHAPTER.actions(view_of(steep))] == [Urgency.WATCH]
    assert CHAPTER.finding(view_of(steep))["answer"].startswith("A model finds 3 equilibria, and the book on a cliff.")
    assert grid(view_of(steep)).rows[0][1].text == "3 · on a cliff"


def test_given_terms_that_miss_the_default_rate_warn(example):
    observed = rl.measure_stability(example).tables["pooled_measures"]["default_rate"].item()
    with pytest.warns(rl.DataWarning, match=rf"default rate of 1\d\.\d\d% a year, but {observed:.2%} is observed"):
        result = rl.assess_feedback(example, leverage=0.6, step_up=1.5)
    assert result.table[["terms", "leverage"]].iloc[0].tolist() == ["given", 0.6]
    assert result.tables["equilibria"]["default_boundary"].iloc[0] == 0 < result.table["default_boundary"].item()
    assert "do not fit" in CHAPTER.finding(view_of(result))["detail"]
    fitted = rl.assess_feedback(example).table.iloc[0]
    same = rl.assess_feedback(example, leverage=fitted["leverage"]).table.iloc[0]
    assert same["terms_fit"] and same["multiplier"] == pytest.approx(fitted["multiplier"], rel=1e-3)


def test_an_equilibrium_at_zero_gives_no_figure_and_no_headline(example):
    with pytest.warns(rl.DataWarning, match="0.00%"):
        result = rl.assess_feedback(example, leverage=0.3, step_up=0.5)
    assert result.tables["equilibria"]["default_boundary"].tolist() == [0]
    assert result.table[["default_boundary", "multiplier", "move_to_tougher"]].isna().all(axis=None)
    assert figures(result.tables, result.table["agency"].item())["cliff_distance"] is None
    assert "says nothing" in CHAPTER.finding(view_of(result))["detail"]


def test_gbm_keeps_assumed_terms(example):
    row = rl.assess_feedback(example, assumptions={"process": "gbm"}).table.iloc[0]
    assert (row["terms"], row["leverage"]) == ("assumed", 0.6) and np.isnan(row["implied_default_rate"])


def test_the_answer_leads_with_a_cliff_in_the_ratings_even_without_defaults(tmp_path):
    rows = notched_book(replace(ROUGH_WORLD, **PLANTED), 3_000, 25, 1_000)
    result = rl.assess_feedback(read(rows.replace({"rating": {"D": "NR"}})))
    assert result.table["status"].item() == "too_few_data"
    finding = CHAPTER.finding(view_of(result))
    assert finding["answer"] == "Issuers at BBB- are held longer and fall further when cut."
    assert "defend their rating" in finding["caveat"]
    (action,) = CHAPTER.actions(view_of(result))
    assert action.evidence == next(iter(CHAPTER.blocks(view_of(result)))).title
    assert "BBB-" in result.plot(tmp_path / "cliff.svg").axes[0].get_ylabel()


@pytest.mark.parametrize("rows", ["a 2020-03-01 BBB-", "a 2019 BB; a 2020 NR", "a 2018 B+; a 2019 D; a 2020 D"])
def test_a_tiny_book_gets_statuses(rows):
    result = rl.assess_feedback(read(frame(rows), kind="actions"))
    assert result.table["status"].item() == "too_few_data" and result.tables["cliff_evidence"]["ratio"].isna().all()
    assert CHAPTER.finding(view_of(result))["answer"] == NOT_ESTIMATED and "Note: " in repr(result)
    with pytest.raises(rl.InputError, match="no estimate to draw"):
        result.plot()


def test_a_published_scenario_gives_the_studys_equilibria_and_cliffs(tmp_path):
    history = read(rl.example_ratings().drop(columns="industry"))
    nearly_critical = 0.99 * rl.assess_feedback(history).table["critical_step_up"].item()
    study = rl.analyse(history, settings={"draws": 0, "equilibrium": {"step_up": nearly_critical}})
    (text,) = (text for name, text in study._conclusion.files.items() if "corrected" not in name and ".toml" in name)
    (tmp_path / "scenario.toml").write_text(text)
    solved = rl.solve_equilibria(tmp_path / "scenario.toml")
    assert solved.table["observed"].tolist() == study.tables["equilibria"]["observed"].tolist()
    cliffs = solved.cliff_distances()
    assert cliffs["softer_at"].notna().any()
    pd.testing.assert_frame_equal(cliffs, study.tables["cliff_distances"][cliffs.columns])
