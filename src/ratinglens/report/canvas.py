"""Matplotlib set up once: size, type and a palette that colour-blind readers can tell apart (Okabe and Ito's)."""

import base64
import io
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ratinglens.errors import InputError

BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
SKY = "#56B4E9"
PURPLE = "#CC79A7"
INK = "#1d2733"
GREY = "#77808a"
SHADE = "#e6e9ed"

_STYLE: Any = {
    "font.size": 9.5,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "text.parse_math": False,
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "xtick.color": "#4a5561",
    "ytick.color": "#4a5561",
    "grid.color": SHADE,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "svg.fonttype": "none",
    "svg.hashsalt": "ratinglens",
}
_NO_METADATA = {"Date": None, "Creator": None, "Type": None, "Format": None}
"""Without a date or a version in it, the same chart is always the same SVG."""
_LOCK = threading.Lock()


@contextmanager
def _house_style() -> Iterator[None]:
    """Matplotlib's settings are global, so threads take turns."""
    with _LOCK, mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # The browser, not Matplotlib, supplies the font.
        yield


def _drawn(draw: Callable[..., None], data: tuple[Any, ...]) -> Figure:
    """Fixed margins are twice as fast as fitted ones."""
    drawing = Figure(figsize=(5.6, 3.6))
    axes = drawing.add_axes((0.145, 0.15, 0.81, 0.72))
    draw(axes, *data)
    return drawing


def _render(draw: Callable[..., None], target: Path | BinaryIO, kind: str, data: tuple[Any, ...]) -> None:
    metadata = _NO_METADATA if kind == "svg" else None
    with _house_style():
        _drawn(draw, data).savefig(target, format=kind, dpi=200, metadata=metadata)


def figure(draw: Callable[..., None], *data: Any) -> Figure:
    """What `draw(axes, *data)` draws, as a Matplotlib figure in the report's style. Pyplot does not know of it."""
    with _house_style():
        drawing = _drawn(draw, data)
        # Ticks are made at the first drawing, and take the settings then in force.
        drawing.draw_without_rendering()
    return drawing


def data_uri(draw: Callable[..., None], *data: Any) -> str:
    """What `draw(axes, *data)` draws, as the address of an SVG image.

    As an image, an SVG runs no script and its ids cannot clash with another's.
    """
    buffer = io.BytesIO()
    _render(draw, buffer, "svg", data)
    document = buffer.getvalue()
    svg = document[document.index(b"<svg") :]
    compact = b" ".join(svg.split())
    return "data:image/svg+xml;base64," + base64.b64encode(compact).decode()


def save(draw: Callable[..., None], path: Path, *data: Any) -> None:
    """Write what `draw(axes, *data)` draws to a PNG, SVG or PDF file, as the end of its name says."""
    kind = path.suffix.lower()[1:]
    if kind not in ("png", "svg", "pdf"):
        raise InputError(f"{path}: a plot's name must end in .png, .svg or .pdf.")
    try:
        _render(draw, path, kind, data)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Check the folder.") from None


def legend(axes: Axes, columns: int = 4, **more: Any) -> None:
    """Put the legend above the plot, where it can cover nothing."""
    axes.legend(
        ncols=columns,
        loc="lower left",
        bbox_to_anchor=(-0.02, 1.0),
        borderaxespad=0.2,
        labelspacing=0.2,
        columnspacing=1.1,
        handlelength=1.5,
        handletextpad=0.4,
        **more,
    )


def in_percent(axis: Any) -> None:
    """Label an axis of shares in percent."""
    axis.set_major_formatter(PercentFormatter(1, decimals=None))


def short(label: str, width: int = 14) -> str:
    """A label cut to `width` characters, the last of them an ellipsis."""
    return label if len(label) <= width else label[: width - 1] + "…"
