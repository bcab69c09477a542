"""The one-factor model, the index and the backtest."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from scipy.optimize import minimize_scalar

import ratinglens as rl
from ratinglens.inference.one_factor import conditional_matrix, thresholds_of
from ratinglens.simulation.paths import autoregression
from ratinglens.subjects.cycle.methods.backtest import backtest_tables
from ratinglens.subjects.cycle.methods.index import fit_index
from tests.books import gdp, histories
from tests.subjects.cycle import panels
from worlds.cycle import as_moves, long_run_matrix, one_factor_book, one_factor_counts
from worlds.cycle_trials import recovery
from worlds.rows import read


def test_thresholds_match_mathworks_example():
    assert thresholds_of(np.array([[98.13, 1.78, 0.09]]))[0] == pytest.approx([np.inf, -2.0814, -3.1214], abs=5e-5)


@pytest.mark.parametrize("rho", [0.01, 0.3])
def test_conditional_matrices_average_to_the_pooled_one(rho):
    pooled = long_run_matrix()
    thresholds = thresholds_of(pooled)
    nodes, weights = np.polynomial.hermite_e.hermegauss(60)
    for mean, variance, expected in ((0, 1, pooled), (-1, 0.4, conditional_matrix(thresholds, rho, -1, 0.4))):
        matrices = [conditional_matrix(thresholds, rho, mean + np.sqrt(variance) * node) for node in nodes]
        assert np.average(matrices, axis=0, weights=weights) == pytest.approx(expected, abs=1e-10)


def test_sps_long_counts_give_the_reference_index_without_macro_data():
    result = rl.relate_to_cycle(panels.yearly_history(), draws=0)
    index = result.tables["credit_cycle"].set_index("year")
    assert list(index.loc[[2001, 2002, 2009, 2013], "z"]) == pytest.approx([-1.99, -2.13, -1.89, 1.49], abs=0.005)
    assert index["z"].var() == pytest.approx(1) and index["rho_raw"].iloc[0] == pytest.approx(0.0324, abs=5e-5)
    assert result.tables["cycle_link"]["status"].item() == "too_few_data"
    assert result.plot().axes[0].lines[0].get_ydata() == pytest.approx(index["z"].to_numpy())


def test_each_z_maximises_its_years_likelihood():
    random = np.random.default_rng(0)
    counts = one_factor_counts(random, random.standard_normal(8), 0.2, 300)
    index, thresholds = fit_index(as_moves(counts, 2020), 30), thresholds_of(counts.sum(axis=0))

    def deviance(z, year):
        return -year[year > 0] @ np.log(conditional_matrix(thresholds, index.rho_raw, z)[year > 0])

    best = [minimize_scalar(deviance, bounds=(-4, 4), args=(year,)).x for year in counts]
    assert index.z == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize("issuers", [500, 20_000])
def test_rho_is_unbiased_and_the_intervals_cover_in_a_small_book_as_in_a_large_one(issuers):
    rho, raw, _, z_covered, rho_covered = recovery(issuers, 100)
    assert rho == pytest.approx(0.03, abs=0.003) and z_covered > 0.92 and rho_covered > 0.88
    assert raw > rho


def test_a_book_drawn_issuer_by_issuer_returns_its_rho_and_z():
    z = np.random.default_rng(0).standard_normal(12)
    z = (z - z.mean()) / z.std(ddof=1)
    index = rl.relate_to_cycle(read(one_factor_book(0, z, 0.05, 5_000)), draws=0).tables["credit_cycle"]
    assert index["rho"].iloc[0] == pytest.approx(0.05, abs=0.008) and list(index["z"]) == pytest.approx(z, abs=0.35)


def test_a_year_in_which_nobody_could_have_done_better_is_left_out_and_named():
    counts = np.array([[[100 - down, down, 0], [0, 100, 0]] for down in (10, 0, 20, 5)])
    index = fit_index(as_moves(counts, 2020), 30)
    assert list(index.left_out) == [2018] and list(index.years) == [2017, 2019, 2020]


@settings(max_examples=8)
@given(histories)
def test_any_small_book_gets_numbers_or_a_reason(rows):
    history, macro = read(rows), rl.read_macro(gdp())
    tables = rl.relate_to_cycle(history, macro, draws=0, min_pairs=2).tables
    tables |= rl.project_migration(history, macro, one_in=20, replay=2012, min_pairs=2).tables
    estimates = {"cycle_link": "p_value", "credit_cycle": "z", "backtest": "error", "projected_defaults": "marginal"}
    for name, column in estimates.items():
        is_ok = tables[name]["status"] == "ok"
        assert len(is_ok) and (np.isfinite(tables[name][column]) == is_ok).all()
        assert (tables[name].loc[~is_ok, "reason"] != "").all()


def test_the_backtest_rewards_a_real_cycle_and_never_sees_the_year_that_it_forecasts():
    random = np.random.default_rng(0)
    z = autoregression(random, 30, 0.8)
    growth = pd.Series(0.02 + 0.02 * z + 0.004 * random.standard_normal(30), index=range(1991, 2021))
    counts = one_factor_counts(random, z, 0.05, 5_000)
    tables = backtest_tables(as_moves(counts, 2020), growth, 30)
    relative = tables["backtest"].query("measure == 'downgrade_rate'").set_index("method")["relative_error"]
    assert relative["gdp growth"] < 0.5 < relative["last z"] < 1

    years = tables["backtest_years"]
    plain = years.query("year == 2020 and method == 'unconditional' and measure == 'default_rate'")["forecast"].item()
    past = counts[:-1].sum(axis=0)
    assert plain == pytest.approx(np.average(past[:, -1] / past.sum(axis=1), weights=counts[-1].sum(axis=1)))
    counts[-1] = one_factor_counts(random, [-4], 0.05, 5_000)[0]
    changed = backtest_tables(as_moves(counts, 2020), growth, 30)["backtest_years"]
    assert changed["forecast"].equals(years["forecast"]) and not changed["observed"].equals(years["observed"])
