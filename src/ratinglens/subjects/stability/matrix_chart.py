"""A transition matrix as a chart."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ratinglens.report.canvas import INK, short

_MOST_LABELLED_GRADES = 12


def heat_map(axes: Axes, matrix: pd.DataFrame) -> None:
    """Probabilities from the row's grade to the column's. The shade follows the square root, so small ones show."""
    shares = matrix.to_numpy(dtype=float)
    axes.imshow(np.sqrt(shares.clip(0)), cmap="Blues", vmin=0, vmax=1, aspect="auto")
    has_room = len(matrix.columns) <= _MOST_LABELLED_GRADES
    size = 8 if has_room else 6
    columns, rows = ([short(grade, 6) for grade in grades] for grades in (matrix.columns, matrix.index))
    axes.set_xticks(range(len(columns)), columns, fontsize=size, rotation=0 if has_room else 90)
    axes.set_yticks(range(len(rows)), rows, fontsize=size)
    axes.set(xlabel="To", ylabel="From")
    if has_room:
        axes.set_title("Percent", loc="left", fontsize=9)
        for row, column in np.argwhere(shares > 0):
            share = shares[row, column]
            colour = "white" if share > 0.4 else INK
            label = f"{100 * share:.1f}" if share >= 0.0005 else "<0.1"
            axes.text(column, row, label, ha="center", va="center", fontsize=7, color=colour)
