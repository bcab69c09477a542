"""Every finding in the bundled example is held to the truth that was simulated.

A test here must hold on most seeds, and not just on the bundled one. tests.simulation.other_seeds runs them on others.
"""

import re

import pandas as pd
import pytest

import ratinglens as rl
from ratinglens.report.article import article_of, views_of
from ratinglens.simulation import example
from ratinglens.simulation.example import AGENCY, SECOND_AGENCY

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("flows")]
FIRST, RIVAL = f"agency == '{AGENCY}'", f"agency == '{SECOND_AGENCY}'"
WHOLE = "industry == 'all'"


@pytest.fixture(scope="module")
def rows():
    return rl.example_ratings(example.SEATS, second_agency=True)


@pytest.fixture(scope="module")
def summary(example_run):
    return example_run.manifest


@pytest.fixture(scope="module")
def tables(example_run):
    return example_run.tables


def letter(grades):
    return grades.astype(str).str.rstrip("+-")


def reaches(row, truth, low="ci_low", high="ci_high"):
    """Whether a 95% interval holds the truth once it is 1.4 times as wide.

    Nine intervals are checked. Sound ones would all hold on 63% of seeds as they are, and on about 95% when widened.
    """
    margin = 0.2 * (row[high] - row[low])
    return row[low] - margin < truth < row[high] + margin


def test_each_doubt_and_action_is_planted_there_and_each_planted_one_is_raised(tables, summary):
    everywhere = {"all", *example.INDUSTRIES}
    truths = {
        "short-lived upgrades of (B+(, | and )?)+ issuers": {AGENCY: {"all", "Financials"}},
        "Financials had .* downgrades where": {AGENCY: {"Financials"}},  # Each spell of inflation ends in one.
        "Energy had .* defaults where": {AGENCY: {"all", "Energy"}},
        f"above those of {AGENCY}": {SECOND_AGENCY: {"all"}},
        f"lag those of {AGENCY}": {SECOND_AGENCY: {"all"}},
        "Downgrades rise by": {AGENCY: everywhere, SECOND_AGENCY: {"all"}},
        "Issuers at BBB- ": {AGENCY: everywhere, SECOND_AGENCY: {"all"}},
        "hide defaults": {SECOND_AGENCY: {"all"}},
        "amber on the scorecard": {AGENCY: everywhere, SECOND_AGENCY: {"all"}},  # A test below says which lights.
    }
    raised = set()
    for view in views_of(tables, 30):
        article = article_of(view, 0, summary, ())
        if view.agency == AGENCY and view.industry in ("Consumer", "Industrials"):
            assert article.findings[0]["answer"] == "No evidence of inflation was found."
        for pointer in [*article.doubts, *article.actions]:
            [truth] = [truth for truth in truths if re.search(truth, pointer.text)]
            assert view.industry in truths[truth].get(view.agency, ()), pointer.text
            raised.add((truth, view.industry))
    assert raised >= {(truth, "Financials" if truth.startswith("Financials") else "all") for truth in truths}


def test_inflation_is_found_in_financials_alone_at_its_true_rate(rows, tables):
    accused = tables["inflation_tests"].query("evidence")
    assert set(accused["agency"]) == {AGENCY} and set(accused["industry"]) == {"all", "Financials"}
    assert set(accused["grade"]) == {"BBB", "BB", "B"}
    financials = rows.query(f"{FIRST} and industry == 'Financials'")
    truth = (
        (financials["rating"] != financials["simulated_truth"]).groupby(letter(financials["simulated_truth"])).mean()
    )
    found = tables["misreporting_by_letter"].query("industry == 'Financials' and lag_months == 12").set_index("grade")
    for grade, row in found.loc[["BBB", "BB", "B"]].iterrows():
        assert reaches(row, truth[grade]) and row["inflation"] > 5 * row["deflation"]

    matrices = tables["error_matrices"].query("industry == 'Financials' and cycle == 'all'")
    cell = matrices.query("from_grade == 'BBB' and to_grade == 'A'").set_index("matrix")
    assert cell.loc["misreporting", "ci_low"] > 0 and reaches(cell.loc["misreporting"], truth["BBB"])
    assert cell.loc["misassessment", "ci_low"] == 0


def test_financials_alone_reverse_more_moves_than_the_rest_and_most_in_booms(tables):
    reversing = tables["misreporting"].query("excess_reversals and industry != 'all'")
    assert set(reversing["industry"]) == {"Financials"}
    differences = tables["misreporting_comparisons"].query("adjusted_p_value < 0.05 and measure == 'rate'")
    by_cycle = differences.query("comparison == 'boom - recession' and industry != 'all'")
    assert set(by_cycle["industry"]) == {"Financials"} and (by_cycle["difference"] > 0).all()
    by_industry = differences.query("comparison == 'industry - rest' and difference > 0")
    assert set(by_industry["industry"]) == {"Financials"}


