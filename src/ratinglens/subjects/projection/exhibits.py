"""The report's exhibits on a projection."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import cycle

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ratinglens.data.scenarios import LONG_RUN, WEIGHTED
from ratinglens.errors import counted
from ratinglens.inference.status import OK
from ratinglens.report import canvas
from ratinglens.report.blocks import Block, Cell, View, chart, table
from ratinglens.report.data_section import without_folders
from ratinglens.report.words import number, percent, span
from ratinglens.subjects.projection.methods.projection import EXPOSURE, ISSUERS
from ratinglens.subjects.projection.words import (
    IGNORES_SIZE,
    describe_basis,
    describe_observed,
    doubts_in,
    last_observed,
    scenario_notes,
)

_MOST_SCENARIOS = 6
_COLOURS = (canvas.BLUE, canvas.ORANGE, canvas.GREEN, canvas.RED, canvas.PURPLE, canvas.SKY)
_OWN_STYLES: dict[str, dict] = {
    LONG_RUN: {"color": canvas.GREY, "linestyle": "--"},
    WEIGHTED: {"color": canvas.INK, "linewidth": 2.4},
}


def blocks(view: View) -> Iterator[Block]:
    """The exhibits in the order shown. A run without scenarios has none."""
    paths, defaults = view["projection_paths"], view["projected_defaults"]
    if paths.empty:
        return
    estimated, book = defaults[defaults["status"] == OK], view["projected_book"]
    basis = view["projection_basis"].iloc[0]
    if len(book):
        note = "The share of today's issuers that have defaulted by the end of each year."
        yield chart("Defaults under each scenario", note, draw_default_shares, default_shares(book))
        yield _whole_book(book)
    if len(estimated):
        yield Block("What the stress rests on", describe_basis(basis))
    if doubts := doubts_in(basis):
        yield Block("Doubts about the data behind it", " ".join(map(without_folders, doubts)))
    if remarks := scenario_notes(paths, basis):
        yield Block("What to know about the scenarios", " ".join(remarks))
    if len(observed := last_observed(estimated)):
        yield _against_observed(observed)
    if len(estimated):
        horizon = estimated["horizon"].max()
        title = f"Default within {counted(horizon, 'year')}, by today's grade"
        yield _by_grade(title, estimated[estimated["horizon"] == horizon], "cumulative", folded=False)
        yield _first_year(estimated[estimated["horizon"] == 1])
    if (paths["status"] == OK).any():
        mix = view["projected_mix"]
        last_year = mix[mix["horizon"] == mix["horizon"].max()]
        today = mix[(mix["horizon"] == 0) & (mix["scenario"] == LONG_RUN)].assign(scenario="today")
        title = f"The book today and after {counted(mix['horizon'].max(), 'year')}"
        yield _by_grade(title, pd.concat([today, last_year]), "share", folded=True)
        yield _paths(paths[paths["status"] == OK])


def _shown(scenarios: pd.Series) -> list[str]:
    """The first few of the user's scenarios, and the projection's own."""
    names = list(scenarios.unique())
    of_user = [name for name in names if name not in _OWN_STYLES]
    return [*of_user[:_MOST_SCENARIOS], *(name for name in (WEIGHTED, LONG_RUN) if name in names)]


def default_shares(book: pd.DataFrame) -> pd.DataFrame:
    """The share of issuers in default, by horizon from today and by scenario, from `projected_book`."""
    rows = book[book["basis"] == ISSUERS]
    shares = rows.pivot(index="horizon", columns="scenario", values="cumulative")[rows["scenario"].unique()]
    return shares.reindex(range(len(shares) + 1), fill_value=0.0)


def _with_span(row: pd.Series, column: str, prefix: str) -> str:
    if pd.isna(row[column]):
        return percent(row[column])
    style = partial(percent, digits=2)
    return f"{style(row[column])} ({span(row[f'{prefix}ci_low'], row[f'{prefix}ci_high'], style)})"


def _whole_book(book: pd.DataFrame) -> Block:
    horizons = sorted({1, int(book["horizon"].max())})
    columns = [(basis, horizon) for basis in book["basis"].unique() for horizon in horizons]
    cells = {(row["scenario"], row["basis"], row["horizon"]): row for _, row in book.iterrows()}
    rows = [
        [scenario, *(_with_span(cells[scenario, *column], "cumulative", "") for column in columns)]
        for scenario in _shown(book["scenario"])
    ]
    header = ["Scenario", *(f"{basis.capitalize()}, {counted(horizon, 'year')}" for basis, horizon in columns)]
    note = "The 95% intervals in brackets show the error in the estimates. Actual defaults also vary by chance."
    if (book["basis"] == EXPOSURE).any():
        note += f" {IGNORES_SIZE}"
    return table("The share of today's book that defaults", note, header, rows, wide=len(columns) > 2)


def _against_observed(observed: pd.DataFrame) -> Block:
    rows = [
        [
            row["grade"],
            percent(row["cumulative"], 2),
            Cell(_with_span(row, "observed", "observed_"), strong=row["differs"]),
        ]
        for _, row in observed.iterrows()
    ]
    note = f"{describe_observed(observed)} The observed rates allow for withdrawals, and have 95% intervals."
    return table("The long run against observed defaults", note, ["Grade", "Projected", "Observed"], rows)


def draw_default_shares(axes: Axes, shares: pd.DataFrame) -> None:
    """A line for each scenario of `default_shares`."""
    colours, markers = cycle(_COLOURS), cycle("os^Dv<")
    lines, names = [], _shown(shares.columns.to_series())
    for scenario in names:
        style = _OWN_STYLES.get(scenario) or {"color": next(colours), "marker": next(markers), "markersize": 4}
        lines += axes.plot(shares.index, shares[scenario], **style)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="Years ahead", ylabel="Defaulted", ylim=(0, None))
    canvas.in_percent(axes.yaxis)
    axes.grid(axis="y")
    canvas.legend(axes, handles=lines, labels=[canvas.short(name) for name in names])


def _by_grade(title: str, rows: pd.DataFrame, value: str, *, folded: bool) -> Block:
    scenarios = _shown(rows["scenario"])
    values = rows.pivot_table(index="grade", columns="scenario", values=value, sort=False, dropna=False)
    cells = [[grade, *(percent(share, 2) for share in shares)] for grade, shares in values[scenarios].iterrows()]
    note = "The published tables have every scenario and year."
    return table(title, note, ["Grade", *scenarios], cells, folded=folded, wide=len(scenarios) > 4)


def _first_year(rows: pd.DataFrame) -> Block:
    block = _by_grade("Default within the first year", rows, "cumulative", folded=True)
    observed = rows[rows["scenario"] == LONG_RUN].set_index("grade")["observed"]
    cells = [[*row, Cell(percent(observed[row[0].text], 2))] for row in block.rows]
    return replace(block, header=[*block.header, "observed"], rows=cells)


def _paths(paths: pd.DataFrame) -> Block:
    rows = [
        [
            year.scenario,
            percent(year.weight, 0),
            number(year.horizon, 0),
            percent(year.gdp_growth),
            number(year.default_z),
            number(year.z),
        ]
        for year in paths[(paths["default_z_sd"] < 1) | paths["gdp_growth"].notna()].itertuples()
    ]
    first = paths.iloc[0]
    note = (
        f"Z is the state of the cycle. Defaults follow it with a ρ of {percent(first['default_rho'])}, and other "
        f"moves with one of {percent(first['rho'])}. GDP growth fixes only the mean of Z, so the matrices average over "
        "the rest. Later years are those of the long run."
    )
    header = ["Scenario", "Weight", "Year", "GDP growth", "Z of defaults", "Z of other moves"]
    return table("The scenarios as paths of the index", note, header, rows, folded=True)
