"""Altered and mixed clips, so that a model cannot score by recognising where a recording came from.

In a corpus a seizure comes only with its own patient's background and amplifier, and artefacts only with other
people's. Here seizures are laid over anyone's background, and artefacts over both. Ordinary EEG is laid over
background too, so that not every change is taken for a seizure. Each clip goes through the front end from a cold start.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.random import Generator

from eegwatch.config.settings import AnalysisSettings, Settings
from eegwatch.core.signal import Annotation, Channel, FloatArray, SignalInfo
from eegwatch.dsp.resampling import ANALYSIS_RATE_HZ
from eegwatch.dsp.scalp import Scalp
from eegwatch.training.seizure import real_artefacts, synthetic_artefacts
from eegwatch.training.seizure.clips import Clip, Span, filtered, pick, quiet_spans, seizure_spans
from eegwatch.training.seizure.feature_cache import FeatureCache, cache_features
from eegwatch.training.seizure.synthetic_artefacts import log_uniform

# Each kind is a set of its own when examples are drawn. The number is how many are made for each marked seizure.
_KINDS = {
    "altered seizures": 4, "transplanted seizures": 5, "altered patients": 2, "transplanted patients": 2,
    "altered background": 3, "transplanted background": 2, "added artefacts": 6, "added blinks": 4,
}  # fmt: skip
_MOST_SEIZURES_PER_FOLD = 100
_SHORTEST_QUIET_S, _SHORTEST_HOST_S, _DONOR_S = 12.0, 45.0, 40.0
_LEAD_IN_S, _BODY_S = (8.0, 20.0), 22.0
_COLD_START_SHARE = 0.4
_CHANNEL_COUNTS = (1, 2, 2, 4, 8, 20, 20, 20, 20, 20)
_LARGEST_STRETCH = 1.18
_N_DONORS, _N_SOURCES = 8, 8
DOUBLE_BANANA = (
    "Fp1-F7", "F7-T7", "T7-P7", "P7-O1", "Fp2-F8", "F8-T8", "T8-P8", "P8-O2", "Fp1-F3", "F3-C3", "C3-P3", "P3-O1",
    "Fp2-F4", "F4-C4", "C4-P4", "P4-O2", "Fz-Cz", "Cz-Pz",
)  # fmt: skip
_AS_RECORDED = Settings(analysis=AnalysisSettings(montage="as-recorded"))


@dataclass(frozen=True)
class Recipe:
    kind: str
    body: Span
    is_seizure: bool
    lead_in: Span | None
    """The same person's background, to go in front of a body that has none."""
    host: Span | None
    """Another person's background, for the body to be laid over."""
    donors: tuple[Span, ...]
    """Where to look for real artefacts."""


def plan_recipes(caches: Sequence[FeatureCache], rng: Generator) -> list[Recipe]:
    """For the recordings of one fold, so that no mixture carries a person into another."""
    seizures = [span for cache in caches for span in seizure_spans(cache)]
    quiet = [span for cache in caches for span in quiet_spans(cache) if span.length_s >= _SHORTEST_QUIET_S]
    patients = {span.entry.subject for span in seizures}
    own = [span for span in quiet if span.entry.subject in patients]
    others = [span for span in quiet if span.entry.subject not in patients]
    hosts = [span for span in quiet if span.length_s >= _SHORTEST_HOST_S]
    donors = [span for span in others or quiet if len(span.channels) > 1]
    recipes = []
    for index in rng.permutation(len(seizures))[:_MOST_SEIZURES_PER_FOLD]:
        for kind in (kind for kind, count in _KINDS.items() for _ in range(count)):
            is_seizure, transplanted = kind.endswith("seizures"), kind.startswith("transplanted")
            bodies = [seizures[index]] if is_seizure else own if kind.endswith("patients") else others or quiet
            bodies = donors if kind == "added blinks" else bodies
            if not bodies or (transplanted and not hosts):
                continue
            body = pick(bodies, rng)
            mates = [
                span for span in quiet if (span.entry.subject, span.channels) == (body.entry.subject, body.channels)
            ]
            lead_in = pick(mates, rng) if mates else None
            chosen = tuple(pick(donors, rng) for _ in range(_N_DONORS if donors else 0))
            recipes.append(Recipe(kind, body, is_seizure, lead_in, pick(hosts, rng) if transplanted else None, chosen))
    return recipes


