"""The window's frame rate, CPU use and delays, with analysis and recording running. About a minute.

xvfb-run -a -s "-screen 0 1920x1080x24" python -m benchmarks.display
"""

import os
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
from PyQt5.QtCore import QEvent, QEventLoop, QObject, QTimer

from eegwatch.core.results import Alarm, EpochResult
from eegwatch.core.signal import Channel, SignalInfo
from eegwatch.gui.application import application
from eegwatch.gui.live import prepare
from eegwatch.gui.window import FRAME_MS
from eegwatch.monitor.monitor import Monitor
from eegwatch.simulators.script import Episode, Scenario
from eegwatch.simulators.simulation import Simulation
from eegwatch.sources.base import Source

RATE_HZ, CHUNK = 256, 4
HISTORY_S, SETTLE_S, MEASURED_S, FROZEN_S, PEER_S = 60, 2, 15, 7, 3
SIZE = (1920, 1080)
FIRST_PICTURE = """
import os
from eegwatch.cli.app import main
from eegwatch.gui.traces.view import TraceView
draw = TraceView.draw
TraceView.draw = lambda view, *rest: (draw(view, *rest), view.painted_until_s and os._exit(0))
main(["demo", "--mute"])
"""


class Amplifier(Source):
    """A minute of history at once; then, once `flowing`, four samples at a time, noting when each is due."""

    name, live = "benchmark", True

    def __init__(self, n_channels):
        simulation = Simulation(Scenario("benchmark", "", 120, (Episode("sz_foc", HISTORY_S, 60, ("T3",)),)))
        samples_uv = simulation.read(0, simulation.n_samples)
        self.samples_uv = np.vstack([np.roll(samples_uv, 37 * copy, axis=1) for copy in range(4)])[:n_channels]
        # Unknown labels keep the montage from choosing among them, so every channel is drawn and analysed.
        self.info = SignalInfo(tuple(Channel(f"E{number}") for number in range(n_channels)), RATE_HZ)
        self.flowing = threading.Event()
        self.position, self.zero_s = 0, 0.0

    def open(self):
        return self.info

    def arrival_s(self, time_s):
        return self.zero_s + time_s

    def flow(self):
        self.zero_s = time.monotonic() - HISTORY_S
        self.flowing.set()

    def read(self, timeout_s=0.1):
        stop = self.position + (CHUNK if self.position else HISTORY_S * RATE_HZ)
        if self.position:
            if not self.flowing.wait(timeout_s):
                return []
            time.sleep(max(0.0, self.arrival_s(stop / RATE_HZ) - time.monotonic()))
        start, self.position = self.position, stop
        return [self.samples_uv[:, start:stop].copy()]

    def close(self):
        pass


class Stopwatch(QObject):
    """Qt paints and hands the picture to the X server within its handling of `UpdateRequest`."""

    def __init__(self, window):
        super().__init__()
        self.frames, self.banners, self._edge_s = [], {}, None
        window.installEventFilter(self)

    def eventFilter(self, window, event):
        if event.type() != QEvent.UpdateRequest:
            return False
        window.event(event)
        if (edge_s := window.navigator.stop_s) != self._edge_s:
            self._edge_s = edge_s
            self.frames.append((time.monotonic(), window.eeg.traces.painted_until_s))
        for shown in window.alarm_bar.patient.alarms:
            self.banners.setdefault(shown.alarm.id, time.monotonic())
        return True


def spin(seconds):
    loop = QEventLoop()
    QTimer.singleShot(round(seconds * 1000), loop.quit)
    loop.exec()


def milliseconds(delays_s):
    return f"median {1000 * np.median(delays_s):.0f} ms, 99th percentile {1000 * np.percentile(delays_s, 99):.0f} ms"


