import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ratinglens as rl
from ratinglens.panel.cohorts import DEFAULT, WITHDRAWN, cohorts_of
from ratinglens.panel.months import day_number
from tests.books import GRADES, actions, frame, histories
from worlds.rows import read

FIRST_DAY = day_number(dt.date(2010, 1, 1))
periods = st.lists(st.tuples(st.integers(0, 2000), st.integers(0, 1200)), min_size=1, max_size=4)


def followed_row_by_row(rows, start, end, exit_is_final):
    """The starting grade and the outcome of each member, straight from the rows."""
    members = []
    for _, history in rows.assign(day=rows["date"].map(day_number)).groupby("issuer"):
        in_force = dict(zip(history["day"], history["rating"], strict=True))  # A day's last row stands.
        before = [grade for day, grade in in_force.items() if day <= start]
        if not before or before[-1] in ("D", "NR"):
            continue
        during = [grade for day, grade in in_force.items() if start < day <= end]
        last = [*before, *during][-1]
        if "D" in history.query("@start < day <= @end")["rating"].tolist():
            outcome = DEFAULT
        elif last == "NR" or (exit_is_final and "NR" in during):
            outcome = WITHDRAWN
        else:
            outcome = GRADES.index(last)
        members.append((GRADES.index(before[-1]), outcome))
    return sorted(members)


@given(histories, periods, st.booleans())
def test_any_start_and_horizon_agree_with_the_rows(rows, periods, exit_is_final):
    timeline = read(rows, kind="actions", scale="letter", row_order="oldest-first")._timelines["all"]
    starts, lengths = np.array(periods).T
    starts, ends = FIRST_DAY + starts, FIRST_DAY + starts + lengths
    cohorts = replace(cohorts_of(timeline, starts, ends), exit_is_final=exit_is_final)
    for period, (start, end) in enumerate(zip(starts, ends, strict=True)):
        chosen = cohorts.is_member & (cohorts.period == period)
        members = sorted(zip(cohorts.start[chosen], cohorts.outcome[chosen], strict=True))
        assert members == followed_row_by_row(rows, start, end, exit_is_final)
        assert cohorts.defaults[period].sum() == sum(outcome == DEFAULT for _, outcome in members)


def test_an_issuer_is_described_as_it_stood_at_the_start():
    rows = frame("a 2010-06-01 BB; a 2011-03-01 BB; a 2012-12-31 B").assign(outlook=["negative", "positive", "stable"])
    timeline = read(rows, kind="actions")._timelines["all"]
    starts = np.array([day_number(dt.date(year, 12, 31)) for year in (2009, 2010, 2011)])
    assert cohorts_of(timeline, starts, starts + 365).at_start(timeline.outlook).tolist() == [-1, 2, 0]


def test_every_table_counts_the_same_members_and_defaults():
    pds = dict(zip(GRADES, np.geomspace(0.001, 0.2, 7), strict=False))
    history = read(actions(3, 300), scale={"grades": GRADES, "default_grades": ["D"], "pds": pds})
    tables = rl.measure_stability(history).tables | rl.score_ratings(history).tables

    def by_grade(name):
        rows = tables[name].dropna(subset="year").query("grade != 'all' and cohort > 0")
        return rows.astype({"year": int}).set_index(["year", "grade"])[["cohort", "defaults"]].sort_index()

    counts = by_grade("calibration")
    for name in ("jeffreys_tests", "prudent_pds", "cap_curves"):
        pd.testing.assert_frame_equal(by_grade(name), counts, obj=name)
    yearly = tables["stability"].set_index("year")
    pd.testing.assert_frame_equal(counts.groupby("year").sum(), yearly[["cohort", "defaults"]])
    one_year = tables["discrimination"].query("years == 1")["accuracy_ratio"].tolist()
    judged = yearly["accuracy_ratio"].where(yearly["defaults"] >= 5)
    assert one_year == pytest.approx([*judged, *tables["pooled_measures"]["accuracy_ratio"]], nan_ok=True)


def test_the_two_counts_of_withdrawals_differ_as_the_manual_says():
    rows = frame(
        """plain 2010-01-05 BB; plain 2011-05-01 NR
        defaulter 2010-01-05 B; defaulter 2010-08-01 D; defaulter 2011-02-01 NR
        defaulter2 2010-01-05 B; defaulter2 2010-09-01 D; defaulter2 2011-02-01 NR
        entrant 2011-02-01 A; entrant 2011-09-01 NR
        stays 2010-01-05 A; stays 2011-12-20 A"""
    )
    history = read(rows, kind="actions")
    assert rl.measure_stability(history).table["withdrawn"].tolist() == [3]
    tables = rl.score_ratings(history, min_pairs=1).tables
    assert tables["exits"].set_index("grade")["withdrawn"].to_dict() == {"A": 1, "BB": 1}
