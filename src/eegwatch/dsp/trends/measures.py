"""One second's value of each trend, from the usable channels of an epoch."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from eegwatch.core.electrodes import side_of
from eegwatch.core.results import ChannelResults, EpochResult, Quality
from eegwatch.core.signal import FloatArray

# Not imported from the front end, which would load SciPy before the window shows.
_RATE_HZ = 200
_EPOCH_SAMPLES = 400
_FREQUENCIES_HZ = np.fft.rfftfreq(_EPOCH_SAMPLES, 1 / _RATE_HZ)
_SHOWN = (_FREQUENCIES_HZ > 0) & (_FREQUENCIES_HZ <= 20)
SPECTRUM_HZ = _FREQUENCIES_HZ[_SHOWN]
_TAPER = np.hanning(_EPOCH_SAMPLES)
_TO_DENSITY = 2 / (_RATE_HZ * np.square(_TAPER).sum())
# The aEEG band, 2-15 Hz, rises by 12 dB a decade to offset the fall of the EEG's spectrum; its gain is 1 at 10 Hz.
_AEEG_GAIN = np.where((_FREQUENCIES_HZ >= 2) & (_FREQUENCIES_HZ <= 15), (_FREQUENCIES_HZ / 10) ** 0.6, 0.0)
SUPPRESSED_BELOW_UV = 10.0
_HALF_SECOND = _RATE_HZ // 2
VIGILANCE_STATES = ("alert", "drowsy", "asleep")


def headline(probability: float | None, drowsiness: float | None, vigilance: str) -> dict[str, float | None]:
    """Return the trends that epochs.csv holds, which need no signal."""
    states = {state: float(state == vigilance) for state in VIGILANCE_STATES}
    return {"probability": probability, "drowsiness": drowsiness, **states}


def measure(result: EpochResult) -> dict[str, float | FloatArray | None]:
    """Trends that cannot be measured are None or left out."""
    channels = result.channels
    values: dict[str, float | FloatArray | None] = {
        **headline(result.seizure_probability, result.drowsiness, result.vigilance),
        "channel_probability": channels.seizure_probability,
    }
    usable = np.array(channels.quality) == Quality.GOOD
    if usable.any():
        values["dimension"] = _median_feature(channels, usable, "correlation_dimension")
        values["psr_area"] = _median_feature(channels, usable, "psr_area_1")
    return values | measure_signal(channels.names, channels.signal_uv, usable)


def measure_signal(
    names: tuple[str, ...], signal_uv: FloatArray, usable: NDArray[np.bool_]
) -> dict[str, float | FloatArray]:
    """The trends that need only the filtered epoch, channels by samples."""
    if not usable.any():
        return {}
    usable_uv = signal_uv[usable]
    low_uv, high_uv = _amplitude_margins(usable_uv)
    hemispheres = _hemispheres(usable_uv, *(side[usable] for side in _sides(names)))
    return {"aeeg_low": low_uv, "aeeg_high": high_uv, "suppression": _suppressed_share(usable_uv), **hemispheres}


def has_sides(names: tuple[str, ...]) -> bool:
    """Without a channel on either hemisphere, the left spectrum stands for all channels."""
    return any(side_of(name) in ("left", "right") for name in names)


@lru_cache(maxsize=64)
def _sides(names: tuple[str, ...]) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    sides = np.array([side_of(name) or "" for name in names])
    return (sides == "left") | (not has_sides(names)), sides == "right"


def _hemispheres(
    signal_uv: FloatArray, left: NDArray[np.bool_], right: NDArray[np.bool_]
) -> dict[str, float | FloatArray]:
    density = np.square(np.abs(np.fft.rfft(signal_uv * _TAPER)[:, _SHOWN])) * _TO_DENSITY
    sides = {"spectrum_left": left, "spectrum_right": right}
    values: dict[str, float | FloatArray] = {
        name: density[rows].mean(axis=0) for name, rows in sides.items() if rows.any()
    }
    if len(values) == 2:
        left_power, right_power = density[left].mean(), density[right].mean()
        values["asymmetry"] = float((right_power - left_power) / (right_power + left_power + 1e-12))
    return values


def _amplitude_margins(signal_uv: FloatArray) -> tuple[float, float]:
    """The least and the greatest peak-to-peak amplitude among the epoch's half seconds, in the median channel."""
    banded_uv = np.fft.irfft(np.fft.rfft(signal_uv) * _AEEG_GAIN)
    swings_uv = np.median(np.ptp(banded_uv.reshape(len(signal_uv), -1, _HALF_SECOND), axis=2), axis=0)
    return float(swings_uv.min()), float(swings_uv.max())


def _suppressed_share(signal_uv: FloatArray) -> float:
    """The share of the newest second's halves, over all channels, that swing by less than 10 µV."""
    halves_uv = signal_uv[:, -_RATE_HZ:].reshape(len(signal_uv), 2, _HALF_SECOND)
    return float((np.ptp(halves_uv, axis=2) < SUPPRESSED_BELOW_UV).mean())


def _median_feature(channels: ChannelResults, usable: NDArray[np.bool_], name: str) -> float:
    return float(np.median(channels.features[usable, channels.feature_names.index(name)]))
