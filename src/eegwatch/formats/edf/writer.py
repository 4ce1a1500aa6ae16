"""Writing one EDF+ or BDF+ file so that it is valid at every moment.

pyedflib's writer leaves an unreadable file after a crash, and edfio cannot append.
"""

import os
import unicodedata
from collections import deque
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from eegwatch.core.disk import sync_to_disk
from eegwatch.core.errors import InputError
from eegwatch.core.signal import Annotation, FloatArray, SignalInfo
from eegwatch.formats.edf import encoding, extension
from eegwatch.formats.edf.extension import Place
from eegwatch.formats.edf.header import RECORD_COUNT_OFFSET, Header, SignalHeader
from eegwatch.formats.edf.ranges import DIGITAL_LIMIT, LARGEST_VALUE, Range, fitted_ranges
from eegwatch.formats.edf.records import pack


def sample_bytes_of(suffix: str) -> int:
    return 3 if suffix.lower() == ".bdf" else 2


def samples_per_record(info: SignalInfo, suffix: str) -> int:
    return encoding.record_shape(info.rate_hz, len(info.channels) * sample_bytes_of(suffix))[0]


class EdfWriter:
    """Appends whole records. The file gets its name with its first record, and the count never leads the data."""

    def __init__(
        self,
        path: Path,
        info: SignalInfo,
        ranges: Sequence[Range],
        *,
        place: Place | None = None,
        annotation_bytes: int = encoding.ANNOTATION_BYTES,
        patient: str = "",
    ) -> None:
        self.path, self.ranges = path, ranges
        self.n_records = 0
        frame_bytes = len(info.channels) * sample_bytes_of(path.suffix)
        self.samples_per_record, self._record_us = encoding.record_shape(info.rate_hz, frame_bytes)
        n_blocks = (encoding.MAX_RECORD_BYTES - self.samples_per_record * frame_bytes) // encoding.ANNOTATION_BYTES
        self.most_annotation_bytes = min(max(1, n_blocks) * encoding.ANNOTATION_BYTES, encoding.MAX_ANNOTATION_BYTES)
        self.annotation_bytes = min(annotation_bytes, self.most_annotation_bytes)
        self._header = replace(self._make_header(info, place), patient=_patient_field(patient))
        self._fraction_us = info.start_time.microsecond if info.start_time else 0
        self._start_s = place.layout_start_s + place.first_sample / info.rate_hz if place else 0.0
        self._quantiser = encoding.Quantiser(info.channels, ranges, self._header.sample_bytes)
        self._descriptor: int | None = None
        self._n_counted = 1

    def _make_header(self, info: SignalInfo, place: Place | None) -> Header:
        width = sample_bytes_of(self.path.suffix)
        family = "BDF" if width == 3 else "EDF"
        limit, full_scale = DIGITAL_LIMIT[width], 1 << (8 * width - 1)
        signals = [
            SignalHeader(
                _label(channel.name), extension.transducer_field(channel), channel.unit, own.low, own.high,
                -limit, limit, "", self.samples_per_record,
            )
            for channel, own in zip(info.channels, self.ranges, strict=True)
        ]  # fmt: skip
        signals[0] = replace(signals[0], reserved=extension.rate_field(float(info.rate_hz)))
        room = self.annotation_bytes // width
        signals.append(SignalHeader(f"{family} Annotations", "", "", -1, 1, -full_scale, full_scale - 1, "", room))
        start_time = info.start_time if info.start_time and 1985 <= info.start_time.year <= 2084 else None
        recording = extension.recording_field(start_time, place)
        return Header(width, recording, start_time, f"{family}+C", 1, self._record_us / 1e6, tuple(signals))

    def append(self, record: FloatArray, marks: NDArray[np.int32], waiting: deque[Annotation]) -> NDArray[np.bool_]:
        """Write a record with as many of the `waiting` annotations as fit, and say which samples were clipped.

        After an `OSError` the file is as it was, and the annotations are still waiting.
        """
        digital, clipped = self._quantiser.quantise(record, marks)
        onset_us = self._fraction_us + self.n_records * self._record_us
        shift_s = self._fraction_us / 1e6 - self._start_s
        block, n_written = encoding.annotation_block(onset_us, waiting, shift_s, self.annotation_bytes)
        data = pack(digital, self._header.sample_bytes) + block
        if self._descriptor is None:
            self._descriptor = _create(self.path, self._header.to_bytes() + data)
        else:
            self._extend(self._descriptor, data)
        self.n_records += 1
        for _ in range(n_written):
            waiting.popleft()
        return clipped

    def _extend(self, descriptor: int, data: bytes) -> None:
        length = self._header.n_bytes + self.n_records * self._header.record_bytes
        try:
            _write_at(descriptor, length, data)
        except OSError:
            with suppress(OSError):
                os.ftruncate(descriptor, length)
            raise

    def append_padding(self, waiting: deque[Annotation]) -> None:
        """Add records without samples until no annotation is left waiting."""
        blank = np.full((len(self.ranges), self.samples_per_record), np.nan)
        while waiting:
            self.append(blank, np.full(self.samples_per_record, extension.PADDING, np.int32), waiting)

    def sync(self) -> None:
        """Put the records on the disk, and only then count them."""
        if self._descriptor is not None and self.n_records > self._n_counted:
            sync_to_disk(self._descriptor)
            _write_at(self._descriptor, RECORD_COUNT_OFFSET, b"%-8d" % self.n_records)
            self._n_counted = self.n_records

    def close(self) -> None:
        if (descriptor := self._descriptor) is not None:
            try:
                self.sync()
                sync_to_disk(descriptor)
            finally:
                self._descriptor = None
                os.close(descriptor)


