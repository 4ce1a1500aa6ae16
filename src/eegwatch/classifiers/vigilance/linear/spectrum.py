"""The shape of the spectrum, as natural logarithms of power ratios. No gain can change a ratio."""

import numpy as np
from scipy import signal

from eegwatch.core.signal import FloatArray
from eegwatch.dsp.epochs import EPOCH_S, EPOCH_SAMPLES

TOP_HZ = 38
N_BINS = TOP_HZ * EPOCH_S
BIN_HZ = np.arange(N_BINS) / EPOCH_S

SHAPE_NAMES = ("beta_theta", "alpha_theta", "alpha_peak", "gamma_beta")
BETA_THETA, ALPHA_THETA, ALPHA_PEAK, GAMMA_BETA, SLOW_LEVEL, FULL_BAND = range(6)

_WINDOW = signal.get_window("hann", EPOCH_SAMPLES)
_SMALLEST_POWER = 1e-20
# Sleep lowers gamma to about -2.5 against beta. Far less means a low sampling rate or a low-pass filter.
# The top of the band goes first. Each counts as wholly recorded from 1 above its limit.
_GAMMA_CUT_OFF, _TOP_CUT_OFF = -4.0, -6.5
_GAMMA = slice(25 * EPOCH_S, N_BINS)
# Limits keep one artefact, or one huge rhythm, from outvoting everything else. `MuscleScale` limits gamma.
_LOWEST = np.array([-3.5, -1.5, 0.0, -np.inf, -np.inf, -np.inf])
_HIGHEST = np.array([0.0, 1.5, 3.5, np.inf, np.inf, np.inf])


def _band(low_hz: float, high_hz: float) -> FloatArray:
    inside = (low_hz <= BIN_HZ) & (high_hz > BIN_HZ)
    return np.asarray(inside / inside.sum())


_THETA, _ALPHA, _BETA = _band(3.5, 7), _band(8, 12), _band(16, 20)
_TOP, _NOTHING = _band(35, TOP_HZ), np.zeros(N_BINS)
_CONTRASTS = np.array([_BETA - _THETA, _ALPHA - _THETA, _NOTHING, -_BETA, _band(1.5, 7), _TOP - _BETA]).T
_ALPHA_PEAKS = np.array([_band(hz - 0.5, hz + 1) - (_THETA + _band(13, 17)) / 2 for hz in np.arange(7.5, 12, 0.5)]).T


def power_spectra(rows_uv: FloatArray) -> FloatArray:
    """Rows by `N_BINS`, from rows of one epoch."""
    amplitudes = np.fft.rfft(rows_uv * _WINDOW)[:, :N_BINS]
    return np.asarray(amplitudes.real**2 + amplitudes.imag**2 + _SMALLEST_POWER)


def describe(log_spectra: FloatArray) -> FloatArray:
    """For each row: the `SHAPE_NAMES`, the level of delta and theta, and how far gamma is from being cut off."""
    shape = log_spectra @ _CONTRASTS
    shape[:, ALPHA_PEAK] = (log_spectra @ _ALPHA_PEAKS).max(axis=1)
    # The middle bin ignores lines, such as harmonics of the mains folded down by sampling.
    gamma = np.sort(log_spectra[:, _GAMMA], axis=1)
    shape[:, GAMMA_BETA] += gamma[:, gamma.shape[1] // 2]
    shape[:, FULL_BAND] = np.minimum(shape[:, GAMMA_BETA] - _GAMMA_CUT_OFF, shape[:, FULL_BAND] - _TOP_CUT_OFF)
    return np.asarray(np.minimum(np.maximum(shape, _LOWEST), _HIGHEST))
