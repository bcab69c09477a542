import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ratinglens as rl
from ratinglens.analysis import default_rates
from ratinglens.analysis.calibration import calibrate
from ratinglens.analysis.segments import Book, economy_of
from ratinglens.settings.run import Settings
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
    accused = tables["misreporting"].query("evidence and industry != 'all'")
    assert set(accused["industry"]) == {"Energy", "Financials"}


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


def book_of(rows, macro=None, **options):
    timeline = read(rows)._timelines["all"]
    return Book("all", timeline, economy_of(macro, timeline), Settings(equilibrium=options))


@pytest.fixture(scope="module")
def mixed():
    """A large industry, one with a single default, and one with none."""
    small = frame("s 2010-01-01 BB; s 2012-01-01 D; t 2010-01-01 BBB").assign(industry=["Few", "Few", "None such"])
    return pd.concat([actions(0, 400).assign(industry="Large"), small])


def test_few_defaults_borrow_the_pooled_cutoffs_and_none_get_a_status(mixed):
    book = book_of(mixed)
    few, everyone = calibrate(book.of_industry("Few"), "all"), calibrate(book, "all")
    assert few.scenario.default_cutoffs == everyone.scenario.default_cutoffs and "borrowed" in few.note
    assert calibrate(book.of_industry("None such"), "all").status == "too_few_data"


def test_inputs_are_marked_and_can_be_set_by_industry(mixed):
    rates = pd.DataFrame({"year": range(2005, 2020), "GS10": 4.0})
    options = {"leverage": 0.8, "industries": {"Large": {"volatility": 0.3, "spreads": {"AAA": 0.01, "CCC": 0.07}}}}
    book = book_of(mixed, rl.read_macro(rates), **options)
    whole, large = calibrate(book, "all"), calibrate(book.of_industry("Large"), "all")
    assert set(whole.inputs.query("origin == 'estimated'")["input"]) == {
        "interest_rate",
        "initial",
        "default_rate",
        "default_cutoff",
    }
    assert (
        whole.scenario.interest_rate,
        whole.scenario.cash_flow.volatility,
        large.scenario.cash_flow.volatility,
    ) == pytest.approx((0.04, 0.4, 0.3))
    assert large.scenario.coupons == pytest.approx(0.8 * np.arange(5, 12) / 5)
    soft = rl.solve_equilibria(whole.scenario.model_dump()).table.query("stable and default_boundary > 0").iloc[0]
    assert np.abs(whole.rates / soft["default_probability"] - 1).min() < 1e-3


def test_settings_that_cannot_fit_the_data_are_refused_before_the_work(mixed):
    for options, message in (
        ({"equilibrium": {"industries": {"Lage": {}}}}, 'Did you mean "Large"'),
        ({"limits": {"segments": 3}}, "limits.segments"),
    ):
        with pytest.raises(rl.InputError, match=message):
            analyse(read(mixed), **options)


@given(st.lists(st.tuples(st.integers(0, 5_000), st.floats(0, 1)), min_size=2, max_size=22))
def test_default_rates_always_rise_and_are_never_zero(grades):
    cohort = np.array([size for size, _ in grades])
    defaults = (cohort * np.array([share for _, share in grades]) ** 4).astype(int)
    rates = default_rates.shrunk(cohort, defaults, default_rates.trend(cohort, defaults))
    assert (np.diff(rates) > 0).all() and rates[0] > 0 and rates[-1] < 1


def test_plentiful_defaults_keep_their_own_rates_and_a_known_mix_is_undone():
    cohort, true = np.full(3, 1e6), np.array([0.001, 0.02, 0.2])
    assert default_rates.shrunk(cohort, cohort * true, np.full(3, 0.05)) == pytest.approx(true, rel=0.005)
    mix = np.array([[0.9, 0.1, 0], [0.05, 0.85, 0.1], [0, 0.1, 0.9]])
    assert default_rates.corrected(mix @ true, cohort, np.arange(3), mix) == pytest.approx(true)
