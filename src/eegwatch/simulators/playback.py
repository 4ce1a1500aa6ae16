"""Handing out a recording at the pace at which it would have arrived."""

import math
import time
from collections import deque

from eegwatch.core.signal import Annotation, FloatArray, Gap, SignalInfo
from eegwatch.core.timeline import Timeline
from eegwatch.formats.recording import Recording
from eegwatch.simulators.faults import released_s
from eegwatch.simulators.simulation import Simulation

TICK_S = 0.02
LONGEST_GAP_WAIT_S = 30.0
_PIECE_S = 10.0


class Playback:
    """The clock starts at the first `take`, unless `started_at` is given. A `speed` of infinity never waits."""

    def __init__(
        self, recording: Recording, speed: float, *, one_layout: bool = False, started_at: float | None = None
    ) -> None:
        self._recording, self._speed, self._started_at = recording, speed, started_at
        self._timeline = Timeline(recording.info.rate_hz)
        self._pieces = recording.chunks(_PIECE_S) if one_layout else recording.replay(_PIECE_S)
        self._piece: FloatArray | Gap | SignalInfo | None = None
        self._piece_start_s = 0.0
        self._annotations = deque(sorted(recording.annotations, key=lambda annotation: annotation.onset_s))

    @property
    def due_at(self) -> float | None:
        """When the next sample is due, by `time.monotonic`."""
        return None if self._started_at is None else self._started_at + self._timeline.time_s / self._speed

    def take(self, timeout_s: float) -> list[FloatArray | Gap | SignalInfo | Annotation] | None:
        """What has come due; an empty list if nothing does within `timeout_s`; None at the end."""
        if self._piece is None:
            self._piece, self._piece_start_s = next(self._pieces, None), self._timeline.time_s
        piece = self._piece
        if piece is None:
            return [*self._annotations_before(math.inf)] or None
        if isinstance(piece, SignalInfo):
            self._timeline.change_rate(piece.rate_hz)
            self._piece = None
            return [piece]
        n_left = piece.n_samples if isinstance(piece, Gap) else piece.shape[1]
        # A gap is told a second at a time: soon enough for an alarm, without flooding the log.
        n_least = min(n_left, math.ceil(self._timeline.rate_hz) if isinstance(piece, Gap) else 1)
        n_due = int(min(n_left, self._wait(n_least, timeout_s)))
        if n_due < n_least:
            return []
        if isinstance(piece, Gap):
            n_due = self._skip_long_gap(n_due, n_left)
            taken: FloatArray | Gap = Gap(n_due)
            self._piece = Gap(n_left - n_due) if n_due < n_left else None
        else:
            taken, self._piece = piece[:, :n_due], piece[:, n_due:] if n_due < n_left else None
        self._timeline.n_samples += n_due
        return [taken, *self._annotations_before(self._timeline.time_s)]

    def _wait(self, n_least: int, timeout_s: float) -> float:
        """How many samples are due, after waiting for `n_least` and for a tick's worth."""
        if math.isinf(self._speed):
            return math.inf
        if self._started_at is None:
            self._started_at = time.monotonic()
        deadline = time.monotonic() + timeout_s
        while True:
            now = time.monotonic()
            now_s = (now - self._started_at) * self._speed
            wait_s = TICK_S - (now_s - self._timeline.time_s) / self._speed
            if isinstance(self._recording, Simulation):
                now_s = released_s(self._recording.scenario, now_s)
            n_due = (now_s - self._timeline.time_s) * self._timeline.rate_hz
            if (n_due >= n_least and wait_s <= 0) or now >= deadline:
                return n_due
            time.sleep(min(wait_s if wait_s > 0 else TICK_S, deadline - now))

    def _skip_long_gap(self, n_due: int, n_left: int) -> int:
        """Nobody wants to sit through the night that a recording leaves out."""
        if self._started_at is None or self._timeline.time_s - self._piece_start_s < LONGEST_GAP_WAIT_S:
            return n_due
        self._started_at -= (n_left - n_due) / self._timeline.rate_hz / self._speed
        return n_left

    def _annotations_before(self, time_s: float) -> list[Annotation]:
        due = []
        while self._annotations and self._annotations[0].onset_s < time_s:
            due.append(self._annotations.popleft())
        return due
