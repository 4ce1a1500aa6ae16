"""Small parts that every window uses. None of them ever reads text as markup."""

import html
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

from PyQt5.QtCore import QRectF, QSize, Qt
from PyQt5.QtGui import (
    QBrush,
    QColor,
    QFont,
    QFontMetricsF,
    QKeySequence,
    QPaintDevice,
    QPainter,
    QPaintEvent,
    QTextLayout,
    QTextOption,
    QWheelEvent,
)
from PyQt5.QtWidgets import (
    QComboBox,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QShortcut,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from eegwatch.gui.theme import current_theme, font, translucent

LEFT = int(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
CENTRE = int(Qt.AlignmentFlag.AlignCenter)
RIGHT = int(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
LINE_SPACING = 1.2
_NOTCH = 120
# More than any desktop's title bar and borders take.
_FRAME_HEIGHT = 64


def plain_label(text: str = "", tone: str = "", *, wrap: bool = False) -> QLabel:
    """`tone` is ``muted``, ``warning`` or ``danger``."""
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setText(text)
    label.setWordWrap(wrap)
    label.setProperty("tone", tone)
    return label


def plain_tooltip(text: str) -> str:
    """Qt guesses whether a tooltip is HTML, so text must be given as HTML to stay text."""
    return f"<p style='white-space:pre-wrap'>{html.escape(text)}</p>" if text else ""


def button(text: str, action: Callable[[], Any], tip: str = "", *, primary: bool = False) -> QPushButton:
    made = QPushButton(text)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    made.setToolTip(tip)
    made.setProperty("primary", primary)
    made.clicked.connect(lambda: action())
    return made


def combo(choices: Mapping[Any, str], on_choice: Callable[[Any], Any], tip: str) -> QComboBox:
    """A list of values with their words. `on_choice` hears only of what the user picks."""
    made = QComboBox()
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    made.setToolTip(tip)
    made.setAccessibleName(tip)
    made.setMaxVisibleItems(20)
    for value, words in choices.items():
        made.addItem(words, value)
    made.activated.connect(lambda index: on_choice(made.itemData(index)))
    return made


def select(box: QComboBox, value: object) -> None:
    box.setCurrentIndex(next((index for index in range(box.count()) if box.itemData(index) == value), -1))


def bind_keys(window: QWidget, actions: Mapping[str, Callable[[], Any]], *, repeats: bool = False) -> None:
    for key, action in actions.items():
        shortcut = QShortcut(QKeySequence(key), window)
        shortcut.setAutoRepeat(repeats)
        shortcut.activated.connect(action)


def _room(window: QWidget) -> QSize:
    return screen.availableSize() if (screen := window.screen()) else QSize(1366, 768)


def fit_to_screen(window: QWidget, wanted: tuple[int, int] | None = None) -> None:
    """The whole screen, unless `wanted` leaves room for a title bar."""
    room = _room(window)
    fits = wanted and wanted[0] <= room.width() and wanted[1] <= room.height() - _FRAME_HEIGHT
    window.resize(QSize(*wanted) if wanted and fits else room)


def show_fitted(window: QWidget) -> None:
    """One as large as the screen is maximised, or its title bar would push the bottom line out of sight."""
    if window.size() == _room(window):
        window.showMaximized()
    else:
        window.show()


def toggle_full_screen(window: QWidget) -> None:
    window.setWindowState(window.windowState() ^ Qt.WindowState.WindowFullScreen)


Part = QWidget | QLayout | tuple[QWidget | QLayout, int] | None


def row(*parts: Part, spacing: int = 6) -> QHBoxLayout:
    """Parts side by side. A pair gives a part's stretch, and None is empty, stretching room."""
    layout = QHBoxLayout()
    _fill(layout, parts, spacing)
    return layout


def column(*parts: Part, spacing: int = 6) -> QVBoxLayout:
    layout = QVBoxLayout()
    _fill(layout, parts, spacing)
    return layout


def _fill(layout: QHBoxLayout | QVBoxLayout, parts: tuple[Part, ...], spacing: int) -> None:
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(spacing)
    for part in parts:
        item, stretch = part if isinstance(part, tuple) else (part, 0)
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QLayout):
            layout.addLayout(item, stretch)
        else:
            layout.addWidget(item, stretch)


@contextmanager
def painting(device: QPaintDevice) -> Iterator[QPainter]:
    """A painter that ends even after an exception; one left active crashes Qt."""
    painter = QPainter(device)
    try:
        yield painter
    finally:
        painter.end()


def draw_text(
    painter: QPainter,
    area: QRectF,
    text: str,
    colour: str,
    pixels: float,
    align: int = LEFT,
    *,
    bold: bool = False,
    shrink_to: float | None = None,
) -> None:
    """One line that stays inside `area`: made smaller, down to `shrink_to` pixels, and then cut short."""
    text = " ".join(text.splitlines())
    if shrink_to and (width := text_width(text, pixels, bold=bold)) > area.width():
        pixels = max(shrink_to, int(0.97 * pixels * area.width() / width))
    painter.setFont(font(pixels, bold=bold))
    painter.setPen(QColor(colour))
    if text_width(text, pixels, bold=bold) > area.width() + 1:
        text = cut_short(text, painter.font(), area.width() + 1)
    painter.drawText(area, align | Qt.TextFlag.TextDontClip, text)


def cut_short(text: str, used: QFont, width: float) -> str:
    return QFontMetricsF(used).elidedText(text, Qt.TextElideMode.ElideRight, width)


@lru_cache(maxsize=64)
def wrapped(text: str, width: float, pixels: float, *, bold: bool = False) -> tuple[str, ...]:
    """The lines of `text`, broken between words where that is possible."""
    layout, lines = QTextLayout(" ".join(text.split()), font(pixels, bold=bold)), []
    option = QTextOption()
    option.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
    layout.setTextOption(option)
    units = layout.text().encode("utf-16-le", "replace")  # Qt counts in these.
    layout.beginLayout()
    while text and (line := layout.createLine()).isValid():
        line.setLineWidth(width - 2)
        start = 2 * line.textStart()
        lines.append(units[start : start + 2 * line.textLength()].decode("utf-16-le", "replace"))
    layout.endLayout()
    return tuple(lines)


def draw_lines(painter: QPainter, area: QRectF, text: str, colour: str, pixels: float, *, bold: bool = False) -> None:
    """Wrapped from the top of `area`. The last line that fits takes what is left, and is cut short."""
    lines, step = wrapped(text, area.width(), pixels, bold=bold), pixels * LINE_SPACING
    n_lines = max(1, int(area.height() / step + 0.01))
    for place, line in enumerate([*lines[: n_lines - 1], "".join(lines[n_lines - 1 :])]):
        where = QRectF(area.left(), area.top() + place * step, area.width(), step)
        draw_text(painter, where, line.rstrip(), colour, pixels, bold=bold, shrink_to=pixels - 2)


@lru_cache(maxsize=1024)
def text_width(text: str, pixels: float, *, bold: bool = False) -> float:
    return QFontMetricsF(font(pixels, bold=bold)).horizontalAdvance(text)


def draw_card(painter: QPainter, area: QRectF, fill: str | QColor | QBrush, radius: float = 6) -> None:
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(fill) if isinstance(fill, str) else fill)
    painter.drawRoundedRect(area, radius, radius)
    painter.restore()


def hatching(opacity: float = 0.45) -> QBrush:
    """The pattern that means "unknown" everywhere."""
    return QBrush(translucent(current_theme().unknown, opacity), Qt.BrushStyle.BDiagPattern)


def wheel_steps(widget: QWidget, event: QWheelEvent) -> int:
    """Whole notches turned away from the user. A touchpad sends many small parts of one, which are added up."""
    total = (widget.property("wheel") or 0) + event.angleDelta().y() + event.angleDelta().x()
    steps = int(total / _NOTCH)
    widget.setProperty("wheel", total - steps * _NOTCH)
    return steps


class Canvas(QWidget):
    """A widget that paints itself in `draw`."""

    def draw(self, painter: QPainter, area: QRectF) -> None:
        raise NotImplementedError

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with painting(self) as painter:
            self.draw(painter, QRectF(self.rect()))


class StatusLine(Canvas):
    """One line of any length, which never widens its window; the tooltip holds all of it."""

    def __init__(self, pixels: int = 13) -> None:
        super().__init__()
        self.text, self._tone, self._pixels = "", "muted", pixels
        self.setMinimumHeight(pixels + 5)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def say(self, text: str, tone: str = "muted") -> None:
        if (text, tone) != (self.text, self._tone):
            self.text, self._tone = text, tone
            self.setToolTip(plain_tooltip(text))
            self.update()

    def draw(self, painter: QPainter, area: QRectF) -> None:
        colour = getattr(current_theme(), self._tone)
        bold = self._tone in ("warning", "danger") or self._pixels > 13
        draw_text(painter, area, self.text, colour, self._pixels, bold=bold, shrink_to=11)
