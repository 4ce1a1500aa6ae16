"""Which seconds of a run had a result, so that time without one never counts as free of seizures."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from eegwatch.core.results import Alarm

# A time beyond this is a damaged row, which must not fill the memory.
_LONGEST_GAP_S = 10**8


class Coverage:
    """One thread may add, in order of time, while others read."""

    def __init__(self) -> None:
        self._known = bytearray()

    def add(self, time_s: float, known: bool) -> None:
        """Take the result for the 2 s that end at `time_s`. It stands for its later second, and the first for both."""
        if 0 < (n_new := round(time_s) - len(self._known)) < _LONGEST_GAP_S:
            self._known += bytes([known and round(time_s) == 2]) * (n_new - 1) + bytes([known])

    def seizure_time(
        self, spans_s: Iterable[tuple[float, float]], start_s: float, stop_s: float
    ) -> tuple[float, float]:
        """Return the seconds in seizure and the seconds that are known. The spans must not overlap.

        A seizure counts in full even where the detector had no result, since someone saw it.
        """
        first, stop = max(0, math.floor(start_s)), max(0, math.floor(stop_s))
        edges_s = np.arange(first, stop + 1.0)
        seizing_s = sum((np.diff(edges_s.clip(*span)) for span in spans_s if span[1] > first), np.zeros(stop - first))
        known = np.frombuffer(self._known[first:stop].ljust(stop - first, b"\0"), np.bool_)
        return float(seizing_s.sum()), float(np.maximum(seizing_s, known).sum())

    def noting_cut_off(self, alarm: Alarm) -> Alarm:
        """The first release did not say when a loss of signal ended a seizure alarm; work that out from its results."""
        if alarm.kind != "seizure" or alarm.cleared_s is None or (alarm.offset_s, alarm.seen_until_s) != (None, None):
            return alarm
        cleared = math.ceil(alarm.cleared_s)
        seen_until = self._known.rfind(1, 0, cleared) + 1
        return replace(alarm, seen_until_s=float(seen_until)) if 0 < seen_until < cleared <= len(self._known) else alarm
