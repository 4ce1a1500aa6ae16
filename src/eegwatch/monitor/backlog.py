"""The bounded queue between acquisition and analysis."""

import threading
import time
from collections import deque
from typing import TypeAlias

import numpy as np

from eegwatch.core.controls import Control
from eegwatch.core.signal import FloatArray, Gap, SignalInfo

Work: TypeAlias = FloatArray | Gap | SignalInfo | Control

_LIVE_LIMIT_S = 300.0
_LIVE_LIMIT_VALUES = 32_000_000
_REPLAY_LIMIT_VALUES = 1_000_000
# Small enough that the analysis notices a stop within a fraction of a second.
_VALUES_PER_TAKE = 100_000


class Backlog:
    """When full, it turns what it holds into a gap, so that the analysis resumes at the present."""

    def __init__(self, info: SignalInfo) -> None:
        self.samples_dropped = 0
        self._items: deque[tuple[float, Work]] = deque()
        self._changed = threading.Condition()
        self._n_values = 0
        self._limit_values = min(_LIVE_LIMIT_VALUES, _LIVE_LIMIT_S * info.rate_hz * len(info.channels))
        self._in_hand_since_s: float | None = None
        self._n_in_hand = 0
        self._closed = False

    def put(self, work: Work) -> None:
        with self._changed:
            if self._n_values > self._limit_values:
                self.drop_samples()
            self._items.append((time.monotonic(), work))
            self._n_values += work.size if isinstance(work, np.ndarray) else 0
            self._changed.notify_all()

    def wait_for_room(self, timeout_s: float) -> bool:
        """For a source that can wait. It then never fills the backlog."""
        limit_values = min(_REPLAY_LIMIT_VALUES, self._limit_values / 2)
        with self._changed:
            return self._changed.wait_for(lambda: self._n_values < limit_values, timeout_s)

    def take(self) -> Work | None:
        """Wait for the next work, with small chunks joined. None once the backlog is closed and empty."""
        with self._changed:
            self._in_hand_since_s, self._n_in_hand = None, 0
            self._changed.wait_for(lambda: self._items or self._closed)
            if not self._items:
                return None
            self._in_hand_since_s, work = self._items.popleft()
            if isinstance(work, np.ndarray):
                chunks, n_values = [work], work.size
                while self._items and isinstance(more := self._items[0][1], np.ndarray) and n_values < _VALUES_PER_TAKE:
                    self._items.popleft()
                    chunks.append(more)
                    n_values += more.size
                self._n_values -= n_values
                work = np.hstack(chunks) if len(chunks) > 1 else work
                self._n_in_hand = work.shape[1]
            self._changed.notify_all()
            return work

    def leave_in_hand(self, n_samples: int) -> None:
        """Say how many of the samples last taken are still to be analysed."""
        with self._changed:
            self._n_in_hand = min(self._n_in_hand, n_samples)

    def drop_in_hand(self) -> None:
        with self._changed:
            self.samples_dropped += self._n_in_hand
            self._n_in_hand = 0

    @property
    def lag_s(self) -> float:
        """How long the oldest unfinished work has waited."""
        with self._changed:
            since_s = self._in_hand_since_s or (self._items[0][0] if self._items else None)
        return time.monotonic() - since_s if since_s else 0.0

    def drop_samples(self) -> None:
        with self._changed:
            kept: deque[tuple[float, Work]] = deque()
            for arrived_s, work in self._items:
                if isinstance(work, np.ndarray):
                    self.samples_dropped += work.shape[1]
                    work = Gap(work.shape[1])
                if isinstance(work, Gap) and kept and isinstance(before := kept[-1][1], Gap):
                    kept[-1] = (kept[-1][0], Gap(before.n_samples + work.n_samples))
                else:
                    kept.append((arrived_s, work))
            self._items, self._n_values = kept, 0

    def close(self) -> None:
        """Nothing more will be put."""
        with self._changed:
            self._closed = True
            self._changed.notify_all()
