"""Make docs/images/demo.png: the real window on the demo's simulated seizure. Run it with `make screenshot`."""

import os
import tempfile
from pathlib import Path

from PIL import Image
from PyQt5.QtCore import QTimer

from eegwatch.config.settings import Settings
from eegwatch.gui.live import prepare
from eegwatch.monitor.monitor import Monitor
from eegwatch.monitor.sound import AlarmSounder
from eegwatch.sources.opening import open_source

PICTURE = Path(__file__).parents[1] / "docs" / "images" / "demo.png"
MOMENT_S = 141
SPEED = 6


def main():
    monitor = Monitor(open_source("sim:demo", speed=SPEED), Settings(bed="Demo"))
    display = prepare(monitor)
    window = display.window
    window.resize(1366, 768)
    window.preferences.gain_uv_per_mm = 30

    def take_when_due():
        if window.session.latest and window.session.latest.time_s >= MOMENT_S:
            window.refresh()
            PICTURE.parent.mkdir(exist_ok=True)
            window.grab().toImage().save(str(PICTURE))
            Image.open(PICTURE).convert("RGB").quantize(256, Image.Quantize.FASTOCTREE).save(PICTURE, optimize=True)
            window.hide()

    timer = QTimer(interval=30, timeout=take_when_due)
    timer.start()
    with monitor:
        # Never started, so that making the picture is silent.
        display(AlarmSounder(monitor.annunciator))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ |= {"XDG_CONFIG_HOME": home, "QT_QPA_PLATFORM": "offscreen", "QT_FONT_DPI": "96"}
        main()
