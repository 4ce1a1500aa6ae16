"""The box-counting dimension. It needs far more points than the correlation dimension, and falls short without them."""

import math

import numpy as np

from eegwatch.core.signal import FloatArray
from eegwatch.dsp.chaos.embedding import RESOLUTION

_MAX_POINTS = 200_000
# With fewer points in a box, many boxes that the attractor crosses are never visited.
_POINTS_PER_BOX = 8
_SIZES_PER_OCTAVE = 3
_FITTED_SIZES = 10
_MIN_SIZES = 3
_MAX_OCTAVES = 16


def box_counting_dimension(points: FloatArray) -> tuple[float, int | None]:
    """The dimension, and how many coordinates it is from: as many as the points can fill. Fewer give a lower bound."""
    for n_coordinates in range(points.shape[1], 0, -1):
        if not math.isnan(slope := _slope(points[:, :n_coordinates])):
            return slope, n_coordinates
    return math.nan, None


def _slope(points: FloatArray) -> float:
    """The slope of log boxes on log(1 / size) over the finest three octaves that the points fill; NaN if none."""
    generator = np.random.default_rng(0)
    if len(points) > _MAX_POINTS:
        points = points[generator.choice(len(points), _MAX_POINTS, replace=False)]
    unit_cube = (points - points.min()) / (np.ptp(points) + RESOLUTION)
    # One random sum names a box; two boxes sharing a name among 2**64 is too rare to matter.
    weights = generator.integers(2**64, size=points.shape[1], dtype=np.uint64)
    divisions, counts = [], []
    for division in np.unique(np.round(2 ** np.arange(1, _MAX_OCTAVES, 1 / _SIZES_PER_OCTAVE))):
        names = np.sort((unit_cube * division).astype(np.uint64) @ weights)
        n_boxes = 1 + np.count_nonzero(np.diff(names))
        if n_boxes * _POINTS_PER_BOX > len(points):
            break
        divisions.append(division)
        counts.append(n_boxes)
    # Sizes at which the count has stopped growing only show that the points repeat.
    stop = counts.index(max(counts)) + 1 if counts else 0
    if stop < _MIN_SIZES:
        return math.nan
    fitted = slice(max(0, stop - _FITTED_SIZES), stop)
    return float(np.polyfit(np.log(divisions[fitted]), np.log(counts[fitted]), 1)[0])
