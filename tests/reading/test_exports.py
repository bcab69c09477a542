"""Exports whose extra columns change what the rows mean."""

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ratinglens as rl
from tests.books import actions, frame, read


def saved(tmp_path, text):
    (tmp_path / "file.csv").write_text(text.replace("~", "\n"))
    return tmp_path / "file.csv"


@pytest.mark.parametrize(
    ("text", "grades"),
    [
        ("issuer,rating_2018,rating_2019,pd_2018,pd_2019~a,BBB,BB,0.012,0.023", ["BBB", "BB"]),
        ("issuer,Foreign currency,,Local currency,~,2018,2019,2018,2019~a,BBB,BB,A,A", ["BBB", "BB"]),
        ("issuer,date,term,rating~a,2018-01-01,Long,BB~a,2018-01-01,Short,B", ["BB"]),
        ("issuer,date,currency,rating~a,2018-01-01,Foreign,BB~a,2018-01-01,Local,A", ["BB"]),
        ("issuer,date,currency,rating~a,2018-01-01,USD,BB~b,2018-01-01,EUR,A", ["BB", "A"]),
        (
            "issuer,date,rating,action~a,2018-01-05,BB,New~a,2019-03-04,BB,Withdrawn~b,2019-12-04,B,Default",
            ["BB", "NR", "D"],
        ),
        ("issuer,date,rating,default_date~a,2019-12-31,Ba1,1900-01-01", ["BB+"]),
        ("issuer,year,month,day,rating~a,2018,1,20,BB~a,2018,1,5,A", ["A", "BB"]),
        ("issuer,date,rating~a,31DEC2019:00:00:00,BBB+/Stable", ["BBB+"]),
    ],
)
def test_the_grades_that_stand(tmp_path, text, grades):
    assert list(read(saved(tmp_path, text)).table["grade"]) == grades


def test_a_column_of_agency_names_keeps_the_agencies_apart(tmp_path):
    table = read(saved(tmp_path, "issuer,date,source,rating~a,2018-01-01,S&P,BB~a,2018-02-01,Fitch,BBB")).table
    assert set(table["agency"]) == {"S&P", "Fitch"}


def test_a_column_for_each_agency_reads_as_the_long_file(tmp_path):
    long = "issuer,agency,date,rating,outlook~a,S&P,2018,BB+,Negative~a,Moody's,2018,Baa3,~a,S&P,2019,BB,Stable"
    expected = read(saved(tmp_path, long)).table
    for text in (
        "issuer,date,S&P,S&P outlook,Moody's~a,2018,BB+,Negative,Baa3~a,2019,BB,Stable,",
        "issuer,sp_date,sp_rating,sp_outlook,moodys_date,moodys_rating~a,2018,BB+,neg,2018,Baa3~a,2019,BB,sta,,",
    ):
        pd.testing.assert_frame_equal(read(saved(tmp_path, text)).table, expected)
    wide = read(saved(tmp_path, "issuer,S&P,S&P,Moody's,Moody's~,2018,2019,2018,2019~a,BB+,BB,Baa3,"))
    pd.testing.assert_frame_equal(wide.table.drop(columns="outlook"), expected.drop(columns="outlook"))
    assert wide.account["rows"].sum() == 4


@pytest.mark.parametrize(
    ("heading", "end", "successor", "withdrawn"),
    [
        ("valid_to", "2016-12-31", "", "2017-01-01"),
        ("withdrawal_date", "2016-12-31", "", "2016-12-31"),
        ("valid_to", "2016-03-24", "2016-03-29", None),  # Over Easter.
        ("valid_to", "2016-03-24", "2016-03-30", "2016-03-25"),
        ("valid_to", "2018-01-01", "2016-03-30", None),
        ("valid_to", "2019-06-03", "", None),  # The export's own date.
        *(("valid_to", end, "", None) for end in ("", "9999-12-31", "31/12/9999", "2958465", "1900-01-01", "open")),
    ],
)
def test_an_end_date_with_no_successor_is_a_withdrawal(tmp_path, heading, end, successor, withdrawn):
    text = f"issuer,valid_from,{heading},rating~b,2019-06-03,,A~a,2015-01-05,{end},BB"
    history = read(saved(tmp_path, text + f"~a,{successor},,B" * bool(successor)))
    assert list(history.table.query("grade == 'NR'")["date"]) == [pd.Timestamp(withdrawn)] * bool(withdrawn)
    assert history.set_aside.empty


