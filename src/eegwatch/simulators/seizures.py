"""Seizures that evolve as real ones do: they grow, spread and slow down, and no two discharges are alike."""

import numpy as np

from eegwatch.core.signal import FloatArray
from eegwatch.simulators.head import Head, position_of
from eegwatch.simulators.script import Episode
from eegwatch.simulators.transients import bump

_DEFAULT_FOCUS = "T3"
_PHASE = np.linspace(0, 1, 256)


def _centred(wave: FloatArray) -> FloatArray:
    return np.asarray((wave - wave.mean()) / np.ptp(wave) * 2)


# One cycle of each form, 2 from peak to peak. Discharges are negative at the scalp.
_SHARP_RHYTHM = _centred(np.cos(2 * np.pi * _PHASE) + 0.3 * np.sin(4 * np.pi * _PHASE) - 1.2 * bump(_PHASE, 0.45, 0.08))
_SPIKE_AND_WAVE = _centred(-1.2 * bump(_PHASE, 0.14, 0.035) + 0.55 * bump(_PHASE, 0.26, 0.05) - bump(_PHASE, 0.6, 0.14))


def seizure(episode: Episode, head: Head, rate_hz: float, random: np.random.Generator) -> FloatArray:
    """Electrodes by samples, for the whole episode."""
    start, stop = episode.samples(rate_hz)
    time_s = np.arange(stop - start) / rate_hz
    progress = time_s / episode.duration_s
    if episode.kind == "sz_foc":
        distance = head.distance(position_of((*episode.electrodes, _DEFAULT_FOCUS)[0]))
        frequency_hz = np.interp(progress, [0, 0.3, 0.7, 1], [7.0, 5.5, 3.8, 2.5])
        width = np.interp(time_s, [0, 6, 20], [0.45, 0.65, 0.95])
        amplitude_uv = np.interp(time_s, [0, 1, 8], [0, 60, 140]) * np.exp(-0.5 * (distance / width) ** 2)
    else:
        distance = head.distance((0, 0.6))
        frequency_hz = np.interp(progress, [0, 0.2, 0.45, 0.85, 1], [9.0, 6.0, 3.5, 2.8, 1.8])
        amplitude_uv = np.interp(time_s, [0, 1, 6], [0, 100, 200]) * (
            0.45 + 0.55 * np.exp(-0.5 * (distance / 0.7) ** 2)
        )
    cycles = np.cumsum(frequency_hz * np.exp(0.08 * _wander(random, time_s, 0.4, 1)[0])) / rate_hz
    # The discharge travels, so each electrode lags by its distance, and wavers on its own.
    phase = (cycles - 0.22 * distance + 0.03 * _wander(random, time_s, 0.5, len(head))) % 1
    spiky = np.interp(frequency_hz, [3.0, 5.0], [1, 0])
    wave = (1 - spiky) * np.interp(phase, _PHASE, _SHARP_RHYTHM) + spiky * np.interp(phase, _PHASE, _SPIKE_AND_WAVE)
    swell = np.exp(0.16 * _wander(random, time_s, 0.3, 1) + 0.14 * _wander(random, time_s, 0.4, len(head)))
    return np.asarray(wave * swell * amplitude_uv * np.minimum(1, (episode.duration_s - time_s) / 0.5))


def _wander(random: np.random.Generator, time_s: FloatArray, step_s: float, n_rows: int) -> FloatArray:
    """Rows that move between Gaussian values, a new one each `step_s`."""
    knots_s = np.arange(0, time_s[-1] + 2 * step_s, step_s)
    return np.array([np.interp(time_s, knots_s, random.standard_normal(len(knots_s))) for _ in range(n_rows)])
