"""Charts of stability and accuracy."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ratinglens.inference.intervals import binomial_interval
from ratinglens.report.canvas import BLUE, GREEN, GREY, ORANGE, RED, SHADE, in_percent, legend, short

_GRADE_MARKERS = "os^Dv<>P"


def every_year(years: pd.DataFrame) -> pd.DataFrame:
    """Indexed by year, with an empty row for each missing year, which breaks a line."""
    return years.set_index("year").reindex(range(years["year"].min(), years["year"].max() + 1))


def _shade_recessions(axes: Axes, recessions: pd.DataFrame, first_year: int, last_year: int) -> None:
    """The recessions that fall within these years. A year's point stands at its middle."""
    bars = [
        (recession.start_time - 0.5, recession.end_time - recession.start_time)
        for recession in recessions.itertuples()
        if recession.end_time > first_year and recession.start_time < last_year + 1
    ]
    if bars:
        full_height = axes.get_xaxis_transform()
        axes.broken_barh(bars, (0, 1), transform=full_height, color=SHADE, linewidth=0, label="Recession")


def draw_over_time(axes: Axes, years: pd.DataFrame, measure: str, recessions: pd.DataFrame, label: str) -> None:
    """A measure with its intervals, over shaded recessions. `years` is indexed by year."""
    _shade_recessions(axes, recessions, years.index[0], years.index[-1])
    low = years[f"{measure}_ci_low"]
    high = years[f"{measure}_ci_high"]
    axes.vlines(years.index, low, high, color=BLUE, alpha=0.4, linewidth=2.5)
    axes.plot(years.index, years[measure], color=BLUE, marker="o", markersize=3.5, label=label)
    axes.xaxis.set_major_locator(MaxNLocator(7, integer=True, min_n_ticks=1))
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.set(xlim=(years.index[0] - 0.6, years.index[-1] + 0.6), xlabel="Year")


def volatility(axes: Axes, years: pd.DataFrame, recessions: pd.DataFrame) -> None:
    """Each year's volatility, and its downward and upward parts, from rows of `stability` and `recessions`."""
    years = every_year(years)
    draw_over_time(axes, years, "ratvol", recessions, "All moves")
    thin: dict[str, Any] = {"markersize": 3, "linewidth": 1}
    axes.plot(years.index, years["ratvol_down"], color=RED, linestyle="--", marker="v", label="Down", **thin)
    axes.plot(years.index, years["ratvol_up"], color=GREEN, linestyle=":", marker="^", label="Up", **thin)
    axes.set(ylabel="Volatility (steps a year)", ylim=(0, None))
    legend(axes)


def accuracy(axes: Axes, years: pd.DataFrame, recessions: pd.DataFrame) -> None:
    """Each year's accuracy ratio, from rows of `stability` and `recessions`."""
    draw_over_time(axes, every_year(years), "accuracy_ratio", recessions, "Accuracy ratio")
    bottom = min(0, axes.get_ylim()[0])
    axes.set(ylabel="0 is chance, 1 is perfect", ylim=(bottom, 1.03), xlabel="Year of the defaults")
    legend(axes)


def against_pds(axes: Axes, grades: pd.DataFrame) -> None:
    """Default rates with their intervals, and PDs. `grades` has `cohort`, `defaults` and `expected`, indexed by grade.

    The scale is logarithmic, so a grade with no default stands on its floor.
    """
    cohort = grades["cohort"].to_numpy(dtype=float)
    rate, stated_pd = (grades[name].to_numpy(dtype=float) / cohort for name in ("defaults", "expected"))
    low, high = binomial_interval(rate, cohort)
    drawn = np.concatenate([rate, stated_pd, high])
    floor = drawn[drawn > 0].min() / 2.5
    place, has_default = np.arange(len(grades)), rate > 0
    axes.vlines(place, np.maximum(low, floor), high, color=BLUE, alpha=0.4, linewidth=2.5)
    axes.plot(place[has_default], rate[has_default], "o", color=BLUE, markersize=4, zorder=3, label="Default rate")
    axes.plot(place, np.maximum(stated_pd, floor), color=ORANGE, marker="_", markersize=9, label="PD")
    if not has_default.all():
        without = place[~has_default]
        axes.plot(without, np.full(len(without), floor), "v", color=BLUE, clip_on=False, label="No default")
    axes.set(yscale="log", ylim=(floor, min(2 * drawn.max(), 1.05)), ylabel="Within a year (log scale)")
    axes.set_xlim(-0.6, len(grades) - 0.4)
    step = len(grades) // 30 + 1
    labels = [short(grade, 6) for grade in grades.index[::step]]
    axes.set_xticks(place[::step], labels, rotation=90 if len(grades) > 9 else 0)
    axes.yaxis.set_major_formatter(lambda value, _: f"{100 * value:g}%")
    axes.minorticks_off()
    axes.grid(axis="y")
    legend(axes)


def _draw_profile(axes: Axes, curve: pd.DataFrame, **style: Any) -> None:
    axes.plot([0, *curve["issuer_share"]], [0, *curve["default_share"]], **style)


def cap(axes: Axes, curves: pd.DataFrame, years: list[int]) -> None:
    """The cumulative accuracy profiles of `years` and of all years together, from rows of `cap_curves`."""
    for position, year in enumerate(years):
        label = "Each year" if position == 0 else None
        _draw_profile(axes, curves[curves["year"] == year], color=BLUE, alpha=0.22, linewidth=0.8, label=label)
    pooled = curves[curves["year"].isna()]
    _draw_profile(axes, pooled, color=BLUE, linewidth=2, marker="o", markersize=3.5, label="All years")
    axes.plot([0, 1], [0, 1], color=GREY, linestyle="--", linewidth=1, label="Chance")
    axes.set(xlim=(0, 1), ylim=(0, 1.03), xlabel="Share of issuers, worst grade first", ylabel="Share of defaults")
    in_percent(axes.xaxis)
    in_percent(axes.yaxis)
    legend(axes)


def default_curves(axes: Axes, curves: pd.DataFrame) -> None:
    """Cumulative default rates by horizon, from one estimator's rows of `default_curves`.

    At most eight of the grades that had a default are drawn, evenly spread, so that each can be told apart.
    """
    positive = curves[curves["probability"] > 0]
    candidates = list(positive["grade"].unique())
    evenly_spread = np.linspace(0, len(candidates) - 1, len(_GRADE_MARKERS)).round().astype(int)
    grades = [candidates[position] for position in np.unique(evenly_spread)]
    shades = np.linspace(0.85, 0, len(grades))
    for grade, shade, marker in zip(grades, shades, _GRADE_MARKERS, strict=False):
        curve = positive[positive["grade"] == grade]
        color = colormaps["viridis"](shade)
        label = short(grade, 8)
        axes.plot(curve["horizon"], curve["probability"], color=color, marker=marker, markersize=4, label=label)
    axes.set(yscale="log", xlabel="Years", ylabel="Defaulted (log scale)", xticks=curves["horizon"].unique()[:12])
    axes.yaxis.set_major_formatter(lambda value, _: f"{100 * value:g}%")
    axes.minorticks_off()
    log_low, log_high = np.log10(axes.get_ylim())
    axes.set_ylim(10 ** np.floor(log_low), min(10 ** np.ceil(log_high), 1.05))
    axes.grid(axis="y")
    legend(axes, 4 if len(grades) > 5 else 5)
