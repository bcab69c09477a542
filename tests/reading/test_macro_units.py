"""A macro series' unit decides what it may be used for. All the values are simulated."""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ratinglens as rl
from ratinglens.economy.buckets import economy_of
from ratinglens.settings.reference import toml_value

pytestmark = pytest.mark.filterwarnings("ignore::ratinglens.DataWarning")
CASES = Path(__file__).parent / "cases"
QUARTERS = pd.date_range("2005-01-01", "2019-10-01", freq="QS", name="date")


def quarterly_gdp(seed=0):
    steps = np.random.default_rng(seed).normal(0.005, 0.008, len(QUARTERS))
    return pd.Series(1000 * np.exp(steps.cumsum()), QUARTERS)


def growth_of_yearly_means(levels):
    return levels.groupby(levels.index.year).mean().pct_change().dropna()


def in_unit(levels, unit):
    ratio = levels / levels.shift()
    return {
        "level": levels,
        "log_level": np.log(levels),
        "yearly_growth": 100 * (levels / levels.shift(4) - 1),
        "period_growth": 100 * (ratio - 1),
        "annualised_growth": 100 * (ratio**4 - 1),
        "log_growth": 100 * np.log(ratio),
        "annualised_log_growth": 400 * np.log(ratio),
        "change": levels.diff(),
        "ratio_to_gdp": levels / 20,
    }[unit].dropna()


def read(name, values, **chosen):
    return rl.read_macro(values.rename(name).to_frame(), series={name: chosen})


def yearly(*values):
    return pd.Series(values, pd.Index(range(2010, 2010 + len(values)), name="year"))


def use_of(macro):
    (use,) = macro._reading.uses.values()
    return use


def growth(macro):
    return economy_of(macro, 2030).growth


LABELS = {
    "level": [
        "Toronto GDP",
        "fred.example/series/GDP",
        "GDPC1",
        "GDPC1_NBD",
        "CLV10_MEUR,B1GQ,DE",
        "Real GDP, billions, seasonally adjusted annual rate",
    ],
    "log_level": ["GDPC1_LOG"],
    "period_growth": [
        "GDPC1_PCH",
        "gdpc1_pch",
        "CLV_PCH_PRE,B1GQ,DE",
        "NAEXKP01DEQ657S",
        "GDP, chain linked volumes, percentage change on previous period",
        "Gross domestic product, growth rate, period on period",
        "GDP q/q (%)",
    ],
    "annualised_growth": [
        "GDPC1_PCA",
        "A191RL1Q225SBEA",
        "CLV_PCH_ANN,B1GQ,DE",
        "GDP, annualized percentage change on previous period",
        "Real GDP, percent change from preceding period, seasonally adjusted annual rate",
    ],
    "log_growth": ["GDPC1_CCH"],
    "annualised_log_growth": ["GDPC1_CCA"],
    "yearly_growth": [
        "GDPC1_PC1",
        "A191RO1Q156NBEA",
        "CLV_PCH_SM,B1GQ,DE",
        "MNA.Q.Y.DE.W2.S1.S1.B.B1GQ._Z._Z._Z.EUR.LR.GY",
        "GDP, percentage change compared to same period in previous year",
        "gdp_yoy",
    ],
    "change": ["GDPC1_CHG", "GDPC1_CH1", "GDP, change in billions of dollars"],
    "ratio_to_gdp": ["PC_GDP,B1GQ,DE", "Credit (% of GDP)", "GC.DOD.TOTL.GD.ZS", "debt/GDP", "credit_to_gdp"],
}


@pytest.mark.parametrize(("unit", "label"), [(unit, label) for unit in LABELS for label in LABELS[unit]])
def test_the_label_gives_the_unit_and_every_unit_the_same_growth(unit, label):
    levels = quarterly_gdp()
    macro = read(label, in_unit(levels, unit))
    assert use_of(macro).unit == unit
    if unit in ("change", "ratio_to_gdp"):
        assert use_of(macro).role == "regressor" and growth(macro).empty
    else:
        # The mean of four growth rates on a year earlier only approximates the growth of the yearly mean.
        tolerance = 2e-4 if unit == "yearly_growth" else 1e-12
        assert growth(macro).to_dict() == pytest.approx(growth_of_yearly_means(levels).to_dict(), abs=tolerance)
        assert macro.warnings == []


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.integers(8, 50), st.booleans())
def test_growth_is_never_chained_across_a_missing_quarter(seed, missing, percent):
    levels = quarterly_gdp(seed)
    rates = in_unit(levels, "period_growth").drop(QUARTERS[missing]) / (1 if percent else 100)
    chained = growth(read("GDP", rates, unit="period_growth"))
    # A year's growth needs every step from the first quarter of the year before to its own last.
    year, quarter = QUARTERS[missing].year, QUARTERS[missing].quarter
    expected = growth_of_yearly_means(levels).drop([year] if quarter == 1 else [year, year + 1])
    assert chained.to_dict() == pytest.approx(expected.to_dict())


