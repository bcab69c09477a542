"""What the report puts first: doubts, the answers, what needs action, and changes since earlier runs."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest

import ratinglens as rl
from ratinglens.pipeline.books import StudyData
from ratinglens.pipeline.conclusion import Account, conclude
from ratinglens.pipeline.headlines import is_beyond_noise
from ratinglens.pipeline.plausibility import check_plausibility
from ratinglens.pipeline.work import plan_study, run_units
from ratinglens.report.blocks import Block, Cell
from ratinglens.report.layout import arrange
from ratinglens.report.page import render_report
from ratinglens.settings.run import load_settings
from tests.books import actions
from worlds.rows import read

pytestmark = pytest.mark.filterwarnings("ignore::ratinglens.DataWarning")


def wilson(defaults, issuers):
    return binomtest(int(defaults), issuers).proportion_ci(method="wilson")


def test_the_rule_for_noise_gives_newcombes_published_interval():
    """Newcombe (1998), table II, method 10: 56/70 - 48/80 has the interval 0.0524 to 0.3339."""
    high, low = wilson(56, 70), wilson(48, 80)
    for shift, expected in ((0.0523, True), (0.0525, False)):
        shifted = [end + shift for end in low]
        assert is_beyond_noise(0.6 + shift, shifted, 0.8, high) is expected
        assert is_beyond_noise(0.8, high, 0.6 + shift, shifted) is expected


def test_two_years_with_one_default_rate_seldom_differ_beyond_noise():
    intervals = [wilson(count, 800) for count in range(60)]
    counts = np.random.default_rng(0).binomial(800, 0.015, (4_000, 2))
    alarms = [is_beyond_noise(a / 800, intervals[a], b / 800, intervals[b]) for a, b in counts]
    assert 0.02 < np.mean(alarms) < 0.06


BLOCKS = st.builds(
    lambda image, rows, wide, folded: Block("", image=image, rows=[[Cell("")]] * rows, wide=wide, folded=folded),
    st.sampled_from(["", "data:"]),
    st.integers(0, 9),
    st.booleans(),
    st.booleans(),
)


@given(st.lists(BLOCKS, max_size=10))
def test_a_section_shows_every_block_once_and_leaves_no_row_half_empty(blocks):
    section = arrange("subject", "", "", "", blocks, "0")
    assert sorted(id(exhibit.block) for exhibit in section.exhibits) == sorted(map(id, blocks))
    in_view = [exhibit.block for exhibit in section.exhibits if exhibit not in section.folded]
    assert len(in_view) == any((block.image or block.rows) and not block.folded for block in blocks)
    assert not any(block.folded for block in in_view)
    for part in (section.shown, section.folded):
        widths = "".join("W" if exhibit.alone else "h" for exhibit in part)
        assert re.fullmatch("(W|hh)*", widths)


def yearly_book(last_year):
    """600 issuers a year, of whom 6 default each year but 2015, when 60 do. A new issuer takes each one's place."""
    names, rows = [f"first-{seat}" for seat in range(600)], []
    for year in range(2010, last_year + 1):
        for seat in range(60 if year == 2015 else 6):
            rows.append((names[seat], f"{year}-12-31", "D"))
            names[seat] = f"{year}-{seat}"
        rows += [(name, f"{year}-12-31", ["A", "BBB", "BB"][seat % 3]) for seat, name in enumerate(names)]
    return pd.DataFrame(rows, columns=["issuer", "date", "rating"])


def concluded(rows, earlier=()):
    history = read(rows)
    data = StudyData.of(history, None, load_settings({"draws": 39}))
    account = Account([], history._reading, history.set_aside, check_plausibility(history, None))
    return conclude(run_units(plan_study(data), data), data, account, earlier=earlier)


def test_a_tenfold_default_rate_is_beyond_noise_and_a_steady_one_is_not(tmp_path):
    earlier, pages = [], []
    for last_year in (2013, 2014, 2015):
        conclusion = concluded(yearly_book(last_year), earlier)
        earlier = [*earlier, conclusion.summary | {"folder": str(tmp_path)}]
        if last_year > 2013:
            pages.append(render_report(conclusion.summary, conclusion.frames, conclusion.earlier))
    (steady, _), (jumped, charts) = pages
    assert "no change is shown to be beyond noise" in steady
    assert "the default rate went from 1.0% to 10.0%" in jumped
    assert "The headline figures over time" in [chart.title for chart in charts]


def test_doubts_bear_on_the_agency_whose_data_raise_them():
    sound = actions(0, 80).assign(agency="Sound")
    without_exits = actions(1, 80).query("rating != 'NR'").assign(agency="Endless")
    page = rl.analyse(pd.concat([sound, without_exits]), draws=0).report.html
    overview, *agencies = re.findall(
        r'<article data-agency="(.*?)".*?(<div class="doubts">.*?</div>|</section>)', page, re.S
    )
    assert "Endless: The file shows no withdrawals" in overview[1]
    assert {name: "no withdrawals" in doubts for name, doubts in agencies} == {"Sound": False, "Endless": True}


def test_a_large_book_with_no_default_is_doubted():
    rows = yearly_book(2013)
    pages = [rl.analyse(book, draws=0).report.html for book in (rows, rows.replace({"rating": {"D": "NR"}}))]
    assert ["No default is recorded in" in page for page in pages] == [False, True]
