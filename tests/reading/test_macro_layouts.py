"""Layouts of macro files, and the choice among their series. All the values are simulated."""

import re
from pathlib import Path

import pandas as pd
import pytest

import ratinglens as rl
from ratinglens.economy.buckets import economy_of
from tests.books import saved

pytestmark = pytest.mark.filterwarnings("ignore::ratinglens.DataWarning")
CASES = Path(__file__).parent / "cases"


def sizes(macro):
    return macro.table.groupby("series").size().to_dict()


def test_fred_qd():
    macro = rl.read_macro(CASES / "fred_qd.csv", select=["GDPC1", "UNRATE"])
    assert sizes(macro) == {"GDPC1": 12, "UNRATE": 12} and macro.warnings == []
    assert list(macro.table["date"][:12]) == list(pd.date_range("2017-03-01", periods=12, freq="3MS"))
    assert macro.set_aside["line"].le(3).sum() == 8 and not macro.set_aside["bad"].any()


def test_fred_md(tmp_path):
    months = "~".join(f"{month}/1/{year},{month},4" for year in (2018, 2019) for month in range(1, 13))
    macro = rl.read_macro(saved(tmp_path, f"sasdate,INDPRO,UNRATE~Transform:,5,2~{months}~,,"), select="INDPRO")
    assert list(macro.table["value"]) == list(macro.table["date"].dt.month) == [*range(1, 13)] * 2
    assert macro.warnings == []


def test_a_second_date_column_is_no_key():
    assert sizes(rl.read_macro(CASES / "two_date_columns.csv")) == {"real_gdp": 12}


@pytest.mark.parametrize(
    "text",
    [
        "year,quarter_end,vix~2019,2019-03-31,1~2019,2019-06-30,2",
        "quarter,quarter_end,vix~Q1,2019-03-31,1~Q2,2019-06-30,2",
        "qtr,closing,vix~2019Q1,31 Mar 2019,1~2019Q2,30 Jun 2019,2",
        "quarter_end,date,vix~31.03.2019,2019Q1,1~30.06.2019,2019Q2,2",
        "date,published,vix~2019-03-31,2019-04-28,1~2019-06-30,2019-07-30,2",
    ],
)
def test_of_two_date_columns_the_one_with_the_period_is_used(tmp_path, text):
    table = rl.read_macro(saved(tmp_path, text)).table.astype({"date": str})
    assert table.to_numpy().tolist() == [["vix", "2019-03-31", 1], ["vix", "2019-06-30", 2]]


def test_vintages_stay_apart(tmp_path):
    file = saved(tmp_path, "date,vintage,value~2018,2020-01-15,1~2019,2020-01-15,2~2018,2021-01-15,3~2019,2021-01-15,4")
    with pytest.raises(rl.InputError, match="holds 2 series"):
        rl.read_macro(file)
    assert list(rl.read_macro(file, select="2021-01-15").table["value"]) == [3, 4]


@pytest.mark.parametrize(
    "table",
    [
        "TIME,2019-Q1,2019-Q2,2019-Q3~GEO (Labels),,,~Aland,1,2,1",
        "date,Aland,Borland~2019-Q1,1,2~2019-Q2,2,1~2019-Q3,1,1",
    ],
)
def test_a_caption_above_the_table_gives_the_unit(tmp_path, table):
    file = saved(tmp_path, f"Unit of measure,Percentage change on previous period~~{table}")
    macro = rl.read_macro(file, select="Aland", series={"Aland": {"role": "gdp_growth"}})
    assert macro._reading.uses["Aland"].unit == "period_growth" and macro.warnings == []


def test_imf_weo():
    macro = rl.read_macro(CASES / "imf_weo.tsv", select="Aland")
    assert list(economy_of(macro, 2019).growth) == pytest.approx([0.011, 0.02, 0.024, -0.005, 0.016])
    assert len(macro.warnings) == 1 and "after 2018 as estimates" in macro.warnings[0]
    assert rl.read_macro(CASES / "imf_weo.tsv", select="Aland", as_of="2018-12-31").warnings == []


