"""The EEG of an XDF file, joined across restarts of its sender, with its marker streams as annotations."""

from bisect import bisect_right
from dataclasses import replace
from itertools import accumulate
from pathlib import Path

import numpy as np

from eegwatch.core.errors import InputError
from eegwatch.core.kinds import channel_kind
from eegwatch.core.signal import MIN_RATE_HZ, FloatArray
from eegwatch.formats import limits
from eegwatch.formats.steps import CLOCK_STEP_S
from eegwatch.formats.stored import Overrides, StoredRecording, runs_between
from eegwatch.formats.timing import Stamps, Timing
from eegwatch.formats.xdf.chunks import Stream, index_streams, read_chunks
from eegwatch.formats.xdf.markers import holds_markers, place_markers

_EEG_TYPES = ("eeg", "exg", "ieeg", "seeg", "ecog")
_OVERLAP_S = 1.0
_MOST_STREAMS_NAMED = 12


class XdfRecording(StoredRecording):
    def __init__(self, path: Path, overrides: Overrides) -> None:
        self.path = path
        streams, whole = index_streams(path)
        notes = [] if whole else ["The file is cut off or damaged; what comes before that point is read."]
        self._parts = _choose_parts(path, streams, overrides.stream, notes)
        self._firsts = list(accumulate((part.n_samples for part in self._parts), initial=0))
        eeg = self._parts[0]
        limits.check_channel_count(path, len(eeg.labels))
        timings = [self._timing_of(part) for part in self._parts]
        if not (rate_hz := eeg.rate_hz if eeg.rate_hz > 0 else timings[0].measured_hz or overrides.rate_hz):
            raise InputError(f"The stream {eeg.sender.name!r} in {path} has no rate; give it with --rate.")
        limits.check_file_rate(path, rate_hz)
        runs = runs_between(self._gaps(timings, rate_hz), self._firsts[-1])
        markers = [s for s in streams if s.n_samples and holds_markers(s) and s not in self._parts]
        annotations = place_markers(path, markers, self._parts, runs, rate_hz, notes)
        notes += dict.fromkeys(note for own in timings for note in own.notes(None if overrides.rate_hz else rate_hz))
        super().__init__(
            path, "XDF", eeg.sender.channels(overrides.unit), rate_hz, runs, overrides, annotations=annotations,
            notes=notes,
        )  # fmt: skip

    def _timing_of(self, stream: Stream) -> Timing:
        """By the sender's own stamps, as when live. Of the measured clock offsets, which wobble, only resets count."""
        row, resets_s, correction_s = stream.sender.counter_row, 0.0, None
        with Stamps(self.path) as stamps:
            for chunk in read_chunks(self.path, stream):
                if correction_s is not None and abs(chunk.correction_s - correction_s) > CLOCK_STEP_S:
                    resets_s += chunk.correction_s - correction_s
                correction_s = chunk.correction_s
                stamps.add(chunk.stamps_s + resets_s, None if row is None else chunk.values[:, row])
            return stamps.analyse(device=stream.sender.timekeeping)

    def _gaps(self, timings: list[Timing], rate_hz: float) -> list[tuple[int, int]]:
        gaps, end_s = [], None
        for part, first, timing in zip(self._parts, self._firsts, timings, strict=False):
            start_s, last_s = _span_s(self.path, part)
            # A rate that is plainly wrong has no place for seconds, so a loss keeps its count of samples.
            is_wrong = timing.measured_hz and 0.03 < abs(timing.measured_hz / rate_hz - 1) < 2 / 3
            true_hz = timing.measured_hz if timing.measured_hz and is_wrong else rate_hz
            if end_s is not None:
                gaps.append((first, max(0, round((start_s - end_s) * true_hz) - 1)))
            gaps += [(first + row, n_lost) for row, n_lost in timing.gaps(true_hz)]
            end_s = last_s
        return [gap for gap in gaps if gap[1]]

    def read_stored(self, first: int, stop: int) -> FloatArray:
        pieces = []
        for part, offset in zip(self._parts, self._firsts, strict=False):
            low, high = max(0, first - offset), min(part.n_samples, stop - offset)
            chunks = (
                range(bisect_right(part.starts, low) - 1, bisect_right(part.starts, high - 1)) if high > low else ()
            )
            for chunk in read_chunks(self.path, part, chunks):
                pieces.append(chunk.values[max(0, low - chunk.first) : high - chunk.first])
        return np.vstack(pieces).T


