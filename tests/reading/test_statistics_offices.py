"""Simulated values in the layouts of national statistics offices."""

import calendar

import pandas as pd
import pytest

import ratinglens as rl
from tests.books import saved

YEARS = (2000, 2001, 2002)
MONTHS = [(year, month, year - 1900 + month) for year in YEARS for month in range(1, 13)]
QUARTERS = [(year, quarter, year - 1900 + quarter) for year in YEARS for quarter in range(1, 5)]
ABBREVIATED = list(calendar.month_abbr)


def lines(form, rows):
    return "~".join(form.format(year, part, value, name=ABBREVIATED[part % 13]) for year, part, value in rows)


def across(parts):
    return "~".join(",".join(map(str, [y, *(y - 1900 + part for part in range(1, parts + 1)), 999])) for y in YEARS)


FILES = {
    "ONS": (
        "Title,Gross Domestic Product~CDID,ABMI~Unit,m~Release date,30-09-2024~Important notes,~2000,400~2001,410~"
        + lines("{} Q{},{}", QUARTERS),
        ("Gross Domestic Product", "gdp", QUARTERS, 2),
    ),
    "Bundesbank": (
        '"";BBNZ1.Q.DE;BBNZ1.Q.DE_FLAGS~"";Bruttoinlandsprodukt;~Dezimalstellen;2;~Stand vom;22.11.2024 08:00:01 Uhr;~'
        + lines("{}-Q{};{},00;", QUARTERS)
        + 'Vorläufiger Wert~"";Allgemeine Bemerkung;',
        ("BBNZ1.Q.DE", "gdp", QUARTERS, 1),
    ),
    "BLS, long": (
        "Series ID,Year,Period,Label,Value~" + lines("LNS14000000,{0},M{1:02},{0} {name},{2}", MONTHS),
        ("LNS14000000", "regressor", MONTHS, 0),
    ),
    "BLS, flat": (
        "series_id \tyear\tperiod\t value\tfootnote_codes~"
        + lines("PRS85006092 \t{}\tQ{:02}\t {}\t", [*QUARTERS, (2001, 5, 999)]),
        ("PRS85006092", "regressor", QUARTERS, 1),
    ),
    "BLS, months across": (
        f"Series Id:,LNS14000000~Series title:,Unemployment Rate~~Year{','.join(ABBREVIATED)},Annual~{across(12)}",
        ("Unemployment Rate", "regressor", MONTHS, 0),
    ),
    **{
        heads: (
            f"{heads},Annual~{across(4)}".replace("106,", "106(P),").replace("2001,", "2001.0,"),
            ("file", "regressor", QUARTERS, 0),
        )
        for heads in ("Year,Qtr1,Qtr2,Qtr3,Qtr4", "Jahr,I,II,III,IV", "year,1Q,2Q,3Q,4Q")
    },
}


@pytest.mark.parametrize("office", FILES)
def test_one_series_at_one_frequency(tmp_path, office):
    text, (name, role, rows, left_out) = FILES[office]
    macro = rl.read_macro(saved(tmp_path, text))
    dates = pd.date_range("2000", "2003", freq="ME" if rows is MONTHS else "QE")
    assert (list(macro.table["date"]), list(macro.table["value"])) == (list(dates), [row[2] for row in rows])
    assert set(macro.table["series"]) == {name} and macro._reading.uses[name].role == role
    assert list(macro.set_aside["bad"]) == [False] * left_out


@pytest.mark.parametrize(
    ("text", "select", "values"),
    [
        ("date,vix~1998,1~1999,2~2000Q1,3~2000Q2,4", "all", [1, 2, 3, 4]),
        ("date,vix~1999,1~2000,2~2000Q3,3~2000Q4,4~2001Q1,5", "all", [1, 2]),
        ("Country,Year,vix~Norway,2019,1~,2020,2~Sweden,2019,3~,2020,4", "Norway", [1, 2]),
        (
            "Title,GDP,CPI,Pay~CDID,A,B,C~Release Date,30-09-2024,30-09-2024,30-09-2024~2019,1,2,3~2020,4,5,6",
            "CPI",
            [2, 5],
        ),
    ],
    ids=["years that quarters continue", "years that a few quarters overlap", "merged cells", "ONS, many series"],
)
def test_the_values_that_stand(tmp_path, text, select, values):
    assert list(rl.read_macro(saved(tmp_path, text), select=select).table["value"]) == values


@pytest.mark.parametrize(
    "header", ["Date,VIX,,Date,DGS10", "Date,VIX,,Date.1,DGS10", "VIX,,,DGS10,~Date,PX_LAST,,Date,PX_LAST"]
)
def test_series_side_by_side_keep_their_own_dates(tmp_path, header):
    table = rl.read_macro(saved(tmp_path, f"{header}~2019-01-31,16,,2020-01-31,1~2019-02-28,14,,,")).table
    assert table.astype({"date": str}).to_numpy().tolist() == [
        ["DGS10", "2020-01-31", 1],
        ["VIX", "2019-01-31", 16],
        ["VIX", "2019-02-28", 14],
    ]


def test_a_numbered_period_is_not_taken_for_a_month(tmp_path):
    with pytest.raises(rl.InputError, match="no macro series found"):
        rl.read_macro(saved(tmp_path, "year,period,value~" + lines("{},{},{}", QUARTERS)))
