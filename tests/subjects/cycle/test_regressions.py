import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from sklearn.linear_model import ElasticNet, Ridge
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.outliers_influence import variance_inflation_factor
from statsmodels.tsa.filters.hp_filter import hpfilter

import ratinglens as rl
from ratinglens.economy.annual import annualise
from ratinglens.economy.buckets import _gap_from_trend
from ratinglens.inference import least_squares
from ratinglens.inference.intervals import holm
from ratinglens.simulation.paths import autoregression
from ratinglens.subjects.cycle.methods import regressions, shrinkage
from tests import layouts
from tests.books import actions, frame, gdp
from worlds.cycle import book_with_shocks
from worlds.cycle_trials import rejections
from worlds.rows import read


class NineYears:
    """Ratings up to 2019 that are thin before their last nine years, with GDP that runs past them."""

    def __init__(self, history, macro_files):
        self.history = history
        self.gdp = pd.read_csv(macro_files[0], index_col=0, parse_dates=True)["GDPC1"]
        self.tables = rl.relate_to_cycle(history, rl.read_macro(macro_files)).tables


@pytest.fixture(scope="module")
def simulated_sample(tmp_path_factory):
    rows = pd.concat([frame("early 2008-06-30 A"), actions(0, 1_000, 10).astype({"date": str})])
    return NineYears(read(rows), layouts.fred_economy(tmp_path_factory.mktemp("macro")))


@pytest.fixture(scope="module")
def sp_sample(sp, data):
    return NineYears(sp, [data / f"macro/{name}.csv" for name in ("GDPC1", "T10Y2Y", "VIXCLS", "BUSLOANS")])


@pytest.fixture(params=["simulated_sample", pytest.param("sp_sample", marks=pytest.mark.real_data)])
def sample(request):
    return request.getfixturevalue(request.param)


def test_buckets_follow_gdp_up_to_the_end_of_the_ratings(sample):
    gdp = sample.gdp[:"2019"]
    annual = gdp.groupby(gdp.index.year).mean()
    second = np.diff(np.eye(len(annual)), 2, axis=0)
    gap = np.log(annual) - np.linalg.solve(np.eye(len(annual)) + 100 * second.T @ second, np.log(annual))
    cycle = sample.tables["cycle"].set_index("year")
    assert list(cycle["gdp_gap"]) == pytest.approx(list(gap.loc[2009:]), abs=1e-9)
    assert list(cycle["tercile"].loc[2011:]) == list(
        pd.qcut(annual.pct_change().loc[2011:], 3, labels=["recession", "normal", "boom"])
    )
    assert list(cycle["phase"] == "peak") == list(gap.loc[2009:] > 0)


def test_nine_years_carry_one_regressor_and_not_five(sample):
    table = sample.tables["regressions"].query("period == 'all'")
    many = table.query("model == 'all regressors'")
    assert set(many["status"]) == {"too_few_data"} and many["p_value"].isna().all() and many["n"].max() == 9
    assert {f"4.{number}" for number in range(10, 25)} <= set(table["equation"])
    years, gap = (
        rl.measure_stability(sample.history).table.set_index("year").loc[2011:],
        sample.tables["cycle"].set_index("year")["gdp_gap"],
    )
    for response, lag in (("ratvol", 0), ("accuracy_ratio", 1)):
        ours = table[(table["model"] == "on gdp_gap") & (table["response"] == response)]
        peer = sm.OLS(years[response].to_numpy(), sm.add_constant(gap.loc[2011 - lag : 2019 - lag].to_numpy())).fit()
        assert list(ours["coefficient"]) == pytest.approx(peer.params) and ours["r_squared"].iloc[0] == pytest.approx(
            peer.rsquared
        )
        assert (ours["standard_error"] >= np.maximum(peer.bse, peer.HC2_se) - 1e-12).all() and set(
            ours["residual_df"]
        ) == {7}
    assert set(sample.tables["quantile_regressions"]["status"]) == {"too_few_data"}
    assert set(sample.tables["shrinkage"]["method"]) == {"ridge", "lasso", "elastic net"}


