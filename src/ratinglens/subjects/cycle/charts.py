"""Charts of the credit cycle, and of how stability and accuracy move with the economy, and with each other."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ratinglens.report.canvas import BLUE, INK, ORANGE, legend, short
from ratinglens.report.words import name
from ratinglens.subjects.stability.charts import draw_over_time, every_year

_RESPONSES = (("ratvol", -0.14, BLUE, "o"), ("accuracy_ratio", 0.14, ORANGE, "s"))
"""Each response, with its vertical shift, colour and marker."""
_MOST_TERMS = 10


def index(axes: Axes, years: pd.DataFrame, recessions: pd.DataFrame) -> None:
    """Each year's Z with its interval, from rows of `credit_cycle` and `recessions`."""
    years = every_year(years.astype({"year": int})).rename(columns={"ci_low": "z_ci_low", "ci_high": "z_ci_high"})
    draw_over_time(axes, years, "z", recessions, "Credit-cycle index")
    axes.axhline(0, color=INK, linewidth=0.8)
    axes.set(ylabel="Worse  ←  index  →  better")
    legend(axes)


def coefficients(axes: Axes, slopes: pd.DataFrame) -> None:
    """The standardised slopes of volatility and accuracy on each macro series, from rows of `regressions`."""
    terms = list(slopes["term"].unique())[:_MOST_TERMS]
    axes.set_position((0.27, 0.15, 0.685, 0.72))  # The series' names need a wider margin.
    for response, shift, color, marker in _RESPONSES:
        shown = slopes[(slopes["response"] == response) & slopes["term"].isin(terms)]
        if shown.empty:
            continue
        places = np.array([terms.index(term) for term in shown["term"]]) + shift
        to_standard = shown["standardised"] / shown["coefficient"]
        axes.hlines(places, shown["ci_low"] * to_standard, shown["ci_high"] * to_standard, color=color, linewidth=1.6)
        label = name(response).capitalize()
        axes.plot(shown["standardised"], places, linestyle="none", color=color, marker=marker, label=label)
    axes.axvline(0, color=INK, linewidth=0.8)
    axes.set_yticks(range(len(terms)), [short(name(term), 17) for term in terms])
    axes.set(ylim=(len(terms) - 0.5, -0.5), xlabel="Slope, in standard deviations of both (95% interval)")
    legend(axes)


def trade_off(axes: Axes, points: pd.DataFrame, slope: float) -> None:
    """Each year's `accuracy_ratio` against its `ratvol`, and the line of that slope through their means."""
    volatility = points["ratvol"]
    accuracy = points["accuracy_ratio"]
    axes.plot(volatility, accuracy, linestyle="none", color=BLUE, marker="o", label="One year's cohort")
    ends = np.array([volatility.min(), volatility.max()])
    fitted = accuracy.mean() + slope * (ends - volatility.mean())
    axes.plot(ends, fitted, color=INK, linestyle="--", linewidth=1, label="Fitted line")
    axes.set(xlabel="Volatility in the year (steps)", ylabel="Accuracy ratio, next year")
    axes.grid(axis="y")
    legend(axes)
