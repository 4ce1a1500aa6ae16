"""Amplitude suppression (Majumdar and Myers).

Sample number t of the signal r becomes the point (a r cos t, b r sin t), whose distance from the origin is the new
amplitude. The paper drops the sign of r; here it is kept.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from eegwatch.core.errors import InputError
from eegwatch.core.signal import FloatArray
from eegwatch.dsp.asle import asle_by_axis
from eegwatch.dsp.stretches import longest_finite_stretch, one_signal

DEFAULT_FACTOR = {"fixed": 0.75, "variable": 0.55}
_FACTOR_RANGE = (1e-6, 1e6)


@dataclass(frozen=True, eq=False)
class Suppression:
    """One signal before and after amplitude suppression. Missing samples stay missing.

    Attributes
    ----------
    a, b : float
        The factors along x and y.
    original, suppressed : ndarray
        The signal in microvolts.
    asle_before : tuple of float
        The average signal Lyapunov exponent along x and y, over the longest unbroken stretch. The larger counts.
    """

    a: float
    b: float
    original: FloatArray
    suppressed: FloatArray
    asle_before: tuple[float, float]

    @property
    def asle_after(self) -> tuple[float, float]:
        """The two exponents after suppression: scaling an axis scales every step along it."""
        return self.asle_before[0] + math.log(self.a), self.asle_before[1] + math.log(self.b)

    @property
    def removed(self) -> FloatArray:
        """The original less the suppressed signal, in microvolts."""
        return _scaled(self.original, 1 - _gains(len(self.original), self.a, self.b))

    @property
    def difference(self) -> FloatArray:
        """The paper's equation 2.1: how far each point moved, in microvolts. It is `removed` only if a = b < 1."""
        return _scaled(self.original, _gains(len(self.original), 1 - self.a, 1 - self.b))


def choose_factors(a: float | None = None, b: float | None = None, mode: str | None = None) -> tuple[float, float]:
    """Fill in what is not given: b = a in fixed mode, and a + b = 1 in variable mode."""
    if mode not in (None, *DEFAULT_FACTOR):
        raise InputError(f"There is no mode {mode!r}; use fixed or variable.")
    if a is None or b is None:
        given = next(value for value in (a, b, DEFAULT_FACTOR[mode or "fixed"]) if value is not None)
        if mode == "variable" and given >= 1:
            raise InputError("Variable mode has a + b = 1; give a factor below 1, or both a and b to amplify.")
        other = round(1 - given, 15) if mode == "variable" else given
        a, b = (given, other) if b is None else (other, given)
    elif mode == "fixed" and a != b:
        raise InputError(f"Fixed mode has a = b, not {a:g} and {b:g}; give only a, or use variable mode.")
    if not all(_FACTOR_RANGE[0] <= factor <= _FACTOR_RANGE[1] for factor in (a, b)):
        raise InputError(f"The factors are {a:g} and {b:g}; give values from 0.000001 to 1,000,000, such as 0.75.")
    return a, b


def suppress(
    signal: ArrayLike, a: float | None = None, b: float | None = None, *, mode: str | None = None
) -> Suppression:
    """Suppress the amplitude of one signal, or amplify it with factors above 1.

    Parameters
    ----------
    signal : array_like
        One channel in microvolts.
    a, b : float, optional
        The factors along x and y. One that is left out follows from the mode. By default `a` is 0.75, or 0.55 in
        variable mode.
    mode : {"fixed", "variable"}, optional
        Fixed mode has b = a, and variable mode has a + b = 1.

    Returns
    -------
    Suppression
        The signal before and after.
    """
    original = one_signal(signal)
    a, b = choose_factors(a, b, mode)
    along_x, along_y = asle_by_axis(original[None, longest_finite_stretch(original)])[0]
    suppressed = _scaled(original, _gains(len(original), a, b))
    return Suppression(a, b, original, suppressed, (float(along_x), float(along_y)))


def _gains(n_samples: int, a: float, b: float) -> FloatArray:
    angle_rad = np.arange(n_samples)
    return np.full(n_samples, abs(a)) if a == b else np.hypot(a * np.cos(angle_rad), b * np.sin(angle_rad))


def _scaled(signal: FloatArray, gains: FloatArray) -> FloatArray:
    with np.errstate(over="ignore", invalid="ignore"):
        return signal * gains