class Run:
    def __init__(self, n_channels, folder):
        self.source = Amplifier(n_channels)
        self.monitor = Monitor(self.source, out=folder)
        self.results_s, self.alarms = {}, {}
        self.monitor.subscribe(self._note)
        self.display = prepare(self.monitor)
        self.window = self.display.window
        self.window.preferences.channels_a_page = 64
        self.watch = Stopwatch(self.window)
        self.window.resize(*SIZE)

    def _note(self, event):
        if isinstance(event, EpochResult):
            self.results_s[event.time_s] = time.monotonic()
        elif isinstance(event, Alarm):
            self.alarms.setdefault(event.id, (event, time.monotonic()))

    def result_delays_s(self, start_s, stop_s):
        arrivals = ((self.source.arrival_s(end_s), done_s) for end_s, done_s in self.results_s.copy().items())
        return [done_s - arrival_s for arrival_s, done_s in arrivals if start_s <= arrival_s < stop_s]

    def measure(self, least_fps, cpu_target):
        while HISTORY_S not in self.results_s:
            spin(0.05)
        self.monitor.annunciator.acknowledge()
        self.source.flow()
        spin(SETTLE_S)
        start_s, cpu_s, own_cpu_s = time.monotonic(), time.process_time(), time.thread_time()
        spin(MEASURED_S)
        stop_s, cpu_s, own_cpu_s = time.monotonic(), time.process_time() - cpu_s, time.thread_time() - own_cpu_s
        spin(0.3)
        shown_s, reach_s = np.array(self.watch.frames).T
        n_frames = np.count_nonzero((shown_s >= start_s) & (shown_s < stop_s))
        ends_s = np.arange(0, 120, CHUNK / RATE_HZ)
        ends_s = ends_s[(self.source.arrival_s(ends_s) >= start_s) & (self.source.arrival_s(ends_s) < stop_s)]
        delays_s = shown_s[np.searchsorted(reach_s, ends_s - 1e-9)] - self.source.arrival_s(ends_s)
        print(f"{len(self.window.page.rows)} channels at {self.window.width()}x{self.window.height()}")
        print(f"  {n_frames / (stop_s - start_s):.1f} frames a second (target: {least_fps})")
        print(f"  {cpu_s / (stop_s - start_s):.2f} of a core, whole process{cpu_target}")
        print(f"  {1000 * own_cpu_s / n_frames:.1f} ms of CPU a frame in the window's thread")
        print(f"  sample to screen: {milliseconds(delays_s)} (target: 100; {len(delays_s)} chunks)")
        verdicts_s = self.result_delays_s(start_s, stop_s)
        print(f"  epoch's end to alarm decision: {milliseconds(verdicts_s)} (target: 100; {len(verdicts_s)} epochs)")
        self._report_seizure()

    def _report_seizure(self):
        if "seizure-1" not in self.watch.banners:
            print("  the simulated seizure raised no alarm in this time")
            return
        alarm, raised_s = self.alarms["seizure-1"]
        raised_ms, banner_ms = (
            1000 * (time_s - self.source.arrival_s(alarm.raised_s))
            for time_s in (raised_s, self.watch.banners[alarm.id])
        )
        print(f"  epoch's end to the seizure alarm: raised {raised_ms:.0f} ms, on screen {banner_ms:.0f} ms")

    def freeze(self):
        """The window's thread spins in Python, which is worse for the others than waiting. An electrode goes flat."""
        folder = self.monitor.out
        self.source.samples_uv[0, self.source.position :] = 0.0
        size, start_s, logged_s = recorded_bytes(folder), time.monotonic(), None
        while time.monotonic() < start_s + FROZEN_S:
            sum(number * number for number in range(100_000))
            if not logged_s and b"bad_signal" in (folder / "log.jsonl").read_bytes():
                logged_s = time.monotonic()
        delays_s = self.result_delays_s(start_s, start_s + FROZEN_S)
        print(f"Window frozen for {FROZEN_S} s")
        print(f"  {len(delays_s)} epochs decided meanwhile: {milliseconds(delays_s)}")
        print(f"  the recording grew by {recorded_bytes(folder) - size:,} bytes")
        if logged_s:
            logged_ms = 1000 * (logged_s - self.source.arrival_s(self.alarms["bad_signal-1"][0].raised_s))
            print(f"  an alarm was in the log {logged_ms:.0f} ms after its epoch's end")
        else:
            print("  no alarm reached the log")


def recorded_bytes(folder):
    return sum(path.stat().st_size for path in folder.glob("*.bdf"))


def measure(n_channels, least_fps, cpu_target, *, freeze):
    with tempfile.TemporaryDirectory() as folder:
        run = Run(n_channels, Path(folder))

        def steps():
            try:
                run.measure(least_fps, cpu_target)
                if freeze:
                    run.freeze()
            finally:
                run.window.hide()

        with run.monitor:
            QTimer.singleShot(0, steps)
            run.display(None)
    peer(run.source.samples_uv, run.window.eeg.traces.size())


def peer(samples_uv, size):
    """The usual way: one pyqtgraph curve a channel, given new data for each frame. Traces only, and no analysis."""
    import pyqtgraph as pg

    plot = pg.PlotWidget()
    plot.resize(size)
    plot.setRange(xRange=(0, 10 * RATE_HZ), yRange=(-200, 200 * len(samples_uv)))
    curves = [plot.plot(autoDownsample=True, clipToView=True, skipFiniteCheck=True) for _ in samples_uv]
    plot.show()
    spin(0.2)
    cpu_s, n_frames = time.thread_time(), PEER_S * 1000 // FRAME_MS
    for frame in range(n_frames):
        first = HISTORY_S * RATE_HZ + 8 * frame
        for place, curve in enumerate(curves):
            curve.setData(samples_uv[place, first : first + 10 * RATE_HZ] + 200 * place)
        application().processEvents()
    cpu_ms = 1000 * (time.thread_time() - cpu_s) / n_frames
    print(f"Peer, plain pyqtgraph curves of {len(curves)} channels and nothing else: {cpu_ms:.1f} ms of CPU a frame")
    plot.close()


def first_picture():
    started_s = time.monotonic()
    subprocess.run([sys.executable, "-c", FIRST_PICTURE], check=True, capture_output=True, timeout=60)
    print(f"`eegwatch demo` to signal on screen: {time.monotonic() - started_s:.1f} s (target: 3)")


def main():
    application()
    with tempfile.TemporaryDirectory() as home:
        # The user's remembered layout must neither bear on the figures nor be changed.
        os.environ["XDG_CONFIG_HOME"] = home
        measure(19, 25, " (target: 0.5)", freeze=True)
        measure(64, 20, "", freeze=False)
        first_picture()


if __name__ == "__main__":
    main()
