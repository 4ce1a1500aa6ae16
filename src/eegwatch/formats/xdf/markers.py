"""Placing an XDF file's markers on the EEG's timeline, whichever clocks their senders used."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from eegwatch.core.signal import Annotation, FloatArray
from eegwatch.formats import limits
from eegwatch.formats.stored import Run, timeline_positions
from eegwatch.formats.xdf.chunks import Stream, read_chunks

_LATEST_STAMP_S = 1e15
_ANCHOR_EVERY_S = 1.0
_FARTHEST_S = 60.0
_CLOCKS_AGREE_S = 2.0


@dataclass
class _Anchors:
    """Rising stamps of the EEG on the recorder's clock, with their places on the timeline."""

    times_s: list[float] = field(default_factory=list)
    samples: list[int] = field(default_factory=list)
    chunk_offsets: list[int] = field(default_factory=list)
    chunk_ends_s: list[float] = field(default_factory=list)

    def covers(self, stamps_s: FloatArray) -> bool:
        return bool(((stamps_s > self.times_s[0] - _FARTHEST_S) & (stamps_s < self.times_s[-1] + _FARTHEST_S)).any())

    def shift_by_file_order_s(self, written: Sequence[tuple[int, float]]) -> float | None:
        """A recorder writes what arrives at once, so what lies between two chunks of EEG happened between them."""
        ends_s = self.chunk_ends_s
        followers = np.searchsorted(self.chunk_offsets, [offset for offset, _ in written]).tolist()
        shifts_s = [
            (ends_s[follower - 1] + ends_s[follower]) / 2 - time_s
            for follower, (_, time_s) in zip(followers, written, strict=True)
            if 0 < follower < len(ends_s)
        ]
        return float(np.median(shifts_s)) if shifts_s else None


def holds_markers(stream: Stream) -> bool:
    is_marked = stream.type.casefold() in ("marker", "markers", "event", "events", "annotations", "trigger", "triggers")
    return stream.dtype is None or (stream.rate_hz == 0 and (len(stream.labels) == 1 or is_marked))


def place_markers(
    path: Path,
    streams: Sequence[Stream],
    parts: Sequence[Stream],
    runs: Sequence[Run],
    rate_hz: float,
    notes: list[str],
) -> list[Annotation]:
    """Placed by the stamps of the samples around them, since the true rate is never quite the nominal one."""
    if not streams:
        return []
    anchors, annotations = _find_anchors(path, parts, runs, rate_hz), list[Annotation]()
    drifts_s = np.array(timeline_positions(runs, anchors.samples)) / rate_hz - anchors.times_s
    for stream in streams:
        stamps_s, texts, written = _read_markers(path, stream)
        limits.check_count(path, len(annotations) + len(texts), limits.MAX_ANNOTATIONS, "markers")
        name, shift_s = repr(stream.sender.name), _clock_shift_s(stamps_s, written, anchors, parts[0])
        if shift_s is None:
            notes.append(f"The {stream.n_samples} marker(s) of {name} are stamped far from the EEG and are left out.")
            continue
        if shift_s:
            notes.append(f"The markers of {name} use another clock than the EEG, so their places are approximate.")
        if n_senseless := stream.n_samples - len(texts):
            notes.append(f"{n_senseless} marker(s) of {name} have no usable time stamp and are left out.")
        onsets_s = stamps_s + shift_s + np.interp(stamps_s + shift_s, anchors.times_s, drifts_s)
        annotations += [Annotation(round(at_s, 6), text) for at_s, text in zip(onsets_s.tolist(), texts, strict=True)]
    return annotations


def _read_markers(path: Path, stream: Stream) -> tuple[FloatArray, list[str], list[tuple[int, float]]]:
    stamps_s, texts, written = list[float](), list[str](), []
    for chunk in read_chunks(path, stream):
        for stamp_s, value in zip((chunk.stamps_s + chunk.correction_s).tolist(), chunk.values, strict=True):
            if abs(stamp_s) < _LATEST_STAMP_S:
                stamps_s.append(stamp_s)
                texts.append(value if isinstance(value, str) else " ".join(f"{code:.15g}" for code in value))
                written.append((chunk.offset, stamp_s))
        limits.check_count(path, len(texts), limits.MAX_ANNOTATIONS, "markers")
    return np.array(stamps_s), texts, written


def _clock_shift_s(
    stamps_s: FloatArray, written: list[tuple[int, float]], anchors: _Anchors, eeg: Stream
) -> float | None:
    """What to add to the markers' stamps to get the EEG's; None if nothing relates the two."""
    if not anchors.times_s:
        return None
    if anchors.covers(stamps_s):
        return 0.0
    # The recorder measures the clock of the EEG's sender from the moment that it connects.
    measured = [(offset, time_s + correction_s) for offset, time_s, correction_s in eeg.clock]
    by_first_measurement_s = anchors.times_s[0] - measured[0][1] if measured else None
    shifts_s = (anchors.shift_by_file_order_s(written), anchors.shift_by_file_order_s(measured), by_first_measurement_s)
    usable = (shift_s for shift_s in shifts_s if shift_s is not None and abs(shift_s) > _CLOCKS_AGREE_S)
    return next((shift_s for shift_s in usable if anchors.covers(stamps_s + shift_s)), None)


def _find_anchors(path: Path, parts: Sequence[Stream], runs: Sequence[Run], rate_hz: float) -> _Anchors:
    """About one a second, and those on both sides of each gap."""
    edges = np.array([sample for run in runs for sample in (run.stored, run.stored + run.length - 1)])
    anchors, every, first = _Anchors(), max(1, round(_ANCHOR_EVERY_S * rate_hz)), 0
    for chunk in (chunk for part in parts for chunk in read_chunks(path, part)):
        stamps_s, stop = chunk.stamps_s + chunk.correction_s, first + len(chunk.stamps_s)
        near = edges[np.searchsorted(edges, first) : np.searchsorted(edges, stop)].tolist()
        for sample in sorted({*range(first + -first % every, stop, every), *near}):
            time_s = float(stamps_s[sample - first])
            if abs(time_s) < _LATEST_STAMP_S and (not anchors.times_s or time_s > anchors.times_s[-1]):
                anchors.times_s.append(time_s)
                anchors.samples.append(sample)
        if abs(stamps_s[-1]) < _LATEST_STAMP_S:
            anchors.chunk_offsets.append(chunk.offset)
            anchors.chunk_ends_s.append(float(stamps_s[-1]))
        first = stop
    return anchors
