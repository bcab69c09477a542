"""A bank's PDs in force, its exposures and its rating models, against counts by hand."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

import ratinglens as rl
from ratinglens.report.article import article_of, views_of
from ratinglens.report.chapter import Urgency
from ratinglens.simulation.bank import Bank
from ratinglens.simulation.bank_extract import GRADES, bank_extract, bank_scale
from ratinglens.subjects.scorecard.chapter import CHAPTER
from worlds.bank import COLUMNS
from worlds.rows import read
from worlds.scorecard_trials import all_rows

FAULTY = Bank(obligors=1_500, years=7, risk=5, decay=1)


@pytest.fixture(scope="module")
def rows():
    return bank_extract(FAULTY, seed=0, months_apart=12).drop(columns=["nace_code", "default_date"])


@pytest.fixture(scope="module")
def history(rows):
    return read(rows, scale=bank_scale(), columns=COLUMNS)


@pytest.fixture(scope="module")
def study(history):
    return rl.analyse(history, settings={"draws": 0, "alerts": [{"figure": "auc_change_light", "above": 1}]})


@pytest.fixture(scope="module")
def members(rows):
    """Each performing obligor at a year's start, beside its row at the end."""
    rows = rows.assign(year=rows["reporting_date"].dt.year)
    starts = rows.query("default_flag == 0 and year < 2024").assign(year=lambda rows: rows["year"] + 1)
    ends = rows[["obligor_id", "year", "default_flag", "rating_model"]]
    members = starts.merge(ends, on=["obligor_id", "year"], how="left", suffixes=("", "_after"))
    return members.assign(defaulted=members["default_flag_after"] == 1, risk=members["final_grade"].cat.codes)


def test_three_tables_hold_the_mean_of_the_pds_in_force(study, members):
    expected = members.groupby(["year", "final_grade"], observed=True)["pd"].mean().tolist()
    for name in ("calibration", "jeffreys_tests", "prudent_pds"):
        assert study.tables[name].query("grade != 'all'")["pd"].tolist() == pytest.approx(expected), name


def test_observed_over_expected_by_count_and_by_exposure(study, members):
    row = study.tables["calibration"].iloc[-1]
    by_exposure = members["ead"] @ members["defaulted"] / (members["ead"] @ members["pd"])
    assert row["observed_over_expected"] == pytest.approx(members["defaulted"].sum() / members["pd"].sum())
    assert row["observed_over_expected_by_exposure"] == pytest.approx(by_exposure)


def test_concentration_by_exposure_is_the_ecbs_index(study, members):
    exposure = members.query("year == 2024").groupby("final_grade", observed=True)["ead"].sum()
    index = 1 + np.log(((exposure / exposure.sum()) ** 2).sum()) / np.log(len(GRADES) - 1)
    assert study.tables["ecb_statistics"]["herfindahl_by_exposure"].iloc[-1] == pytest.approx(index)


def test_an_obligor_counts_in_the_model_that_rated_it_at_the_start(study, members):
    moved = members.query("default_flag_after == 0 and rating_model != rating_model_after")
    assert len(moved)
    for row in study.tables["model_years"].itertuples():
        its, of_year = members.query("year == @row.year and rating_model == @row.model"), moved[moved.year == row.year]
        assert (row.cohort, row.defaults) == (len(its), its["defaulted"].sum())
        assert (row.expected, row.exposure) == pytest.approx((its["pd"].sum(), its["ead"].sum()))
        assert row.to_other_model == (of_year["rating_model"] == row.model).sum()
        assert row.from_other_model == (of_year["rating_model_after"] == row.model).sum()


def test_an_obligor_that_moves_to_another_model_makes_no_migration_in_the_old_one():
    """Each year a tenth of the obligors move by a grade. In the last, a third go to a harsher model."""
    issuer, years = np.arange(600), []
    for year in range(4):
        has_moved = (year == 3) & (issuer % 3 == 0)
        grade = issuer // 60 + (issuer % 10 < year) + 7 * has_moved
        model = np.where(has_moved | (issuer % 6 == 1), "Harsh", "Mild")
        years.append(
            pd.DataFrame({"issuer": issuer, "date": 2020 + year, "rating": np.take(GRADES, grade), "model": model})
        )
    lights = all_rows(read(pd.concat(years), scale=bank_scale(), breaks=[]))["light"]
    assert [lights[model, "bandwidth"] for model in ("all", "Mild")] == ["amber", "green"]
    assert [lights[model, "migration_cells"] for model in ("all", "Mild")] == ["amber", "green"]


