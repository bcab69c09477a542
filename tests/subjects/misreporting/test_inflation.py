from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import multivariate_normal
from typer.testing import CliRunner

import ratinglens as rl
from ratinglens.cli import app
from ratinglens.economy.buckets import BUCKETS
from ratinglens.simulation.raters import Rater, find_rater
from ratinglens.subjects.misreporting.inflation_study import books, whole_book_tests
from ratinglens.subjects.misreporting.methods.copula import bivariate_normal, upward_share
from ratinglens.subjects.misreporting.methods.inflation import level_share
from ratinglens.subjects.misreporting.methods.round_trips import measure_round_trips
from tests.books import histories
from worlds import inflation_trials as study
from worlds.rows import read

NUMBERS = ["upward_trips", "downward_trips", "honest_share", "p_value", "detectable"]


def book_of(name, **changes):
    return next(books(find_rater(name, **changes), 1, 0))


def inflation_in(panel, **options):
    return rl.estimate_misreporting(read(panel, **options), draws=0).tables["inflation_tests"]


@pytest.mark.parametrize(
    ("first", "second", "correlation"), [(0.3, -1.2, 0.9), (0, 0, 0.5), (-2, -2.1, -0.4), (0, 1, 0.99)]
)
def test_the_bivariate_normal_is_scipys(first, second, correlation):
    peer = multivariate_normal(cov=[[1, correlation], [correlation, 1]]).cdf([first, second])
    assert bivariate_normal(*np.array([first, second, correlation])) == pytest.approx(peer, abs=1e-5)


@pytest.mark.parametrize("cuts", [(0, 0, 0), (-1.2, -1.2, -1.2), (0.5, 0.7, 0.45)])
def test_the_copula_gives_the_upward_share_of_simulated_normals(cuts):
    covariance = [[1, 0.93, 0.9], [0.93, 1, 0.95], [0.9, 0.95, 1]]
    worse = np.random.default_rng(0).multivariate_normal(np.zeros(3), covariance, 500_000) > cuts
    table = np.bincount(worse @ [4, 2, 1]).reshape(2, 2, 2)
    assert upward_share(table) == pytest.approx(table[1, 0, 1] / (table[1, 0, 1] + table[0, 1, 0]), abs=0.012)


def test_round_trips_are_those_counted_one_by_one():
    book = book_of("withdrawals", issuers=300, passing_variance=0.05)
    balance = measure_round_trips(book.grid().triples(24)).balance
    paths = [path[start : start + 5 : 2] for path in book.reported.tolist() for start in range(11)]
    for cut in range(6):
        sides = [[grade > cut for grade in path] for path in paths if min(path) >= 0]
        assert 2 * balance.upward[cut] == sides.count([True, False, True])
        assert 2 * (balance.trips - balance.upward)[cut] == sides.count([False, True, False])


@pytest.mark.slow
@pytest.mark.parametrize("name", [*study.HONEST, *study.UNSEEN])
def test_no_honest_rater_is_accused_as_a_rule(name):
    """Two large books catch a rater that is nearly always accused. benchmarks.inflation_study measures the size."""
    assert study.false_alarms(name, 8_000, 2) == (0, 0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "least"),
    [
        ("inflates-one-year", 0.8),
        ("inflates-two-years", 0.8),
        ("inflates-three-years", 0.7),
        ("inflates-point-in-time", 0.8),
    ],
)
def test_inflation_is_found(name, least):
    assert study.found_share(name, 2_000, 15) >= least


@pytest.mark.slow
def test_the_detectable_share_is_found_and_a_third_of_it_is_not():
    median, found = study.planted_share("point-in-time", 2_000, 30)
    assert found >= 0.65
    assert study.found_share("point-in-time", 2_000, 15, inflated_share=float(median / 3)) <= 0.2


