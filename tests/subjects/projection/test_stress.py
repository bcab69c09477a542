"""Defaults have a cycle of their own, which borrows from long-run experience and says so."""

import datetime as dt
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import multivariate_normal, norm

import ratinglens as rl
from ratinglens.settings.cycle import LONG_RUN_SENSITIVITY
from ratinglens.simulation.bank import Bank, Simulation
from ratinglens.simulation.bank_extract import bank_extract
from ratinglens.subjects.projection.methods import default_cycle
from ratinglens.subjects.projection.methods.default_cycle import fit_default_cycle, rho_of
from ratinglens.subjects.projection.methods.default_years import DefaultYears, matched_by_rank
from tests.books import saved
from worlds.bank import bank_history
from worlds.cycle import one_factor_book
from worlds.rows import read

BANK = Bank(obligors=3_000, years=11, correlation=0.12, worst_year=2020)
SLUMP = "scenario,year,gdp_growth~base,1,2~slump,1,-2"
PUBLISHED = pd.read_csv(Path(__file__).parents[2] / "reference/sp_published_default_rates.csv", index_col="year")


@pytest.fixture(scope="module")
def bank():
    return bank_history(BANK)


@pytest.fixture(scope="module")
def calm():
    return read(one_factor_book(0, np.zeros(8), 0.05, 2_000))


def first_year(result, basis="issuers"):
    return result.tables["projected_book"].query("horizon == 1 and basis == @basis").set_index("scenario")


def published_cycle():
    rates = PUBLISHED[["BB", "B", "CCC_C"]].to_numpy() / 100
    issuers = np.tile([2_285.0, 2_350, 365], (len(rates), 1))
    counts = DefaultYears(PUBLISHED.index.to_numpy(), issuers, issuers * rates)
    return fit_default_cycle(counts, counts.rates)


def test_the_prior_is_that_of_the_published_history():
    shifts = pd.Series(published_cycle().measured)
    assert round(rho_of(shifts.std()), 2) == default_cycle.PRIOR_RHO
    assert round(shifts.autocorr(), 1) == default_cycle.PERSISTENCE


@pytest.mark.real_data
def test_the_long_run_sensitivity_is_that_of_the_published_history(data):
    gdp = pd.read_csv(data / "macro/GDPC1.csv", index_col=0, parse_dates=True)["GDPC1"]
    points = 100 * gdp.groupby(gdp.index.year).mean().pct_change()[PUBLISHED.index]
    assert round(np.polyfit(points, published_cycle().measured, 1)[0], 2) == LONG_RUN_SENSITIVITY


def test_the_likelihood_of_each_spread_is_the_normal_density_of_the_measured_shifts():
    cycle = published_cycle()
    years_apart = np.abs(np.subtract.outer(cycle.sample.years, cycle.sample.years))
    densities = [
        multivariate_normal(cov=1 + spread**2 * 0.5**years_apart + np.diag(cycle.noise)).logpdf(cycle.measured)
        for spread in cycle.posterior.spreads[::40]
    ]
    assert np.diff(cycle.posterior.log_likelihood[::40]) == pytest.approx(np.diff(densities))


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(1, 10**6), st.floats(0, 1)), min_size=1, max_size=12))
def test_any_counts_give_a_stress_that_grows_with_its_rarity(years):
    followed = np.array([[issuers] for issuers, _ in years], dtype=float)
    counts = DefaultYears(np.arange(len(years)), followed, (followed * [[rate] for _, rate in years]).round())
    cycle = fit_default_cycle(counts, counts.rates)
    rates = [cycle.rates(cycle.shift_once_in(years))[0] for years in (2, 25, 1_000)]
    assert 0 <= rates[0] <= rates[1] <= rates[2] <= 1


