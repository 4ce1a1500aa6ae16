"""The average signal Lyapunov exponent (ASLE) of Majumdar and Myers.

It is the mean logarithm of a step's size, so it depends on the unit: a gain g adds ln g.
"""

import math
from functools import lru_cache

import numpy as np

from eegwatch.core.signal import FloatArray
from eegwatch.dsp.compiled import kernel, kernel_input

# A zero step counts as this share of the mean step; being relative, the floor keeps the shift at exactly ln g.
_FLOOR = 1e-6
FLAT_ASLE = math.log(1e-12)
# One logarithm serves this many steps. Their product can neither overflow nor underflow.
_STEPS_PER_LOG = 32


@lru_cache(maxsize=2)
def _projections(n_samples: int) -> FloatArray:
    angle_rad = np.arange(n_samples)
    return np.array([np.cos(angle_rad), np.sin(angle_rad)])


@kernel
def _fill_mean_log_steps(rows: FloatArray, projections: FloatArray, means: FloatArray) -> None:
    n_steps = rows.shape[1] - 1
    steps = np.empty(n_steps)
    for row in range(len(rows)):
        for axis in range(2):
            mean_step = 0.0
            for i in range(n_steps):
                steps[i] = abs(rows[row, i + 1] * projections[axis, i + 1] - rows[row, i] * projections[axis, i])
                mean_step += steps[i] * (1 / n_steps)
            for i in range(n_steps):
                steps[i] = max(steps[i] / mean_step, _FLOOR)
            total = mean_step * 0.0
            for first in range(0, n_steps, _STEPS_PER_LOG):
                product = 1.0
                for i in range(first, min(first + _STEPS_PER_LOG, n_steps)):
                    product *= steps[np.uint64(i)]
                total += math.log(product)
            means[row, axis] = FLAT_ASLE if mean_step == 0 else total / n_steps + math.log(mean_step)


def asle_by_axis(rows: FloatArray) -> FloatArray:
    """Rows by 2: the exponents along x and y. `FLAT_ASLE` for zeros; NaN if not finite or under two samples."""
    means = np.full((len(rows), 2), np.nan)
    if rows.shape[1] >= 2:
        _fill_mean_log_steps(kernel_input(rows), _projections(rows.shape[1]), means)
    return means


def asle(rows: FloatArray) -> FloatArray:
    """The larger of each row's two exponents."""
    return np.asarray(asle_by_axis(rows).max(axis=1))
