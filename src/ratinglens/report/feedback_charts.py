"""Charts of the feedback equilibrium."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ratinglens.report.canvas import BLUE, INK, ORANGE, legend

_REGIMES = {
    "one": ("One equilibrium", "#dcecf7"),
    "several": ("Several", ORANGE),
    "immediate_default": ("Immediate default", "#44506b"),
}


def best_responses(axes: Axes, curves: pd.DataFrame, equilibria: pd.DataFrame) -> None:
    """As in the paper's figures. With many grades, the threshold shown is the one into the worst."""

    def lowest(rows: pd.DataFrame, column: str) -> np.ndarray:
        return np.array([own[-1] if len(own) else x for own, x in zip(rows["thresholds"], rows[column], strict=True)])

    threshold = lowest(curves, "boundary")
    axes.plot(threshold, curves["best_boundary"], color=BLUE, label="Firm's response")
    axes.plot(threshold, curves["boundary"], color=ORANGE, linestyle="--", label="Agency's response")
    for stable, label, fill in ((True, "Stable", INK), (False, "Unstable", "white")):
        if len(own := equilibria[equilibria["stable"] == stable]):
            style: dict[str, Any] = {
                "marker": "o",
                "markerfacecolor": fill,
                "markersize": 6.5,
                "clip_on": False,
                "zorder": 5,
            }
            axes.plot(
                lowest(own, "default_boundary"),
                own["default_boundary"],
                linestyle="none",
                color=INK,
                label=label,
                **style,
            )
    axes.set(xlabel="Threshold of the worst grade (cash flow)", ylabel="Default boundary (cash flow)")
    axes.set(xlim=(0, None), ylim=(0, None))
    legend(axes)


def cliff_map(axes: Axes, points: pd.DataFrame) -> None:
    assumed = points["assumed"].astype(bool)
    codes = points[~assumed].assign(code=lambda rows: rows["regime"].map({name: i for i, name in enumerate(_REGIMES)}))
    grid = codes.pivot(index="step_up", columns="leverage", values="code")
    half = np.array([grid.columns[1] - grid.columns[0], grid.index[1] - grid.index[0]]) / 2
    extent = (grid.columns[0] - half[0], grid.columns[-1] + half[0], grid.index[0] - half[1], grid.index[-1] + half[1])
    colours = ListedColormap([colour for _, colour in _REGIMES.values()])
    axes.imshow(
        grid.to_numpy(dtype=float),
        cmap=colours,
        vmin=-0.5,
        vmax=2.5,
        origin="lower",
        extent=extent,
        aspect="auto",
        interpolation="none",
    )
    style: dict[str, Any] = {
        "marker": "*",
        "markersize": 13,
        "markerfacecolor": "white",
        "color": INK,
        "linestyle": "none",
    }
    axes.plot(points.loc[assumed, "leverage"], points.loc[assumed, "step_up"], clip_on=False, **style)
    axes.set(xlabel="Leverage (best grade's coupon over mean cash flow)", ylabel="Coupon step-up")
    axes.yaxis.set_major_formatter(lambda value, _: f"+{value:.0%}")
    patches = [Patch(color=colour, label=label) for label, colour in _REGIMES.values()]
    legend(axes, handles=[*patches, Line2D([], [], label="Assumed", **style)])
