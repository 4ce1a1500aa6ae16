"""The Qt application, and running a window so that neither a signal nor a fault in a slot can lose a recording."""

import os
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import TracebackType

from PyQt5.QtCore import QEventLoop, Qt, QTimer
from PyQt5.QtWidgets import QApplication, QWidget

from eegwatch.core.text import terminal_safe
from eegwatch.gui.theme import font

_POLL_MS = 50
# Each Qt or NumPy call gives up the interpreter lock, and by default may wait 5 ms to get it back from a busy thread.
_SWITCH_INTERVAL_S = 0.0005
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

    An exception in a slot, which would abort the process, is printed once and described to `on_fault`.
    """
    loop, timer, stop = QEventLoop(), QTimer(), threading.Event()
    # Python handles a signal only while it runs, so something must keep calling it.
    timer.timeout.connect(lambda: _quit_if(loop, stop.is_set() or not window.isVisible()))
    with _signals_setting(stop), _faults_reported(on_fault), _quick_thread_switches():
        window.show()
        timer.start(_POLL_MS)
        loop.exec()
        timer.stop()
        window.hide()


def _quit_if(loop: QEventLoop, done: bool) -> None:
    if done:
        while dialog := QApplication.activeModalWidget():
            dialog.hide()
        loop.quit()


@contextmanager
def _signals_setting(stop: threading.Event) -> Iterator[None]:
    numbers = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
    # Under nohup, a closed terminal must not end the run.
    numbers = [number for number in numbers if number.name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN]
    previous = {number: signal.signal(number, lambda *_: stop.set()) for number in numbers}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


@contextmanager
def _faults_reported(on_fault: Callable[[str], None] | None) -> Iterator[None]:
    seen: set[tuple[str, int | None]] = set()

    def report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        text = f"{kind.__name__}: {error}"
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
