"""A stand-in for BrainFlow's drivers, which share one lock in a process and can crash it."""

import os
import signal
import threading
import time

import numpy as np

from eegwatch.core.signal import Channel, SignalInfo
from eegwatch.sources.live import Link, LiveSource

_ALL_BOARDS = threading.Lock()


def _crash_if_told(folder):
    if (folder / "crash").exists():
        (folder / "crash").unlink()
        os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))


class _FragileLink(Link):
    info = SignalInfo((Channel("C3"), Channel("C4")), 250.0)

    def __init__(self, folder):
        super().__init__()
        self._folder = folder

    def poll(self, n_wanted):
        time.sleep(0.04)
        with _ALL_BOARDS:
            _crash_if_told(self._folder)
            self.note_arrival(10)
            return [np.ones((2, 10))]

    def close(self):
        return []


class FragileDriver(LiveSource):
    """It searches for as long as `folder` has a file named search, and crashes at one named crash."""

    def __init__(self, folder):
        super().__init__("fragile")
        self._folder = folder

    def connect(self):
        with _ALL_BOARDS:
            _crash_if_told(self._folder)
            while (self._folder / "search").exists():
                (self._folder / "searching").touch()
                time.sleep(0.05)
        return _FragileLink(self._folder)

    def reconnect(self):
        return self.connect()
