"""What is no fault of a sound book: groups that default together, and obligors that have become more alike."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import ratinglens as rl
from worlds.rows import read
from worlds.scorecard import World, simulate
from worlds.scorecard_trials import scorecard

STEADY = World("steady", issuers=1_500, years=6, correlation=0.0)


def test_ten_copies_of_each_obligor_in_one_group_prove_no_more_than_the_obligor_alone():
    rows = simulate(replace(STEADY, understated=1.3), seed=0)
    copies = pd.concat(rows.assign(group=rows["issuer"], issuer=10 * rows["issuer"] + copy) for copy in range(10))
    alone, grouped, unnamed = map(scorecard, (rows, copies.rename(columns={"group": "group_id"}), copies.iloc[:, :3]))
    tests = alone.index[(alone["measure"] == "p-value") & alone["light"].notna()]
    assert len(tests) >= 9 and grouped["light"].equals(alone["light"]) and not unnamed["light"].equals(alone["light"])
    assert grouped.loc[tests, "value"].tolist() == pytest.approx(alone.loc[tests, "value"].tolist(), abs=0.1)


def test_one_group_that_defaults_fails_no_test_and_as_many_separate_obligors_do():
    rows = simulate(STEADY, seed=0)
    years = [pd.Timestamp(f"{year}-12-31") for year in range(2000, 2007)]
    group = pd.DataFrame({"issuer": np.repeat(range(-40, 0), 7), "date": years * 40, "rating": [*"AAAAAAD"] * 40})
    grouped, separate = (scorecard(pd.concat([rows, part])) for part in (group.assign(group_id="G"), group))
    assert {"auc_change", "grade_order", "binomial_grades"} <= set(separate.query("light == 'red'").index)
    assert (
        "red" not in set(grouped["light"]) and "Groups defaulted together" in grouped.loc["binomial_book", "sentence"]
    )


def test_large_groups_whose_members_are_independent_hide_no_fault():
    rows = simulate(replace(STEADY, understated=2.5), seed=0)
    assert scorecard(rows.assign(group_id=rows["issuer"] % 3)).loc["binomial_years", "light"] == "red"


def yearly_samples(true_spread, stated_spread):
    """Four years of loans. In the last two, the logarithms of the true and the stated PDs have these spreads."""
    random = np.random.default_rng(0)
    year, risk = np.repeat(range(2018, 2022), 5_000), random.normal(size=20_000)
    true, stated = (
        (0.04 * np.exp(spread * risk - spread**2 / 2)).clip(0.001, 0.9).round(3)
        for spread in (np.where(year < 2020, 1.2, true_spread), np.where(year < 2020, 1.2, stated_spread))
    )
    rows = pd.DataFrame(
        {"date": [f"{each}-12-31" for each in year], "pd": stated, "default_12m": random.binomial(1, true)}
    )
    return rl.score_ratings(read(rows)).table.set_index("test").loc["auc_change"]


def test_a_fall_in_the_auc_that_right_pds_imply_is_explained_and_not_red():
    more_alike, decayed = yearly_samples(0.6, 0.6), yearly_samples(0.6, 1.2)
    assert more_alike["light"] == "amber" and "more alike" in more_alike["sentence"]
    assert "the PDs hold" in more_alike["sentence"]
    assert decayed["light"] == "red" and "more alike" not in decayed["sentence"]


def test_a_green_light_on_few_defaults_says_what_it_could_miss():
    rows = simulate(replace(STEADY, issuers=500), seed=0)
    low_default = rows[rows["issuer"].isin(rows.loc[rows["rating"].isin(["AA", "A"]), "issuer"])]
    few, many = (
        scorecard(book).loc["binomial_years"]
        for book in (low_default, simulate(replace(STEADY, issuers=3_000), seed=0))
    )
    assert (few["light"], few["low_power"], many["light"], many["low_power"]) == ("green", True, "green", False)
    assert "could miss a true risk of" in few["sentence"]
