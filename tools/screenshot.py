"""Make the pictures in docs/images from the real window, on simulated EEG. Run it with `make screenshot`."""

import os
import tempfile
from collections.abc import Callable
from contextlib import chdir
from pathlib import Path

from PIL import Image
from PyQt5.QtCore import QTimer

from eegwatch import Monitor, Settings, open_source
from eegwatch.gui.application import run_window
from eegwatch.gui.live import prepare
from eegwatch.gui.sessions.stored import StoredSession
from eegwatch.gui.viewer import review_window
from eegwatch.gui.window import MonitorWindow
from eegwatch.monitor.sound import AlarmSounder

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"
SIZE = (1366, 768)
SPEED = 10
# The traces are drawn in the background.
SETTLE_MS = 1500


def save(window: MonitorWindow, name: str) -> None:
    window.refresh()
    path = IMAGES / f"{name}.png"
    window.grab().toImage().save(str(path))
    Image.open(path).convert("RGB").quantize(256, Image.Quantize.FASTOCTREE).save(path, optimize=True)
    window.hide()
    print(f"Made {path}")


def when(window: MonitorWindow, is_due: Callable[[], object], action: Callable[[], None]) -> None:
    timer = QTimer(window, interval=30)

    def check() -> None:
        if is_due():
            timer.stop()
            action()

    timer.timeout.connect(check)
    timer.start()


def live_picture(name: str, scenario: str, settings: Settings, alarm_kind: str, not_before_s: float) -> None:
    """Take the picture while an alarm of this kind is active. Fails if the scenario never raises one."""
    monitor = Monitor(open_source(f"sim:{scenario}", speed=SPEED), settings)
    display = prepare(monitor)
    window = display.window
    window.resize(*SIZE)
    window.preferences.gain_uv_per_mm = 30

    def alarming() -> bool:
        latest = monitor.status().latest
        return bool(latest and latest.time_s >= not_before_s and alarm_kind in (a.kind for a in latest.alarms))

    when(window, alarming, lambda: save(window, name))
    with monitor:
        # The sounder is never started, so that making the picture is silent.
        display(AlarmSounder(monitor.annunciator), close_when_finished=True)
        if monitor.status().phase == "finished":
            raise SystemExit(f"sim:{scenario} has no {alarm_kind} alarm after {not_before_s:g} s; {name}.png is stale.")


def review_picture(folder: Path) -> None:
    with Monitor(open_source("sim:focal", speed=float("inf")), out=folder) as monitor:
        monitor.wait()
    session = StoredSession.of(folder, Settings())
    window = review_window(session)
    window.resize(*SIZE)
    window.preferences.gain_uv_per_mm = 20
    window.corrections.reviewer.setText("Reviewer")

    def show_the_onset() -> None:
        window.navigator.go_to(64)
        QTimer.singleShot(SETTLE_MS, lambda: save(window, "review"))

    when(window, lambda: not session.analysis.is_alive(), show_the_onset)
    run_window(window)
    session.close()


def main() -> None:
    with tempfile.TemporaryDirectory() as home, chdir(home):
        os.environ |= {"XDG_CONFIG_HOME": home, "QT_QPA_PLATFORM": "offscreen", "QT_FONT_DPI": "96"}
        live_picture("demo", "demo", Settings(bed="Demo"), "seizure", 138)
        live_picture("drowsiness", "drowsy", Settings(profile="drowsiness"), "drowsy", 160)
        review_picture(Path("results", "patient"))


if __name__ == "__main__":
    main()
