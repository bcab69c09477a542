"""What stands in a cell that holds nothing."""

import pandas as pd
import pytest

import ratinglens as rl
from tests.books import saved
from worlds.rows import read

FILLERS = [
    "-",
    ".",
    "NA",
    "N/A",
    "#NA",
    "#N/A",
    "#N/A Field Not Applicable",
    "NULL",
    "None",
    "nan",
    "NaT",
    "<NA>",
    "\\N",
]


@pytest.mark.parametrize("filler", FILLERS)
def test_a_filler_reads_as_an_empty_cell_in_every_column(tmp_path, filler):
    text = (
        "gvkey,name,date,rating,outlook,industry,default_flag,default_date,end_date~"
        "@,a,2018-01-05,BB,@,@,@,@,@~@,b,2018-02-07,A,neg,Oil,0,@,@~9,c,2018-03-09,B,@,@,@,@,@~9,c,2019-03-04,@,@,@,@,@,@"
    )
    filled, empty = (read(saved(tmp_path, text.replace("@", cell))) for cell in (filler, ""))
    assert list(filled.table["issuer"]) == ["a", "b", "c"] and filled.warnings == empty.warnings
    pd.testing.assert_frame_equal(filled.table, empty.table)
    macro = rl.read_macro(saved(tmp_path, f"year,vix~2015,15.5~2016,{filler}~2017,18"))
    assert list(macro.set_aside["reason"]) == ["blank value"]


@pytest.mark.parametrize("mark", ["#N/A", "#REF!", "#N/A Invalid Security", "-", "\\N"])
def test_rows_under_a_mark_do_not_become_one_issuer(tmp_path, mark):
    text = f"issuer,date,rating~{mark},2018-01-05,AAA~{mark},2019-02-07,B~a,2018-03-09,BB+"
    history = read(saved(tmp_path, text), max_bad_share=1)
    assert (list(history.table["issuer"]), list(history.set_aside["reason"])) == (["a"], ["no issuer"] * 2)


def test_a_word_stays_an_issuer_and_a_doubtful_one_is_reported(tmp_path):
    history = read(saved(tmp_path, "issuer,year,rating~NA,2018,A~NAT,2018,B~NULL,2018,BB+~NULL,2019,AAA"))
    (warning,) = history.warnings
    assert set(history.table["issuer"]) == {"NA", "NAT", "NULL"}
    assert 'line 4: "NULL" is read as an issuer\'s name (2 rows)' in warning


def test_industries_are_not_joined_on_a_filler(tmp_path):
    ratings = saved(tmp_path, "gvkey,name,year,rating~#N/A,a,2018,A~#N/A,b,2018,BB+~7,c,2018,B")
    table = read(ratings, industries=pd.DataFrame({"gvkey": ["#N/A", "7"], "sector": ["Oil", "Food"]})).table
    assert list(table["industry"].fillna("")) == ["", "", "Food"]


@pytest.mark.parametrize("filler", [*FILLERS, "#VALUE!"])
def test_a_filler_is_no_agency_type_or_industry(tmp_path, filler):
    text = "issuer,year,agency,rating_type,sic,rating~a,2018,S&P,Long,1311,A~a,2019,S&P,@,@,BB+~b,2019,@,Long,@,B"
    history = read(saved(tmp_path, text.replace("@", filler)), max_bad_share=1)
    assert list(history.set_aside["reason"]) == ["no agency"] and list(history.table["industry"]) == ["Mining"] * 2


@pytest.mark.parametrize(
    ("column", "no", "yes"), [("default", "0", "1"), ("default_date", "", "2019-12-31")], ids=["flag", "date"]
)
def test_a_shared_default_reaches_just_the_agencies_that_rated_the_issuer(tmp_path, column, no, yes):
    text = f"issuer,year,S&P,Fitch,{column}~a,2018,BB+,NR,{no}~a,2019,,,{yes}~b,2018,B,B+,{no}~b,2019,CCC,,{yes}"
    defaults = read(saved(tmp_path, text)).table.query("grade == 'D'")
    assert set(zip(defaults["agency"], defaults["issuer"], strict=True)) == {("S&P", "a"), ("S&P", "b"), ("Fitch", "b")}


@pytest.mark.parametrize(("as_of", "grades"), [(None, ["BB+", "B", "D"]), ("2019-06-30", ["BB+", "B"])])
def test_a_flag_does_not_bring_a_dated_default_forward(tmp_path, as_of, grades):
    text = "issuer,date,rating,default,default_date~a,2018-01-15,BB+,1,2020-03-15~a,2018-11-15,B,1,2020-03-15"
    assert list(read(saved(tmp_path, text), as_of=as_of).table["grade"]) == grades


def test_a_date_that_stands_for_none_leaves_the_flag_in_force(tmp_path):
    text = "issuer,date,rating,default,default_date~a,2018-01-15,BB+,0,2199-12-31~a,2019-01-15,B,1,2199-12-31"
    assert list(read(saved(tmp_path, text)).table["grade"]) == ["BB+", "D"]