def cache_augmented(recipe: Recipe, seed: Sequence[int], file: Path) -> FeatureCache:
    rng = np.random.default_rng(seed)
    lead_in_s = rng.uniform(*_LEAD_IN_S) * (rng.random() > _COLD_START_SHARE)
    clip, first = _transplant(recipe, recipe.host, lead_in_s, rng) if recipe.host else _excerpt(recipe, lead_in_s, rng)
    line_lengths = Clip(clip.names, clip.samples_uv[:, first:]).line_lengths()
    used = [recipe.body, *filter(None, [recipe.host, recipe.lead_in])]
    if recipe.kind.startswith("added") or rng.random() < 0.3:
        used += _add_artefact(clip, recipe, rng)
    # A few channels must still show the seizure. Background keeps its busiest too, so that this is no sign of one.
    order = rng.permutation(len(clip.names)).tolist()
    order.sort(key=lambda channel: channel != line_lengths.argmax())
    clip = clip.take(sorted(order[: rng.choice(_CHANNEL_COUNTS)]))
    names = clip.names if rng.random() < 0.85 else tuple(map(str, range(len(clip.names))))
    # Declaring another rate shifts every rhythm's frequency.
    rate_hz = 4 * round(ANALYSIS_RATE_HZ / 4 * log_uniform(rng, 1 / _LARGEST_STRETCH, _LARGEST_STRETCH))
    seizures = (Annotation(first / rate_hz, "sz", (clip.n_samples - first) / rate_hz),) if recipe.is_seizure else ()
    entry = replace(recipe.body.entry, set=recipe.kind, seizures=seizures, stages=())
    info = SignalInfo(tuple(map(Channel, names)), rate_hz)
    cache = cache_features(entry, info, [_through_amplifier(clip, rng)], file, _AS_RECORDED)
    return replace(cache, cohorts=frozenset(span.entry.set for span in used))


