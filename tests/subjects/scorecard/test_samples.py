"""A validation sample gets discrimination and calibration, and the rest says why it is absent."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from riskvalidation.validation.discrimination import auc_with_variance
from sklearn.metrics import roc_auc_score

import ratinglens as rl
from ratinglens.panel.outcomes import Horizon
from ratinglens.pipeline.books import StudyData
from ratinglens.report.blocks import View
from ratinglens.settings.run import Settings
from ratinglens.subjects.scorecard import scoring
from ratinglens.subjects.scorecard import tables as scorecard_tables
from ratinglens.subjects.scorecard.chapter import CHAPTER as SCORECARD
from ratinglens.subjects.stability import tables as stability_tables
from ratinglens.subjects.stability.chapter import CHAPTER as STABILITY
from worlds.rows import read
from worlds.scorecard import PDS


def study_of(rows):
    """The study of rows with no id and no date."""
    return rl.analyse(read(rows, scale="letter"), draws=0)


def words_of(study):
    """All that the two chapters say, once it is checked that none of their tables has a year."""
    for table in (*scorecard_tables.TABLES, *stability_tables.TABLES):
        assert "year" not in study.tables[table.name] or study.tables[table.name]["year"].isna().all(), table.name
    view = View(study.tables, "all", "all", 30)
    blocks = [replace(block, image="") for chapter in (STABILITY, SCORECARD) for block in chapter.blocks(view)]
    words = f"{STABILITY.finding(view)} {STABILITY.lead(view)} {SCORECARD.lead(view)} {blocks}"
    assert not re.search(r"\b180[01]\b|\bnan\b|keep their grade", words)
    return words


def test_a_sample_too_small_for_a_light_still_has_its_figures():
    grades = {"rating": ["A", "A", "BBB", "BBB", "BB", "BB"], "pd": [0.001, 0.001, 0.005, 0.005, 0.02, 0.02]}
    study = study_of(pd.DataFrame(grades | {"default_flag": [0, 0, 0, 1, 0, 1]}))
    (book,) = study.tables["calibration"].query("grade == 'all'").itertuples()
    assert (book.cohort, book.defaults, book.expected) == (6, 2, pytest.approx(0.052))
    assert study.tables["pooled_measures"]["auc"].item() == 0.75 and study.tables["scorecard"]["light"].isna().all()
    assert "In the sample, 2 of 6 issuers defaulted, where the PDs expect 0.052. The AUC is 0.750" in words_of(study)


def test_a_large_sample_has_lights_and_reasons():
    random = np.random.default_rng(0)
    risk = random.integers(len(PDS), size=2_000)
    true_pd = np.array(list(PDS.values()))[risk]
    rows = pd.DataFrame(
        {"rating": np.array(list(PDS))[risk], "pd": true_pd / 20, "default_flag": random.binomial(1, true_pd)}
    )
    study = study_of(rows.assign(model=random.choice(["Large", "Small"], len(rows))))
    table = study.tables["scorecard"].set_index("test")
    assert table.loc["accuracy_1y", "value"] == pytest.approx(2 * roc_auc_score(rows["default_flag"], risk) - 1)
    assert table.loc["binomial_book", "light"] == "red"
    assert table.loc["binomial_book", "sentence"].startswith(
        f"In the sample, the book had {rows['default_flag'].sum()} defaults"
    )
    assert table.loc[["exits", "accuracy_3y", "psi", "bandwidth"], "reason"].str.contains("seen only once").all()
    assert "Scorecard of the model Small" in words_of(study)


@pytest.fixture(scope="module")
def loans():
    random = np.random.default_rng(3)
    stated = np.exp(random.normal(-2.3, 0.7, 1_500)).clip(max=0.9).round(3)
    columns = {"pd": stated, "default_flag": random.binomial(1, stated), "model": random.choice(["M", "N"], 1_500)}
    return pd.DataFrame(columns)


def test_pds_without_grades_rank_by_themselves_and_our_bands_get_no_light(loans):
    tables = rl.score_ratings(read(loans)).tables
    auc, variance = auc_with_variance(loans["pd"], loans["default_flag"])[:2]
    assert tables["discrimination"]["accuracy_ratio"].item() == pytest.approx(2 * auc - 1)
    assert tables["auc_tests"][["auc", "standard_error"]].iloc[0].tolist() == pytest.approx([auc, variance**0.5])
    for row in tables["model_years"].itertuples():
        its = loans[loans["model"] == row.model]
        assert row.auc == pytest.approx(roc_auc_score(its["default_flag"], its["pd"]))
    of_bands = pd.concat([tables["scorecard"], tables["model_scorecard"]]).set_index("test")
    assert of_bands.loc[["concentration", "grade_order"], "reason"].str.contains("has no grades").all()


def test_beside_coarse_grades_the_initial_auc_is_compared_with_the_finer_pds(loans):
    history = read(loans.assign(rating=np.where(loans["pd"] < 0.1, "BB", "B")), scale="letter")
    coarse, fine = (roc_auc_score(loans["default_flag"], risk) for risk in (loans["pd"] >= 0.1, loans["pd"]))
    like, unlike = (rl.score_ratings(history, initial_auc=fine, initial_auc_by_grade=by) for by in (False, True))
    (row,) = like.tables["discrimination"].itertuples()
    assert (row.accuracy_ratio, row.finer_auc) == pytest.approx((2 * coarse - 1, fine))
    assert [result.tables["auc_tests"]["auc"].item() for result in (like, unlike)] == pytest.approx([fine, coarse])
    assert like.table.set_index("test").loc["auc_change", "light"] == "green"


@pytest.mark.parametrize("horizon", list(Horizon))
def test_pds_are_judged_only_by_outcomes_of_twelve_months(loans, horizon):
    timeline = replace(read(loans.assign(pd=loans["pd"] / 8))._timelines["all"], horizon=horizon)
    tables = scoring.scorecard_tables(StudyData({"all": timeline}, None, Settings(), None).books["all"])
    rows = pd.concat([tables["scorecard"], tables["model_scorecard"]]).query("area == 'calibration'")
    assert tables["calibration"]["defaults"].iloc[-1] == loans["default_flag"].sum()
    assert rows["light"].isna().all() if horizon in ("unconfirmed", "other") else rows["light"].eq("red").any()
    assert rows["reason"].str.contains("outcome_months = 12").any() == (horizon == "unconfirmed")
