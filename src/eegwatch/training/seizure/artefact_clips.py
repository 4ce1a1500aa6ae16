"""Short pieces in which it is known, for every channel, whether it shows an artefact and nothing more.

Seizures come with artefacts of their own, so a seizure under an artefact is taught as the opposite. Muscle alone looks
like the start of a tonic seizure, so only a young burst of it is taught as an artefact.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.random import Generator

from eegwatch.core.signal import FloatArray
from eegwatch.dsp.epochs import EPOCH_S
from eegwatch.dsp.resampling import ANALYSIS_RATE_HZ as RATE_HZ
from eegwatch.training.seizure import artefacts
from eegwatch.training.seizure.artefacts import log_uniform
from eegwatch.training.seizure.distortion import through_amplifier, trace_of_rows, typical_rms_uv
from eegwatch.training.seizure.feature_cache import FeatureCache
from eegwatch.training.seizure.spans import Span, busiest_first, pick, quiet_spans, seizure_spans

# How many of each kind are made for each marked seizure.
_ARTEFACTS, _BURSTS, _COVERED_SEIZURES = 10, 3, 3
_N_ROWS = 6
_SHORTEST_HOST_S = 35.0
_ARTEFACT_S, _BURST_S, _SEIZURE_S = 20.0, (3.0, 9.0), 30.0
_YOUNG_MUSCLE_S = 10.0
_NO_LEAD_IN_SHARE = 0.25
# In multiples of the EEG's own RMS.
_SMALLEST_ARTEFACT, _BURST_SIZE, _CONVULSION_SIZE = 0.8, (1.0, 7.0), (0.5, 3.0)
_SIZE_OVER_SEIZURES = 0.5


@dataclass(frozen=True)
class ArtefactClip:
    trace: FeatureCache
    is_artefact: bool
    """Otherwise it is a seizure under an artefact."""
    start_s: float
    """Before an artefact starts, the piece is plain background."""

    @property
    def shown(self) -> np.ndarray:
        """The epochs that lie wholly after the start."""
        return self.trace.end_s - EPOCH_S >= self.start_s

    @property
    def plain(self) -> np.ndarray:
        return (self.trace.end_s <= self.start_s) & self.is_artefact


@dataclass(frozen=True)
class Plan:
    make: Callable[[Span, Generator], tuple[FloatArray, float]]
    span: Span
    is_artefact: bool = False


def plan_lessons(traces: Sequence[FeatureCache], rng: Generator) -> list[Plan]:
    seizures = [span for trace in traces for span in seizure_spans(trace)]
    hosts = [span for trace in traces for span in quiet_spans(trace) if span.length_s >= _SHORTEST_HOST_S]
    alone = [_artefact] * _ARTEFACTS + [_burst] * _BURSTS if hosts else []
    covered = [_convulsion, _covered_seizure] * _COVERED_SEIZURES
    return [
        *(Plan(make, pick(hosts, rng), is_artefact=True) for make in alone * len(seizures)),
        *(Plan(make, span) for span in seizures if span.length_s > _YOUNG_MUSCLE_S for make in covered),
    ]


def make_lesson(plan: Plan, seed: Sequence[int], file: Path) -> ArtefactClip | None:
    """None where the recording has no live channel."""
    rng = np.random.default_rng(seed)
    samples_uv, start_s = plan.make(plan.span, rng)
    if not len(samples_uv):
        return None
    trace = trace_of_rows(plan.span.entry, samples_uv, RATE_HZ, file)
    return ArtefactClip(trace, plan.is_artefact, start_s)


def _background(host: Span, length_s: float, rng: Generator) -> FloatArray:
    samples_uv = host.read_anywhere(length_s, rng)
    return samples_uv[rng.integers(len(samples_uv), size=_N_ROWS)] if len(samples_uv) else samples_uv


def _overlaid(
    samples_uv: FloatArray, start_s: float, rng: Generator, make_uv: Callable[[artefacts.Shape, float], FloatArray]
) -> FloatArray:
    """Each row gets an artefact and an amplifier of its own."""
    for row_uv in samples_uv[:, None]:
        late_uv = row_uv[:, int(start_s * RATE_HZ) :]
        rms_uv = float(typical_rms_uv(late_uv, RATE_HZ))
        late_uv += make_uv((1, late_uv.shape[1]), rms_uv)
        row_uv[:] = through_amplifier(row_uv, RATE_HZ, rms_uv, rng)
    return samples_uv


def _artefact(host: Span, rng: Generator) -> tuple[FloatArray, float]:
    def make_uv(shape: artefacts.Shape, rms_uv: float) -> FloatArray:
        made_uv = artefacts.artefact_uv(artefacts.TO_RECOGNISE, rng, shape, RATE_HZ, rms_uv)
        return made_uv * max(1.0, _SMALLEST_ARTEFACT * rms_uv / (float(made_uv.std()) or 1.0))

    start_s = rng.uniform(5, 15) * (rng.random() > _NO_LEAD_IN_SHARE)
    return _overlaid(_background(host, start_s + _ARTEFACT_S, rng), start_s, rng, make_uv), start_s


def _burst(host: Span, rng: Generator) -> tuple[FloatArray, float]:
    def make_uv(shape: artefacts.Shape, rms_uv: float) -> FloatArray:
        lasting = np.arange(shape[1]) < burst_s * RATE_HZ
        return np.asarray(artefacts.tension(rng, shape, RATE_HZ) * lasting * rms_uv * log_uniform(rng, *_BURST_SIZE))

    start_s, burst_s = rng.uniform(10, 24), rng.uniform(*_BURST_S)
    return _overlaid(_background(host, start_s + burst_s + EPOCH_S, rng), start_s, rng, make_uv), start_s


def _convulsion(seizure: Span, rng: Generator) -> tuple[FloatArray, float]:
    def make_uv(shape: artefacts.Shape, rms_uv: float) -> FloatArray:
        return artefacts.tension(rng, shape, RATE_HZ) * rms_uv * log_uniform(rng, *_CONVULSION_SIZE)

    samples_uv, onset_s = _seizure_with_lead_in(seizure, rng)
    return _overlaid(samples_uv, onset_s, rng, make_uv), onset_s + _YOUNG_MUSCLE_S


def _covered_seizure(seizure: Span, rng: Generator) -> tuple[FloatArray, float]:
    def make_uv(shape: artefacts.Shape, rms_uv: float) -> FloatArray:
        return artefacts.artefact_uv(artefacts.TO_RECOGNISE, rng, shape, RATE_HZ, rms_uv) * _SIZE_OVER_SEIZURES

    samples_uv, onset_s = _seizure_with_lead_in(seizure, rng)
    return _overlaid(samples_uv, onset_s, rng, make_uv), onset_s


def _seizure_with_lead_in(seizure: Span, rng: Generator) -> tuple[FloatArray, float]:
    onset_s = min(seizure.start_s, rng.uniform(10, 25))
    samples_uv = replace(seizure, start_s=seizure.start_s - onset_s).read(0, onset_s + _SEIZURE_S)
    if len(samples_uv):
        samples_uv = samples_uv[busiest_first(samples_uv[:, int(onset_s * RATE_HZ) :], rng)[:_N_ROWS]]
    return samples_uv, onset_s
