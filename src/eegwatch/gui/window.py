"""The window, for a running monitor and for review alike."""

import sys
import time
from collections.abc import Callable
from functools import partial

from PyQt5.QtCore import QPoint, Qt, QTimer
from PyQt5.QtGui import QCloseEvent, QHideEvent, QResizeEvent, QShowEvent
from PyQt5.QtWidgets import QDialog, QSizePolicy, QSplitter, QStackedWidget, QWidget

from eegwatch.core.results import Alarm
from eegwatch.gui.alarm_bar import AlarmBar
from eegwatch.gui.attention import Attention, window_title
from eegwatch.gui.eeg_pane import EegPane
from eegwatch.gui.keys import Binding, install_keys, key_help
from eegwatch.gui.navigation import Navigator
from eegwatch.gui.panels.bedside import BedsideView
from eegwatch.gui.panels.care import CareBar, StandbyBanner, VerdictButtons
from eegwatch.gui.panels.drowsiness import DrowsinessView
from eegwatch.gui.panels.footer import Footer
from eegwatch.gui.panels.side import SidePanel
from eegwatch.gui.panels.strip import TopStrip
from eegwatch.gui.panels.tiles import tiles_of
from eegwatch.gui.preferences import Preferences
from eegwatch.gui.question import Question
from eegwatch.gui.sessions.base import Session
from eegwatch.gui.sessions.live import LiveSession
from eegwatch.gui.theme import apply_theme
from eegwatch.gui.traces.controls import TraceControls
from eegwatch.gui.traces.page import Page
from eegwatch.gui.widgets import button, column, fit_to_screen, row, toggle_full_screen

FRAME_MS = 33
# The slower panels take turns, so that no frame has to pay for them all.
_FRAMES_A_TURN = 6
_SIMPLE_TILES = ("bed", "signal", "recording", "clock")
# It fits 1920x1080 at 200% between a title bar and a task bar, so the bottom line is always on screen.
_SMALLEST_SIZE = (900, 440)
_NARROW_WIDTH = 1200


