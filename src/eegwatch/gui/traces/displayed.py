"""The signal as the traces show it, in numbers: for measuring, for fitting the gain, and for exported pages."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from eegwatch.core.results import EpochResult, Quality
from eegwatch.core.signal import FloatArray
from eegwatch.formats.timed import Signal
from eegwatch.gui.traces.filtering import Band, SecondReader
from eegwatch.gui.traces.rows import Row, derive, fault_of, usable_inputs
from eegwatch.render.eeg_page import Excerpt, fault_words, typical_swing_uv

_LONGEST_MEASURED_S = 60
_FREQUENCY_STEP_HZ = 0.02
# Two, less what a hand misses.
_FEWEST_WAVES = 1.8


@dataclass(frozen=True)
class Measurement:
    """A stretch that the user dragged over. What cannot be measured is None."""

    row: str
    start_s: float
    stop_s: float
    amplitude_uv: float | None = None
    """From the lowest point to the highest."""
    rhythm_hz: float | None = None
    """The strongest frequency, if at least two of its waves fit."""

    @property
    def words(self) -> str:
        length_s = self.stop_s - self.start_s
        parts = [self.row, f"{1000 * length_s:.0f} ms" if length_s < 1 else f"{length_s:.2f} s"]
        if self.amplitude_uv is not None:
            parts.append(f"{self.amplitude_uv:.0f} µV peak to peak")
            parts.append(f"{self.rhythm_hz:.1f} Hz" if self.rhythm_hz else f"{1 / length_s:.1f} Hz as one wave")
        return " · ".join(parts)


class DisplayedSignal:
    """For one thread at a time. `result_at` gives the result of the epoch that ends at a second, if it is at hand."""

    def __init__(
        self,
        signal: Signal,
        rows: Sequence[Row],
        average: Sequence[Row],
        band: Band | None,
        result_at: Callable[[int], EpochResult | None],
    ) -> None:
        self._signal, self._rows, self._average, self._result_at = signal, rows, average, result_at
        self._reader = SecondReader(signal, band)

    def _faults(self, second: int) -> list[Quality]:
        result = self._result_at(max(2, second + 1))
        return [fault_of(row.name, result.channels) if result and row.eeg else Quality.GOOD for row in self._rows]

    def _second(self, second: int) -> FloatArray:
        rate_hz = self._signal.info.rate_hz
        n_samples = math.floor((second + 1) * rate_hz) - math.floor(second * rate_hz)
        result = self._result_at(max(2, second + 1))
        usable = usable_inputs(self._average, result.channels if result else None)
        return derive(self._rows, self._reader.read(second, math.inf)[1], usable)[:, :n_samples]

    def read(self, start_s: int, stop_s: int) -> FloatArray:
        return np.hstack([self._second(second) for second in range(start_s, stop_s)])

    def excerpt(self, start_s: int, stop_s: int) -> Excerpt:
        """A row with a gain of its own, such as the ECG, says so in its name."""
        names = tuple(row.name if row.gain == 1 else f"{row.name[:7]} ×{row.gain:.2g}" for row in self._rows)
        quality = np.array([self._faults(second) for second in range(start_s, stop_s)])
        signal_uv = self.read(start_s, stop_s) * np.array([[row.gain] for row in self._rows])
        return Excerpt(start_s, stop_s, names, signal_uv, fault_words(quality))

    def swing_uv(self, seconds: Sequence[int]) -> list[float]:
        """Return the room that a usable EEG row needs in each of these seconds that has one."""
        swings_uv = []
        for second in seconds:
            sound = [row.eeg and not fault for row, fault in zip(self._rows, self._faults(second), strict=True)]
            swings_uv.append(typical_swing_uv(self._second(second)[sound]))
        return [swing_uv for swing_uv in swings_uv if swing_uv]

    def measure(self, row: Row, start_s: float, stop_s: float) -> Measurement:
        if stop_s - start_s > _LONGEST_MEASURED_S:
            return Measurement(row.name, start_s, stop_s)
        rate_hz, first_s = self._signal.info.rate_hz, math.floor(start_s)
        first, stop = (round(time_s * rate_hz) - math.floor(first_s * rate_hz) for time_s in (start_s, stop_s))
        values_uv = self.read(first_s, math.floor(stop_s) + 1)[self._rows.index(row), first : stop + 1]
        if len(values_uv) < 2 or np.isnan(values_uv).any():
            return Measurement(row.name, start_s, stop_s)
        size = max(len(values_uv), round(rate_hz / _FREQUENCY_STEP_HZ))
        spectrum = np.abs(np.fft.rfft((values_uv - values_uv.mean()) * np.hanning(len(values_uv)), size))
        peak_hz = float(spectrum.argmax() * rate_hz / size)
        rhythm_hz = peak_hz if peak_hz * (stop_s - start_s) >= _FEWEST_WAVES else None
        return Measurement(row.name, start_s, stop_s, float(np.ptp(values_uv)), rhythm_hz)
