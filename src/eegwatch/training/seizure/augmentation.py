"""Short, altered excerpts of each recording, so that the network cannot learn where a recording came from.

Each excerpt goes through the front end from a cold start. Seizures lose their lead-ins or gain one, and background
begins at random places, so that having no background yet is not a sign of seizure.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.random import Generator

from eegwatch.core.signal import MAX_RATE_HZ, MIN_RATE_HZ, Annotation
from eegwatch.datasets import Entry
from eegwatch.dsp.montage import choose_montage
from eegwatch.formats.opening import open_recording
from eegwatch.formats.recording import Recording
from eegwatch.training.seizure import artefacts
from eegwatch.training.seizure.distortion import distorted_trace
from eegwatch.training.seizure.feature_cache import FeatureCache

ROUNDS = 2
_SHORTEST_S = 5.0
_SEIZURE_S = 45.0
_LONG_RECORDING_S = 1000.0
_LEAD_IN_S = 30.0
_LARGEST_STRETCH = 1.18
_CHANNEL_LIMITS = (3, 3, 8, 8, 18)


@dataclass(frozen=True)
class _Cut:
    start_s: float
    stop_s: float
    spliced: bool = False
    """Whether another recording of the same person goes in front."""


def augmented_traces(entry: Entry, others: Sequence[Entry], seed: Sequence[int], stem: Path) -> list[FeatureCache]:
    """`others` are the same person's other seizure-free recordings. Files are named after `stem`."""
    rng, recording = np.random.default_rng(seed), open_recording(entry.path)
    layout = (recording.info.names, recording.info.rate_hz)
    opened = (open_recording(others[index].path) for index in rng.permutation(len(others))[: 2 * ROUNDS])
    mates = [other for other in opened if (other.info.names, other.info.rate_hz) == layout]
    traces: list[FeatureCache] = []
    for cut in [cut for _ in range(ROUNDS) for cut in _cuts(entry, recording, rng)]:
        if cut.stop_s - cut.start_s >= _SHORTEST_S and (mates or not cut.spliced):
            front = mates[rng.integers(len(mates))] if cut.spliced else None
            traces.append(_excerpt(entry, recording, cut, front, rng, stem.with_suffix(f".{len(traces)}")))
    return traces


def _cuts(entry: Entry, recording: Recording, rng: Generator) -> Iterator[_Cut]:
    duration_s = recording.n_samples / recording.info.rate_hz
    for seizure in entry.seizures:
        onset_s, stop_s = seizure.onset_s, min(duration_s, seizure.onset_s + min(seizure.duration_s, _SEIZURE_S))
        late_s = rng.uniform(0, 0.5) * min(seizure.duration_s, 60) * (rng.random() < 0.6)
        yield _Cut(onset_s + late_s, min(duration_s, stop_s + 20))
        if onset_s > 20:
            yield _Cut(max(0, onset_s - rng.uniform(15, 70)), stop_s)
            yield _Cut(rng.uniform(max(0, onset_s - 70), onset_s - 20), min(duration_s, onset_s - 8))
        else:
            yield _Cut(0, stop_s, spliced=True)
    if not entry.seizures or duration_s > _LONG_RECORDING_S:
        for _ in range(math.ceil(duration_s**0.5 / (6 if len(recording.info.channels) > 1 else 3))):
            length_s = rng.uniform(20, 70)
            start_s = rng.uniform(0, max(duration_s - length_s, 0.3 * duration_s))
            yield _Cut(start_s, min(duration_s, start_s + length_s))
        # Background is spliced too, so that the splice itself means nothing.
        if rng.random() < 0.5:
            yield _Cut(0, min(duration_s, _LEAD_IN_S), spliced=True)


def _excerpt(
    entry: Entry, recording: Recording, cut: _Cut, front: Recording | None, rng: Generator, file: Path
) -> FeatureCache:
    rate_hz = recording.info.rate_hz
    samples_uv = recording.read(int(cut.start_s * rate_hz), int(cut.stop_s * rate_hz))
    front_s = 0.0
    if front:
        front_uv = front.read(0, min(front.n_samples, int(_LEAD_IN_S * rate_hz)))
        samples_uv, front_s = np.hstack([front_uv, samples_uv]), front_uv.shape[1] / rate_hz
    samples_uv = choose_montage(recording.info, derive=rng.random() < 0.8).apply(samples_uv)
    samples_uv = samples_uv[rng.permutation(len(samples_uv))[: rng.choice(_CHANNEL_LIMITS)]]
    # Declaring another rate shifts every rhythm's frequency.
    stretch = artefacts.log_uniform(rng, 1 / _LARGEST_STRETCH, _LARGEST_STRETCH)
    new_rate_hz = min(MAX_RATE_HZ, max(MIN_RATE_HZ, round(rate_hz * stretch)))
    scale, shift_s = rate_hz / new_rate_hz, front_s - cut.start_s
    seizures = tuple(Annotation((s.onset_s + shift_s) * scale, s.text, s.duration_s * scale) for s in entry.seizures)
    ictal = any(s.onset_s < cut.stop_s and s.onset_s + s.duration_s > cut.start_s for s in entry.seizures)
    return distorted_trace(replace(entry, seizures=seizures), samples_uv, new_rate_hz, ictal, rng, file)
