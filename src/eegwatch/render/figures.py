"""What the figures share. Nothing here needs a display."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from eegwatch.core.errors import InputError
from eegwatch.core.notice import RESEARCH_NOTICE
from eegwatch.core.signal import FloatArray
from eegwatch.render.printing import tell

# Told apart with any common colour blindness.
BLUE, ORANGE, GREEN, GREY = "#0072b2", "#d55e00", "#009e73", "#777777"
MAX_CHANNELS = 6

_SUFFIXES = (".png", ".svg", ".pdf")
_PANEL_INCHES = (3.6, 2.7)
_MAX_POINTS = 4_000
_LARGEST_DRAWN = 1e150
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # A channel's name is text, even with dollar signs.
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "lines.linewidth": 1.0,
    "legend.fontsize": 8,
}
_Item = TypeVar("_Item")


def check_plot_path(path: Path) -> None:
    if path.suffix.lower() not in _SUFFIXES or path.is_dir():
        raise InputError(f"A plot cannot be written to {path}; give a file name ending in {' or '.join(_SUFFIXES)}.")


@contextmanager
def figure(path: Path, n_rows: float, n_columns: float, notice: str = "") -> Iterator[Figure]:
    """A figure with room for so many panels, saved when the block ends."""
    check_plot_path(path)
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        drawing = Figure((n_columns * _PANEL_INCHES[0], n_rows * _PANEL_INCHES[1] + 0.4), layout="constrained")
        yield drawing
        drawing.supxlabel(f"{notice}\n{RESEARCH_NOTICE}".strip(), fontsize=8, color=GREY)
        path.parent.mkdir(parents=True, exist_ok=True)
        drawing.savefig(path, dpi=110)


def first_few(channels: Sequence[_Item], limit: int = MAX_CHANNELS) -> Sequence[_Item]:
    if len(channels) > limit:
        tell(f"The plot shows the first {limit} of {len(channels)} channels; choose others with --channels.")
    return channels[:limit]


def drawable(values: FloatArray) -> FloatArray:
    """Values whose axis would overflow are left out, like missing ones."""
    return np.where(np.abs(values) < _LARGEST_DRAWN, values, np.nan)


def trace(axes: Axes, signal: FloatArray, rate_hz: float, start_s: float, colour: str, label: str = "") -> None:
    """A signal against time. A long one is drawn by the extremes of each stretch, so that no spike is lost."""
    values, times_s = drawable(signal), start_s + np.arange(len(signal)) / rate_hz
    if len(values) > 2 * _MAX_POINTS:
        firsts = np.arange(0, len(values), len(values) // _MAX_POINTS)
        values = np.column_stack([np.fmin.reduceat(values, firsts), np.fmax.reduceat(values, firsts)]).ravel()
        times_s = times_s[firsts].repeat(2)
    axes.plot(times_s, values, color=colour, label=label, linewidth=0.6)
    axes.margins(x=0)
