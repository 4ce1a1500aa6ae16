"""One recording's EEG laid over another's background.

In the corpus a seizure comes only with its own patient's background and amplifier, which a network will learn in its
place. Here it appears on a few channels of anyone's. So do ordinary EEG and artefacts, so that not every change
is taken for a seizure.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.random import Generator

from eegwatch.core.signal import Annotation, FloatArray
from eegwatch.dsp.resampling import ANALYSIS_RATE_HZ
from eegwatch.training.seizure import artefacts
from eegwatch.training.seizure.artefacts import log_uniform
from eegwatch.training.seizure.distortion import distorted_trace, typical_rms_uv
from eegwatch.training.seizure.feature_cache import FeatureCache
from eegwatch.training.seizure.spans import Span, busiest_first, pick, quiet_spans, seizure_spans

# Each kind of blend is a set of its own when examples are drawn.
_PATIENTS, _OTHERS, _ARTEFACTS = "blends of patients", "blends of others", "blends of artefacts"
# How many of each are made for each marked seizure.
_SEIZURE_BLENDS, _PATIENT_BLENDS, _OTHER_BLENDS, _ARTEFACT_BLENDS = 3, 2, 4, 5
_SHORTEST_HOST_S, _SHORTEST_GUEST_S = 40.0, 12.0
_LEAD_IN_S, _GUEST_S = (10.0, 25.0), 25.0
_NO_LEAD_IN_SHARE = 0.25
# An artefact may fill a whole montage, where the pooling gives it most weight.
_CHANNEL_LIMITS, _ARTEFACT_CHANNEL_LIMITS = (2, 4, 8), (4, 8, 18)
# The guest's strongest channel, in multiples of the host's RMS. A patient's own background is scaled up less.
_GUEST_SIZE, _PATIENT_SIZE = (1.2, 4.0), (1.0, 2.5)
_LARGEST_STRETCH = 1.12


@dataclass(frozen=True)
class Blend:
    set: str
    host: Span
    guest: Span | None = None
    """None for a made-up artefact."""
    is_seizure: bool = False


def plan_blends(traces: Sequence[FeatureCache], rng: Generator) -> list[Blend]:
    """For the recordings of one fold, so that no blend carries a person into another."""
    seizures = [span for trace in traces for span in seizure_spans(trace)]
    quiet = [span for trace in traces for span in quiet_spans(trace) if span.length_s >= _SHORTEST_GUEST_S]
    hosts = [span for span in quiet if span.length_s >= _SHORTEST_HOST_S]
    if not hosts:
        return []
    patients = {span.entry.subject for span in seizures}
    own = [span for span in quiet if span.entry.subject in patients]
    others = [span for span in quiet if span.entry.subject not in patients]
    blends = [Blend(_PATIENTS, pick(hosts, rng), span, is_seizure=True) for span in seizures * _SEIZURE_BLENDS]
    for _ in range(len(seizures) * _PATIENT_BLENDS if own else 0):
        blends.append(Blend(_PATIENTS, pick(hosts, rng), own[rng.integers(len(own))]))
    for _ in range(len(seizures) * _OTHER_BLENDS if others else 0):
        blends.append(Blend(_OTHERS, pick(hosts, rng), pick(others, rng)))
    return blends + [Blend(_ARTEFACTS, pick(hosts, rng)) for _ in range(len(seizures) * _ARTEFACT_BLENDS)]


def blended_trace(blend: Blend, seed: Sequence[int], file: Path) -> FeatureCache | None:
    """None where the host or the guest has no live channel."""
    rng = np.random.default_rng(seed)
    lead_in_s = rng.uniform(*_LEAD_IN_S) * (rng.random() > _NO_LEAD_IN_SHARE)
    samples_uv = blend.host.read_anywhere(lead_in_s + _GUEST_S, rng)
    if not len(samples_uv):
        return None
    most_channels = rng.choice(_CHANNEL_LIMITS if blend.guest else _ARTEFACT_CHANNEL_LIMITS)
    samples_uv = samples_uv[rng.permutation(len(samples_uv))[:most_channels]]
    rms_uv, first = (
        float(typical_rms_uv(samples_uv, ANALYSIS_RATE_HZ, axis=1).mean()),
        int(lead_in_s * ANALYSIS_RATE_HZ),
    )
    if blend.guest is None:
        shape = (len(samples_uv), samples_uv.shape[1] - first)
        samples_uv[:, first:] += artefacts.artefact_uv(artefacts.OVER_BACKGROUND, rng, shape, ANALYSIS_RATE_HZ, rms_uv)
    else:
        guest_uv = _busiest_channels(blend.guest, blend.is_seizure, int(rng.integers(len(samples_uv))) + 1, rng)
        if not len(guest_uv) or not (guest_rms_uv := typical_rms_uv(guest_uv, ANALYSIS_RATE_HZ, axis=1).max()):
            return None
        samples_uv = samples_uv[:, : first + guest_uv.shape[1]]
        size = log_uniform(rng, *(_PATIENT_SIZE if blend.set == _PATIENTS and not blend.is_seizure else _GUEST_SIZE))
        gain = size * rms_uv / guest_rms_uv
        covered_uv = samples_uv[: len(guest_uv), first:]
        covered_uv *= rng.uniform(0.3, 1)
        covered_uv += gain * guest_uv[:, : covered_uv.shape[1]]
    rate_hz = round(ANALYSIS_RATE_HZ * log_uniform(rng, 1 / _LARGEST_STRETCH, _LARGEST_STRETCH))
    seizure = Annotation(first / rate_hz, "sz", (samples_uv.shape[1] - first) / rate_hz)
    entry = replace((blend.guest or blend.host).entry, set=blend.set, seizures=(seizure,) if blend.is_seizure else ())
    return distorted_trace(entry, samples_uv, rate_hz, blend.is_seizure, rng, file)


def _busiest_channels(guest: Span, is_seizure: bool, count: int, rng: Generator) -> FloatArray:
    if is_seizure:
        samples_uv = guest.read(rng.uniform(0, 0.4) * min(guest.length_s, 60) * (rng.random() < 0.5), _GUEST_S)
    else:
        samples_uv = guest.read_anywhere(_GUEST_S, rng)
    if not len(samples_uv):
        return samples_uv
    return samples_uv[busiest_first(samples_uv, rng)[:count]]
