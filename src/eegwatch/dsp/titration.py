"""The stimulation that Majumdar and Myers derive from amplitude suppression. A calculation only: it drives nothing."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, stats

from eegwatch.core.errors import InputError
from eegwatch.core.signal import FloatArray
from eegwatch.dsp.stretches import longest_finite_stretch, one_signal
from eegwatch.dsp.suppression import Suppression

STIMULATION_LIMIT_HZ = 30.0
THEORETICAL_NOTICE = (
    "This calculation is theoretical and has not been tried clinically. Never use it to set or drive a stimulator."
)
_MIN_TRIALS = 3
_LARGEST_VALUE = 1e100
# A fall that changes by less than this share of the amplitudes across all the trials is rounding error.
_NEGLIGIBLE = 1e-9


@dataclass(frozen=True, eq=False)
class Titration:
    """The least-squares line of the fall in amplitude on the intensity of the stimulus.

    Attributes
    ----------
    slope, standard_error : float
        The paper's P and its standard error, in microvolts per unit of intensity.
    interval : tuple of float
        The slope's 95% interval, from Student's t.
    intercept : float
        In microvolts.
    r_squared : float
        The share of the falls' variance that the line explains.
    intensities, falls : ndarray
        The trials, with the falls in microvolts.
    """

    slope: float
    standard_error: float
    interval: tuple[float, float]
    intercept: float
    r_squared: float
    intensities: FloatArray
    falls: FloatArray

    def stimulation(self, suppression: Suppression) -> FloatArray:
        """I(t): the paper's equation 2.1 divided by P, in the trials' unit of intensity."""
        if max(suppression.a, suppression.b) > 1:
            raise InputError("Titration is for suppression, not amplification; give factors of at most 1.")
        with np.errstate(over="ignore"):
            return suppression.difference / self.slope


def titrate(intensities: ArrayLike, before: ArrayLike, after: ArrayLike) -> Titration:
    """Regress the fall in amplitude on the intensity of the stimulus. Never use this to set or drive a stimulator.

    Parameters
    ----------
    intensities : array_like
        The stimulus of each of three or more trials, in any unit.
    before, after : array_like
        The mean absolute amplitude before and after each, in microvolts.

    Returns
    -------
    Titration
        The line, whose `stimulation` gives I(t).

    Raises
    ------
    InputError
        If a trial is incomplete, or the slope's 95% interval reaches 0.
    """
    x, before, after = (one_signal(values) for values in (intensities, before, after))
    if not len(x) == len(before) == len(after) >= _MIN_TRIALS:
        raise InputError(f"The slope's uncertainty needs {_MIN_TRIALS} or more complete trials; add trials.")
    if not (np.abs([x, before, after]) < _LARGEST_VALUE).all():
        raise InputError("A trial holds a missing or impossibly large value; correct it or leave it out.")
    if min(before.min(), after.min()) < 0:
        raise InputError("A trial has a negative amplitude; give the mean of the absolute signal.")
    if np.ptp(x) < 1 / _LARGEST_VALUE:
        raise InputError("Every trial has the same intensity, which gives no slope; add trials at other intensities.")
    falls = before - after
    if np.ptp(falls) <= _NEGLIGIBLE * max(before.max(), after.max(), 1 / _LARGEST_VALUE):
        raise InputError("The slope P is 0, not clearly positive, as every trial has the same fall; check the trials.")
    line = stats.linregress(x, falls)
    margin = stats.t.ppf(0.975, len(x) - 2) * line.stderr
    low, high = float(line.slope - margin), float(line.slope + margin)
    if not low > 0:
        raise InputError(
            f"The slope P is {line.slope:.3g} (95% interval {low:.3g} to {high:.3g}), which is not clearly positive, "
            "so no stimulation follows from it; add trials or check them."
        )
    return Titration(
        float(line.slope), float(line.stderr), (low, high), float(line.intercept), float(line.rvalue**2), x, falls
    )


def share_of_power_above(signal: ArrayLike, rate_hz: float, limit_hz: float = STIMULATION_LIMIT_HZ) -> float:
    """Measure how much of a signal's power lies above a frequency.

    Parameters
    ----------
    signal : array_like
        One row of samples in any unit. Its longest unbroken stretch is used, less its mean.
    rate_hz, limit_hz : float
        The sampling rate and the frequency, in Hz.

    Returns
    -------
    float
        From 0 to 1; NaN if the signal is flat, or the rate cannot show such frequencies.
    """
    x = one_signal(signal)
    x = x[longest_finite_stretch(x)]
    if len(x) < 4 or rate_hz <= 2 * limit_hz or x.min() == x.max():
        return math.nan
    x = x / np.abs(x).max()
    power = np.abs(fft.fft(x - x.mean())) ** 2
    return float(power[np.abs(fft.fftfreq(len(x), 1 / rate_hz)) > limit_hz].sum() / power.sum())
