"""The tone patterns, modelled on IEC 60601-1-8, and their waveforms."""

import io
import wave
from dataclasses import dataclass

import numpy as np

from eegwatch.core.results import Priority
from eegwatch.core.signal import FloatArray

RATE_HZ = 22050
# Overtones carry on small speakers and through partial deafness, and let the ear tell where a sound comes from.
_HARMONIC_LEVELS = (1.0, 0.7, 0.5, 0.4, 0.3)
_RAMP_S = 0.02
# An amplifier that wakes from standby swallows the start of a sound.
_LEAD_IN_S = 0.1


@dataclass(frozen=True)
class Pattern:
    name: str
    onsets_s: tuple[float, ...]
    pulse_s: float
    pitches_hz: tuple[float, ...]
    """Taken in turn by the pulses."""
    level: float
    """The peak, as a share of full scale."""
    repeat_s: float
    """From the start of one burst to the start of the next."""
    fades: bool = False

    @property
    def duration_s(self) -> float:
        return _LEAD_IN_S + max(self.onsets_s, default=0.0) + self.pulse_s


PRIORITY_PATTERNS: dict[Priority, Pattern] = {
    "high": Pattern("high", (0.0, 0.22, 0.44, 0.88, 1.1, 1.9, 2.12, 2.34, 2.78, 3.0), 0.14, (784,), 0.9, 10),
    "medium": Pattern("medium", (0.0, 0.4, 0.8), 0.22, (587,), 0.55, 25),
    "low": Pattern("low", (0.0,), 0.25, (440,), 0.35, 30),
}
DROWSY_STAGES = (
    (0.0, Pattern("chime", (0.0, 0.6), 0.55, (659, 523), 0.3, 4, fades=True)),
    (8.0, Pattern("call", (0.0, 0.35, 0.7, 1.05), 0.28, (523, 659), 0.6, 3)),
    (17.0, Pattern("wake", (0.0, 0.5, 1.0, 1.5, 2.0, 2.5), 0.48, (784, 622), 0.98, 3)),
)
"""Each pattern with the age of the alert at which it takes over."""
SILENCE = Pattern("silence", (), 0.0, (), 0.0, 0)
PATTERNS = (*PRIORITY_PATTERNS.values(), *(pattern for _, pattern in DROWSY_STAGES), SILENCE)


def drowsy_pattern(age_s: float) -> Pattern:
    return [pattern for from_s, pattern in DROWSY_STAGES if from_s <= max(age_s, 0.0)][-1]


def waveform(pattern: Pattern) -> FloatArray:
    """One burst, between -1 and 1."""
    samples = np.zeros(round(pattern.duration_s * RATE_HZ) + 1)
    for index, onset_s in enumerate(pattern.onsets_s):
        pulse = _pulse(pattern, pattern.pitches_hz[index % len(pattern.pitches_hz)])
        start = round((_LEAD_IN_S + onset_s) * RATE_HZ)
        samples[start : start + len(pulse)] = pulse
    return samples


def _pulse(pattern: Pattern, pitch_hz: float) -> FloatArray:
    time_s = np.arange(round(pattern.pulse_s * RATE_HZ)) / RATE_HZ
    tone = np.zeros_like(time_s)
    for order, level in enumerate(_HARMONIC_LEVELS, 1):
        # Spread phases keep the peak low, so the tone can be louder without clipping.
        tone += level * np.sin(2 * np.pi * order * pitch_hz * time_s + np.pi * order**2 / len(_HARMONIC_LEVELS))
    tone *= np.clip(np.minimum(time_s, time_s[-1] - time_s) / _RAMP_S, 0, 1)
    if pattern.fades:
        tone *= np.exp(-3 * time_s / pattern.pulse_s)
    return tone * (pattern.level / float(np.abs(tone).max()))


def wav_bytes(pattern: Pattern) -> bytes:
    content = io.BytesIO()
    with wave.open(content, "wb") as file:
        file.setnchannels(1)
        file.setsampwidth(2)
        file.setframerate(RATE_HZ)
        file.writeframes(np.round(waveform(pattern) * 32767).astype(np.int16).tobytes())
    return content.getvalue()