def test_grades_that_ignore_the_cycle_still_get_the_stress_of_their_defaults(bank):
    result = rl.project_migration(bank, one_in=25, replay=2020, horizon=1)
    rates, paths = first_year(result), result.tables["projection_paths"]
    assert (paths["rho"] < 0.02).all() and rates["cumulative"]["one in 25"] > 2.3 * rates["cumulative"]["long run"]
    assert ((rates["ci_low"] < rates["cumulative"]) & (rates["cumulative"] < rates["ci_high"])).all()
    basis = result.tables["projection_basis"].iloc[0]
    assert basis["has_downturn"] and basis["ci_low"] < BANK.correlation < basis["ci_high"]

    rows = bank_extract(BANK, months_apart=12).assign(year=lambda rows: rows["reporting_date"].dt.year)
    start = rows.query("year == 2019 and default_flag == 0")["obligor_id"]
    defaulted = rows.query("year == 2020").set_index("obligor_id")["default_flag"].reindex(start).dropna()
    assert abs(rates["cumulative"]["replay 2020"] - defaulted.mean()) < 2 * defaulted.sem()

    today = rows.query("year == 2024 and default_flag == 0")
    pds = result.table.query("scenario == 'one in 25'").set_index("grade")["cumulative"]
    by_exposure = np.average(pds[today["final_grade"].astype(str)].fillna(0), weights=today["ead"])
    assert first_year(result, "exposure")["cumulative"]["one in 25"] == pytest.approx(by_exposure)


def test_a_worse_year_never_lowers_a_pd_and_each_matrix_sums_to_one(bank):
    z = pd.DataFrame({"scenario": list("abcde"), "year": 1, "z": [3, 1, 0, -2, -5]})
    result = rl.project_migration(bank, scenarios=z)
    pds = result.table.pivot(index=["grade", "horizon"], columns="scenario", values="cumulative")[list("abcde")]
    assert (np.diff(pds.dropna()) >= 0).all()
    sums = result.tables["projected_matrices"].groupby(["scenario", "horizon", "from_grade"])["probability"].sum()
    assert sums.to_numpy() == pytest.approx(1)


def test_a_calm_sample_borrows_its_stress_and_says_so_everywhere(calm):
    result = rl.project_migration(calm, one_in=25)
    basis = result.tables["projection_basis"].iloc[0]
    assert not basis["has_downturn"] and basis["book_rho"] < 0.01 < 0.04 < basis["default_rho"]
    assert result.table["reason"].str.contains("no downturn").all() and "holds no downturn" in repr(result)
    study = rl.analyse(calm, settings={"projection": {"one_in": 25}}, draws=0)
    assert "holds no downturn" in study.report.html and "is borrowed" in study.report.html


def test_a_given_rho_keeps_its_meaning_in_a_one_in_n_year(calm):
    rates = rl.project_migration(calm, one_in=25, rho=0.2).table.query("grade == 'B' and horizon == 1")
    stressed, long_run = rates["cumulative"]
    assert stressed == pytest.approx(norm.cdf((norm.ppf(long_run) + 0.2**0.5 * norm.ppf(0.96)) / 0.8**0.5))


def test_an_anchor_sets_the_long_run_and_leaves_a_replay_alone(bank, calm):
    stated = bank_extract(BANK, months_apart=12).query("reporting_date >= '2024-12-01' and default_flag == 0")["pd"]
    own, at_rate, at_pds = (
        first_year(rl.project_migration(bank, replay=2020, anchor=anchor, horizon=1))["cumulative"]
        for anchor in (None, 0.03, "pds")
    )
    assert [at_rate["long run"], at_pds["long run"]] == pytest.approx([0.03, stated.mean()])
    assert [at_rate["replay 2020"], at_pds["replay 2020"]] == pytest.approx([own["replay 2020"]] * 2, rel=0.05)
    assert "none is stated" in rl.project_migration(calm, one_in=25, anchor="pds").table["reason"].iloc[0]
    with pytest.raises(rl.InputError, match=r"0\.02 for 2%"):
        rl.project_migration(calm, one_in=25, anchor=2)


