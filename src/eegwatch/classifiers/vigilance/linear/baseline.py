"""What one channel looks like while its wearer is awake.

Only stretches that are plainly awake by a fixed rule are remembered, and sleep does not age the memory. So a
slide into sleep, however slow, cannot drag the baseline along with it.
"""

import numpy as np

from eegwatch.classifiers.vigilance.linear.spectrum import ALPHA_PEAK, BETA_THETA, FULL_BAND, GAMMA_BETA, SLOW_LEVEL
from eegwatch.core.signal import FloatArray

BASELINE_NAMES = ("slow_rise", "alpha_loss", "waking_beta_theta")

_STRETCH_EPOCHS = 10
_REMEMBERED_STRETCHES = 180
_STRETCHES_FOR_FULL_WEIGHT = 9
_PERSONAL_STRETCHES = 60
# Movement adds slow activity, so the level of quiet wake is near the bottom of what has been seen.
_QUIET_SHARE = 0.1
_PLAINLY_AWAKE = -2.1
_PERSONAL_MARGIN = 0.3
# Each term is centred on a value between wake and sleep, so that having no baseline favours neither.
_NEUTRAL_RISE, _NEUTRAL_LOSS, _NEUTRAL_BETA_THETA, _NEUTRAL_GAMMA_BETA = 0.5, 0.4, -1.1, -1.6


def _wakefulness(shape: FloatArray) -> float:
    gamma_beta = shape[GAMMA_BETA] if shape[FULL_BAND] > 0.5 else _NEUTRAL_GAMMA_BETA
    return float(shape[BETA_THETA] + 0.5 * gamma_beta + 0.4 * shape[ALPHA_PEAK])


class WakingBaseline:
    """`personal` is the mean shape from a calibration, which counts as ten minutes of wake."""

    def __init__(self, personal: FloatArray | None) -> None:
        self._personal = personal
        self._awake_above = _PLAINLY_AWAKE
        self._stretch: list[FloatArray] = []
        self._memory = np.empty((0, FULL_BAND + 1))
        self._quiet_level = self._level_weight = self._shape_weight = self._beta_theta = self._alpha_peak = 0.0
        if personal is not None:
            self._awake_above = min(_PLAINLY_AWAKE, _wakefulness(personal) - _PERSONAL_MARGIN)
            self._adopt_shape(personal, 1.0)

    def compare(self, shape: list[float]) -> tuple[float, float, float]:
        """The `BASELINE_NAMES` for this moment; all 0 until some wake has been seen."""
        rise = min(max(shape[SLOW_LEVEL] - self._quiet_level, -0.5), 1.3)
        loss = min(max(self._alpha_peak - shape[ALPHA_PEAK], 0.0), 2.0)
        return (
            self._level_weight * (rise - _NEUTRAL_RISE),
            self._shape_weight * (loss - _NEUTRAL_LOSS),
            self._shape_weight * (self._beta_theta - _NEUTRAL_BETA_THETA),
        )

    def learn(self, shape: FloatArray) -> None:
        self._stretch.append(shape)
        if len(self._stretch) < _STRETCH_EPOCHS:
            return
        stretch, self._stretch = np.add.reduce(self._stretch) / _STRETCH_EPOCHS, []
        if _wakefulness(stretch) <= self._awake_above:
            return
        self._memory = np.concatenate([self._memory[1 - _REMEMBERED_STRETCHES :], stretch[None]])
        ordered, count = np.sort(self._memory, axis=0), len(self._memory)
        self._quiet_level = float(ordered[int(_QUIET_SHARE * count), SLOW_LEVEL])
        self._level_weight = min(1.0, count / _STRETCHES_FOR_FULL_WEIGHT)
        typical = ordered[count // 2]
        if self._personal is None:
            self._adopt_shape(typical, self._level_weight)
        else:
            self._adopt_shape(self._personal + (typical - self._personal) * count / (count + _PERSONAL_STRETCHES), 1.0)

    def _adopt_shape(self, shape: FloatArray, weight: float) -> None:
        self._beta_theta, self._alpha_peak = float(shape[BETA_THETA]), float(shape[ALPHA_PEAK])
        self._shape_weight = weight
