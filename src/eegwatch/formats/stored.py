"""What all readers share: a file holds samples back to back, and a timeline says where each belongs."""

from abc import abstractmethod
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import chain, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from eegwatch.core.errors import EegwatchError, InputError
from eegwatch.core.signal import Annotation, FloatArray, SignalInfo
from eegwatch.core.text import code_page_notes
from eegwatch.formats import limits
from eegwatch.formats.channels import ChannelSet
from eegwatch.formats.recording import Recording


@dataclass(frozen=True)
class Overrides:
    """What the user says about a file, which outranks what the file says."""

    rate_hz: float | None = None
    unit: str | None = None
    stream: str | None = None


class Run(NamedTuple):
    """An unbroken stretch: its place on the timeline, its place among the stored samples, and its length."""

    start: int
    stored: int
    length: int


def runs_between(gaps: Iterable[tuple[int, int]], n_stored: int) -> list[Run]:
    """The runs left by `gaps`, each given in order as (the stored sample that follows it, samples lost)."""
    runs, stored, lost = [], 0, 0
    for following, n_lost in [*gaps, (n_stored, 0)]:
        if following > stored:
            runs.append(Run(stored + lost, stored, following - stored))
        stored, lost = following, lost + n_lost
    return runs


def outside_note(n_markers: int) -> list[str]:
    return [f"{n_markers} marker(s) lie outside the recording and are left out."] if n_markers else []


def pauses(segments: Sequence[tuple[int, float]], rate_hz: float) -> list[tuple[int, int]]:
    """The gaps between segments, each given as its first stored sample and its clock time in seconds."""
    gaps = []
    for (earlier, earlier_s), (later, later_s) in pairwise(sorted(segments)):
        counted_s = (later - earlier) / rate_hz
        # The computer's clock and the amplifier's drift apart a little.
        if (pause_s := later_s - earlier_s - counted_s) > 0.5 + 2e-4 * counted_s:
            gaps.append((later, round(pause_s * rate_hz)))
    return gaps


def timeline_positions(runs: Sequence[Run], stored: Iterable[float]) -> list[float]:
    """Where stored samples lie on the timeline."""
    starts = [run.stored for run in runs]
    shifts = [run.start - run.stored for run in runs] or [0]
    return [sample + shifts[max(0, bisect_right(starts, sample) - 1)] for sample in stored]


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn whatever goes wrong in the file system or in another library's reader into an `InputError`."""
    try:
        yield
    except EegwatchError:
        raise
    except OSError as error:
        culprit = error.filename or path
        raise InputError(f"{culprit} cannot be read ({error.strerror or error}); check that it is there.") from error
    except Exception as error:
        cause = " ".join(str(error).split())[:160].rstrip(".") or type(error).__name__
        raise InputError(f"{path} is damaged or of an unknown variant ({cause}); export it again, as EDF.") from error


class StoredRecording(Recording):
    """Subclasses parse their header, call this constructor, and supply `read_stored`."""

    def __init__(
        self,
        path: Path,
        format_name: str,
        channels: ChannelSet,
        rate_hz: float,
        runs: Sequence[Run],
        overrides: Overrides,
        *,
        annotations: Iterable[Annotation] = (),
        start_time: datetime | None = None,
        notes: Iterable[str] = (),
    ) -> None:
        self.path, self.format_name = path, format_name
        self.described = channels
        self.runs = tuple(runs)
        self.spans = tuple((run.start, run.start + run.length) for run in runs)
        self._gains = channels.gains
        self._stops = [stop for _, stop in self.spans]
        used_rate_hz = overrides.rate_hz or rate_hz
        limits.check_file_rate(path, used_rate_hz)
        if not any(run.length for run in runs):
            raise InputError(f"{path} has a header but no samples; choose a recording that holds some signal.")
        if self.n_samples / used_rate_hz > limits.MAX_SPAN_S:
            raise InputError(f"{path} spans more than a year, so its times or rate are wrong; check them, or --rate.")
        if abs(used_rate_hz - rate_hz) > 1e-3 * rate_hz:
            notes = [*notes, f"The file gives {rate_hz:g} Hz; it is read at {used_rate_hz:g} Hz as --rate asks."]
        stretch = rate_hz / used_rate_hz
        self.annotations = tuple(
            replace(note, onset_s=note.onset_s * stretch, duration_s=note.duration_s * stretch)
            for note in sorted(annotations, key=lambda note: note.onset_s)
        )
        texts = chain((channel.name for channel in channels.channels), (note.text for note in self.annotations))
        self.info = SignalInfo(
            channels.channels, used_rate_hz, start_time, (*notes, *code_page_notes(texts), *channels.notes)
        )

    @abstractmethod
    def read_stored(self, first: int, stop: int) -> FloatArray:
        """Channels by samples in the file's own units, counting stored samples only."""

    def read(self, start: int, stop: int) -> FloatArray:
        samples = np.full((len(self._gains), max(0, stop - start)), np.nan)
        for index in range(bisect_right(self._stops, start), len(self.runs)):
            run = self.runs[index]
            if run.start >= stop:
                break
            first, last = max(start, run.start), min(stop, run.start + run.length)
            if last > first:
                shift = run.stored - run.start
                with reading(self.path), np.errstate(invalid="ignore", over="ignore"):
                    stored = self.read_stored(first + shift, last + shift)
                    np.multiply(stored, self._gains, out=samples[:, first - start : last - start])
        return samples


def read_exactly(path: Path, offset: int, n_bytes: int) -> bytes:
    """Opening the file for each read leaves nothing to close, and lets threads and processes share a recording."""
    with path.open("rb") as file:
        file.seek(offset)
        data = file.read(n_bytes)
    if len(data) < n_bytes:
        raise InputError(f"{path} became shorter while it was being read; open it again.")
    return data
