"""Invented rows in the layouts of well-known publishers. Each writer takes a folder and returns the file's path."""

import csv
import datetime as dt

import numpy as np
import openpyxl
import pandas as pd

from ratinglens.simulation.example import example_ratings

NOTCHES = ["AA", "AA-", "A+", "A", "A-", "BBB+", "BBB", "BBB-", "BB+", "BB", "BB-", "B+", "B"]
MOODYS = ["Aa2", "Aa3", "A1", "A2", "A3", "Baa1", "Baa2", "Baa3", "Ba1", "Ba2", "Ba3", "B1", "B2"]
COUNTRIES = ["Arvania", "Belmora", "Corvane", "Drusia", "Elbany", "Fenmark", "Galdor", "Hespera", "Ithria", "Jorvik"]
COMPANIES = [f"{place} {trade}, Inc." for place in COUNTRIES for trade in ("Mills", "Freight", "Power")]
OUTLOOKS = ["stable", "negative", "positive"]


def simulated_actions(seats):
    """The example's first agency as a file of actions: one row whenever a letter or an outlook changes."""
    panel = example_ratings(seats)[["issuer", "date", "rating", "outlook"]].astype({"issuer": str, "rating": str})
    panel = panel.assign(rating=panel["rating"].str.rstrip("+-")).sort_values(["issuer", "date"])
    state = panel["issuer"] + panel["rating"] + panel["outlook"].cat.codes.astype(str)
    changes = panel[state != state.shift()]
    return changes.assign(date=pd.to_datetime(changes["date"]).dt.date).reset_index(drop=True)


def invented_ratings(issuers, seed=0):
    """Five actions an issuer from 1997 to 2006, oldest first, as (issuer, date, grade, outlook)."""
    random, rows = np.random.default_rng(seed), []
    for issuer in issuers:
        for day in np.sort(random.choice(3_650, 5, replace=False)):
            date = dt.date(1997, 1, 1) + dt.timedelta(int(day))
            rows.append((issuer, date, str(random.choice(NOTCHES)), str(random.choice(OUTLOOKS))))
    return rows


def write_rows(path, rows, encoding="utf-8", **dialect):
    with path.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, **dialect).writerows(rows)
    return path


def sp_17g7(folder):
    """S&P's file under Rule 17g-7: half the issuers lack an LEI, three rows are of another type, one has no grade."""
    header = ["OBNAME", "LEI", "IP", "R", "RAD", "RAC", "ROL", "RST", "RT"]
    kind = ["Local Currency LT", "Issuer Credit Rating"]
    identifiers = {name: f"INVENTED{number:012d}" for number, name in enumerate(COMPANIES[::2])}
    rows = [
        [name, identifiers.get(name, ""), True, grade, date, "", outlook.title(), *kind]
        for name, date, grade, outlook in invented_ratings(COMPANIES)
    ]
    rows += [[*row[:3], "CCC", *row[4:8], "Financial Strength Rating"] for row in rows[:3]]
    rows.append([*rows[0][:3], "", "2006-12-31", *rows[0][5:]])
    return write_rows(folder / "sp.csv", [header, *rows])


def kaggle(folder):
    """Two agencies, ids beside names, month-first dates, financial ratios, and a last row that is off the scale."""
    header = ["Rating Agency", "Corporation", "Rating", "Rating Date", "CIK", "Binary Rating", "SIC Code", "Sector"]
    rows = [[*header, "Ticker", "Current Ratio", "Debt/Equity Ratio"]]
    for seed, agency in enumerate(["Standard & Poor's Ratings Services", "Egan-Jones Ratings Company"]):
        for name, date, grade, _ in invented_ratings(COMPANIES, seed):
            number = COMPANIES.index(name)
            industry = [(3312, "Manuf"), (4213, "Other"), (4911, "Utils")][number % 3]
            rating = [grade, f"{date.month}/{date.day}/{date.year}"]
            investment_grade = int(grade in NOTCHES[:8])
            rows.append(
                [agency, name, *rating, 9_900_000 + number, investment_grade, *industry, f"X{number}", 1.2, 0.8]
            )
    rows.append([*rows[-1][:2], "CC+", "12/31/2006", *rows[-1][4:]])
    return write_rows(folder / "kaggle.csv", rows)


def trading_economics(folder):
    """Three agencies in their own spellings, newest first. Each gives the invented ratings, and S&P one default."""
    spellings = {
        "S&P": {grade: grade for grade in NOTCHES},
        "Moody's": dict(zip(NOTCHES, MOODYS, strict=True)),
        "DBRS": {grade: grade.replace("+", " (high)").replace("-", " (low)") for grade in NOTCHES},
    }
    rows = [
        ["Country", "Agency", "Rating", "Outlook", "Date"],
        ["Jorvik", "S&P", "SD", "N/A", "Mar 05 2007"],
        ["Jorvik", "Moody's", "N/A", "Stable", "Feb 05 2007"],
        ["Jorvik", "Moody's", "A2a", "Stable", "Jan 05 2007"],
    ]
    for country, date, grade, outlook in reversed(invented_ratings(COUNTRIES)):
        for agency, spelling in spellings.items():
            rows.append([country, agency, spelling[grade], outlook.title(), f"{date:%b %d %Y}"])
    return write_rows(folder / "trading_economics.csv", rows)


