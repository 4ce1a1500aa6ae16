"""The live analyses of one process take turns.

Beds that start together end their seconds together. Side by side they would hand the GIL to each other at every
kernel, and all finish late; one after another they cost less and only the last is late.
"""

import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager


class AnalysisLock:
    """Turns go in order of arrival. None is waited for beyond `longest_s`, so a stuck bed holds up no other."""

    def __init__(self, longest_s: float = 1.0) -> None:
        self._longest_s = longest_s
        self._lock = threading.Lock()
        self._queue: deque[threading.Event] = deque()
        """The first has the turn."""
        self._taken_at_s = 0.0

    @contextmanager
    def turn(self) -> Iterator[None]:
        own = threading.Event()
        with self._lock:
            self._queue.append(own)
            if len(self._queue) == 1:
                self._give_turn()
        while not own.wait(self._longest_s):
            with self._lock:
                if not own.is_set() and time.monotonic() >= self._taken_at_s + self._longest_s:
                    self._end_turn()
        try:
            yield
        finally:
            with self._lock:
                if self._queue and self._queue[0] is own:
                    self._end_turn()

    def _end_turn(self) -> None:
        self._queue.popleft()
        if self._queue:
            self._give_turn()

    def _give_turn(self) -> None:
        self._taken_at_s = time.monotonic()
        self._queue[0].set()
