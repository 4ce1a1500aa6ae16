"""The channels and time range of a recording that an analysis was asked for."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path

import numpy as np

from eegwatch.core.errors import InputError
from eegwatch.core.signal import Annotation, FloatArray, SignalInfo
from eegwatch.dsp.montage import select_rows
from eegwatch.formats.opening import open_recording
from eegwatch.formats.recording import Recording

MAX_VALUES = 50_000_000
_VALUES_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class Excerpt:
    """Some channels and a time range of a recording, as recorded: with no montage and no filter.

    Attributes
    ----------
    recording : Recording
        The whole recording.
    rows : tuple of int
        The chosen channels' places in it.
    first, stop : int
        The first sample, and the one after the last.
    """

    recording: Recording
    rows: tuple[int, ...]
    first: int
    stop: int

    @property
    def rate_hz(self) -> float:
        """The sampling rate in Hz."""
        return self.recording.info.rate_hz

    @property
    def n_samples(self) -> int:
        """The length, gaps included."""
        return self.stop - self.first

    @property
    def start_s(self) -> float:
        """The start, in seconds from the recording's first sample."""
        return self.first / self.rate_hz

    @property
    def end_s(self) -> float:
        """The end, in seconds from the recording's first sample."""
        return self.stop / self.rate_hz

    @property
    def info(self) -> SignalInfo:
        """The chosen channels, the rate and the excerpt's own start time."""
        whole = self.recording.info
        start_time = whole.start_time and whole.start_time + timedelta(seconds=self.start_s)
        return replace(whole, channels=tuple(whole.channels[row] for row in self.rows), start_time=start_time)

    @property
    def annotations(self) -> list[Annotation]:
        """Those that reach into the excerpt, cut to it and timed from its start."""
        inside = []
        for note in self.recording.annotations:
            onset_s, end_s = max(note.onset_s, self.start_s), min(note.onset_s + note.duration_s, self.end_s)
            if onset_s <= end_s:
                inside.append(Annotation(onset_s - self.start_s, note.text, end_s - onset_s))
        return inside

    def read(self) -> FloatArray:
        """Return microvolts, channels by samples, with NaN in gaps."""
        if (n_values := len(self.rows) * self.n_samples) > MAX_VALUES:
            raise InputError(
                f"That is {n_values:,} samples at once and the limit is {MAX_VALUES:,}; "
                "choose fewer with --channels, --start and --end."
            )
        samples = np.empty((len(self.rows), self.n_samples))
        step = max(1, _VALUES_AT_ONCE // len(self.recording.info.channels))
        for offset in range(0, self.n_samples, step):
            piece = self.recording.read(self.first + offset, min(self.first + offset + step, self.stop))
            samples[:, offset : offset + step] = piece[list(self.rows)]
        return samples

    def signals(self) -> Iterator[tuple[str, FloatArray]]:
        """Each channel's name and samples, read a few channels at a time so that memory stays bounded."""
        step = max(1, _VALUES_AT_ONCE // self.n_samples)
        for first in range(0, len(self.rows), step):
            part = replace(self, rows=self.rows[first : first + step])
            yield from zip(part.info.names, part.read(), strict=True)

    def windows(self, n_samples: int) -> Iterator["Excerpt"]:
        """Consecutive whole windows; what is left at the end is dropped."""
        for first in range(self.first, self.stop - n_samples + 1, n_samples):
            yield replace(self, first=first, stop=first + n_samples)


def choose_excerpt(
    recording: Recording, channels: Sequence[str] = (), start_s: float | None = None, end_s: float | None = None
) -> Excerpt:
    """By default every EEG channel, from the start to the end."""
    rate_hz = recording.info.rate_hz
    duration_s = recording.n_samples / rate_hz
    start_s, end_s = start_s or 0.0, math.inf if end_s is None else end_s
    first = stop = 0
    if 0 <= start_s < min(end_s, duration_s):
        first, stop = round(start_s * rate_hz), round(min(end_s, duration_s) * rate_hz)
    if first >= stop:
        raise InputError(
            f"The time range holds no samples; give --start before --end, both between 0 and {duration_s:g} seconds."
        )
    return Excerpt(recording, tuple(select_rows(recording.info, channels)), first, stop)


def open_excerpt(
    path: str | Path,
    *,
    rate_hz: float | None = None,
    unit: str | None = None,
    channels: Sequence[str] = (),
    start_s: float | None = None,
    end_s: float | None = None,
    stream: str | None = None,
) -> Excerpt:
    """Open part of any supported recording.

    Parameters
    ----------
    path : path
        The file.
    rate_hz : float, optional
        The sampling rate in Hz, for plain columns of numbers or a file that is wrong about it.
    unit : {"V", "mV", "uV", "nV"}, optional
        The unit of the EEG, in place of the file's.
    channels : sequence of str, optional
        By default every EEG channel.
    start_s, end_s : float, optional
        The time range, in seconds from the first sample. By default all of it.
    stream : str, optional
        Which stream of an XDF file to read: its name, source id or number.

    Returns
    -------
    Excerpt
        Its `read` gives the samples in microvolts.
    """
    return choose_excerpt(open_recording(path, rate_hz=rate_hz, unit=unit, stream=stream), channels, start_s, end_s)
