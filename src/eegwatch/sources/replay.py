"""A file or a simulated scenario as a source."""

import math

from eegwatch.core.signal import SignalInfo, SourceEvent
from eegwatch.formats.recording import Recording
from eegwatch.simulators.playback import Playback
from eegwatch.sources.base import Source


class ReplaySource(Source):
    """Delivers `recording` at `speed` times real time, counted from the first read."""

    live = False
    recording: Recording

    def __init__(self, name: str, recording: Recording, speed: float = 1.0) -> None:
        self.name = name
        self.recording = recording
        self.paced = math.isfinite(speed)
        self._speed = speed
        self._playback: Playback | None = None

    def open(self) -> SignalInfo:
        self.recording.info.check_rate()
        self._playback = Playback(self.recording, self._speed)
        return self.recording.info

    def read(self, timeout_s: float = 0.1) -> list[SourceEvent] | None:
        events = self._playback.take(timeout_s) if self._playback else None
        return None if events is None else [*events]

    def close(self) -> None:
        self._playback = None
