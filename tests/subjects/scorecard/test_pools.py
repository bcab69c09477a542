"""Static pools against a count that follows each issuer by hand."""

import datetime as dt
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ratinglens as rl
from ratinglens.scales.agency import NOTCH
from tests.books import GRADES, actions, frame
from worlds.rows import read

REFERENCE = Path(__file__).parents[2] / "reference"
EXITS = {"NR": "NR", "PIF": "paid off"}


def with_repayments(rows):
    return rows.assign(rating=rows["rating"].mask((rows["rating"] == "NR") & (rows.index % 2 == 0), "PIF"))


def brute_force(rows, start, end, exit_is_final=False):
    """Counts by starting grade and `to_grade`. The rows are actions, oldest first."""
    counts = Counter()
    for _, history in rows.groupby("issuer"):
        closing = dict(zip(history["date"], history["rating"], strict=True))
        first = [label for date, label in closing.items() if date <= start][-1:]
        if not first or first[0] in ("D", *EXITS):
            continue
        state, way_out = first[0], None
        for date, label in closing.items():
            if start < date <= end and not (state in EXITS and label in EXITS):
                state, way_out = label, EXITS.get(label, way_out)
        outcome = way_out if way_out and (exit_is_final or state in EXITS) else state
        if any(start < date <= end and label == "D" for date, label in history[["date", "rating"]].to_numpy()):
            outcome = "D"
        counts[first[0], outcome] += 1
    return counts


def counted(table):
    return Counter({(row.from_grade, row.to_grade): row.count for row in table.query("count > 0").itertuples()})


@given(st.integers(0, 10**6), st.integers(0, 10**6), st.integers(1, 4), st.sampled_from(["rated", "withdrawn"]))
def test_pools_of_actions_equal_a_count_by_hand(seed, pick, years, rerated):
    rows = with_repayments(actions(seed, issuers=40, years=8))
    early = rows.loc[rows["date"] < dt.date(2013, 6, 1), "date"]
    start = early.iloc[pick % len(early)] - dt.timedelta(pick % 2)  # The day of an action, or the day before.
    end = (pd.Timestamp(start) + pd.DateOffset(years=years)).date()
    history = read(rows, scale="letter", kind="actions", row_order="oldest-first")
    table = rl.static_pools(history, start=start, years=years, rerated=rerated).table
    assert counted(table) == brute_force(rows, start, end, rerated == "withdrawn")


@given(st.integers(0, 10**6), st.integers(2010, 2014), st.integers(1, 3))
def test_pools_of_snapshots_equal_a_count_by_hand(seed, year, years):
    random = np.random.default_rng(seed)
    panel = pd.DataFrame(random.choice([*GRADES, "NR", "NR"], (40, 8)), columns=range(2010, 2018))
    rows = panel.rename_axis("issuer").reset_index().melt("issuer", var_name="date", value_name="rating")
    rows["date"] = [dt.date(year, 12, 31) for year in rows["date"]]
    history = read(rows[rows["rating"] != "NR"], scale="letter", kind="yearly")
    expected = brute_force(rows, dt.date(year, 12, 31), dt.date(year + years, 12, 31))
    assert counted(rl.static_pools(history, start=year, years=years).table) == expected


def test_a_default_outranks_a_cure_and_a_withdrawal_but_not_on_the_start_date():
    rows = frame(
        """cured 2010-01-05 B; cured 2011-03-01 D; cured 2011-04-01 B
        gone 2010-01-05 B; gone 2011-03-01 NR; gone 2011-12-31 D
        early 2010-01-05 B; early 2010-12-31 D; early 2010-12-31 CCC
        late 2010-01-05 BB; late 2012-01-01 D"""
    )
    table = rl.static_pools(read(rows, scale="letter", row_order="oldest-first"), start="2010-12-31").table
    assert counted(table) == {("B", "D"): 2, ("CCC", "CCC"): 1, ("BB", "BB"): 1}
    assert set(table.query("to_grade == 'D'")["outcome"]) == {"default"}


