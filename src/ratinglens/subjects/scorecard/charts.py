"""Charts of the scorecard and of static pools."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ratinglens.report.canvas import BLUE, GREEN, GREY, ORANGE, RED, SKY, in_percent, legend, short
from ratinglens.subjects.scorecard.methods.lights import LIGHTS


def lights(axes: Axes, scorecard: pd.DataFrame) -> None:
    """Each tested row's light. Its place and shape tell it as well as its colour."""
    axes.set_position((0.53, 0.03, 0.44, 0.88))
    for column, (light, colour, marker) in enumerate(zip(LIGHTS, (GREEN, ORANGE, RED), "o^s", strict=True)):
        rows = np.flatnonzero(scorecard["light"] == light)
        axes.scatter(np.full(len(rows), column), rows, color=colour, marker=marker, s=60)
    axes.set_yticks(range(len(scorecard)), scorecard["title"])
    axes.set_xticks(range(len(LIGHTS)), [light.capitalize() for light in LIGHTS])
    axes.set(xlim=(-0.5, len(LIGHTS) - 0.5), ylim=(len(scorecard) - 0.5, -0.5))
    axes.xaxis.tick_top()
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    axes.grid(axis="y")


def outcomes(axes: Axes, cells: pd.DataFrame) -> None:
    """The share of each starting grade that defaulted, was paid off or was withdrawn, from the cells of one matrix."""
    shares = cells.pivot_table("probability", "from_grade", "outcome", "sum", sort=False)
    positions = np.arange(len(shares))
    below = np.zeros(len(shares))
    for outcome, colour in (("default", BLUE), ("paid off", SKY), ("withdrawn", GREY)):
        axes.bar(positions, shares[outcome], bottom=below, color=colour, label=outcome.capitalize())
        below += shares[outcome].to_numpy()
    axes.set_xticks(positions, [short(grade) for grade in shares.index], rotation=90 if len(shares) > 9 else 0)
    axes.set_ylabel(f"Share of the pool, {cells['years'].iloc[0]}-year horizon")
    in_percent(axes.yaxis)
    legend(axes)
