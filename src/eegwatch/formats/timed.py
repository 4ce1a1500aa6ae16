"""Raw signal by time, whether it comes from the ring buffer or from a file."""

import threading
from typing import Protocol

import numpy as np

from eegwatch.core.signal import FloatArray, SignalInfo
from eegwatch.formats.recording import Recording


class Signal(Protocol):
    info: SignalInfo

    @property
    def end_s(self) -> float: ...

    def read(self, start_s: float, stop_s: float) -> FloatArray:
        """Return channels by samples, with NaN wherever there is no signal."""


class TimedRecording:
    """A recording as a `Signal`, which several threads may read."""

    def __init__(self, recording: Recording) -> None:
        self.info = recording.info
        self.end_s = recording.n_samples / recording.info.rate_hz
        self._recording = recording
        self._lock = threading.Lock()

    def read(self, start_s: float, stop_s: float) -> FloatArray:
        start, stop = round(start_s * self.info.rate_hz), round(stop_s * self.info.rate_hz)
        samples = np.full((len(self.info.channels), max(0, stop - start)), np.nan)
        first, last = max(0, start), min(stop, self._recording.n_samples)
        if last > first:
            with self._lock:
                samples[:, first - start : last - start] = self._read(first, last)
        return samples

    def _read(self, first: int, stop: int) -> FloatArray:
        return self._recording.read(first, stop)
