"""What devices and their wearers do to a window without changing its label, and what a slipped electrode gives."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import fft, signal, special

from eegwatch.classifiers.vigilance.channels import sees_the_eyes
from eegwatch.core.signal import FloatArray
from eegwatch.dsp.filters import analysis_filter
from eegwatch.dsp.resampling import ANALYSIS_RATE_HZ
from eegwatch.training.vigilance.corpus import Lead
from eegwatch.training.vigilance.windows import HZ, PADDED_S, PADDED_SAMPLES

Spectrum = NDArray[np.complex128]

_PASSED = np.abs(signal.sosfreqz(analysis_filter("both"), HZ, fs=ANALYSIS_RATE_HZ)[1])
_BRAIN_BAND = (HZ >= 2) & (HZ < 20)
_BLINK_FILTER = signal.butter(4, 10, fs=ANALYSIS_RATE_HZ, output="sos")
_BEFORE_BLINK, _AFTER_BLINK = 80, 220
_BLINK_TAPER = signal.windows.tukey(_BEFORE_BLINK + _AFTER_BLINK, 0.4)
_BLINK_TO_BACKGROUND = 6.0
_BLINKS_A_LEAD = 12


def find_blinks(leads: Sequence[Lead]) -> list[FloatArray]:
    """Brief waves that tower over a forehead channel of someone who was up and about, scaled to a peak of 1."""
    blinks = []
    for lead in (lead for lead in leads if lead.active and sees_the_eyes(lead.name)):
        slow_uv = signal.sosfiltfilt(_BLINK_FILTER, lead.signal_uv)
        least_uv = _BLINK_TO_BACKGROUND * np.median(np.abs(slow_uv))
        peaks = signal.find_peaks(np.abs(slow_uv), least_uv, distance=ANALYSIS_RATE_HZ, width=(12, 70))[0]
        for peak in peaks[(peaks > 3 * ANALYSIS_RATE_HZ) & (peaks < len(slow_uv) - _AFTER_BLINK)][:_BLINKS_A_LEAD]:
            blinks.append(slow_uv[peak - _BEFORE_BLINK : peak + _AFTER_BLINK] * _BLINK_TAPER / slow_uv[peak])
    return blinks


def _log_uniform(random: np.random.Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** random.random())


def _white(random: np.random.Generator) -> Spectrum:
    return np.asarray(random.standard_normal(2 * len(HZ)).view(np.complex128) * 0.5**0.5)


def _level(spectrum: Spectrum) -> float:
    """The typical size of a value from 2 to 20 Hz."""
    return float(np.sqrt(np.mean(np.abs(spectrum[_BRAIN_BAND]) ** 2)))


def _tone(random: np.random.Generator, hz: float, size: float) -> Spectrum:
    phases = 2 * np.pi * (hz * np.arange(PADDED_SAMPLES) / ANALYSIS_RATE_HZ + random.random())
    # The taper keeps the tone from spreading where the window wraps round.
    taper = signal.windows.tukey(PADDED_SAMPLES, 2 / PADDED_S)
    return np.asarray(fft.rfft(np.sin(phases) * taper) * size / PADDED_SAMPLES)


def with_blinks(spectrum: Spectrum, blinks: Sequence[FloatArray], random: np.random.Generator) -> Spectrum:
    """From a blink now and then to two a second, steadily or not."""
    interval_s, jitter = _log_uniform(random, 0.5, 8), random.uniform(0.05, 0.8)
    times_s = np.cumsum(interval_s * random.lognormal(0, jitter, 100)) - random.uniform(0, interval_s)
    first, train = random.integers(len(blinks)), np.zeros(PADDED_SAMPLES)
    for start in (times_s[(times_s > 0) & (times_s < PADDED_S - 2)] * ANALYSIS_RATE_HZ).astype(int):
        blink = blinks[int(first + random.integers(3)) % len(blinks)]
        train[start : start + len(blink)] += blink * random.uniform(0.7, 1.2)
    background = _level(spectrum) * np.sqrt(2 * _BRAIN_BAND.sum()) / PADDED_SAMPLES
    return np.asarray(spectrum + fft.rfft(train) * background * _log_uniform(random, 4, 40) * random.choice([-1, 1]))


def with_noise(spectrum: Spectrum, random: np.random.Generator) -> Spectrum:
    """An amplifier's white noise, and sometimes a harmonic of the mains that sampling has folded down."""
    level = _level(spectrum)
    if random.random() < 0.5:
        spectrum = spectrum + _white(random) * _PASSED * level * _log_uniform(random, 0.03, 0.45)
    if random.random() < 0.05:
        spectrum = spectrum + _tone(random, random.uniform(16, 40), level * _log_uniform(random, 5, 40))
    return spectrum


def bandwidth(random: np.random.Generator) -> FloatArray:
    """A gain for each of `HZ`: that of a device's filters and of its sampling rate."""
    gain = np.ones(len(HZ))
    if random.random() < 0.4:
        cutoff_hz, poles, rate_hz = random.uniform(24, 40), random.choice([1, 2, 2, 4, 8]), random.choice([100, 256])
        warped = np.tan(np.pi * np.minimum(HZ / rate_hz, 0.499)) / np.tan(np.pi * cutoff_hz / rate_hz)
        gain /= np.sqrt(1 + warped ** (2 * poles))
    if random.random() < 0.25:
        nyquist_hz = random.choice([50, 64, 64, 80]) / 2
        gain *= special.erfc((HZ / nyquist_hz - random.uniform(0.82, 0.92)) / random.uniform(0.08, 0.16)) / 2
    if random.random() < 0.2:
        gain *= (HZ / np.hypot(HZ, random.uniform(0.3, 1.6))) ** random.integers(1, 3)
    return gain


def through_device(spectrum: Spectrum, random: np.random.Generator) -> Spectrum:
    if random.random() < 0.75:
        return np.asarray(with_noise(spectrum, random) * bandwidth(random))
    return with_noise(spectrum * bandwidth(random), random)


def slipped(random: np.random.Generator) -> Spectrum:
    """Noise that falls as a power of frequency, perhaps with a white floor, a slow swing or hum."""
    exponent = max(random.uniform(-0.5, 3), 0.0)
    spectrum = _white(random) * (np.maximum(HZ, 0.1) / 10) ** (-exponent / 2)
    if random.random() < 0.3:
        spectrum += _white(random) * _log_uniform(random, 0.2, 3)
    if random.random() < 0.25:
        spectrum += _tone(random, random.uniform(0.1, 0.5), _log_uniform(random, 1e3, 1e5))
    if random.random() < 0.2:
        spectrum += _tone(random, random.uniform(13, 45), _log_uniform(random, 30, 1e4))
    return np.asarray(spectrum * _PASSED * bandwidth(random))
