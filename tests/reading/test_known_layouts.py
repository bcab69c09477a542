"""Invented rows in the layout of each real file come back as they were written."""

import datetime as dt

import pandas as pd
import pytest

import ratinglens as rl
from tests import layouts
from tests.layouts import COMPANIES, COUNTRIES, invented_ratings, invented_series
from worlds.rows import read


def rows_of(table):
    """As `invented_ratings` gives them."""
    outlooks = [None if pd.isna(outlook) else outlook for outlook in table["outlook"]]
    return set(zip(table["issuer"], table["date"].dt.date, table["grade"], outlooks, strict=True))


def account(history):
    return history.account.set_index("reason")["rows"].to_dict()


def guess(result, subject):
    return result.guesses.set_index("subject").loc[subject, "guess"]


def values_by_date(macro):
    return dict(zip(macro.table["date"], macro.table["value"], strict=True))


def test_sp(tmp_path):
    history = read(layouts.sp_17g7(tmp_path))
    assert rows_of(history.table) == set(invented_ratings(COMPANIES))
    rows = account(history)
    assert (sum(rows.values()), rows["another rating type"], rows["blank grade"]) == (154, 3, 1)
    assert not history.set_aside["bad"].any()


def test_sp_with_industries(tmp_path):
    listing = [
        ["Symbol", "Name", "Sector", "industry"],
        ["ARM", "Arvania Mills, Inc.", "Basic Industries", "Paper"],
        ["ARF", "Arvania Freight Incorporated", "Transportation", "Trucking"],
        ["ARP", "Arvania Power, Inc.", "n/a", "n/a"],
        ["ZZZ", "Unrated Software Corporation", "Technology", "Software"],
    ]
    history = read(layouts.sp_17g7(tmp_path), industries=layouts.write_rows(tmp_path / "sectors.csv", listing))
    industry = history.table.groupby("issuer")["industry"].first()
    assert industry.dropna().to_dict() == {
        "Arvania Mills, Inc.": "Basic Industries",
        "Arvania Freight, Inc.": "Transportation",
    }
    assert len(industry) == 30 and "2 of 30 issuers" in guess(history, "industries")


def test_kaggle(tmp_path):
    path = layouts.kaggle(tmp_path)
    with pytest.warns(rl.DataWarning) as caught:
        history = rl.read_ratings(path)
    assert 'line 302: grade not on the scale: "CC+"' in str(caught[0].message)
    peer = pd.read_csv(path, dtype=str).iloc[:-1]
    peer["Rating Date"] = pd.to_datetime(peer["Rating Date"], format="%m/%d/%Y")
    expected = peer[["Rating Agency", "CIK", "Rating Date", "Rating", "Sector"]]
    table = history.table[["agency", "issuer", "date", "grade", "industry"]]
    assert set(table.itertuples(index=False, name=None)) == set(expected.itertuples(index=False, name=None))


def test_trading_economics(tmp_path):
    history, written = read(layouts.trading_economics(tmp_path)), set(invented_ratings(COUNTRIES))
    assert {agency: rows_of(table) for agency, table in history.table.groupby("agency")} == {
        "S&P": written | {("Jorvik", dt.date(2007, 3, 5), "D", None)},
        "Moody's": written,
        "DBRS": written,
    }
    assert account(history)["grade not on the scale"] == 1


def test_fitch_workbook(tmp_path):
    path, written = layouts.fitch_workbook(tmp_path), invented_ratings(COUNTRIES)
    assert rows_of(read(path).table) == {*written, ("Jorvik", dt.date(2007, 3, 5), "D", None)}
    local = rows_of(read(path, columns={"rating": "Local currency rating long-term"}).table)
    assert local >= {(country, date, layouts.notch_below(grade), outlook) for country, date, grade, outlook in written}


def test_a_broken_scrape_fails_with_an_account(tmp_path):
    message = r'(?s)past the limit of 5%.*line 7: unreadable date: "Foreign currency".*10 rows'
    with pytest.raises(rl.InputError, match=message):
        rl.read_ratings(layouts.broken_scrape(tmp_path))


def test_loeffler_posch(tmp_path):
    written = pd.DataFrame(invented_ratings(map(str, range(1, 21))), columns=["issuer", "date", "rating", "outlook"])
    table = read(layouts.loeffler_posch(tmp_path, written)).table
    assert rows_of(table) == {(row.issuer, row.date, row.rating, None) for row in written.itertuples()}
    assert (table["date"].min().year, table["date"].max().year) == (1997, 2006)


@pytest.mark.parametrize(("date_column", "missing"), [("observation_date", ""), ("DATE", ".")])
@pytest.mark.parametrize(
    ("name", "frequency", "use"),
    [
        ("GDPC1", "QS", "gdp, yearly mean"),
        ("BUSLOANS", "MS", "regressor, yearly mean_change"),
        ("USREC", "MS", "regressor, yearly mean"),
        *((name, "B", "regressor, yearly mean") for name in ("T10Y2Y", "VIXCLS", "DCOILBRENTEU")),
    ],
)
def test_fred(tmp_path, name, frequency, use, date_column, missing):
    series = invented_series(frequency, first="2020")
    series.iloc[3] = None
    macro = rl.read_macro(layouts.fred(tmp_path, name, series, date_column, missing))
    assert values_by_date(macro) == pytest.approx(series.dropna().to_dict())
    assert guess(macro, "role") == use


def test_cboe_gives_the_close(tmp_path):
    close = invented_series("B", first="2020")
    macro = rl.read_macro(layouts.cboe(tmp_path, close))
    assert values_by_date(macro) == pytest.approx(close.to_dict())
    assert guess(macro, "role") == "regressor, yearly mean"


@pytest.mark.parametrize(
    ("write", "choice", "role", "first", "frequency", "values"),
    [
        (layouts.world_bank, "NOR", "gdp_growth", "2001", "YE", [1.5, -0.5, 2.25]),
        (layouts.ecb, "Germany", "gdp,", "2001", "QE", range(500, 512)),
        (layouts.eurostat, "CLV10_EUR_HAB,B1GQ,AL", "gdp,", "2000", "YE", [1010, 1020, 1035]),
    ],
)
def test_files_of_many_countries_ask_for_one(tmp_path, write, choice, role, first, frequency, values):
    path = write(tmp_path)
    with pytest.raises(rl.InputError, match=r"Choose with --series.*The choices: "):
        rl.read_macro(path)
    macro = rl.read_macro(path, select=choice)
    assert guess(macro, "role").startswith(role)
    dates = pd.date_range(first, periods=len(values), freq=frequency)
    assert values_by_date(macro) == dict(zip(dates, values, strict=True))