def fitch_workbook(folder):
    """A title, a header of two rows, newest first, and footnotes. Local currency is one notch below foreign."""
    book = openpyxl.Workbook()
    rows = [
        [],
        [],
        ["Invented sovereign rating history", None, None, None, None, "Last Updated: ", dt.date(2007, 6, 1)],
        [None, None, "Foreign currency rating", None, None, "Local currency rating"],
        ["Country", "Date", "long-term", "short-term", "outlook/Watch", "long-term", "outlook/Watch"],
        ["Jorvik ", dt.date(2007, 3, 5), "RD", "D", "-", "CCC", "-"],
        ["Jorvik", dt.date(2007, 2, 5), "-", "-", "-", "CCC", "-"],
    ]
    for country, date, grade, outlook in reversed(invented_ratings(COUNTRIES)):
        rows.append([country, date, grade, "F2", outlook, notch_below(grade), outlook])
    for row in [*rows, [], ["1) These countries do not exist."], ["2) Nor do their ratings."]]:
        book.active.append(row)
    book.save(folder / "fitch.xlsx")
    return folder / "fitch.xlsx"


def notch_below(grade):
    return [*NOTCHES, "B-"][NOTCHES.index(grade) + 1]


def broken_scrape(folder):
    """A web page's subheading has become a row after each country's five: ten bad rows in all, the first on line 7."""
    rows = [["Reference area", "Rating agency", "Rating", "Rating date", "Term type"]]
    for number, (country, date, grade, _) in enumerate(invented_ratings(COUNTRIES), start=1):
        rows.append([country, "S&P", grade, date, "Long term"])
        if number % 5 == 0:
            rows.append([country, "S&P", "Local currency", "Foreign currency", "Long term"])
    return write_rows(folder / "scrape.csv", rows)


def loeffler_posch(folder, actions):
    """Numbered issuers, and dates with a month's name and a two-digit year."""
    numbers = pd.factorize(actions["issuer"])[0] + 1
    rows = zip(numbers, (f"{date:%d-%b-%y}" for date in actions["date"]), actions["rating"], strict=True)
    return write_rows(folder / "textbook.csv", [["Id", "Date", "RatingSymbol"], *rows])


def invented_series(frequency, seed=0, first="1980", last="2022-12-31"):
    """Positive values that drift upwards, by date."""
    dates = pd.date_range(first, last, freq=frequency)
    steps = np.random.default_rng(seed).normal(0.8, 1.5 * len(dates) ** 0.5 / 12, len(dates)) / len(dates)
    return pd.Series(100 * np.exp(steps.cumsum()), dates).round(3)


def fred(folder, name, series, date_column="observation_date", missing=""):
    series.rename(name).to_csv(folder / f"{name}.csv", index_label=date_column, na_rep=missing)
    return folder / f"{name}.csv"


def fred_economy(folder):
    """Invented quarterly GDP and three monthly regressors, under the names of FRED's series."""
    frequencies = {"GDPC1": "QS", "T10Y2Y": "MS", "VIXCLS": "MS", "BUSLOANS": "MS"}
    return [fred(folder, name, invented_series(every, seed)) for seed, (name, every) in enumerate(frequencies.items())]


def cboe(folder, close):
    prices = pd.DataFrame({"OPEN": close + 1, "HIGH": close + 2, "LOW": close - 1, "CLOSE": close})
    prices.to_csv(folder / "VIX_History.csv", index_label="DATE", date_format="%m/%d/%Y", float_format="%.6f")
    return folder / "VIX_History.csv"


def world_bank(folder):
    """Notes above a row a country and a column a year. Norway's growth is 1.5, -0.5 and 2.25 from 2001."""
    indicator = ["GDP growth (annual %)", "NY.GDP.MKTP.KD.ZG"]
    rows = [
        ["Data Source", "World Development Indicators"],
        [],
        ["Last Updated Date", "2005-07-01"],
        [],
        ["Country Name", "Country Code", "Indicator Name", "Indicator Code", *range(1960, 2005)],
        ["Norway", "NOR", *indicator, *[""] * 41, 1.5, -0.5, 2.25, ""],
    ]
    random = np.random.default_rng(0)
    rows += [[country, country[:3].upper(), *indicator, *random.normal(2, 2, 44), ""] for country in COUNTRIES]
    rows = [[*row, ""] if row else row for row in rows]
    return write_rows(folder / "world_bank.csv", rows, "utf-8-sig", quoting=csv.QUOTE_ALL)


def ecb(folder):
    """Five rows of headings, a column a country, newest first. Germany's GDP is 500, 501, ... from 2001 to 2003."""
    rows = [
        ["Dataset name: National Accounts; Frequency: Quarterly; Account: Gross domestic product at market prices"],
        ["", *(f"ESA.Q.{code}.N.0000.B1QG00.1000.TTTT.L.N.A" for code in ("DE", "ES"))],
        ["", "Germany", "Spain"],
        ["Collection:", *["Summed through period (S)"] * 2],
        ["Period\\Unit:", *["[Millions of National currency]"] * 2],
    ]
    for number in reversed(range(12)):
        rows.append([f"{2001 + number // 4}Q{number % 4 + 1}", f"{500 + number}.00", 200.5 if number < 11 else ""])
    return write_rows(folder / "ecb_gdp.csv", rows)


def eurostat(folder):
    """Keys packed in the first column, a flag after a value, and a colon for a missing one."""
    rows = [
        ["unit,na_item,geo\\time", "2000 ", "2001 ", "2002 ", "2003 "],
        ["CLV10_EUR_HAB,B1GQ,AL", "1010 ", "1020 ", "1035 p", ": "],
        ["CLV10_EUR_HAB,B1GQ,AT", "20100 ", "20200 ", "20300 ", "20400 e"],
        ["CLV_PCH_PRE_HAB,B1GQ,AL", ": ", "1.0 ", "1.5 p", ": "],
    ]
    return write_rows(folder / "eurostat.tsv", rows, delimiter="\t")
