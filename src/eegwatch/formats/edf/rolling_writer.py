"""Writing a live signal of any length as a series of files. It knows no threads; `monitor.recorder` adds one."""

import os
from collections import deque
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from eegwatch.core.signal import Annotation, FloatArray, SignalInfo
from eegwatch.formats.edf import encoding, extension, ranges
from eegwatch.formats.edf.extension import GAP, MISSING, PADDING, Place
from eegwatch.formats.edf.writer import EdfWriter, sample_bytes_of, samples_per_record

GAP_FILL_S = 10.0
"""So much of a gap is written as fill. After a longer one, a new file starts."""
MAX_WAITING_ANNOTATIONS = 100_000
# A signal that keeps changing its scale must not make a file every second.
_MIN_REFIT_INTERVAL_S = 5.0
_MAX_STRETCH_S = 60.0
_BACKLOG_RECORDS = 10
_SHORTEST_TAL_BYTES = 20


class RollingWriter:
    """A record that cannot be written is dropped and counted; `error` holds the reason until one can be."""

    def __init__(self, folder: Path, info: SignalInfo, *, suffix: str, rollover_s: float, patient: str = "") -> None:
        self.files: list[Path] = []
        self.error: OSError | None = None
        self.n_unwritten = 0
        self._folder, self._suffix, self._rollover_s = folder, suffix, rollover_s
        self._sample_bytes = sample_bytes_of(suffix)
        self._patient = patient
        self._run = os.urandom(4).hex()
        self._start_time = info.start_time or datetime.now()
        self._waiting: deque[Annotation] = deque()
        self._stretches: dict[str, tuple[int, int, NDArray[np.bool_]]] = {}
        self._annotation_bytes = encoding.ANNOTATION_BYTES
        self._writer: EdfWriter | None = None
        self._begin_layout(info, 0.0)

    def _begin_layout(self, info: SignalInfo, start_s: float) -> None:
        self._info, self._layout_start_s = info, start_s
        self._record = np.empty((len(info.channels), samples_per_record(info, self._suffix)))
        self._marks = encoding.plain_marks(self._record.shape[1])
        # Positions count this layout's samples. The first is that of the record being filled.
        self._position = self._n_filled = self._gap_length = self._file_start = 0
        self._refitted_at = -np.inf

    def _seconds(self, position: int) -> float:
        return self._layout_start_s + position / self._info.rate_hz

    def write(self, samples: FloatArray) -> None:
        if samples.shape[1]:
            self._gap_length = 0
            self._fill(samples, MISSING)

    def skip(self, n_samples: int) -> None:
        """Leave a gap."""
        if n_samples <= 0:
            return
        onset_s, duration_s = self._seconds(self._position + self._n_filled), n_samples / self._info.rate_hz
        if self._gap_length and self._waiting and self._waiting[-1].text == extension.GAP_TEXT:
            self._waiting[-1] = replace(self._waiting[-1], duration_s=self._waiting[-1].duration_s + duration_s)
        else:
            self.annotate(Annotation(onset_s, extension.GAP_TEXT, duration_s))
        n_fill = max(0, round(GAP_FILL_S * self._info.rate_hz) - self._gap_length)
        n_fill = min(n_samples, n_fill + -(self._n_filled + n_fill) % len(self._marks))
        self._fill_blank(n_fill, GAP)
        self._position += n_samples - n_fill
        self._gap_length += n_samples

    def annotate(self, annotation: Annotation) -> None:
        if len(self._waiting) < MAX_WAITING_ANNOTATIONS:
            self._waiting.append(annotation)

    def change_layout(self, info: SignalInfo) -> None:
        if (info.channels, info.rate_hz) != (self._info.channels, self._info.rate_hz):
            start_s = self._seconds(self._position + self._n_filled)
            self.close()
            self._begin_layout(info, start_s)

    def sync(self) -> None:
        try:
            if self._writer:
                self._writer.sync()
        except OSError as error:
            self._give_up_file(error)

    def close(self) -> None:
        """Pad the last record, write the annotations that are left, and finish the file."""
        self._end_stretches()
        if n_padded := -self._n_filled % len(self._marks):
            end_s = self._seconds(self._position + self._n_filled)
            self.annotate(Annotation(end_s, extension.PADDING_TEXT, n_padded / self._info.rate_hz))
            self._fill_blank(n_padded, PADDING)
            self._end_stretches()
        try:
            if self._writer:
                self._writer.append_padding(self._waiting)
            self._close_file()
        except OSError as error:
            self._give_up_file(error)

    def _fill_blank(self, n_samples: int, mark: int) -> None:
        self._fill(np.broadcast_to(np.nan, (len(self._record), n_samples)), mark)

    def _fill(self, samples: FloatArray, mark: int) -> None:
        while n_taken := min(samples.shape[1], len(self._marks) - self._n_filled):
            columns = slice(self._n_filled, self._n_filled + n_taken)
            self._record[:, columns], self._marks[columns] = samples[:, :n_taken], mark
            samples = samples[:, n_taken:]
            self._n_filled += n_taken
            if self._n_filled == len(self._marks):
                self._finish_record()
                self._position += self._n_filled
                self._n_filled = 0

    def _finish_record(self) -> None:
        arrived = self._marks == MISSING
        self._track(extension.MISSING_TEXT, ~(np.abs(self._record) < ranges.LARGEST_VALUE) & arrived)
        try:
            if self._writer and self._follows_on(self._writer) and not (arrived.any() and self._is_due(self._writer)):
                clipped = self._writer.append(self._record, self._marks, self._waiting)
            elif arrived.any():
                clipped = self._start_file()
            else:
                return
        except OSError as error:
            self.n_unwritten += int(arrived.sum())
            self._give_up_file(error)
            return
        self.error = None
        self._track(extension.CLIPPED_TEXT, clipped)

    def _follows_on(self, writer: EdfWriter) -> bool:
        return self._position == self._file_start + writer.n_records * writer.samples_per_record

    def _is_due(self, writer: EdfWriter) -> bool:
        """Whether this record should open a new file: by time, or because the present one no longer suits."""
        if (self._position - self._file_start) / self._info.rate_hz >= self._rollover_s - 1e-9:
            return True
        if self._position - self._refitted_at < _MIN_REFIT_INTERVAL_S * self._info.rate_hz:
            return False
        room = writer.annotation_bytes
        crowded = (
            room < writer.most_annotation_bytes and len(self._waiting) * _SHORTEST_TAL_BYTES > _BACKLOG_RECORDS * room
        )
        if crowded:
            self._annotation_bytes = 4 * room
        elif not ranges.need_changing(self._info.channels, writer.ranges, self._record, self._sample_bytes):
            return False
        self._refitted_at = self._position
        return True

    def _start_file(self) -> NDArray[np.bool_]:
        self._close_file()
        self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        start_time = self._start_time + timedelta(seconds=self._seconds(self._position))
        writer = EdfWriter(
            self._free_path(start_time),
            replace(self._info, start_time=start_time),
            ranges.live_ranges(self._info.channels, self._record, self._sample_bytes),
            place=Place(self._run, self._layout_start_s, self._position),
            annotation_bytes=self._annotation_bytes,
            patient=self._patient,
        )
        clipped = writer.append(self._record, self._marks, self._waiting)
        self._writer, self._file_start = writer, self._position
        self.files.append(writer.path)
        return clipped

    def _free_path(self, start_time: datetime) -> Path:
        stem, copy = f"eeg_{start_time:%Y-%m-%d_%H-%M-%S}", 1
        while os.path.lexists(path := self._folder / f"{stem}{f'_{copy}' if copy > 1 else ''}{self._suffix}"):
            copy += 1
        return path

    def _close_file(self) -> None:
        writer, self._writer = self._writer, None
        if writer:
            writer.close()

    def _give_up_file(self, error: OSError) -> None:
        self.error = error
        with suppress(OSError):
            self._close_file()

    def _track(self, text: str, affected: NDArray[np.bool_]) -> None:
        """Gather consecutive affected records into one annotation."""
        if np.count_nonzero(affected):
            columns = np.flatnonzero(affected.any(axis=0))
            first, _, rows = self._stretches.get(
                text, (self._position + int(columns[0]), 0, np.zeros(len(affected), bool))
            )
            self._stretches[text] = (first, self._position + int(columns[-1]) + 1, rows | affected.any(axis=1))
            if self._position - first < _MAX_STRETCH_S * self._info.rate_hz:
                return
        self._end_stretch(text)

    def _end_stretch(self, text: str) -> None:
        if stretch := self._stretches.pop(text, None):
            first, stop, rows = stretch
            names = ", ".join(self._info.names[row] for row in np.flatnonzero(rows))
            self.annotate(Annotation(self._seconds(first), text + names, (stop - first) / self._info.rate_hz))

    def _end_stretches(self) -> None:
        for text in list(self._stretches):
            self._end_stretch(text)
