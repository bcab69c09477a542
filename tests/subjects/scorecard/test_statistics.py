"""Each statistic against a peer, a published example or a count by hand."""

import numpy as np
import pandas as pd
import pytest
from riskvalidation.engines.low_default import most_prudent_pd
from riskvalidation.regulatory.irb import correlation
from riskvalidation.validation.calibration import default_count_sf, pd_chi2_grades
from riskvalidation.validation.discrimination import auc_with_variance, disc_auc_vs_initial
from riskvalidation.validation.stability import stability_psi
from scipy import integrate, stats
from sklearn.metrics import roc_auc_score

import ratinglens as rl
from ratinglens.subjects.scorecard.methods import calibration
from tests.books import GRADES, frame
from worlds.rows import read
from worlds.scorecard import PDS, World, simulate

POSITION = {grade: position for position, grade in enumerate(GRADES)}


@pytest.fixture(scope="module")
def rows():
    rows = simulate(World("test", issuers=3_000, years=6), seed=1)
    outlooks = ["positive", "stable", "negative", "watch negative", "watch positive"]
    return rows.assign(outlook=np.random.default_rng(2).choice(outlooks, len(rows)))


@pytest.fixture(scope="module")
def tables(rows):
    return rl.score_ratings(read(rows, scale={"pds": PDS})).tables


def pool(rows, year, years=1):
    """The members at the end of `year`, with their position on the scale and whether they defaulted in time."""
    dated = rows["date"].dt.year
    members = rows[(dated == year) & (rows["rating"] != "D")]
    defaulters = rows.loc[dated.between(year + 1, year + years) & (rows["rating"] == "D"), "issuer"]
    return members.assign(risk=members["rating"].map(POSITION), defaulted=members["issuer"].isin(defaulters))


@pytest.mark.parametrize("years", [1, 3, 5])
def test_the_accuracy_ratio_and_the_gain_from_outlooks_match_scikit_learn(rows, tables, years):
    members = pd.concat([pool(rows, year, years) for year in range(2000, 2007 - years)])
    notches = {"watch positive": -2, "positive": -1, "stable": 0, "negative": 1, "watch negative": 2}
    plain = 2 * roc_auc_score(members["defaulted"], members["risk"]) - 1
    adjusted = 2 * roc_auc_score(members["defaulted"], 3 * members["risk"] + members["outlook"].map(notches)) - 1
    row = tables["discrimination"].query("years == @years and year.isna()").iloc[0]
    assert (row["accuracy_ratio"], row["outlook_gain"]) == pytest.approx((plain, adjusted - plain))


def test_the_auc_test_matches_riskvalidation(rows, tables):
    row = tables["auc_tests"].iloc[-1]
    first, last = pool(rows, row["initial_year"] - 1), pool(rows, 2005)
    initial = auc_with_variance(first["risk"], first["defaulted"].astype(int))[0]
    current = last["risk"], last["defaulted"].astype(int)
    assert row["p_value"] == pytest.approx(disc_auc_vs_initial(initial, *current).p_value)
    given = rl.score_ratings(read(rows), initial_auc=0.95).tables["auc_tests"].iloc[-1]
    assert given["p_value"] == pytest.approx(disc_auc_vs_initial(0.95, *current).p_value)


def test_the_calibration_tests_and_bounds_match_riskvalidation(tables):
    year = tables["calibration"].query("year == 2006")
    grades, book = year.iloc[:-1], year.iloc[-1]
    for row in grades.itertuples():
        assert row.correlation == pytest.approx(float(correlation("corporate", row.pd)))
        assert row.p_value == pytest.approx(default_count_sf(row.defaults, row.cohort, row.pd, row.correlation), 1e-4)
    peer = pd_chi2_grades(grades["cohort"], grades["defaults"], grades["pd"])
    assert (book["chi_square"], book["chi_square_p_value"]) == pytest.approx((peer.statistic, peer.p_value))
    bounds = most_prudent_pd(grades["cohort"].tolist(), grades["defaults"].tolist(), 0.9)["pd"]
    assert tables["prudent_pds"].query("year == 2006")["upper_bound"].tolist() == pytest.approx(bounds)


def test_the_books_test_matches_a_simulation_of_its_grades(tables):
    year = tables["calibration"].query("year == 2006")
    grades, book = year.iloc[:-1], year.iloc[-1]
    random = np.random.default_rng(0)
    rho, factor = grades["correlation"].to_numpy(), random.normal(size=(100_000, 1))
    rates = stats.norm.cdf((stats.norm.ppf(grades["pd"]) - np.sqrt(rho) * factor) / np.sqrt(1 - rho))
    defaults = random.binomial(grades["cohort"], rates).sum(axis=1)
    assert book["p_value"] == pytest.approx((defaults >= book["defaults"]).mean(), abs=0.005)


