"""Which seconds of a run had a result, so that time without one never counts as free of seizures."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from eegwatch.core.results import Alarm
from eegwatch.datasets.review import Span


class Coverage:
    """One thread may add, in order of time, while others read."""

    def __init__(self) -> None:
        self._known = bytearray()

    def add(self, time_s: float, known: bool) -> None:
        """Take the result for the 2 s that end at `time_s`. It stands for its later second, and the first for both."""
        if (n_new := round(time_s) - len(self._known)) > 0:
            self._known += bytes([known and round(time_s) == 2] * (n_new - 1) + [known])

    def _between(self, first: int, stop: int) -> NDArray[np.bool_]:
        return np.frombuffer(self._known[first:stop].ljust(stop - first, b"\0"), np.bool_)

    def seizure_time(self, spans: Iterable[Span], start_s: float, stop_s: float) -> tuple[float, float]:
        """Return the seconds in seizure and the seconds that are known. The `spans` must not overlap.

        A seizure counts in full even where the detector had no result, since someone saw it.
        """
        first, stop = max(0, math.floor(start_s)), max(0, math.floor(stop_s))
        edges_s = np.arange(first, stop + 1.0)
        seizing_s = sum((np.diff(edges_s.clip(*span)) for span in spans if span[1] > first), np.zeros(stop - first))
        return float(seizing_s.sum()), float(np.maximum(seizing_s, self._between(first, stop)).sum())

    def cuts_off(self, alarm: Alarm) -> bool:
        """Return whether the signal became unknown while this alarm lasted, so that its true end is unknown."""
        if alarm.cleared_s is None:
            return False
        last = min(len(self._known), math.ceil(alarm.cleared_s))
        return not self._between(max(0, last - 1), last).all()
