"""Building HTML and SVG in which a plain string is always text, and the pieces that the figures share."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from html import escape

from eegwatch.core.text import terminal_safe
from eegwatch.core.timeline import clock_text

WIDTH = 1000
_VOID_TAGS = frozenset({"meta", "br"})
_LONGEST_TEXT = 2000


class Markup(str):
    """What has been escaped already."""


def cut(text: str, most_characters: int) -> str:
    return text if len(text) <= most_characters else text[: most_characters - 1] + "…"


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


def figure(parts: Iterable[str | None], height: float, description: str) -> Markup:
    return tag("svg", *parts, viewBox=f"0 0 {WIDTH} {height:.0f}", role="img", aria_label=description)


def label(x: float, y: float, text: str, style: str = "") -> Markup:
    return tag("text", text, x=round(x, 1), y=round(y, 1), class_=style)


def box(x: float, y: float, width: float, height: float, style: str) -> Markup:
    return tag("rect", x=round(x, 1), y=round(y, 1), width=round(width, 1), height=round(height, 1), class_=style)


def upright(x: float, top: float, bottom: float, style: str) -> Markup:
    return tag("path", d=f"M{x:.1f} {top:.1f}V{bottom:.1f}", class_=style)


def time_of_day(start: datetime | None, time_s: float, form: str = "%H:%M:%S") -> str:
    """Empty where the recording's start is unknown."""
    try:
        return format(start + timedelta(seconds=time_s), form) if start else ""
    except OverflowError:
        return ""


def moment_text(start: datetime | None, time_s: float) -> str:
    clock = time_of_day(start, time_s)
    return clock_text(time_s) + f" (clock {clock})" * bool(clock)
