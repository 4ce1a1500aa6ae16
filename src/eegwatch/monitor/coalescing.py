"""Joining small chunks before they go to the analysis and the recorder, which only act on whole seconds."""

import threading
from collections.abc import Callable

import numpy as np

from eegwatch.core.signal import FloatArray
from eegwatch.core.timeline import Timeline, next_due_s


class ChunkCoalescer:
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
