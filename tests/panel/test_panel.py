import datetime as dt

import pandas as pd
import pytest
from hypothesis import given

import ratinglens as rl
from ratinglens.panel.triples import count_triples
from tests.books import GRADES, frame, histories
from worlds.rows import read


def pairs(text, **options):
    table = rl.measure_stability(read(frame(text), **options)).table
    return dict(zip(table["year"], table["pairs"], strict=True))


def triples(history):
    timeline = history._timelines["all"]
    return count_triples(timeline, *timeline.scale.grouping({}), 12)


def monthly(issuer, first, last, grade="BBB"):
    return ";".join(f"{issuer} {date:%Y-%m-%d} {grade}" for date in pd.date_range(first, last, freq="ME")) + ";"


def test_holes_of_up_to_eleven_months_are_filled():
    always = monthly("x", "2010-01", "2012-12-31")
    assert pairs(always + monthly("a", "2010-01", "2011-01-31") + monthly("a", "2012-01", "2012-12-31")) == {
        2011: 2,
        2012: 2,
    }
    assert pairs(always + monthly("a", "2010-01", "2011-01-31") + monthly("a", "2012-02", "2012-12-31")) == {
        2011: 1,
        2012: 1,
    }


def test_a_snapshot_ends_with_its_period_and_an_exit_is_no_default():
    text = "a 2010 BB; a 2011 BB; a 2013 BB; a 2014 BB; b 2010 BB; b 2011 BB; b 2012 BB; b 2013 BB"
    table = rl.measure_stability(read(frame(text))).table
    assert table[["pairs", "withdrawn", "defaults"]].to_numpy().tolist() == [[2, 0, 0], [1, 1, 0], [1, 0, 0], [1, 1, 0]]


def test_no_rating_is_carried_past_the_data_and_a_year_needs_its_december():
    assert pairs("a 2010-05-01 BB; b 2012-11-30 BB", kind="actions") == {2011: 1}
    assert pairs("a 2010-05-01 BB; b 2012-12-01 BB", kind="actions") == {2011: 1, 2012: 1}
    assert pairs("a 2010-05-01 BB; b 2012-11-30 BB", kind="actions", as_of="2020-12-31") == {2011: 1}


def test_a_maximum_age_lets_actions_lapse():
    text = "a 2010-05-01 BB; b 2014-12-01 BB"
    assert any("no withdrawals" in warning for warning in read(frame(text), kind="actions").warnings)
    assert pairs(text, max_age_months=24) == {2011: 1, 2012: 0}


def test_a_withdrawal_due_to_default_is_a_default_unless_already_in_one():
    rows = frame("a 2010-01-05 BB; a 2011-05-01 NR; b 2010-01-05 D; b 2011-05-01 NR; c 2010-01-05 BB; c 2011-12-01 NR")
    history = read(rows.assign(RAC=["NW", "WD", "NW", "WD", "NW", "WO"]))
    assert history.table["default_grade"].notna().tolist() == [False, True, True, False, False, False]
    assert rl.measure_stability(history).table[["pairs", "defaults"]].to_numpy().tolist() == [[1, 1]]


@given(histories)
def test_triples_agree_with_brute_force(rows):
    group = dict(zip(GRADES, [0, 1, 2, 3, 4, 4, 5], strict=False))
    ends = [
        date.date()
        for date in pd.date_range(min(rows["date"]), max(rows["date"]).replace(day=28) + dt.timedelta(4), freq="ME")
    ]
    expected = {}
    for _, own in rows.groupby("issuer"):
        events = list(zip(own["date"], own["rating"], strict=True))
        path = [group.get(([None] + [label for date, label in events if date <= end])[-1]) for end in ends]
        for a, b, c, middle in zip(path, path[12:], path[24:], ends[12:], strict=False):
            if None not in (a, b, c):
                expected[middle.year, 36 * a + 6 * b + c] = expected.get((middle.year, 36 * a + 6 * b + c), 0) + 1
    found = triples(read(rows, scale="letter", kind="actions", row_order="oldest-first"))
    assert pd.Series(found.count).groupby([found.year, found.cell]).sum().to_dict() == expected


@pytest.mark.parametrize("month", ["06-30", "12-31"])
def test_yearly_snapshots_give_one_triple_a_year(month):
    found = triples(read(frame(";".join(f"a {year}-{month} BBB" for year in range(2010, 2015)))))
    assert (found.year.tolist(), found.count.tolist()) == ([2011, 2012, 2013], [1, 1, 1])
