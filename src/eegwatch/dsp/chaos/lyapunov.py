"""The largest Lyapunov exponent, from how fast nearest neighbours part (Rosenstein's method)."""

import numpy as np

from eegwatch.core.signal import FloatArray
from eegwatch.dsp.chaos.embedding import RESOLUTION, nearest_neighbours

_DELAYS_FOLLOWED = 30
_MAX_STEPS = 300
# Shares of the way from the first distance to that of unrelated points. Before the first, the gap is still turning
# into the unstable direction; after the second, it feels the attractor's size.
_FITTED_RISE = (0.2, 0.65)


def largest_lyapunov_exponent(points: FloatArray, delay: int, theiler: int) -> float:
    """Per sample, in natural logarithms. Noise gives a positive value too, so it is no proof of chaos."""
    horizon = min(_DELAYS_FOLLOWED * delay, len(points) // 4)
    references, neighbours = nearest_neighbours(points[:-horizon], theiler)

    def mean_log_distance(these: np.ndarray, those: np.ndarray) -> float:
        return float(np.log(np.maximum(np.linalg.norm(points[these] - points[those], axis=1), RESOLUTION)).mean())

    steps = np.arange(0, horizon + 1, 1 + horizon // _MAX_STEPS)
    divergence = np.array([mean_log_distance(references + step, neighbours + step) for step in steps])
    whole_rise = mean_log_distance(references, np.roll(references, 1)) - divergence[0]
    begun, saturated = (divergence - divergence[0] > share * whole_rise for share in _FITTED_RISE)
    stop = max(2, int(saturated.argmax())) if saturated.any() else len(steps)
    first = min(int(begun.argmax()), stop // 2, stop - 2)
    return float(np.polyfit(steps[first:stop], divergence[first:stop], 1)[0])
