"""The contents of data records: packed samples and time-stamped annotation lists (TALs)."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from eegwatch.core.signal import Annotation
from eegwatch.core.text import decode_as
from eegwatch.formats import limits
from eegwatch.formats.edf.header import Header

Digital: TypeAlias = NDArray[np.int32]

_TIME = rb"([+-]\d{1,15}(?:\.\d*)?)(?:\x15(\d{0,15}(?:\.\d*)?))?\x14"
_TAL = re.compile(_TIME + rb"(.*)", re.DOTALL)
# Nihon Kohden leaves out the NUL that should end the time-keeping TAL.
_UNCLOSED = re.compile(rb"^([^\x14]*\x14\x14)(?=" + _TIME + rb")")


def unpack(data: NDArray[np.uint8], sample_bytes: int) -> Digital:
    """Little-endian integers of two or three bytes along the last axis."""
    if sample_bytes == 2:
        return np.ascontiguousarray(data).view("<i2").astype(np.int32)
    triples = data.reshape(*data.shape[:-1], -1, 3)
    wide = np.zeros((*triples.shape[:-1], 4), np.uint8)
    wide[..., 1:] = triples
    return np.asarray(wide.view("<i4")[..., 0] >> 8)


def pack(digital: Digital, sample_bytes: int) -> bytes:
    words, packed = digital.astype("<i4", copy=False).tobytes(), bytearray(digital.size * sample_bytes)
    for place in range(sample_bytes):
        packed[place::sample_bytes] = words[place::4]
    return bytes(packed)


def count_records(path: Path, header: Header) -> int:
    """The whole records that the file holds, whatever its header says."""
    return max(0, path.stat().st_size - header.n_bytes) // header.record_bytes


def signal_bytes(path: Path, header: Header, signal: int, n_records: int) -> Iterator[bytes]:
    """One signal's part of each record, without reading the rest."""
    start, stop = header.offsets[signal : signal + 2]
    with path.open("rb", buffering=0) as file:
        for record in range(n_records):
            file.seek(header.n_bytes + record * header.record_bytes + start)
            yield file.read(stop - start)


def parse_tals(data: bytes) -> tuple[float | None, list[Annotation]]:
    """The time of the first TAL if it is a time-keeping one, and all annotations."""
    record_onset_s, annotations = None, []
    for index, tal in enumerate(_UNCLOSED.sub(b"\\1\0", data.rstrip(b"\0")).split(b"\0")):
        if not (match := _TAL.match(tal)):
            continue
        onset_s, duration_s, texts = float(match[1]), float(b"0" + (match[2] or b"")), match[3].split(b"\x14")
        if index == 0 and not texts[0]:
            record_onset_s = onset_s
        annotations += [Annotation(onset_s, decode_as(text), duration_s) for text in texts if text]
    return record_onset_s, annotations


def scan_annotations(path: Path, header: Header, n_records: int) -> tuple[list[tuple[int, float]], list[Annotation]]:
    """Each record that does not follow on from the one before, with its onset; and the annotations.

    Times count from the first record, which may start a fraction of a second after the header's start time.
    The first entry holds that fraction instead.
    """
    signals = [index for index, signal in enumerate(header.signals) if signal.holds_annotations]
    tolerance_s = 0.5 * header.record_s / max(signal.samples_per_record for signal in header.signals)
    breaks, annotations = [(0, 0.0)], []
    for signal in signals:
        for record, data in enumerate(signal_bytes(path, header, signal, n_records)):
            onset_s, found = parse_tals(data)
            annotations += found
            limits.check_count(path, len(annotations), limits.MAX_ANNOTATIONS, "annotations")
            if signal != signals[0] or onset_s is None:
                continue
            expected_s = breaks[-1][1] + (record - breaks[-1][0]) * header.record_s
            if record == 0:
                breaks[0] = (0, onset_s)
            elif abs(onset_s - expected_s) > tolerance_s:
                breaks.append((record, onset_s))
                limits.check_count(path, len(breaks), limits.MAX_GAPS, "gaps")
    origin_s = breaks[0][1]
    shifted = [Annotation(round(note.onset_s - origin_s, 9), note.text, note.duration_s) for note in annotations]
    return [breaks[0], *((record, onset_s - origin_s) for record, onset_s in breaks[1:])], shifted
