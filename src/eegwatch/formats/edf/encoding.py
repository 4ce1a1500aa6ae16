"""From one record's samples and the waiting annotations to the bytes of that record."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from eegwatch.core.signal import Annotation, Channel, FloatArray
from eegwatch.core.text import terminal_safe
from eegwatch.formats.edf import extension
from eegwatch.formats.edf.extension import MARK_PERIOD, MISSING
from eegwatch.formats.edf.ranges import DIGITAL_LIMIT, LARGEST_VALUE, Range
from eegwatch.formats.edf.records import Digital

MAX_TEXT_BYTES = 500
ANNOTATION_BYTES = 600
"""The least room for annotations in a record: enough for its own time and the longest text, in whole samples."""
MAX_ANNOTATION_BYTES = 64 * ANNOTATION_BYTES
MAX_RECORD_BYTES = 61_440
"""What the EDF specification recommends, and some viewers insist on."""
_MOST_SAMPLE_BYTES = MAX_RECORD_BYTES - 16 * ANNOTATION_BYTES
_LARGEST_TIME_S = 1e9


def record_shape(rate_hz: float, frame_bytes: int = 1) -> tuple[int, int]:
    """Samples and microseconds per record: at most a second, so that a crash loses little, and true to the rate.

    `frame_bytes` is the size of one sample of every channel. Many fast channels get shorter records.
    """
    most = max(1, min(math.floor(rate_hz), _MOST_SAMPLE_BYTES // frame_bytes))
    counts = range(most, most // 2, -1)
    count = min(counts, key=lambda count: round(abs(round(count / rate_hz, 6) * rate_hz / count - 1), 13))
    return count, round(1e6 * count / rate_hz)


class Quantiser:
    """Remembers each channel's last level, which fills in for samples that have no value."""

    def __init__(self, channels: Sequence[Channel], ranges: Sequence[Range], sample_bytes: int) -> None:
        self._limit = DIGITAL_LIMIT[sample_bytes]
        self._centres = np.array([[(own.low + own.high) / 2] for own in ranges])
        self._steps = np.array([[(own.high - own.low) / (2 * self._limit)] for own in ranges])
        self._marked = extension.marked_rows([channel.kind for channel in channels])[:, None]
        self._level: Digital | None = None

    def quantise(self, record: FloatArray, marks: NDArray[np.int32]) -> tuple[Digital, NDArray[np.bool_]]:
        """Digital values, and where they were clipped. `marks` has GAP, PADDING or else MISSING for each sample."""
        present = np.abs(record) < LARGEST_VALUE
        exact = (np.where(present, record, self._centres) - self._centres) / self._steps
        digital = np.rint(np.clip(exact, -self._limit, self._limit)).astype(np.int32)
        taken = extension.is_marked(digital) & self._marked
        digital[taken] += np.where(exact[taken] < digital[taken], -1, 1)
        if not present.all():
            held = np.minimum(self._held(digital, present), self._limit - 1)
            fill = np.where(self._marked, held - held % MARK_PERIOD + marks, held)
            digital = np.where(present, digital, fill).astype(np.int32)
        self._level = digital[:, -1:]
        return digital, np.abs(exact) > self._limit + 0.5

    def _held(self, digital: Digital, present: NDArray[np.bool_]) -> Digital:
        level = self._level
        if level is None:
            level = np.take_along_axis(digital, present.argmax(axis=1)[:, None], axis=1)
        latest = np.maximum.accumulate(np.where(present, np.arange(digital.shape[1]), -1), axis=1)
        return np.where(latest < 0, level, np.take_along_axis(digital, latest, axis=1))


def plain_marks(n_samples: int) -> NDArray[np.int32]:
    return np.full(n_samples, MISSING, np.int32)


def annotation_tal(annotation: Annotation, shift_s: float) -> bytes:
    """The annotation with `shift_s` added to its onset."""
    text = terminal_safe(annotation.text).encode() or b"(no text)"
    if len(text) > MAX_TEXT_BYTES:
        text = text[: MAX_TEXT_BYTES - 3].decode(errors="ignore").encode() + b"..."
    onset_us, duration_us = _microseconds(annotation.onset_s + shift_s), _microseconds(annotation.duration_s)
    duration = b"\x15" + _time(duration_us)[1:] if duration_us > 0 else b""
    return _time(onset_us) + duration + b"\x14" + text + b"\x14\0"


def annotation_block(onset_us: int, waiting: deque[Annotation], shift_s: float, room: int) -> tuple[bytes, int]:
    """A record's annotation signal, and how many of the `waiting` it holds."""
    block, count = bytearray(_time(onset_us) + b"\x14\x14\0"), 0
    for annotation in waiting:
        tal = annotation_tal(annotation, shift_s)
        if len(block) + len(tal) > room:
            break
        block += tal
        count += 1
    return bytes(block.ljust(room, b"\0")), count


def _microseconds(seconds: float) -> int:
    return round(1e6 * seconds) if abs(seconds) < _LARGEST_TIME_S else 0


def _time(microseconds: int) -> bytes:
    """From integers: strict readers refuse record onsets that rounding has moved."""
    whole, fraction = divmod(abs(microseconds), 1_000_000)
    return f"{'-' if microseconds < 0 else '+'}{whole}.{fraction:06d}".rstrip("0").rstrip(".").encode()
