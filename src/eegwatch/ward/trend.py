"""A bed's recent seizure probability and drowsiness, as the station heard them."""

import math

import numpy as np

from eegwatch.core.signal import FloatArray
from eegwatch.monitor.publishing.messages import ResultMessage

COLUMN_S = 5.0
N_COLUMNS = 120
_KEPT_S = 3600


class RecentTrend:
    def __init__(self) -> None:
        self._peaks: tuple[dict[int, float], dict[int, float]] = ({}, {})
        self._seconds = np.full((_KEPT_S, 3), np.nan)
        self._newest_s = 0.0
        self._settled: tuple[object, tuple[float | None, ...]] = (None, ())

    def add(self, now_s: float, result: ResultMessage) -> None:
        values = result.seizure_probability, result.drowsiness
        if result.time < self._newest_s:
            self._seconds[:] = np.nan
        self._newest_s = result.time
        self._seconds[round(result.time) % _KEPT_S] = result.time, *values
        column = math.floor(now_s / COLUMN_S)
        for peaks, value in zip(self._peaks, values, strict=True):
            if value is not None:
                peaks[column] = max(value, peaks.get(column, 0.0))
                if len(peaks) > N_COLUMNS:
                    del peaks[next(iter(peaks))]

    def columns(self, now_s: float, *, drowsiness: bool) -> tuple[float | None, ...]:
        """Return a tile's columns, oldest first. Each is its highest value, or None where nothing is known."""
        last, peaks = math.floor(now_s / COLUMN_S), self._peaks[drowsiness]
        if self._settled[0] != (last, drowsiness):
            self._settled = (last, drowsiness), tuple(map(peaks.get, range(last - N_COLUMNS + 1, last)))
        return (*self._settled[1], peaks.get(last))

    def seconds(self, after_s: float) -> FloatArray:
        """Return rows of time, probability and drowsiness for the present run's last hour, in order of time."""
        rows = self._seconds[self._seconds[:, 0] > max(after_s, self._newest_s - _KEPT_S)]
        return rows[np.argsort(rows[:, 0])]
