"""The window of a running monitor."""

import gc
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from PyQt5.QtCore import QTimer
from PyQt5.QtWidgets import QApplication

from eegwatch.core.results import EpochResult
from eegwatch.gui.alarm_bar import Sounder
from eegwatch.gui.application import application, run_window
from eegwatch.gui.preferences import load_preferences, save_preferences
from eegwatch.gui.sessions.live import LiveSession
from eegwatch.gui.widgets import plain_label
from eegwatch.gui.window import MonitorWindow
from eegwatch.monitor.keep_awake import SLEEP_WARNING, kept_awake
from eegwatch.monitor.monitor import Monitor

_APPEAR_WITHIN_S = 0.3


class LiveDisplay:
    """Made before the monitor starts, so that it misses no result, and called after."""

    def __init__(self, monitor: Monitor) -> None:
        application()
        self.window = MonitorWindow(LiveSession(monitor), load_preferences())
        self._loaded = False
        monitor.subscribe(self._exempt_libraries)

    def _exempt_libraries(self, event: object) -> None:
        """A full garbage collection over everything that the analysis loads stops all threads for 0.1 s or more."""
        if isinstance(event, EpochResult) and not self._loaded:
            self._loaded = True
            gc.freeze()

    @contextmanager
    def connecting(self) -> Iterator[None]:
        """A device can take half a minute to answer, during which an empty screen would look like a crash."""
        session = self.window.session
        sign = plain_label(f"Connecting to {session.name}…")
        sign.setWindowTitle("eegwatch")
        sign.setMargin(32)
        if session.by_clock:
            sign.show()
            deadline_s = time.monotonic() + _APPEAR_WITHIN_S
            while time.monotonic() < deadline_s and not ((handle := sign.windowHandle()) and handle.isExposed()):
                time.sleep(0.01)
                QApplication.processEvents()
            sign.repaint()
        try:
            yield
        finally:
            sign.close()

    def __call__(
        self,
        sounder: Sounder | None,
        *,
        close_when_finished: bool = False,
        test_message: Callable[[], object] | None = None,
    ) -> None:
        """Show the window until it is closed or a signal asks to stop. The caller then stops the monitor."""
        window = self.window
        window.close_when_finished = close_when_finished
        if window.alarm_bar:
            window.alarm_bar.sounder = sounder
            window.alarm_bar.test_lamps()
            if test_message:
                window.alarm_bar.offer_test_message(test_message)
        awake, timer = ExitStack(), QTimer()
        timer.timeout.connect(lambda: awake.close() if window.session.phase == "finished" else None)
        try:
            if not awake.enter_context(kept_awake(screen=True)) and window.session.by_clock:
                window.footer.say(SLEEP_WARNING, "warning")
            timer.start(1000)
            run_window(window, window.footer.report_fault)
        finally:
            timer.stop()
            awake.close()
            gc.unfreeze()
            window.session.close()
            save_preferences(window.preferences)


def prepare(monitor: Monitor) -> LiveDisplay:
    return LiveDisplay(monitor)
