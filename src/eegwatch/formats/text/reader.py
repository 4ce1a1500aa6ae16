"""A text recording of any length: one pass notes where each block of rows lies, and reads parse only their blocks."""

import math
from bisect import bisect_right
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from eegwatch.core.electrodes import electrodes_of
from eegwatch.core.errors import EegwatchError, InputError
from eegwatch.core.signal import MIN_RATE_HZ, Annotation, FloatArray
from eegwatch.core.text import decode_text
from eegwatch.formats import limits
from eegwatch.formats.channels import describe_channels
from eegwatch.formats.stored import Overrides, StoredRecording, runs_between, timeline_positions
from eegwatch.formats.text.blocks import Block, TextFile
from eegwatch.formats.text.brainflow import BRAINFLOW, identify_board
from eegwatch.formats.text.devices import MIND_MONITOR, choose_layout
from eegwatch.formats.text.layout import Layout
from eegwatch.formats.text.rows import RowParser, Rows
from eegwatch.formats.text.table import NoRecordingError, Table, find_table
from eegwatch.formats.timing import Stamps, Timing

_MAX_DAMAGED_SHARE = 0.05
_LONGEST_STEP_IN_SECONDS = 0.05
_FEWEST_ROWS_OF_A_RECORDING = 50


def _inspect(file: TextFile) -> tuple[Table, Layout]:
    _, lines = next(file.blocks(), (None, []))
    table = find_table(file.path, lines)
    layout = choose_layout(file.path, table)
    if not layout.signals:
        raise NoRecordingError(f"{file.path} has no column of samples; give a recording.")
    return table, layout


def is_text_recording(path: Path) -> bool:
    try:
        table, layout = _inspect(TextFile(path))
    except NoRecordingError:
        return False
    except EegwatchError:
        # Rows of numbers that cannot be read as they stand: opening the file will say why.
        with path.open("rb") as file:
            head = decode_text(file.read(4096))
        return 2 * sum(map(str.isdigit, head)) > len(head)
    eeg = [signal for signal in layout.signals if signal.kind == "eeg"]
    if any(electrodes_of(signal.name) for signal in eeg):
        return True
    only_samples = layout.time is not None or "text" not in table.holds
    return only_samples and any(signal.unit or len(table.values) >= _FEWEST_ROWS_OF_A_RECORDING for signal in eeg)