def test_the_correlated_tail_is_accurate_in_a_very_large_book():
    issuers, defaults, stated, rho = 100_000, 6_000, 0.02, 0.15
    # The count reaches `defaults` if the year's rate passes a Beta variable, which turns the integral around.
    beta = stats.beta(defaults, issuers - defaults + 1)

    def chance(rate):
        return beta.pdf(rate) * stats.norm.cdf(
            (stats.norm.ppf(stated) - (1 - rho) ** 0.5 * stats.norm.ppf(rate)) / rho**0.5
        )

    rates = calibration.conditional_pd(np.array([stated]), np.array([rho]))
    ours = calibration.correlated_tail(np.array([issuers]), np.array([defaults]), rates).item()
    assert ours == pytest.approx(integrate.quad(chance, 0.05, 0.07)[0], rel=0.02)


def test_pluto_and_tasches_example():
    grades = ["A"] * 100 + ["BBB"] * 400 + ["BB"] * 300
    rows = pd.concat([pd.DataFrame({"issuer": range(800), "date": year, "rating": grades}) for year in (2020, 2021)])
    bounds = rl.score_ratings(read(rows, scale="letter")).tables["prudent_pds"]["upper_bound"]
    assert (100 * bounds).round(2).tolist() == [0.29, 0.33, 0.76]


def test_the_population_stability_index_matches_riskvalidation(rows, tables):
    first, before, now = (np.bincount(pool(rows, year)["risk"]) for year in (2000, 2005, 2006))
    row, peer = tables["population_stability"].iloc[-1], stability_psi(before, now)
    assert (row["psi"], row["p_value"]) == pytest.approx((peer.statistic, peer.p_value))
    assert row["psi_since_first"] == pytest.approx(stability_psi(first, now).statistic)


def test_neighbours_are_tested_a_little_more_cautiously_than_by_fisher(rows):
    one_year = rows[rows["date"].dt.year <= 2001]
    members = pool(one_year, 2000).query("rating in ['BB', 'B']")
    fisher = stats.fisher_exact(pd.crosstab(members["risk"], members["defaulted"]), alternative="greater").pvalue
    defaulters = members.query("defaulted")["rating"]
    binomial = stats.binomtest((defaulters == "B").sum(), len(defaulters), (members["rating"] == "B").mean(), "greater")
    ours = rl.score_ratings(read(one_year)).tables["neighbouring_grades"].set_index("grade").loc["BB", "p_value"]
    assert ours == pytest.approx(binomial.pvalue) and ours >= fisher


def test_outcomes_by_outlook_equal_a_count_by_hand(rows, tables):
    members = pd.concat([pool(rows, year).assign(year=year + 1) for year in range(2000, 2006)])
    ends = rows.assign(year=rows["date"].dt.year, end=rows["rating"].map(POSITION))[["issuer", "year", "end"]]
    chosen = members.query("rating == 'B' and outlook == 'watch negative'").merge(ends, how="left")
    row = tables["outlook_outcomes"].query("grade == 'B' and outlook == 'negative watch'").iloc[0]
    expected = [
        len(chosen),
        *(mask.mean() for mask in (chosen.end < 5, chosen.end == 6, chosen.end == 7, chosen.end.isna())),
    ]
    columns = ["issuers", "upgrade_rate", "downgrade_rate", "default_rate", "withdrawal_rate"]
    assert row[columns].tolist() == pytest.approx(expected)


def test_grades_before_default_and_exits_by_last_grade():
    rows = frame(
        """a 2010-01-04 BBB; a 2012-09-03 B; a 2013-02-04 CCC; a 2013-03-04 D; a 2013-05-06 NR
        b 2012-06-04 BB; b 2013-07-01 D
        c 2010-01-04 BB; c 2012-02-06 B; c 2012-08-06 NR
        d 2010-01-04 B; d 2012-10-01 PIF; e 2010-01-04 A; e 2013-12-02 A"""
    )
    tables = rl.score_ratings(read(rows, scale="letter", kind="actions"), min_pairs=1).tables
    before = tables["grades_before_default"].set_index("months_before")
    assert before.loc[[0, 12, 24], "mean_position"].tolist() == [6, 4.5, 4]
    assert before["defaults"].tolist() == [2, 2, 2, 1, 1, 0] and before.loc[60, "status"] == "too_few_data"
    assert tables["exits"][["year", "grade", "withdrawn", "paid_off"]].to_numpy().tolist() == [[2012, "B", 1, 1]]
