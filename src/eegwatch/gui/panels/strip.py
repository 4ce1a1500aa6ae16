"""The top strip of tiles, to be read from across a room."""

from dataclasses import dataclass

from PyQt5.QtCore import QEvent, QRectF
from PyQt5.QtGui import QHelpEvent, QPainter, QPaintEvent
from PyQt5.QtWidgets import QToolTip

from eegwatch.gui.theme import ALARM_COLOURS, current_theme
from eegwatch.gui.widgets import (
    Canvas,
    draw_card,
    draw_lines,
    draw_text,
    hatching,
    painting,
    plain_tooltip,
    text_width,
)

TIPS = {
    "bed": "The bed, and below it the patient's identifier or the source of the signal.",
    "state": "The most urgent fact. Grey hatching means unknown, and never normal.",
    "risk": "How near the EEG is to a seizure alarm, in five steps. It stays high until an alarm has ended.",
    "burden": "The share of the last 5 minutes, and of the last hour, spent in seizure. Where some of that time "
    "could not be assessed, the true share may be higher.",
    "vigilance": "Whether the EEG looks awake, drowsy or asleep. It is unknown during a seizure and just after.",
    "signal": "How many of the analysed channels are usable.",
    "recording": "Whether the raw EEG is being saved.",
    "clock": "The time of day and the time since the start. In review, the time at the cursor.",
}
_WIDTHS = {
    "bed": 1.25, "state": 3.0, "risk": 1.3, "burden": 1.45, "vigilance": 1.25, "signal": 1.35, "recording": 1.05,
    "clock": 1.3,
}  # fmt: skip
_MOST_BED_SHARE = 0.24
_GAP = 6
_PADDING = 9


@dataclass(frozen=True)
class Tile:
    caption: str
    value: str
    detail: str = ""
    tone: str = "text"
    """A colour of the theme, or an alarm priority, which fills the tile. ``unknown`` is hatched."""


class TileBoard(Canvas):
    """Tiles by name, each with a tooltip that explains it and holds all of its text."""

    def __init__(self) -> None:
        super().__init__()
        self.tiles: dict[str, Tile] = {}

    def areas(self) -> dict[str, QRectF]:
        raise NotImplementedError

    def tip(self, name: str) -> str:
        tile = self.tiles[name]
        return "\n".join(filter(None, (f"{tile.caption}: {tile.value}", tile.detail, TIPS[name])))

    def event(self, event: QEvent | None) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip and self.tiles:
            for name, area in self.areas().items():
                if area.contains(event.pos()):
                    QToolTip.showText(event.globalPos(), plain_tooltip(self.tip(name)), self, area.toRect())
                    return True
        return super().event(event)


class TopStrip(TileBoard):
    def __init__(self) -> None:
        super().__init__()
        self.setFixedHeight(76)

    def show_tiles(self, tiles: dict[str, Tile]) -> None:
        if tiles == self.tiles:
            return
        before, self.tiles = self.tiles, tiles
        self.setAccessibleName(". ".join(f"{tile.caption}: {tile.value}" for tile in tiles.values()))
        for name, area in self.areas().items():
            if tiles[name] != before.get(name):
                self.update(area.toAlignedRect())
        if tiles.keys() != before.keys() or tiles.get("bed") != before.get("bed"):
            self.update()

    def areas(self) -> dict[str, QRectF]:
        """The bed's tile widens for a long name, since two beds may differ only at its end."""
        room = self.width() - _GAP * (len(self.tiles) - 1)
        widths = {name: room * _WIDTHS[name] / sum(map(_WIDTHS.__getitem__, self.tiles)) for name in self.tiles}
        if (bed := self.tiles.get("bed")) and len(widths) > 1:
            wanted = max(text_width(bed.value, 17, bold=True), text_width(bed.detail, 11)) + 2 * _PADDING + 4
            wanted = max(widths["bed"], min(wanted, _MOST_BED_SHARE * room))
            scale = (room - wanted) / (room - widths["bed"])
            widths = {name: width * scale for name, width in widths.items()} | {"bed": wanted}
        areas, left = {}, 0.0
        for name, width in widths.items():
            areas[name] = QRectF(left, 0, width, self.height())
            left += width + _GAP
        return areas

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with painting(self) as painter:
            for name, area in self.areas().items():
                if event and event.region().intersects(area.toAlignedRect()):
                    draw_tile(painter, area, self.tiles[name], large=name == "state")


def draw_tile(painter: QPainter, area: QRectF, tile: Tile, *, large: bool) -> None:
    theme, height = current_theme(), area.height()
    if tile.tone in ALARM_COLOURS:
        fill, ink = ALARM_COLOURS[tile.tone]
        small_ink = ink
    else:
        fill, ink, small_ink = theme.panel, getattr(theme, tile.tone), theme.muted
    draw_card(painter, area, fill)
    if tile.tone == "unknown":
        draw_card(painter, area, hatching(0.22))
        ink = theme.muted
    small, padding = min(26.0, max(11.0, height * 0.155)), max(_PADDING, height * 0.07)
    width = area.width() - 2 * padding

    def band(top: float, bottom: float) -> QRectF:
        return QRectF(area.left() + padding, area.top() + height * top, width, height * (bottom - top))

    draw_text(painter, band(0.04, 0.24), tile.caption, small_ink, small, shrink_to=9)
    # Text that does not fit on its line takes a second one, at the cost of its neighbour's size.
    border = 0.6 if text_width(tile.detail, 10) > width else 0.73
    if text_width(tile.value, 12, bold=True) > width:
        draw_lines(painter, band(0.24, 0.74), tile.value, ink, min(13.0, height * 0.2), bold=True)
        border = 0.73
    else:
        size = min(height * (0.44 if large else 0.34), height * (border - 0.27))
        draw_text(painter, band(0.24, border), tile.value, ink, size, bold=True, shrink_to=12)
    if border < 0.7:
        draw_lines(painter, band(border - 0.03, 0.99), tile.detail, small_ink, min(10.0, height * 0.17))
    else:
        draw_text(painter, band(border, 0.95), tile.detail, small_ink, small, shrink_to=9)
