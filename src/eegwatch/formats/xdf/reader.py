"""The EEG stream of an XDF file, with its marker streams as annotations."""

import struct
from array import array
from bisect import bisect_right
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from eegwatch.core.errors import InputError
from eegwatch.core.kinds import channel_kind, channel_kinds
from eegwatch.core.signal import MIN_RATE_HZ, Annotation, FloatArray
from eegwatch.formats import limits
from eegwatch.formats.channels import describe_channels
from eegwatch.formats.stored import Overrides, Run, StoredRecording, runs_between, timeline_positions
from eegwatch.formats.timing import Stamps
from eegwatch.formats.xdf.chunks import Stream, index_streams, parse_numbers, parse_texts

# Measured clock offsets wobble by a few milliseconds.
_LEAST_GAP_S = 0.02
_LATEST_STAMP_S = 1e15
_ANCHOR_EVERY_S = 1.0


class XdfRecording(StoredRecording):
    def __init__(self, path: Path, overrides: Overrides) -> None:
        self.path = path
        streams, whole = index_streams(path)
        notes = [] if whole else ["The file is cut off or damaged; what comes before that point is read."]
        self._stream = eeg = _choose_stream(path, streams, notes)
        limits.check_channel_count(path, len(eeg.labels))
        with Stamps(path) as stamps:
            for _, stamps_s, _ in self._chunks(eeg):
                stamps.add(stamps_s)
            timing = stamps.analyse(least_gap_s=_LEAST_GAP_S)
        if not (rate_hz := eeg.rate_hz if eeg.rate_hz > 0 else timing.measured_hz or overrides.rate_hz):
            raise InputError(f"The stream {eeg.name!r} in {path} has no rate; give it with --rate.")
        limits.check_file_rate(path, rate_hz)
        runs = runs_between(timing.gaps(rate_hz), eeg.starts[-1])
        channels = describe_channels(eeg.labels, eeg.units, overrides.unit, kinds=_kinds(eeg))
        super().__init__(
            path, "XDF", channels, rate_hz, runs, overrides, annotations=self._markers(streams, runs, rate_hz),
            notes=[*notes, *timing.notes(None if overrides.rate_hz else rate_hz)],
        )  # fmt: skip

    def _chunks(self, stream: Stream) -> Iterator[tuple[int, FloatArray, FloatArray | list[str]]]:
        """Each chunk's first sample, its stamps on the recorder's clock, and its values."""
        step_s, previous_s = 1 / stream.rate_hz if stream.rate_hz > 0 else 0.0, 0.0
        with self.path.open("rb") as file:
            for chunk, (offset, size) in enumerate(zip(stream.offsets, stream.sizes, strict=True)):
                file.seek(offset)
                parse = parse_numbers if stream.dtype else parse_texts
                try:
                    stamps_s, values = parse(stream, file.read(size), stream.starts[chunk + 1] - stream.starts[chunk])
                except (IndexError, ValueError, struct.error):
                    raise InputError(f"{self.path} has damaged samples at byte {offset}; copy it again.") from None
                stamps_s = _completed(stamps_s, previous_s, step_s)
                previous_s = float(stamps_s[-1])
                yield stream.starts[chunk], stamps_s + stream.correction_s(chunk, previous_s), values

    def _markers(self, streams: list[Stream], runs: list[Run], rate_hz: float) -> list[Annotation]:
        """Placed by the stamps of the samples around them, since the true rate is never quite the nominal one."""
        marks: list[tuple[float, str]] = []
        for stream in streams:
            if stream is not self._stream and (stream.dtype is None or _holds_codes(stream)):
                for _, stamps_s, values in self._chunks(stream):
                    texts = [value if isinstance(value, str) else f"{value[0]:.15g}" for value in values]
                    marks += [
                        mark for mark in zip(stamps_s.tolist(), texts, strict=True) if abs(mark[0]) < _LATEST_STAMP_S
                    ]
                    limits.check_count(self.path, len(marks), limits.MAX_ANNOTATIONS, "markers")
        if not marks:
            return []
        times_s, samples = self._anchors(runs, rate_hz)
        if not samples:
            raise InputError(
                f"{self.path} has markers, but its EEG has no time stamps to place them by; copy it again."
            )
        drifts_s = np.array(timeline_positions(runs, samples)) / rate_hz - times_s
        shifts_s = np.interp([stamp_s for stamp_s, _ in marks], times_s, drifts_s).tolist()
        return [
            Annotation(round(at_s + shift_s, 6), text) for (at_s, text), shift_s in zip(marks, shifts_s, strict=True)
        ]

    def _anchors(self, runs: list[Run], rate_hz: float) -> tuple[FloatArray, "array[int]"]:
        """Rising stamps with their samples: about one a second, and those on both sides of each gap."""
        edges = np.array([sample for run in runs for sample in (run.stored, run.stored + run.length - 1)])
        every = max(1, round(_ANCHOR_EVERY_S * rate_hz))
        times_s, samples = array("d"), array("q")
        for first, stamps_s, _ in self._chunks(self._stream):
            stop = first + len(stamps_s)
            near = edges[np.searchsorted(edges, first) : np.searchsorted(edges, stop)].tolist()
            for sample in sorted({*range(first + -first % every, stop, every), *near}):
                if abs(time_s := stamps_s[sample - first]) < _LATEST_STAMP_S and (not times_s or time_s > times_s[-1]):
                    times_s.append(time_s)
                    samples.append(sample)
        return np.array(times_s), samples

    def read_stored(self, first: int, stop: int) -> FloatArray:
        stream, pieces = self._stream, []
        with self.path.open("rb") as file:
            for chunk in range(bisect_right(stream.starts, first) - 1, bisect_right(stream.starts, stop - 1)):
                start = stream.starts[chunk]
                file.seek(stream.offsets[chunk])
                _, values = parse_numbers(stream, file.read(stream.sizes[chunk]), stream.starts[chunk + 1] - start)
                pieces.append(values[max(0, first - start) : stop - start])
        return np.vstack(pieces).T


