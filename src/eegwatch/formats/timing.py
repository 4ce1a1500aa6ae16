"""The rate and the gaps of a stored recording, from a time stamp and perhaps a counter for each sample."""

import math
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import Self

import numpy as np

from eegwatch.core.signal import FloatArray, Gap
from eegwatch.formats import limits
from eegwatch.formats.counters import PacketCounter, best_pattern
from eegwatch.formats.timestamps import Released, StampTracker, Timekeeping

_WINDOW = 1 << 16
_ROW_BYTES = 16
_FEWEST_IN_A_BLOCK = 500
_LEVEL_WINDOW_S = 2.0
# What is left of large bursts after comparing low levels.
_BURST_JITTER_S = 0.05
_LARGEST_JITTER_S = 0.25


@dataclass
class Timing:
    measured_hz: float | None = None
    """None if the stamps are absent or say nothing."""
    backward_steps: int = 0
    forward_steps: int = 0
    """Jumps of the stamps at which the device's counter shows no loss."""
    counted: dict[int, int] = field(default_factory=dict)
    """Samples lost by a device that counts them, by the stored sample that follows them."""
    shifts_s: dict[int, float] = field(default_factory=dict)
    """Time lost by one that does not, likewise."""

    def gaps(self, rate_hz: float) -> list[tuple[int, int]]:
        # Stamps that say nothing like the rate, as after rounding by a spreadsheet, cannot be trusted with gaps.
        trusted = self.measured_hz and 1 / 3 < self.measured_hz / rate_hz < 3
        lost = {row: round(seconds * rate_hz) for row, seconds in self.shifts_s.items() if trusted}
        return [(row, lost.get(row, 0) + self.counted.get(row, 0)) for row in sorted({*lost, *self.counted})]

    def notes(self, stated_hz: float | None) -> list[str]:
        notes = []
        if self.backward_steps:
            notes.append(f"The time stamps step back {self.backward_steps} time(s); samples are read in file order.")
        if self.forward_steps:
            notes.append(
                f"The time stamps jump {self.forward_steps} time(s) where the counter shows no loss; it is believed."
            )
        if stated_hz and self.measured_hz and not math.isclose(stated_hz, self.measured_hz, rel_tol=0.03):
            notes.append(
                f"The time stamps suggest {self.measured_hz:.5g} Hz, not {stated_hz:g} Hz. A wrong rate changes the "
                "alarms; if the stamps are right, give that with --rate."
            )
        return notes


