"""The report's exhibits on a projection."""

from collections.abc import Iterator
from itertools import cycle

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ratinglens.data.scenarios import LONG_RUN, WEIGHTED
from ratinglens.errors import counted, listed
from ratinglens.inference.status import OK
from ratinglens.report import canvas
from ratinglens.report.blocks import Block, View, chart, table
from ratinglens.report.words import number, percent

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
    estimated = defaults[defaults["status"] == OK]
    if len(estimated) and len(shares := default_shares(view["projected_mix"])):
        note = "The share of today's issuers that have defaulted. The long run is the matrix of all years."
        yield chart("Defaults under each scenario", note, draw_default_shares, shares)
    notes = paths[paths["reason"] != ""].drop_duplicates("scenario").groupby(["status", "reason"], sort=False)
    remarks = [
        f"For {listed(rows['scenario'])}, {reason}."
        if status == OK
        else f"No result for {listed(rows['scenario'])}: {reason}."
        for (status, reason), rows in notes
    ]
    if remarks:
        yield Block("What to know about the scenarios", " ".join(remarks))
    if len(estimated):
        horizon = estimated["horizon"].max()
        title = f"Default within {counted(horizon, 'year')}, by today's grade"
        yield _by_grade(title, estimated[estimated["horizon"] == horizon], "cumulative", folded=False)
        yield _by_grade("Default within the first year", estimated.query("horizon == 1"), "cumulative", folded=True)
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


def default_shares(mix: pd.DataFrame) -> pd.DataFrame:
    """The share in default, by horizon and scenario, from the `projected_mix` of a book that has had defaults."""
    in_default = mix.drop_duplicates(["scenario", "horizon"], keep="last")
    return in_default.pivot(index="horizon", columns="scenario", values="share")[
        in_default["scenario"].unique()
    ].dropna()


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


def _paths(paths: pd.DataFrame) -> Block:
    rows = [
        [
            year.scenario,
            percent(year.weight, 0),
            number(year.horizon, 0),
            percent(year.gdp_growth),
            number(year.z),
            number(year.z_sd),
        ]
        for year in paths[paths["z_sd"] < 1].itertuples()
    ]
    note = (
        f"Z is the credit-cycle index, and ρ is {percent(paths['rho'].iloc[0])}. GDP growth leaves some of Z open, and "
        "the matrices average over that spread. Later years are those of the long run."
    )
    header = ["Scenario", "Weight", "Year", "GDP growth", "Z", "Spread of Z"]
    return table("The scenarios as paths of the index", note, header, rows, folded=True)
