"""The features in the form that a network can use: on log scales, and free of gain but for two amplitudes.

`amplitude_over_expected` compares an epoch with ordinary EEG at first, since a monitor may be connected during a
seizure. A larger background, such as a child's, takes that place as it becomes known. A smaller one does not, because
a rhythm of a few microvolts is seldom a seizure.
"""

import numpy as np

from eegwatch.core.signal import FloatArray
from eegwatch.dsp.background import Background
from eegwatch.dsp.compiled import kernel
from eegwatch.dsp.rhythm import RHYTHM_NAMES
from eegwatch.dsp.spectrum import NARROW_BANDS, SPECTRUM_NAMES

_SIZES = ("wave_log_rms", "log_line_length", "slope_log_rms")
_SHAPES = tuple(name for name in RHYTHM_NAMES if name not in _SIZES)
_FOLLOWED_SHAPES = ("wave_periodicity", "slope_periodicity", "sharpness_periodicity", "wave_log_hz", "slope_log_hz")
_FOLLOWED = ("amplitude", "line_length", "rms", *NARROW_BANDS, *_FOLLOWED_SHAPES)
NETWORK_FEATURE_NAMES = (
    "log_amplitude",
    "line_length_share",
    "slope_share",
    *(f"{band}_share" for band in NARROW_BANDS),
    *_SHAPES,
    "log_dominant_hz",
    "peak_share",
    "spectral_entropy",
    "correlation_dimension",
    *(f"psr_share_{imf}" for imf in range(1, 5)),
    *(f"{name}_change" for name in _FOLLOWED),
    "amplitude_over_expected",
)

_BAND_SHARES_AT, _SHAPES_AT, _PEAK_AT, _DIMENSION_AT, _AREAS_AT, _CHANGES_AT = map(
    NETWORK_FEATURE_NAMES.index,
    (
        f"{NARROW_BANDS[0]}_share",
        _SHAPES[0],
        "log_dominant_hz",
        "correlation_dimension",
        "psr_share_1",
        "amplitude_change",
    ),
)
_AMPLITUDE, _LINE_LENGTH, _SLOPE = map(RHYTHM_NAMES.index, _SIZES)
_SHAPE_COLUMNS = np.array([RHYTHM_NAMES.index(name) for name in _SHAPES])
_FOLLOWED_SHAPE_COLUMNS = np.array([RHYTHM_NAMES.index(name) for name in _FOLLOWED_SHAPES])
_FIRST_BAND, _N_BANDS = SPECTRUM_NAMES.index(NARROW_BANDS[0]), len(NARROW_BANDS)
_DOMINANT = SPECTRUM_NAMES.index("dominant_hz")
_RMS = _FOLLOWED.index("rms")
# Below these shares of the epoch's power, a value says more about the amplifier's filters than about the brain.
_BAND_FLOOR, _AREA_FLOOR = 1e-3, 1e-4
_TINY = 1e-12
# These are part of what format 3 of the seizure model means.
_ORDINARY_LOG_UV, _EPOCHS_TO_LEARN_SIZE = float(np.log(12.0)), 60.0


class NetworkFeatureTracker:
    """Holds the background of a group of channels."""

    def __init__(self, n_channels: int) -> None:
        self._background = Background(n_channels, len(_FOLLOWED), n_gates=2)

    def update(
        self,
        channels: np.ndarray,
        power_uv2: FloatArray,
        spectrum: FloatArray,
        rhythm: FloatArray,
        dimension: FloatArray,
        areas: FloatArray,
    ) -> tuple[FloatArray, FloatArray]:
        """Rows by `NETWORK_FEATURE_NAMES`, and each row's background RMS in µV."""
        followed, out = np.empty((len(channels), len(_FOLLOWED))), np.empty((len(channels), len(NETWORK_FEATURE_NAMES)))
        _gather_followed(power_uv2, spectrum, rhythm, followed)
        background, n_epochs = self._background.update(followed, channels)
        _assemble(followed, background, n_epochs, spectrum, rhythm, dimension, areas, out)
        return out, np.exp(background[:, _RMS])


@kernel
def _gather_followed(power_uv2: FloatArray, spectrum: FloatArray, rhythm: FloatArray, out: FloatArray) -> None:
    """Fill `out` with rows by `_FOLLOWED`."""
    for row in range(len(out)):
        out[row, 0], out[row, 1] = rhythm[row, _AMPLITUDE], rhythm[row, _LINE_LENGTH]
        out[row, _RMS] = 0.5 * np.log(power_uv2[row] + _TINY)
        floor_uv2 = _BAND_FLOOR * np.exp(2 * rhythm[row, _AMPLITUDE])
        for band in range(_N_BANDS):
            out[row, _RMS + 1 + band] = 0.5 * np.log(spectrum[row, _FIRST_BAND + band] + floor_uv2)
        for i, column in enumerate(_FOLLOWED_SHAPE_COLUMNS):
            out[row, _RMS + 1 + _N_BANDS + i] = rhythm[row, column]


@kernel
def _assemble(
    followed: FloatArray,
    background: FloatArray,
    n_epochs: FloatArray,
    spectrum: FloatArray,
    rhythm: FloatArray,
    dimension: FloatArray,
    areas: FloatArray,
    out: FloatArray,
) -> None:
    """Fill `out` with rows by `NETWORK_FEATURE_NAMES`."""
    for row in range(len(out)):
        amplitude, own = rhythm[row, _AMPLITUDE], out[row]
        own[0], own[1], own[2] = amplitude, rhythm[row, _LINE_LENGTH] - amplitude, rhythm[row, _SLOPE] - amplitude
        for band in range(_N_BANDS):
            own[_BAND_SHARES_AT + band] = followed[row, _RMS + 1 + band] - amplitude
        for i, column in enumerate(_SHAPE_COLUMNS):
            own[_SHAPES_AT + i] = rhythm[row, column]
        own[_PEAK_AT] = np.log(spectrum[row, _DOMINANT])
        own[_PEAK_AT + 1], own[_PEAK_AT + 2] = spectrum[row, _DOMINANT + 1], spectrum[row, _DOMINANT + 2]
        own[_DIMENSION_AT] = np.fmax(dimension[row], 0.0)
        for imf in range(areas.shape[1]):
            own[_AREAS_AT + imf] = np.log(np.fmax(areas[row, imf], 0.0) / np.exp(2 * amplitude) + _AREA_FLOOR)
        for i in range(followed.shape[1]):
            own[_CHANGES_AT + i] = followed[row, i] - background[row, i]
        learnt = 1 - np.exp(-n_epochs[row] / _EPOCHS_TO_LEARN_SIZE)
        own[-1] = amplitude - _ORDINARY_LOG_UV - learnt * max(0.0, background[row, 0] - _ORDINARY_LOG_UV)