@pytest.fixture
def whole_weo(tmp_path):
    subjects = [
        ("GGXWDG_NGDP", "General government gross debt", "Percent of GDP", "50\t52\t55"),
        ("NGDP_D", "Gross domestic product, deflator", "Index", "100\t102\t104"),
        ("NGDP_R", "Gross domestic product, constant prices", "National currency", "1,000.5\t1,020.5\t1,050.5"),
        ("NGDP_RPCH", "Gross domestic product, constant prices", "Percent change", "n/a\t2.0\t2.9"),
        ("LUR", "Unemployment rate", "Percent of total labor force", "5\t6\t7"),
    ]
    notes = "Annual percentage change of GDP; see also the deflator and the debt as a percent of GDP."
    rows = [
        f"{100 + number}\tL{number}\t{code}\tLand {number}\t{subject}\t{notes}\t{unit}\t\t{notes}\t{values}\t2019"
        for number in range(60)
        for code, subject, unit, values in subjects
    ]
    header = (
        "WEO Country Code\tISO\tWEO Subject Code\tCountry\tSubject Descriptor\tSubject Notes\tUnits\tScale\t"
        "Country/Series-specific Notes\t2017\t2018\t2019\tEstimates Start After"
    )
    return saved(tmp_path, "~".join([header, *rows, "", "International Monetary Fund, World Economic Outlook"]))


@pytest.mark.parametrize(
    ("code", "role", "unit"),
    [
        ("GGXWDG_NGDP", "regressor", "ratio_to_gdp"),
        ("NGDP_D", "regressor", "level"),
        ("NGDP_R", "gdp", "level"),
        ("NGDP_RPCH", "gdp_growth", "yearly_growth"),
        ("LUR", "regressor", "level"),
    ],
)
def test_the_units_column_decides_and_the_notes_do_not(whole_weo, code, role, unit):
    macro = rl.read_macro(whole_weo, select=f"Land 7,{code}")
    use = macro._reading.uses[f"Land 7 / {code}"]
    assert (use.role, use.unit, macro.warnings) == (role, unit, [])


@pytest.mark.parametrize("select", [(), "Land 7", "Lnad 7 / NGDP_R"])
def test_the_message_is_short_and_each_name_in_it_can_be_chosen(whole_weo, select):
    with pytest.raises(rl.InputError) as refusal:
        rl.read_macro(whole_weo, select=select)
    message = str(refusal.value).replace(str(whole_weo), "")
    assert len(message) < 400 and '"all"' not in message
    names = re.findall(r'"(Land \d+ / \w+)"', message)
    assert names[0].endswith("NGDP_R")
    for name in names:
        assert list(sizes(rl.read_macro(whole_weo, select=name))) == [name]


def test_all_is_advised_where_it_works(tmp_path):
    file = saved(tmp_path, "year,gdp,wages~2018,100,5~2019,102,6")
    with pytest.raises(rl.InputError, match='or take "all"'):
        rl.read_macro(file)
    assert sizes(rl.read_macro(file, select="all")) == {"gdp": 2, "wages": 2}


def test_a_selection_that_no_file_holds_gets_a_warning():
    macro = rl.read_macro(CASES / "fred_qd.csv", select=["GDPC1", "UNRTAE"])
    assert 'select names "UNRTAE", which no file holds' in macro.warnings[0]


def test_one_country_of_the_ecb_is_named_for_it_and_answers_to_its_code():
    macro = rl.read_macro(CASES / "deficit.csv", select="Aland", series={"GST.A.XX.N.DEF": {"aggregation": "last"}})
    assert list(sizes(macro)) == ["Aland"] and macro.warnings == []
    assert macro._reading.uses["Aland"].aggregation == "last"