def test_a_point_in_time_model_has_excess_reversals_and_no_evidence():
    study = rl.analyse(
        read(book_of("point-in-time").panel()), settings={"draws": 49, "equilibrium": {"process": "gbm"}}
    )
    table = study.tables["misreporting"].set_index("grade")
    assert table["excess_reversals"].any() and not table["evidence"].any()
    assert 0.02 < table.loc["BBB", "detectable"] < 0.1 and pd.isna(table.loc["AAA", "detectable"])


def test_setbacks_are_short_dips():
    tests = whole_book_tests(book_of("setbacks"))
    assert tests["short_dips"].any() and not tests["evidence"].any()
    assert not whole_book_tests(book_of("plain"))["short_dips"].any()


def test_every_form_of_one_book_gives_the_same_tests():
    book = book_of("inflates-one-year", issuers=800, inflated_share=0.1)
    expected = whole_book_tests(book)
    assert list(expected.query("evidence")["grade"].unique()) == ["BBB"]
    yearly = book.panel()
    signs = np.random.default_rng(0).choice(["+", "", "-"], len(yearly))
    notches = yearly.assign(rating=yearly["rating"].where(yearly["rating"] == "AAA", yearly["rating"] + signs))
    own_grades = [f"R{number}" for number in range(7)]
    own = yearly.assign(rating=yearly["rating"].map(dict(zip(book.rater.grades, own_grades, strict=True))))
    monthly = book_of("inflates-one-year", issuers=800, inflated_share=0.1, frequency="monthly").panel()
    for tests in (
        inflation_in(yearly),
        inflation_in(notches),
        inflation_in(monthly),
        inflation_in(own, scale=own_grades),
    ):
        pd.testing.assert_frame_equal(tests[NUMBERS], expected[NUMBERS], rtol=1e-4)


def test_evidence_does_not_need_the_error_model():
    history = read(book_of("inflates-one-year").panel())
    result = rl.estimate_misreporting(history, 0, groups={"All": ["AAA", "AA", "A", "BBB", "BB", "B", "CCC"]})
    assert result.table[["status", "evidence"]].to_numpy().tolist() == [["too_few_data", True]]
    assert result.plot().axes


@given(st.integers(0, 300))
def test_an_agencys_segments_spend_no_more_than_the_level(industries):
    def share(is_industry, is_bucket):
        return level_share(industries, len(BUCKETS), is_industry, is_bucket)

    by_industry = sum(share(True, False) + len(BUCKETS) * share(True, True) for _ in range(industries))
    assert share(False, False) + len(BUCKETS) * share(False, True) + by_industry <= 1 + 1e-9


@settings(max_examples=10, deadline=None)
@given(histories)
def test_any_small_book_gives_p_values_or_reasons(rows):
    tests = rl.estimate_misreporting(read(rows), 0, min_issuers=1).tables["inflation_tests"]
    assert (tests["p_value"].between(0, 1) == (tests["status"] == "ok")).all()


def test_the_example_rater_explains_every_key_at_its_default():
    path = Path(__file__).parents[3] / "examples/rater.toml"
    assert find_rater(str(path)) == Rater()
    assert [key for key in Rater.model_fields if f"{key} = " not in path.read_text()] == []


def test_simulate_writes_and_studies_a_rater(tmp_path):
    def simulate(*arguments):
        return CliRunner().invoke(app, ["simulate", *map(str, arguments)])

    assert simulate("gdp", "--issuers", 200, "--out", tmp_path / "book.csv").exit_code == 0
    macro = rl.read_macro(tmp_path / "book_gdp.csv")
    assert len(rl.estimate_misreporting(read(tmp_path / "book.csv"), 0, cycle="boom", macro=macro).table) == 6

    (tmp_path / "mine.toml").write_text("[rater]\nbuffer = 0.1")
    assert simulate(tmp_path / "mine.toml", "--inflate", 0.1, "--study", 3, "--out", tmp_path / "s.csv").exit_code == 0
    found = pd.read_csv(tmp_path / "s.csv").set_index("grade")["evidence"]
    assert found["BBB"] == 1 and found["BB"] == 0
    assert simulate("table3", "--inflate", 0.1, "--study", 2).exit_code == 2
