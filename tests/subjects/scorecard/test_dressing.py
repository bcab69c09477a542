"""Window dressing is found, and the innocent patterns that resemble it are not."""

import numpy as np
import pandas as pd
import pytest

import ratinglens as rl
from ratinglens.report.blocks import View
from ratinglens.report.chapter import TRUTHFUL, Urgency, not_estimated
from ratinglens.subjects.scorecard.chapter import CHAPTER
from worlds.rows import read

ISSUERS, MONTHS = 400, pd.date_range("2019-12-31", periods=49, freq="ME")
SCALE = {"grades": [*(f"R{grade}" for grade in range(30)), "D"], "default_grades": ["D"]}
DECEMBER, JANUARY = MONTHS.month == 12, MONTHS.month == 1


def chance(share, seed):
    return np.random.default_rng(seed).random((ISSUERS, len(MONTHS))) < share


def grades(moves=0, for_a_month=0):
    """By issuer and month: slow drift and monthly noise, with further lasting moves and passing ones."""
    drift = chance(0.02, 1).astype(int) - chance(0.02, 2)
    return (15 + np.cumsum(drift + moves, axis=1) + chance(0.03, 3) + for_a_month).clip(0, 29)


def history_of(grade, months_apart=1):
    rows = pd.DataFrame({"issuer": np.repeat(range(ISSUERS), len(MONTHS)), "date": np.tile(MONTHS, ISSUERS)})
    rows["rating"] = np.take(SCALE["grades"], grade.ravel())
    return read(rows[rows["date"].dt.month % months_apart == 0], scale=SCALE)


def row_of(history, **options):
    return rl.score_ratings(history, **options).table.set_index("test").loc["window_dressing"]


DRESSED = grades(for_a_month=-2 * (chance(0.15, 4) & DECEMBER))


def test_the_shares_equal_a_count_by_hand():
    row = rl.score_ratings(history_of(DRESSED)).tables["window_dressing"].iloc[0]
    is_lifted = (DRESSED[:, 1:-1] < DRESSED[:, :-2]) & (DRESSED[:, 1:-1] < DRESSED[:, 2:])
    by_hand = is_lifted[:, DECEMBER[1:-1]].mean(), is_lifted[:, MONTHS.month[1:-1] % 3 != 0].mean()
    assert (row["lifted_share"], row["usual_share"]) == pytest.approx(by_hand)
    assert row["dates"] == 3 and row["excess"] == pytest.approx(0.15, abs=0.03)


def test_dressing_is_red_in_months_and_quarters_and_cannot_be_tested_in_years():
    assert [row_of(history_of(DRESSED, months))["light"] for months in (1, 3)] == ["red", "red"]
    assert "less often than every quarter" in row_of(history_of(DRESSED, 12))["reason"]
    assert row_of(history_of(DRESSED), thresholds={"dressed_share": 0.2})["light"] == "green"


def test_the_dressing_of_another_quarter_end_is_found():
    march = history_of(grades(for_a_month=-2 * (chance(0.15, 4) & (MONTHS.month == 3))))
    assert row_of(march)["light"] == "red" and row_of(march)["sentence"].startswith("At other quarter ends")


def test_dressing_of_the_whole_book_is_not_excused_as_a_break():
    assert [row_of(history_of(grades(for_a_month=-2 * DECEMBER), months))["light"] for months in (1, 3)] == ["red"] * 2


INNOCENT = {
    "a mass upgrade that stays": grades(moves=-3 * (MONTHS == "2021-12-31")),
    "a yearly review that stays": grades(moves=-1 * (chance(0.4, 5) & DECEMBER)),
    "upgrades wait for the review": grades(moves=chance(0.04, 6) - 1 * (chance(0.45, 5) & DECEMBER)),
    "downgrades in January": grades(moves=chance(0.4, 5) & JANUARY, for_a_month=chance(0.3, 6)),
    "noise in December": grades(for_a_month=(chance(0.3, 5).astype(int) - chance(0.3, 6)) * DECEMBER),
    "good news that passes, all year": grades(for_a_month=-2 * chance(0.15, 4)),
}


@pytest.mark.parametrize("pattern", INNOCENT)
def test_innocent_patterns_are_green(pattern):
    assert [row_of(history_of(INNOCENT[pattern], months))["light"] for months in (1, 3)] == ["green", "green"]


def test_dressing_is_an_action_and_answers_whether_the_ratings_are_truthful():
    view = View(rl.analyse(history_of(DRESSED, 3), draws=0).tables, "all", "all", 30)
    (action,) = (action for action in CHAPTER.actions(view) if "window dressing" in action.text)
    assert action.urgency is Urgency.ACT and action.evidence in [block.title for block in CHAPTER.blocks(view)]
    finding = CHAPTER.amendments[TRUTHFUL](not_estimated(TRUTHFUL, "Too few."), view)
    assert "show window dressing" in finding["answer"] and finding["caveat"]
