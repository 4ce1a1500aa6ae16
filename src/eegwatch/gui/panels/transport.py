"""The bar above the traces, which says whether they are live and moves through time."""

from collections.abc import Callable

from PyQt5.QtCore import QRectF
from PyQt5.QtGui import QPainter
from PyQt5.QtWidgets import QSizePolicy

from eegwatch.gui.navigation import SPEEDS, Navigator
from eegwatch.gui.sessions.base import Session
from eegwatch.gui.theme import NOT_LIVE, current_theme
from eegwatch.gui.widgets import Canvas, button, combo, draw_card, draw_text, row, select
from eegwatch.gui.wording import span_text


class Transport(Canvas):
    def __init__(
        self, session: Session, navigator: Navigator, step: Callable[[int], None], go_live: Callable[[], None]
    ) -> None:
        super().__init__()
        self._session, self._navigator = session, navigator
        self.words, self.live = "", False
        self.previous_button = button("◂ Event", lambda: step(-1), "The previous event ([)")
        self.next_button = button("Event ▸", lambda: step(1), "The next event (])")
        self.play_button = button("", navigator.toggle_play, "Play or pause (Space)")
        self.play_button.setMinimumWidth(76)
        speeds = {speed: f"{speed:g}×" for speed in SPEEDS}
        self.speed_box = combo(speeds, lambda speed: setattr(navigator, "speed", speed), "Speed of play (, and .)")
        self.live_button = button("Back to live (Esc)", go_live)
        layout = row(
            None, self.previous_button, self.next_button, self.play_button, self.speed_box, self.live_button, spacing=4
        )
        layout.setContentsMargins(3, 3, 3, 3)
        self.setLayout(layout)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)

    def step_speed(self, by: int) -> None:
        self._navigator.speed = SPEEDS[min(max(SPEEDS.index(self._navigator.speed) + by, 0), len(SPEEDS) - 1)]

    def refresh(self) -> None:
        session, navigator = self._session, self._navigator
        running = session.annunciator is not None and session.phase != "finished"
        live, at = running and navigator.following, session.time_text(navigator.moment_s)
        if live:
            words = "● LIVE" if session.by_clock else "● LIVE, from a replay"
            words = "○ No signal is arriving" if self._silent() else words
        elif running:
            words = f"NOT LIVE · {at} · {span_text(session.end_s - navigator.moment_s)} ago"
        else:
            words = (
                f"{'ENDED, NOT LIVE' if session.annunciator else 'REVIEW'} · {at} of {session.time_text(session.end_s)}"
            )
        if (words, live) != (self.words, self.live):
            self.words, self.live = words, live
            self.update()
        self.play_button.setText("Pause" if navigator.playing else "Freeze" if live else "▶ Play")
        select(self.speed_box, navigator.speed)
        self.speed_box.setVisible(not live)
        self.next_button.setVisible(not navigator.following)
        self.live_button.setVisible(running and not live)

    def _silent(self) -> bool:
        alarms = self._session.alarms_now(self._navigator.epoch_end_s)
        return any(alarm.kind == "signal_lost" and alarm.active for alarm in alarms)

    def draw(self, painter: QPainter, area: QRectF) -> None:
        theme = current_theme()
        draw_card(painter, area, theme.panel if self.live else NOT_LIVE, 0)
        words = QRectF(8, 0, self.previous_button.x() - 14, area.height())
        ink = "#ffffff" if not self.live else theme.warning if self._silent() else theme.good
        draw_text(painter, words, self.words, ink, 17, bold=True, shrink_to=11)
