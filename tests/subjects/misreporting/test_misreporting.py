import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.special import softmax, xlogy

import ratinglens as rl
from ratinglens.inference.resampling import Resampler
from ratinglens.panel.triples import Triples
from ratinglens.pipeline.books import StudyData
from ratinglens.settings.misreporting import MisreportingSettings
from ratinglens.settings.run import Settings
from ratinglens.simulation.design import load_design
from ratinglens.simulation.panels import simulate_panel
from ratinglens.subjects.misreporting.analyses import estimate_errors, estimate_rest
from ratinglens.subjects.misreporting.error_study import repeat, run_study, violations_of
from ratinglens.subjects.misreporting.methods import honest
from ratinglens.subjects.misreporting.methods.estimate import estimate
from ratinglens.subjects.misreporting.methods.likelihood import fit_tables
from tests.books import gdp
from worlds import misreporting_trials as study
from worlds.rows import read

APPENDIX, TABLE3 = load_design("appendix"), load_design("table3")


def matrix(table, name=None):
    rows = table if name is None else table[table["matrix"] == name]
    return rows["probability"].to_numpy().reshape(6, 6)


def population(design, method):
    """Every issuer holds the exact table of triples and outlooks, so that resampling changes nothing."""
    move, assess, report, outlook = (
        design.matrix(name) for name in ("transition", "misassessment", "misreporting", "outlook")
    )
    total, start = assess @ report, np.full(6, 1 / 6)
    exact = np.einsum(
        "r,ra,rs,sp,pb,pw,st,tc->abcw", start, total, move, assess, report, outlook, move, total, optimize=True
    ).ravel()
    issuer, cell = np.divmod(np.arange(40 * len(exact)), len(exact))
    triples = Triples(issuer, 0 * issuer, cell // 3, cell % 3, 5e6 / 40 * exact[cell], list("123456"), 40, 1)
    return estimate(triples, Resampler(40, 0, 0), MisreportingSettings(method=method)).tables, start @ move


@pytest.mark.parametrize(("method", "tolerance"), [("closed-form", 1e-10), ("likelihood", 2e-4)])
@pytest.mark.slow
def test_exact_tables_return_the_truth(method, tolerance):
    tables, shares = population(APPENDIX, method)
    for name in ("total", "misreporting", "misassessment"):
        assert np.abs(matrix(tables["error_matrices"], name) - APPENDIX.matrix(name)).max() < tolerance
    total, rates = APPENDIX.matrix("total"), tables["misreporting"]
    assert np.abs(matrix(tables["corrected_transitions"]) - APPENDIX.matrix("transition")).max() < tolerance
    assert np.abs(rates["true_share"] - shares).max() < tolerance
    assert np.abs(rates["inflation"] - np.tril(total, -1).sum(axis=1)).max() < tolerance
    assert np.abs(matrix(tables["true_grades"]) - (total * shares[:, None] / (shares @ total)).T).max() < tolerance


def test_em_reaches_the_maximum_that_a_general_optimiser_finds():
    random = np.random.default_rng(0)
    near = 0.8 * np.eye(3) + 0.2 / 3
    table = random.multinomial(3_000, np.einsum("sa,sb,sc->abc", near / 3, near, near).ravel()).reshape(3, 3, 3)

    def loss(theta):
        joint, error, ahead = theta.reshape(3, 3, 3)
        return -xlogy(
            table, np.einsum("sa,sb,sc->abc", softmax(joint), softmax(error, axis=1), softmax(ahead, axis=1))
        ).sum()

    best = minimize(loss, np.tile(2 * np.eye(3), (3, 1)).ravel(), tol=1e-9)
    fit = fit_tables(table[None] * 1.0, np.zeros(3, bool), 1e-12)
    assert np.abs(fit.error[0] - softmax(best.x.reshape(3, 3, 3)[1], axis=1)).max() < 1e-4


@pytest.mark.slow
def test_the_total_is_accurate_at_50000_triples():
    assert study.total_rmse(load_design("appendix", issuers=50_000, years=3), 8) <= 0.01


@pytest.mark.slow
def test_intervals_mostly_cover_and_an_agency_without_errors_is_seldom_rejected():
    """Sixty panels can show only a gross fault. benchmarks.misreporting_study measures coverage and size."""
    design = load_design("table3", frequency="monthly")
    assert 0.9 <= study.rate_study(design, 60)["coverage"].mean() <= 0.99
    assert study.rate_study(design.model_copy(update={"total": ()}), 60)["rejection_rate"].mean() <= 0.07


@pytest.mark.slow
def test_the_fit_tests_see_errors_and_reject_the_true_model_in_under_a_quarter_of_panels():
    """Forty panels can show only a gross excess of false alarms: at most four of them rule out a rate of 25%."""
    fits = [
        tables["fit_tests"]["p_value"]
        for tables in repeat(load_design("table3", frequency="monthly"), 40, 99, 0, study.LIKELIHOOD)
    ]
    rejected = (np.array(fits) < 0.05).mean(axis=0)
    assert rejected[0] <= 0.1 and rejected[1] >= 0.9 and rejected[2] >= 0.9


def test_momentum_is_rejected_by_the_fit_test():
    tables = next(repeat(load_design("table3", issuers=10_000, violation="second-order"), 1, 199, 0, study.LIKELIHOOD))
    assert tables["fit_tests"]["p_value"].iloc[0] <= 0.01


@pytest.mark.parametrize(
    ("persistence", "published"),
    [(0.995, [0.028, 0.032, 0.028, 0.032, 0.012, 0.025]), (0.98, [0.063, 0.062, 0.051, 0.061, 0.021, 0.051])],
)
def test_the_honest_benchmark_matches_simulated_values(persistence, published):
    """The values are from a large simulation, rounded, and AAA is its smallest group."""
    table = honest.honest_tables(np.array(TABLE3.start) / sum(TABLE3.start), np.array([persistence]))
    found = honest.honest_benchmark(table, lambda tables: fit_tables(tables, np.zeros(6, bool), 1e-10).error)
    assert list(found.rate[0]) == pytest.approx(published, abs=0.005)
    assert list(found.persistence) == pytest.approx([persistence] * 6, abs=2e-4)


@pytest.mark.slow
def test_an_honest_agency_meets_its_benchmark():
    assert study.honest_gap(0.99, 100_000) <= 0.01


def test_a_monthly_panel_gives_the_yearly_panels_numbers():
    yearly, monthly = (
        rl.estimate_misreporting(read(simulate_panel(load_design("table3", frequency=f), 1))).table
        for f in ("yearly", "monthly")
    )
    for column in ("rate", "p_value", "honest_rate", "issuer_years"):
        assert list(monthly[column]) == pytest.approx(list(yearly[column]), abs=1e-6, nan_ok=True)
    assert (
        ((monthly["ci_high"] - monthly["ci_low"]) / (yearly["ci_high"] - yearly["ci_low"]))
        .dropna()
        .between(0.7, 1.4)
        .all()
    )


def test_the_sp_file(sp):
    result = rl.estimate_misreporting(sp)
    table = result.table.set_index("grade")
    assert table["issuer_years"].sum() * 12 == pytest.approx(318_001)
    assert table.loc["Below B", "rate"] == pytest.approx(0.019, abs=0.0005)
    assert (table.loc["AA":"BB&B", "rate"] < 0.0005).all() and not table["evidence"].any()
    assert table.loc["AAA", "status"] == "too_few_data" and pd.isna(table.loc["AAA", "rate"])
    assert (table["ci_high"] >= 3 / table["issuer_years"]).iloc[1:].all()
    split = result.matrices.query("matrix != 'total' and from_grade != 'AAA'")
    assert set(split["status"]) == {"not_identified"} and "outlooks" in split["reason"].iloc[0]
    assert split["probability"].isna().all()


def test_a_thin_group_and_missing_outlooks_get_reasons_and_no_error_is_invented():
    design = TABLE3.model_copy(update={"total": (), "start": (4, 50, 170, 250, 450, 76), "years": 9})
    result = rl.estimate_misreporting(read(simulate_panel(design, 0)))
    table = result.table.set_index("grade")
    assert table["issuer_years"].sum() == pytest.approx(2_000 * (9 - 2))
    assert table.loc["AAA", "status"] == "too_few_data" and pd.isna(table.loc["AAA", "rate"])
    assert (table["ci_low"].iloc[1:] < 0.0005).all() and not table["evidence"].any()
    assert (table["ci_high"] >= 3 / table["issuer_years"]).iloc[1:].all()
    split = result.matrices.query("matrix != 'total' and from_grade != 'AAA'")
    assert set(split["status"]) == {"not_identified"} and "no outlook" in split["reason"].iloc[0]
    assert split["probability"].isna().all()


@pytest.fixture
def table3_panel():
    return read(simulate_panel(TABLE3, 0))


@pytest.mark.parametrize("history", ["table3_panel", pytest.param("sp", marks=pytest.mark.real_data)])
def test_the_closed_form_reports_negative_and_unstable_solutions(history, request):
    result = rl.estimate_misreporting(request.getfixturevalue(history), method="closed-form")
    assert result.table["reason"].str.contains("negative probabilities").any()
    assert result.matrices["probability"].min() < 0
    assert "raw solution" in result.table.query("status == 'not_identified'")["reason"].iloc[0]


def test_a_negative_rate_says_so_in_its_reason():
    panels = repeat(TABLE3, 10, 0, 0, MisreportingSettings(method="closed-form"))
    table = pd.concat([tables["misreporting"] for tables in panels], ignore_index=True)
    is_negative = table["rate"] < 0
    assert is_negative.any() and list(table["reason"].str.contains("rate negative")) == list(is_negative)


def test_groups_that_move_alike_are_not_identified():
    design = TABLE3.model_copy(update={"start": (1,) * 6, "transition": ((1 / 6,) * 6,) * 6})
    table = rl.estimate_misreporting(read(simulate_panel(design, 0))).table
    assert set(table["status"]) == {"not_identified"} and table["rate"].isna().all()


def test_equal_outlooks_leave_the_split_unidentified():
    design = APPENDIX.model_copy(update={"outlook": ((0.2, 0.6, 0.2),) * 6})
    matrices = rl.estimate_misreporting(read(simulate_panel(design, 0)), draws=0).matrices
    assert matrices.groupby("matrix")["status"].agg(set).to_dict() == {
        "total": {"ok"},
        "misreporting": {"not_identified"},
        "misassessment": {"not_identified"},
    }


def test_the_split_covers_its_truth_and_finds_the_one_part_that_is_there():
    design = APPENDIX.model_copy(update={"misassessment": (), "issuers": 3_000})
    result = rl.estimate_misreporting(read(simulate_panel(design, 0)), draws=99)
    for name in ("misreporting", "misassessment"):
        part = result.matrices[result.matrices["matrix"] == name]
        truth = design.matrix(name).ravel()
        assert ((part["ci_low"] <= truth) & (truth <= part["ci_high"])).mean() >= 0.9
    product = matrix(result.matrices, "misassessment") @ matrix(result.matrices, "misreporting")
    assert np.abs(product - matrix(result.matrices, "total")).max() < 0.02
    p_values = result.tables["fit_tests"].set_index("model")["p_value"]
    assert p_values["no misreporting"] < 0.001 and p_values["no mis-assessment"] > 0.01


def test_outlooks_that_predict_the_next_rating_fail_the_fit_whatever_the_draws():
    panel = simulate_panel(APPENDIX.model_copy(update={"misassessment": (), "issuers": 3_000}), 0)
    grade = panel["rating"].cat.codes
    falls_next = (grade.groupby(panel["issuer"], observed=True).shift(-1) > grade) & (panel.index % 3 == 0)
    history = read(panel.assign(outlook=panel["outlook"].mask(falls_next, "negative")))
    without, with_draws = (rl.estimate_misreporting(history, draws).tables for draws in (0, 120))
    parts = without["error_matrices"].query("matrix != 'total'")
    assert parts["reason"].str.contains("predict the next").all() and parts["probability"].isna().all()
    pd.testing.assert_frame_equal(without["assumption_checks"], with_draws["assumption_checks"])


def test_corrected_volatility_is_the_true_grades_volatility():
    panel = simulate_panel(load_design("table3", issuers=30_000), 0)
    row = rl.estimate_misreporting(read(panel)).tables["corrected_volatility"].iloc[0]
    true, shown = (
        np.sqrt((np.diff(panel[name].cat.codes.to_numpy().reshape(-1, 15)[:, 1:]) ** 2).mean())
        for name in ("simulated_truth", "rating")
    )
    assert row["reported"] == pytest.approx(shown) and row["corrected_ci_low"] < true < row["corrected_ci_high"] < shown


def test_periods_buckets_and_kernels_find_errors_where_they_were_planted():
    macro, panel = (
        rl.read_macro(gdp()),
        simulate_panel(load_design("table3", issuers=6_000).model_copy(update={"total": ()}), 0),
    )
    growth = gdp().assign(year=range(1990, 2025)).set_index("year")["GDP"].pct_change().loc[2011:]
    boom = growth.index[growth > growth.quantile(2 / 3)]
    hit = (
        panel["date"].dt.year.isin(boom)
        & (panel["rating"] == "BBB")
        & (np.random.default_rng(0).random(len(panel)) < 0.2)
    )
    history = read(panel.assign(rating=panel["rating"].mask(hit, "A")))
    rate = {
        cycle: rl.estimate_misreporting(history, 0, cycle=cycle, macro=macro).table["inflation"][3]
        for cycle in ("boom", "recession")
    }
    assert rate == pytest.approx({"boom": 0.2, "recession": 0}, abs=0.02)
    tables = rl.estimate_misreporting(history, 0, macro=macro, along="gdp_growth", periods=[(boom[1], boom[1])]).tables
    assert tables["misreporting_by_period"]["inflation"][3] == pytest.approx(0.2, abs=0.04)
    along = tables["misreporting_along"].query("grade == 'BBB'")["inflation"]
    assert along.is_monotonic_increasing and along.iloc[0] < 0.03 and along.iloc[-1] > 0.14


def test_groups_and_lag_are_settings():
    history = read(simulate_panel(TABLE3, 0))
    groups = {"High": ["AAA", "AA", "A", "BBB"], "Low": ["BB", "B", "CCC"]}
    table = rl.estimate_misreporting(history, 0, groups=groups, lag_months=24).table
    assert list(table["grade"]) == ["High", "Low"] and table["issuer_years"].sum() == 2_000 * 11 / 2
    with pytest.raises(rl.InputError, match="multiple of 12"):
        rl.estimate_misreporting(history, lag_months=6)
    with pytest.raises(rl.InputError, match='"CCC" of the letter scale are in no group'):
        rl.estimate_misreporting(history, groups=groups | {"Low": ["BB", "B"]})


def test_errors_that_persist_are_understated():
    designs = {one.violation: one for one in violations_of(load_design("table3", issuers=10_000, strength=0.5))}
    assert list(designs) == ["none", "second-order", "past-true", "past-report", "past-both"]
    bias = {name: run_study(designs[name], 3, 0, 0, study.LIKELIHOOD)["bias"][5] for name in ("none", "past-report")}
    assert abs(bias["none"]) < 0.01 and bias["past-report"] < -0.03


def test_industries_are_compared_with_each_other_and_not_with_unlabelled_issuers():
    panel = simulate_panel(TABLE3, 0)
    panel["industry"] = np.array(["Energy", "Retail", None])[pd.factorize(panel["issuer"])[0] % 3]
    book = StudyData.of(read(panel), None, Settings(draws=0)).books["all"]
    rest = estimate_rest(book.of_industry("Energy")).arrays
    retail = estimate_errors(book.of_industry("Retail"), "all").arrays
    assert rest["rest_years"].tolist() == retail["years"].tolist()
    assert rest["rest_rate"] == pytest.approx(retail["rate"], nan_ok=True)
