"""Charts of the feedback equilibrium."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import NullLocator

from ratinglens.report.canvas import BLUE, GREY, INK, ORANGE, RED, in_percent, legend, short

_REGIMES = {
    "one": ("One equilibrium", "#dcecf7"),
    "several": ("Several", ORANGE),
    "immediate_default": ("Immediate default", "#44506b"),
}
"""Each regime's label and colour."""
_MEASURES = {
    "downgrade_rate": "Downgraded\nin a year",
    "multi_notch_share": "Then by two\nor more",
    "downgraded_again": "Cut again\nin a year",
    "default_share": "In default\nin three years",
}
_MOST_LABELS = 8
_DOT: dict[str, Any] = {"marker": "o", "markersize": 6.5, "color": INK, "linestyle": "none", "zorder": 5}
_STAR: dict[str, Any] = {"marker": "*", "markersize": 13, "markerfacecolor": "white", "color": INK, "linestyle": "none"}


def _lowest_thresholds(rows: pd.DataFrame, boundary_column: str) -> np.ndarray:
    """Each row's threshold into the worst grade. With a single grade there is none, and the boundary stands in."""
    policies = zip(rows["thresholds"], rows[boundary_column], strict=True)
    return np.array([thresholds[-1] if len(thresholds) else boundary for thresholds, boundary in policies])


def best_responses(axes: Axes, curves: pd.DataFrame, equilibria: pd.DataFrame) -> None:
    """The firm's and the agency's best responses, which meet at the equilibria, as in Manso's figures.

    With many grades, the threshold shown is the one into the worst.
    """
    thresholds = _lowest_thresholds(curves, "boundary")
    axes.plot(thresholds, curves["best_boundary"], color=BLUE, label="Firm's response")
    axes.plot(thresholds, curves["boundary"], color=ORANGE, linestyle="--", label="Agency's response")
    for stable, label, fill in ((True, "Stable", INK), (False, "Unstable", "white")):
        crossings = equilibria[equilibria["stable"] == stable]
        if crossings.empty:
            continue
        thresholds = _lowest_thresholds(crossings, "default_boundary")
        axes.plot(thresholds, crossings["default_boundary"], label=label, markerfacecolor=fill, clip_on=False, **_DOT)
    axes.set(xlabel="Threshold of the worst grade (cash flow)", ylabel="Default boundary (cash flow)")
    axes.set(xlim=(0, None), ylim=(0, None))
    legend(axes)


def _outer_edges(centres: pd.Index) -> tuple[float, float]:
    """Where a row of equal cells begins and ends."""
    half_cell = (centres[1] - centres[0]) / 2
    return centres[0] - half_cell, centres[-1] + half_cell


def cliff_map(axes: Axes, points: pd.DataFrame) -> None:
    """The regime at each leverage and coupon step-up, with a star at the scenario's own pair."""
    assumed = points["assumed"].astype(bool)
    regime_codes = {regime: code for code, regime in enumerate(_REGIMES)}
    cells = points[~assumed]
    cells = cells.assign(code=cells["regime"].map(regime_codes))
    grid = cells.pivot(index="step_up", columns="leverage", values="code")
    axes.imshow(
        grid.to_numpy(dtype=float),
        cmap=ListedColormap([colour for _, colour in _REGIMES.values()]),
        vmin=-0.5,
        vmax=2.5,
        origin="lower",
        extent=(*_outer_edges(grid.columns), *_outer_edges(grid.index)),
        aspect="auto",
        interpolation="none",
    )
    axes.plot(points.loc[assumed, "leverage"], points.loc[assumed, "step_up"], clip_on=False, **_STAR)
    axes.set(xlabel="Leverage (best grade's coupon over mean cash flow)", ylabel="Coupon step-up")
    axes.yaxis.set_major_formatter(lambda value, _: f"+{value:.0%}")
    patches = [Patch(color=colour, label=label) for label, colour in _REGIMES.values()]
    legend(axes, handles=[*patches, Line2D([], [], label="This book", **_STAR)])


def cliff_evidence(axes: Axes, tested: pd.DataFrame) -> None:
    """Each measure at the threshold grade over its controls, with its interval. One is no difference."""
    axes.axhline(1, color=GREY, linewidth=1)
    positions = np.arange(len(tested))
    is_evidence = tested["evidence"].to_numpy(dtype=bool)
    for chosen, label, colour in ((is_evidence, "As before a cliff", RED), (~is_evidence, "No sign of a cliff", BLUE)):
        rows = tested[chosen]
        if len(rows):
            errors = (rows["ratio"] - rows["ci_low"], rows["ci_high"] - rows["ratio"])
            axes.errorbar(positions[chosen], rows["ratio"], errors, fmt="o", color=colour, capsize=4, label=label)
    reach = 1.1 * max(tested["ci_high"].max(), 1 / tested["ci_low"].min(), 1.5)
    ticks = [0.5, 0.67, 1, 1.5, 2] if reach < 3 else [0.1, 0.25, 0.5, 1, 2, 4, 10]
    axes.set_yscale("log")
    axes.set_yticks(ticks, [f"{tick:g}×" for tick in ticks])
    axes.yaxis.set_minor_locator(NullLocator())
    axes.set_xticks(positions, [_MEASURES[measure] for measure in tested["measure"]])
    grade, better, worse = map(short, tested.iloc[0][["grade", "better_control", "worse_control"]])
    axes.set(xlim=(-0.5, len(tested) - 0.5), ylim=(1 / reach, reach), ylabel=f"{grade} against {better} and {worse}")
    legend(axes)


def grade_mix(axes: Axes, mix: pd.DataFrame) -> None:
    """Each grade's share of the book, beside its share in the model."""
    positions = np.arange(len(mix))
    axes.bar(positions - 0.2, mix["share"], 0.4, color=BLUE, label="The book")
    axes.bar(positions + 0.2, mix["model_share"], 0.4, color=ORANGE, label="The model")
    stride = -(-len(mix) // _MOST_LABELS)
    axes.set_xticks(positions[::stride], [short(grade, 9) for grade in mix["grade"].iloc[::stride]])
    axes.set(xlabel="Grade", ylabel="Share of issuers")
    in_percent(axes.yaxis)
    legend(axes)
