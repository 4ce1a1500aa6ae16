"""The features in the form that a network can use: on log scales, and free of gain but for `log_amplitude`."""

import numpy as np

from eegwatch.core.signal import FloatArray
from eegwatch.dsp.background import Background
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
)

_SIZE_COLUMNS = np.array([RHYTHM_NAMES.index(name) for name in _SIZES])
_SHAPE_COLUMNS = np.array([RHYTHM_NAMES.index(name) for name in _SHAPES])
_FOLLOWED_SHAPE_COLUMNS = np.array([RHYTHM_NAMES.index(name) for name in _FOLLOWED_SHAPES])
_BANDS = slice(SPECTRUM_NAMES.index(NARROW_BANDS[0]), SPECTRUM_NAMES.index(NARROW_BANDS[-1]) + 1)
_DOMINANT = SPECTRUM_NAMES.index("dominant_hz")
_RMS = _FOLLOWED.index("rms")
# Below these shares of the epoch's power, a value says more about the amplifier's filters than about the brain.
_BAND_FLOOR, _AREA_FLOOR = 1e-3, 1e-4
_TINY = 1e-12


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
        sizes = rhythm[:, _SIZE_COLUMNS]
        amplitude = sizes[:, :1]
        slow_power_uv2 = np.exp(2 * amplitude)
        bands = 0.5 * np.log(spectrum[:, _BANDS] + _BAND_FLOOR * slow_power_uv2)
        log_rms = 0.5 * np.log(power_uv2[:, None] + _TINY)
        followed = np.concatenate([sizes[:, :2], log_rms, bands, rhythm[:, _FOLLOWED_SHAPE_COLUMNS]], axis=1)
        background = self._background.update(followed, channels)
        columns = [
            amplitude,
            sizes[:, 1:] - amplitude,
            bands - amplitude,
            rhythm[:, _SHAPE_COLUMNS],
            np.log(spectrum[:, _DOMINANT : _DOMINANT + 1]),
            spectrum[:, _DOMINANT + 1 :],
            np.fmax(dimension[:, None], 0),
            np.log(np.fmax(areas, 0) / slow_power_uv2 + _AREA_FLOOR),
            followed - background,
        ]
        return np.concatenate(columns, axis=1), np.exp(background[:, _RMS])
