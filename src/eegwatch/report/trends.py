"""A run's trends in a fixed number of columns, whatever its length. `TrendStore` reduces them, as for the window."""

import math
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from eegwatch.core.controls import Control
from eegwatch.datasets.coverage import Coverage
from eegwatch.dsp.trends import Trends, TrendStore, headline
from eegwatch.dsp.trends.measures import measure_signal
from eegwatch.formats.output.reading import read_epochs
from eegwatch.pipeline.exclusion import is_named
from eegwatch.render.excerpts import FilteredSignal

MOST_COLUMNS = 420
SAMPLED_S = 10
"""Of each column longer than this, the signal's trends see only this much."""


def _watched(names: Sequence[str], controls: Sequence[Control], end_s: float) -> NDArray[np.bool_]:
    """Say which channels the user had neither excluded nor put on standby when this epoch ended."""
    latest = {control.kind: control for control in controls if control.time_s < end_s}
    standby, excluded = latest.get("standby"), latest.get("exclude")
    if standby and end_s <= standby.time_s + standby.value:
        return np.zeros(len(names), bool)
    return np.array([not (excluded and is_named(name, excluded.value)) for name in names])


class RunTrends:
    def __init__(self, folder: Path, duration_s: float) -> None:
        self.column_s = max(1, math.ceil(duration_s / MOST_COLUMNS))
        self._span_s = self.column_s * max(1, math.ceil(duration_s / self.column_s))
        self._logged, self._measured = (TrendStore(levels=((self.column_s, MOST_COLUMNS + 1),)) for _ in range(2))
        self.risk_s: Counter[str] = Counter()
        self.coverage = Coverage()
        for row in read_epochs(folder):
            if row.time_s <= self._span_s:
                self._logged.add_values(row.time_s, headline(row.seizure_probability, row.drowsiness, row.vigilance))
                self.coverage.add(row.time_s, bool(row.risk))
                # The first result stands for both of its seconds.
                self.risk_s.update([row.risk] * (1 + (row.time_s == 2)) if row.risk else [])

    def add_signal(self, signal: FilteredSignal, controls: Sequence[Control] = ()) -> None:
        stretches, names = [(0, self._span_s)], signal.montage.names
        if self.column_s > SAMPLED_S:
            stretches = [(start_s, start_s + SAMPLED_S) for start_s in range(0, self._span_s, self.column_s)]
        for batch in (batch for stretch in stretches for batch in signal.epochs(*stretch)):
            for end_s, signal_uv, usable in zip(batch.end_s, batch.signal_uv, batch.usable, strict=True):
                self._measured.add_values(
                    end_s, measure_signal(names, signal_uv, usable & _watched(names, controls, end_s)), names
                )

    def columns(self) -> Trends:
        measured, logged = (store.window(0, self._span_s, MOST_COLUMNS) for store in (self._measured, self._logged))
        return measured.with_headlines_of(logged)
