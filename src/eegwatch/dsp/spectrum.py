"""Band powers and the shape of an epoch's spectrum."""

from itertools import pairwise

import numpy as np

from eegwatch.core.signal import FloatArray
from eegwatch.dsp.compiled import kernel
from eegwatch.dsp.epochs import EPOCH_S, EPOCH_SAMPLES

BANDS_HZ = {"delta": (0.5, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30), "gamma": (30, 50)}
NARROW_EDGES_HZ = (0.5, 2, 4, 6, 8, 11, 14, 18, 24, 32, 45)
NARROW_BANDS = tuple(f"band_{low:g}" for low in NARROW_EDGES_HZ[:-1])
SPECTRUM_NAMES = (*BANDS_HZ, *NARROW_BANDS, "dominant_hz", "peak_share", "spectral_entropy")

_RANGES_HZ = [*BANDS_HZ.values(), *pairwise(NARROW_EDGES_HZ)]
_BIN_RANGES = (np.array(_RANGES_HZ) * EPOCH_S).astype(np.int64)
# A device that samples at 50 Hz still delivers these frequencies.
_FIRST_BIN, _STOP_BIN = int(1.5 * EPOCH_S), 22 * EPOCH_S
_TAPER_SAMPLES = EPOCH_SAMPLES // 4
_FROM_EDGE = np.minimum(np.arange(EPOCH_SAMPLES), np.arange(EPOCH_SAMPLES)[::-1]) + 0.5
_TUKEY = np.sin(np.pi / 2 * np.minimum(1, _FROM_EDGE / _TAPER_SAMPLES)) ** 2
# Scaled so that the squared magnitudes of the one-sided spectrum add up to the signal's variance.
_WINDOW = _TUKEY * np.sqrt(2 / (EPOCH_SAMPLES * np.square(_TUKEY).sum()))
_TINY = 1e-12


def spectrum_features(rows_uv: FloatArray) -> FloatArray:
    """Rows by `SPECTRUM_NAMES`. Powers are in µV²."""
    out = np.empty((len(rows_uv), len(SPECTRUM_NAMES)))
    _summarise(np.fft.rfft(rows_uv * _WINDOW).view(np.float64), _BIN_RANGES, out)
    return out


@kernel
def _summarise(interleaved: FloatArray, bin_ranges: np.ndarray, out: FloatArray) -> None:
    power = np.empty(interleaved.shape[1] // 2)
    n_bands = len(bin_ranges)
    for row in range(len(out)):
        for k in range(len(power)):
            power[k] = interleaved[row, 2 * k] ** 2 + interleaved[row, 2 * k + 1] ** 2
        for band in range(n_bands):
            total = 0.0
            for k in range(bin_ranges[band, 0], bin_ranges[band, 1]):
                total += power[k]
            out[row, band] = total
        out[row, n_bands], out[row, n_bands + 1], out[row, n_bands + 2] = _peakedness(power)


@kernel
def _peakedness(power: FloatArray) -> tuple[float, float, float]:
    """The strongest frequency, its share and the entropy, after levelling EEG's 1/f slope."""
    total, weighted_logs, strongest, strongest_bin = _TINY, 0.0, 0.0, _FIRST_BIN
    for k in range(_FIRST_BIN, _STOP_BIN):
        level = power[k] * k
        total += level
        weighted_logs += level * np.log(level + _TINY)
        around = level + 0.5 * (power[k - 1] * (k - 1) + power[k + 1] * (k + 1))
        if around > strongest:
            strongest, strongest_bin = around, k
    entropy = max(0.0, np.log(total) - weighted_logs / total) / np.log(_STOP_BIN - _FIRST_BIN)
    return strongest_bin / EPOCH_S, min(1.0, strongest / total), entropy
