"""Charts of the error rates."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ratinglens.report.canvas import BLUE, GREY, INK, ORANGE, RED, in_percent, legend, short

_TERCILES = (("boom", -0.22, BLUE, "^"), ("normal", 0, GREY, "o"), ("recession", 0.22, ORANGE, "v"))
"""Each bucket, with its sideways shift, colour and marker."""


def _draw_estimates(axes: Axes, rows: pd.DataFrame, groups: list[str], shift: float, **style: Any) -> None:
    """A point for each rate and a bar for its interval, `shift` to the right of its group's place."""
    places = np.array([groups.index(group) for group in rows["grade"]]) + shift
    axes.vlines(places, rows["ci_low"], rows["ci_high"], color=style["color"], linewidth=1.6)
    axes.plot(places, rows["rate"], linestyle="none", clip_on=False, **style)


def _label_axes(axes: Axes, groups: list[str]) -> None:
    label_width = max(54 // len(groups), 3)
    axes.set_xticks(range(len(groups)), [short(group, label_width) for group in groups])
    axes.set(xlim=(-0.5, len(groups) - 0.5), xlabel="True grade group", ylabel="Shown in another group")
    axes.set_ylim(bottom=min(0, axes.dataLim.y0))
    axes.grid(axis="y")
    in_percent(axes.yaxis)
    legend(axes)


def rates(axes: Axes, rows: pd.DataFrame) -> None:
    """Each group's error rate beside an honest agency's, from one segment's rows of `misreporting`."""
    groups = list(rows["grade"])
    evidence = rows["evidence"].astype(bool)
    if (~evidence).any():
        _draw_estimates(axes, rows[~evidence], groups, 0, color=BLUE, marker="o", label="Estimate")
    if evidence.any():
        _draw_estimates(axes, rows[evidence], groups, 0, color=RED, marker="D", label="Above the benchmark")
    places = np.arange(len(groups))
    dashed = (0, (3, 1.5))
    axes.hlines(rows["honest_rate"], places - 0.3, places + 0.3, color=INK, linestyle=dashed, label="Honest agency")
    _label_axes(axes, groups)


def rates_by_cycle(axes: Axes, rows: pd.DataFrame, order: list[str]) -> None:
    """Each group's error rate in boom, normal and recession years. `order` lists the groups, best first."""
    groups = [group for group in order if group in set(rows["grade"])]
    for cycle, shift, color, marker in _TERCILES:
        in_bucket = rows[rows["cycle"] == cycle]
        if len(in_bucket):
            _draw_estimates(axes, in_bucket, groups, shift, color=color, marker=marker, label=cycle.capitalize())
    _label_axes(axes, groups)
