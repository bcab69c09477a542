"""A chart as the `plot` methods return it. Importing this loads Matplotlib, so they do it when called."""

import io
import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from ratinglens.report import canvas


def _as_png(figure: Figure) -> bytes:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=120)
    return image.getvalue()


def plot(path: str | os.PathLike | None, draw: Callable[..., None], *data: Any) -> Figure:
    """What `draw(axes, *data)` draws, written to `path` too if there is one."""
    if path is not None:
        canvas.save(draw, Path(path), *data)
    figure = canvas.figure(draw, *data)
    # Without this, a notebook shows a figure only once pyplot has been used.
    vars(figure)["_repr_png_"] = partial(_as_png, figure)
    return figure