def write_recording(
    path: str | Path, info: SignalInfo, samples: FloatArray, annotations: Iterable[Annotation] = ()
) -> None:
    """Write channels by samples to a new ``.edf`` or ``.bdf`` file, in the finest steps that clip nothing."""
    path, samples = Path(path), np.asarray(samples, float)
    if path.suffix.lower() not in (".edf", ".bdf"):
        raise InputError(f"{path} does not end in .edf or .bdf; choose one of them.")
    if samples.ndim != 2 or len(samples) != len(info.channels) or not samples.size:
        raise InputError(f"The samples have the shape {samples.shape}; give {len(info.channels)} channels by samples.")
    per_record = samples_per_record(info, path.suffix)
    waiting = deque([*annotations, *_fill_annotations(info, samples, per_record)])
    # Twice a record's share, so that many annotations do not lengthen the file with records of padding.
    share_bytes = sum(len(encoding.annotation_tal(note, 0.5)) for note in waiting) * per_record / samples.shape[1]
    room = min(
        encoding.MAX_ANNOTATION_BYTES,
        encoding.ANNOTATION_BYTES * (1 + int(2 * share_bytes / encoding.ANNOTATION_BYTES)),
    )
    ranges = fitted_ranges(info.channels, samples, sample_bytes_of(path.suffix))
    writer = EdfWriter(path, info, ranges, annotation_bytes=room)
    try:
        for first in range(0, samples.shape[1], per_record):
            piece = samples[:, first : first + per_record]
            marks = encoding.plain_marks(per_record)
            marks[piece.shape[1] :] = extension.PADDING
            record = np.pad(piece, ((0, 0), (0, len(marks) - piece.shape[1])), constant_values=np.nan)
            writer.append(record, marks, waiting)
        writer.append_padding(waiting)
    except FileExistsError:
        raise InputError(f"{path} exists, and recordings are never overwritten; choose another name.") from None
    finally:
        writer.close()


def _fill_annotations(info: SignalInfo, samples: FloatArray, per_record: int) -> list[Annotation]:
    annotations = []
    missing = ~(np.abs(samples) < LARGEST_VALUE)
    if len(columns := np.flatnonzero(missing.any(axis=0))):
        for stretch in np.split(columns, np.flatnonzero(np.diff(columns) > info.rate_hz) + 1):
            first, stop = int(stretch[0]), int(stretch[-1]) + 1
            names = ", ".join(info.names[row] for row in np.flatnonzero(missing[:, first:stop].any(axis=1)))
            text = extension.MISSING_TEXT + names
            annotations.append(Annotation(first / info.rate_hz, text, (stop - first) / info.rate_hz))
    if n_padded := -samples.shape[1] % per_record:
        end_s = samples.shape[1] / info.rate_hz
        annotations.append(Annotation(end_s, extension.PADDING_TEXT, n_padded / info.rate_hz))
    return annotations


def _patient_field(identifier: str) -> str:
    """EDF+ has a code, a sex, a birth date and a name, each one ASCII word or X."""
    letters = "".join(char for char in unicodedata.normalize("NFKD", identifier) if not unicodedata.combining(char))
    return f"{'_'.join(letters.split())[:74] or 'X'} X X X"


def _label(name: str) -> str:
    """A channel must not pass for the annotation signal."""
    return f"_{name}" if name.strip()[1:15].upper() == "DF ANNOTATIONS" else name.strip()


def _write_at(descriptor: int, offset: int, data: bytes) -> None:
    os.lseek(descriptor, offset, os.SEEK_SET)
    rest = memoryview(data)
    while rest:
        rest = rest[os.write(descriptor, rest) :]


def _create(path: Path, data: bytes) -> int:
    """A private file that has all of `data` by the time it has its name, and that replaces no other."""
    flags = os.O_WRONLY | getattr(os, "O_BINARY", 0)
    draft = path.with_name(f".{path.name}.{os.urandom(4).hex()}.part")
    descriptor = os.open(draft, flags | os.O_CREAT | os.O_EXCL, 0o600)
    try:
        try:
            _write_at(descriptor, 0, data)
            sync_to_disk(descriptor)
        finally:
            os.close(descriptor)
        _name(draft, path)
    finally:
        draft.unlink(missing_ok=True)
    return os.open(path, flags)


def _name(draft: Path, path: Path) -> None:
    try:
        path.hardlink_to(draft)
    except (OSError, NotImplementedError):
        # Either the name is taken, or this is a file system without hard links, such as FAT.
        if os.path.lexists(path):
            raise FileExistsError(path) from None
        draft.rename(path)
