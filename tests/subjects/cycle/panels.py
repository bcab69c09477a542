"""Rating histories that reproduce the reference counts of S&P's moves from 1986 to 2016."""

from pathlib import Path

import numpy as np
import pandas as pd

from worlds.rows import read

REFERENCE = Path(__file__).parents[2] / "reference"
NBER = [("1990-08", "1991-03"), ("2001-04", "2001-11"), ("2008-01", "2009-06")]


def _history(moves):
    """Each move has an issuer of its own, who is rated at the period's start and withdrawn just after its end."""
    moves = moves.loc[moves.index.repeat(moves["count"])].reset_index(drop=True).rename_axis("issuer").reset_index()
    starts = moves.assign(date=moves["start"], rating=moves["from_grade"])
    ends = moves.assign(date=moves["end"], rating=moves["to_grade"])
    exits = moves.assign(date=moves["end"] + pd.Timedelta(days=1), rating="NR")
    rows = pd.concat([starts, ends, exits[exits["date"] < moves["end"].max()]])
    return read(rows[["issuer", "date", "rating"]], kind="actions")


def yearly_history():
    counts = pd.read_csv(REFERENCE / "sp_long_years.csv").drop(columns="NR")
    moves = counts.melt(["year", "from_grade"], var_name="to_grade", value_name="count")
    end = pd.to_datetime(moves["year"].astype(str) + "-12-31")
    return _history(moves.assign(start=end - pd.DateOffset(years=1), end=end))


def quarterly_history():
    """All start at BBB, since the quarterly counts have no grades. A default counts among the downgrades."""
    counts = pd.read_csv(REFERENCE / "sp_long_quarters.csv")
    stays = counts["pairs"] - counts["upgrades"] - counts["downgrades"]
    outcomes = {"A": counts["upgrades"], "BBB": stays, "BB": counts["downgrades"] - counts["defaults"]}
    outcomes |= {"D": counts["defaults"], "quarter": counts["quarter"]}
    moves = pd.DataFrame(outcomes).melt("quarter", var_name="to_grade", value_name="count")
    quarter = pd.PeriodIndex(moves["quarter"], freq="Q")
    start, end = (quarter - 1).end_time.normalize(), quarter.end_time.normalize()
    return _history(moves.assign(from_grade="BBB", start=start, end=end))


def indicator(spells=NBER, first="1980", last="2020"):
    """A monthly series of ones and zeros, as FRED's USREC is."""
    values = pd.Series(0, pd.date_range(first, last, freq="MS", name="date"), name="USREC")
    for start, end in spells:
        values[start:end] = 1
    return values.reset_index()


def quarterly_gdp(growth, first="2000"):
    dates = pd.date_range(first, periods=len(growth), freq="QS")
    return pd.DataFrame({"date": dates, "GDPC1": 100 * np.cumprod(1 + np.asarray(growth))})
