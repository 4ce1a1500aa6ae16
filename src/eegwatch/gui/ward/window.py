"""The tiles, each in its own place, under the ward's alarm bar."""

import math
from collections.abc import Callable
from datetime import datetime

from PyQt5.QtCore import QPoint, QRect, QRectF, Qt, QTimer
from PyQt5.QtGui import QCloseEvent, QPainter, QResizeEvent
from PyQt5.QtWidgets import QApplication, QScrollArea, QWidget

from eegwatch.core.notice import RESEARCH_NOTICE
from eegwatch.gui.alarm_bar import Sounder
from eegwatch.gui.application import application, run_window
from eegwatch.gui.preferences import load_preferences
from eegwatch.gui.question import Question
from eegwatch.gui.theme import apply_theme, current_theme, font
from eegwatch.gui.ward.alarm_bar import UrgentList, WardAlarmBar
from eegwatch.gui.ward.bed_window import BedWindow
from eegwatch.gui.ward.history import HistoryDialog
from eegwatch.gui.ward.session import BedSession
from eegwatch.gui.ward.tile import SMALLEST, Tile
from eegwatch.gui.widgets import (
    CENTRE,
    Canvas,
    StatusLine,
    bind_keys,
    button,
    column,
    draw_text,
    fit_to_screen,
    plain_label,
    row,
    toggle_full_screen,
)
from eegwatch.monitor.keep_awake import kept_awake
from eegwatch.ward.bed import BedView
from eegwatch.ward.history import History
from eegwatch.ward.station import Station, StationEvent

_TICK_MS = 100
_BEDS_PER_TICK = 20
_REDRAWN_PER_TICK = 5
_SPACING = 6
_MOST_HEIGHT_PER_WIDTH = 0.8
_NOTICE_SHOWN_S = 60.0


