"""For every row of the scorecard, a book that turns it to each colour that it claims."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import ratinglens as rl
from ratinglens.subjects.scorecard.exhibits import _figures
from ratinglens.subjects.scorecard.methods.scorecard import ROWS
from worlds.rows import read
from worlds.scorecard import World, simulate
from worlds.scorecard_trials import scorecard

SOUND = World("sound", issuers=3_000, years=6, correlation=0.0)
EVERY_YEAR = range(2000, 2007)


@cache
def sound():
    return simulate(SOUND, seed=0).assign(outlook="stable")


def some(share, years, grades=None):
    """A share of the performing rows of these years, or of those in some grades."""
    rows = sound()
    eligible = rows["rating"].isin(grades) if grades else rows["rating"] != "D"
    return eligible & rows["date"].dt.year.isin(years) & (np.random.default_rng(1).random(len(rows)) < share)


def regraded(chosen, grade):
    return sound().assign(rating=sound()["rating"].mask(chosen, grade))


def shuffled(chosen):
    rows = sound().copy()
    rows.loc[chosen, "rating"] = np.random.default_rng(0).permutation(rows.loc[chosen, "rating"].tolist())
    return rows


def failing(grade, share):
    """A share of the issuers that start the last year in a grade default in it."""
    rows = sound()
    doomed = rows.loc[some(share, [2005], [grade]), "issuer"]
    return regraded(rows["issuer"].isin(doomed) & (rows["date"].dt.year == 2006), "D")


BOOKS = {
    "sound": sound,
    "half shuffled": lambda: shuffled(some(0.5, EVERY_YEAR)),
    "all shuffled": lambda: shuffled(some(1, EVERY_YEAR)),
    "last year a little shuffled": lambda: shuffled(some(0.35, [2005])),
    "last year shuffled": lambda: shuffled(some(1, [2005])),
    "a few AAA fail": lambda: failing("AAA", 0.08),
    "B and CCC swapped": lambda: sound().replace({"rating": {"B": "CCC", "CCC": "B"}}),
    "random outlooks": lambda: sound().assign(
        outlook=np.random.default_rng(0).choice(["watch positive", "watch negative"], len(sound()))
    ),
    "some B fail": lambda: failing("B", 0.15),
    "all B fail": lambda: failing("B", 1),
    "some BBB fail": lambda: failing("BBB", 0.06),
    "PDs a little low": lambda: simulate(replace(SOUND, understated=1.45), seed=0),
    "PDs far too low": lambda: simulate(replace(SOUND, understated=4), seed=0),
    "half of A fail": lambda: failing("A", 0.5),
    "defaults hidden": lambda: sound().replace({"rating": {"D": "NR"}}),
    "half of BBB lifted": lambda: regraded(some(0.55, [2006], ["BBB"]), "A"),
    "all of BBB lifted": lambda: regraded(some(1, [2006], ["BBB"]), "A"),
    "a third of A crash": lambda: regraded(some(0.3, [2006], ["A"]), "CCC"),
    "30% in BBB": lambda: regraded(some(0.3, EVERY_YEAR), "BBB"),
    "all end in BBB": lambda: regraded(some(1, [2006]), "BBB"),
}
AMBER_AND_RED = {
    "exits": ("defaults hidden",),
    **dict.fromkeys(("accuracy_1y", "accuracy_3y", "accuracy_5y"), ("half shuffled", "all shuffled")),
    "auc_change": ("last year a little shuffled", "last year shuffled"),
    "grade_order": ("a few AAA fail", "B and CCC swapped"),
    "outlooks": ("random outlooks",),
    **dict.fromkeys(("binomial_book", "binomial_grades"), ("some B fail", "all B fail")),
    "binomial_years": ("PDs a little low", "PDs far too low"),
    **dict.fromkeys(("jeffreys", "chi_square"), ("all B fail",)),
    "eu_benchmarks": ("some BBB fail", "half of A fail"),
    "psi": ("half of BBB lifted", "all of BBB lifted"),
    "concentration": ("30% in BBB", "all end in BBB"),
    **dict.fromkeys(("bandwidth", "migration_cells"), ("a third of A crash",)),
}


@cache
def scored(book):
    return scorecard(BOOKS[book]())


@pytest.mark.parametrize("test", [row.test for row in ROWS if row.test != "window_dressing"])
def test_each_row_takes_each_colour_that_it_claims(test):
    """Yearly snapshots cannot show window dressing, which has tests of its own."""
    claimed = ["green", "amber"] + ["red"] * pd.notna(scored("sound").loc[test, "red_threshold"])
    assert [scored(book).loc[test, "light"] for book in ("sound", *AMBER_AND_RED[test])] == claimed


def test_a_clear_excess_of_defaults_is_amber_though_the_economy_could_explain_it():
    row = scorecard(BOOKS["some B fail"](), asset_correlation=0.3).loc["binomial_book"]
    assert row["p_value"] > 0.05 > row["value"] and row["light"] == "amber" and "over 1.5 times" in row["sentence"]


def test_every_light_follows_from_the_figures_that_the_report_shows_beside_it():
    rows = pd.concat(map(scored, BOOKS)).dropna(subset="light")
    close_call = (
        rows[rows["light"] == "red"].query("measure == 'p-value'")[:1].assign(value=0.00191, red_threshold=0.002)
    )
    for row in pd.concat([rows, close_call]).itertuples():
        (value, *chance), (amber,), (red, *level) = (numbers_in(cell) for cell in _figures(row))
        sign = 1 if row.worse == "above" else -1
        is_red = sign * value > sign * red and chance <= level
        assert row.light == ("red" if is_red else "amber" if sign * value > sign * amber else "green"), row


def numbers_in(cell):
    """A bound such as "<0.001" stands for a little less, and a dash for no number."""
    found = re.findall(r"(<?)(-?[\d.]+)", cell.replace("−", "-"))
    return [float(figure) * (0.999 if is_bound else 1) for is_bound, figure in found] or [np.nan]


def concentration_of(grades_by_year, **columns):
    """The row of a book on 20 grades, from the positions of its 400 issuers at each year's end."""
    rows = pd.concat(
        pd.DataFrame(
            {"issuer": range(400), "date": 2020 + year, "rating": [f"R{grade}" for grade in grades], **columns}
        )
        for year, grades in enumerate(grades_by_year)
    )
    scale = {"grades": [*(f"R{grade}" for grade in range(20)), "D"], "default_grades": ["D"]}
    return rl.score_ratings(read(rows, scale=scale)).table.set_index("test").loc["concentration"]