@pytest.mark.parametrize(
    ("start", "as_of", "reason"),
    [("2017-01-01", None, "after the data"), ("2005-01-01", None, "no issuer"), ("2014-06-20", "2015-06-15", "after")],
)
def test_a_pool_outside_the_data_has_a_status(start, as_of, reason):
    result = rl.static_pools(read(actions(1), as_of=as_of), start=start)
    (row,) = result.table.itertuples()
    assert row.status == "too_few_data" and reason in row.reason and pd.isna(row.count) and reason in repr(result)


def test_one_year_pools_add_up_to_the_cohort_matrix():
    history = read(actions(2, 200))
    matrix = rl.estimate_transitions(history, withdrawals="column").table.query("from_grade != 'D'")
    assert counted(rl.static_pools(history).tables["pool_averages"]) == counted(matrix)


@pytest.mark.parametrize("level", ["letter", "category"])
def test_rolling_up_equals_counting_on_the_coarser_grades(level):
    rows = actions(3, 300, grades=NOTCH.grades, same_day=0)
    coarse = rows["rating"].str.rstrip("+-").replace({"CC": "CCC", "C": "CCC"})
    if level == "category":
        coarse = coarse.replace(dict.fromkeys(GRADES[:4], "investment") | dict.fromkeys(GRADES[4:7], "speculative"))
    table = rl.static_pools(read(rows), start=2012, years=3, level=level).table
    assert counted(table) == brute_force(rows.assign(rating=coarse), dt.date(2012, 12, 31), dt.date(2015, 12, 31))


def test_the_sec_exhibit_has_every_grade_for_the_last_one_three_and_ten_years():
    rows = with_repayments(actions(4, 150, years=9, same_day=0))
    exhibit = rl.static_pools(read(rows)).tables["sec_exhibit_1"]
    assert exhibit.query("years == 10")["status"].tolist() == ["too_few_data"]
    cells = exhibit.query("years == 3")
    assert list(cells["to_grade"].unique()) == [*GRADES[:-1], "Default", "Paid Off", "Withdrawn (other)"]
    plain = cells.replace({"Default": "D", "Paid Off": "paid off", "Withdrawn (other)": "NR"})
    assert counted(plain) == brute_force(rows, dt.date(2015, 12, 31), dt.date(2018, 12, 31))


def test_the_eu_rates_count_a_withdrawal_as_half():
    rows = with_repayments(actions(5, 600, years=10, same_day=0))
    tables = rl.score_ratings(read(rows)).tables
    counts = brute_force(rows, dt.date(2012, 6, 30), dt.date(2015, 6, 30), exit_is_final=True)
    outcomes = Counter()
    for (grade, outcome), count in counts.items():
        outcomes[outcome] += count if grade == "BB" else 0
    rates = tables["eu_default_rates"].query("step == 4 and status == 'ok'").set_index("start")
    assert set(rates.index.strftime("%m-%d")) == {"01-01", "07-01"} and rates.index.max() == pd.Timestamp("2017-01-01")
    expected = outcomes["D"] / (outcomes.total() - (outcomes["NR"] + outcomes["paid off"]) / 2)
    assert rates.loc["2012-07-01", "default_rate"] == pytest.approx(expected) and expected > 0
    long_run = tables["eu_long_run"].set_index("step").loc[4, "default_rate"]
    assert long_run == pytest.approx(np.average(rates["default_rate"], weights=rates["issuers"]))


@pytest.mark.parametrize(
    ("options", "message"),
    [({"years": 0}, "years"), ({"years": 1.5}, "years"), ({"start": "soon"}, "no date"), ({"level": "letter"}, "own")],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(rl.InputError, match=message):
        rl.static_pools(read(actions(0), scale={"grades": GRADES, "default_grades": ["D"]}), **options)


def test_the_default_rates_of_grade_b_are_near_those_that_sp_published(sp):
    pools = rl.static_pools(sp).table.query("from_grade == 'B' and outcome == 'default'")
    ours = pools.set_index(pools["end"].dt.year).loc[2012:2019, "probability"]
    published = pd.read_csv(REFERENCE / "sp_published_default_rates.csv", index_col="year").loc[2012:2019, "B"]
    assert 100 * ours.to_numpy() == pytest.approx(published.to_numpy(), abs=0.3)
