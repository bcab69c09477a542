"""Charts of the test for inflation, and of the error rates."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from ratinglens.report.canvas import BLUE, GREY, INK, ORANGE, RED, in_percent, legend, short
from ratinglens.report.words import cycle_name

_TERCILES = (("boom", -0.22, BLUE, "^"), ("normal", 0, GREY, "o"), ("recession", 0.22, ORANGE, "v"))
"""Each bucket, with its sideways shift, colour and marker."""
_LAGS = ((12, -0.27, "o"), (24, 0, "s"), (36, 0.27, "^"))
"""Each lag in months, with its sideways shift and marker."""
_MOST_LABELS = 12
_BAR = "#d5dae0"


def _draw_estimates(axes: Axes, rows: pd.DataFrame, groups: list[str], shift: float, **style: Any) -> None:
    """A point for each rate and a bar for its interval, `shift` to the right of its group's place."""
    places = np.array([groups.index(group) for group in rows["grade"]]) + shift
    axes.vlines(places, rows["ci_low"], rows["ci_high"], color=style["color"], linewidth=1.6)
    axes.plot(places, rows["rate"], linestyle="none", clip_on=False, **style)


def _label_axes(axes: Axes, groups: list[str], xlabel: str, ylabel: str) -> None:
    stride = -(-len(groups) // _MOST_LABELS)
    labelled = groups[::stride]
    axes.set_xticks(range(0, len(groups), stride), [short(group, 54 // len(labelled)) for group in labelled])
    axes.set(xlim=(-0.5, len(groups) - 0.5), xlabel=xlabel, ylabel=ylabel)
    axes.set_ylim(bottom=min(0, axes.dataLim.y0))
    axes.grid(axis="y")
    in_percent(axes.yaxis)
    legend(axes)


def round_trips(axes: Axes, tests: pd.DataFrame) -> None:
    """Each letter's upward share at each lag, against what is innocent. `tests` are rows of `inflation_tests`."""
    letters = list(dict.fromkeys(tests["grade"]))
    shift = tests["lag_months"].map({lag: shift for lag, shift, _ in _LAGS})
    tests = tests.assign(place=tests["grade"].map(letters.index) + shift)
    corners = [
        [(place - 0.12, 0), (place - 0.12, top), (place + 0.12, top), (place + 0.12, 0)]
        for place, top in zip(tests["place"], tests["critical_share"], strict=True)
    ]
    axes.add_collection(PolyCollection(corners, facecolor=_BAR))
    point: dict[str, Any] = {"linestyle": "none", "clip_on": False, "markersize": 5.5}
    for lag, _, marker in _LAGS:
        at_lag = tests[tests["lag_months"] == lag]
        if len(at_lag):
            axes.plot(
                at_lag["place"], at_lag["upward_share"], color=BLUE, marker=marker, label=f"{lag} months", **point
            )
    findings = tests[tests["evidence"].astype(bool)]
    if len(findings):
        ring = point | {"marker": "o", "markersize": 12, "fillstyle": "none", "markeredgewidth": 1.8}
        axes.plot(findings["place"], findings["upward_share"], color=RED, label="Evidence", **ring)
    axes.set_ylim(0, 1.04)
    _label_axes(axes, letters, "Grade whose issuers would be inflated", "Round trips that go up first")


def rates(axes: Axes, rows: pd.DataFrame) -> None:
    """Each group's error rate beside the honest benchmark, from one segment's rows of `misreporting`."""
    groups = list(rows["grade"])
    excess = rows["excess_reversals"].astype(bool)
    if (~excess).any():
        _draw_estimates(axes, rows[~excess], groups, 0, color=BLUE, marker="o", label="Estimate")
    if excess.any():
        _draw_estimates(axes, rows[excess], groups, 0, color=ORANGE, marker="D", label="Above the benchmark")
    places = np.arange(len(groups))
    dashed = (0, (3, 1.5))
    axes.hlines(rows["honest_rate"], places - 0.3, places + 0.3, color=INK, linestyle=dashed, label="Benchmark")
    _label_axes(axes, groups, "True grade group", "Shown in another group")


def rates_by_cycle(axes: Axes, rows: pd.DataFrame, order: list[str]) -> None:
    """Each group's error rate in each third of the years by growth. `order` lists the groups, best first."""
    groups = [group for group in order if group in set(rows["grade"])]
    for cycle, shift, color, marker in _TERCILES:
        in_bucket = rows[rows["cycle"] == cycle]
        if len(in_bucket):
            label = cycle_name(cycle).capitalize()
            _draw_estimates(axes, in_bucket, groups, shift, color=color, marker=marker, label=label)
    _label_axes(axes, groups, "True grade group", "Shown in another group")
