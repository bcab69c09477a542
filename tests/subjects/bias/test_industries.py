"""An industry against the rest, and a grade's meaning over time."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.stats.contingency_tables import StratifiedTable

import ratinglens as rl
from ratinglens.inference.mantel_haenszel import Outcomes, contrast, odds_ratio
from ratinglens.pipeline.books import StudyData
from ratinglens.settings.run import Settings
from ratinglens.subjects.bias.industry_analysis import industry_tables
from tests.books import GRADES, actions
from worlds.bias import FAVOURED, IndustryWorld, industry_book
from worlds.bias_trials import shares
from worlds.rows import read
from worlds.size import rules_out


def year_by_year(rows):
    """Each issuer-year of a book of year-end rows, with its next grade."""
    rows = rows.astype({"issuer": str, "rating": str, "industry": object}).sort_values(["issuer", "date"])
    grade = rows["rating"].map(GRADES.index)
    return rows.assign(start=grade, end=grade.groupby(rows["issuer"]).shift(-1)).dropna(subset="end")


@pytest.mark.parametrize("name", ["industry_comparison", "industry_downgrades"])
def test_the_ratio_is_statsmodels_and_the_rest_leaves_out_issuers_with_no_industry(name):
    rows = industry_book(IndustryWorld(inflated=0.4), 1)
    rows["industry"] = rows["industry"].cat.remove_categories("Industry 5")
    table = rl.compare_industries(read(rows)).tables[name].set_index("industry")
    assert list(table.index) == [f"Industry {number}" for number in range(1, 5)]
    assert table["reason"].str.contains("issuers with no industry").all()

    pairs = year_by_year(rows).dropna(subset="industry")
    pairs["event"] = pairs["end"] == 7 if name == "industry_comparison" else pairs["end"] > pairs["start"]
    pairs["inside"] = pairs["industry"] == FAVOURED
    by_stratum = pairs.groupby(["date", "start"])
    strata = [np.bincount(2 * ~part["inside"] + ~part["event"], minlength=4).reshape(2, 2) for _, part in by_stratum]
    peer = StratifiedTable(strata)
    ours = table.loc[FAVOURED]
    assert ours["odds_ratio"] == pytest.approx(peer.oddsratio_pooled)
    assert ours["observed"] == pairs.query("inside")["event"].sum()
    assert ours["expected"] == pytest.approx(by_stratum["event"].transform("mean")[pairs["inside"]].sum())
    low, high = peer.oddsratio_pooled_confint()
    assert ours["ci_low"] < low and ours["ci_high"] > high


def test_a_whole_industry_a_letter_too_high_is_worth_about_one_step():
    world = IndustryWorld(issuers=10_000, inflated=1, industry_shock=0)
    table = rl.compare_industries(read(industry_book(world, 2))).table.set_index("industry")
    assert table.loc[FAVOURED, "steps_ci_low"] < 1.15 and table.loc[FAVOURED, "steps_ci_high"] > 0.85


@pytest.mark.slow
def test_equal_standards_are_accused_in_under_a_quarter_of_books():
    """Forty books can show only a gross excess of false alarms. benchmarks.bias_study measures the size."""
    assert rules_out(1 / 4, round(40 * shares(IndustryWorld(issuers=1_000), 40)["any"]), 40)


def test_a_planted_bias_is_found():
    assert shares(IndustryWorld(issuers=5_000, leniency=0.3), 10)["favoured"] >= 0.7


def test_a_list_of_survivors_makes_no_industry_look_strict():
    rows = industry_book(IndustryWorld(issuers=4_000, industry_shock=0), 0)
    failed = rows.loc[rows["rating"] == "D", "issuer"].drop_duplicates()
    rows["industry"] = rows["industry"].mask(rows["issuer"].isin(failed.sample(frac=0.8, random_state=0)))
    table = rl.compare_industries(read(rows)).table
    assert table["observed"].sum() == pytest.approx(table["expected"].sum())
    assert (table["status"] == "ok").all() and (table["adjusted_p_value"] > 0.05).all()


def test_labels_shuffled_within_a_partial_list_seldom_show_a_bias(data):
    history = read(data / "ratings/moodys_corporate.parquet", industries=data / "ratings/us_sectors.csv")
    (timeline,) = history._timelines.values()
    labelled, random, findings = timeline.industry >= 0, np.random.default_rng(1), 0
    for _ in range(40):
        industry = timeline.industry.copy()
        industry[labelled] = random.permutation(industry[labelled])
        shuffled = StudyData({"all": replace(timeline, industry=industry)}, None, Settings(), lambda: history)
        findings += (industry_tables(shuffled)["industry_comparison"]["adjusted_p_value"] < 0.05).any()
    assert rules_out(1 / 4, findings, 40)


@pytest.mark.parametrize("unlabelled", [[], ["Industry 3"]])
def test_two_industries_make_one_test(unlabelled):
    rows = industry_book(IndustryWorld(industries=2 + len(unlabelled)), 0)
    table = rl.compare_industries(read(rows.assign(industry=rows["industry"].cat.remove_categories(unlabelled)))).table
    assert table["odds_ratio"].prod() == pytest.approx(1)
    assert table["adjusted_p_value"].tolist() == pytest.approx([table["p_value"].iloc[0]] * 2)


def test_a_trend_recovers_a_planted_drift():
    world = IndustryWorld(issuers=5_000, drift=np.log(1.1), common_shock=0.1)
    trend = rl.compare_industries(read(industry_book(world, 3))).tables["grade_trend"].iloc[0]
    assert (trend["industry"], trend["event"]) == ("all", "default")
    assert trend["yearly_factor"] == pytest.approx(1.1, abs=0.03) and trend["adjusted_p_value"] < 0.05


def outcomes(events, at_risk=200):
    return Outcomes(np.full((len(events), 1), at_risk), np.array(events)[:, None])


def test_one_bad_year_is_no_lasting_bias_but_the_same_defaults_spread_out_are():
    rest = outcomes([2] * 10)
    assert odds_ratio(contrast(outcomes([42] + [2] * 9), rest)).p_value > 0.2
    assert odds_ratio(contrast(outcomes([6] * 10), rest)).p_value < 0.01


def test_an_industry_with_no_default_has_an_upper_limit():
    ratio = odds_ratio(contrast(outcomes([0] * 10), outcomes([3] * 10)))
    assert ratio.value == ratio.low == 0 and 0 < ratio.high < 0.25 and ratio.p_value < 0.01


@given(st.lists(st.tuples(st.integers(1, 30), st.integers(1, 30)), min_size=4, max_size=12))
def test_the_sides_mirror_and_the_interval_agrees_with_the_test(years):
    group, rest = (outcomes(events) for events in zip(*years, strict=True))
    ratio, mirrored = odds_ratio(contrast(group, rest)), odds_ratio(contrast(rest, group))
    assert ratio.low * mirrored.high == pytest.approx(1) and ratio.p_value == pytest.approx(mirrored.p_value)
    assert (ratio.p_value < 0.05) == (not ratio.low <= 1 <= ratio.high)


@pytest.mark.parametrize(
    ("industry", "needed"),
    [(None, "no industries"), ("Energy", "a second industry")],
)
def test_without_a_second_industry_the_row_says_what_is_needed(industry, needed):
    rows = actions(0) if industry is None else actions(0).assign(industry=industry)
    result = rl.compare_industries(read(rows))
    (row,) = result.table.itertuples()
    assert row.status == "too_few_data" and needed in row.reason and pd.isna(row.odds_ratio)
    with pytest.raises(rl.InputError, match=needed):
        result.plot()
