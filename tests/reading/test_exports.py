"""Exports whose extra columns change what the rows mean."""

import pandas as pd
import pytest

import ratinglens as rl
from tests.books import read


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


def test_an_unused_end_date_is_warned_of(tmp_path):
    history = read(saved(tmp_path, "issuer,valid_from,valid_to,rating~a,2015-01-05,2016-06-30,BB"))
    assert 'the column "valid_to" is not used' in history.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("issuer,sp_2018,sp_2019,fitch_2018,fitch_2019~a,A,BBB,AA,AA", "two columns"),
        ("issuer,S&P,S&P,Fitch,Fitch~,2018,2019,2018,2019~a,A,BBB,AA,AA", "two columns"),
        ("issuer,date,S&P,Fitch~a,2018,BB,BBB", "could each be the rating"),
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
