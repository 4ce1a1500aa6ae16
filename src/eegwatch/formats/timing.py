"""The rate and the gaps of a recording, from a time stamp and perhaps a counter for each sample.

Computed stamps show every lost sample. Arrival times come in bursts, so there only a lasting shift counts as a gap.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import Self

import numpy as np

from eegwatch.core.signal import FloatArray
from eegwatch.formats import limits
from eegwatch.formats.counters import CounterPattern, learn_counter

_WINDOW = 1 << 16
_MARGIN = 1 << 15
_ROW_BYTES = 16
_MIN_SHIFT_S = 0.25
_LEVEL_WINDOW_S = 2.0
# What is left of large bursts after comparing low levels.
_BURST_JITTER_S = 0.05
_LONGEST_STALL_S = 30.0


@dataclass
class Timing:
    measured_hz: float | None = None
    """None if the stamps are absent or say nothing."""
    backward_steps: int = 0
    counted: dict[int, int] = field(default_factory=dict)
    """Samples that the counter says were lost, by the stored sample that follows them."""
    shifts_s: dict[int, float] = field(default_factory=dict)
    """Further time that the stamps say was lost, likewise."""

    def gaps(self, rate_hz: float) -> list[tuple[int, int]]:
        # Stamps that say nothing like the rate, as after rounding by a spreadsheet, cannot be trusted with gaps.
        trusted = self.measured_hz and 1 / 3 < self.measured_hz / rate_hz < 3
        lost = {row: round(seconds * rate_hz) for row, seconds in self.shifts_s.items() if trusted}
        return [(row, lost.get(row, 0) + self.counted.get(row, 0)) for row in sorted({*lost, *self.counted})]

    def notes(self, stated_hz: float | None) -> list[str]:
        notes = []
        if self.backward_steps:
            notes.append(f"The time stamps step back {self.backward_steps} time(s); samples are read in file order.")
        if stated_hz and self.measured_hz and not math.isclose(stated_hz, self.measured_hz, rel_tol=0.03):
            notes.append(
                f"The time stamps suggest {self.measured_hz:.5g} Hz, not {stated_hz:g} Hz; if they are right, "
                "give that with --rate."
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
        return self._first_look()[1]

    def _first_look(self) -> tuple[CounterPattern | None, float | None, bool]:
        stamps, counter = self._rows(0, _WINDOW).T
        pattern = learn_counter(counter)
        return pattern, *_step_and_exactness(stamps, _positions(counter, pattern))

    def analyse(self, unit_s: float = 1.0, *, least_gap_s: float = 0.0) -> Timing:
        """`unit_s` is the length of the stamps' unit."""
        pattern, step, exact = self._first_look()
        timing, clock = Timing(), _Clock(step * unit_s, exact, least_gap_s) if step else None
        for first, core, rows in self._windows():
            positions = _positions(rows[:, 1], pattern)
            lost = np.diff(positions, prepend=-1) - 1
            timing.counted |= {first + int(row): int(lost[row]) for row in np.flatnonzero(lost) if row in core}
            if clock:
                known = np.flatnonzero(np.isfinite(rows[:, 0]))
                own = (known >= core.start) & (known < core.stop)
                clock.examine(first + known, rows[known, 0] * unit_s, positions[known], own, timing)
            limits.check_count(self._path, len(timing.counted) + len(timing.shifts_s), limits.MAX_GAPS, "gaps")
        timing.measured_hz = clock.rate_hz() if clock else None
        return timing

    def _windows(self) -> Iterator[tuple[int, range, FloatArray]]:
        for start in range(0, self.count, _WINDOW):
            first = max(0, start - _MARGIN)
            yield first, range(start - first, start - first + _WINDOW), self._rows(first, start + _WINDOW + _MARGIN)