def test_few_years_are_fitted_on_request_with_a_caveat_and_change_no_verdict(yearly):
    nine_years = yearly.loc[2011:]
    usual, asked = (
        regressions.regression_tables(nine_years, ["gdp_gap", "vix"], [(2011, 2014), (2018, 2019)], 30, allowed)
        for allowed in (False, True)
    )
    table = asked["regressions"]
    for rows, years, names in (
        ("period == 'all' and model == 'all regressors'", nine_years, ["gdp_gap", "vix", "new_default_share"]),
        ("period == '2011-2014' and model == 'on gdp_gap'", nine_years.loc[:2014], ["gdp_gap"]),
    ):
        ours = table.query(f"response == 'ratvol' and {rows}")
        peer = sm.OLS(years["ratvol"], sm.add_constant(years[names])).fit()
        assert list(ours["coefficient"]) == pytest.approx(list(peer.params))
        assert ours["reason"].str.contains("too few to trust").all() and ours["adjusted_p_value"].isna().all()
    assert set(table.query("period == '2018-2019'")["status"]) == {"too_few_data"}
    tested = [tables["regressions"]["adjusted_p_value"].dropna().tolist() for tables in (usual, asked)]
    assert tested[0] and tested[0] == tested[1]


def test_a_trade_off_on_few_years_is_not_judged():
    table = rl.relate_to_cycle(read(actions(0, 500, 6)), draws=0, allow_few_years=True).tables["trade_off"]
    assert table["slope"].notna().any() and set(table["verdict"]) == {"This cannot be judged."}


def test_robust_errors_reject_at_most_7_percent_of_unrelated_series_and_classical_ones_more():
    random, ours, classical = np.random.default_rng(0), [], []
    for _ in range(1_000):
        x, y = autoregression(random, 12, 0.7), autoregression(random, 12, 0.5)
        ours.append(least_squares.fit(np.arange(12), y, x[:, None]).p_value[1] < 0.05)
        classical.append(abs(np.corrcoef(x, y)[0, 1]) > 0.576)
    assert np.mean(ours) <= 0.07 < np.mean(classical)


@pytest.mark.slow
def test_a_planted_cycle_effect_is_found_and_an_absent_one_seldom():
    """150 books cannot tell 5% from 9%. benchmarks.cycle_study measures the size."""
    assert rejections(0.5, 25, 15).min() >= 0.8
    assert rejections(0, 12, 150).mean() <= 0.07


def test_a_long_sample_gets_every_analysis():
    tables = rl.relate_to_cycle(*book_with_shocks(0, 0.5, years=30), periods=[(1995, 2009)]).tables
    slope = tables["regressions"].query("model == 'on gdp_gap' and response == 'ratvol_down' and term == 'gdp_gap'")
    assert list(slope["period"]) == ["all", "1995-2009"] and (slope["coefficient"] < 0).all()
    assert (tables["quantile_regressions"].query("response == 'ratvol_down'")["slope"] < 0).all()
    assert tables["correlations"].query("first == 'ratvol' and second == 'ratvol_down'")["correlation"].iloc[0] > 0.9
    assert tables["stationarity"].query("series == 'ratvol_up'")["status"].iloc[0] == "ok"


@pytest.fixture
def yearly():
    random = np.random.default_rng(0)
    table = pd.DataFrame(random.standard_normal((30, 10)), index=range(1990, 2020))
    table.columns = [*regressions.MEASURES, "accuracy_ratio", "new_default_share", "gdp_gap", "vix"]
    return table.assign(
        ratvol=table["ratvol"] - table["gdp_gap"], bonds=table["vix"] + 0.1 * random.standard_normal(30)
    )


def test_vif_matches_statsmodels_and_prunes_the_twin(yearly):
    table = regressions.regression_tables(yearly, ["gdp_gap", "vix", "bonds"], [], 10)["variance_inflation"].query(
        "response == 'ratvol'"
    )
    design = sm.add_constant(yearly[table["regressor"]].to_numpy())
    assert list(table["vif"]) == pytest.approx([variance_inflation_factor(design, i) for i in range(1, 5)])
    assert set(table.query("not kept")["regressor"]) in ({"vix"}, {"bonds"})


