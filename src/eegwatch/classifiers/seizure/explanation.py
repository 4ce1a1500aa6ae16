"""Saying which channels led to an alarm, and what they showed."""

import numpy as np

from eegwatch.core.signal import FloatArray
from eegwatch.dsp.features import FEATURE_NAMES

_MOST_LEADERS = 3
_LEADING_MARGIN = 1.5
_RHYTHMIC = 0.45
_RAISED_AMPLITUDE = 1.5
_MANY_EVENTS = 4


def leading_channels(log_odds: FloatArray) -> tuple[int, ...]:
    """The few channels with the most evidence, strongest first."""
    ranked = np.argsort(-log_odds, kind="stable")[:_MOST_LEADERS]
    return tuple(int(channel) for channel in ranked if log_odds[channel] >= log_odds[ranked[0]] - _LEADING_MARGIN)


def describe(features: FloatArray, code: str) -> str:
    """One channel's epoch in a few words."""
    value = dict(zip(FEATURE_NAMES, features.tolist(), strict=True))
    kind = "rhythmic activity" if value["rhythmicity"] >= _RHYTHMIC else "activity"
    parts = [f"{kind} near {value['dominant_hz']:g} Hz"]
    if (amplitude := value["relative_energy"] ** 0.5) >= _RAISED_AMPLITUDE:
        parts.append(f"{amplitude:.1f} times the background amplitude")
    if value["events"] >= _MANY_EVENTS:
        parts.append(f"{value['events']:.0f} spikes or sharp waves in 2 s")
    return ", ".join([*parts, f"fuzzy code {code}"])
