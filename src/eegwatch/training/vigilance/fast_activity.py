"""Keeping from the sleep network whatever a device's low-pass filter would change.

Muscle above 19 Hz is the easiest sign of wake, but its level says as much about the device's filter and noise as about
the wearer. How it comes and goes within a window is the same through any filter, so only that is kept.
"""

import numpy as np
from numpy.typing import NDArray

from eegwatch.classifiers.vigilance.features import BAND_CENTRES_HZ, INPUT_NAMES, N_INPUTS, relative_levels

_FILTERED = ("19-22Hz", "22-26Hz", "26-31Hz", "31-38Hz", "sigma_beta", "beta_theta")
_BROADBAND = ("kurtosis", "skewness")
_MEASURE_OF_INPUT = np.array([name.split()[0] for name in INPUT_NAMES])
# A filter of two poles still takes a little from the bands below. Whatever its cut-off, the loss has this shape.
_LOSS_EXPONENT = 4


def without_filter_effects() -> NDArray[np.float32]:
    """A matrix that takes from the inputs each fast measure's median, the broadband shapes, and a filter's slope."""
    matrix = np.eye(N_INPUTS)
    for measure in _FILTERED:
        matrix[INPUT_NAMES.index(f"{measure} p50")] -= measure == _MEASURE_OF_INPUT
    matrix[:, np.isin(_MEASURE_OF_INPUT, _BROADBAND)] = 0
    slope = np.zeros(N_INPUTS)
    for measure, loss in zip(_MEASURE_OF_INPUT, relative_levels(BAND_CENTRES_HZ**_LOSS_EXPONENT), strict=False):
        slope[measure == _MEASURE_OF_INPUT] = 0 if measure in _FILTERED else loss
    return np.asarray(matrix - np.outer(matrix @ slope, slope) / (slope @ slope), np.float32)
