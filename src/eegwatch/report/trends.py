"""A run's trends in a fixed number of columns, whatever its length."""

import math
from collections import Counter
from pathlib import Path

import numpy as np

from eegwatch.core.signal import FloatArray
from eegwatch.dsp.trends.measures import SPECTRUM_HZ, measure_signal
from eegwatch.formats.output.reading import read_epochs
from eegwatch.report.excerpts import FilteredSignal

MOST_COLUMNS = 420
SAMPLED_S = 6
"""Of each column longer than this, the signal's trends see only this much."""
_MEANS = ("spectrum_left", "spectrum_right", "suppression", "asymmetry", "aeeg_low", "aeeg_high")


class RunTrends:
    """`values` holds an array for each trend, with time first and NaN for unknown."""

    def __init__(self, folder: Path, duration_s: float) -> None:
        self.column_s = max(1, math.ceil(duration_s / MOST_COLUMNS))
        self.n_columns = max(1, math.ceil(duration_s / self.column_s))
        self.values: dict[str, FloatArray] = {
            name: np.full(self.n_columns, np.nan) for name in ("probability", "drowsiness")
        }
        self.risk_s: Counter[str] = Counter()
        self.unknown = np.zeros(self.n_columns)
        """The share of each column that has no seizure probability."""
        self.vigilance: list[str] = []
        self._read_results(folder, duration_s)

    def _column(self, time_s: float) -> int:
        return min(self.n_columns - 1, max(0, int((time_s - 1) // self.column_s)))

    def _read_results(self, folder: Path, duration_s: float) -> None:
        states: list[Counter[str]] = [Counter() for _ in range(self.n_columns)]
        n_known = np.zeros(self.n_columns)
        for row in read_epochs(folder):
            column = self._column(row.time_s)
            states[column][row.vigilance] += 1
            if row.risk:
                self.risk_s[row.risk] += 1
                n_known[column] += 1
            # The highest, so that a short seizure shows on a day's trend.
            for name, value in (("probability", row.seizure_probability), ("drowsiness", row.drowsiness)):
                if value is not None and not value <= self.values[name][column]:
                    self.values[name][column] = value
        # The first result comes after two seconds, so the first second has none of its own.
        edges_s: FloatArray = np.arange(self.n_columns + 1.0) * self.column_s
        due = np.diff(edges_s.clip(1, max(1, math.floor(duration_s))))
        self.unknown = np.clip((due - n_known) / np.maximum(1, due), 0, 1)
        self.vigilance = [counts.most_common(1)[0][0] if counts else "unknown" for counts in states]

    def add_signal(self, signal: FilteredSignal) -> None:
        span_s = self.n_columns * self.column_s
        stretches = [(0, span_s)]
        if self.column_s > SAMPLED_S:
            stretches = [(start_s, start_s + SAMPLED_S) for start_s in range(0, span_s, self.column_s)]
        sums = {name: np.zeros((self.n_columns, len(SPECTRUM_HZ) if "spectrum" in name else 1)) for name in _MEANS}
        counts = {name: np.zeros((self.n_columns, 1)) for name in _MEANS}
        for batch in (batch for stretch in stretches for batch in signal.epochs(*stretch)):
            for end_s, signal_uv, usable in zip(batch.end_s, batch.signal_uv, batch.usable, strict=True):
                for name, value in measure_signal(signal.montage.names, signal_uv, usable).items():
                    sums[name][self._column(end_s)] += value
                    counts[name][self._column(end_s)] += 1
        for name in _MEANS:
            if counts[name].any():
                means = sums[name] / np.where(counts[name], counts[name], np.nan)
                self.values[name] = means if "spectrum" in name else means[:, 0]
