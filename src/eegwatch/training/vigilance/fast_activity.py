"""Keeping the sleep network from trusting the level of fast activity.

Muscle above 19 Hz is the easiest sign of wake, but its level says as much about the device's low-pass filter and noise
as about the wearer. How it comes and goes within a window is the same through any filter, so only that is kept.
"""

import numpy as np
from numpy.typing import NDArray

from eegwatch.classifiers.vigilance.features import INPUT_NAMES, N_INPUTS

_FILTERED = ("19-22Hz", "22-26Hz", "26-31Hz", "31-38Hz", "sigma_beta", "beta_theta")
# A filter still takes a little from the bands below. These are standard deviations of their log power.
_UNCERTAIN = {"14.5-16.5Hz": 0.1, "16.5-19Hz": 0.3}
_MEASURE_OF_INPUT = np.array([name.split()[0] for name in INPUT_NAMES])


def without_fast_levels() -> NDArray[np.float32]:
    """A matrix that takes from each statistic of a fast measure that measure's median."""
    matrix = np.eye(N_INPUTS, dtype=np.float32)
    for measure in _FILTERED:
        matrix[INPUT_NAMES.index(f"{measure} p50")] -= measure == _MEASURE_OF_INPUT
    return matrix


def with_uncertain_beta(inputs: NDArray[np.float32], random: np.random.Generator) -> NDArray[np.float32]:
    spread = np.array([_UNCERTAIN.get(measure, 0.0) for measure in _MEASURE_OF_INPUT], np.float32)
    return inputs + random.standard_normal((len(inputs), 1), np.float32) * spread
