"""The ellipse of an IMF's phase plot: each step x(n+1) - x(n) against the next (Krishnaprasanna and Vijaya Baskar)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from eegwatch.core.signal import FloatArray
from eegwatch.dsp.compiled import kernel, kernel_input
from eegwatch.dsp.emd import N_IMFS, decompose_rows

# Enough to hide the cost of a call, few enough for their IMFs to stay in the processor's cache.
_SAMPLES_AT_ONCE = 25_600


@dataclass(frozen=True)
class Ellipse:
    """The ellipse around the origin of a phase plot that holds 95% of the points of a Gaussian signal.

    Attributes
    ----------
    major, minor : float
        The semi-axes, in microvolts.
    angle_rad : float
        The direction of the major axis in radians, anticlockwise from the first coordinate.
    """

    major: float
    minor: float
    angle_rad: float

    @property
    def area(self) -> float:
        """The area, in square microvolts."""
        return math.pi * self.major * self.minor

    def outline(self, n_points: int = 100) -> tuple[FloatArray, FloatArray]:
        """The two coordinates of a closed curve, for drawing."""
        turn = np.linspace(0, 2 * np.pi, n_points)
        curve = (self.major * np.cos(turn) + 1j * self.minor * np.sin(turn)) * np.exp(1j * self.angle_rad)
        return curve.real, curve.imag


@kernel
def _moments(x: FloatArray) -> tuple[float, float, float, float]:
    """A scale, and the means of X*X, Y*Y and X*Y in that scale, which keeps the squares from overflowing."""
    n_points = len(x) - 2
    scale = 0.0
    for i in range(len(x)):
        scale += abs(x[i]) * (1 / len(x))
    if n_points < 1 or scale < 1e-300:
        return scale * 0.0, 0.0, 0.0, 0.0
    xx = yy = xy = 0.0
    for i in range(n_points):
        step, next_step = (x[i + 1] - x[i]) * (1 / scale), (x[i + 2] - x[i + 1]) * (1 / scale)
        xx += step * step
        yy += next_step * next_step
        xy += step * next_step
    return scale, xx / n_points, yy / n_points, xy / n_points


@kernel
def _fill_areas(imfs: FloatArray, areas: FloatArray) -> None:
    for row in range(imfs.shape[0]):
        for number in range(imfs.shape[1]):
            scale, xx, yy, xy = _moments(imfs[row, number])
            areas[row, number] = 6 * math.pi * math.sqrt(abs(xx * yy - xy * xy)) * scale * scale


def phase_points(imf: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """The two coordinates of the phase plot."""
    steps = np.diff(kernel_input(imf))
    return steps[:-1], steps[1:]


def ellipse(imf: ArrayLike) -> Ellipse:
    """Fit the ellipse of an IMF's phase plot, which sets each step of the signal against the next.

    Parameters
    ----------
    imf : array_like
        One IMF in microvolts.

    Returns
    -------
    Ellipse
        Its size is 0 for a flat IMF, and NaN for one that is not finite.
    """
    scale, xx, yy, xy = _moments(kernel_input(imf))
    spread = math.hypot(xx - yy, 2 * xy)
    major, minor = (scale * math.sqrt(3 * abs(xx + yy + sign * spread)) for sign in (1, -1))
    return Ellipse(major, minor, math.atan2(2 * xy, xx - yy) / 2)


def imf_areas(rows: FloatArray, backend: str = "numba") -> FloatArray:
    """The ellipse areas of each row's first four IMFs: 0 for an IMF that it lacks, NaN for a non-finite row."""
    areas = np.empty((len(rows), N_IMFS))
    step = max(1, _SAMPLES_AT_ONCE // max(1, rows.shape[1]))
    for first in range(0, len(rows), step):
        _fill_areas(decompose_rows(rows[first : first + step], N_IMFS, backend)[0], areas[first : first + step])
    return areas
