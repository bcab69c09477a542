"""Exports whose extra columns change what the rows mean."""

import pandas as pd
import pytest

import ratinglens as rl
from tests.books import saved
from worlds.rows import read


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
        ("issuer,year,month,rating~a,2018.0,11.0,BB~a,2018.0,2.0,A", ["A", "BB"]),
        ("issuer,date,rating~a,20150115103000,BB~a,20150115T093000,A", ["BB"]),
        ("issuer,date,rating~a,15-JAN-15 01.30.00.000000 PM,BB~a,15-JAN-15 10.30.00.000000 AM,A", ["BB"]),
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
    expected = read(saved(tmp_path, long)).table.drop(columns="watch")
    for text in (
        "issuer,date,S&P,S&P outlook,Moody's~a,2018,BB+,Negative,Baa3~a,2019,BB,Stable,",
        "issuer,sp_date,sp_rating,sp_outlook,moodys_date,moodys_rating~a,2018,BB+,neg,2018,Baa3~a,2019,BB,sta,,",
        "S&P Entity ID,date,Standard & Poor's,S&P Watch,Moody's LT~a,2018,BB+,neg,Baa3~a,2019,BB,,#N/A N/A",
        "Title~issuer,date,RTG_SP_LT,RTG_SP_ST,RTG_SP_OUTLOOK,RTG_MOODY~a,2018,BB+,B,NEG,Baa3~a,2019,BB,B,STABLE,",
        "issuer,date,SPRating,SPOutlook,MoodysRating,Action~a,2018,BB+,neg,Baa3,New~a,2019,BB,sta,,Withdrawn",
    ):
        pd.testing.assert_frame_equal(read(saved(tmp_path, text)).table.drop(columns="watch"), expected)
    wide = read(saved(tmp_path, "issuer,S&P,S&P,Moody's,Moody's~,2018,2019,2018,2019~a,BB+,BB,Baa3,"))
    pd.testing.assert_frame_equal(wide.table.drop(columns=["outlook", "watch"]), expected.drop(columns="outlook"))
    assert wide.account["rows"].sum() == 4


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
        ("issuer,valid_from,valid_to,rating~a,20103,30517,BBB~a,20518,51134,BB", "in SAS and Stata"),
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
    for text in (
        "date,vix~31032015,15.5~30062015,18",
        "Security,VIX Index~Start Date,1/2/2015~End Date,6/30/2015~Period,D~~Date,PX_LAST~3/31/2015,15.5~6/30/2015,18",
    ):
        table = rl.read_macro(saved(tmp_path, text)).table
        assert (list(table["date"].dt.month), list(table["value"])) == ([3, 6], [15.5, 18])


def test_years_stay_years_beside_day_counts(tmp_path):
    path = saved(tmp_path, "issuer,year,rating,default_date~a,2015,BBB,~a,2016,BB,20819")
    assert list(read(path, date_origin="sas").table["date"].astype(str)) == ["2015-12-31", "2016-12-31"]


def test_what_no_agency_uses_is_listed_and_one_agencys_column_is_no_setting(tmp_path):
    path = saved(tmp_path, "issuer,date,S&P,S&P Outlook,Fitch IDR,Fitch Support~a,2018,BB+,neg,BBB,3")
    history = read(path, columns={"outlook": "S&P Outlook"})
    assert (
        dict(zip(history.guesses["subject"], history.guesses["guess"], strict=True))["columns not used"]
        == '"Fitch Support"'
    )
    assert {guess.pin for guess in history._reading.guesses if guess.key.startswith("columns")} == {"issuer", "date"}
    assert list(history.table["outlook"].fillna("")) == ["", "negative"]


@pytest.mark.parametrize(
    "text",
    [
        "issuer,date,rating,default_date~a,2019-12-31,BB,0000-01-01",
        "issuer,date,rating,default_date~a,2019-12-31,BB,9999-12",
        "issuer,date,rating,outlook~a,2019-12-31,BB,#NA",
        "issuer,last review,rating~a,2019-12-31,BB",
    ],
)
def test_placeholders_and_an_odd_date_heading_lose_no_row(tmp_path, text):
    history = read(saved(tmp_path, text), kind="yearly")
    assert (list(history.table["grade"]), history.warnings) == (["BB"], [])