class TextRecording(StoredRecording):
    def __init__(self, path: Path, overrides: Overrides) -> None:
        self.path, self._file = path, TextFile(path)
        self._table, self._layout = _inspect(self._file)
        self._parser = RowParser(self._table, self._layout)
        self._size = path.stat().st_size
        self._blocks: list[Block] = []
        self._starts = [0]
        self._latest: tuple[int, FloatArray] | None = None
        self._events: list[tuple[int, str]] = []
        self._first_stamp = math.nan
        with Stamps(path) as stamps:
            self._scan(stamps)
            if self._layout.format_name == BRAINFLOW:
                step_s = stamps.typical_step()
                identify_board(self._table, self._layout, overrides.rate_hz or (1 / step_s if step_s else None))
            timing = stamps.analyse(self._time_unit_s(stamps, overrides), self._layout.timekeeping)
        rate_hz = self._choose_rate_hz(timing, overrides)
        runs = runs_between(timing.gaps(rate_hz), self._starts[-1])
        places = timeline_positions(runs, [sample for sample, _ in self._events])
        names, units, kinds = zip(*((s.name, s.unit, s.kind) for s in self._layout.signals), strict=True)
        super().__init__(
            path,
            self._layout.format_name,
            describe_channels(names, units, overrides.unit, kinds=kinds),
            rate_hz,
            runs,
            overrides,
            annotations=[Annotation(at / rate_hz, text) for at, (_, text) in zip(places, self._events, strict=True)],
            start_time=self._start_time(),
            notes=[*self._layout.notes, *timing.notes(None if overrides.rate_hz else rate_hz)],
        )

    def _parse(self, block: Block, lines: list[str]) -> Rows:
        heading = max(0, self._table.first_line - block.first_line)
        return self._parser.parse(lines[heading:], is_last=block.offset + block.n_bytes >= self._size)

    def _scan(self, stamps: Stamps) -> None:
        n_damaged, first_damaged, last_stamp = 0, 0, math.nan
        held: dict[int | None, tuple[int, str]] = {}
        for block, lines in self._file.blocks():
            rows = self._parse(block, lines)
            if rows.damaged and not n_damaged:
                first_damaged = max(block.first_line, self._table.first_line) + rows.damaged[0] + 1
            n_damaged += len(rows.damaged)
            if len(known := np.flatnonzero(np.isfinite(rows.stamps))):
                if rows.clock_period_s:
                    rows.stamps[known] = _unwrapped(rows.stamps[known], last_stamp, rows.clock_period_s)
                self._first_stamp = rows.stamps[known[0]] if math.isnan(last_stamp) else self._first_stamp
                last_stamp = rows.stamps[known[-1]]
            self._gather_events(rows, held)
            stamps.add(rows.stamps, rows.counter)
            self._blocks.append(block)
            self._starts.append(stamps.count)
        if n_damaged > max(2, _MAX_DAMAGED_SHARE * stamps.count):
            raise InputError(
                f"{n_damaged} rows of {self.path}, first line {first_damaged}, are not rows of {self._table.width} "
                "numbers; save it again with one separator and plain numbers."
            )
        if n_damaged:
            self._layout.notes.append(
                f"{n_damaged} row(s), first line {first_damaged}, could not be read in full; values there are missing."
            )

    def _gather_events(self, rows: Rows, held: dict[int | None, tuple[int, str]]) -> None:
        """A value that a column holds over many rows is one event."""
        for at, column, text in rows.events:
            sample = self._starts[-1] + at
            if column is None or held.get(column) != (sample - 1, text):
                self._events.append((sample, text))
            held[column] = (sample, text)
        limits.check_count(self.path, len(self._events), limits.MAX_ANNOTATIONS, "markers")

    def _time_unit_s(self, stamps: Stamps, overrides: Overrides) -> float:
        step = stamps.typical_step()
        if self._layout.time_unit_s or step is None or step <= _LONGEST_STEP_IN_SECONDS:
            return self._layout.time_unit_s or 1.0
        if rate_hz := overrides.rate_hz or self._layout.rate_hz:
            return 1 / (rate_hz * step)
        raise InputError(
            f"The times in {self.path} advance by {step:.4g} in an unknown unit; give the sampling rate with --rate "
            f"({1000 / step:.5g} if they are milliseconds)."
        )

    def _choose_rate_hz(self, timing: Timing, overrides: Overrides) -> float:
        layout, measured_hz = self._layout, timing.measured_hz
        if layout.format_name == MIND_MONITOR and measured_hz and measured_hz < MIN_RATE_HZ:
            remedy = "record again with Mind Monitor's recording interval set to Constant"
            if overrides.rate_hz:
                raise InputError(
                    f"{self.path} has only {measured_hz:.2g} rows a second, whatever --rate says; {remedy}."
                )
            layout.notes.append(f"Its rows are snapshots, not continuous EEG; {remedy}.")
        if layout.rate_hz:
            return layout.rate_hz
        if measured_hz:
            usual_hz = min(layout.usual_rates_hz, key=lambda own_hz: abs(own_hz - measured_hz), default=measured_hz)
            return usual_hz if math.isclose(usual_hz, measured_hz, rel_tol=0.1) else measured_hz
        if overrides.rate_hz:
            return overrides.rate_hz
        if len(layout.usual_rates_hz) == 1:
            usual_hz = layout.usual_rates_hz[0]
            layout.notes.append(f"The file gives no rate; the board's usual {usual_hz:g} Hz is assumed (see --rate).")
            return usual_hz
        raise InputError(f"{self.path} has neither a sampling rate nor usable times; give the rate with --rate.")

    def _start_time(self) -> datetime | None:
        seconds = self._first_stamp * (self._layout.time_unit_s or 1.0)
        if self._layout.time is None or not 1e9 < seconds < 4e9:
            return None
        if self._table.holds[self._layout.time] == "clock":
            return datetime(1970, 1, 1) + timedelta(seconds=seconds)
        return datetime.fromtimestamp(seconds)

    def read_stored(self, first: int, stop: int) -> FloatArray:
        pieces = []
        for index in range(bisect_right(self._starts, first) - 1, bisect_right(self._starts, stop - 1)):
            start = self._starts[index]
            pieces.append(self._samples_of(index)[:, max(0, first - start) : stop - start])
        return np.hstack(pieces)

    def _samples_of(self, index: int) -> FloatArray:
        latest = self._latest
        if latest is None or latest[0] != index:
            block = self._blocks[index]
            latest = self._latest = (index, self._parse(block, self._file.lines_of(block)).samples)
            if latest[1].shape[1] != self._starts[index + 1] - self._starts[index]:
                raise InputError(f"{self.path} changed while it was being read; open it again.")
        return latest[1]


def _unwrapped(times_s: FloatArray, previous_s: float, period_s: int) -> FloatArray:
    """A time of day starts again at midnight. Any other step back is small, so a large one is that."""
    before_s = times_s[0] if math.isnan(previous_s) else previous_s
    lock = np.ceil(-np.diff(times_s, prepend=before_s) / period_s - 0.1)
    return np.asarray(times_s + period_s * np.cumsum(lock))
