"""A stretch of raw signal as EDF+ or BDF+, written piece by piece so that its length costs no memory."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np

from eegwatch.core.errors import InputError
from eegwatch.core.signal import Annotation, FloatArray
from eegwatch.export.subject import Subject
from eegwatch.formats.edf import encoding, extension
from eegwatch.formats.edf.ranges import DIGITAL_LIMIT, LARGEST_VALUE, fitted_ranges
from eegwatch.formats.edf.writer import EdfWriter, sample_bytes_of, samples_per_record
from eegwatch.formats.timed import Signal

_RECORDS_A_PIECE = 20
_COARSE_STEP_UV = 0.5


def write_stretch(path: Path, subject: Subject, start_s: float, end_s: float) -> str:
    """Write a new file whose time 0 is `start_s`. Return a warning if its steps are coarse."""
    if path.exists():
        raise InputError(f"{path} exists, and recordings are never overwritten; choose another name.")
    signal, rate_hz = subject.signal, subject.signal.info.rate_hz
    samples = range(round(start_s * rate_hz), max(round(start_s * rate_hz) + 1, round(end_s * rate_hz)))
    start_s, per_record = samples.start / rate_hz, samples_per_record(signal.info, path.suffix)
    start_time = subject.start_time and subject.start_time + timedelta(seconds=start_s)
    info, sample_bytes = replace(signal.info, start_time=start_time), sample_bytes_of(path.suffix)
    extremes, absences = _survey(signal, samples, per_record)
    notes = [*_shifted(subject.annotations, start_s, end_s), *absences]
    if n_padded := -len(samples) % per_record:
        notes.append(Annotation(len(samples) / rate_hz, extension.PADDING_TEXT, n_padded / rate_hz))
    ranges = fitted_ranges(info.channels, extremes, sample_bytes)
    room = _room(notes, len(samples) / per_record)
    writer = EdfWriter(path, info, ranges, annotation_bytes=room, patient=subject.patient)
    try:
        _write(writer, _pieces(signal, samples, per_record), deque(sorted(notes, key=lambda note: note.onset_s)))
    except BaseException:
        # A file that stops short would pass for the whole stretch.
        if writer.n_records:
            path.unlink(missing_ok=True)
        raise
    widths_uv = (
        own.high - own.low for own, channel in zip(ranges, info.channels, strict=True) if channel.kind == "eeg"
    )
    step_uv = max(widths_uv, default=0.0) / (2 * DIGITAL_LIMIT[sample_bytes])
    coarse = step_uv > _COARSE_STEP_UV and sample_bytes == 2
    return f"A channel's range makes EDF's steps {step_uv:.2g} µV; export to .bdf for finer ones." if coarse else ""


def _pieces(signal: Signal, samples: range, per_record: int) -> Iterator[FloatArray]:
    size, rate_hz = per_record * _RECORDS_A_PIECE, signal.info.rate_hz
    for first in samples[::size]:
        piece = signal.read(first / rate_hz, min(first + size, samples.stop) / rate_hz)
        yield np.where(np.abs(piece) < LARGEST_VALUE, piece, np.nan)


def _survey(signal: Signal, samples: range, per_record: int) -> tuple[FloatArray, list[Annotation]]:
    """Find each channel's least and greatest value, and annotate where values lack, for other programs to see."""
    extremes, position = np.full((len(signal.info.channels), 2), np.nan), 0
    runs: dict[str, list[list[int]]] = {}
    for piece in _pieces(signal, samples, per_record):
        both = np.hstack([extremes, piece])
        extremes = np.column_stack([np.fmin.reduce(both, axis=1), np.fmax.reduce(both, axis=1)])
        gap = np.isnan(piece).all(axis=0)
        missing = np.isnan(piece) & ~gap
        names = ", ".join(signal.info.names[row] for row in np.flatnonzero(missing.any(axis=1)))
        for text, flags in ((extension.GAP_TEXT, gap), (extension.MISSING_TEXT + names, missing.any(axis=0))):
            own = runs.setdefault(text, [])
            for first, stop in position + np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2):
                if own and first - own[-1][1] < per_record:
                    own[-1][1] = stop
                else:
                    own.append([first, stop])
        position += piece.shape[1]
    rate_hz = signal.info.rate_hz
    notes = [Annotation(first / rate_hz, text, (stop - first) / rate_hz) for text in runs for first, stop in runs[text]]
    return extremes, notes


def _shifted(annotations: Sequence[Annotation], start_s: float, end_s: float) -> Iterator[Annotation]:
    """One that lasts is cut to the stretch."""
    for note in annotations:
        first_s, last_s = max(note.onset_s, start_s), min(note.onset_s + note.duration_s, end_s)
        if first_s < last_s or (first_s == last_s and not note.duration_s):
            yield Annotation(first_s - start_s, note.text, last_s - first_s)


def _room(notes: Sequence[Annotation], n_records: float) -> int:
    """Twice a record's share, so that many annotations do not lengthen the file with records of padding."""
    share_bytes = sum(len(encoding.annotation_tal(note, 0.5)) for note in notes) / n_records
    return encoding.ANNOTATION_BYTES * (1 + int(2 * share_bytes / encoding.ANNOTATION_BYTES))


def _write(writer: EdfWriter, pieces: Iterator[FloatArray], waiting: deque[Annotation]) -> None:
    per_record = writer.samples_per_record
    try:
        for piece in pieces:
            for first in range(0, piece.shape[1], per_record):
                part = piece[:, first : first + per_record]
                record = np.pad(part, ((0, 0), (0, per_record - part.shape[1])), constant_values=np.nan)
                marks = np.where(np.isnan(record).all(axis=0), extension.GAP, extension.MISSING).astype(np.int32)
                marks[part.shape[1] :] = extension.PADDING
                writer.append(record, marks, waiting)
        writer.append_padding(waiting)
    finally:
        writer.close()
