"""Handing out a recording at the pace at which it would have arrived."""

import math
import time
from collections import deque

from eegwatch.core.signal import Annotation, FloatArray, Gap
from eegwatch.formats.recording import Recording
from eegwatch.simulators.faults import released_s
from eegwatch.simulators.simulation import Simulation

TICK_S = 0.02
LONGEST_GAP_WAIT_S = 30.0
_PIECE_S = 10.0


class Playback:
    """The clock starts at the first `take`. A `speed` of infinity never waits."""

    def __init__(self, recording: Recording, speed: float) -> None:
        self.position = 0
        """Samples handed out so far, gaps included."""
        self._recording, self._speed = recording, speed
        self._rate_hz = recording.info.rate_hz
        self._pieces = recording.chunks(_PIECE_S)
        self._piece: FloatArray | Gap | None = None
        self._annotations = deque(sorted(recording.annotations, key=lambda annotation: annotation.onset_s))
        self._started: float | None = None
        self._gap_start = 0

    def take(self, timeout_s: float) -> list[FloatArray | Gap | Annotation] | None:
        """What has come due; an empty list if nothing does within `timeout_s`; None at the end."""
        if self._piece is None:
            self._piece, self._gap_start = next(self._pieces, None), self.position
        if self._piece is None:
            return [*self._annotations_before(math.inf)] or None
        n_due = self._wait(timeout_s)
        if n_due <= 0:
            return []
        return [self._cut(self._piece, n_due), *self._annotations_before(self.position / self._rate_hz)]

    def _wait(self, timeout_s: float) -> int:
        """How many samples are due, after waiting for a tick's worth."""
        if math.isinf(self._speed):
            return self._recording.n_samples
        if self._started is None:
            self._started = time.monotonic()
        deadline = time.monotonic() + timeout_s
        while True:
            now = time.monotonic()
            now_s = (now - self._started) * self._speed
            wait_s = TICK_S - (now_s - self.position / self._rate_hz) / self._speed
            if isinstance(self._recording, Simulation):
                now_s = released_s(self._recording.scenario, now_s)
            n_due = int(min(now_s * self._rate_hz, self._recording.n_samples)) - self.position
            if (n_due > 0 and wait_s <= 0) or now >= deadline:
                return n_due
            time.sleep(min(wait_s if wait_s > 0 else TICK_S, deadline - now))

    def _cut(self, piece: FloatArray | Gap, n_due: int) -> FloatArray | Gap:
        if not isinstance(piece, Gap):
            self._piece = piece[:, n_due:] if n_due < piece.shape[1] else None
            self.position += min(n_due, piece.shape[1])
            return piece[:, :n_due]
        n_taken = min(n_due, piece.n_samples)
        # Nobody wants to sit through the night that a recording skips.
        if self._started is not None and self.position - self._gap_start >= LONGEST_GAP_WAIT_S * self._rate_hz:
            self._started -= (piece.n_samples - n_taken) / self._rate_hz / self._speed
            n_taken = piece.n_samples
        self._piece = Gap(piece.n_samples - n_taken) if n_taken < piece.n_samples else None
        self.position += n_taken
        return Gap(n_taken)

    def _annotations_before(self, time_s: float) -> list[Annotation]:
        due = []
        while self._annotations and self._annotations[0].onset_s < time_s:
            due.append(self._annotations.popleft())
        return due
