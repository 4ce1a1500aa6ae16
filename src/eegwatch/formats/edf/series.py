"""The files that one live run left in a folder, read as one recording on the run's own timeline."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import groupby
from pathlib import Path

import numpy as np

from eegwatch.core.errors import InputError
from eegwatch.core.signal import Annotation, FloatArray, Gap, SignalInfo
from eegwatch.formats.edf.extension import Place, place_of
from eegwatch.formats.edf.extension_reader import ExtendedRecording
from eegwatch.formats.edf.header import read_header
from eegwatch.formats.interpolation import MARGIN_SAMPLES, hold, interpolate
from eegwatch.formats.recording import Recording
from eegwatch.formats.stored import Overrides


def find_runs(folder: Path) -> list[list[tuple[Place, Path]]]:
    """The files of each run that was recorded into `folder`, in order; the latest run comes last."""
    runs: dict[str, list[tuple[Place, Path]]] = {}
    started: dict[str, datetime] = {}
    for path in sorted(folder.iterdir()):
        if path.suffix.lower() not in (".bdf", ".edf"):
            continue
        try:
            header = read_header(path)
        except (InputError, OSError):
            continue
        if place := place_of(header):
            runs.setdefault(place.run, []).append((place, path))
            started.setdefault(place.run, header.start_time or datetime.min)
    return [sorted(runs[run]) for run in sorted(runs, key=started.__getitem__)]


class _Layout(Recording):
    """Files with the same channels and rate. Sample 0 lies `start_s` after the start of the run."""

    def __init__(self, files: Sequence[tuple[Place, Path]], overrides: Overrides) -> None:
        self.path, self.start_s = files[0][1], files[0][0].layout_start_s
        self._parts: list[tuple[int, ExtendedRecording]] = []
        spans: list[tuple[int, int]] = []
        annotations: list[Annotation] = []
        for place, path in files:
            if spans and place.first_sample < spans[-1][1]:
                continue  # A copy of the file before.
            part = ExtendedRecording(path, read_header(path), overrides)
            self._parts.append((place.first_sample, part))
            _extend(spans, [(place.first_sample + start, place.first_sample + stop) for start, stop in part.spans])
            shift_s = self.start_s + place.first_sample / part.info.rate_hz
            annotations += [replace(note, onset_s=round(note.onset_s + shift_s, 6)) for note in part.annotations]
        first_sample, first = self._parts[0]
        if any(part.info.channels != first.info.channels for _, part in self._parts):
            raise InputError(f"The files beside {self.path} no longer have the same channels; open them one by one.")
        elapsed = timedelta(seconds=first_sample / first.info.rate_hz)
        self.info = replace(first.info, start_time=first.info.start_time and first.info.start_time - elapsed)
        self.spans, self.annotations = tuple(spans), tuple(annotations)

    def read(self, start: int, stop: int) -> FloatArray:
        samples = np.full((len(self.info.channels), max(0, stop - start)), np.nan)
        for offset, part in self._parts:
            first, last = max(start, offset), min(stop, offset + part.n_samples)
            if last > first:
                samples[:, first - start : last - start] = part.read(first - offset, last - offset)
        return samples


class Series(Recording):
    """If the layout changed during the run, `read` gives every channel that occurs, at the first rate."""

    def __init__(self, folder: Path, overrides: Overrides) -> None:
        if not (runs := find_runs(folder)):
            raise InputError(f"{folder} is a folder without a recording made by eegwatch; give one of its files.")
        groups = groupby(runs[-1], key=lambda file: file[0].layout_start_s)
        self._layouts = [_Layout(list(files), Overrides(unit=overrides.unit)) for _, files in groups]
        if overrides.rate_hz not in (None, *(layout.info.rate_hz for layout in self._layouts)):
            raise InputError(f"{folder} was recorded at another rate; leave out --rate, or give one of its files.")
        self.path, self.format_name = folder, f"eegwatch run in {len(runs[-1])} file(s)"
        first = self._layouts[0]
        channels = {channel.name: channel for layout in self._layouts for channel in layout.info.channels}
        self._rows = {name: row for row, name in enumerate(channels)}
        notes = list(first.info.notes)
        if len(runs) > 1:
            notes.append(f"The folder holds {len(runs)} runs; this is the latest. Open the others' files one by one.")
        own = {path for run in runs for _, path in run}
        if strays := [path.name for path in sorted(folder.glob("*.[bBeE][dD][fF]")) if path not in own]:
            notes.append(f"Damaged or not part of the run, and therefore not read: {', '.join(strays[:8])}.")
        if len(self._layouts) > 1:
            notes.append(f"The channels or the rate change at {self._layouts[1].start_s:g} s.")
        start_time = first.info.start_time and first.info.start_time - timedelta(seconds=first.start_s)
        self.info = SignalInfo(tuple(channels.values()), first.info.rate_hz, start_time, tuple(notes))
        spans: list[tuple[int, int]] = []
        for layout in self._layouts:
            _extend(spans, [(self._place(layout, start), self._place(layout, stop)) for start, stop in layout.spans])
        self.spans = tuple(spans)
        annotations = (note for layout in self._layouts for note in layout.annotations)
        self.annotations = tuple(sorted(annotations, key=lambda note: note.onset_s))

    def _place(self, layout: _Layout, sample: int) -> int:
        rate_hz = self.info.rate_hz
        return round(layout.start_s * rate_hz) + round(sample * (rate_hz / layout.info.rate_hz))

    def read(self, start: int, stop: int) -> FloatArray:
        samples = np.full((len(self._rows), max(0, stop - start)), np.nan)
        for layout in self._layouts:
            offset = self._place(layout, 0)
            first, last = max(start, offset), min(stop, self._place(layout, layout.n_samples))
            if last > first:
                rows = [self._rows[name] for name in layout.info.names]
                samples[rows, first - start : last - start] = self._at_own_rate(layout, first - offset, last - offset)
        return samples

    def _at_own_rate(self, layout: _Layout, start: int, stop: int) -> FloatArray:
        if layout.info.rate_hz == self.info.rate_hz:
            return layout.read(start, stop)
        positions = np.arange(start, stop) * layout.info.rate_hz / self.info.rate_hz
        low = max(0, int(positions[0]) - MARGIN_SAMPLES)
        values = layout.read(low, min(layout.n_samples, int(positions[-1]) + MARGIN_SAMPLES + 1))
        is_eeg = np.array([[channel.kind == "eeg"] for channel in layout.info.channels])
        smooth = interpolate(values, positions - low)
        return np.where(is_eeg & np.isfinite(smooth), smooth, hold(values, positions - low))

    def replay(self, seconds: float = 30.0) -> Iterator[FloatArray | Gap | SignalInfo]:
        info, end_s = self.info, 0.0
        for layout in self._layouts:
            if (n_lost := round((layout.start_s - end_s) * info.rate_hz)) > 0:
                yield Gap(n_lost)
            if (layout.info.channels, layout.info.rate_hz) != (info.channels, info.rate_hz):
                yield (info := layout.info)
            yield from layout.chunks(seconds)
            end_s = layout.start_s + layout.n_samples / info.rate_hz


def _extend(spans: list[tuple[int, int]], more: list[tuple[int, int]]) -> None:
    """Append spans, joining those that touch. An empty one only matters while it is the last."""
    for start, stop in more:
        if spans and spans[-1][0] == spans[-1][1]:
            spans.pop()
        if spans and start <= spans[-1][1]:
            spans[-1] = (spans[-1][0], max(stop, spans[-1][1]))
        else:
            spans.append((start, stop))