@pytest.mark.parametrize("case", ["gdp_levels", "gdp_quarter_on_quarter"])
def test_the_cycle_table_from_levels_and_from_growth_on_the_quarter(case):
    history, macro = rl.read_ratings(CASES / "ratings_for_macro.csv"), rl.read_macro(CASES / f"{case}.csv")
    cycle = rl.relate_to_cycle(history, macro).tables["cycle"].set_index("year")
    assert list(cycle.loc[2016:2018, "gdp_growth"]) == pytest.approx([0.0180, -0.0169, 0.0226], abs=5e-5)


@pytest.mark.parametrize(
    ("case", "role", "unit"),
    [
        ("deficit", "regressor", "ratio_to_gdp"),
        ("growth_of_gdp", "gdp_growth", "yearly_growth"),
        ("gdp_quarter_on_quarter", "gdp_growth", "period_growth"),
        ("gdp_change_in_billions", "regressor", "change"),
        ("rate_percent_change", "regressor", "yearly_growth"),
        ("rates_near_zero", "interest_rate", "level"),
    ],
)
def test_cases_have_their_role_and_unit(case, role, unit):
    macro = rl.read_macro(CASES / f"{case}.csv")
    assert (use_of(macro).role, use_of(macro).unit) == (role, unit)
    assert growth(macro).empty == (role != "gdp_growth")
    assert bool(macro.warnings) == (case == "gdp_change_in_billions")


def test_the_values_of_the_cases():
    assert growth(rl.read_macro(CASES / "growth_of_gdp.csv"))[2017] == pytest.approx(-0.015)
    rates = rl.read_macro(CASES / "rates_near_zero.csv")
    assert economy_of(rates, 2019).interest_rate[2010] == pytest.approx(0.0018)
    assert rates.guesses.query("subject == 'unit'")["guess"].item().endswith("percent, by its code")
    with pytest.warns(rl.DataWarning, match="does not set the cycle.*its unit is change"):
        rl.read_macro(CASES / "gdp_change_in_billions.csv")


@pytest.mark.parametrize(
    "label", ["GDP deflator", "GDPCTPI", "Potential GDP", "Output gap, GDP", "Fiscal balance (GDP)", "PD10_EUR,B1GQ,DE"]
)
def test_relatives_of_gdp_are_regressors(label):
    assert use_of(read(label, quarterly_gdp())).role == "regressor"


@pytest.mark.parametrize("label", ["GDP growth", "GDP"])
@pytest.mark.parametrize("unit", ["yearly_growth", "period_growth", "annualised_growth"])
def test_quarterly_growth_with_no_period_waits_for_its_unit(label, unit):
    rates = in_unit(quarterly_gdp(), unit)
    doubted = read(label, rates)
    assert growth(doubted).empty and f'"{unit}"' in doubted.warnings[0]
    settled = read(label, rates, unit=unit)
    assert list(growth(settled)) == pytest.approx(list(growth_of_yearly_means(quarterly_gdp())), abs=2e-4)
    assert settled.warnings == []


def test_the_role_alone_still_means_yearly_growth():
    rates = in_unit(quarterly_gdp(), "yearly_growth")
    macro = read("output", rates, role="gdp_growth")
    assert list(growth(macro)) == pytest.approx(list(rates.groupby(rates.index.year).mean() / 100))
    assert "is taken as growth on a year earlier" in macro.warnings[0]


def test_a_role_that_is_set_outranks_a_word_but_not_a_code():
    assert use_of(read("GDP for the growth study", quarterly_gdp(), role="gdp")).unit == "level"
    coded = read("DGS10_PC1", yearly(2.0, 3.0), role="interest_rate")
    assert use_of(coded).role == "regressor" and 'unit = "level"' in coded.warnings[0]
    assert use_of(read("DGS10_PC1", yearly(2.0, 3.0), unit="level")).role == "interest_rate"