@given(st.integers(0, 10**6))
def test_validity_periods_give_the_history_that_withdrawals_do(seed):
    rows = actions(seed, 15, same_day=0).assign(date=lambda rows: pd.to_datetime(rows["date"]))
    rows = rows[(rows["date"].diff().abs() > pd.Timedelta(days=5)) & (rows["rating"].ne(rows["rating"].shift()))]
    rows = rows[rows["rating"].ne("NR") | rows.groupby("issuer")["rating"].shift(fill_value="NR").ne("NR")]
    rows = pd.concat([rows, frame("z 2020-01-01 A").astype({"date": "datetime64[us]"})], ignore_index=True)
    periods = rows.assign(valid_to=rows.groupby("issuer")["date"].shift(-1) - pd.Timedelta(days=1))
    found = read(periods.query("rating != 'NR'").sample(frac=1, random_state=0))
    pd.testing.assert_frame_equal(found.table, read(rows).table)


def test_end_dates_that_cannot_be_used_are_reported(tmp_path):
    head = "issuer,date,end date,rating~b,2019-06-03,,A~"
    assert "before the rating's own date" in read(saved(tmp_path, head + "a,2015-01-05,2014-01-01,BB")).warnings[0]
    with pytest.raises(rl.InputError, match='line 3: unreadable end date: "soon"'):
        read(saved(tmp_path, head + "a,2015-01-05,soon,BB"))
    path = saved(tmp_path, head + "a,2015-01-05,2016-01-01,BB")
    assert "its rows are snapshots" in read(path, kind="yearly").warnings[0]
    assert "NR" not in set(read(path, columns={"end_date": ""}).table["grade"])
    assert "NR" not in set(read(path, as_of="2015-12-31").table["grade"])
    assert read(saved(tmp_path, "issuer,end date,rating~a,2015-12-31,BB")).table["date"][0].year == 2015


@pytest.mark.parametrize(("origin", "zero"), [("sas", "1960-01-01"), ("stata", "1960-01-01"), ("unix", "1970-01-01")])
def test_day_counts_from_statistics_packages_need_their_origin(origin, zero):
    dates = pd.to_datetime(["1958-03-01", "1975-06-30", "2010-12-31", "2019-12-31"])
    counts = (dates - pd.Timestamp(zero)).days
    ratings = pd.DataFrame({"issuer": "a", "date": counts, "rating": "BB"})
    macro = pd.DataFrame({"date": counts[2:], "vix": 1.5})
    for reader, rows in ((read, ratings), (rl.read_macro, macro)):
        with pytest.raises(rl.InputError, match=r"2019-12-31 in (SAS|R).*date_origin"):
            reader(rows)
        assert list(reader(rows, date_origin=origin).table["date"]) == list(dates[-len(rows) :])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("issuer,old_2018,old_2019,new_2018,new_2019~a,A,BBB,AA,AA", "two columns"),
        ("issuer,date,S&P,Fitch,composite rating~a,2018,BB,BBB,BB", "could each be the rating"),
        ("issuer,date,rating~a,01022019,BB~a,03042020,BB", "day first or month first"),
        ("issuer,date,rating~a,20191,BB~a,20192,BB", "a quarter or an Excel serial"),
    ],
)
def test_two_readings_are_refused(tmp_path, text, message):
    with pytest.raises(rl.InputError, match=message):
        read(saved(tmp_path, text))


def test_a_placeholder_does_not_turn_levels_into_growth(tmp_path):
    with pytest.raises(rl.InputError, match="zero or less"):
        rl.read_macro(saved(tmp_path, "year,gdp~2015,100~2016,102~2017,104~2018,-999"))


def test_ordinary_macro_tables(tmp_path):
    quarters = pd.date_range("2000-01-01", periods=20, freq="QS")
    resaved = "DATE,GDPC1~" + "~".join(f"{date.month}/1/{date.year},100" for date in quarters)
    assert list(rl.read_macro(saved(tmp_path, resaved)).table["date"]) == list(quarters)
    for source in (
        pd.DataFrame({"gdp": [100, 102]}, index=[2018, 2019]),
        saved(tmp_path, ",year,gdp~0,2018,100~1,2019,102"),
    ):
        assert list(rl.read_macro(source).table["value"]) == [100, 102]
    two_levels = saved(tmp_path, "year,US,US,UK,UK~,gdp,cpi,gdp,cpi~2000,100,2,200,3~2001,101,2,202,3")
    assert list(rl.read_macro(two_levels, select="UK gdp").table["value"]) == [200, 202]