class TileGrid(Canvas):
    """As large as the tiles can be while all stay in view; beyond that it scrolls."""

    def __init__(self, station: Station, question: Question, on_open: Callable[[str], None]) -> None:
        super().__init__()
        self.tiles: dict[str, Tile] = {}
        """By label."""
        self._station, self._question, self._on_open = station, question, on_open
        self._arranged_for: object = None
        self._n_ticks = 0

    def show_beds(self, beds: list[BedView], visible_height: int) -> None:
        before = self.tiles
        self.tiles = {
            bed.label: before.get(bed.label) or Tile(self._station, bed, self._question, self._on_open, self)
            for bed in beds
        }
        for label in before.keys() - self.tiles.keys():
            before[label].hide()
            before[label].deleteLater()
        places = {bed.label: bed.place for bed in beds}
        if (wanted := (places, self.width(), visible_height)) != self._arranged_for:
            self._arranged_for = wanted
            if beds:
                self._arrange(places, visible_height)
            self.update()
        for bed in beds:
            self.tiles[bed.label].show_bed(bed)

    def tick(self, clock_s: float) -> None:
        """Flash the lamps. The tiles of a large ward take turns to be redrawn, so that no click waits for them all."""
        self._n_ticks, n_turns = self._n_ticks + 1, math.ceil(len(self.tiles) / _REDRAWN_PER_TICK)
        for index, tile in enumerate(self.tiles.values()):
            tile.flash(clock_s)
            if (index + self._n_ticks) % n_turns == 0:
                tile.catch_up()

    def _arrange(self, places: dict[str, int], visible_height: int) -> None:
        n_places = max(places.values()) + 1

        def cell(n_columns: int) -> tuple[int, int]:
            n_rows = math.ceil(n_places / n_columns)
            return (self.width() + _SPACING) // n_columns, (visible_height + _SPACING) // n_rows

        def scale(n_columns: int) -> float:
            return min((side - _SPACING) / least for side, least in zip(cell(n_columns), SMALLEST, strict=True))

        most_columns = max(1, (self.width() + _SPACING) // (SMALLEST[0] + _SPACING))
        n_columns = max(range(1, most_columns + 1), key=scale)
        width, height = cell(n_columns)
        height = max(SMALLEST[1] + _SPACING, min(height, round(width * _MOST_HEIGHT_PER_WIDTH)))
        for label, tile in self.tiles.items():
            line, place = divmod(places[label], n_columns)
            tile.setGeometry(place * width, line * height, width - _SPACING, height - _SPACING)
            tile.show()
        n_rows = math.ceil(n_places / n_columns)
        self.setMinimumHeight(n_rows * (SMALLEST[1] + _SPACING) - _SPACING)

    def draw(self, painter: QPainter, area: QRectF) -> None:
        if not self.tiles:
            theme, middle = current_theme(), QRectF(0, area.center().y() - 40, area.width(), 40)
            draw_text(painter, middle, "Looking for beds", theme.text, 28, CENTRE, bold=True)
            advice = "At each bedside, run:  eegwatch run SOURCE --publish --bed NAME"
            draw_text(painter, middle.translated(0, 44), advice, theme.muted, 16, CENTRE)


class WardWindow(QWidget):
    """`local` says that the beds are monitored by this process, so that closing ends their monitoring."""

    def __init__(self, station: Station, sounder: Sounder | None, history: History, *, local: bool = False) -> None:
        super().__init__()
        self._station, self._sounder, self._local = station, sounder, local
        self.opened: BedWindow | None = None
        self._notice = ("", -math.inf)
        self._n_ticks = 0
        self._may_close = False
        self.alarm_bar = WardAlarmBar(station)
        self.alarm_bar.sounder = sounder
        # A bar that grew with its text would move every tile.
        self.alarm_bar.setFixedHeight(64)
        self.question = Question(self, self.alarm_bar.keys)
        self.grid = TileGrid(station, self.question, self.open_bed)
        self.urgent = UrgentList(self.open_bed)
        self.history = HistoryDialog(history, self, self.alarm_bar.keys)
        self.status, self.census = StatusLine(), plain_label()
        self.census.setFont(font(15, bold=True))
        self._scroller = QScrollArea()
        self._scroller.setFrameShape(QScrollArea.Shape.NoFrame)
        self._scroller.setWidgetResizable(True)
        self._scroller.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._scroller.setWidget(self.grid)
        self.history_button = button("History (H)", self.show_history, "Past alarms, from before a restart too")
        self.sort_button = button("Sort by name", station.sort, "Close the empty places and order the beds by name")
        notice = plain_label(RESEARCH_NOTICE, "muted")
        foot = row(self.census, (self.status, 1), self.history_button, self.sort_button, notice, spacing=12)
        layout = column(self.alarm_bar, self.urgent, (self._scroller, 1), foot)
        layout.setContentsMargins(_SPACING, _SPACING, _SPACING, _SPACING)
        self.setLayout(layout)
        self.setWindowTitle("eegwatch ward")
        bind_keys(
            self,
            {
                **self.alarm_bar.keys,
                "H": self.show_history,
                "L": _switch_theme,
                "F11": lambda: toggle_full_screen(self),
            },
        )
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

    def open_bed(self, label: str) -> None:
        """Show a bed in the bedside's panels, below the alarm bar and in place of the bed that was open."""
        before, bed = self.opened, self._station.bed(label)
        is_open = before and before.isVisible() and before.bed_session.bed.label == label
        if bed and not (before and is_open and not before.bed_session.outdated):
            session = BedSession(self._station, bed, local=self._local)
            self.opened = BedWindow(self._station, session, self._sounder, self)
            below_bar = QRect(self._scroller.mapToGlobal(QPoint()), self._scroller.size()).adjusted(16, 32, -16, 0)
            self.opened.setGeometry(before.geometry() if before and before.isVisible() else below_bar)
            self.opened.show()
            if before:
                before.close()
                before.deleteLater()
        if self.opened:
            self.opened.activateWindow()

    def show_history(self) -> None:
        self.history.show()
        self.history.raise_()
        self.history.refresh()

    def _tick(self) -> None:
        """The alarm bar and the lamps follow every tick. The tiles follow every few, the fewer the more there are."""
        if self._n_ticks % min(max(2, len(self.grid.tiles) // _BEDS_PER_TICK), 5) == 0:
            self.refresh()
        else:
            self._flash()
        self._n_ticks += 1

    def _flash(self) -> None:
        self.alarm_bar.refresh(watching=any(tile.bed.state == "monitoring" for tile in self.grid.tiles.values()))
        self.grid.tick(self._station.clock())

    def refresh(self) -> None:
        beds = self._station.beds()
        self.grid.show_beds(beds, self._scroller.height())
        self.urgent.show_beds(beds)
        self.alarm_bar.show_beds(beds)
        self._flash()
        self._note_what_is_on_screen()
        self._call_attention()
        self.history.refresh()
        if self.opened and self.opened.isVisible() and self.opened.bed_session.outdated:
            self.open_bed(self.opened.bed_session.bed.label)
        n_monitored = sum(bed.state == "monitoring" for bed in beds)
        self.census.setText(f"{datetime.now():%H:%M:%S}    {n_monitored} of {len(beds)} beds monitored")
        notice, since_s = self._notice
        warning = self.alarm_bar.sound_warning
        recent = notice if self._station.clock() < since_s + _NOTICE_SHOWN_S else None
        others = self._station.others and f"{self._station.others}."
        remarks = dict.fromkeys(filter(None, (warning, others, recent)))
        self.status.say("  ".join(remarks), "warning" if warning or others else "muted")

    def _call_attention(self) -> None:
        """A window that is minimised or covered still shows its title in the task bar."""
        calling = self._station.sounding()
        title = f"{calling.alarm.message} – eegwatch ward" if calling else "eegwatch ward"
        if title != self.windowTitle():
            self.setWindowTitle(title)
            if calling:
                QApplication.alert(self)

    def _note_what_is_on_screen(self) -> None:
        tiles = () if self.opened and self.opened.isVisible() else self.grid.tiles.values()
        beds = self.urgent.listed + [tile.bed for tile in tiles if tile.bed.alarms and tile.in_view]
        headlines = self.alarm_bar.patient.alarms[:1] + self.alarm_bar.technical.alarms[:1]
        alarms = headlines + [shown for bed in beds for shown in bed.alarms]
        self.alarm_bar.sightings.show(alarms if self.isVisible() and not self.isMinimized() else ())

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


def show_ward(
    station: Station,
    sounder: Sounder | None,
    history: History,
    *,
    finished: Callable[[], bool],
    local: bool,
    test_message: Callable[[], object] | None,
) -> None:
    """Until the user closes the window or `finished` says so."""
    application()
    apply_theme(load_preferences().theme)
    window = WardWindow(station, sounder, history, local=local)
    if test_message:
        window.alarm_bar.offer_test_message(test_message)
    fit_to_screen(window)
    window.timer.timeout.connect(lambda: window.hide() if finished() else None)
    window.alarm_bar.test_lamps()
    with kept_awake(screen=True):
        run_window(window, lambda fault: window.note(f"Display fault: {fault}"))
    window.timer.stop()
    if window.opened:
        window.opened.close()
