"""Colours, fonts and flash rates. Red, yellow and cyan are kept for alarms and risk."""

from dataclasses import dataclass
from functools import cache

from PyQt5.QtGui import QColor, QFont, QPalette
from PyQt5.QtWidgets import QApplication

from eegwatch.core.results import Priority


@dataclass(frozen=True)
class Theme:
    name: str
    window: str
    panel: str
    plot: str
    control: str
    line: str
    grid: str
    text: str
    muted: str
    unknown: str
    good: str
    warning: str
    danger: str
    accent: str
    left: str
    right: str
    midline: str

    def side(self, side: str | None) -> str:
        return {"left": self.left, "right": self.right}.get(side or "", self.midline)

    def risk(self, risk: str | None) -> str:
        by_letter = {"U": self.good, "W": self.good, "X": self.warning, "Y": self.danger, "Z": self.danger}
        return by_letter.get(risk or "", self.unknown)


DARK = Theme(
    name="dark", window="#0b0f14", panel="#161d26", plot="#0e1319", control="#232d3a", line="#364354", grid="#232c38",
    text="#e9eef5", muted="#9aa8b9", unknown="#8791a0", good="#4cd38a", warning="#ffc933", danger="#ff6262",
    accent="#a994ff", left="#6cb6ff", right="#ffab70", midline="#cdd6e0",
)  # fmt: skip
LIGHT = Theme(
    name="light", window="#e3e8ee", panel="#f7f9fb", plot="#ffffff", control="#ffffff", line="#b4bfcc", grid="#e0e5ec",
    text="#131a22", muted="#526071", unknown="#6b7583", good="#0b7a42", warning="#8f6200", danger="#c8161d",
    accent="#5b3fd0", left="#1257b5", right="#b04a00", midline="#2b3542",
)  # fmt: skip
THEMES = {theme.name: theme for theme in (DARK, LIGHT)}

ALARM_COLOURS: dict[Priority, tuple[str, str]] = {
    "high": ("#d3141c", "#ffffff"),
    "medium": ("#ffd21f", "#141414"),
    "low": ("#35d3e6", "#141414"),
}
"""The fill and the text on it, the same in both themes."""
PRIORITY_MARKS: dict[Priority, str] = {"high": "***", "medium": "**", "low": "*"}
FLASH_HZ: dict[Priority, float] = {"high": 2.0, "medium": 0.6, "low": 0.0}
NOT_LIVE = "#6d46e8"
HEAT = ("#1d3557", "#2f7fa8", "#f2d45c", "#f58a2e", "#e5202a")
"""From no risk to the most."""

_current = DARK


def current_theme() -> Theme:
    return _current


def lamp_lit(priority: Priority, clock_s: float) -> bool:
    """Whether a flashing lamp is on at this moment. A low priority is steady."""
    return clock_s * FLASH_HZ[priority] % 1 < 0.5


def font(pixels: float, *, bold: bool = False) -> QFont:
    """Shared: do not change it."""
    return _font(max(1, round(pixels)), bold)


@cache
def _font(pixels: int, bold: bool) -> QFont:
    made = QFont(QApplication.font())
    made.setPixelSize(pixels)
    made.setBold(bold)
    return made


def translucent(colour: str, opacity: float) -> QColor:
    made = QColor(colour)
    made.setAlphaF(opacity)
    return made


def heat_colour(share: float) -> QColor:
    """The colour of a risk from 0 to 1."""
    return _heat_colour(round(100 * min(max(share, 0.0), 1.0)))


@cache
def _heat_colour(percent: int) -> QColor:
    place = percent / 100 * (len(HEAT) - 1)
    index = min(int(place), len(HEAT) - 2)
    below, above = ((c.red(), c.green(), c.blue()) for c in map(QColor, HEAT[index : index + 2]))
    red, green, blue = (round(low + (high - low) * (place - index)) for low, high in zip(below, above, strict=True))
    return QColor(red, green, blue)


def apply_theme(name: str) -> None:
    """Restyle the whole application. Widgets that paint themselves read `current_theme` each time."""
    global _current
    _current = THEMES[name]
    QApplication.setPalette(_palette(_current))
    application = QApplication.instance()
    if isinstance(application, QApplication) and application.styleSheet() != (sheet := _style_sheet(_current)):
        application.setStyleSheet(sheet)


def _palette(theme: Theme) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(theme.control), QColor(theme.window))
    # Fusion lightens a list's button a good deal.
    palette.setColor(role.Button, QColor(theme.panel))
    texts = (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)
    colours = dict.fromkeys(texts, theme.text) | {
        role.Base: theme.plot,
        role.AlternateBase: theme.panel,
        role.ToolTipBase: theme.control,
        role.Highlight: NOT_LIVE,
        role.HighlightedText: "#ffffff",
        role.PlaceholderText: theme.unknown,
    }
    for part, colour in colours.items():
        palette.setColor(part, QColor(colour))
    for part in texts:
        palette.setColor(QPalette.ColorGroup.Disabled, part, translucent(theme.unknown, 0.7))
    return palette


def _style_sheet(theme: Theme) -> str:
    return f"""
        QPushButton {{ background: {theme.control}; color: {theme.text}; border: 1px solid {theme.line};
            border-radius: 5px; padding: 4px 10px; }}
        QPushButton:hover, QPushButton:focus {{ border-color: {theme.accent}; }}
        QPushButton:pressed, QPushButton:checked, QPushButton[primary="true"] {{
            background: {NOT_LIVE}; color: white; }}
        QPushButton[primary="true"] {{ font-weight: bold; }}
        QPushButton:disabled {{ background: {theme.panel}; color: {theme.unknown}; border-color: {theme.grid}; }}
        QLabel[tone="muted"] {{ color: {theme.muted}; }}
        QLabel[tone="warning"] {{ color: {theme.warning}; font-weight: bold; }}
        QLabel[tone="danger"] {{ color: {theme.danger}; font-weight: bold; }}
        QLineEdit {{ border: 1px solid {theme.line}; border-radius: 4px; padding: 3px; }}
        QLineEdit:focus {{ border-color: {theme.accent}; }}
        QListWidget {{ border: 1px solid {theme.line}; }}
        QCheckBox::indicator:unchecked {{ border: 1px solid {theme.muted}; width: 12px; height: 12px; }}
        QTabWidget::pane {{ border: 0; }}
        QTabBar::tab {{ color: {theme.muted}; padding: 5px 14px; border-bottom: 2px solid transparent; }}
        QTabBar::tab:selected {{ color: {theme.text}; border-bottom-color: {theme.accent}; }}
        QSplitter::handle {{ background: {theme.window}; }}
        QToolTip {{ background: {theme.control}; color: {theme.text}; border: 1px solid {theme.line}; }}
    """
