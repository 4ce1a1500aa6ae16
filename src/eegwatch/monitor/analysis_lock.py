"""The live analyses of one process take turns.

Beds that start together end their seconds together. Side by side they would hand the GIL to each other at every
kernel, and all finish late; one after another they cost less and only the last is late.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class AnalysisLock:
    """Nobody waits for a turn that has lasted over `longest_s`, so a bed that is stuck holds up no other."""

    def __init__(self, longest_s: float = 0.25) -> None:
        self._longest_s = longest_s
        self._lock = threading.Lock()
        self._taken_at_s = 0.0

    @contextmanager
    def turn(self) -> Iterator[None]:
        taken = self._lock.acquire(blocking=False)
        while not taken and time.monotonic() < self._taken_at_s + self._longest_s:
            taken = self._lock.acquire(timeout=self._longest_s)
        if taken:
            self._taken_at_s = time.monotonic()
        try:
            yield
        finally:
            if taken:
                self._lock.release()