def test_the_headline_has_the_books_defaults_beside_those_expected(study, members):
    answer = study.findings.set_index("question").loc["Are they stable and accurate?", "answer"]
    assert f"had {members['defaulted'].sum()} defaults where its PDs expect {members['pd'].sum():.0f}." in answer


def test_one_year_pds_are_not_judged_by_their_ranking_over_five(study):
    row = study.tables["scorecard"].set_index("test").loc["accuracy_5y"]
    assert pd.isna(row["light"]) and "made for 12 months" in row["reason"]


def test_decay_compares_the_mean_aucs_of_the_last_and_first_third(study, members):
    years = [of_year for _, of_year in members.groupby("year")]
    auc = np.array([roc_auc_score(year["defaulted"], year["risk"]) for year in years])
    defaults = np.array([year["defaulted"].sum() for year in years])
    row = study.tables["auc_tests"].iloc[-1]
    assert (row["earlier_until"], row["recent_from"]) == (2020, 2023)
    assert row["earlier_auc"] == pytest.approx(np.average(auc[:2], weights=defaults[:2]))
    assert row["recent_auc"] == pytest.approx(np.average(auc[-2:], weights=defaults[-2:]))


def test_the_decaying_model_alone_is_red_and_all_share_one_allowance(study):
    models = study.tables["model_scorecard"]
    assert set(models.query("light == 'red'")["model"]) == {"SME"}
    assert models["red_level"].sum() + study.tables["scorecard"]["red_level"].sum() == pytest.approx(0.05)


def test_a_models_red_is_an_action_with_its_exposure_an_exhibit_and_an_alert(study, rows):
    latest = rows[rows["reporting_date"] == "2024-12-31"].query("default_flag == 0 and rating_model == 'SME'")
    (view,) = views_of(study.tables, 30)
    action = next(action for action in CHAPTER.actions(view) if "SME fails on discrimination" in action.text)
    assert f"{len(latest):,} issuers with an exposure of {latest['ead'].sum() / 1e6:.3g} million" in action.text
    book = rows[rows["reporting_date"] == "2024-12-31"].query("default_flag == 0")
    assert f"{latest['ead'].sum() / book['ead'].sum():.0%} of the book. Review" in action.text
    assert action.evidence in [block.title for block in CHAPTER.blocks(view)]
    summary = study._conclusion.summary
    reds = sum((study.tables[name]["light"] == "red").sum() for name in ("scorecard", "model_scorecard"))
    assert summary["figures"]["all"]["red_lights"] == reds and summary["alerts"][0]["value"] == 2

    article = article_of(view, 0, summary, ())
    acts = [act.text for act in article.actions if act.urgency is Urgency.ACT]
    for row in study.tables["model_scorecard"].query("light == 'red'").itertuples():
        place = f"{row.model} fails on {row.area}" if row.area != "calibration" else row.model
        assert any(place in act for act in acts)
    assert sum("fails on discrimination" in act for act in acts) == 1  # The whole book's red is the model's.
    stability = next(section for section in article.sections if section.name == "stability")
    assert stability.chart.block.title == "Default rates against PDs"


def test_each_model_has_its_own_initial_auc(history):
    models = rl.score_ratings(history, initial_auc=0.99, model_initial_auc={"Corporate": 0.95}).tables[
        "model_scorecard"
    ]
    rows = models.query("test == 'auc_change'").set_index("model")
    assert rows.loc["Corporate", "light"] == "red" and "0.950 at the initial" in rows.loc["Corporate", "sentence"]
    assert "initial validation" not in rows.loc["Real estate", "sentence"]
    with pytest.raises(rl.InputError, match=r'"Corporat" is no rating model. Did you mean "Corporate"'):
        rl.score_ratings(history, model_initial_auc={"Corporat": 0.9})


def test_a_thin_model_has_reasons_and_a_single_model_no_scorecard(rows):
    few = rows[rows["obligor_id"].isin(rows["obligor_id"].unique()[:60])]
    one_apart = np.where(few["obligor_id"] == few["obligor_id"].iloc[0], "Rare", "Main")
    single, two = (
        rl.score_ratings(read(few.assign(rating_model=models), scale=bank_scale(), columns=COLUMNS)).tables
        for models in ("Main", one_apart)
    )
    assert single["model_scorecard"].empty and single["model_years"].empty
    assert two["model_scorecard"].query("model == 'Rare'")["reason"].str.contains("30 are needed").all()
    assert pd.notna(two["model_scorecard"].query("model == 'Main'")["light"]).any()
