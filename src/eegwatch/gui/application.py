"""The Qt application, and running a window so that neither a signal nor a fault in a slot can lose a recording."""

import logging
import os
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import TracebackType

from PyQt5.QtCore import QEventLoop, Qt, QTimer
from PyQt5.QtWidgets import QApplication, QDialog, QWidget

from eegwatch.core.stopping import stop_signals
from eegwatch.core.text import terminal_safe
from eegwatch.gui.theme import font
from eegwatch.gui.widgets import show_fitted

_POLL_MS = 50
# Each Qt or NumPy call gives up the interpreter lock, and by default may wait 5 ms to get it back from a busy thread.
_SWITCH_INTERVAL_S = 0.0005
_LOGGER = logging.getLogger(__name__)
_kept_alive: list[QApplication] = []


def application() -> QApplication:
    """The one application, made on first use."""
    os.environ["PYQTGRAPH_QT_LIB"] = "PyQt5"
    existing = QApplication.instance()
    if isinstance(existing, QApplication):
        made = existing
    else:
        QApplication.setAttribute(Qt.ApplicationAttribute.AA_EnableHighDpiScaling)
        QApplication.setHighDpiScaleFactorRoundingPolicy(Qt.HighDpiScaleFactorRoundingPolicy.PassThrough)
        made = QApplication(["eegwatch"])
    if made not in _kept_alive:
        _kept_alive.append(made)
        made.setQuitOnLastWindowClosed(False)
        made.setStyle("Fusion")
        made.setFont(font(13))
    return made


def run_window(window: QWidget, on_fault: Callable[[str], None] | None = None) -> None:
    """Show a window until it closes, or until Ctrl-C or SIGTERM, which hide it without any question.

    An exception in a slot, which would abort the process, is logged, printed once and described to `on_fault`.
    """
    loop, timer = QEventLoop(), QTimer()
    with stop_signals() as stop, _faults_reported(on_fault), _quick_thread_switches():
        # Python handles a signal only while it runs, so something must keep calling it.
        timer.timeout.connect(lambda: _quit_if(loop, stop.is_set() or not window.isVisible()))
        show_fitted(window)
        timer.start(_POLL_MS)
        loop.exec()
        timer.stop()
        for each in (*window.findChildren(QDialog), window):
            each.hide()


def _quit_if(loop: QEventLoop, done: bool) -> None:
    if done:
        while dialog := QApplication.activeModalWidget():
            dialog.hide()
        loop.quit()


@contextmanager
def _faults_reported(on_fault: Callable[[str], None] | None) -> Iterator[None]:
    seen: set[tuple[str, int | None]] = set()

    def report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        text = f"{kind.__name__}: {error}"
        _LOGGER.error("The display failed.", exc_info=(kind, error, trace))
        for frame in traceback.extract_tb(trace)[-1:]:
            if (frame.filename, frame.lineno) not in seen:
                seen.add((frame.filename, frame.lineno))
                print(terminal_safe(f"eegwatch: display fault in {frame.name} ({text})."), file=sys.stderr)
        if on_fault:
            on_fault(text)

    previous, sys.excepthook = sys.excepthook, report
    try:
        yield
    finally:
        sys.excepthook = previous


@contextmanager
def _quick_thread_switches() -> Iterator[None]:
    previous_s = sys.getswitchinterval()
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    try:
        yield
    finally:
        sys.setswitchinterval(previous_s)
