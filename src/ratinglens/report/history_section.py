"""The headline figures of the store's earlier runs, and which of their changes are more than noise."""

import math
from collections.abc import Sequence

import pandas as pd
from matplotlib.axes import Axes

from ratinglens.report.blocks import Block, Cell, chart, table
from ratinglens.report.canvas import BLUE, in_percent
from ratinglens.report.data_section import describe_changes
from ratinglens.report.layout import Section, arrange
from ratinglens.report.words import MISSING, general, name, percent
from ratinglens.tables.manifest import MovedFigure, Summary

_INTRODUCTION = (
    "Volatility, the default rate and the accuracy ratio are those of each run's latest whole year. A change is beyond "
    "noise if it is larger than the two runs' 95% intervals allow together."
)
_CHARTED = ("default_rate", "accuracy_ratio", "ratvol", "issuers")
_RATES = ("default_rate", "misreporting_rate", "cliff_distance")
_VERDICTS = {True: "beyond noise", False: "within noise", None: "not tested"}


def _written(figure: str, value: float | None) -> str:
    if value is None:
        return MISSING
    return percent(value) if figure in _RATES else general(value)


def _moves(agency: str, summary: Summary) -> list[MovedFigure]:
    changes = summary["changes"]
    return [moved for moved in changes["figures"] if moved["agency"] == agency] if changes else []


def _describe(moved: MovedFigure) -> str:
    figure = moved["figure"]
    return f"the {name(figure)} went from {_written(figure, moved['before'])} to {_written(figure, moved['now'])}"


def actions(agency: str, summary: Summary) -> list[str]:
    """One sentence on the changes beyond noise, if there are any."""
    beyond_noise = [_describe(moved) for moved in _moves(agency, summary) if moved["beyond_noise"]]
    if not summary["changes"] or not beyond_noise:
        return []
    since = summary["changes"]["previous_as_of"]
    return [f"Since the run as of {since}, {', and '.join(beyond_noise)}. That is more than sampling noise."]


def _by_date(agency: str, runs: Sequence[Summary]) -> pd.DataFrame:
    """The charted figures of the latest run as of each date. A run of release 1.0.0 recorded no intervals."""
    rows = []
    for as_of, run in {run["as_of"]: run for run in runs}.items():
        for figure in _CHARTED:
            value = run["figures"].get(agency, {}).get(figure)
            low, high = run.get("intervals", {}).get(agency, {}).get(figure, (math.nan, math.nan))
            if value is not None:
                rows.append((pd.Timestamp(as_of), figure, value, low, high))
    return pd.DataFrame(rows, columns=["as_of", "figure", "value", "low", "high"])


def _draw(axes: Axes, figures: pd.DataFrame) -> None:
    """A small panel for each figure, in place of the one set of axes."""
    drawing = axes.figure
    axes.remove()
    present = [figure for figure in _CHARTED if figure in set(figures["figure"])]
    columns = 2 if len(present) % 2 == 0 else 1
    grid = drawing.add_gridspec(
        len(present) // columns, columns, left=0.1, right=0.97, top=0.92, bottom=0.09, hspace=0.7, wspace=0.3
    )
    for place, figure in enumerate(present):
        rows, panel = figures[figures["figure"] == figure], drawing.add_subplot(grid[place])
        panel.vlines(rows["as_of"], rows["low"], rows["high"], color=BLUE, alpha=0.35, linewidth=2.5)
        panel.plot(rows["as_of"], rows["value"], color=BLUE, marker="o", markersize=3.5)
        panel.set_title(name(figure).capitalize(), loc="left", fontsize=9.5)
        ends = figures["as_of"].agg(["min", "max"])
        panel.set_xticks(ends, ends.dt.strftime("%Y-%m-%d"))
        panel.margins(x=0.12)
        if figure in _RATES:
            in_percent(panel.yaxis)


def section(agency: str, summary: Summary, earlier: Sequence[Summary], place: str) -> Section | None:
    """None if the store has no earlier run of this name."""
    changes = summary["changes"]
    if not changes:
        return None
    blocks: list[Block] = []
    figures = _by_date(agency, [*earlier, summary])
    if figures["as_of"].nunique() > 1:
        note = "Each point is one run, at its as-of date. Bars are 95% intervals."
        blocks.append(chart("The headline figures over time", note, _draw, figures))
    rows = [
        [
            name(moved["figure"]).capitalize(),
            _written(moved["figure"], moved["before"]),
            _written(moved["figure"], moved["now"]),
            Cell(_VERDICTS[moved["beyond_noise"]], strong=bool(moved["beyond_noise"])),
        ]
        for moved in _moves(agency, summary)
    ]
    header = ["Figure", "Before", "Now", "The change is"]
    blocks.append(
        table("Since the run before", describe_changes(changes), header, rows, wide=True, prose=(3,), folded=True)
    )
    quiet = f"Since the run as of {changes['previous_as_of']}, no change is shown to be beyond noise."
    lead = next(iter(actions(agency, summary)), quiet)
    if untested := [name(moved["figure"]) for moved in _moves(agency, summary) if moved["beyond_noise"] is None]:
        lead += f" Without intervals, the moves in these are not tested: {', '.join(untested)}."
    return arrange("history", "Since earlier runs", lead, _INTRODUCTION, blocks, place)
