"""Drawings as PNG and PDF. Any thread may call this: it uses no display and none of matplotlib's global settings."""

import io
import threading
import warnings
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

from eegwatch.core.notice import RESEARCH_NOTICE
from eegwatch.core.text import terminal_safe
from eegwatch.render import drawing as shapes
from eegwatch.render.drawing import WIDTH, Drawing, Label, cut
from eegwatch.render.trend_scales import SPECTRUM_COLOURS

_MARGIN = 40
_A4_INCHES = (11.69, 8.27)
_FULL_WIDTH = WIDTH + 2 * _MARGIN
_A4_HEIGHT = _FULL_WIDTH * _A4_INCHES[1] / _A4_INCHES[0]
_PNG_DPI = 140
_OTHER_SCRIPTS = ("Noto Sans CJK SC", "Microsoft YaHei", "Malgun Gothic", "PingFang SC", "Arial Unicode MS")
# Matplotlib's text layout keeps caches that two threads must not share.
_drawing_lock = threading.Lock()


def heading(title: str, *lines: str) -> Drawing:
    labels = [Label(0, 14, cut(title, 110), "bold")]
    labels += [Label(0, 32 + 16 * index, cut(line, 150), "muted") for index, line in enumerate(lines)]
    return Drawing(title, 26 + 16 * len(lines), labels)


def png_bytes(drawings: Sequence[Drawing]) -> bytes:
    """Return one picture, with the drawings one under another."""
    picture = io.BytesIO()
    with _drawing_lock:
        _sheet(drawings, a4=False).savefig(picture, format="png", dpi=_PNG_DPI)
    return picture.getvalue()


def pdf_bytes(pages: Iterable[Sequence[Drawing]]) -> bytes:
    """Return a document with an A4 landscape page for each group of drawings."""
    document = io.BytesIO()
    with PdfPages(document, metadata={"Creator": "eegwatch"}) as pdf:
        for drawings in pages:
            with _drawing_lock:
                pdf.savefig(_sheet(drawings, a4=True))
    return document.getvalue()


def _sheet(drawings: Sequence[Drawing], *, a4: bool) -> Figure:
    warnings.filterwarnings("ignore", "Glyph .* missing")
    drawings = [*drawings, Drawing("", 16, [Label(0, 14, RESEARCH_NOTICE, "muted small")])]
    height = sum(drawing.height for drawing in drawings) + 2 * _MARGIN
    # What is too tall for the paper shrinks as a whole, scale bar included.
    shrink = min(1.0, _A4_HEIGHT / height) if a4 else 1.0
    size = _A4_INCHES if a4 else (_A4_INCHES[0], _A4_INCHES[0] * height / _FULL_WIDTH)
    figure = Figure(size, facecolor="white")
    points_per_unit, top = 72 * size[0] / _FULL_WIDTH * shrink, float(_MARGIN)
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set_axis_off()
    for drawing in drawings:
        for order, shape in enumerate(drawing.shapes):
            _draw(axes, shape, top, points_per_unit, {"zorder": order})
        top += drawing.height
    axes.set_xlim(-_MARGIN, _FULL_WIDTH / shrink - _MARGIN)
    axes.set_ylim(_A4_HEIGHT / shrink if a4 else height, 0)
    return figure


@cache
def _font_families() -> list[str]:
    installed = {font.name for font in fontManager.ttflist}
    return ["DejaVu Sans", *(name for name in _OTHER_SCRIPTS if name in installed)]


def _chosen(table: Mapping[str, Any], words: Sequence[str], default: Any) -> Any:
    return next((table[word] for word in words if word in table), default)


def _draw(axes: Axes, shape: shapes.Shape, top: float, points_per_unit: float, look: dict[str, Any]) -> None:
    if isinstance(shape, shapes.HeatMap):
        x, y, width, height = shape.box
        look |= {"extent": (x, x + width, top + y + height, top + y), "interpolation": "nearest", "origin": "lower"}
        axes.imshow(shape.shares, cmap=SPECTRUM_COLOURS, vmin=0, vmax=1, aspect="auto", **look)
        return
    words = shape.style.split()
    look["color"] = _chosen(shapes.COLOURS, words, shapes.INK)
    if isinstance(shape, Label):
        # DejaVu is wider than the fonts of browsers, for which the layout leaves room.
        size = 0.9 * points_per_unit * (shapes.SMALL_TEXT_SIZE if "small" in words else shapes.TEXT_SIZE)
        look |= {"size": size, "family": _font_families(), "weight": "bold" if "bold" in words else "normal"}
        side = _chosen({"middle": "center", "end": "right"}, words, "left")
        axes.text(shape.x, top + shape.y, terminal_safe(shape.text), ha=side, parse_math=False, **look)
    elif isinstance(shape, shapes.Boxes):
        corners = [np.array([(0, 0), (w, 0), (w, h), (0, h)]) + np.array([x, top + y]) for x, y, w, h in shape.boxes]
        axes.add_collection(PolyCollection(corners, linewidth=0, antialiased=False, **look))
    else:
        look["linewidth"] = points_per_unit * _chosen(shapes.LINE_WIDTHS, words, 1.0)
        if dashes := _chosen(shapes.DASHES, words, None):
            look["dashes"] = dashes
        if isinstance(shape, shapes.Line):
            xs, ys = np.array(shape.points).T
        else:
            xs = np.linspace(shape.left, shape.left + shape.width, len(shape.heights_rows), endpoint=False)
            ys = shape.y + shape.row_height * shape.heights_rows
        axes.plot(xs, top + ys, **look)
