"""A picture as a list of shapes, so that the report, exported pages and notifications share one layout.

Places are in points from the top left corner, on a width of `WIDTH`. A shape's style is words from the tables here.
`report.markup` turns a drawing into SVG, and `render.sheets` into PNG or PDF.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple, TypeAlias

from eegwatch.core.signal import FloatArray

WIDTH = 1000
TEXT_SIZE, SMALL_TEXT_SIZE = 12, 10
INK = "#14181d"
COLOURS = {
    "high": "#d3141c", "medium": "#e8b800", "low": "#1fb4c7", "level": "#27496d", "unknown": "#cfd4da",
    "frame": "#9aa4b0", "grid": "#c5cad0", "guide": "#7d8896", "left": "#124f9e", "right": "#b04a00",
    "faulty": "#858d97", "rejected": "#858d97", "muted": "#525c68", "span": "#efeaff",
}  # fmt: skip
LINE_WIDTHS = {"trace": 0.7, "frame": 0.6, "grid": 0.5, "guide": 0.6, "mark": 1.2, "scale": 1.6}
DASHES = {"mark": (5, 3), "guide": (2, 2)}


class Label(NamedTuple):
    """`y` is the baseline. The style may also hold ``middle`` or ``end``, ``bold`` and ``small``."""

    x: float
    y: float
    text: str
    style: str = ""


class Line(NamedTuple):
    points: Sequence[tuple[float, float]]
    style: str


class Boxes(NamedTuple):
    """Filled rectangles, each as its left, top, width and height."""

    boxes: Sequence[tuple[float, float, float, float]]
    style: str


class Trace(NamedTuple):
    """Evenly spaced samples, in rows below `y`. The line breaks at NaN."""

    left: float
    width: float
    y: float
    row_height: float
    heights_rows: FloatArray
    style: str


class HeatMap(NamedTuple):
    """Shares of the spectrum's colour scale, with the lowest row first. NaN is transparent."""

    box: tuple[float, float, float, float]
    shares: FloatArray


Shape: TypeAlias = Label | Line | Boxes | Trace | HeatMap


@dataclass(frozen=True)
class Drawing:
    description: str
    height: float
    shapes: Sequence[Shape]


def upright(x: float, top: float, bottom: float, style: str) -> Line:
    return Line([(x, top), (x, bottom)], style)


def cut(text: str, most_characters: int) -> str:
    return text if len(text) <= most_characters else text[: most_characters - 1] + "…"


def time_of_day(start: datetime | None, time_s: float, form: str = "%H:%M:%S") -> str:
    """Return the clock time, or nothing where the recording's start is unknown."""
    try:
        return format(start + timedelta(seconds=time_s), form) if start else ""
    except OverflowError:
        return ""
