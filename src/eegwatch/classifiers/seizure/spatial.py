"""Each channel in relation to the rest of the head: its place, its size beside the others, and its neighbours.

A seizure has a field, so neighbouring channels share its rhythm. A blink is largest on the forehead and every other
channel echoes it, and a loose electrode stands alone. Normal rhythms are much the same on both sides of the head.
"""

import numpy as np
from numpy.typing import NDArray

from eegwatch.core.signal import FloatArray
from eegwatch.dsp.compiled import kernel
from eegwatch.dsp.network_features import NETWORK_FEATURE_NAMES
from eegwatch.dsp.scalp import Scalp

_HEAD_MEANS = ("slope_steadiness", "line_length_change", "band_24_change", "wave_sustain", "slope_kurtosis")
_MIRRORED = ("log_amplitude", "wave_steadiness", "slope_steadiness", "line_length_change")
MIRROR_NAMES = (*(f"{name}_over_mirror" for name in _MIRRORED), "mirror_agreement")
SPATIAL_NAMES = (
    "forehead", "temporal", "posterior", "dominant_channel_r2", "amplitude_over_head", "amplitude_over_neighbours",
    "neighbour_steadiness", "neighbour_agreement", "forehead_echo", "forehead_excess",
    *(f"head_{name}" for name in _HEAD_MEANS), *MIRROR_NAMES,
)  # fmt: skip
_AMPLITUDE, _STEADINESS, _LOG_HZ = (
    NETWORK_FEATURE_NAMES.index(name) for name in ("log_amplitude", "slope_steadiness", "log_dominant_hz")
)
_HEAD_COLUMNS = np.array([NETWORK_FEATURE_NAMES.index(name) for name in _HEAD_MEANS])
_MIRRORED_COLUMNS = np.array([NETWORK_FEATURE_NAMES.index(name) for name in _MIRRORED])
_MIRROR_AT = SPATIAL_NAMES.index(MIRROR_NAMES[0])
_SAME_LOG_HZ = 0.15
# These are part of what format 3 means. One electrode feeds up to three channels of a bipolar montage.
_LOG_GAP, _MOST_ISOLATED, _FEWEST_FOR_A_FIELD = float(np.log(3.0)), 3, 8


@kernel
def without_isolated(features: FloatArray, usable: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The usable channels, less the few that tower over all the others.

    Activity without a field is an electrode's own. Left in, it would take the focus of the head's summaries and so hide
    a seizure on the other channels.
    """
    heeded = usable.copy()
    for epoch in range(len(usable)):
        levels = np.sort(features[epoch, :, _AMPLITUDE][usable[epoch]])[::-1]
        for count in range(_MOST_ISOLATED if len(levels) >= _FEWEST_FOR_A_FIELD else 0, 0, -1):
            if levels[count - 1] - levels[count] > _LOG_GAP:
                for channel in range(usable.shape[1]):
                    heeded[epoch, channel] &= features[epoch, channel, _AMPLITUDE] <= levels[count]
                break
    return heeded


def spatial_features(features: FloatArray, r2: FloatArray, usable: NDArray[np.bool_], scalp: Scalp) -> FloatArray:
    """Epochs by channels by `SPATIAL_NAMES`, from the network features and `dominant_channel_r2`."""
    out = np.zeros((*usable.shape, len(SPATIAL_NAMES)))
    out[..., :3], out[..., 3] = scalp.regions, r2
    _relate(features, usable, scalp.neighbours, out)
    _add_context(features, usable, _HEAD_COLUMNS, out)
    _compare_sides(features, usable, scalp.mirrors, out)
    return out


@kernel
def _relate(features: FloatArray, usable: NDArray[np.bool_], neighbours: NDArray[np.int64], out: FloatArray) -> None:
    for epoch in range(len(usable)):
        rows, good = features[epoch], usable[epoch]
        head, n_good = 0.0, 0
        for channel in range(len(good)):
            if good[channel]:
                head, n_good = head + rows[channel, _AMPLITUDE], n_good + 1
        for channel in range(len(good)):
            if not good[channel]:
                continue
            own = rows[channel]
            count, amplitude, steadiness, agreement = 0, 0.0, 0.0, 0.0
            for other in neighbours[channel]:
                if good[other]:
                    count += 1
                    amplitude += rows[other, _AMPLITUDE]
                    steadiness += rows[other, _STEADINESS]
                    agreement += abs(rows[other, _LOG_HZ] - own[_LOG_HZ]) < _SAME_LOG_HZ
            row = out[epoch, channel]
            row[4] = own[_AMPLITUDE] - head / n_good
            # A channel on its own is neither confirmed nor contradicted.
            row[5] = own[_AMPLITUDE] - amplitude / count if count else 0.0
            row[6] = steadiness / count if count else own[_STEADINESS]
            row[7] = agreement / count if count else 0.5


@kernel
def _compare_sides(
    features: FloatArray, usable: NDArray[np.bool_], mirrors: NDArray[np.int64], out: FloatArray
) -> None:
    for epoch in range(len(usable)):
        for channel, mirror in enumerate(mirrors):
            own, other, row = features[epoch, channel], features[epoch, mirror], out[epoch, channel, _MIRROR_AT:]
            row[-1] = 0.5
            if mirror != channel and usable[epoch, channel] and usable[epoch, mirror]:
                for i, column in enumerate(_MIRRORED_COLUMNS):
                    row[i] = own[column] - other[column]
                row[-1] = abs(own[_LOG_HZ] - other[_LOG_HZ]) < _SAME_LOG_HZ


@kernel
def _add_context(features: FloatArray, usable: NDArray[np.bool_], columns: NDArray[np.int64], out: FloatArray) -> None:
    """What the head as a whole is doing, given to every channel. The means leave out the forehead if they can."""
    means = np.empty(len(columns))
    for epoch in range(len(usable)):
        rows, related = features[epoch], out[epoch]
        n_front, n_rear, front, rear, front_dominates = 0, 0, 0.0, 0.0, False
        for channel in range(usable.shape[1]):
            if usable[epoch, channel] and related[channel, 0]:
                n_front, front = n_front + 1, front + rows[channel, _AMPLITUDE]
                front_dominates = front_dominates or related[channel, 3] == 1
            elif usable[epoch, channel]:
                n_rear, rear = n_rear + 1, rear + rows[channel, _AMPLITUDE]
        for i in range(len(columns)):
            means[i] = 0.0
            for channel in range(usable.shape[1]):
                if usable[epoch, channel] and not (n_rear and related[channel, 0]):
                    means[i] += rows[channel, columns[i]] / (n_rear or n_front)
        for channel in range(usable.shape[1]):
            related[channel, 8] = related[channel, 3] * front_dominates
            related[channel, 9] = front / n_front - rear / n_rear if n_front and n_rear else 0.0
            for i in range(len(columns)):
                related[channel, 10 + i] = means[i]
