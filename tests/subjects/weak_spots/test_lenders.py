"""The search on lenders' books: it names what was planted, and spares what is rated rightly."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import ratinglens as rl
from ratinglens.subjects.weak_spots.methods.bands import cuts_of
from ratinglens.subjects.weak_spots.methods.joint_defaults import joint_defaults
from worlds.first_page import BRANCH, CHANNEL, LTV, REGION, VINTAGE, named_spots
from worlds.lenders import RETAIL, SMALL_BANK, WHOLESALE, lender_history, lender_rows, lender_scale
from worlds.rows import read

pytestmark = pytest.mark.filterwarnings("ignore::ratinglens.DataWarning")
FAULTY = replace(RETAIL, obligors=8_000, channel=2.5, high_ltv=3, vintage=3, region=0.3, branch=3)
SMALL = replace(SMALL_BANK, obligors=5_000)
GROUPS = replace(WHOLESALE, largest_group=40, second_model=2.5)


def counted(*parts):
    """A sample over four years. Each part is a region, its number of obligors, their PD and their defaults."""
    tables = [
        pd.DataFrame({"region": region, "pd": pd_, "default_12m": (np.arange(size) < defaults).astype(int)})
        for region, size, pd_, defaults in parts
    ]
    rows = pd.concat(tables, ignore_index=True)
    return read(rows.assign(date=[f"{2015 + row % 4}-12-31" for row in rows.index], rating="BB"))


@pytest.fixture(scope="module")
def faulty():
    rows = lender_rows(FAULTY)
    return rows, rl.find_weak_spots(read(rows, scale=lender_scale(FAULTY))).tables


def test_each_fault_of_a_retail_book_is_named_once_and_arrears_are_apart(faulty):
    _, tables = faulty
    assert sorted(tables["weak_spots"]["slice"]) == sorted([BRANCH, CHANNEL, LTV, VINTAGE])
    assert tables["cautious_spots"][["slice", "verdict"]].to_numpy().tolist() == [[REGION, "watch"]]
    assert tables["distress_signs"]["slice"].tolist() == ["days_past_due > 0", "ifrs9_stage = 2"]


def test_the_counts_and_what_the_grades_imply_equal_a_plain_scripts(faulty):
    rows, tables = faulty
    rows = rows.assign(year=rows["date"].dt.year)
    later = rows.assign(year=rows["year"] - 1, defaulted=rows["grade"] == "D")[["obligor_id", "year", "defaulted"]]
    rows = rows.query("grade != 'D' and year < year.max()").merge(later, "left")
    rows["defaulted"] = rows["defaulted"].eq(True)
    rows["implied"] = rows.groupby(["year", "pd"])["defaulted"].transform("mean")
    spots, slices = tables["weak_spots"].set_index("slice"), tables["slices"].set_index(["column", "value"])
    for name, query in ((LTV, "ltv > 90"), (VINTAGE, "origination_date.dt.year == 2021"), (BRANCH, "branch == 110")):
        inside = rows.query(query)
        assert spots.loc[name, ["issuer_years", "defaults"]].tolist() == [len(inside), inside["defaulted"].sum()]
        assert spots.at[name, "implied"] == pytest.approx(inside["implied"].sum(), rel=0.05)
    assert spots.at[CHANNEL, "implied"] == pytest.approx(slices.at[("channel", "Broker"), "expected"])


@pytest.mark.parametrize(
    ("defaults", "weak", "cautious"),
    [
        ((130, 130, 130, 40), "", "z"),
        ((130, 130, 40, 40), "", "yz"),
        ((130, 130, 390, 390), "yz", ""),
        ((130, 40), "", "x"),
        ((130, 390), "x", ""),
    ],
)
def test_regions_that_have_the_defaults_of_their_pds_are_never_named(defaults, weak, cautious):
    history = counted(*((region, 2_600, 0.05, count) for region, count in zip("wxyz", defaults, strict=False)))
    assert named_spots(history) == tuple({f"region = {region}" for region in side} for side in (weak, cautious))


def test_equal_grades_with_their_own_pds_are_compared_at_those():
    parts = [("a", 3_000, 0.02, 60), ("a", 1_000, 0.06, 60), ("b", 1_000, 0.02, 20), ("b", 3_000, 0.06, 180)]
    assert named_spots(counted(*parts)) == (set(), set())


def test_a_slice_that_its_pds_cover_is_only_watched():
    def verdicts(stated):
        parts = [(region, 2_600, stated, count) for region, count in zip("wxyz", (50, 50, 50, 250), strict=True)]
        return rl.find_weak_spots(counted(*parts)).table["verdict"].tolist()

    assert (verdicts(0.02), verdicts(0.1)) == (["act"], ["watch"])


def test_groups_count_once_and_show_in_the_defaults_if_no_column_names_them():
    named = lender_history(GROUPS)
    tests = rl.find_weak_spots(named).tables["override_tests"]
    assert named_spots(named) == (set(), set()) and tests["verdict"].isna().all()
    unnamed = lender_history(replace(GROUPS, names_groups=False))
    found = [joint_defaults(book._timelines["all"]).batches for book in (unnamed, named, lender_history(SMALL))]
    assert [len(batches) > 0 for batches in found] == [True, False, False]


def test_a_fault_is_still_found_among_groups_and_a_placeholder_is_no_group():
    lender = replace(SMALL, obligors=8_000, largest_group=5, channel=3)
    rows = lender_rows(lender)
    is_alone = rows.groupby(["group_id", "date"])["obligor_id"].transform("size") == 1
    rows["group_id"] = rows["group_id"].mask(is_alone, 1)
    assert named_spots(read(rows, scale=lender_scale(lender)))[0] == {CHANNEL}


def test_a_renamed_industry_is_taken_as_it_stood():
    history = lender_history(replace(SMALL, renames_industry=True))
    assert named_spots(history)[0] == set()
    compared = rl.compare_industries(history).table.set_index("industry")
    assert compared.at["Property", "ci_low"] < 1 < compared.at["Property", "ci_high"]
    assert history.table.groupby("issuer", observed=True)["industry"].nunique().max() == 1


@pytest.mark.parametrize("workout", ["honest", "written back"])
def test_a_workout_unit_hides_no_other_cause(workout):
    lender = replace(SMALL, obligors=8_000, channel=4, workout=workout)
    tables = rl.find_weak_spots(lender_history(lender)).tables
    assert tables["weak_spots"]["slice"].tolist() == [CHANNEL]
    assert tables["distress_signs"]["slice"].tolist() == ["channel = Workout"] * (workout == "honest")
    assert tables["slices"].query("leaks")["value"].tolist() == ["Workout"] * (workout != "honest")


def test_a_number_that_one_product_lacks_does_not_hide_that_product():
    lender = replace(RETAIL, obligors=5_000, channel=3)
    rows = lender_rows(lender)
    rows["ltv"] = rows["ltv"].mask(rows["channel"] == "Broker")
    assert CHANNEL in named_spots(read(rows, scale=lender_scale(lender)))[0]


def test_a_samples_numbers_are_searched_only_when_listed():
    random = np.random.default_rng(0)
    rows = pd.DataFrame({"ltv": random.normal(70, 18, 6_000).round(2), "office": random.choice([110, 120], 6_000)})
    rows = rows.assign(rating="BB", default_12m=(random.random(6_000) < np.where(rows["ltv"] > 90, 0.15, 0.03)) * 1)
    unasked = rl.find_weak_spots(read(rows))
    assert unasked.table.empty and "office" in unasked.tables["slices"]["column"].tolist()
    assert 'Not searched: "ltv"' in repr(unasked) and "in segments under" in " ".join(repr(unasked).split())
    assert named_spots(read(rows, segments=["ltv"]))[0] == {LTV}


def test_cuts_are_round_and_leave_something_on_each_side():
    assert {10, 30, 50, 70, 90, 95} <= set(cuts_of(np.arange(1.0, 101), np.ones(100, dtype=int)))
    assert cuts_of(np.array([0.0, 5]), np.array([90, 10])).tolist() == [0]
    assert not len(cuts_of(np.array([7.0]), np.array([10])))


@pytest.mark.slow
def test_the_first_page_quotes_the_tables_and_says_what_to_do():
    lender = replace(SMALL, obligors=3_000, years=8, channel=4, region=0.2, workout="honest")
    study = rl.analyse(lender_history(lender, segments=["channel", "region"]), draws=0)
    lines = {text.split(":")[0]: (urgency, text) for _, urgency, text in study.actions.itertuples(index=False)}
    (spot,) = study.tables["weak_spots"].itertuples()
    urgency, text = lines[CHANNEL]
    assert urgency == "act" and f"{spot.defaults} defaults where the grades imply {spot.implied:.0f}" in text
    assert "% of the book" in text and "add a margin" in text
    assert lines[REGION][0] == lines["Signs of distress"][0] == "watch"
    answer = study.findings["answer"].iloc[0]
    assert answer.startswith("Not everywhere") and "inflation" in answer.lower()


def test_a_balance_of_today_on_every_row_is_not_taken_for_size():
    rows = lender_rows(SMALL)
    has_defaulted = (rows["grade"] == "D").groupby(rows["obligor_id"]).transform("any")
    balance = rows.groupby("obligor_id")["exposure"].transform("last").mask(has_defaulted, 0)
    tables = rl.find_weak_spots(read(rows.assign(exposure=balance), scale=lender_scale(SMALL))).tables
    assert "size" not in set(tables["slices"]["column"]) and tables["weak_spots"].empty


@pytest.mark.slow
def test_a_book_of_groups_gets_no_act_for_one_groups_round_trip_and_a_warning_without_their_column():
    rows = lender_rows(SMALL_BANK).drop(columns="industry").assign(group_id="")
    path = pd.DataFrame({"date": rows["date"].unique()[:5], "grade": ["G05", "G04", "G05", "G05", "D"]})
    members = path.merge(pd.DataFrame({"obligor_id": range(150), "group_id": "one"}), how="cross")
    rows, scale = pd.concat([rows, members]), lender_scale(SMALL_BANK)
    named = rl.analyse(read(rows, scale=scale, columns={"group": "group_id"}), draws=0)
    unnamed = rl.analyse(read(rows.drop(columns="group_id"), scale=scale), draws=0)
    urgencies = [
        study.actions.query("text.str.contains('short-lived')")["urgency"].tolist() for study in (named, unnamed)
    ]
    assert urgencies == [[], ["act"]]
    assert ["share a day and a grade" in " ".join(study.warnings) for study in (named, unnamed)] == [False, True]
