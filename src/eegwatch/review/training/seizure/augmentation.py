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
from scipy import signal

from eegwatch.core.signal import MAX_RATE_HZ, MIN_RATE_HZ, Annotation, Channel, FloatArray, SignalInfo
from eegwatch.dsp.montage import choose_montage
from eegwatch.formats.opening import open_recording
from eegwatch.formats.recording import Recording
from eegwatch.review.corpus import Entry
from eegwatch.review.training.seizure import artefacts
from eegwatch.review.training.seizure.traces import Trace, make_trace

ROUNDS = 2
_SHORTEST_S = 5.0
_SEIZURE_S = 45.0
_LONG_RECORDING_S = 1000.0
_LEAD_IN_S = 30.0
_LARGEST_STRETCH = 1.18
_CHANNEL_LIMITS = (3, 3, 8, 8, 18)
_LARGEST_ARTEFACT_UNIT_UV = 25.0
_WAKING_SHARE = 0.25


@dataclass(frozen=True)
class _Cut:
    start_s: float
    stop_s: float
    spliced: bool = False
    """Whether another recording of the same person goes in front."""


def augmented_traces(entry: Entry, others: Sequence[Entry], seed: Sequence[int], stem: Path) -> list[Trace]:
    """`others` are the same person's other seizure-free recordings. Files are named after `stem`."""
    rng, recording = np.random.default_rng(seed), open_recording(entry.path)
    layout = (recording.info.names, recording.info.rate_hz)
    opened = (open_recording(others[index].path) for index in rng.permutation(len(others))[: 2 * ROUNDS])
    mates = [other for other in opened if (other.info.names, other.info.rate_hz) == layout]
    traces: list[Trace] = []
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
) -> Trace:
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
    if np.isfinite(samples_uv).all():
        samples_uv = _distort(samples_uv, new_rate_hz, ictal, rng)
    info = SignalInfo(tuple(Channel(str(row)) for row in range(len(samples_uv))), new_rate_hz)
    return make_trace(replace(entry, seizures=seizures), info, [samples_uv], file)


def _filtered(samples_uv: FloatArray, rate_hz: float, kind: str, edge_hz: float, poles: int) -> FloatArray:
    sections = signal.butter(poles, min(edge_hz, 0.45 * rate_hz), kind, fs=rate_hz, output="sos")
    return np.asarray(signal.sosfilt(sections, samples_uv))


def _wake_up(samples_uv: FloatArray, rate_hz: float, rng: Generator) -> None:
    """Take the fast activity from the start, as sleep does, so that its return on every channel is no seizure."""
    asleep_uv = samples_uv[:, : int(rng.uniform(0.3, 0.6) * samples_uv.shape[1])]
    slow_uv = _filtered(asleep_uv, rate_hz, "lowpass", artefacts.log_uniform(rng, 5, 20), int(rng.integers(1, 3)))
    asleep_uv[:] = slow_uv * rng.uniform(0.7, 1.4)


def _distort(samples_uv: FloatArray, rate_hz: float, ictal: bool, rng: Generator) -> FloatArray:
    """Another amplifier's noise and bandwidth, and now and then an artefact. Gain is varied during the fit."""
    samples_uv = samples_uv - np.median(samples_uv, axis=1, keepdims=True)
    rms_uv = 1.5 * float(np.median(np.abs(_filtered(samples_uv, rate_hz, "highpass", 1, 2))))
    (own_rng,) = rng.spawn(1)
    if not ictal and own_rng.random() < _WAKING_SHARE:
        _wake_up(samples_uv, rate_hz, own_rng)
    if rng.random() < (0.25 if ictal else 0.4):
        makers = artefacts.OVER_SEIZURES if ictal else artefacts.OVER_BACKGROUND
        first = int(rng.uniform(0, 0.6) * samples_uv.shape[1])
        stretch_uv = samples_uv[:, first : first + int(rng.uniform(8, 45) * rate_hz)]
        made = makers[rng.integers(len(makers))](rng, (len(stretch_uv), stretch_uv.shape[1]), rate_hz)
        stretch_uv += made * min(rms_uv, _LARGEST_ARTEFACT_UNIT_UV) * (0.5 if ictal else 1)
    if rng.random() < 0.4:
        samples_uv += rng.normal(0, rms_uv * rng.uniform(0, 0.3), samples_uv.shape)
    if rng.random() < 0.4:
        samples_uv = _filtered(samples_uv, rate_hz, "lowpass", rng.uniform(20, 45), int(rng.integers(2, 7)))
    if rng.random() < 0.3:
        samples_uv = _filtered(samples_uv, rate_hz, "highpass", rng.uniform(0.3, 1.6), 1)
    return samples_uv
