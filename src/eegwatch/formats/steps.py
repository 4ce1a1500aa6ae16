"""The arithmetic of judging one step in the time stamps.

A sample's residual is its stamp less the time that its place in the stream implies, in seconds. Loss lifts the
residual in one step, for good. After jitter, a burst or a stall it falls back, and drift has no step.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eegwatch.core.signal import FloatArray

SMALLEST_UNEVEN_LOSS_S = 0.03
CLOCK_STEP_S = 0.25
_FEWEST_EVEN_STEPS = 16


def filled(residuals_s: FloatArray, previous_s: float) -> FloatArray:
    """A stamp that is no number says nothing about loss, so its sample keeps the residual of the one before."""
    if (known := np.abs(residuals_s) < 1e15).all():
        return residuals_s
    latest = np.maximum.accumulate(np.where(known, np.arange(len(known)), -1))
    return np.where(latest < 0, previous_s, residuals_s[latest])


def wild_places(residuals_s: FloatArray, previous_s: float) -> np.ndarray:
    """Where one stamp jumps away and the next is back."""
    before_s = np.append(previous_s, residuals_s[:-1])[:-1]
    return np.flatnonzero(
        (np.abs(residuals_s[:-1] - before_s) > CLOCK_STEP_S) & (np.abs(residuals_s[1:] - before_s) < 0.1)
    )


def falls_back(
    residuals_s: FloatArray, places: np.ndarray, steps_s: FloatArray, n_ahead: int, rate_hz: float
) -> np.ndarray:
    """For the steps at these places, whether the residual soon returns. This clears most of them at once."""
    padded_s = np.append(residuals_s, np.full(n_ahead, np.inf))
    left_s = sliding_window_view(padded_s, n_ahead)[places].min(axis=1) - (residuals_s[places] - steps_s)
    allowed_s = np.maximum(0.5 / rate_hz, np.where(steps_s > SMALLEST_UNEVEN_LOSS_S, SMALLEST_UNEVEN_LOSS_S, 0))
    # Falling much further is a step of the clock, which could hide a loss.
    return np.asarray((left_s <= allowed_s) & (left_s > -np.maximum(CLOCK_STEP_S, 2 * steps_s)))


def is_even(residuals_s: FloatArray, rate_hz: float) -> bool:
    """Whether the stamps are so regular, computed or merely rounded, that a single missing sample shows."""
    excess = np.diff(residuals_s) * rate_hz
    whole = np.round(excess)
    if len(excess) < _FEWEST_EVEN_STEPS or whole.min() < 0 or np.median(whole) > 0:
        return False
    errors = excess - whole
    # Rounding touches every stamp a little, whereas the jitter of whole chunks touches few and can grow.
    is_rounded = np.median(np.abs(errors)) > 0.005 and np.ptp(np.append(0, np.cumsum(errors))) < 0.45
    return bool(np.abs(errors).max() < 0.02 or is_rounded)


def packet_ends(residuals_s: FloatArray, fall_s: float) -> FloatArray:
    """Where a packet is stamped as a whole, its residuals fall by `fall_s` each, and only the last is true."""
    return np.asarray(residuals_s[np.append(np.diff(residuals_s) > -0.75 * fall_s, True)])


def jitter_tolerance_s(ends_s: FloatArray) -> float:
    # Jitter goes both ways and more than once, unlike loss or one late packet.
    changes_s = np.sort(np.append(np.diff(ends_s), [0, 0]))
    return max(SMALLEST_UNEVEN_LOSS_S, 2 * float(min(-changes_s[1], changes_s[-2])))


def is_catching_up(residuals_s: FloatArray, elapsed_s: FloatArray, tolerance_s: float) -> bool:
    """Whether the residual after a step keeps falling, as when a link works off what a stall held up."""
    thirds = np.clip(3 * elapsed_s / max(np.nanmax(elapsed_s, initial=0), 1e-9), 0, 2.5) // 1
    floors_s = [residuals_s[thirds == third].min() for third in range(3) if (thirds == third).any()]
    falls_s = -np.diff(floors_s)
    return bool(len(falls_s) and falls_s.sum() > tolerance_s and falls_s.min() > tolerance_s / 3)