def test_energy_alone_is_rated_too_well_by_its_true_notches(tables):
    industries = tables["industry_comparison"].query("adjusted_p_value < 0.05 and odds_ratio > 1")
    [energy] = industries.to_dict("records")
    assert energy["industry"] == "Energy" and reaches(energy, example.LENIENCY, "steps_ci_low", "steps_ci_high")
    assert not (tables["grade_trend"]["adjusted_p_value"] < 0.05).any()


def test_the_rival_rates_higher_and_later(tables):
    [gap] = tables["agency_comparison"].query(RIVAL).to_dict("records")
    assert reaches(gap, example.RIVALS_FAVOUR) and gap["adjusted_p_value"] < 0.05
    assert (tables["agency_lead"].query(FIRST)["ci_low"] > 0.5).all()


def test_the_link_with_the_economy_has_its_true_size(tables):
    gdp = rl.example_macro().query("series == 'realgdp'").set_index("date")["value"]
    points_per_unit_of_stress = 100 * gdp.pct_change(4).loc["1985":"2008"].std()
    [link] = tables["cycle_link"].query(f"{FIRST} and industry == 'Industrials'").to_dict("records")
    assert link["ci_low"] > 0 and reaches(link, example.CYCLE_EFFECT / points_per_unit_of_stress)


def test_the_cliff_has_its_true_size(tables):
    measures = tables["cliff_evidence"].query(f"{FIRST} and industry == 'Industrials'").set_index("measure")
    long_falls = (1 - example.ONE_NOTCH_AT_CLIFF) / (1 - example.ONE_NOTCH)
    for measure, truth in (("downgrade_rate", example.CLIFF_HOLD), ("multi_notch_share", long_falls)):
        assert reaches(measures.loc[measure], truth)
    assert set(tables["cliff_evidence"].query("evidence == True")["measure"]) == {"downgrade_rate", "multi_notch_share"}


def test_the_scorecard_lights_the_planted_faults(tables):
    """Outlooks predict nothing, and the rival hides defaults."""
    lit = tables["scorecard"].query(f"{WHOLE} and light in ['amber', 'red']")
    assert "outlooks" in set(lit.query(FIRST)["test"])
    assert "exits" in set(lit.query(RIVAL)["test"])


def test_no_other_light_is_red_or_doubts_the_first_agencys_exits(tables):
    """Energy defaults too often for its grades, so it may be red. Any segment may be amber on one year's defaults."""
    lights = tables["scorecard"]
    red = lights.query("light == 'red' and industry != 'Energy'")
    assert red.query(FIRST).empty and set(red.query(RIVAL)["test"]) <= {"exits"}
    assert lights.query(f"{FIRST} and {WHOLE} and test == 'exits'")["light"].item() == "green"


def test_stability_and_defaults_equal_a_count_of_the_rows(rows, tables):
    first = rows.query(FIRST).astype({"rating": str})
    year_ends = first[(first["date"].dt.month == 12) | first["rating"].isin(["D", "NR"])].sort_values("date")
    pairs = year_ends.assign(before=year_ends.groupby("issuer", observed=True)["rating"].shift()).dropna(
        subset="before"
    )
    followed = pairs[pairs["rating"] != "NR"]
    [pooled] = tables["pooled_measures"].query(f"{FIRST} and {WHOLE} and cycle == 'all'").itertuples()
    assert (pooled.pairs, pooled.defaults) == (len(followed), (followed["rating"] == "D").sum())
    assert pooled.keeps_grade == pytest.approx((followed["rating"] == followed["before"]).mean())


def test_buckets_and_industries_partition_the_pairs(tables):
    pairs = tables["transitions"].query(FIRST).groupby(["industry", "cycle"])["count"].sum().unstack()
    assert (pairs[["boom", "normal", "recession"]].sum(axis=1) == pairs["all"]).all()
    assert (pairs[["peak", "trough"]].sum(axis=1) == pairs["all"]).all()
    assert (pairs.drop("all").sum() == pairs.loc["all"]).all()


def test_the_recessions_are_freds(data):
    ours = rl.example_macro().query("series == 'recession'").set_index("date")["value"]
    freds = pd.read_csv(data / "macro/USREC.csv", index_col=0, parse_dates=True)["USREC"]
    assert list(ours) == list(freds[ours.index])
