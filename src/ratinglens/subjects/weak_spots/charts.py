"""Charts of weak spots."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ratinglens.report.canvas import BLUE, RED, legend, short

MOST_ROWS = 8
"""With more, the figures beside a pair of bars would overlap."""


def defaults_by_slice(axes: Axes, slices: pd.DataFrame, weak_spots: pd.DataFrame) -> None:
    """Defaults against those that the grades imply: of the weak spots, or else of the slices furthest above."""
    rows = weak_spots
    if rows.empty:
        tested = slices[slices["detectable"].notna() & (slices["expected"] >= 1)]
        distance = (tested["defaults"] - tested["expected"]) / np.sqrt(tested["expected"])
        rows = tested.assign(slice=tested["column"] + " = " + tested["value"], implied=tested["expected"])
        rows = rows.iloc[np.argsort(-distance.to_numpy())]
    rows = rows.head(MOST_ROWS)
    places = -np.arange(len(rows))
    observed = axes.barh(places + 0.19, rows["defaults"], 0.36, color=RED, label="Defaults")
    expected = axes.barh(places - 0.19, rows["implied"], 0.36, color=BLUE, label="Implied by the grades")
    for bars in (observed, expected):
        axes.bar_label(bars, fmt="{:,.0f}", padding=3, fontsize=8 if len(rows) > 6 else 9.5)
    labels = ["\n".join(short(part, 30) for part in name.split(", ", 1)) for name in rows["slice"]]
    axes.set_yticks(places, labels, fontsize=8.5)
    axes.set_ylim(0.4 - max(len(rows), 3), 0.6)
    axes.set_position((0.37, 0.13, 0.59, 0.76))
    axes.margins(x=0.12)
    axes.set_xlabel("Defaults in all years")
    legend(axes)