EVEN = np.arange(400) % 20
CROWDED = np.where(np.arange(400) < 120, 7, EVEN)


@pytest.mark.parametrize(
    ("years", "light"),
    [
        ([EVEN] * 4, "green"),
        ([CROWDED] * 4, "amber"),
        ([EVEN, CROWDED, CROWDED, CROWDED], "amber"),
        ([EVEN, CROWDED, EVEN, EVEN], "amber"),
        ([np.full(400, 7)] * 4, "red"),
        ([EVEN // 7 * 7, EVEN // 7 * 7, EVEN, EVEN], "green"),  # Three grades were restated onto twenty.
    ],
)
def test_crowding_on_twenty_grades_shows_however_long_ago_it_began(years, light):
    assert concentration_of(years)["light"] == light


def test_exposure_that_crowds_into_one_grade_is_amber():
    row = concentration_of([EVEN] * 2, ead=np.where(EVEN == 3, 19.0, 1.0))
    assert (row["light"], row["value"]) == ("amber", 0.5) and "By exposure it is R3, with 50%" in row["sentence"]


def test_a_grade_that_has_grown_a_lot_is_amber_while_still_under_the_limit():
    row = scorecard(regraded(some(0.3, range(2002, 2007)), "AAA")).loc["concentration"]
    assert (
        row["value"] > row["amber_threshold"] == 0.15 and row["light"] == "amber" and "AAA has grown" in row["sentence"]
    )