@pytest.mark.parametrize(
    ("sign", "verdict"), [(1, "There is a trade-off"), (-1, "The reverse"), (0, "No trade-off is shown")]
)
def test_a_positive_slope_is_the_trade_off(yearly, sign, verdict):
    data = yearly.assign(accuracy_ratio=yearly["accuracy_ratio"] + 2 * sign * yearly["ratvol"])
    assert regressions.regression_tables(data, [], [], 10)["trade_off"]["verdict"].iloc[0].startswith(verdict)


def test_shrinkage_matches_scikit_learn_at_the_chosen_penalty(yearly):
    table = shrinkage.shrinkage_table(yearly, ["gdp_gap", "vix"], seed=0)
    scaled = (yearly - yearly.mean()) / yearly.std(ddof=0)
    for _, own in table.query("response == 'ratvol'").groupby("method"):
        penalty, share = own["penalty"].iloc[0], own["lasso_share"].iloc[0]
        peer = ElasticNet(penalty, l1_ratio=share, tol=1e-10) if share else Ridge(penalty * 30)
        assert list(own["coefficient"]) == pytest.approx(
            peer.fit(scaled[own["term"]], scaled["ratvol"]).coef_, abs=1e-3
        )
        assert own["coefficient"].iloc[0] < -0.3 and own["relative_error"].iloc[0] < 1
    pd.testing.assert_frame_equal(table, shrinkage.shrinkage_table(yearly, ["gdp_gap", "vix"], seed=0))


def test_quantile_lines_match_statsmodels(yearly):
    for row in shrinkage.quantile_table(yearly, 0, 99).query("response == 'ratvol'").itertuples():
        peer = sm.QuantReg(yearly["ratvol"], sm.add_constant(yearly["gdp_gap"])).fit(
            row.quantile, p_tol=1e-9, max_iter=5_000
        )
        assert [row.intercept, row.slope] == pytest.approx(list(peer.params), abs=1e-3)


def test_holm_matches_statsmodels():
    p = np.array([0.01, np.nan, 0.04, 0.03, 0.005, 0.9])
    assert holm(p)[~np.isnan(p)] == pytest.approx(multipletests(p[~np.isnan(p)], method="holm")[1])


@pytest.mark.parametrize(
    ("how", "expected"), [("mean", {2010: 2.5, 2011: 6.5}), ("sum", {2010: 10, 2011: 26}), ("mean_change", {2011: 1})]
)
def test_only_complete_years_are_made_annual(how, expected):
    dates = pd.Series(pd.date_range("2010-01-01", periods=10, freq="QS"))
    assert annualise(dates, pd.Series(np.arange(1.0, 11)), how).to_dict() == expected


def test_growth_and_levels_give_the_same_cycle_and_differences_are_regressors():
    history, macro = book_with_shocks(0, 0.5)
    levels = macro.table.set_index("date")["value"]
    wide = pd.DataFrame({"gdp growth": 100 * levels.pct_change(), "long": levels**2, "short": levels})
    tables = rl.relate_to_cycle(
        history, rl.read_macro(wide, select="all", differences={"slope": ["long", "short"]})
    ).tables
    pd.testing.assert_frame_equal(tables["cycle"], rl.relate_to_cycle(history, macro).tables["cycle"])
    assert set(tables["regressions"]["model"].dropna()) >= {"on slope"} and "on long" not in set(
        tables["regressions"]["model"]
    )


def test_a_year_with_a_break_enters_no_regression_or_bucket_test():
    rows, macro = actions(0, 200, 14), rl.read_macro(gdp())
    whole, broken = (
        rl.relate_to_cycle(read(rows, breaks=breaks), macro, draws=0).tables for breaks in ([], ["2016-06-30"])
    )
    fitted = "response == 'ratvol' and model == 'on gdp_gap' and period == 'all'"
    assert broken["regressions"].query(fitted)["n"].max() == whole["regressions"].query(fitted)["n"].max() - 1
    assert broken["cycle_tests"]["years"].max() == whole["cycle_tests"]["years"].max() - 1


@pytest.mark.parametrize("years", [4, 30, 250])
def test_the_gap_from_trend_is_that_of_statsmodels(years):
    growth = pd.Series(np.random.default_rng(years).normal(0.02, 0.02, years), index=range(1800, 1800 + years))
    gap, _ = hpfilter(np.log(np.append(1, (1 + growth).cumprod())), 100)
    np.testing.assert_allclose(_gap_from_trend(growth), gap, atol=1e-11)
