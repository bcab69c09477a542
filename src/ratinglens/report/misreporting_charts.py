"""Charts of the error rates."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ratinglens.report.canvas import BLUE, GREY, INK, ORANGE, RED, in_percent, legend, short


def _points(axes: Axes, rows: pd.DataFrame, groups: list[str], shift: float, **style: Any) -> None:
    x = np.array([groups.index(group) for group in rows["grade"]]) + shift
    axes.vlines(x, rows["ci_low"], rows["ci_high"], color=style["color"], linewidth=1.6)
    axes.plot(x, rows["rate"], linestyle="none", clip_on=False, **style)


def _frame(axes: Axes, groups: list[str]) -> None:
    axes.set_xticks(range(len(groups)), [short(group, max(54 // len(groups), 3)) for group in groups])
    axes.set(xlim=(-0.5, len(groups) - 0.5), xlabel="True grade group", ylabel="Shown in another group")
    axes.set_ylim(bottom=min(0, axes.dataLim.y0))
    axes.grid(axis="y")
    in_percent(axes.yaxis)
    legend(axes)


def rates(axes: Axes, rows: pd.DataFrame) -> None:
    groups, evidence = list(rows["grade"]), rows["evidence"].astype(bool)
    if (~evidence).any():
        _points(axes, rows[~evidence], groups, 0, color=BLUE, marker="o", label="Estimate")
    if evidence.any():
        _points(axes, rows[evidence], groups, 0, color=RED, marker="D", label="Above the benchmark")
    x = np.arange(len(groups))
    axes.hlines(rows["honest_rate"], x - 0.3, x + 0.3, color=INK, linestyle=(0, (3, 1.5)), label="Honest agency")
    _frame(axes, groups)


def rates_by_cycle(axes: Axes, rows: pd.DataFrame, order: list[str]) -> None:
    groups = [group for group in order if group in set(rows["grade"])]
    for cycle, shift, color, marker in (
        ("boom", -0.22, BLUE, "^"),
        ("normal", 0, GREY, "o"),
        ("recession", 0.22, ORANGE, "v"),
    ):
        if len(own := rows[rows["cycle"] == cycle]):
            _points(axes, own, groups, shift, color=color, marker=marker, label=cycle.capitalize())
    _frame(axes, groups)
