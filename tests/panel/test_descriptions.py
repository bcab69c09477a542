"""What the cohorts make of a bank's columns, given as coded rows."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from ratinglens.panel.cohorts import yearly_cohorts
from ratinglens.panel.events import SAMPLE, build_timeline
from ratinglens.panel.months import day_number
from ratinglens.panel.moves import yearly_moves
from ratinglens.panel.triples import count_triples
from ratinglens.scales.agency import LETTER
from tests.books import frame
from worlds.rows import read


def timeline_of(rows, kind, scale=LETTER, **columns):
    """`rows` must be sorted by issuer and date, as the further columns are."""
    coded = read(rows, kind="actions", scale="letter")._coded
    return build_timeline(coded.assign(**columns), scale, kind, None, 12)


def test_each_obligor_is_described_as_it_stood_at_the_start():
    rows = frame("a 2020-12-31 BB; a 2021-06-30 BB; a 2021-12-31 BB; a 2022-12-31 B; b 2021-12-31 A; b 2022-12-31 A")
    scale = replace(LETTER, pds={"A": 0.001})
    units = pd.Categorical(["x", "y", "z", "x", None, "y"])
    timeline = timeline_of(
        rows, "half-yearly", scale, pd=[0.01, 0.5, 0.02, 0.5, np.nan, 0.5], **{"segment:unit": units}
    )
    pools = yearly_cohorts(timeline).only_members()
    seen = zip(pools.years[pools.period], pools.stated_pd, pools.described["segment:unit"].astype(object), strict=True)
    assert sorted((year, stated, unit if pd.notna(unit) else None) for year, stated, unit in seen) == [
        (2021, 0.01, "x"),
        (2022, 0.001, None),
        (2022, 0.02, "z"),
    ]
    only_b = timeline.of_issuers(timeline.names == 1)
    assert yearly_cohorts(only_b).only_members().stated_pd.tolist() == [0.001]


@given(st.integers(0, 10**6), st.sampled_from([("monthly", 1), ("quarterly", 3), ("yearly", 12)]), st.booleans())
def test_each_cohort_defaults_as_the_outcomes_of_its_rows_say(seed, frequency, defaulters_stay):
    random, (kind, step), rows = np.random.default_rng(seed), frequency, []
    for issuer in range(25):
        first, default = int(random.integers(0, 30)), int(random.integers(31, 90))
        last = 60 if defaulters_stay else min(default, 60)
        for month in range(first + (11 - first) % step, last, step):
            date = pd.Timestamp("2010-01-31") + pd.offsets.MonthEnd(month)
            rows.append((f"{issuer:02d}", date, "BB" if issuer % 2 else "B", int(month < default <= month + 12)))
    rows = pd.DataFrame(rows, columns=["issuer", "date", "rating", "outcome"])
    timeline = timeline_of(rows.drop(columns="outcome"), kind, outcome=rows["outcome"].to_numpy(np.int8))
    pools = yearly_cohorts(timeline).only_members()

    year_ends = rows[rows["date"].dt.month == 12]
    expected = year_ends.groupby(year_ends["date"].dt.year + 1)["outcome"].agg(["size", "sum"])
    assert pools.years.tolist() == expected.index.tolist()
    assert pools.members.sum(axis=1).tolist() == expected["size"].tolist()
    assert pools.defaults.sum(axis=1).tolist() == expected["sum"].tolist()
    assert 2015 not in pools.completed().years and not pools.paired[pools.years[pools.period] == 2015].any()


def test_a_sample_has_defaults_and_no_migration():
    rows = frame("a 2020-11-05 BB; b 2021-02-01 B; c 2021-09-01 B")
    cohorts = yearly_cohorts(timeline_of(rows, SAMPLE, outcome=np.int8([0, 1, 1])))
    pools = cohorts.only_members()
    assert pools.years.tolist() == [2021, 2022] and pools.defaults.sum(axis=1).tolist() == [1, 1]
    assert not cohorts.paired.any() and not len(cohorts.completed().years)
    assert not yearly_cohorts(timeline_of(rows, SAMPLE)).members.any()


def test_no_move_or_triple_spans_a_break():
    grades = ["A", "BBB", "A", "BB", "BB", "B", "BB"]
    rows = frame(";".join(f"a {2010 + year}-12-31 {grade}" for year, grade in enumerate(grades)))
    timeline = replace(timeline_of(rows, "yearly"), breaks=(day_number(dt.date(2013, 6, 30)),))
    cohorts = yearly_cohorts(timeline)
    assert yearly_moves(cohorts).years.tolist() == [2011, 2012, 2014, 2015, 2016]
    assert cohorts.previous_move.tolist() == [0, 0, 1, 0, 0, 0, 1]
    assert count_triples(timeline, *LETTER.grouping({}), 12).year.tolist() == [2011, 2014, 2015]