def _background(span: Span, length_s: float, rng: Generator, *, derive: bool = True) -> Clip:
    """Sleep is often recorded on one channel only, so a whole head is also mixed from several moments of one."""
    if len(span.channels) > 1 or span.length_s < _N_SOURCES * length_s + 1 or rng.random() < 0.3:
        return span.read_anywhere(length_s, rng, derive=derive)
    long_uv = span.read_anywhere(_N_SOURCES * length_s, rng).samples_uv[0]
    sources_uv = long_uv[: len(long_uv) // _N_SOURCES * _N_SOURCES].reshape(_N_SOURCES, -1)
    distances = np.linalg.norm(Scalp.of(DOUBLE_BANANA).centres[:, None] - rng.uniform(-1, 1, (_N_SOURCES, 2)), axis=2)
    fields = np.exp(-distances / rng.uniform(0.3, 1)) * rng.normal(size=distances.shape)
    fields *= rng.uniform(0.5, 1.2, (len(fields), 1)) / np.linalg.norm(fields, axis=1, keepdims=True)
    return Clip(DOUBLE_BANANA, fields @ sources_uv)


def _body(recipe: Recipe, from_onset: bool, rng: Generator, *, derive: bool = True) -> Clip:
    if not recipe.is_seizure:
        return _background(recipe.body, _BODY_S, rng, derive=derive)
    late_s = 0 if from_onset or rng.random() < 0.4 else rng.uniform(0, 0.5) * min(recipe.body.length_s, 80)
    return recipe.body.read(late_s, _BODY_S, derive=derive)


def _excerpt(recipe: Recipe, lead_in_s: float, rng: Generator) -> tuple[Clip, int]:
    """One person's EEG, and the sample at which the body begins."""
    derive, first = rng.random() < 0.85, int(lead_in_s * ANALYSIS_RATE_HZ)
    if recipe.is_seizure and 0 < lead_in_s <= recipe.body.start_s:
        return recipe.body.read(-lead_in_s, lead_in_s + _BODY_S, derive=derive), first
    if not recipe.is_seizure and recipe.kind != "altered patients":
        clip = _background(recipe.body, lead_in_s + _BODY_S, rng, derive=derive)
        if rng.random() < 0.25:
            _wake_up(clip.samples_uv, rng)
        return clip, 0
    body = _body(recipe, bool(first), rng, derive=derive)
    front = recipe.lead_in.read_anywhere(lead_in_s, rng, derive=derive) if first and recipe.lead_in else None
    if front is None or front.names != body.names:
        return body, 0
    return Clip(body.names, np.hstack([front.samples_uv, body.samples_uv])), front.n_samples


def _wake_up(samples_uv: FloatArray, rng: Generator) -> None:
    """Take the fast activity from the start, as sleep does, so that its return on every channel is no seizure."""
    asleep_uv = samples_uv[:, : int(rng.uniform(0.3, 0.6) * samples_uv.shape[1])]
    slow_uv = filtered(asleep_uv, "lowpass", round(log_uniform(rng, 5, 20)), int(rng.integers(1, 3)))
    asleep_uv[:] = slow_uv * rng.uniform(0.7, 1.4)


def _transplant(recipe: Recipe, host: Span, lead_in_s: float, rng: Generator) -> tuple[Clip, int]:
    clip, first = _background(host, lead_in_s + _BODY_S, rng), int(lead_in_s * ANALYSIS_RATE_HZ)
    guest = _body(recipe, from_onset=False, rng=rng)
    activity = guest.line_lengths()
    if len(guest.names) > len(clip.names) + 4:
        guest = guest.take(np.argsort(-activity)[: len(clip.names)].tolist())
    elif rng.random() < 0.5:
        # Only the part of the head around the busiest channel takes part, as in a focal seizure.
        centres = Scalp.of(guest.names).centres
        distances = np.nan_to_num(np.linalg.norm(centres - centres[activity.argmax()], axis=1))
        guest = Clip(guest.names, guest.samples_uv * np.exp(-np.square(distances / rng.uniform(0.5, 1.2)))[:, None])
    n_samples = min(guest.n_samples, clip.n_samples - first)
    guest_uv = guest.placed_on(clip.names, rng)[:, :n_samples]
    size = log_uniform(rng, *((2, 8) if recipe.is_seizure else (1.2, 5)))
    guest_uv *= min(2, size * np.median(clip.typical_rms_uv()) / guest.typical_rms_uv().max())
    samples_uv = clip.samples_uv[:, : first + n_samples]
    # Where the guest is strong it displaces some of the host's own activity.
    strength = guest_uv.std(axis=1, keepdims=True) / (guest_uv.std(axis=1).max() + 1e-9)
    samples_uv[:, first:] += guest_uv - samples_uv[:, first:] * strength * rng.uniform(0, 0.7)
    return Clip(clip.names, samples_uv), first


def _add_artefact(clip: Clip, recipe: Recipe, rng: Generator) -> list[Span]:
    """Returns the donor, where the artefact is a real one."""
    first = int(max(0, rng.uniform(-0.2, 0.6)) * clip.n_samples)
    stretch_uv = clip.samples_uv[:, first : first + int(rng.uniform(5, 45) * ANALYSIS_RATE_HZ)]
    gain = 0.6 if recipe.is_seizure else 1.0
    blinks = recipe.kind == "added blinks"
    if blinks or rng.random() < 0.6:
        make = real_artefacts.blinking if blinks or rng.random() < 0.4 else real_artefacts.bursts
        for donor in recipe.donors:
            if (real_uv := make(donor.read_anywhere(_DONOR_S, rng), clip.names, stretch_uv.shape[1], rng)) is not None:
                stretch_uv += gain * log_uniform(rng, 0.5, 3) * real_uv
                return [donor]
    makers = synthetic_artefacts.OVER_SEIZURES if recipe.is_seizure else synthetic_artefacts.OVER_BACKGROUND
    shape, rms_uv = (len(stretch_uv), stretch_uv.shape[1]), float(np.median(clip.typical_rms_uv()))
    stretch_uv += gain * synthetic_artefacts.artefact_uv(makers, rng, shape, ANALYSIS_RATE_HZ, rms_uv)
    return []


def _through_amplifier(clip: Clip, rng: Generator) -> FloatArray:
    """Gain is not varied here, but whenever an example is drawn."""
    samples_uv = clip.samples_uv
    if rng.random() < 0.4:
        # A gentle tilt of the spectrum, as another age, skull or electrode spacing gives.
        samples_uv = samples_uv + rng.uniform(-0.5, 1) * filtered(samples_uv, "lowpass", int(rng.integers(2, 10)), 1)
    if rng.random() < 0.4:
        noise_uv = np.median(clip.typical_rms_uv()) * rng.uniform(0, 0.3)
        samples_uv = samples_uv + rng.normal(0, noise_uv, samples_uv.shape) * samples_uv.any(axis=1, keepdims=True)
    if rng.random() < 0.4:
        samples_uv = filtered(samples_uv, "lowpass", int(rng.integers(20, 46)), int(rng.integers(2, 7)))
    if rng.random() < 0.3:
        samples_uv = filtered(samples_uv, "highpass", round(rng.uniform(0.3, 1.6), 1), 1)
    return samples_uv
