"""Scenario files, as people write them and as supervisors publish them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ratinglens as rl
from ratinglens.economy.buckets import economy_of
from ratinglens.economy.chaining import gdp_history
from ratinglens.reading.macro.scenarios import read_scenarios
from ratinglens.settings.files import Limits
from tests.books import saved

CASES = Path(__file__).parent / "cases"
HISTORY, QUARTERS = CASES / "quarterly_history.csv", CASES / "quarterly_scenario.csv"
SCENARIOS = "scenario,weight,year,gdp_growth~base,0.7,1,2.0~base,0.7,2,2.5~slump,0.3,1,-1.0~slump,0.3,2,0.5"
ANNUALISED = np.array([2] * 8 + [-8, -6, -4, -2, 0, 2, 3, 4]) / 100
LEVELS = pd.Series(5_000 * np.cumprod((1 + ANNUALISED) ** 0.25), pd.period_range("2007Q1", periods=16, freq="Q"))
"""GDP in the two files of the case."""


def read(files, series=None, macro=None):
    return read_scenarios(files, Limits(), series, None if macro is None else gdp_history(rl.read_macro(macro)))


def in_percent(scenario):
    return [round(100 * value, 2) for value in scenario.values]


def workbook(tmp_path, **sheets):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as writer:
        for title, rows in sheets.items():
            pd.DataFrame([dict(enumerate(row)) for row in rows]).to_excel(
                writer, sheet_name=title, header=False, index=False
            )
    return tmp_path / "book.xlsx"


def by_quarter(heading, values):
    return pd.DataFrame({"date": values.index.astype(str), heading: values.to_numpy()})


@pytest.mark.parametrize(("files", "macro"), [(QUARTERS, HISTORY), ([HISTORY, QUARTERS], None)])
def test_annualised_quarters_are_chained_to_their_history(files, macro):
    (harsh,) = read(files, macro=macro)
    assert (harsh.name, harsh.first_year, in_percent(harsh)) == ("Harsh", 2009, [-3.08, -0.29])
    assert "read as annualised" in harsh.notes[-1]


def test_the_order_of_the_columns_does_not_matter():
    assert read(pd.read_csv(QUARTERS).iloc[:, ::-1]) == read(QUARTERS)


def test_without_history_the_year_before_is_flat_and_a_note_says_so():
    (harsh,) = read(QUARTERS)
    assert harsh.values[0] == pytest.approx(LEVELS["2009Q1":"2009Q4"].mean() / LEVELS["2008Q4"] - 1)
    assert in_percent(harsh)[1] == -0.29 and "no history covers 2008, so GDP is assumed flat" in harsh.notes[0]


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        ("Real GDP", LEVELS),
        ("GDP growth, qoq", 100 * LEVELS.pct_change()),
        ("Real GDP growth (annualised)", pd.Series(ANNUALISED, LEVELS.index)),
        ("GDP growth, mom", 100 * LEVELS.resample("M").ffill().pct_change()),
    ],
)
def test_any_unit_and_frequency_gives_the_same_years(heading, values):
    table = by_quarter(heading, values).assign(scenario=np.where(values.index.year < 2009, "History", "Harsh"))
    assert in_percent(*read(table.dropna())) == [-3.08, -0.29]


def test_levels_join_the_macro_series_only_in_the_same_unit():
    path, past = by_quarter("Real GDP", LEVELS["2009Q1":]), LEVELS[:"2008Q4"]
    assert in_percent(*read(path, macro=by_quarter("Real GDP", past))) == [-3.08, -0.29]
    assert "assumed flat" in read(path, macro=by_quarter("Real GDP", past / 50))[0].notes[0]


def test_a_scenario_that_starts_within_a_year_takes_the_rest_from_the_history():
    rows = pd.concat([pd.read_csv(HISTORY), pd.read_csv(QUARTERS)])
    assert in_percent(*read(rows[10:], macro=rows[:10].assign(**{"Scenario Name": "Actual"}))) == [-3.08, -0.29]


def test_each_sheet_is_a_scenario_with_its_history_above_it_and_notes_below(tmp_path):
    def sheet(levels):
        rows = [[f"Q{date.quarter} {date.year}", level, 2 * level, 100] for date, level in levels.items()]
        top = [[], [None, "UK real GDP", "UK nominal GDP", "US real GDP"], ["Historical data"]]
        return [*top, *rows[:8], ["Projections"], *rows[8:], ["Guidance for later years"], ["Growth", 0.37]]

    book = workbook(tmp_path, Notes=[["Read me"]], Stress=sheet(LEVELS), Base=sheet(LEVELS * 0 + 700))
    stress, base = read(book)
    assert (stress.name, in_percent(stress), base.name, in_percent(base)) == ("Stress", [-3.08, -0.29], "Base", [0, 0])
    assert 'GDP is "UK real GDP"' in stress.notes[0]
    assert in_percent(read(book, "US")[0]) == [0, 0]


def test_a_table_of_countries_needs_a_choice_and_gives_each_block_of_years(tmp_path):
    rows = [
        [None, "Real GDP"],
        [None, None, None, "Historical growth (%)", "Baseline growth (%)", None, "Adverse growth (%)", None, "Lowest"],
        [None, None, None, 2030, 2031, 2032, 2031, 2032, 2032],
        [None, "Norway", "NO", 1.0, 0.1, 0.12, -2.0, -3.0, -9],
        [None, "Sweden", "SE", 2.0, 1.5, 1.6, -4.0, -1.0, -9],
    ]
    book = workbook(tmp_path, GDP=rows)
    paths = {scenario.name: in_percent(scenario) for scenario in read(book, "NO")}
    assert paths == {"Baseline": [0.1, 0.12], "Adverse": [-2, -3]}
    with pytest.raises(rl.InputError, match=r'2 economies.*--scenario-series.*"Norway", "Sweden"'):
        read(book)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("period,gdp_growth~" + "~".join(f"{n},1.5" for n in range(1, 14)), "1 to 13. Are these years, quarters"),
        ("quarter,gdp_growth~1,1.5~2,1.5", "1 to 2. Are these years, quarters"),
        ("date,GDP growth~2027Q1,-1~2027Q2,-2~2027Q3,1~2027Q4,1", "over what period"),
        ("date,GDP~2027Q1,100~2027Q2,99~2027Q4,98~2028Q1,97", 'line 4.*skips a period before "2027Q4"'),
        ("date,GDP~2027Q1,100~2027Q2,99~2027Q5,98", "line 4.*is no date"),
        ("date,GDP~2027Q1,100~2027Q2,99", "no complete year"),
        ("date,z~2027Q1,-1~2027Q2,-2", "one row a year"),
        ("date,Japan real GDP growth,UK real GDP growth~2027,1,2", "could each be the GDP.*--scenario-series"),
        ("scenario,year,gdp_growth~Actual,2020,1.5", "only history"),
    ],
)
def test_a_file_that_could_be_misread_is_refused_with_the_remedy(tmp_path, text, message):
    with pytest.raises(rl.InputError, match=message):
        read(saved(tmp_path, text))


@pytest.mark.real_data
def test_the_published_scenarios_give_their_yearly_growth(data):
    historic = data / "scenarios/fed_2025_historic.csv"
    (severe,) = read(data / "scenarios/fed_2025_severely_adverse.csv", macro=historic)
    assert in_percent(severe) == [-3.96, -2.45, 4.88]
    assert read(str(data / "scenarios/fed_2025_*.csv"))[1].values == pytest.approx(severe.values)
    assert in_percent(*read(data / "scenarios/boe_2025.xlsx")) == [-2.21, -2.43, 1.3, 1.39, 1.39]

    fed, fred = (economy_of(rl.read_macro(file), 2023).growth for file in (historic, data / "macro/GDPC1.csv"))
    assert fed.to_numpy() == pytest.approx(fred[fed.index].to_numpy(), abs=0.0005)


@pytest.mark.parametrize(
    "text",
    [
        SCENARIOS,
        "Plan~~Scenario;Probability;Year;Real GDP growth (%)~base;70%;2027;2,0~;;2028;2,5~slump;30%;2028;0,5~;;2027;-1",
        "scenario,weight,year,gdp_growth~base,70,1,0.02~slump,30,1,-0.01~Base,70,2,0.025~slump,30,2,0.005~A note",
    ],
)
def test_a_scenario_file_is_read_as_people_write_it(tmp_path, text):
    base, slump = read_scenarios(saved(tmp_path, text), Limits())
    assert (base.name, slump.name) == ("base", "slump")
    assert [base.weight, *base.values, slump.weight, *slump.values] == pytest.approx(
        [0.7, 0.02, 0.025, 0.3, -0.01, 0.005]
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.7", "0.6", "weights sum to 0.9"),
        ("0.7,2", "0.6,2", "line 3.*two different weights"),
        ("0.3", "-0.3", "line 4.*negative"),
        ("0.3", "", "line 4.*no weight"),
        ("0.7,2", "0.7,3", "line 3.*lacks year 2"),
        ("0.7,2", "0.7,1", "line 3.*year 1 twice"),
        ("0.7,2", "0.7,2027Q1", "line 3.*is no year"),
        ("2.5", "high", "line 3.*no number"),
        ("2.5", "", "line 3.*is empty"),
        ("2.5", "102.5", "line 3.*implausible"),
        ("2.5", "2,5", "line 3.*more cells"),
        ("gdp_growth", "unemployment", "the columns are"),
        ("slump", "weighted", "Rename yours"),
    ],
)
def test_a_bad_scenario_file_is_refused_with_its_place_and_cause(tmp_path, old, new, message):
    with pytest.raises(rl.InputError, match=f"file.csv.*{message}"):
        read_scenarios(saved(tmp_path, SCENARIOS.replace(old, new)), Limits())


def test_zeros_in_a_row_of_labels_mean_nothing():
    assert in_percent(*read(Path(__file__).parent / "cases/lenders/scenario_zeros.csv")) == [-4, 2, 2]
