"""The rules of Regulation (EU) 2016/1799 and of the SEC's Exhibit 1."""

import pandas as pd
import pytest

import ratinglens as rl
from ratinglens.store.matrix_layout import matrices_of
from tests.books import frame
from worlds.rows import read


def held(sizes, last="2019-12-31"):
    """Actions by which this many issuers hold each grade from 2010, and one of each defaults in 2012."""
    rows = [(f"{grade} {number}", "2010-12-01", grade) for grade, size in sizes.items() for number in range(size)]
    rows += [(f"{grade} 0", "2012-03-01", "D") for grade in sizes]
    return pd.DataFrame([*rows, ("last", last, "D")], columns=["issuer", "date", "rating"])


def eu_tables(rows, **options):
    tables = rl.score_ratings(read(rows, kind="actions"), **options).tables
    return tables["eu_default_rates"], tables["eu_long_run"], tables["scorecard"].set_index("test").loc["eu_benchmarks"]


@pytest.mark.parametrize(("short_by", "status"), [(0, "ok"), (1, "too_few_data")])
def test_a_pool_needs_one_over_its_benchmark_rate(short_by, status):
    sizes = {"AA": 1_000, "A": 400, "BBB": 100, "BB": 14, "B": 5, "CCC": 3}
    pools, _, _ = eu_tables(held({grade: size - short_by for grade, size in sizes.items()}))
    first = pools[pools["start"] == "2011-01-01"]
    assert first["status"].tolist() == [status] * 6 and (first["default_rate"].notna() == (status == "ok")).all()


@pytest.mark.parametrize(("last", "status"), [("2018-06-30", "ok"), ("2018-05-31", "too_few_data")])
def test_a_long_run_rate_needs_the_latest_ten_pools(last, status):
    _, long_run, _ = eu_tables(held({"AA": 40, "BB": 40}, last))
    assert long_run["status"].tolist() == ["too_few_data", status]
    assert long_run["default_rate"].notna().tolist() == [False, status == "ok"]


@pytest.mark.parametrize("rerated", ["rated", "withdrawn"])
def test_a_withdrawal_counts_half_even_if_the_issuer_is_rated_again(rerated):
    back = pd.DataFrame({"issuer": "BB 1", "date": ["2011-03-01", "2011-09-01"], "rating": ["NR", "BB"]})
    pools, _, _ = eu_tables(pd.concat([held({"BB": 40}), back]), rerated=rerated)
    assert pools["default_rate"].iloc[0] == pytest.approx(1 / 39.5)


def test_a_national_scale_has_only_the_steps_that_it_is_given():
    rows = held({"CRISIL BBB+": 200, "CRISIL A": 500}).replace({"rating": {"D": "CRISIL D"}})
    _, _, row = eu_tables(rows)
    assert pd.isna(row["light"]) and "national scale" in row["reason"]
    pools, _, row = eu_tables(rows, credit_quality_steps={"BBB": 5})
    assert set(pools["step"]) == {5} and row["light"] == "green"


def exhibit_of(rows, **options):
    return rl.static_pools(read(rows, **options)).tables["sec_exhibit_1"].query("years == 1")


def test_the_exhibit_keeps_to_calendar_years():
    rows = frame("a 2017-02-01 BBB; a 2018-09-01 BB; b 2017-02-01 A; b 2019-08-01 AA")
    cells = exhibit_of(rows, kind="actions", year_end_month=6).query("count > 0")
    assert set(cells["start"]) == {pd.Timestamp("2017-12-31")} and set(cells["end"]) == {pd.Timestamp("2018-12-31")}
    assert cells[["from_grade", "to_grade"]].to_numpy().tolist() == [["A", "A"], ["BBB", "BB"]]


@pytest.mark.parametrize(
    "symbols",
    [["Aaa", "Aa2", "Baa3", "Caa1", "Ca"], ["Aa", "Baa", "B"], ["AA (high)", "A", "BBB (low)"], ["AA+", "BBB", "CC"]],
)
def test_the_exhibit_and_its_sheet_have_the_agencys_own_symbols(symbols):
    rows = pd.DataFrame({"issuer": symbols * 2, "date": sorted([2018, 2019] * len(symbols)), "rating": symbols * 2})
    cells = exhibit_of(rows)
    assert cells.query("count > 0")["from_symbol"].tolist() == cells.query("count > 0")["to_symbol"].tolist() == symbols
    (matrix,) = matrices_of(cells, "probability")
    assert [grade for grade, issuers, _ in matrix.rows if issuers] == symbols and set(symbols) < set(matrix.columns)


def test_the_exhibit_says_where_classes_are_pooled():
    rows = frame("a 2018 BBB; a 2019 BB; b 2018 A; b 2019 A").assign(OSC=["Corporate"] * 2 + ["Insurance"] * 2)
    assert set(exhibit_of(rows)["reason"]) == {""}
    (matrix,) = matrices_of(exhibit_of(rows, category="all"), "probability")
    assert '"Corporate", "Insurance" are pooled' in matrix.title
