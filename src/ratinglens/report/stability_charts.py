"""Charts of stability, accuracy and the cycle."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ratinglens.report.canvas import BLUE, GREEN, GREY, INK, ORANGE, RED, SHADE, in_percent, legend, short
from ratinglens.report.words import name


def _over_time(axes: Axes, years: pd.DataFrame, measure: str, cycle: pd.DataFrame, label: str) -> pd.DataFrame:
    """Missing years break the line."""
    years = years.set_index("year").reindex(range(years["year"].min(), years["year"].max() + 1))
    lean = [year for year in cycle.loc[cycle["tercile"] == "recession", "year"] if year in years.index]
    if lean:
        bars = [(year - 0.5, 1) for year in lean]
        axes.broken_barh(
            bars, (0, 1), transform=axes.get_xaxis_transform(), color=SHADE, linewidth=0, label="Recession"
        )
    axes.vlines(
        years.index, years[f"{measure}_ci_low"], years[f"{measure}_ci_high"], color=BLUE, alpha=0.4, linewidth=2.5
    )
    axes.plot(years.index, years[measure], color=BLUE, marker="o", markersize=3.5, label=label)
    axes.xaxis.set_major_locator(MaxNLocator(7, integer=True, min_n_ticks=1))
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.set(xlim=(years.index[0] - 0.6, years.index[-1] + 0.6), xlabel="Year")
    return years


def volatility(axes: Axes, years: pd.DataFrame, cycle: pd.DataFrame) -> None:
    years = _over_time(axes, years, "ratvol", cycle, "All moves")
    axes.plot(
        years.index,
        years["ratvol_down"],
        color=RED,
        linestyle="--",
        marker="v",
        markersize=3,
        linewidth=1,
        label="Down",
    )
    axes.plot(
        years.index, years["ratvol_up"], color=GREEN, linestyle=":", marker="^", markersize=3, linewidth=1, label="Up"
    )
    axes.set(ylabel="Volatility (steps a year)", ylim=(0, None))
    legend(axes)


def accuracy(axes: Axes, years: pd.DataFrame, cycle: pd.DataFrame) -> None:
    _over_time(axes, years, "accuracy_ratio", cycle, "Accuracy ratio")
    axes.set(ylabel="0 is chance, 1 is perfect", ylim=(min(0, axes.get_ylim()[0]), 1.03), xlabel="Year of the defaults")
    legend(axes)


def cap(axes: Axes, curves: pd.DataFrame, years: list[int]) -> None:
    def line(rows: pd.DataFrame, **style: Any) -> None:
        axes.plot([0, *rows["issuer_share"]], [0, *rows["default_share"]], **style)

    for index, year in enumerate(years):
        line(
            curves[curves["year"] == year], color=BLUE, alpha=0.22, linewidth=0.8, label=None if index else "Each year"
        )
    line(curves[curves["year"].isna()], color=BLUE, linewidth=2, marker="o", markersize=3.5, label="All years")
    axes.plot([0, 1], [0, 1], color=GREY, linestyle="--", linewidth=1, label="Chance")
    axes.set(xlim=(0, 1), ylim=(0, 1.03), xlabel="Share of issuers, worst grade first", ylabel="Share of defaults")
    in_percent(axes.xaxis)
    in_percent(axes.yaxis)
    legend(axes)


def default_curves(axes: Axes, curves: pd.DataFrame) -> None:
    """At most eight of the grades that had a default, so that each can be told apart."""
    grades = list(curves.loc[curves["probability"] > 0, "grade"].unique())
    grades = [grades[i] for i in np.unique(np.linspace(0, len(grades) - 1, 8).round().astype(int))]
    for grade, shade, marker in zip(grades, np.linspace(0.85, 0, len(grades)), "os^Dv<>P", strict=False):
        own = curves[(curves["grade"] == grade) & (curves["probability"] > 0)]
        color = colormaps["viridis"](shade)
        axes.plot(own["horizon"], own["probability"], color=color, marker=marker, markersize=4, label=short(grade, 8))
    axes.set(yscale="log", xlabel="Years", ylabel="Defaulted (log scale)", xticks=curves["horizon"].unique()[:12])
    axes.yaxis.set_major_formatter(lambda value, _: f"{100 * value:g}%")
    axes.minorticks_off()
    low, high = np.log10(axes.get_ylim())
    axes.set_ylim(10 ** np.floor(low), min(10 ** np.ceil(high), 1.05))
    axes.grid(axis="y")
    legend(axes, 4 if len(grades) > 5 else 5)


def coefficients(axes: Axes, slopes: pd.DataFrame) -> None:
    terms = list(slopes["term"].unique())[:10]
    axes.set_position((0.27, 0.15, 0.685, 0.72))
    for response, shift, color, marker in (("ratvol", -0.14, BLUE, "o"), ("accuracy_ratio", 0.14, ORANGE, "s")):
        if len(own := slopes[(slopes["response"] == response) & slopes["term"].isin(terms)]):
            y, scale = (
                np.array([terms.index(term) for term in own["term"]]) + shift,
                own["standardised"] / own["coefficient"],
            )
            axes.hlines(y, own["ci_low"] * scale, own["ci_high"] * scale, color=color, linewidth=1.6)
            axes.plot(
                own["standardised"], y, linestyle="none", color=color, marker=marker, label=name(response).capitalize()
            )
    axes.axvline(0, color=INK, linewidth=0.8)
    axes.set_yticks(range(len(terms)), [short(name(term), 17) for term in terms])
    axes.set(ylim=(len(terms) - 0.5, -0.5), xlabel="Slope, in standard deviations of both")
    legend(axes)


def trade_off(axes: Axes, points: pd.DataFrame, slope: float) -> None:
    x, y = points["ratvol"], points["accuracy_ratio"]
    axes.plot(x, y, linestyle="none", color=BLUE, marker="o", label="One year's cohort")
    ends = np.array([x.min(), x.max()])
    axes.plot(ends, y.mean() + slope * (ends - x.mean()), color=INK, linestyle="--", linewidth=1, label="Fitted line")
    axes.set(xlabel="Volatility in the year (steps)", ylabel="Accuracy ratio, next year")
    axes.grid(axis="y")
    legend(axes)