def _span_s(path: Path, stream: Stream) -> tuple[float, float]:
    """The first and the last stamp, on the recorder's clock."""
    last = len(stream.offsets) - 1
    # Where stamps are left out, the last one follows from those before it.
    head, *_, tail = [*read_chunks(path, stream, [0]), *read_chunks(path, stream, range(max(0, last - 50), last + 1))]
    return float(head.stamps_s[0] + head.correction_s), float(tail.stamps_s[-1] + tail.correction_s)


def _choose_parts(path: Path, streams: list[Stream], wanted: str | None, notes: list[str]) -> list[Stream]:
    """The streams, in order, that one sender made of the EEG."""
    numeric = [stream for stream in streams if stream.dtype and stream.labels and stream.n_samples]
    eeg = [stream for stream in numeric if stream.type.casefold() in _EEG_TYPES] or [
        stream
        for stream in numeric
        if stream.rate_hz >= MIN_RATE_HZ and channel_kind(stream.type) == "eeg" and "eeg" in stream.sender.kinds
    ]
    candidates = _named(path, streams, numeric, eeg, wanted) if wanted else eeg
    if not candidates:
        raise InputError(
            f"{path} has no EEG stream with samples (streams: {_listed(streams, streams) or 'none'}); record with the "
            "EEG selected, or choose one with --stream."
        )
    parts = max(_sessions(path, candidates), key=lambda own: sum(part.n_samples * len(part.labels) for part in own))
    name = repr(parts[0].sender.name)
    if len(parts) > 1:
        notes.append(f"The stream {name} was restarted; its {len(parts)} parts are joined, with gaps between them.")
    if not wanted and parts[0].type.casefold() not in _EEG_TYPES:
        notes.append(f"No stream has the type EEG; {name} (type {parts[0].type!r}) is read as the EEG.")
    if rivals := [stream for stream in eeg if stream not in parts]:
        notes.append(f"Only {name} is read. The file has more EEG, which --stream chooses: {_listed(rivals, streams)}.")
    if rest := [s for s in numeric if not (s in eeg or s in parts or holds_markers(s))]:
        notes.append(f"Streams that are not EEG are not read: {_listed(rest, streams)}.")
    return parts


def _named(path: Path, streams: list[Stream], numeric: list[Stream], eeg: list[Stream], wanted: str) -> list[Stream]:
    names = [(s.sender.name, s.sender.source_id, str(streams.index(s) + 1)) for s in numeric]
    for way in range(3):
        if found := [
            s for s, own in zip(numeric, names, strict=True) if own[way].casefold() == wanted.strip().casefold()
        ]:
            return [stream for stream in found if stream in eeg] or found
    raise InputError(f"{path} has no stream of samples {wanted!r}; give --stream one of {_listed(numeric, streams)}.")


def _sessions(path: Path, streams: list[Stream]) -> list[list[Stream]]:
    """A stream carries on another if it has the same description and starts after that has ended.

    Namesakes that overlap may be two people's, and then nothing says whose a later one is but its source id.
    """
    if len(streams) == 1:
        return [streams]
    sessions: list[list[Stream]] = []
    spans_s = {stream: _span_s(path, stream) for stream in streams}
    for stream in sorted(streams, key=spans_s.__getitem__):
        alike = [own for own in sessions if _same_sender(own[-1], stream)]
        alike = [own for own in alike if own[-1].sender.source_id == stream.sender.source_id] or alike
        if len(alike) == 1 and -_OVERLAP_S < spans_s[stream][0] - spans_s[alike[0][-1]][1] < limits.MAX_SPAN_S:
            alike[0].append(stream)
        else:
            sessions.append([stream])
    return sessions


def _same_sender(earlier: Stream, later: Stream) -> bool:
    return (
        earlier.rate_hz == later.rate_hz and replace(earlier.sender, source_id=later.sender.source_id) == later.sender
    )


def _listed(chosen: list[Stream], streams: list[Stream]) -> str:
    def entry(stream: Stream) -> str:
        length = f", {stream.n_samples / stream.rate_hz:.0f} s" if stream.rate_hz > 0 else ""
        return f"{streams.index(stream) + 1} ({stream.sender.name!r}, {len(stream.labels)} channels{length})"

    n_more = len(chosen) - _MOST_STREAMS_NAMED
    return ", ".join(map(entry, chosen[:_MOST_STREAMS_NAMED])) + f" and {n_more} more" * (n_more > 0)