def test_a_link_of_defaults_alone_carries_a_gdp_scenario(bank, tmp_path):
    economy = Simulation(BANK, np.random.default_rng(0)).economy
    macro = rl.read_macro(pd.DataFrame({"year": range(2014, 2025), "gdp growth": 2 + 2 * economy}))
    result = rl.project_migration(bank, macro, scenarios=saved(tmp_path, SLUMP))
    paths = result.tables["projection_paths"].query("horizon == 1").set_index("scenario")
    shifts = paths["default_z"] * np.sqrt(paths["default_rho"] / (1 - paths["default_rho"]))
    assert shifts["base"] - shifts["slump"] == pytest.approx(2 * np.sqrt(0.12 / 0.88), rel=0.2)


def test_an_assumed_sensitivity_moves_each_probit_by_that_much_and_is_marked(calm, tmp_path):
    result = rl.project_migration(calm, scenarios=saved(tmp_path, SLUMP), gdp_sensitivity=0.15)
    rows = result.table.query("grade == 'B' and horizon == 1").set_index("scenario")
    base, slump = norm.ppf(rows["cumulative"][["base", "slump"]])
    assert slump - base == pytest.approx(4 * 0.15) and "is assumed" in rows["reason"]["slump"]


def test_ranks_match_an_old_scale_to_a_new_one():
    shares = matched_by_rank(np.array([10, 30, 60]), np.array([50, 100, 50]))
    assert shares == pytest.approx(np.array([[1, 0, 0], [0.5, 0.5, 0], [0, 35 / 60, 25 / 60]]), abs=1e-6)


def test_a_year_with_a_break_counts_for_defaults_and_hardly_changes_the_stress(bank):
    broken = bank_history(replace(BANK, recalibration_year=2020), restate=False, breaks=[dt.date(2020, 6, 30)])
    twin, result = (rl.project_migration(history, one_in=25, replay=2020) for history in (bank, broken))
    assert list(first_year(result)["cumulative"]) == pytest.approx(list(first_year(twin)["cumulative"]), rel=0.08)
    basis = result.tables["projection_basis"].iloc[0]
    assert basis["defaults"] == twin.tables["projection_basis"]["defaults"].item()
    cycle = rl.relate_to_cycle(broken, draws=0).tables
    for reason in (basis["reason"], *(cycle[name]["reason"].iloc[0] for name in ("credit_cycle", "cycle_link"))):
        assert "moves across the break in 2020 are left out" in reason


def test_the_observed_rates_agree_with_a_markov_chain_and_expose_a_book_that_is_none(calm):
    long_run = rl.project_migration(calm, one_in=25, smooth_pds=False).table.query("scenario == 'long run'")
    one_year = long_run.query("horizon == 1")
    assert list(one_year["observed"]) == pytest.approx(list(one_year["cumulative"])) and not long_run["differs"].any()

    # Half of the CCC issuers default at once, and the others never do.
    rows = pd.DataFrame({str(year): ["CCC"] * 400 for year in range(2015, 2021)}).rename_axis("issuer")
    rows.iloc[:200, 1:] = "D"
    last = (
        rl.project_migration(read(rows, breaks=[]), z=0).table.query("scenario == 'long run' and horizon == 5").iloc[0]
    )
    survival = 1 - 200 / 1_200
    assert [last["observed"], last["cumulative"]] == pytest.approx([1 - survival, 1 - survival**5])
    assert last["differs"] and "clearly below" in last["reason"]


def test_a_sample_says_why_it_has_no_cycle_and_no_projection():
    sample = read(pd.DataFrame({"rating": ["BB", "B"] * 50, "default_12m": [0] * 95 + [1] * 5}))
    study = rl.analyse(sample, settings={"projection": {"one_in": 25}}, draws=0)
    for name in ("cycle_link", "credit_cycle", "backtest", "projected_defaults"):
        assert study.tables[name]["reason"].str.contains("seen only once").all() and len(study.tables[name])
    assert "The cycle shows only in a history" in study.report.html
