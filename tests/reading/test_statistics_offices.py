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
        "Title,Gross Domestic Product~CDID,ABMI~Unit,m~Release date,30-09-2024~Important notes,~1999,400~2000,410~"
        + lines("{} Q{},{}", QUARTERS),
        ("Gross Domestic Product", "gdp", QUARTERS, 2),
    ),
    "Bundesbank": (
        '"";BBNZ1.Q.DE;BBNZ1.Q.DE_FLAGS~"";Bruttoinlandsprodukt;~Dezimalstellen;2;~Stand vom;22.11.2024 08:00:01 Uhr;~'
        + lines("{}-Q{};{},00;", QUARTERS)
        + '~"";Allgemeine Bemerkung;',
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
    "quarters across": (f"Year,Qtr1,Qtr2,Qtr3,Qtr4,Annual~{across(4)}", ("file", "regressor", QUARTERS, 0)),
}


@pytest.mark.parametrize("office", FILES)
def test_one_series_at_its_highest_frequency(tmp_path, office):
    text, (name, role, rows, left_out) = FILES[office]
    macro = rl.read_macro(saved(tmp_path, text))
    dates = pd.date_range("2000", "2003", freq="ME" if rows is MONTHS else "QE")
    assert (list(macro.table["date"]), list(macro.table["value"])) == (list(dates), [row[2] for row in rows])
    assert set(macro.table["series"]) == {name} and macro._reading.uses[name].role == role
    assert list(macro.set_aside["bad"]) == [False] * left_out


def test_years_that_quarters_continue_are_kept(tmp_path):
    assert len(rl.read_macro(saved(tmp_path, "date,vix~1998,20~1999,21~2000Q1,22~2000Q2,23")).table) == 4


def test_a_numbered_period_is_not_taken_for_a_month(tmp_path):
    with pytest.raises(rl.InputError):
        rl.read_macro(saved(tmp_path, "year,period,value~" + lines("{},{},{}", QUARTERS)))
