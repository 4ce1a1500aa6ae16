"""How a recording is read, as `eegwatch info` reports it."""

from typing import Any

import numpy as np

from eegwatch.core.errors import InputError
from eegwatch.core.signal import MAX_EEG_CHANNELS, MAX_RATE_HZ, MIN_RATE_HZ, FloatArray, Gap
from eegwatch.dsp.montage import choose_montage, describe_montage
from eegwatch.formats.recording import Recording

FORMAT_VERSION = 1
_VALUES_PER_READ = 500_000


def describe(recording: Recording) -> dict[str, Any]:
    """`duration_s` is the signal that the file holds; `span_s` also counts the gaps."""
    info = recording.info
    n_held = sum(stop - start for start, stop in recording.spans)
    ends = [0, *(stop for _, stop in recording.spans)]
    return {
        "format_version": FORMAT_VERSION,
        "path": str(recording.path),
        "format": recording.format_name,
        "rate_hz": info.rate_hz,
        "duration_s": n_held / info.rate_hz,
        "span_s": recording.n_samples / info.rate_hz,
        "gaps": sum(start > end for (start, _), end in zip(recording.spans, ends, strict=False)),
        "start_time": info.start_time and info.start_time.isoformat(),
        "annotations": len(recording.annotations),
        "channels": [
            {"name": channel.name, "kind": channel.kind, "unit": channel.unit, "std_uv": deviation}
            for channel, deviation in zip(info.channels, _standard_deviations(recording), strict=True)
        ],
        "analysed": _analysed(recording),
        "notes": [*info.notes, *_obstacles(recording)],
    }


def _analysed(recording: Recording) -> str | None:
    try:
        return describe_montage(recording.info, choose_montage(recording.info))
    except InputError:
        return None


def _obstacles(recording: Recording) -> list[str]:
    n_eeg = sum(channel.kind == "eeg" for channel in recording.info.channels)
    notes = []
    if not MIN_RATE_HZ <= recording.info.rate_hz <= MAX_RATE_HZ:
        notes.append(f"It cannot be monitored, since that needs a rate of {MIN_RATE_HZ:g} to {MAX_RATE_HZ:g} Hz.")
    if not 1 <= n_eeg <= MAX_EEG_CHANNELS:
        notes.append(f"It has {n_eeg} EEG channels; to monitor it, name 1 to {MAX_EEG_CHANNELS} with --channels.")
    return notes


def _standard_deviations(recording: Recording) -> list[float | None]:
    """Over the whole recording, in one pass; None for a channel without values."""
    n_channels = len(recording.info.channels)
    counts, means, squares = np.zeros((3, n_channels))
    for chunk in recording.chunks(_VALUES_PER_READ / (n_channels * recording.info.rate_hz)):
        if not isinstance(chunk, Gap):
            own_counts, own_means, own_squares = _moments(chunk)
            share = own_counts / np.maximum(1, counts + own_counts)
            squares += own_squares + np.square(own_means - means) * counts * share
            means += (own_means - means) * share
            counts += own_counts
    return [float(np.sqrt(square / count)) if count else None for square, count in zip(squares, counts, strict=True)]


def _moments(chunk: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    present = np.abs(chunk) < 1e100
    values, counts = np.where(present, chunk, 0.0), present.sum(axis=1)
    means = values.sum(axis=1) / np.maximum(1, counts)
    return counts, means, np.square((values - means[:, None]) * present).sum(axis=1)