def _kinds(stream: Stream) -> list[str]:
    return channel_kinds(stream.labels, stream.units, stream.types)


def _holds_codes(stream: Stream) -> bool:
    return stream.rate_hz == 0 and len(stream.labels) == 1


def _choose_stream(path: Path, streams: list[Stream], notes: list[str]) -> Stream:
    numeric = [stream for stream in streams if stream.dtype and stream.labels and stream.starts[-1]]
    candidates = [stream for stream in numeric if stream.type.strip().casefold() in ("eeg", "exg")] or [
        stream
        for stream in numeric
        if stream.rate_hz >= MIN_RATE_HZ and channel_kind(stream.type) == "eeg" and "eeg" in _kinds(stream)
    ]
    if not candidates:
        found = ", ".join(repr(stream.name) for stream in streams[:6]) or "none"
        raise InputError(f"{path} has no EEG stream with samples (streams: {found}); record with the EEG selected.")
    chosen = max(candidates, key=lambda stream: stream.starts[-1] * len(stream.labels))
    if len(candidates) > 1 or chosen.type.strip().casefold() != "eeg":
        notes.append(f"Of {len(numeric)} numeric stream(s), {chosen.name!r} (type {chosen.type!r}) is read as the EEG.")
    return chosen


def _completed(stamps_s: FloatArray, previous_s: float, step_s: float) -> FloatArray:
    """A stamp that was left out lies one nominal step after the one before."""
    if not (absent := np.isnan(stamps_s)).any():
        return stamps_s
    index = np.arange(len(stamps_s))
    latest = np.maximum.accumulate(np.where(absent, -1, index))
    return np.asarray(np.where(latest < 0, previous_s, stamps_s[latest]) + (index - latest) * step_s)