class MonitorWindow(QWidget):
    simple: DrowsinessView | BedsideView
    care: CareBar | None = None
    banner: StandbyBanner | None = None
    verdicts: VerdictButtons | None = None
    _attention: Attention | None = None

    def __init__(self, session: Session, preferences: Preferences) -> None:
        super().__init__()
        apply_theme(preferences.theme)
        self.session, self.preferences = session, preferences
        self.close_when_finished = False
        self.question: Question | None = None
        self.help: QDialog | None = None
        self.navigator = Navigator(session, preferences)
        self.page = Page(session, self.navigator, preferences)
        self._make_parts()
        self._lay_out()
        install_keys(self, self.bindings(), self.footer.note.hasFocus)
        self._may_close = False
        self._frame, self._ticked_s = 0, time.monotonic()
        self._timer = QTimer(self)
        self._timer.setTimerType(Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)

    def _make_parts(self) -> None:
        self.strip, self.footer = TopStrip(), Footer(self.session)
        self.alarm_bar = (
            AlarmBar(self.session.annunciator, self.session.time_text) if self.session.annunciator else None
        )
        self.controls = TraceControls(self.page)
        self.eeg = EegPane(self.page, self.step_event, self.escape)
        self.side = SidePanel(self.page, self.mark)
        self.simple = (DrowsinessView if self._watches_drowsiness else BedsideView)(self.page)
        if annunciator := self.session.annunciator:
            self._attention = Attention(self, self.session, annunciator, self.navigator, self._go_live)
        if isinstance(self.session, LiveSession):
            self.care = CareBar(self.session, self.footer)
            self.banner = StandbyBanner(self.session, self.care.end_standby)
            self.verdicts = VerdictButtons(self.session, self._give_verdict)
        self.note_button = button("Note (N)", self.begin_note, "Add a note at this moment")
        self.view_button = button("", self.toggle_view, "The simple view, or the traces (V)")
        self.theme_button = button("", self.toggle_theme, "Dark or light (L)")
        self.keys_button = button("Keys", self.show_keys, "List the keys (F1)")

    def _lay_out(self) -> None:
        self.splitter = QSplitter()
        self.splitter.addWidget(self.eeg)
        self.splitter.addWidget(self.side)
        self.splitter.setCollapsible(0, False)
        self.splitter.setHandleWidth(6)
        share = round(10_000 * self.preferences.side_share)
        self.splitter.setSizes([10_000 - share, share])
        self.splitter.splitterMoved.connect(self._remember_split)
        self._views = QStackedWidget()
        self._views.addWidget(self.splitter)
        self._views.addWidget(self.simple)
        self._views.setCurrentIndex(int(self._watches_drowsiness and bool(self.session.annunciator)))
        # Whatever a panel asks for, the alarms and the bottom line keep their room.
        self._views.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        buttons = (self.verdicts, self.note_button, self.view_button, self.theme_button, self.keys_button)
        tools = row(self.controls, None, *filter(None, buttons), spacing=4)
        above, below = filter(None, [self.strip, self.alarm_bar, self.banner]), filter(None, [self.care, self.footer])
        layout = column(*above, tools, (self._views, 1), *below, spacing=4)
        self.setMinimumSize(*_SMALLEST_SIZE)
        layout.setContentsMargins(6, 6, 6, 2)
        self.setLayout(layout)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setFocus()
        fit_to_screen(self, self.preferences.window_size)

    @property
    def _watches_drowsiness(self) -> bool:
        return self.session.settings.profile == "drowsiness"

    @property
    def simple_shown(self) -> bool:
        return self._views.currentWidget() is self.simple

    def refresh(self) -> None:
        """Bring everything up to date at once."""
        self._each(*self._every_frame(), *self._in_turn())

    def _tick(self) -> None:
        self._frame += 1
        lock = self._in_turn()
        self._each(*self._every_frame(), *lock[self._frame % _FRAMES_A_TURN :: _FRAMES_A_TURN])
        if self.close_when_finished and self.session.phase == "finished":
            self.close()

    def _every_frame(self) -> list[Callable[[], None]]:
        return [
            self._advance,
            self._refresh_alarms,
            self._call_attention,
            self._refresh_strip,
            self.page.update,
            self._refresh_traces,
        ]

    def _in_turn(self) -> list[Callable[[], None]]:
        return [self.side.refresh, self.eeg.request_details, self._refresh_controls, self.eeg.overview.refresh]

    def _each(self, *steps: Callable[[], None]) -> None:
        """A fault in one part must not keep the alarms, or any other part, from being shown."""
        for step in steps:
            try:
                step()
            except Exception as error:
                sys.excepthook(type(error), error, error.__traceback__)

    def _advance(self) -> None:
        self.session.poll()
        previous_s, self._ticked_s = self._ticked_s, time.monotonic()
        if self.simple_shown and self.session.annunciator:
            self._go_live()
        self.navigator.advance(self._ticked_s - previous_s)

    def _refresh_alarms(self) -> None:
        if self.alarm_bar:
            latest = self.session.latest
            self.alarm_bar.refresh(watching=latest is not None and latest.risk is not None)

    def _call_attention(self) -> None:
        if self._attention:
            self._attention.refresh(typing=self.footer.writing)
        if self.banner:
            self.banner.refresh()
        if self.alarm_bar:
            usual = round(min(max(self.height() * 0.078, 50), 76))
            self.alarm_bar.setFixedHeight(max(usual, self.alarm_bar.needed_height))

    def _refresh_strip(self) -> None:
        tiles = tiles_of(self.session, self.navigator.epoch_end_s, self.navigator.moment_s)
        if self.simple_shown:
            if isinstance(self.simple, BedsideView):
                self.simple.refresh(tiles)
            else:
                self.simple.refresh(tiles["state"])
            tiles = {name: tiles[name] for name in _SIMPLE_TILES}
        elif self.width() < _NARROW_WIDTH:
            del tiles["burden" if self._watches_drowsiness else "vigilance"]
        self.strip.show_tiles(tiles)

    def _refresh_traces(self) -> None:
        if not self.simple_shown:
            self.eeg.traces.refresh()
            self.eeg.refresh()

    def _refresh_controls(self) -> None:
        self.footer.refresh(self.alarm_bar.sound_warning if self.alarm_bar else None)
        for part in filter(None, (self.care, self.verdicts)):
            part.refresh()
        crowded = self.width() < _NARROW_WIDTH and bool(self.verdicts and self.verdicts.alarm) and not self.simple_shown
        self.theme_button.setVisible(not crowded)
        self.controls.refresh()
        self.controls.setVisible(not self.simple_shown)
        self.view_button.setText("Full view" if self.simple_shown else "Simple view")
        self.theme_button.setText("Light" if self.preferences.theme == "dark" else "Dark")

    def escape(self) -> None:
        if self.footer.writing:
            self.footer.cancel_note()
            self.setFocus()
        elif self.help and self.help.isVisible():
            self.help.close()
        elif self.session.annunciator:
            self._go_live()

    def _go_live(self) -> None:
        self.navigator.follow()
        self.side.events.chosen = None

    def begin_note(self) -> None:
        self.activateWindow()
        self.footer.begin_note(self.navigator.moment_s)

    def step_event(self, direction: int) -> None:
        if not self.side.events.step(direction):
            self.footer.say(f"There is no {'later' if direction > 0 else 'earlier'} event.")
        elif event := self.side.events.chosen:
            self.footer.say(f"{event.text} — Y marks it true, X false" if event.alarm else event.title)

    def mark(self, true_alarm: bool) -> None:
        self._mark_alarm_at_hand(true_alarm)

    def _mark_alarm_at_hand(self, true_alarm: bool | None) -> None:
        """Give a verdict on the chosen alarm, or at the bedside on the newest one. None takes it back."""
        event = self.side.events.chosen
        newest = self.verdicts.alarm if self.verdicts and not event else None
        if alarm := event.alarm if event else newest:
            self._give_verdict(alarm, true_alarm)
        else:
            self.footer.say("Choose an alarm first, under Events or with [ and ].", "warning")

    def _give_verdict(self, alarm: Alarm, verdict: bool | None) -> None:
        words = {True: "marked true", False: "marked false", None: "no longer marked"}[verdict]
        done = f"The alarm at {self.session.time_text(alarm.raised_s)} is {words}"
        self.footer.save("mark", partial(self.session.mark_alarm, alarm.id, verdict), done)

    def toggle_view(self) -> None:
        self._views.setCurrentIndex(int(not self.simple_shown))

    def toggle_theme(self) -> None:
        self.preferences.theme = "light" if self.preferences.theme == "dark" else "dark"
        apply_theme(self.preferences.theme)
        self.update()

    def show_keys(self) -> None:
        self.help = self.help or key_help(self, self.bindings())
        self.help.move(self._views.mapToGlobal(QPoint(40, 20)))  # Below the alarms.
        self.help.show()

    def _remember_split(self) -> None:
        traces, side = self.splitter.sizes()
        self.preferences.side_share = min(0.8, side / (traces + side))

    def showEvent(self, event: QShowEvent | None) -> None:
        if not self._timer.isActive():
            self._timer.start(FRAME_MS)
            self.refresh()
            if not self._attention:
                self.setWindowTitle(window_title(self.session, []))

    def hideEvent(self, event: QHideEvent | None) -> None:
        # Being minimised also hides a window, which must still close when its time is up.
        if event and not event.spontaneous():
            self._timer.stop()

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self.strip.setFixedHeight(round(min(max(self.height() * 0.1, 62), max(self.width() * 0.058, 62), 140)))
        if self.isVisible() and not self.isFullScreen():
            self.preferences.window_size = None if self.isMaximized() else (self.width(), self.height())

    def closeEvent(self, event: QCloseEvent | None) -> None:
        if event and self.alarm_bar and self.session.phase != "finished" and not self._may_close:
            event.ignore()
            self.question = self.question or Question(self, self.alarm_bar.keys)
            words = "Closing this window stops the alarms and the recording."
            self.question.ask(words, "Keep monitoring", "Stop monitoring", self._close_for_good)
        elif self.footer.writing and self.footer.note.text().strip():
            self.footer.save_note()

    def _close_for_good(self) -> None:
        self._may_close = True
        self.close()

    def bindings(self) -> list[Binding]:
        navigator, page, step = self.navigator, self.page, self.controls.step

        def pair(words: str, back: str, on: str, action: Callable[[int], object], *, repeats: bool = True) -> Binding:
            return Binding(words, {back: lambda: action(-1), on: lambda: action(1)}, repeats)

        alarm_keys = []
        if bar := self.alarm_bar:
            alarm_keys = [
                Binding("Acknowledge the alarms", {"A": bar.acknowledge}),
                Binding("Pause or resume the sound", {"P": bar.toggle_pause}),
                Binding("Test the sound and lamps", {"T": bar.test}),
            ]
        if self.care:
            alarm_keys += [
                *self.care.bindings(),
                Binding("Take the mark back", {"Ctrl+Z": partial(self._mark_alarm_at_hand, None)}),
            ]
        if isinstance(self.simple, DrowsinessView) and self.simple.calibration:
            alarm_keys.append(Binding("Calibrate the drowsiness alert", {"C": self.simple.calibration.toggle}))
        return [
            *alarm_keys,
            Binding("Back to live" if bar else "Cancel the note", {"Esc": self.escape}),
            Binding("Add a note at this moment", {"N": self.begin_note}),
            pair("Previous, next event", "[", "]", self.step_event),
            pair("Mark the alarm false, true", "X", "Y", lambda by: self.mark(by > 0), repeats=False),
            Binding("Freeze, play or pause", {"Space": navigator.toggle_play}),
            pair("Slower, faster", ",", ".", self.eeg.transport.step_speed),
            pair("A page back, on", "Left", "Right", lambda by: navigator.move(by * navigator.page_s)),
            pair("A second back, on", "Shift+Left", "Shift+Right", navigator.move),
            pair("The start, the end", "Home", "End", lambda by: navigator.go_to(max(0, by) * self.session.end_s)),
            pair("Larger, smaller traces", "Up", "Down", lambda by: step("gain_uv_per_mm", by)),
            pair(
                "The same for the chosen channel",
                "Shift+Up",
                "Shift+Down",
                lambda by: page.scale_row(navigator.channel, 0.5**by),
            ),
            Binding("Fit the gain to this page", {"F": page.fit_gain}),
            Binding("Export this stretch", {"Ctrl+E": self.eeg.export}),
            pair("Shorter, longer page", "-", "+", lambda by: step("page_s", by)),
            pair("Previous, next channels", "PgUp", "PgDown", page.turn),
            Binding("Next montage", {"M": lambda: step("montage", 1, wrap=True)}),
            Binding("Trends, why, events", {str(tab + 1): partial(self.side.setCurrentIndex, tab) for tab in range(3)}),
            Binding("Simple or full view", {"V": self.toggle_view}),
            Binding("Dark or light", {"L": self.toggle_theme}),
            Binding("Full screen", {"F11": partial(toggle_full_screen, self)}),
            Binding("These keys", {"F1": self.show_keys}),
        ]
