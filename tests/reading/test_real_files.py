"""Every real file, against counts and values taken from it with the standard library or plain pandas."""

import csv
from collections import Counter

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import ratinglens as rl
from worlds.rows import read


def rows_of(path, **options):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, **options))


def account(history):
    return history.account.set_index("reason")["rows"].to_dict()


def test_sp(sp, data):
    rows = rows_of(data / "ratings/sp_corporate.csv")
    last = {(r["OBNAME"], r["RAD"]): r["R"] for r in rows if r["RT"] == "Issuer Credit Rating" and r["R"]}
    assert Counter(sp.table["grade"]) == Counter(last.values()) and sp.table["issuer"].nunique() == 7_882
    found = account(sp)
    assert sum(found.values()) == len(rows) == 68_771 and (found["another rating type"], found["blank grade"]) == (
        124,
        2,
    )
    assert not sp.set_aside["bad"].any()


def test_sp_with_industries(data):
    history = read(data / "ratings/sp_corporate.csv", industries=data / "ratings/us_sectors.csv")
    industry = history.table.groupby("issuer")["industry"].first()
    assert industry["Apple Inc."] == "Technology" and industry["Alcoa Corp."] == "Basic Industries"
    assert len(industry) == 7_882 and set(industry.dropna()) == {
        r["Sector"] for r in rows_of(data / "ratings/us_sectors.csv")
    } - {"n/a"}
    assert f"{industry.count():,} of 7,882 issuers" in history.guesses.query("subject == 'industries'")["guess"].iloc[0]


def test_kaggle(data):
    path = data / "ratings/kaggle_corporate.csv"
    with pytest.warns(rl.DataWarning) as caught:
        history = rl.read_ratings(path)
    assert 'line 6225: grade not on the scale: "CC+"' in str(caught[0].message)
    peer = pd.read_csv(path, dtype=str).query("Rating != 'CC+'")
    expected = zip(
        peer["Rating Agency"],
        peer["CIK"],
        pd.to_datetime(peer["Rating Date"], format="%m/%d/%Y"),
        peer["Rating"],
        peer["Sector"],
        strict=True,
    )
    assert set(
        history.table[["agency", "issuer", "date", "grade", "industry"]].itertuples(index=False, name=None)
    ) == set(expected)


def test_trading_economics(data):
    path = data / "ratings/sovereign_tradingeconomics.csv"
    history, rows = read(path), rows_of(path)
    table = history.table.set_index(["agency", "issuer", "date"])
    assert len(table) == len(
        {(r["Agency"], r["Country"], r["Date"]) for r in rows if r["Rating"] not in ("N/A", "A2a")}
    )
    assert table.loc[("Moody's", "Thailand", "2025-04-29"), ["grade", "outlook"]].tolist() == ["BBB+", "negative"]
    dbrs = {(r["Country"], r["Date"]) for r in rows if r["Rating"].replace(" ", "") == "BBB(low)"}
    assert (table.loc["DBRS", "grade"] == "BBB-").sum() == len(dbrs) and account(history)["grade not on the scale"] == 1
    newest = {
        (r["Country"], r["Date"]): r["Rating"] for r in reversed(rows) if r["Agency"] == "S&P" and r["Rating"] != "N/A"
    }
    assert Counter(table.loc["S&P", "grade"]) == Counter(grade.replace("SD", "D") for grade in newest.values())


def test_fitch_workbook(data):
    path = data / "ratings/sovereign_fitch.xls"
    rows = CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python(skip_empty_area=False)[5:930]
    newest = {(row[0].strip(), row[1]): "D" if "D" in row[2] else row[2] for row in reversed(rows) if row[2] != "-"}
    table = read(path).table
    assert dict(zip(zip(table["issuer"], table["date"].dt.date, strict=True), table["grade"], strict=True)) == newest
    local = read(path, columns={"rating": "Local currency rating long-term"}).table
    assert local.set_index(["issuer", "date"]).loc[("Argentina", "2008-12-18"), "grade"] == "B-"


def test_the_broken_scrape_fails_with_an_account(data):
    path = data / "ratings/sovereign_countryeconomy.csv"
    undated = sum(not r["Rating date"].startswith(("19", "20")) for r in rows_of(path))
    with pytest.raises(
        rl.InputError,
        match=rf'(?s)past the limit of 5%.*line 17: unreadable date: "Foreign currency".*{undated:,} rows',
    ):
        rl.read_ratings(path)


def test_loeffler_posch(data):
    path = data / "ratings/loeffler_posch.csv"
    last = {(r["Id"], r["Date"]): r["RatingSymbol"] for r in rows_of(path)}
    table = read(path).table
    assert (
        dict(zip(zip(table["issuer"], table["date"].dt.strftime("%d-%b-%y"), strict=True), table["grade"], strict=True))
        == last
    )
    assert (table["date"].min().year, table["date"].max().year) == (1999, 2005)


@pytest.mark.parametrize(
    ("name", "use"),
    [
        ("GDPC1", "gdp, yearly mean"),
        ("BUSLOANS", "regressor, yearly mean_change"),
        *(
            (name, "regressor, yearly mean")
            for name in ("T10Y2Y", "VIXCLS", "USREC", "DCOILBRENTEU", "VIXCLS_old_layout", "VIX_History")
        ),
    ],
)
def test_fred_and_cboe(data, name, use):
    peer = pd.read_csv(data / f"macro/{name}.csv", na_values=".", index_col=0, parse_dates=True).iloc[:, -1].dropna()
    macro = rl.read_macro(data / f"macro/{name}.csv")
    assert list(macro.table["date"]) == list(peer.index) and list(macro.table["value"]) == pytest.approx(list(peer))
    assert macro.guesses.query("subject == 'role'")["guess"].tolist() == [use]


@pytest.mark.parametrize(
    ("name", "choice", "role", "count", "last"),
    [
        ("worldbank_gdp_growth.csv", "ABW", "gdp_growth", 38, None),
        ("ecb_gdp.csv", "Germany", "gdp,", 83, ("2011-09-30", 622_832)),
        ("eurostat_gdp_per_head.tsv", "CLV10_EUR_HAB,B1GQ,AL", "gdp,", 18, ("2017-12-31", 3_670)),
    ],
)
def test_files_of_many_countries_ask_for_one(data, name, choice, role, count, last):
    with pytest.raises(rl.InputError, match=r"Choose with --series.*The choices: "):
        rl.read_macro(data / "macro" / name)
    macro = rl.read_macro(data / "macro" / name, select=choice)
    assert macro.guesses.query("subject == 'role'")["guess"].iloc[0].startswith(role)
    if last:
        assert (len(macro.table), *macro.table.iloc[-1][["date", "value"]]) == (count, pd.Timestamp(last[0]), last[1])
    else:
        peer = (
            pd.read_csv(data / "macro" / name, skiprows=4).set_index("Country Code").loc[choice, "1960":"2024"].dropna()
        )
        assert list(macro.table["value"]) == pytest.approx(list(peer)) and list(macro.table["date"].dt.year) == list(
            map(int, peer.index)
        )
