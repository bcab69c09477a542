"""Matplotlib set up once: size, type and a palette that colour-blind readers can tell apart (Okabe and Ito's)."""

import base64
import io
import threading
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ratinglens.errors import InputError

BLUE, ORANGE, GREEN, RED, SKY, PURPLE = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#56B4E9", "#CC79A7"
INK, GREY, SHADE = "#1d2733", "#77808a", "#e6e9ed"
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
_LOCK = threading.Lock()


def _render(draw: Callable[..., None], target: Path | BinaryIO, kind: str, data: tuple[Any, ...]) -> None:
    """Matplotlib's settings are global, so threads take turns. Fixed margins are twice as fast as fitted ones."""
    with _LOCK, mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # The browser, not Matplotlib, supplies the font.
        figure = Figure(figsize=(5.6, 3.6))
        draw(figure.add_axes((0.145, 0.15, 0.81, 0.72)), *data)
        figure.savefig(
            target,
            format=kind,
            dpi=200,
            metadata={"Date": None, "Creator": None, "Type": None, "Format": None} if kind == "svg" else None,
        )


def data_uri(draw: Callable[..., None], *data: Any) -> str:
    """As an image, an SVG runs no script and its ids cannot clash with another's."""
    buffer = io.BytesIO()
    _render(draw, buffer, "svg", data)
    svg = buffer.getvalue()
    return "data:image/svg+xml;base64," + base64.b64encode(b" ".join(svg[svg.index(b"<svg") :].split())).decode()


def save(draw: Callable[..., None], path: Path, *data: Any) -> None:
    if (kind := path.suffix.lower()[1:]) not in ("png", "svg", "pdf"):
        raise InputError(f"{path}: a plot's name must end in .png, .svg or .pdf.")
    try:
        _render(draw, path, kind, data)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Check the folder.") from None


def legend(axes: Axes, columns: int = 4, **more: Any) -> None:
    """Above the plot, where it can cover nothing."""
    options: Any = {"loc": "lower left", "bbox_to_anchor": (-0.02, 1.0), "handletextpad": 0.4, "columnspacing": 1.1}
    axes.legend(ncols=columns, borderaxespad=0.2, labelspacing=0.2, handlelength=1.5, **options, **more)


def in_percent(axis: Any) -> None:
    axis.set_major_formatter(PercentFormatter(1, decimals=None))


def short(label: str, width: int = 14) -> str:
    return label if len(label) <= width else label[: width - 1] + "…"
