"""Building HTML and SVG in which a plain string is always text."""

import base64
import io
from collections.abc import Iterable
from html import escape

import numpy as np

from eegwatch.core.signal import FloatArray
from eegwatch.core.text import terminal_safe
from eegwatch.render import drawing as shapes
from eegwatch.render.drawing import WIDTH, Drawing, cut
from eegwatch.render.trend_scales import SPECTRUM_COLOURS

_VOID_TAGS = frozenset({"meta", "br"})
_LONGEST_TEXT = 2000
# Heights are stored as whole steps.
_STEPS_PER_ROW = 60
# Each run of four samples keeps its lowest and highest, which halves the page and loses no spike.
_RUN = 4


class Markup(str):
    """What has been escaped already."""


def join(parts: Iterable[str | None]) -> Markup:
    return Markup("".join(part if isinstance(part, Markup) else _text(part) for part in parts if part))


def _text(text: str) -> str:
    return escape(terminal_safe(cut(text, _LONGEST_TEXT)))


def tag(element: str, /, *children: str | None, **attributes: str | float) -> Markup:
    """An underscore in an attribute's name stands for a hyphen, or at its end for nothing."""
    written = "".join(_attribute(name, value) for name, value in attributes.items() if value != "")
    closing = "" if element in _VOID_TAGS else f"{join(children)}</{element}>"
    return Markup(f"<{element}{written}>{closing}")


def _attribute(name: str, value: str | float) -> str:
    text = escape(value) if isinstance(value, str) else f"{value:.6g}"
    return f' {name.rstrip("_").replace("_", "-")}="{text}"'


def svg(drawing: Drawing) -> Markup:
    box = f"0 0 {WIDTH} {drawing.height:.0f}"
    return tag("svg", *map(_element, drawing.shapes), viewBox=box, role="img", aria_label=drawing.description)


def svg_style() -> str:
    """Return the rules for the styles that a drawing's shapes name."""
    rules = [f"svg {{ font-size: {shapes.TEXT_SIZE}px; }} .small {{ font-size: {shapes.SMALL_TEXT_SIZE}px; }}"]
    rules += [f"svg .{name} {{ color: {colour}; }}" for name, colour in shapes.COLOURS.items()]
    rules += [
        f".{name} {{ fill: none; stroke: currentColor; stroke-width: {width}; }}"
        for name, width in shapes.LINE_WIDTHS.items()
    ]
    rules += [f".{name} {{ stroke-dasharray: {on} {off}; }}" for name, (on, off) in shapes.DASHES.items()]
    return "\n".join(rules)


def _element(shape: shapes.Shape) -> Markup:
    if isinstance(shape, shapes.Label):
        return tag("text", shape.text, x=round(shape.x, 1), y=round(shape.y, 1), class_=shape.style)
    if isinstance(shape, shapes.Line):
        return tag("path", d="M" + " ".join(f"{x:.1f} {y:.1f}" for x, y in shape.points), class_=shape.style)
    if isinstance(shape, shapes.Boxes):
        path = "".join(f"M{x:.2f} {y + h:.1f}h{w:.2f}v{-h:.1f}h{-w:.2f}z" for x, y, w, h in shape.boxes)
        return tag("path", d=path, class_=shape.style)
    if isinstance(shape, shapes.HeatMap):
        x, y, width, height = shape.box
        return tag(
            "image", href=_heat_map(shape.shares), preserveAspectRatio="none", x=x, y=y, width=width, height=height
        )
    x_step, y_step = shape.width / len(shape.heights_rows) * _RUN / 2, shape.row_height / _STEPS_PER_ROW
    transform = f"matrix({x_step:.5f} 0 0 {y_step:.4f} {shape.left} {shape.y})"
    return tag("path", d=_trace_path(shape.heights_rows), transform=transform, class_=shape.style)


def _trace_path(heights_rows: FloatArray) -> str:
    runs = (heights_rows * _STEPS_PER_ROW).reshape(-1, _RUN)
    order = np.sort([runs.argmin(axis=1), runs.argmax(axis=1)], axis=0).T
    steps = np.round(np.take_along_axis(runs, order, axis=1)).ravel()
    commands = []
    for first, stop in np.flatnonzero(np.diff(np.isfinite(steps), prepend=False, append=False)).reshape(-1, 2):
        rises = map(str, np.diff(steps[first:stop]).astype(int).tolist())
        commands.append(" 1 ".join([f"M{first} {steps[first]:.0f}l0 0", *rises]))
    return "".join(commands).replace(" -", "-")


def _heat_map(shares: FloatArray) -> str:
    from matplotlib.image import imsave

    picture = io.BytesIO()
    imsave(picture, shares, vmin=0, vmax=1, cmap=SPECTRUM_COLOURS, origin="lower", format="png")
    return "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()
