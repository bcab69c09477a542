"""The primary test, the recession dates, and what the report says of both."""

import base64
import re

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings

import ratinglens as rl
from ratinglens.api.estimation import estimate
from ratinglens.inference.slope import Slope
from ratinglens.panel.cohorts import yearly_cohorts
from ratinglens.panel.moves import quarterly_moves, yearly_moves
from ratinglens.settings.run import Settings
from ratinglens.simulation.paths import autoregression
from ratinglens.subjects.cycle.analyses import ECONOMY, LINK
from tests.books import actions, frame, histories
from tests.subjects.cycle import panels
from worlds.cycle import WORLDS, book_with_shocks, wandering_book
from worlds.cycle_trials import false_alarms, real_economy
from worlds.rows import read
from worlds.size import rules_out

SLUMP = [0.006, 0.008, 0.004] * 7 + [-0.01, -0.02, -0.01] + [0.007, 0.009, -0.002, 0.006] * 6
"""Growth by quarter from 2000 to 2011. GDP falls from April to December 2005, and later in single quarters."""


def linked(history, macro=None, **cycle):
    return estimate(history, Settings(cycle=cycle), [LINK, ECONOMY], macro=macro)


def spells(tables):
    return [(f"{row.start:%Y-%m}", f"{row.end:%Y-%m}") for row in tables["recessions"].itertuples()]


def quarterly_book(downgrade_chances, issuers=1_000):
    """Quarterly snapshots from the end of 1999."""
    random = np.random.default_rng(0)
    quarters = pd.period_range("1999Q4", periods=len(downgrade_chances) + 1, freq="Q")
    return read(wandering_book(random, random.integers(1, 5, issuers), downgrade_chances, 0.02, quarters))


@pytest.fixture(scope="module")
def slump_book():
    return quarterly_book(0.02 * np.exp(-20 * pd.Series(SLUMP).rolling(4, min_periods=1).sum()))


@pytest.fixture(scope="module")
def long_histories():
    return {"quarterly": panels.quarterly_history(), "yearly": panels.yearly_history()}


@settings(max_examples=10)
@given(histories)
def test_yearly_moves_are_those_of_the_issuer_years(rows):
    timeline = read(rows, kind="actions")._timelines["all"]
    cohorts, performing = yearly_cohorts(timeline), timeline.scale.performing
    followed = cohorts.paired & (cohorts.start < performing)
    expected = np.zeros((len(cohorts.years), performing, performing + 1), dtype=int)
    np.add.at(
        expected, (cohorts.period[followed], cohorts.start[followed], cohorts.end[followed].clip(0, performing)), 1
    )
    assert np.array_equal(yearly_moves(cohorts).counts, expected[1:])


def test_a_default_stands_in_its_quarter_and_an_unfinished_quarter_is_left_out():
    rows = frame("a 2010-02-01 B; a 2010-05-01 D; a 2010-06-01 NR; b 2010-03-31 A; b 2010-07-01 AA; b 2010-11-01 B")
    moves = quarterly_moves(read(rows, scale="letter")._timelines["all"])
    assert [list(count.sum(axis=1)) for count in (moves.defaults, moves.downgrades, moves.upgrades)] == [
        [1, 0],
        [1, 0],
        [0, 1],
    ]


def test_the_slope_is_that_of_statsmodels_and_its_interval_agrees_with_its_p_value():
    random, times = np.random.default_rng(0), np.delete(np.arange(20.0), [4, 11])
    driver, errors = autoregression(random, 18, 0.5), autoregression(random, 18, 0.5)
    noise = random.uniform(1, 3, 18)
    slope = Slope(times, driver + errors, driver, np.ones((18, 1)), noise)
    covariance = 0.8 ** np.abs(times[:, None] - times) + np.diag(noise / np.median(noise))
    assert slope.estimate == pytest.approx(sm.GLS(driver + errors, sm.add_constant(driver), covariance).fit().params[1])
    at_the_limit = slope.response - (slope.estimate - slope.margin) * driver
    assert Slope(times, at_the_limit, driver, slope.controls, noise).p_value == pytest.approx(0.05)


@pytest.mark.slow
@pytest.mark.parametrize(("years", "months", "world"), [(15, 12, WORLDS[1]), (9, 3, WORLDS[2])])
def test_shocks_that_are_unrelated_to_gdp_raise_an_alarm_in_under_an_eighth_of_books(years, months, world):
    """200 books cannot tell 5% from 9%. benchmarks.credit_cycle_study measures the size."""
    assert rules_out(1 / 8, false_alarms(7, 200, years, months, world, real_economy()), 200)


def test_an_effect_of_growth_is_found_on_twelve_years():
    links = pd.concat(linked(*book_with_shocks(seed, 0.5, 12, on_growth=True))["cycle_link"] for seed in range(10))
    assert ((links["p_value"] < 0.05) & (links["effect"] > 0)).sum() >= 9


def test_the_planted_effect_comes_back_from_levels_and_from_growth_on_a_year_earlier(slump_book):
    gdp = panels.quarterly_gdp(SLUMP)
    link = linked(slump_book, rl.read_macro(gdp))["cycle_link"].iloc[0]
    assert link["frequency"] == "quarterly" and link["ci_low"] < 0.2 < link["ci_high"] and link["p_value"] < 0.05
    growth = gdp.assign(GDPC1=100 * gdp["GDPC1"].pct_change(4)).dropna().rename(columns={"GDPC1": "GDPC1_PC1"})
    assert linked(slump_book, rl.read_macro(growth))["cycle_link"]["effect"].item() == pytest.approx(link["effect"])