@pytest.mark.parametrize(
    ("name", "values", "cause"),
    [
        ("GDP change", yearly(310, 420, 280, 350), "moves by 330% in a usual year"),
        ("GDP change", yearly(20, 25, -110, 15), "changes by -110%"),
        ("GDP growth", yearly(2, 3, -75, 1), "changes by -75% in 2012"),
        ("GDP", yearly(980, 990, 995, 1.01, 1.02, 1.04), "in 2013, as if the unit changed"),
        ("GDP", yearly(1.01, 1.02, 1.04, 1050, 1070, 1090), "in 2013, as if the unit changed"),
        ("GDP", yearly(7.8, 7.4, 7.0, 6.9, 6.7), "may be rates of growth"),
    ],
)
def test_implausible_growth_never_sets_the_cycle(name, values, cause):
    macro = read(name, values)
    assert growth(macro).empty and name in economy_of(macro, 2030).regressors
    assert "does not set the cycle" in macro.warnings[0] and cause in macro.warnings[0]


@pytest.mark.parametrize(
    ("name", "values", "advice", "remedy", "in_2011"),
    [
        ("GDP", yearly(7.8, 7.4, 7.0, 6.9), '"yearly_growth"', {"unit": "yearly_growth"}, 0.074),
        ("GDP", yearly(8.0, 7.6, 7.0, 6.9), 'unit = "level"', {"unit": "level"}, -0.05),
        ("GDP growth study", yearly(200, 204, 210), "set the right unit", {"unit": "level"}, 0.02),
        ("GDP growth (%)", yearly(0.02, 0.03, -0.01), "percent = false", {"percent": False}, 0.03),
    ],
)
def test_the_advised_setting_gives_the_right_growth(name, values, advice, remedy, in_2011):
    assert advice in read(name, values).warnings[0]
    mended = read(name, values, **remedy)
    assert growth(mended)[2011] == pytest.approx(in_2011) and mended.warnings == []


def test_growth_that_is_called_a_level_is_refused_until_its_unit_is_set():
    with pytest.raises(rl.InputError, match=r'-1 on 2012-12-31.*unit = "yearly_growth"'):
        read("output", yearly(2, 3, -1), role="gdp")
    assert list(growth(read("output", yearly(2, 3, -1), role="gdp", unit="yearly_growth"))) == [0.02, 0.03, -0.01]


def test_percent_or_fraction():
    def rate(macro):
        return economy_of(macro, 2030).interest_rate[2010]

    by_size = read("interest rate", yearly(0.12, 0.1))
    assert rate(by_size) == 0.12 and "percent = true" in by_size.warnings[0]
    for macro in (read("interest rate", yearly(0.12, 0.1), percent=True), read("risk free", yearly("0.12%", "0.1%"))):
        assert rate(macro) == pytest.approx(0.0012) and macro.warnings == []
    assert list(growth(read("GDP", yearly("2.0%", "2.1%", "2.2%")))) == pytest.approx([0.02, 0.021, 0.022])
    assert list(growth(read("GDP growth", yearly(0.02, -0.01)))) == [0.02, -0.01]


def test_growth_of_a_stock_is_averaged_and_not_differenced_again():
    assert use_of(read("BUSLOANS_PC1", yearly(4, 5, 6))).aggregation == "mean"


def test_gdp_in_current_prices_gets_a_warning():
    assert "inflation moves the cycle" in read("GDP (current US$)", yearly(100, 105, 109)).warnings[0]


def test_of_two_gdp_series_one_is_made_a_regressor():
    both = pd.DataFrame({"GDPC1": quarterly_gdp(), "GDPC1_PCH": in_unit(quarterly_gdp(), "period_growth")})
    with pytest.raises(rl.InputError, match='role = "regressor"'):
        rl.read_macro(both, select="all")
    macro = rl.read_macro(both, select="all", series={"GDPC1_PCH": {"role": "regressor"}})
    assert list(economy_of(macro, 2030).regressors) == ["gdp_gap", "GDPC1_PCH"]


@pytest.mark.parametrize("label", ["GDP", "GDP growth", "GDP change", "GDPC1_PCH", "GDPC1_CHG", "FEDFUNDS", "loans"])
@pytest.mark.parametrize("unit", ["level", "period_growth"])
def test_the_pin_reproduces_the_reading(label, unit):
    values = in_unit(quarterly_gdp(), unit)
    macro = read(label, values)
    for guess in macro._reading.guesses:
        if guess.key == "series":
            pin = tomllib.loads(f"series = {toml_value(guess.pin)}")["series"]
            assert use_of(read(label, values, **pin[label])) == use_of(macro)


def test_a_reading_that_was_stored_without_units_gives_the_same_growth():
    macro = read("GDP growth", yearly(2, 3, -1))
    macro._reading.uses["GDP growth"] = type(use_of(macro))("gdp_growth", "mean")
    assert list(growth(macro)) == [0.02, 0.03, -0.01]
