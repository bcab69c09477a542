"""The search, against statsmodels, a plain script and books with a known truth."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from hypothesis import given, settings
from hypothesis import strategies as st

import ratinglens as rl
from worlds.first_page import shuffled_findings, wide_book
from worlds.rows import read
from worlds.size import rules_out

GRADES = ["AAA", "AA", "A", "BBB", "BB", "B", "CCC"]


def sample(chance_of, rows=30_000, years=6, seed=0):
    """Two segments, of which `desk` mostly follows `region`. `chance_of(rows)` multiplies each grade's PD."""
    random = np.random.default_rng(seed)
    region = random.choice(["north", "south", "east", "west"], rows)
    is_blue = (region == "south") & (random.random(rows) < 0.8)
    table = pd.DataFrame(
        {
            "year": random.integers(2010, 2010 + years, rows),
            "step": random.integers(7, size=rows),
            "region": region,
            "desk": np.where(is_blue, "blue", random.choice(["red", "green"], rows)),
            "product": random.choice(["loan", "lease", "card"], rows),
        }
    )
    odds = 0.002 * 1.9 ** table["step"] * chance_of(table)
    return table.assign(default_12m=(random.random(rows) < odds / (1 + odds)).astype(int))


def search(table, **options):
    rows = table.assign(date=table["year"].astype(str) + "-12-31", rating=np.array(GRADES)[table["step"]])
    return rl.find_weak_spots(read(rows.drop(columns=["year", "step"])), **options)


@pytest.fixture(scope="module")
def southern():
    return sample(lambda rows: np.where(rows["region"] == "south", 2.5, 1))


def test_a_cause_is_reported_once_with_the_odds_ratio_of_a_plain_logit(southern):
    (spot,) = search(southern).table.itertuples()
    peer = smf.logit("default_12m ~ C(year) + C(step) + I(region == 'south')", southern).fit(disp=False)
    assert (spot.slice, spot.public_slice, spot.verdict) == ("region = south", "one region", "act")
    assert spot.odds_ratio == pytest.approx(np.exp(peer.params.iloc[-1]), rel=0.005)
    assert spot.ci_low < 2.5 < spot.ci_high
    assert spot.grades == pytest.approx(np.log(2.5) / np.log(1.9), abs=0.3)
    south = southern.query("region == 'south'")
    assert spot.defaults == south["default_12m"].sum()
    assert spot.expected == pytest.approx(peer.predict(south.assign(region="north")).sum(), rel=0.005)


def test_a_pair_is_found_where_neither_value_is_at_fault_alone():
    table = sample(lambda rows: np.where((rows["region"] == "east") & (rows["product"] == "card"), 3, 1))
    assert search(table).table["slice"].tolist() == ["region = east, product = card"]


def test_a_single_year_and_a_single_bad_year_give_only_watch():
    one_year = sample(lambda rows: np.where(rows["region"] == "south", 2.5, 1), years=1)
    one_shock = sample(lambda rows: np.where((rows["region"] == "south") & (rows["year"] == 2012), 9, 1))
    for table in (one_year, one_shock):
        assert search(table).table[["slice", "verdict"]].to_numpy().tolist() == [["region = south", "watch"]]


@pytest.mark.slow
def test_a_clear_but_small_excess_is_no_finding():
    table = sample(lambda rows: np.where(rows["region"] == "south", 1.15, 1) * 5, rows=200_000)
    assert search(table).table.empty
    assert search(table, min_odds_ratio=1.05).table["slice"].tolist() == ["region = south"]


def test_a_column_that_gives_the_outcome_away_is_left_out_and_says_so(southern):
    result = search(southern.assign(collection=np.where(southern["default_12m"], "sent", "none needed")))
    assert result.table["slice"].tolist() == ["region = south"]
    assert "gives the outcome away" in result.tables["slices"].query("column == 'collection'")["reason"].iloc[0]


def test_values_are_not_compared_with_the_obligors_that_have_none():
    table = sample(lambda rows: np.where(rows["product"] == "card", 3, 1))
    labelled = table.assign(region=table["region"].where(table["product"] == "card")).drop(columns=["product", "desk"])
    assert search(labelled).table.empty


@settings(max_examples=5)
@given(st.integers(0, 10**6))
def test_each_column_shares_out_the_books_defaults(seed):
    table = sample(lambda rows: 3, rows=2_000, seed=seed)
    totals = search(table).tables["slices"].groupby("column")[["issuer_years", "defaults", "expected"]].sum()
    assert np.allclose(totals, [len(table), *[table["default_12m"].sum()] * 2], rtol=1e-3)


@pytest.mark.slow
def test_what_is_called_detectable_is_mostly_found():
    detectable = rl.find_weak_spots(wide_book(10_000, factor=1)).tables["slices"]["detectable"].median()
    found = [len(rl.find_weak_spots(wide_book(10_000, seed, detectable)).table) > 0 for seed in range(12)]
    assert sum(found) >= 7  # At a power of 80%, fewer come up once in 50 times.


@pytest.mark.slow
def test_shuffled_segments_rule_out_a_third_of_false_alarms():
    history = wide_book(10_000)
    assert rules_out(1 / 3, sum(shuffled_findings(history, seed) > 0 for seed in range(30)), 30)


def test_a_null_result_says_what_it_could_have_missed():
    result = search(sample(lambda rows: 1), min_odds_ratio=3)
    assert result.table.empty and "could be missed" in repr(result)
    assert "has 2 defaults; 10 are needed" in repr(
        search(sample(lambda rows: 0, 100).assign(default_12m=[1, 1] + [0] * 98))
    )