class Stamps:
    """Collects stamps and counter values, on disk once they are many. Either may be NaN."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._file = SpooledTemporaryFile(max_size=_WINDOW * _ROW_BYTES)  # noqa: SIM115 (closed in __exit__)
        self.count = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._file.close()

    def add(self, stamps: FloatArray, counter: FloatArray | None = None) -> None:
        rows = np.column_stack([stamps, np.full(len(stamps), np.nan) if counter is None else counter])
        self._file.seek(self.count * _ROW_BYTES)
        self._file.write(np.where(np.abs(rows) < 1e20, rows, np.nan).tobytes())
        self.count += len(stamps)

    def _rows(self, first: int, stop: int) -> FloatArray:
        self._file.seek(first * _ROW_BYTES)
        return np.frombuffer(self._file.read((stop - first) * _ROW_BYTES)).reshape(-1, 2)

    def typical_step(self) -> float | None:
        """The usual distance between two stamps, in their own unit."""
        return self._first_look(Timekeeping(counts=True))[1]

    def _first_look(self, device: Timekeeping) -> tuple[Timekeeping, float | None, bool]:
        stamps, numbers = self._rows(0, _WINDOW).T
        pattern = best_pattern(numbers, device.pattern) if device.counts else None
        positions = np.arange(len(stamps), dtype=float)
        if pattern:
            positions += np.cumsum(PacketCounter(1, pattern).follow(numbers, np.full(len(stamps), np.nan))[0])
        return replace(device, counts=bool(pattern), pattern=pattern), *_step_and_exactness(stamps, positions)

    def analyse(self, unit_s: float = 1.0, device: Timekeeping | None = None) -> Timing:
        """`unit_s` is the length of the stamps' unit. By default, any counter is taken to be the device's."""
        device, step, exact = self._first_look(device or Timekeeping(counts=True))
        if step is None and not device.counts:
            return Timing()
        rough_hz = 1 / (step * unit_s) if step else 1.0
        if not limits.RATE_RANGE_HZ[0] <= rough_hz <= limits.RATE_RANGE_HZ[1]:
            return Timing(rough_hz)
        tracker, clock, losses = StampTracker(rough_hz, device, stored=True), _Clock(rough_hz, exact), _Losses()
        tracker.on_residuals = clock.add
        for first in range(0, self.count, _WINDOW):
            stamps, numbers = self._rows(first, first + _WINDOW).T
            losses.add(tracker.push(np.empty((0, len(stamps))), stamps * (unit_s if step else np.nan), 0.0, numbers))
            limits.check_count(self._path, len(losses.by_row), limits.MAX_GAPS, "gaps")
        losses.add(tracker.flush())
        timing = Timing(None, tracker.n_steps_back, tracker.n_steps_forward)
        if device.counts:
            timing.counted = losses.by_row
        else:
            timing.shifts_s = {row: n_lost / tracker.true_hz for row, n_lost in losses.by_row.items()}
        if step:
            n_steps = self.count - 1 + sum(timing.counted.values())
            timing.measured_hz = clock.rate_hz(n_steps) if tracker.true_hz == rough_hz else tracker.true_hz
        return timing


class _Losses:
    def __init__(self) -> None:
        self.by_row: dict[int, int] = {}
        self._row = 0

    def add(self, released: Released) -> None:
        for item in released:
            if isinstance(item, Gap):
                self.by_row[self._row] = item.n_samples
            elif isinstance(item, np.ndarray):
                self._row += item.shape[1]


def _step_and_exactness(stamps: FloatArray, positions: FloatArray) -> tuple[float | None, bool]:
    known = np.isfinite(stamps)
    stamps, positions = stamps[known], positions[known]
    if len(stamps) < 2:
        return None, False
    steps = np.diff(stamps) / np.diff(positions)
    usual = float(np.median(steps))
    longer = steps > 1.4 * usual
    if usual > 1e-12 and np.mean(steps < 0.6 * usual) < 0.001 and longer.mean() < 0.2:
        # Stamps written to 1 ms at 950 Hz look just like 1,000 Hz with single samples lost.
        rounded = math.isclose(math.log10(usual), round(math.log10(usual)), abs_tol=1e-3)
        if not (rounded and np.mean(longer & (steps < 2.5 * usual)) > 0.005):
            step = float(steps[~longer & (steps >= 0.6 * usual)].mean())
            unbroken = stamps - np.append(0, np.cumsum(np.where(longer, steps - step, 0) * np.diff(positions)))
            refined = _refined(unbroken, positions, step)
            return refined if abs(refined / step - 1) > 1e-3 else step, True
    for lag in (min(max(1, len(stamps) // 8), 1024), len(stamps) - 1):
        slopes = (stamps[lag:] - stamps[:-lag]) / (positions[lag:] - positions[:-lag])
        # The median ignores gaps, but only a mean evens out bursts.
        if (step := float(np.quantile(slopes, 0.5, method="lower"))) > 1e-12:
            return _refined(stamps, positions, float(slopes[np.abs(slopes - step) < 0.3 * step].mean())), False
    return None, False


def _refined(stamps: FloatArray, positions: FloatArray, step: float) -> float:
    """A loss or a stall biases the mean step, but not the median one between the least delayed sample of each block."""
    size = max(_FEWEST_IN_A_BLOCK, len(stamps) // 32)
    if (n_blocks := len(stamps) // size) < 6:
        return step
    lateness = (stamps - positions * step)[: n_blocks * size].reshape(n_blocks, size)
    rows = lateness.argmin(axis=1) + size * np.arange(n_blocks)
    apart = np.diff(rows) > size / 4
    refined = float(np.median((np.diff(stamps[rows]) / np.diff(positions[rows]))[apart]))
    return refined if abs(refined / step - 1) < 0.1 else step


class _Clock:
    """Refines a rough rate by how far the residuals, from which gaps and clock steps are gone, move in all."""

    def __init__(self, rough_hz: float, exact: bool) -> None:
        self._rough_hz, self._exact = rough_hz, exact
        self._n_level = max(3, round(_LEVEL_WINDOW_S * rough_hz))
        self._first_s, self._last_s = np.empty((2, 0))
        self._count, self._jitter_s = 0, 0.0

    def add(self, residuals_s: FloatArray) -> None:
        jumps_s = np.abs(np.diff(np.append(self._last_s[-1:], residuals_s)))
        self._jitter_s = np.where(jumps_s > _LARGEST_JITTER_S, _BURST_JITTER_S, jumps_s).max(initial=self._jitter_s)
        self._first_s = np.append(self._first_s, residuals_s[: self._n_level - len(self._first_s)])
        self._last_s = np.append(self._last_s, residuals_s)[-self._n_level :]
        self._count += len(residuals_s)

    def rate_hz(self, n_steps: int) -> float | None:
        """A round number, if the stamps cannot tell it from what they measure."""
        # The first and the last stamp are as late as their place in a burst makes them, which would bias the rate.
        n_level = 1 if self._exact else max(1, min(self._n_level, self._count // 4))
        moved_s = _low_level(self._last_s[-n_level:]) - _low_level(self._first_s[:n_level])
        elapsed_s = n_steps / self._rough_hz + moved_s
        if n_steps <= 0 or elapsed_s <= 0:
            return None
        rate_hz = n_steps / elapsed_s
        doubt_s = 2 * self._jitter_s if self._exact else min(2 * self._jitter_s, 0.005 * elapsed_s)
        usual_hz = min(
            (multiple * round(rate_hz / multiple) for multiple in (50, 64)), key=lambda hz: abs(hz - rate_hz)
        )
        for round_hz in (usual_hz, round(rate_hz)):
            if round_hz >= 10 and abs(n_steps / round_hz - elapsed_s) <= max(doubt_s, 1e-7 * elapsed_s):
                return float(round_hz)
        return float(f"{rate_hz:.7g}")


def _low_level(lateness_s: FloatArray) -> float:
    """The least delayed samples show the true time. The very lowest few may be wild stamps."""
    rank = len(lateness_s) // 20
    return float(np.partition(lateness_s, rank)[rank])
