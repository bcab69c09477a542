"""The cliff in the ratings themselves."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st

import ratinglens as rl
from ratinglens.panel.downgrades import count_downgrades
from ratinglens.scales.agency import NOTCH
from ratinglens.subjects.feedback.methods.cliff_evidence import cliff_evidence
from tests.books import actions, frame
from worlds.feedback import PLANTED, ROUGH_WORLD, notched_book
from worlds.feedback_trials import alarms, evidence
from worlds.rows import read
from worlds.size import rules_out

pytestmark = pytest.mark.filterwarnings("ignore::ratinglens.DataWarning")
GRADES = (6, 9, 12)


def timeline_of(rows, **options):
    return read(rows, **options)._timelines["all"]


def totals(trials):
    return np.bincount(trials.grade, trials.exposure, 3).tolist(), np.bincount(trials.grade, trials.events, 3).tolist()


def test_counts_of_a_small_book():
    rows = frame("""
        a 2010-06-15 BBB-; a 2012-06-15 BB; a 2013-01-10 B; a 2014-03-01 D
        b 2010-06-15 BBB-; b 2011-12-15 BB+; b 2015-06-15 BB-; b 2015-09-15 NR
        c 2014-12-15 A-; c 2015-06-15 BBB+; c 2015-12-31 BBB-
    """)
    counts = {name: totals(trials) for name, trials in count_downgrades(timeline_of(rows), GRADES).items()}
    assert counts["downgrade_rate"] == ([0.5, 3.5, 0.25], [1, 2, 0])
    assert counts["multi_notch_share"] == ([1, 2, 0], [0, 1, 0])
    assert counts["downgraded_again"] == counts["default_share"] == ([0, 2, 0], [0, 1, 0])
    assert cliff_evidence(timeline_of(rows), None)["share_on_edge"].iloc[0] == 1


@pytest.mark.parametrize("month_and_day", ["12-31", "03-31", "01-01"])
def test_yearly_snapshots_count_as_pairs_of_rows(month_and_day):
    random = np.random.default_rng(0)
    grade = np.clip(9 + random.integers(-2, 3, (200, 8)).cumsum(axis=1), 0, 20)
    shown = np.arange(8) < random.integers(3, 12, (200, 1))
    issuer, year = np.nonzero(shown)
    dates = [f"{2000 + value}-{month_and_day}" for value in year]
    rows = pd.DataFrame({"issuer": issuer, "date": dates, "rating": np.array(NOTCH.grades)[grade[shown]]})
    pairs = [shown[:, 1:] & (grade[:, :-1] == code) for code in GRADES]
    downgrades = [(paired & (np.diff(grade) > 0)).sum() for paired in pairs]
    trials = count_downgrades(timeline_of(rows), GRADES)["downgrade_rate"]
    assert totals(trials) == ([paired.sum() for paired in pairs], downgrades)


def test_the_ratio_is_a_poisson_regressions_and_its_interval_no_narrower():
    timeline = timeline_of(notched_book(ROUGH_WORLD, 800, 10, 0))
    trials = count_downgrades(timeline, GRADES)["downgrade_rate"]
    kept = trials.exposure > 0
    design = np.column_stack([trials.grade[kept, None] == [1, 2], pd.get_dummies(trials.year[kept])]).astype(float)
    model = sm.GLM(trials.events[kept].astype(float), design, sm.families.Poisson(), exposure=trials.exposure[kept])
    fit = model.fit(cov_type="cluster", cov_kwds={"groups": trials.issuer[kept], "use_correction": False})
    peer = fit.t_test(np.append([1, -0.5], np.zeros(design.shape[1] - 2)))
    row = cliff_evidence(timeline, None).iloc[0]
    assert np.log(row["ratio"]) == pytest.approx(peer.effect.item(), abs=1e-6)
    assert 1 <= np.log(row["ci_high"] / row["ratio"]) / (1.96 * peer.sd.item()) < 1.6


def test_a_trend_shocks_and_unlike_issuers_pass_for_a_cliff_in_under_a_quarter_of_books():
    """Forty books can show only a gross excess of false alarms. benchmarks.feedback_study measures the size."""
    by_measure, with_evidence = alarms(replace(ROUGH_WORLD, grade_shocks=0.3), 800, 10, 40)
    assert rules_out(1 / 4, max(by_measure.max(), with_evidence), 40)


def test_a_planted_cliff_is_found_at_its_size():
    table = evidence(replace(ROUGH_WORLD, **PLANTED), 3_000, 25, 1_000)
    for measure, truth in (("downgrade_rate", PLANTED["held"]), ("multi_notch_share", PLANTED["falls"])):
        row = table.loc[measure]
        assert row["evidence"] and row["ci_low"] < truth < row["ci_high"]


def test_letters_need_notches_and_a_banks_scale_needs_the_grade_named():
    letters = cliff_evidence(timeline_of(actions(0)), None)
    assert set(letters["status"]) == {"not_identified"} and "needs notches" in letters["reason"].iloc[0]

    rows = notched_book(replace(ROUGH_WORLD, held=0.5), 1_500, 15, 0)
    names = {grade: f"R{code}" for code, grade in enumerate(NOTCH.grades)}
    scale = {"grades": list(names.values()), "default_grades": [names["D"]]}
    history = read(rows.replace({"rating": names}), scale=scale)
    timeline = history._timelines["all"]
    assert "cliff_grade" in cliff_evidence(timeline, None)["reason"].iloc[0]
    assert "too near an end" in cliff_evidence(timeline, "R0")["reason"].iloc[0]
    named = rl.assess_feedback(history, cliff_grade="R9").tables["cliff_evidence"].iloc[0]
    assert named[["better_control", "worse_control", "evidence"]].tolist() == ["R7", "R11", True]
    with pytest.raises(rl.InputError, match="cliff_grade"):
        rl.assess_feedback(history, cliff_grade="R99")


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.integers(1, 300), st.integers(1, 9))
def test_any_book_gives_a_ratio_within_its_interval_or_a_reason(seed, issuers, years):
    rows = actions(seed, issuers, years, grades=[*NOTCH.grades[5:14], "D"])
    table = cliff_evidence(timeline_of(rows, scale="notch", kind="actions"), None)
    for row in table.itertuples():
        assert row.ci_low < row.ratio < row.ci_high if row.status == "ok" else row.reason and np.isnan(row.ratio)
