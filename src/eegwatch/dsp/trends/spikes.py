"""Finding spike-like peaks to mark on the traces. They guide the eye and play no part in any alarm."""

import numpy as np

from eegwatch.core.results import ChannelResults, Quality

# Not imported from the front end, which would load SciPy before the window shows.
_RATE_HZ = 200
# The middle second, so that consecutive epochs mark each peak once and see both its sides.
_FIRST, _STOP = 100, 300
# 35 ms: a spike, at most 70 ms wide, is back at its base by then.
_FLANK = 7
_TIMES_TYPICAL = 5.0
_LEAST_HEIGHT_UV = 70.0
_LEAST_SHARE_OF_FLANK = 0.5
_APART = 20


def find_spikes(channels: ChannelResults) -> list[tuple[int, float]]:
    """The channel of each spike, and its time in the filtered signal in seconds before the epoch's end.

    A spike rises and falls within 70 ms, by far more than is typical of that channel's epoch.
    """
    signal_uv = channels.signal_uv
    centre_uv = signal_uv[:, _FLANK:-_FLANK]
    rise_uv, fall_uv = centre_uv - signal_uv[:, : -2 * _FLANK], centre_uv - signal_uv[:, 2 * _FLANK :]
    lesser_uv, greater_uv = np.minimum(abs(rise_uv), abs(fall_uv)), np.maximum(abs(rise_uv), abs(fall_uv))
    heights_uv = np.where((rise_uv * fall_uv > 0) & (lesser_uv >= _LEAST_SHARE_OF_FLANK * greater_uv), lesser_uv, 0.0)
    thresholds_uv = np.maximum(_LEAST_HEIGHT_UV, _TIMES_TYPICAL * np.median(abs(rise_uv), axis=1, keepdims=True))
    found = []
    for channel, index in np.argwhere(heights_uv > thresholds_uv).tolist():
        sample = index + _FLANK
        counts = _FIRST <= sample < _STOP and channels.quality[channel] == Quality.GOOD
        if counts and heights_uv[channel, index - _APART : index + _APART + 1].argmax() == _APART:
            found.append((channel, (signal_uv.shape[1] - sample) / _RATE_HZ))
    return found
