"""Charts of lasting bias: industries and agencies against each other."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

from ratinglens.inference.status import LEVEL
from ratinglens.report.canvas import BLUE, INK, RED, SKY, legend, short

MOST_ROWS = 16
_WIDEST_RATIO = 20.0
"""A ratio or limit beyond this, or its inverse, is drawn at the edge."""


def _forest(axes: Axes, rows: pd.DataFrame, label: str, value: str, no_difference: float) -> None:
    """A point and an interval for each row, the largest on top. Of many rows, the clearest are kept."""
    rows = rows.nsmallest(MOST_ROWS, "p_value").sort_values(value)
    places = np.arange(len(rows))
    clear = (rows["adjusted_p_value"] < LEVEL).to_numpy()
    for chosen, color, marker, name in ((~clear, BLUE, "o", "Within chance"), (clear, RED, "D", "Beyond chance")):
        if chosen.any():
            axes.hlines(places[chosen], rows["ci_low"][chosen], rows["ci_high"][chosen], color=color, linewidth=1.6)
            axes.plot(rows[value][chosen], places[chosen], linestyle="none", color=color, marker=marker, label=name)
    axes.axvline(no_difference, color=INK, linewidth=0.8, linestyle=(0, (3, 1.5)))
    axes.set_position((0.3, 0.15, 0.66, 0.74))
    axes.set_yticks(places, [short(name, 22) for name in rows[label]], fontsize=8.5)
    axes.set_ylim(-0.7, len(rows) - 0.3)
    axes.grid(axis="x")
    legend(axes)


def odds_ratios(axes: Axes, rows: pd.DataFrame, event: str) -> None:
    """Each industry against the rest, from estimated rows of `industry_comparison` or `industry_downgrades`."""
    ratios = rows[["odds_ratio", "ci_low", "ci_high"]].fillna(_WIDEST_RATIO).clip(1 / _WIDEST_RATIO, _WIDEST_RATIO)
    axes.set_xscale("log")
    _forest(axes, rows.assign(**ratios), "industry", "odds_ratio", 1)
    axes.set_xlim(min(ratios["ci_low"].min() / 1.1, 0.48), max(ratios["ci_high"].max() * 1.1, 2.1))
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.set_xlabel(f"Odds of {event}, as a multiple of the rest's")


def mean_gaps(axes: Axes, rows: pd.DataFrame) -> None:
    """One agency against each other one, from its estimated rows of `agency_comparison`."""
    _forest(axes, rows, "other", "mean_gap", 0)
    axes.set_xlabel("Steps by which this agency rates above (+) or below (−) it")


def gap_by_year(axes: Axes, rows: pd.DataFrame) -> None:
    """One pair's gap over time, from its estimated yearly rows of `agency_gaps`."""
    axes.vlines(rows["year"], rows["ci_low"], rows["ci_high"], color=SKY, linewidth=1.6, label="95% interval")
    axes.plot(rows["year"], rows["mean_gap"], color=BLUE, marker="o", markersize=3.5, label="Mean gap")
    axes.axhline(0, color=INK, linewidth=0.8, linestyle=(0, (3, 1.5)))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set_ylabel("Steps higher (+) or lower (−)")
    axes.grid(axis="y")
    legend(axes)
