import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ratinglens as rl
from ratinglens.simulation.example import example_macro, example_ratings
from tests.books import actions, analyse, frame, gdp, histories, pooled, read

FAST = {"equilibrium": {"process": "gbm"}}


@pytest.fixture(scope="module")
def example():
    rows = example_ratings()
    return rows, analyse(read(rows), rl.read_macro(example_macro()), draws=99, **FAST)


def test_the_example_recovers_its_own_truth(example):
    rows, tables = example
    rows = rows[rows["simulated_truth"] == "BBB"]
    truth = (rows["rating"] != "BBB").groupby(rows["industry"], observed=True).mean()
    found = (
        tables["misreporting"].query("cycle == 'all' and grade == 'BBB' and industry != 'all'").set_index("industry")
    )
    assert found["rate"].to_dict() == pytest.approx(truth.to_dict(), abs=0.015)
    reversing = tables["misreporting"].query("excess_reversals and industry != 'all'")
    assert set(reversing["industry"]) == {"Energy", "Financials"}


def test_the_examples_inflation_is_found_and_split_and_nothing_else_is(example):
    tables = example[1]
    accused = tables["inflation_tests"].query("evidence")
    assert set(accused["industry"]) - {"all"} == {"Financials"} and set(accused["grade"]) == {"BBB", "BB"}
    financials = "industry == 'Financials' and cycle == 'all'"
    assert list(tables["misreporting"].query(f"evidence and {financials}")["grade"]) == ["BBB", "BB&B"]
    by_letter = tables["misreporting_by_letter"].query("industry == 'Financials' and lag_months == 12")
    assert list(by_letter.set_index("grade")["inflation"][["BBB", "BB"]]) == pytest.approx([0.19, 0.19], abs=0.025)
    cell = (
        tables["error_matrices"].query(f"{financials} and from_grade == 'BBB' and to_grade == 'A'").set_index("matrix")
    )
    assert 0 < cell.loc["misreporting", "ci_low"] < 0.19 < cell.loc["misreporting", "ci_high"]
    assert cell.loc["misassessment", "ci_low"] == 0


def test_comparisons_find_the_planted_differences_and_no_others(example):
    tests = example[1]["misreporting_comparisons"].query("adjusted_p_value < 0.05 and measure == 'rate'")
    cycle = tests.query("comparison == 'boom - recession' and industry != 'all'")
    assert set(zip(cycle["industry"], cycle["grade"], np.sign(cycle["difference"]), strict=True)) == {
        ("Financials", "BBB", 1),
        ("Financials", "BB&B", 1),
        ("Energy", "AA", -1),
        ("Energy", "A", -1),
    }
    assert (
        tests.query("comparison == 'industry - rest' and industry == 'Financials' and grade == 'BBB'")[
            "difference"
        ].iloc[0]
        > 0.1
    )


def test_buckets_and_industries_partition_the_pairs(example):
    pairs = example[1]["transitions"].groupby(["industry", "cycle"])["count"].sum().unstack()
    assert (pairs[["boom", "normal", "recession"]].sum(axis=1) == pairs["all"]).all()
    assert (pairs[["peak", "trough"]].sum(axis=1) == pairs["all"]).all()
    assert (pairs.drop("all").sum() == pairs.loc["all"]).all()


def test_a_segments_numbers_do_not_depend_on_the_others():
    rows = actions(0, 300).assign(agency="One", industry=lambda own: own["issuer"].str[-1].map({"0": "x", "1": "x"}))
    alone = analyse(read(rows), draws=19, **FAST)
    beside = analyse(read(pd.concat([actions(1, 200, 12).assign(agency="Another"), rows])), draws=19, **FAST)
    for name in ("misreporting", "transitions", "stability", "equilibria", "horizon_matrices"):
        pd.testing.assert_frame_equal(
            beside[name].query("agency == 'One'").reset_index(drop=True), alone[name], check_exact=True
        )
    direct = rl.estimate_transitions(read(rows), draws=19).table
    pd.testing.assert_frame_equal(direct, pooled(alone["transitions"]), check_exact=True)


@pytest.mark.parametrize("as_of", ["2016-12-31", "2015-12-10", "2017-06-15"])
def test_a_run_as_of_a_date_equals_a_run_on_files_cut_off_there(as_of):
    rows, macro = actions(0, 400, 10).astype({"date": str}), gdp()
    # Later rows would change the scale, the issuer column and the industries, if they were seen.
    later = rows["date"] > as_of
    rows = rows.assign(
        rating=rows["rating"].mask(later & (rows["rating"] == "BB"), "BB+"), industry=np.where(later, "y", None)
    )
    whole = analyse(read(rows, as_of=as_of), rl.read_macro(macro, as_of=as_of), draws=19, **FAST)
    cut = analyse(read(rows[~later]), rl.read_macro(macro[macro["date"] <= as_of]), draws=19, **FAST)
    assert len(whole["segments"]) > 3
    for tables in (whole, cut):  # The same rows stand on other lines.
        tables["validation"]["detail"] = tables["validation"]["detail"].str.replace(r", lines .*", "", regex=True)
    for name in whole.keys() - {"row_account", "set_aside", "guesses"}:  # These describe the files, which differ.
        pd.testing.assert_frame_equal(whole[name], cut[name], check_exact=True, obj=name)


@settings(max_examples=10)
@given(
    histories
    | st.sampled_from([frame("a 2020-03-01 BBB"), frame("a 2019 BB; a 2020 NR"), frame("a 2019 D; a 2020 D")]),
    st.booleans(),
)
def test_thin_data_give_statuses_and_never_fail(rows, with_macro):
    tables = analyse(read(rows, scale="letter"), rl.read_macro(gdp()) if with_macro else None, draws=19, **FAST)
    assert set(tables["misreporting"]["status"]) == {"too_few_data"} and tables["misreporting"]["rate"].isna().all()
    for table in (table for table in tables.values() if "status" in table):
        assert set(table["status"]) <= {"ok", "too_few_data", "not_identified"}
        assert (table.query("status != 'ok'")["reason"].str.len() > 10).all()