def _positions(counter: FloatArray, pattern: CounterPattern | None) -> FloatArray:
    positions = np.arange(len(counter), dtype=float)
    if pattern:
        positions[1:] += np.cumsum(pattern.lost(counter))
    return positions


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
            return float(steps[~longer & (steps >= 0.6 * usual)].mean()), True
    for lag in (min(max(1, len(stamps) // 8), 1024), len(stamps) - 1):
        slopes = (stamps[lag:] - stamps[:-lag]) / (positions[lag:] - positions[:-lag])
        # The median ignores gaps, but only a mean evens out bursts.
        if (step := float(np.quantile(slopes, 0.5, method="lower"))) > 1e-12:
            return float(slopes[np.abs(slopes - step) < 0.3 * step].mean()), False
    return None, False


class _Clock:
    """Finds the lasting shifts of the stamps against the sample count, and adds up the time between them."""

    def __init__(self, step_s: float, exact: bool, least_gap_s: float) -> None:
        self._step_s, self._exact = step_s, exact
        self._threshold_s = max(least_gap_s, 0.6 * step_s if exact else max(_MIN_SHIFT_S, 2 * step_s))
        self._n_steps = self._lateness_s = self._jitter_s = 0.0
        self._last_shift_row = 0
        self._n_level = max(3, round(min(_LEVEL_WINDOW_S / step_s, _MARGIN)))
        self._end_errors_s: list[float] = []

    def examine(
        self, rows: np.ndarray, stamps_s: FloatArray, positions: FloatArray, own: np.ndarray, timing: Timing
    ) -> None:
        """`own` marks the samples to be judged now; the others are their surroundings."""
        if len(rows) < 2:
            return
        lateness_s = stamps_s - stamps_s[0] - (positions - positions[0]) * self._step_s
        jumps_s = np.diff(lateness_s, prepend=lateness_s[0])
        self._n_steps += float(np.diff(positions, prepend=positions[0])[own].sum())
        self._lateness_s += float(jumps_s[own].sum())
        self._jitter_s = max(self._jitter_s, float(np.abs(jumps_s)[np.abs(jumps_s) <= self._threshold_s].max()))
        if not self._exact:
            self._note_ends(lateness_s)
        for index in np.flatnonzero(own & (np.abs(jumps_s) > self._threshold_s)).tolist():
            shift_s = self._lasting_shift_s(rows, lateness_s, index)
            if abs(shift_s) > self._threshold_s and shift_s * jumps_s[index] > 0:
                self._last_shift_row = int(rows[index])
                if shift_s > 0:
                    timing.shifts_s[self._last_shift_row] = shift_s
                else:
                    timing.backward_steps += 1
                # The step across a shift is left out, since its length in samples is unknown.
                self._lateness_s -= shift_s
                self._n_steps -= 1
            elif not self._exact:
                self._jitter_s = max(self._jitter_s, _BURST_JITTER_S)

    def _note_ends(self, lateness_s: FloatArray) -> None:
        """The first and the last stamp are as late as their place in a burst makes them, which would bias the rate."""
        n_level = max(1, min(self._n_level, len(lateness_s) // 4))
        first_s = float(lateness_s[0]) - _low_level(lateness_s[:n_level])
        last_s = _low_level(lateness_s[-n_level:]) - float(lateness_s[-1])
        self._end_errors_s = [*(self._end_errors_s[:1] or [first_s]), last_s]

    def _lasting_shift_s(self, rows: np.ndarray, lateness_s: FloatArray, index: int) -> float:
        jump_s = float(lateness_s[index] - lateness_s[index - 1])
        earliest = min(int(np.searchsorted(rows, self._last_shift_row)), index - 1)
        if self._exact:
            # One wild stamp jumps away and back.
            around_s = lateness_s[min(index + 1, len(rows) - 1)] - lateness_s[max(earliest, index - 2)]
            return jump_s if around_s / jump_s > 0.5 else 0.0
        # After a stall the samples that were held up arrive at once, and the stamps catch up.
        stall_s = abs(jump_s) if abs(jump_s) < _LONGEST_STALL_S else 0.0
        before = lateness_s[max(earliest, index - self._n_level) : index]
        after = lateness_s[index : index + self._n_level + round(1.5 * stall_s / self._step_s)]
        return _low_level(after) - _low_level(before)

    def rate_hz(self) -> float | None:
        """A round number, if the stamps cannot tell it from what they measure."""
        elapsed_s = self._n_steps * self._step_s + self._lateness_s
        elapsed_s += sum(error_s for error_s in self._end_errors_s if abs(error_s) < _LEVEL_WINDOW_S)
        if self._n_steps <= 0 or elapsed_s <= 0:
            return None
        rate_hz = self._n_steps / elapsed_s
        doubt_s = 2 * self._jitter_s if self._exact else min(2 * self._jitter_s, 0.005 * elapsed_s)
        usual_hz = min(
            (multiple * round(rate_hz / multiple) for multiple in (50, 64)), key=lambda hz: abs(hz - rate_hz)
        )
        for round_hz in (usual_hz, round(rate_hz)):
            if round_hz >= 10 and abs(self._n_steps / round_hz - elapsed_s) <= max(doubt_s, 1e-7 * elapsed_s):
                return float(round_hz)
        return float(f"{rate_hz:.7g}")


def _low_level(lateness_s: FloatArray) -> float:
    """The least delayed samples show the true time. The very lowest few may be wild stamps."""
    rank = len(lateness_s) // 20
    return float(np.partition(lateness_s, rank)[rank])