def test_annual_gdp_or_december_reviews_give_a_yearly_test(slump_book):
    gdp = panels.quarterly_gdp(SLUMP)
    annual = gdp.groupby(gdp["date"].dt.year.rename("year"))[["GDPC1"]].mean()
    assert linked(slump_book, rl.read_macro(annual))["cycle_link"]["frequency"].item() == "yearly"
    december = quarterly_book([0, 0, 0, 0.1] * 12)
    assert linked(december, rl.read_macro(gdp))["cycle_link"]["frequency"].item() == "yearly"


@pytest.mark.parametrize("frequency", ["quarterly", "yearly"])
def test_the_link_in_sps_long_counts_is_found_with_recession_dates_alone(long_histories, frequency):
    tables = linked(long_histories[frequency], rl.read_macro(panels.indicator()))
    link = tables["cycle_link"].iloc[0]
    assert (link["driver"], link["frequency"]) == ("recession", frequency)
    assert link["effect"] > 0 and link["p_value"] < 0.05 and spells(tables) == panels.NBER
    pd.testing.assert_frame_equal(
        tables["cycle_link"], linked(long_histories[frequency], recessions=panels.NBER)["cycle_link"]
    )
    if frequency == "quarterly":
        downgrades = tables["recession_comparison"].iloc[0]
        assert list(downgrades[["periods_in", "periods_out"]]) == [12, 112]
        assert list(downgrades[["rate_in", "rate_out"]]) == pytest.approx([0.079, 0.040], abs=5e-4)


@pytest.mark.parametrize("names", [["GDPC1"], ["GDPC1", "USREC"]])
def test_the_link_in_sps_long_counts_is_found_with_real_gdp(long_histories, data, names):
    macro = rl.read_macro([data / f"macro/{name}.csv" for name in names])
    for history in long_histories.values():
        link = linked(history, macro)["cycle_link"].iloc[0]
        assert link["driver"] == "gdp_growth" and link["effect"] > 0 and link["p_value"] < 0.05


def test_the_settings_outrank_an_indicator_which_outranks_two_falls_in_gdp(slump_book):
    gdp, indicator = panels.quarterly_gdp(SLUMP), panels.indicator([("2003-02", "2003-06")])
    both = rl.read_macro([gdp, indicator])
    assert spells(linked(slump_book, rl.read_macro(gdp))) == [("2005-04", "2005-12")]
    assert spells(linked(slump_book, both)) == [("2003-02", "2003-06")]
    assert spells(linked(slump_book, both, recessions=[("2007Q2", 2007), ("2011-11", "2030-01")])) == [
        ("2007-04", "2007-12"),
        ("2011-11", "2011-12"),
    ]
    assert "on USREC" in set(rl.relate_to_cycle(slump_book, both, draws=0).table["model"])


def test_only_ones_and_zeros_mark_recessions(slump_book):
    indicator = panels.indicator([("2003-02", "2003-06")])
    renamed = rl.read_macro(indicator.rename(columns={"USREC": "x"}), series={"x": {"marks_recessions": True}})
    assert spells(linked(slump_book, renamed)) == [("2003-02", "2003-06")]
    chances = indicator.assign(USREC=0.9 * indicator["USREC"]).rename(columns={"USREC": "recession probability"})
    assert spells(linked(slump_book, rl.read_macro(chances))) == []
    with pytest.raises(rl.InputError, match="other than 0 and 1"):
        rl.read_macro(chances, series={"recession probability": {"marks_recessions": True}})


@pytest.mark.parametrize(("dates", "cause"), [(("2009", "2008"), "is after"), (("2008-13", "2009"), "is no month")])
def test_bad_recession_dates_are_refused(slump_book, dates, cause):
    with pytest.raises(rl.InputError, match=cause):
        rl.relate_to_cycle(slump_book, recessions=[dates])


def test_gdp_after_the_end_of_the_ratings_changes_nothing():
    """The ratings end in June 2005. Only the next quarter shows that the fall of that one began a recession."""
    history = quarterly_book([0.03] * 22)
    whole, cut = (linked(history, rl.read_macro(panels.quarterly_gdp(growth))) for growth in (SLUMP, SLUMP[:22]))
    assert spells(whole) == []
    for name, table in whole.items():
        pd.testing.assert_frame_equal(table, cut[name])


def test_thin_years_do_not_set_the_terciles():
    rows = pd.concat([frame("early 2003-06-30 A"), actions(0, 400, 7).astype({"date": str})])
    growth = pd.DataFrame({"year": range(2004, 2017), "gdp growth": [-3] * 7 + [1, 2, 3, 4, 5, 6]})
    terciles = linked(read(rows), rl.read_macro(growth))["cycle"].set_index("year")["tercile"]
    assert list(terciles.loc[2010:]) == ["recession"] * 3 + ["normal"] * 2 + ["boom"] * 2


@pytest.mark.parametrize(
    ("growth", "has_recession"), [(SLUMP, True), (np.resize([0.006, 0.002, 0.009, 0.004, 0.007], 48), False)]
)
def test_the_chapters_speak_of_a_recession_only_where_the_dates_have_one(slump_book, growth, has_recession):
    page = rl.analyse(slump_book, panels.quarterly_gdp(growth), draws=0).report.html
    sections = "".join(re.findall(r'<section[^>]*class="[^"]*(?:cycle|stability)\b.*?</section>', page, re.S))
    charts = [base64.b64decode(image).decode() for image in re.findall(r"svg\+xml;base64,([\w+/=]+)", sections)]
    assert charts and ("recession" in sections.lower()) == has_recession
    assert any("Recession" in chart for chart in charts) == has_recession
    assert ("Migration worsens with the economy" in page) == has_recession
    assert ("could be missed" in sections) != has_recession
