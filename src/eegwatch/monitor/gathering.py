"""Joining small chunks before they go to the analysis and the recorder, which only act on whole seconds."""

import math
import threading
from collections.abc import Callable

import numpy as np

from eegwatch.core.signal import FloatArray
from eegwatch.core.timeline import Timeline

# A recording's records need not end on whole seconds, and a crash loses what is held.
_MOST_HELD_S = 0.5
# After a restart in mid-second, an epoch can end this far from the whole second.
_SLACK_SAMPLES = 2


def next_due_s(time_s: float, rate_hz: float) -> float:
    """Until when the samples after `time_s` may be held without delaying a result."""
    slack_s = _SLACK_SAMPLES / rate_hz
    return min(math.floor(time_s - slack_s) + 1 - slack_s, time_s + _MOST_HELD_S)


class Gatherer:
    """Spares two threads from waking for every chunk. A chunk that completes a second is never held back."""

    def __init__(self, hand_on: Callable[[FloatArray], None]) -> None:
        self._hand_on = hand_on
        self._chunks: list[FloatArray] = []
        self._lock = threading.Lock()
        self._due_s = 0.0

    def add(self, samples_uv: FloatArray, timeline: Timeline) -> None:
        """`timeline` stands at the end of these samples."""
        with self._lock:
            self._chunks.append(samples_uv.copy())
        if timeline.time_s >= self._due_s:
            self._due_s = next_due_s(timeline.time_s, timeline.rate_hz)
            self.flush()

    def flush(self) -> None:
        """Hand on whatever is held. Safe from any thread."""
        with self._lock:
            chunks, self._chunks = self._chunks, []
            if chunks:
                self._hand_on(np.hstack(chunks) if len(chunks) > 1 else chunks[0])
