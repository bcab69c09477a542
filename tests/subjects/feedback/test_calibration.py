"""From a segment's ratings to its scenario."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ratinglens as rl
from ratinglens.pipeline.books import Book, economy_of
from ratinglens.settings.run import Settings
from ratinglens.subjects.feedback.calibration import calibrate
from ratinglens.subjects.feedback.methods import default_rates
from tests.books import actions, analyse, frame
from worlds.rows import read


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


def inputs_of(calibration):
    return calibration.inputs[calibration.inputs["grade"].isna()].set_index("input")


def test_a_given_value_is_told_from_the_same_default_after_the_settings_are_dumped(mixed):
    options = {"industries": {"Large": {"leverage": 0.6, "step_up": 0.1, "speed": 0.15}}}
    dumped = Settings(equilibrium=options).model_dump(mode="json")["equilibrium"]
    book = book_of(mixed, **dumped)
    whole, large = calibrate(book, "all"), calibrate(book.of_industry("Large"), "all")
    assert (whole.terms, whole.step_up_given) == ("calibrated", False)
    assert (large.terms, large.step_up_given) == ("given", True)
    assert inputs_of(whole).loc["leverage", "origin"] == "estimated"
    assert inputs_of(large).loc[["leverage", "step_up", "speed"], "note"].str.startswith("from the settings").all()


def test_basis_points_a_notch_and_the_share_that_reprices_give_the_coupons(mixed):
    options = {"leverage": 0.5, "interest_rate": 0.05, "basis_points_per_notch": 25, "repricing_share": 0.4}
    book = book_of(mixed, **options, industries={"Large": {"step_up": 0.5}})
    notches = np.array([0, 2, 5, 8, 11, 14, 17])
    interest = 0.6 * 0.05 + 0.4 * (0.05 + 0.0025 * notches)
    assert calibrate(book, "all").scenario.coupons == pytest.approx(0.5 * interest / 0.05)
    assert calibrate(book.of_industry("Large"), "all").scenario.step_up == pytest.approx(0.2)
    with pytest.raises(rl.InputError, match="Keep one"):
        Settings.parse({"equilibrium": {"step_up": 0.2, "basis_points_per_notch": 25}}, "settings")


def test_a_default_rate_out_of_reach_raises_the_default_speed_but_not_a_given_one():
    rows = actions(0, 400, grades=["BB", "B", "CCC", "D"])
    calibration = calibrate(book_of(rows), "all")
    assert calibration.default_rate > 0.14 and "raised" in inputs_of(calibration).loc["speed", "note"]
    refused = calibrate(book_of(rows, speed=0.15), "all")
    assert refused.status == "not_identified" and "set speed" in refused.reason


def test_the_default_rates_interval_widens_when_defaults_come_in_one_wave():
    def width(default_years):
        rows = [f"{issuer} 2000-06-30 B" for issuer in range(1_000)] + ["0 2010-12-31 B"]
        rows += [f"{issuer + 1} {year}-06-30 D" for issuer, year in enumerate(default_years)]
        low, high = default_rates.pooled_rate_interval(book_of(frame(";".join(rows))).cohorts)
        return high / low

    assert width(list(range(2001, 2011)) * 10) == pytest.approx(np.exp(2 * 1.96 / 10), rel=0.02)
    assert width([2005] * 100) > 10
