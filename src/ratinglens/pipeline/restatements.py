"""Find where a run's past years differ from those that the run before published."""

import calendar
import datetime as dt
from collections.abc import Mapping

import numpy as np
import pandas as pd

from ratinglens.errors import quoted
from ratinglens.tables.manifest import Changes, Doubt
from ratinglens.tables.rows import Tables
from ratinglens.tables.schema import POOLED

COMPARED = {
    "turnover": ("issuers", "new_defaults"),
    "grade_distribution": ("issuers",),
    "stability": ("pairs", "ratvol"),
}
"""The tables, which every release has published, and their columns. None depends on the seed."""
YEARS_DESCRIBED = 3
_SHAPE_THE_YEARS = ("ratings", "scale", "stability")
_ROUNDING = 1e-9
_KEYS = ["agency", "year", "figure", "grade"]
_WORDS = {"issuers": "rated issuers", "new_defaults": "defaults", "pairs": "pairs of ratings", "ratvol": "volatility"}


def _yearly_figures(tables: Tables) -> pd.DataFrame:
    """One `value` for each of `_KEYS`, over all industries. The grade is "" for a figure of the whole book."""
    parts = []
    for name, columns in COMPARED.items():
        pooled = tables[name][tables[name]["industry"] == POOLED]
        pooled = pooled.assign(grade=pooled.get("grade", ""))
        parts.append(pooled.melt(["agency", "year", "grade"], list(columns), var_name="figure"))
    return pd.concat(parts).astype({"agency": "str", "year": int, "grade": "str", "value": float})


def _last_whole_year(as_of: dt.date, year_end_month: int) -> int:
    """The last year that had ended by a date. One that ends before June is named for the calendar year before."""
    end = dt.date(as_of.year, year_end_month, calendar.monthrange(as_of.year, year_end_month)[1])
    return as_of.year - (as_of < end) - (year_end_month < 6)


def restatements(before: Tables, now: Tables, as_of: dt.date, year_end_months: Mapping[str, int]) -> pd.DataFrame:
    """The table `restatements`, over the agencies and whole years of the earlier run, which was as of `as_of`."""
    earlier, later = (_yearly_figures(tables) for tables in (before, now))
    both = earlier.rename(columns={"value": "before"}).merge(later.rename(columns={"value": "now"}), "outer", _KEYS)
    last_years = {
        agency: min(last, _last_whole_year(as_of, year_end_months.get(agency, 12)))
        for agency, last in earlier.groupby("agency")["year"].max().items()
    }
    both = both[both["year"] <= both["agency"].map(last_years).astype(float)]
    is_count = both["figure"] != "ratvol"
    both.loc[is_count, ["before", "now"]] = both.loc[is_count, ["before", "now"]].fillna(0)
    same = np.isclose(both["before"], both["now"], rtol=0, atol=_ROUNDING, equal_nan=True)
    return both.loc[~same, [*_KEYS, "before", "now"]].replace({"grade": {"": None}}).reset_index(drop=True)


def _spans(years: list[int]) -> str:
    """Such as "2011 to 2014, 2017"."""
    runs = np.split(years, np.flatnonzero(np.diff(years) > 1) + 1)
    return ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def _regraded(moved: pd.DataFrame) -> int:
    """The fewest issuers whose grades must differ, to turn one year's counts by grade into the other's."""
    change = (moved["now"] - moved["before"])[moved["grade"].notna()]
    return int(min(change.clip(lower=0).sum(), -change.clip(upper=0).sum()))


def _size(moved: pd.DataFrame) -> float:
    return (moved["now"] - moved["before"]).abs().sum()


def _figure(name: str, value: float) -> str:
    if np.isnan(value):
        return "none"
    return f"{value:.3f}" if name == "ratvol" else f"{value:,.0f}"


def _describe_year(year: int, moved: pd.DataFrame) -> str:
    parts = [
        f"{_WORDS[row.figure]} from {_figure(row.figure, row.before)} to {_figure(row.figure, row.now)}"
        for row in moved[moved["grade"].isna()].itertuples()
    ]
    if regraded := _regraded(moved):
        parts.insert(0, f"at least {regraded:,} of the year-end grades")
    return f"In {year}: {', '.join(parts)}."


def _cause(changes: Changes) -> str:
    others = [f"the settings under [{section}]" for section in changes["settings"] if section in _SHAPE_THE_YEARS]
    if changes["code"]:
        others.append("the version of ratinglens")
    if not changes["inputs"]:
        return f"The data are the same; what changed is {' and '.join(others) or 'the as-of date'}."
    if others:
        return f"The source may have been restated, though {' and '.join(others)} changed too."
    return "The source has changed, and is read as before."


def describe_restatements(restated: pd.DataFrame, changes: Changes) -> list[str]:
    """One warning an agency: which years differ, by how much in those that differ most, and what else has changed."""
    warnings = []
    for agency, rows in restated.groupby("agency"):
        by_year = {int(year): moved for year, moved in rows.groupby("year")}
        largest = sorted(by_year, key=lambda year: -_size(by_year[year]))[:YEARS_DESCRIBED]
        whose = "" if agency == POOLED else f" of {quoted(agency)}"
        details = " ".join(_describe_year(year, by_year[year]) for year in sorted(largest))
        warnings.append(
            f"Past years{whose} differ from the run as of {changes['previous_as_of']}: {_spans(list(by_year))}. "
            f"{details} {_cause(changes)} The table restatements has every difference."
        )
    return warnings


def restatement_doubts(restated: pd.DataFrame, changes: Changes) -> list[Doubt]:
    """One sentence for each agency whose past years differ."""
    doubts = []
    for agency, years in restated.groupby("agency")["year"]:
        spans = _spans(sorted(set(years.astype(int))))
        since = changes["previous_as_of"]
        text = f"The source has changed, and the results for {spans} differ from the run as of {since}."
        doubts.append(Doubt(text=text, agencies=[str(agency)]))
    return doubts
