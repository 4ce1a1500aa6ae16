"""Saying how much each channel takes part in a seizure, where that is, and what the channels show."""

import numpy as np

from eegwatch.classifiers.seizure.inputs import Float32Array, InputScaling, InputSmoother
from eegwatch.classifiers.seizure.scorer import Scores
from eegwatch.core.signal import FloatArray
from eegwatch.dsp.compiled import kernel
from eegwatch.dsp.features import FEATURE_NAMES
from eegwatch.dsp.scalp import Scalp

_MOST_LEADERS, _LEADING = 3, 0.4
_INVOLVED = 0.25
"""A channel takes part when its share is at least this much of the strongest one's."""
_ONE_SIDED, _GENERALISED = 0.7, 0.5
_CHANNELS_OF_A_WHOLE_HEAD = 12
_MIDLINE_X = 0.1
_RHYTHMIC = 0.45
_RAISED_AMPLITUDE = 1.5
_MANY_EVENTS = 4
_FOLLOWED = ("log_amplitude", "line_length_share", "line_length_change", "wave_steadiness", "slope_steadiness")
_SMOOTHING = InputScaling(_FOLLOWED, np.array([2.5, 3.3, 0, 0.2, 0.2]), np.ones(len(_FOLLOWED)), np.array([0.4]))
# In log odds below the strongest channel: what the network still suspects, and what it takes for an artefact.
_SUSPECTED, _REJECTED = -4.0, -7.0


class Involvement:
    """How far each channel takes part, from 0 to 1.

    The network's own scores do not say this: a faint trace of a seizure is as good evidence as its focus. So a channel
    counts by its size and rhythm, beside the strongest suspect channel or beside its own background.
    """

    def __init__(self, n_channels: int) -> None:
        self._smoother = InputSmoother(_SMOOTHING, n_channels)

    def update(self, scores: Scores) -> FloatArray:
        """Epochs by channels; NaN where not heeded."""
        out = np.empty(scores.heeded.shape)
        _weigh(self._smoother.update(scores.inputs, scores.heeded), scores.by_channel - scores.log_odds[:, None], out)
        return out


@kernel
def _weigh(followed: Float32Array, doubt: FloatArray, out: FloatArray) -> None:
    strength = np.empty(out.shape[1])
    for epoch in range(len(out)):
        strongest = -np.inf
        for channel in range(len(strength)):
            amplitude, share, change, wave, slope = followed[epoch, channel]
            strength[channel] = 0.75 * (wave + slope) + 0.5 * change + amplitude + share
            if doubt[epoch, channel] > _SUSPECTED:
                strongest = max(strongest, strength[channel])
        for channel in range(len(strength)):
            _, _, change, wave, slope = followed[epoch, channel]
            beside_others = np.exp(1.5 * min(strength[channel] - strongest, 0.0))
            beside_background = 1 / (1 + np.exp(-4 * (change + 0.5 * (wave + slope) - 1.5)))
            out[epoch, channel] = max(beside_others, beside_background) / (
                1 + np.exp(_REJECTED - doubt[epoch, channel])
            )


def leading_channels(involvement: FloatArray, scalp: Scalp, place: str) -> tuple[int, ...]:
    """The few channels with the most evidence, strongest first. None is on the other side from the `place`."""
    towards_place = {"left": -1, "right": 1}.get(place.partition(" ")[0], 0) * scalp.centres[:, 0]
    involvement = np.where(towards_place < -_MIDLINE_X, 0, involvement)
    ranked = np.argsort(-involvement, kind="stable")[:_MOST_LEADERS]
    return tuple(int(channel) for channel in ranked if involvement[channel] >= _LEADING * involvement[ranked[0]])


def place_words(involvement: FloatArray, scalp: Scalp) -> str:
    """Such as ``left temporal`` or ``generalised``. Empty where the labels cannot tell one place from another."""
    placed = ~np.isnan(scalp.centres[:, 0])
    if placed.sum() < 2 or not placed[involvement.argmax()]:
        return ""
    (x, y), shares = scalp.centres[placed].T, involvement[placed] / involvement.max()
    weights = shares**2
    left, right = weights[x < -_MIDLINE_X].sum(), weights[x > _MIDLINE_X].sum()
    if max(left, right) < weights.sum() / 2:
        side = "midline" if left + right < weights.sum() / 2 else "bilateral"
    else:
        side = ("left" if left > right else "right") if max(left, right) >= _ONE_SIDED * (left + right) else "bilateral"
    widespread = len(shares) >= _CHANNELS_OF_A_WHOLE_HEAD and np.mean(shares >= _INVOLVED) >= _GENERALISED
    if side == "bilateral" and widespread:
        return "generalised"
    lobes = np.select(
        [y >= 0.7, np.abs(x) >= 0.75, y >= 0.4, y <= -0.7, y <= -0.4],
        ["frontal", "temporal", "frontal", "occipital", "parietal"],
        "central",
    )
    return f"{side} {max(sorted(set(lobes)), key=lambda lobe: np.sum(shares[lobes == lobe] ** 4))}"


def describe(features: FloatArray) -> str:
    """One channel's epoch in a few words."""
    value = dict(zip(FEATURE_NAMES, features.tolist(), strict=True))
    kind = "rhythmic activity" if value["rhythmicity"] >= _RHYTHMIC else "activity"
    parts = [f"{kind} near {value['dominant_hz']:g} Hz"]
    if (amplitude := value["relative_energy"] ** 0.5) >= _RAISED_AMPLITUDE:
        parts.append(f"{amplitude:.1f} times the background amplitude")
    if value["events"] >= _MANY_EVENTS:
        parts.append(f"{value['events']:.0f} spikes or sharp waves in 2 s")
    return ", ".join(parts)
