"""The tiles in a grid, under the ward's alarm bar."""

import math
from collections.abc import Callable
from datetime import datetime

from PyQt5.QtCore import QRectF, Qt, QTimer
from PyQt5.QtGui import QCloseEvent, QPainter, QResizeEvent
from PyQt5.QtWidgets import QScrollArea, QWidget

from eegwatch.core.notice import RESEARCH_NOTICE
from eegwatch.gui.alarm_bar import Sounder
from eegwatch.gui.application import application, run_window
from eegwatch.gui.preferences import load_preferences
from eegwatch.gui.question import Question
from eegwatch.gui.theme import apply_theme, current_theme, font
from eegwatch.gui.ward.alarm_bar import WardAlarmBar
from eegwatch.gui.ward.tile import SMALLEST, Tile
from eegwatch.gui.widgets import (
    CENTRE,
    Canvas,
    StatusLine,
    bind_keys,
    column,
    draw_text,
    fit_to_screen,
    plain_label,
    row,
    toggle_full_screen,
)
from eegwatch.ward.bed import BedView
from eegwatch.ward.station import Station, StationEvent

_TICK_MS = 50
_TICKS_PER_REFRESH = 5
_SPACING = 6
_MOST_HEIGHT_PER_WIDTH = 0.8
_NOTICE_SHOWN_S = 60.0


class TileGrid(Canvas):
    """As large as the tiles can be while all stay in view; beyond that it scrolls."""

    def __init__(self, station: Station, question: Question) -> None:
        super().__init__()
        self.tiles: dict[str, Tile] = {}
        """By label, the most urgent first."""
        self._station, self._question = station, question

    def show_beds(self, beds: list[BedView], visible_height: int) -> None:
        before = self.tiles
        self.tiles = {
            bed.label: before.get(bed.label) or Tile(self._station, bed, self._question, self) for bed in beds
        }
        for label in before.keys() - self.tiles.keys():
            before[label].hide()
            before[label].deleteLater()
        if beds:
            self._arrange(visible_height)
        for bed in beds:
            self.tiles[bed.label].show_bed(bed)

    def _arrange(self, visible_height: int) -> None:
        def cell(n_columns: int) -> tuple[int, int]:
            n_rows = math.ceil(len(self.tiles) / n_columns)
            return (self.width() + _SPACING) // n_columns, (visible_height + _SPACING) // n_rows

        def scale(n_columns: int) -> float:
            return min((side - _SPACING) / least for side, least in zip(cell(n_columns), SMALLEST, strict=True))

        most_columns = max(1, (self.width() + _SPACING) // (SMALLEST[0] + _SPACING))
        n_columns = max(range(1, most_columns + 1), key=scale)
        width, height = cell(n_columns)
        height = max(SMALLEST[1] + _SPACING, min(height, round(width * _MOST_HEIGHT_PER_WIDTH)))
        for index, tile in enumerate(self.tiles.values()):
            line, place = divmod(index, n_columns)
            tile.setGeometry(place * width, line * height, width - _SPACING, height - _SPACING)
            tile.show()
        n_rows = math.ceil(len(self.tiles) / n_columns)
        self.setMinimumHeight(n_rows * (SMALLEST[1] + _SPACING) - _SPACING)

    def draw(self, painter: QPainter, area: QRectF) -> None:
        if not self.tiles:
            theme, middle = current_theme(), QRectF(0, area.center().y() - 40, area.width(), 40)
            draw_text(painter, middle, "Looking for beds", theme.text, 28, CENTRE, bold=True)
            advice = "At each bedside, run:  eegwatch run SOURCE --publish --bed NAME"
            draw_text(painter, middle.translated(0, 44), advice, theme.muted, 16, CENTRE)


class WardWindow(QWidget):
    """`local` says that the beds are monitored by this process, so that closing ends their monitoring."""

    def __init__(self, station: Station, sounder: Sounder | None, *, local: bool = False) -> None:
        super().__init__()
        self._station, self._local = station, local
        self._notice = ("", -math.inf)
        self._n_ticks = 0
        self._may_close = False
        self.alarm_bar = WardAlarmBar(station)
        self.alarm_bar.sounder = sounder
        self.question = Question(self, self.alarm_bar.keys)
        self.grid = TileGrid(station, self.question)
        self.status, self.census = StatusLine(), plain_label()
        self.census.setFont(font(15, bold=True))
        self._scroller = QScrollArea()
        self._scroller.setFrameShape(QScrollArea.Shape.NoFrame)
        self._scroller.setWidgetResizable(True)
        self._scroller.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._scroller.setWidget(self.grid)
        foot = row(self.census, (self.status, 1), plain_label(RESEARCH_NOTICE, "muted"), spacing=18)
        layout = column(self.alarm_bar, (self._scroller, 1), foot)
        layout.setContentsMargins(_SPACING, _SPACING, _SPACING, _SPACING)
        self.setLayout(layout)
        self.setWindowTitle("eegwatch ward")
        bind_keys(self, {**self.alarm_bar.keys, "L": _switch_theme, "F11": lambda: toggle_full_screen(self)})
        # Else the first button has the focus, and a stray Space pauses the whole ward's sound.
        self._scroller.setFocus()
        self.timer = QTimer(self)
        self.timer.timeout.connect(self._tick)
        self.timer.start(_TICK_MS)
        station.listeners.append(self.note)

    def note(self, event: StationEvent) -> None:
        """Safe from any thread."""
        if isinstance(event, str):
            self._notice = event, self._station.clock()

    def _tick(self) -> None:
        if self._n_ticks % _TICKS_PER_REFRESH == 0:
            self.refresh()
        self._n_ticks += 1
        self._flash()

    def _flash(self) -> None:
        self.alarm_bar.refresh(watching=any(tile.bed.state == "monitoring" for tile in self.grid.tiles.values()))
        for tile in self.grid.tiles.values():
            tile.flash(self._station.clock())

    def refresh(self) -> None:
        beds = self._station.beds()
        self.grid.show_beds(beds, self._scroller.height())
        self._flash()
        n_monitored = sum(bed.state == "monitoring" for bed in beds)
        self.census.setText(f"{datetime.now():%H:%M:%S}    {n_monitored} of {len(beds)} beds monitored")
        notice, since_s = self._notice
        warning = self.alarm_bar.sound_warning
        recent = notice if self._station.clock() < since_s + _NOTICE_SHOWN_S else None
        self.status.say("  ".join(filter(None, (warning, recent))), "warning" if warning else "muted")

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self._n_ticks = 0

    def closeEvent(self, event: QCloseEvent | None) -> None:
        if event and not self._may_close and any(bed.state != "ended" for bed in self._station.beds()):
            event.ignore()
            outcome = "Monitoring and recording of every bed will stop" if self._local else "No alarm will sound here"
            self.question.ask(f"{outcome}.", "Keep watching", "Close the ward", self._close_for_good)

    def _close_for_good(self) -> None:
        self._may_close = True
        self.close()


def _switch_theme() -> None:
    apply_theme("light" if current_theme().name == "dark" else "dark")


def show_ward(station: Station, sounder: Sounder | None, finished: Callable[[], bool], *, local: bool) -> None:
    """Until the user closes the window or `finished` says so."""
    application()
    apply_theme(load_preferences().theme)
    window = WardWindow(station, sounder, local=local)
    fit_to_screen(window)
    window.timer.timeout.connect(lambda: window.hide() if finished() else None)
    window.alarm_bar.test_lamps()
    run_window(window, lambda fault: window.note(f"Display fault: {fault}"))
    window.timer.stop()
